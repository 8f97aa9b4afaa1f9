"""Craig's markers plot: each block by the share that it has of either group's markers."""

import numpy as np
import pandas as pd
from scipy import sparse

from wordprint.exploration.frequencies import Array, Positions

_MOST_FOLDS = 10


def marker_shares(
    present: sparse.csr_array, groups: Positions, works: Positions, number: int
) -> tuple[Array, bool]:
    """Return the two shares for each block, and whether the groups' own blocks were held out.

    `present` marks the features of each block, and `groups` is 0, 1, or 2 for a third set. Markers
    part the blocks that chose them even if the groups do not differ. So, given two works in each
    group, a block is placed by markers that were chosen without its work.
    """
    known = groups < 2
    shares = _placed(present, present[known], groups[known], number)
    if min(len(set(works[groups == group])) for group in (0, 1)) < 2:
        return shares, False
    # Each group's works are dealt round the folds, so every fold leaves some of both.
    order = np.flatnonzero(known)[np.argsort(groups[known], kind="stable")]
    folds = np.full(len(groups), -1)
    folds[order] = pd.factorize(works[order])[0] % _MOST_FOLDS
    for fold in range(folds.max() + 1):
        others = known & (folds != fold)
        if len(set(groups[others])) == 2:
            held = folds == fold
            shares[held] = _placed(present[held], present[others], groups[others], number)
    return shares, True


def _placed(
    blocks: sparse.csr_array, known: sparse.csr_array, groups: Positions, number: int
) -> Array:
    first, second = (known[groups == g].sum(axis=0) / np.sum(groups == g) for g in (0, 1))
    shares = []
    for zeta in (first - second, second - first):
        best = np.argsort(-zeta, kind="stable")[:number]
        best = best[zeta[best] > 0]
        shares.append(blocks[:, best].sum(axis=1) / max(len(best), 1))
    return np.column_stack(shares)
