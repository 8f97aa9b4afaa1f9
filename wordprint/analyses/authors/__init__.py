"""The parts of `cluster` that serve its default model."""
