"""Descriptions that need no model: distances, trees, maps, networks and Zeta."""
