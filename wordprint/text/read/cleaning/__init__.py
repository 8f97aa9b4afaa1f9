"""From what a format found to the author's running text, and a check that it is that."""
