"""Algorithms: arrays and a seed in, arrays out. Nothing here imports PyMC."""
