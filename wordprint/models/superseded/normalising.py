"""Replicas on the scale of normalised data. Importing this module imports PyMC."""

import numpy as np
import pytensor.tensor as pt

from wordprint.models.common.statements import Tensor


def normalised_like(table: Tensor, data: np.ndarray, *, rows: bool) -> Tensor:
    """Return a replica with the data's mean and sd in each column, and perhaps its rows' lengths.

    The data were normalised so, and a replica that was not would differ from them by that alone.
    """
    table = (table - table.mean(axis=0)) / table.std(axis=0) * data.std(axis=0) + data.mean(axis=0)
    if not rows:
        return table
    return table * pt.sqrt((data**2).sum(axis=1) / (table**2).sum(axis=1))[:, None]
