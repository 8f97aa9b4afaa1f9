"""Higher Criticism and the other distances between tables of word counts."""

from wordprint.runtime.lazy import lazy_attributes

_EXPORTS = {
    "classifier": "HigherCriticismClassifier",
    "criticism": "HigherCriticism higher_criticism",
    "measures": "MEASURES pairwise",
    "ranks": "against_authors calibrated_ranks",
    "variation": "coefficient_of_variation stabilise_variance variation_by_rank",
}
_HOMES = {name: f"{__name__}.{home}" for home, names in _EXPORTS.items() for name in names.split()}

__all__ = sorted(_HOMES)
__getattr__ = lazy_attributes(__name__, _HOMES)
