"""Higher Criticism and the other distances between tables of word counts."""

from wordprint.discrepancy.classifier import HigherCriticismClassifier
from wordprint.discrepancy.criticism import HigherCriticism, higher_criticism
from wordprint.discrepancy.measures import MEASURES, pairwise
from wordprint.discrepancy.ranks import against_authors, calibrated_ranks
from wordprint.discrepancy.variation import (
    coefficient_of_variation,
    stabilise_variance,
    variation_by_rank,
)

__all__ = [
    "MEASURES",
    "HigherCriticism",
    "HigherCriticismClassifier",
    "against_authors",
    "calibrated_ranks",
    "coefficient_of_variation",
    "higher_criticism",
    "pairwise",
    "stabilise_variance",
    "variation_by_rank",
]
