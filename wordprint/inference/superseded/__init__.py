"""The engines of the superseded classes."""
