"""Backgrounds as populations of authors: the space of style, its variances, the built-in ones."""
