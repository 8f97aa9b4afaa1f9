"""One model a file: its priors, its PyMC statement and its engines."""
