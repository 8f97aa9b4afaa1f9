"""The distances, algorithms and scores of `wordprint.PartitionMelding`, and data to try them on."""

from wordprint.runtime.lazy import lazy_attributes

_EXPORTS = {
    "distances": "Euclidean Jeffreys WinGap",
    "algorithms": "UPGMA Ward",
    "scores": "Apart Exactly FewClusters RankingAgreement Together",
    "simulation": "simulate_league simulate_texts",
    "study": "seven_text_study",
}
_HOMES = {name: f"{__name__}.{home}" for home, names in _EXPORTS.items() for name in names.split()}

__all__ = sorted(_HOMES)
__getattr__ = lazy_attributes(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
