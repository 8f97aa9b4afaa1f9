"""Divisions of a work from which chains may start. They have no part in the posterior."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from wordprint.models.authorship.work_priors import Labelling

_SMOOTHED_WORDS = 1500
_POWER_STEPS = 12
_MOST_PARTS = 12
_WORDS_IN_A_PART = 4000
_KNOWN_TRIED = 2


def starting_labels(
    rows: np.ndarray, noise: np.ndarray, lengths: np.ndarray, labelling: Labelling
) -> np.ndarray:
    """Return (start, level, unit) labels that the prior allows. Known authors follow the units."""
    n = len(lengths)
    away = rows[:n] - np.average(rows[:n], axis=0, weights=1 / noise[:n])
    away /= np.sqrt(noise[:n, None])
    width = _SMOOTHED_WORDS / lengths.mean()
    smooth = gaussian_filter1d(away, width, axis=0) if labelling.is_ordered else away
    leanings = [*_main_scores(smooth).T, _main_scores(away)[:, 0], np.arange(n) - (n - 1) / 2]
    if len(rows) > n:
        likeness = smooth @ rows[n:].T
        leanings += list(likeness.T[np.argsort(-likeness.var(axis=0))[:_KNOWN_TRIED]])
    fewest = max(int(np.flatnonzero(labelling.hands.p_number)[0]) + 1, 2)
    divisions = [
        (each > 0).astype(int) if fewest == 2 else each.argsort().argsort() * fewest // n
        for each in leanings
    ]
    parts = min(int(lengths.sum() // _WORDS_IN_A_PART) + 1, _MOST_PARTS, n)
    divisions.append(np.arange(n) * parts // n)
    none = np.zeros(n, np.int64)
    found = {}
    rows = np.array([np.unique(division, return_inverse=True)[1] for division in divisions])
    # Two divisions at once are slow to arise from one.
    for row, voices in [*((each, none) for each in rows), (rows[0], rows[1]), (rows[3], rows[0])]:
        for labels in (np.array([row, voices, none]), np.array([none, voices, row])):
            if labelling.allows(labels):
                found[labels.tobytes()] = labels
                break
    drawn = labelling.draw(np.random.default_rng(0))
    return np.array([*found.values()] or [drawn], np.int64)


def _main_scores(table: np.ndarray) -> np.ndarray:
    """Return about the first two left singular vectors, in linear time."""
    scores = np.random.default_rng(0).normal(size=(len(table), 2))
    for _ in range(_POWER_STEPS):
        scores = np.linalg.qr(table @ (table.T @ scores))[0]
    return scores
