"""Algorithms for logit models: modes, samplers and cross-validation."""
