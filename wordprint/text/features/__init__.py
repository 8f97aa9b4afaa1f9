"""From a `Corpus` to `Counts`: n-grams, tags and the choice of columns."""
