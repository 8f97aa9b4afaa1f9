"""How many authors a collection has."""
