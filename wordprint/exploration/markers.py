"""Craig's markers plot: each block by the share that it has of either group's markers."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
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
    fewest = min(len(set(works[groups == group])) for group in (0, 1))
    if fewest < 2:
        return shares, False
    for held in _folds(groups, works, min(fewest, _MOST_FOLDS)):
        others = known & ~held
        shares[held] = _placed(present[held], present[others], groups[others], number)
    return shares, True


def _folds(groups: Positions, works: Positions, n_folds: int) -> list[NDArray[np.bool_]]:
    """Return folds that each take works from both groups alike.

    A group that alone lost a work would get rarer markers, and that work would lean away from it.
    """
    order = np.argsort(groups, kind="stable")[: np.sum(groups < 2)]
    dealt = np.full(len(groups), -1)
    dealt[order] = pd.factorize(works[order])[0] % n_folds
    if any(len(set(dealt[groups == group])) < 2 for group in (0, 1)):  # Works that are in both.
        return _folds(groups, works, n_folds + 1)
    return [dealt == fold for fold in range(n_folds)]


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
