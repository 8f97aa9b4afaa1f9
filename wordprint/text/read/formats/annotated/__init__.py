"""The formats of taggers and treebanks."""
