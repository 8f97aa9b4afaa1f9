"""Distributions and sampling steps that several families use."""
