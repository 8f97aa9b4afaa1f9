"""Folds that keep each text whole and every author in the training part."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Rows = NDArray[np.intp]


def contiguous_folds(
    labels: Rows, texts: ArrayLike | Sequence[Hashable], n_folds: int
) -> list[tuple[Rows, Rows]]:
    """Return (training rows, held-out rows), dividing each author's texts into consecutive runs.

    Neighbouring texts often share a subject, which a shuffle would let the model exploit. An
    author's only text is never held out, so there may be fewer folds than asked for, or none.
    """
    codes = pd.factorize(np.asarray(texts))[0]
    own_texts = [pd.unique(codes[labels == author]) for author in np.unique(labels)]
    n_folds = min(n_folds, max(map(len, own_texts)))
    fold_of_text = np.full(codes.max() + 1, -1)
    shift = 0
    for own in own_texts:
        if len(own) >= n_folds > 1:
            fold_of_text[own] = np.arange(len(own)) * n_folds // len(own)
        elif len(own) > 1:  # Authors with few texts take turns, to keep the folds even.
            fold_of_text[own] = (shift + np.arange(len(own))) % n_folds
            shift += len(own)
    folds = fold_of_text[codes]
    return [
        (np.flatnonzero(folds != fold), np.flatnonzero(folds == fold))
        for fold in np.unique(folds[folds >= 0])
    ]


def grouped_folds(labels: Rows, groups: ArrayLike, n_folds: int) -> list[tuple[Rows, Rows]]:
    """Return (training rows, held-out rows) that part no group, though it may have several labels.

    Groups are dealt in turn, by their first label. One is never held out if that would leave no
    training row of some label.
    """
    codes = pd.factorize(np.asarray(groups))[0]
    firsts = np.unique(codes, return_index=True)[1]
    held_out = np.zeros((n_folds, len(labels)), bool)
    for turn, group in enumerate(np.argsort(labels[firsts], kind="stable")):
        for fold in np.roll(np.arange(n_folds), -turn):
            larger = held_out[fold] | (codes == group)
            if np.isin(labels[larger], labels[~larger]).all():
                held_out[fold] = larger
                break
    return [(np.flatnonzero(~rows), np.flatnonzero(rows)) for rows in held_out if rows.any()]
