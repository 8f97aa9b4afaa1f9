"""The check of a collection that every question makes: overlaps, strays, forms and size."""
