"""Algorithms for partitions: the Dirichlet process's samplers, and agglomerative clustering."""
