"""Algorithms for two authors who share a text."""
