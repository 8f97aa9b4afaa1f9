"""Who wrote documents that a model of counts has not seen."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from wordprint.errors import InputError
from wordprint.text import Counts, CountsLike, as_counts
from wordprint.text.messages import listing

InDraws: TypeAlias = Iterable[tuple[np.ndarray, np.ndarray]]
"""For each draw, log p(author, document) by (author, new document), and each outcome's author."""


def predicted(
    counts: CountsLike,
    features: pd.Index,
    outcomes: pd.Index,
    weigh: Callable[[np.ndarray], InDraws],
) -> xr.DataArray:
    """Return each new document's probability of each outcome, given it and the fitted documents.

    Draws are summed before they are normalised, since the new document also tells between them.
    """
    new = as_counts(counts)
    if isinstance(counts, Counts | pd.DataFrame):
        if len(absent := features.difference(new.features, sort=False)):
            raise InputError(
                f"The new documents lack the features {listing(absent)}. Count them with "
                "vocabulary=model.counts.vocabulary."
            )
        new = new.select(features=list(features))
    elif new.shape[1] != len(features):
        raise InputError(f"The new documents must have the model's {len(features):,} features.")
    parts = np.full((len(outcomes), len(new)), -np.inf)
    whole = np.full(len(new), -np.inf)
    for joint, authors in weigh(new.dense()):
        parts = np.logaddexp(parts, joint[authors])
        whole = np.logaddexp(whole, np.logaddexp.reduce(joint))
    coords = {"document": list(new.documents), outcomes.name: list(outcomes)}
    return xr.DataArray(np.exp(np.minimum(parts - whole, 0)).T, coords, name="probability")
