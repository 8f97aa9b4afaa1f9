"""Algorithms for change-points."""
