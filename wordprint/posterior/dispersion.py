"""The posterior predictive check of dispersion."""

from dataclasses import dataclass

import numpy as np

_TOLERATED_RATIO = 1.2
_STANDARD_DEVIATIONS = 3.5


def pearson(counts: np.ndarray, rates: np.ndarray) -> float:
    """Return Pearson's statistic of a table about each row's rates."""
    expected = counts.sum(axis=1, keepdims=True) * rates
    # A floor on the expected count keeps one very rare feature from deciding the whole.
    return float(((counts - expected) ** 2 / np.maximum(expected, 0.5)).sum())


@dataclass(frozen=True, eq=False)
class DispersionCheck:
    """Pearson's statistic in each posterior draw, for the data and for a replica of them.

    Attributes
    ----------
    observed, replicated : numpy.ndarray
    """

    observed: np.ndarray
    replicated: np.ndarray

    @property
    def ratio(self) -> float:
        """How many times more the data vary than the model expects."""
        return float(self.observed.mean() / max(self.replicated.mean(), np.finfo(float).tiny))

    @property
    def p_value(self) -> float:
        """The share of replicas that vary at least as much as the data."""
        return float(np.mean(self.replicated >= self.observed))

    @property
    def passed(self) -> bool:
        """False if the excess is both beyond chance and large enough to matter."""
        excess = self.observed.mean() - self.replicated.mean()
        beyond_chance = excess > _STANDARD_DEVIATIONS * self.replicated.std()
        return not (beyond_chance and self.ratio > _TOLERATED_RATIO)

    def __repr__(self) -> str:
        p = f"= {self.p_value:.3f}" if self.p_value else f"< {1 / len(self.observed):.2g}"
        return (
            f"The documents vary {self.ratio:.2f} times as much as the model expects (posterior "
            f"predictive p {p}): {'acceptable' if self.passed else 'too much'}."
        )
