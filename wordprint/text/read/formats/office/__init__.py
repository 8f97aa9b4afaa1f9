"""The formats of word processors."""
