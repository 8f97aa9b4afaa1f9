"""The parts of `verify` and `same_author`: the known texts of each case, and the answer."""
