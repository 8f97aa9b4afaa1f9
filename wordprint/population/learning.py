"""Learning the map of style from a population.

It is within-class covariance normalisation with a low-rank covariance. A feature counts for more,
the more of its variance is between authors. The directions in which one author varies are damped,
and so are the largest among authors, such as period and spelling, which many of them share.
"""

import numpy as np
from scipy import linalg

from wordprint.population.blocks import Blocks, deviations
from wordprint.population.roots import root_residuals, sampling_variances
from wordprint.population.space import LENGTHS, ByLength, LinearMap, Roots, StyleMap

BLOCKS_IN_A_PASSAGE = 4

# These were chosen on the English, Italian, Spanish and Latin corpora.
_DIRECTIONS = 120
_PASSAGES_TRUSTED = 0.5  # The share of their covariance that is not shrunk to its diagonal.
_WORKS_TRUSTED = 0.6  # The same for works, once there are `_ENOUGH_WORKS`.
_ENOUGH_WORKS = 80
_WORKS_WEIGHT = 6.5  # Beside a passage's noise, which a long text averages away.
_AUTHORS_WEIGHT = 0.5
_PRIOR_WORKS = 30
_AUTHORIAL_POWER = 0.25
_LEAST_AUTHORIAL = 0.15
_SIMULATED_TEXTS = 300
_LONG_TEXT = 20_000.0
_FLOOR = 1e-7  # Of a rate, and of a variance.


def learn_map(blocks: Blocks) -> StyleMap:
    """Return the map that these blocks teach."""
    works = blocks.works()
    rates = works.table / works.lengths[:, None]
    usual = rates.mean(axis=0) + _FLOOR
    plain = root_residuals(works.table, works.lengths, usual)
    centre = np.median(plain, axis=0)
    roots = Roots(usual, centre, np.pi / 2 * np.abs(plain - centre).mean(axis=0) ** 2)
    linear = _linear_map(roots, blocks.joined(BLOCKS_IN_A_PASSAGE), works)
    return StyleMap(roots, linear, _by_length(roots, linear, rates))


def _linear_map(roots: Roots, passages: Blocks, works: Blocks) -> LinearMap:
    typical = np.median(passages.lengths, keepdims=True)
    passages = passages.take(passages.lengths >= 0.75 * typical)
    _, in_works = deviations(roots.of(passages.table, passages.lengths), passages.work)
    sampling = sampling_variances(typical, roots.rates)[0]
    of_passages = ((in_works**2).sum(axis=0) + sampling) / (len(in_works) + 1)

    placed = roots.of(works.table, works.lengths)
    share = 1 / np.bincount(works.author)[works.author]
    share /= share.sum()
    overall = (placed - share @ placed) * np.sqrt(share[:, None])
    total = (overall**2).sum(axis=0) + _FLOOR

    _, in_authors = deviations(placed, works.author)
    repeats = len(placed) - len(set(works.author))
    of_works = total / 2
    if repeats:
        seen = (in_authors**2).mean(axis=0) + _FLOOR
        expected = _regressed(seen, of_passages, total, roots.rates)
        of_works = (repeats * seen + _PRIOR_WORKS * expected) / (repeats + _PRIOR_WORKS)
        in_authors = in_authors * np.sqrt(of_works / seen)

    trusted = _WORKS_TRUSTED * min(repeats / _ENOUGH_WORKS, 1)
    diagonal = (1 - _PASSAGES_TRUSTED) * of_passages + _WORKS_WEIGHT * (1 - trusted) * of_works
    scale = np.sqrt(diagonal)
    nuisance = np.vstack(
        [
            in_works * np.sqrt(_PASSAGES_TRUSTED / max(len(in_works), 1)),
            in_authors * np.sqrt(_WORKS_WEIGHT * trusted / max(len(in_authors), 1)),
            overall * np.sqrt(_AUTHORS_WEIGHT),
        ]
    )
    directions, excess = _main_directions(nuisance / scale)
    authorial = np.maximum(total - 0.8 * of_works, _LEAST_AUTHORIAL * total) / diagonal
    damping = 1 - excess ** -(0.5 + _AUTHORIAL_POWER)
    return LinearMap(scale, directions, damping, authorial**_AUTHORIAL_POWER)


def _regressed(variances: np.ndarray, *predictors: np.ndarray) -> np.ndarray:
    """Return the variances that a regression on logarithms expects, with the same mean ratio."""
    design = np.column_stack([np.ones(len(variances)), *map(np.log, predictors)])
    expected = np.exp(design @ np.linalg.lstsq(design, np.log(variances))[0])
    return expected * np.mean(variances / expected)


def _main_directions(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the leading eigenvectors of ``I + rows.T @ rows``, and their excess over the rest."""
    width = rows.shape[1]
    most = min(_DIRECTIONS, max(width // 5, 1))
    products = rows.T @ rows
    values, vectors = linalg.eigh(products, subset_by_index=(width - most, width - 1))
    rest = (np.trace(products) - values.sum()) / (width - most)
    # Half precision is ample, and keeps a saved map small.
    return vectors.astype(np.float16), np.maximum((1 + values) / (1 + rest), 1)


def _by_length(roots: Roots, linear: LinearMap, rates: np.ndarray) -> ByLength:
    """Return what becomes of the works' styles in pairs of simulated texts of each length."""
    rates = rates[np.linspace(0, len(rates), _SIMULATED_TEXTS, endpoint=False).astype(int)]
    rng = np.random.default_rng(0)

    def place(table: np.ndarray, length: float) -> np.ndarray:
        return linear.of(roots.of(table, np.full(len(table), length)))

    styles = place(rates * _LONG_TEXT, _LONG_TEXT)
    styles -= styles.mean(axis=0)
    rows = []
    for length in LENGTHS:
        first, second = (place(rng.poisson(rates * length), length) for _ in range(2))
        mean = (first + second) / 2
        attenuation = max(np.sum(mean * styles) / np.sum(styles**2), _FLOOR)
        noise = np.mean((first - second) ** 2) / 2 / attenuation**2
        rows.append((mean.mean(axis=0), attenuation, np.log(noise + _FLOOR)))
    offset, attenuations, log_noise = map(np.array, zip(*rows, strict=True))
    return ByLength(offset.astype(np.float32), attenuations, log_noise)
