"""Results: ArviZ conversion, summaries, cross-check, comparison, save and load."""
