"""Numeric tables, word lists and tables of matches."""
