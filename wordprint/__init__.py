"""Bayesian models for stylometry."""

__version__ = "0.1.0"
