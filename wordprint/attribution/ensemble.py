"""A discriminant for each view of the known texts, and their scores on one scale."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wordprint.attribution.base import State
from wordprint.attribution.excerpts import Sample
from wordprint.attribution.views import Array, Embedding, Rows, View, embed, widespread_columns
from wordprint.inference.regression.discriminant import Discriminant, fit_discriminant
from wordprint.runtime.parallel import checkpoint, parallel_map

MAX_ROWS = 3000  # The work grows with the cube of the rows.
_PENALTY = 0.1  # Rows have unit length, so this needs no tuning to a corpus.
_PARTS_OF_A_LONE_TEXT = 4
_DOUBT_OF_LONE_TEXTS = 3.0
_ROWS_PER_BATCH = 128


class Ensemble(NamedTuple):
    """A discriminant for each view, fitted to some of the known texts."""

    members: list[tuple[Embedding, Discriminant]]
    n_texts: Rows  # Of each author in the fit.
    spreads: Array  # The standard deviation of each score on held-out blocks.

    def scores(self, table: sparse.csr_array, jobs: int | None = 1) -> Array:
        """Return rows x authors x scores: each view's contrast, then its resemblance."""
        starts = range(0, table.shape[0], _ROWS_PER_BATCH)
        return np.concatenate(parallel_map(partial(self._score_batch, table), starts, jobs=jobs))

    def _score_batch(self, table: sparse.csr_array, start: int) -> Array:
        rows = table[start : start + _ROWS_PER_BATCH]
        views = [model.scores(embedding.apply(rows)) for embedding, model in self.members]
        return np.concatenate(views, axis=-1)

    def to_state(self) -> tuple[State, Rows]:
        """Return the arrays, renumbered for a table of only the columns used, and those columns."""
        used = np.unique(np.concatenate([embedding.columns for embedding, _ in self.members]))
        state: State = {"n_texts": self.n_texts, "spreads": self.spreads}
        for number, (embedding, model) in enumerate(self.members):
            narrowed = embedding._replace(columns=np.searchsorted(used, embedding.columns))
            for name, array in (narrowed._asdict() | model._asdict()).items():
                if array is not None:
                    state[f"{name}_{number}"] = array
        return state, used

    @classmethod
    def from_state(cls, state: State) -> "Ensemble":
        """Return the ensemble whose arrays `to_state` gave."""
        members = [
            (
                Embedding(
                    state[f"columns_{number}"],
                    state[f"centre_{number}"],
                    state[f"gains_{number}"],
                    state.get(f"nuisance_{number}"),
                ),
                Discriminant._make(state[f"{name}_{number}"] for name in Discriminant._fields),
            )
            for number in range(len(state["spreads"]) // 2)
        ]
        return cls(members, state["n_texts"], state["spreads"])


def within_limit(sample: Sample) -> Sample:
    """Return the sample, with each author's neighbouring rows joined if there are too many."""
    if len(sample.labels) <= 1.2 * MAX_ROWS:
        return sample
    sizes = np.bincount(sample.labels)
    parts = np.maximum(sizes * MAX_ROWS // sizes.sum(), np.minimum(sizes, 2))
    return sample.merged(sample.runs(parts))


def fit_ensemble(sample: Sample, views: Sequence[View], design: Array | None = None) -> Ensemble:
    """Return an ensemble whose features, scales and fits all come from `sample` alone.

    The effects of a `design`, which has a row for each whole text, are taken out of every view.
    """
    sample = sample._replace(labels=np.unique(sample.labels, return_inverse=True)[1])
    n_texts = sample.texts_per_author()
    by_text = sample.merged(sample.texts).table
    sample = within_limit(sample)
    labels = sample.labels
    alone = sample.texts_per_author() == 1
    parts = sample.runs(np.full(len(alone), _PARTS_OF_A_LONE_TEXT))
    groups = np.where(alone[labels], -1 - parts, sample.texts)
    typical = ~alone[labels] | alone.all()
    is_own = labels[typical, None] == np.arange(len(alone))
    covariate = None if design is None else (design[sample.texts], labels)
    members = []
    spreads = []
    for columns in widespread_columns(by_text, views):
        checkpoint()
        embedding, vectors = embed(sample.table, columns, covariate)
        model, held_out = fit_discriminant(vectors, labels, groups, alone, _PENALTY)
        own, other = held_out[typical][is_own], held_out[typical][~is_own]
        variance = (len(own) * own.var(axis=0) + len(other) * other.var(axis=0)) / is_own.size
        # A handful of rows can agree by chance; unit vectors vary at least about this much.
        spreads.append(np.sqrt(np.maximum(variance, 0.5 / vectors.shape[1])))
        members.append((embedding, model))
    # A lone text's own quirks shift every score, and among few authors nothing averages them out.
    doubt = 1.0 + _DOUBT_OF_LONE_TEXTS * np.mean(n_texts == 1) ** 2 / (len(n_texts) - 1)
    return Ensemble(members, n_texts, doubt * np.concatenate(spreads))
