"""Taking out the directions in which a covariate, such as genre or date, moves a text."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import linalg

from wordprint.errors import InputError

Array = NDArray[np.float64]
Vectors = NDArray[np.float32]


def design_of(values: Sequence[str | None], column: str, among: str) -> Array:
    """Return documents x effects: a trend for numbers, or an indicator for each value.

    A document without a value is taken to be average.
    """
    series = pd.Series(list(values), dtype=object)
    numbers = pd.to_numeric(series, errors="coerce")
    if series.nunique() < 2:
        raise InputError(
            f"The effect of {column} cannot be learnt: {among} do not differ in it. Add some "
            "that do, or leave out --adjust."
        )
    if series.nunique() > 2 and numbers.count() == series.count():
        effects = (numbers / numbers.std()).to_frame()
    elif series.nunique() > max(series.count() // 2, 2):
        raise InputError(
            f"Among {among}, {column} has {series.nunique():,} values for {series.count():,} "
            "texts, so its effect is the texts' own. Give --adjust a coarser column."
        )
    else:
        effects = pd.get_dummies(series, drop_first=True, dtype=float).where(series.notna(), axis=0)
    return (effects - effects.mean()).fillna(0.0).to_numpy(float)


def directions(vectors: Vectors, design: Array, authors: NDArray[np.intp]) -> Vectors:
    """Return features x directions: an orthonormal basis of the covariate's effects.

    They are fitted beside each author's own, which has a weak normal prior. So authors who are
    known under several values decide them, and the differences between authors do if none is.
    """
    members = np.eye(len(codes := np.unique(authors)))[np.searchsorted(codes, authors)]
    centred = design - design.mean(axis=0)
    within = centred - members @ (members.T @ centred / (members.sum(axis=0)[:, None] + 1))
    effects = vectors.T @ (within - within.mean(axis=0)).astype(np.float32)
    return linalg.orth(effects, rcond=1e-4).astype(np.float32)


def take_out(vectors: Vectors, basis: Vectors | None) -> None:
    """Remove each vector's part along a basis. Do it before scaling them: effects add only then."""
    if basis is not None:
        vectors -= vectors @ basis @ basis.T
