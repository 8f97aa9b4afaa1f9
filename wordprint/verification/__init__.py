"""Verification: from a background of other people's texts to the Bayes factor of one case."""
