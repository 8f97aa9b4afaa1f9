"""Where the hand changes along a text."""
