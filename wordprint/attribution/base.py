"""What every method of attribution provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from wordprint.attribution.excerpts import Sample
from wordprint.attribution.views import Array, Rows

BLOCK_WORDS = 1000

State = dict[str, NDArray[Any]]
"""All that a fitted method keeps: plain arrays, so that it can be saved without pickle."""


class Known(NamedTuple):
    """The known texts, counted. `snippets` are passages shorter than a block, and may be none."""

    blocks: Sample
    snippets: Sample
    authors: pd.Index
    features: list[str]
    top: int | None
    design: Array | None = None  # Whole texts x the effects of a covariate to adjust for.


class Fitted(NamedTuple):
    """A method's state, the columns that new counts must have, and what to warn the user of."""

    state: State
    columns: Rows
    cautions: tuple[str, ...] = ()


class Prediction(NamedTuple):
    """Documents by authors: log probabilities or else discrepancies, as the method gives."""

    values: Array
    new_author: Array | None = None  # The log Bayes factor for none of the candidates.


@dataclass(frozen=True, kw_only=True)
class AttributionMethod(ABC):
    """One way to attribute.

    `features` and `top` are its defaults. It learns from blocks of known text if `cuts_blocks`,
    from shorter passages too if `learns_from_snippets`, and it can work from a table of
    percentages if `frequencies_suffice`. In a large corpus the blocks grow to `longest_block`.
    """

    description: str
    features: str = "words"
    top: int = 2000
    gives_probabilities: bool = False
    cuts_blocks: bool = False
    longest_block: int = BLOCK_WORDS
    learns_from_snippets: bool = False
    frequencies_suffice: bool = False

    def width(self, top: int | None) -> int:
        """Return how many features of each kind to count."""
        return top or self.top

    @abstractmethod
    def fit(self, known: Known, seed: int, jobs: int | None) -> Fitted:
        """Return the state that is learnt from the known texts."""

    @abstractmethod
    def judge(
        self, state: State, table: sparse.csr_array, lengths: Array, jobs: int | None
    ) -> Prediction:
        """Return the prediction for each row of a sparse table, none of which is empty."""

    @abstractmethod
    def evidence(self, state: State, table: sparse.csr_array, best: Rows, rival: Rows) -> Array:
        """Return how far each feature of each row speaks for its `best` author over its `rival`."""
