from .classifier import HigherCriticismClassifier as HigherCriticismClassifier
from .criticism import HigherCriticism as HigherCriticism, higher_criticism as higher_criticism
from .measures import MEASURES as MEASURES, pairwise as pairwise
from .ranks import against_authors as against_authors, calibrated_ranks as calibrated_ranks
from .variation import (
    coefficient_of_variation as coefficient_of_variation,
    stabilise_variance as stabilise_variance,
    variation_by_rank as variation_by_rank,
)
