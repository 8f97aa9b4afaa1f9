"""The parts of `attribute` and `evaluate`: their classes, their doubts and the answer."""
