"""What the families share: the base classes, and the parts of PyMC statements."""
