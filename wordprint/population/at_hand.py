"""A space of style made from the texts at hand, where no population of authors suits them.

Which documents lie near which comes from standardised frequencies, as in cosine Delta. That says
nothing of how far apart they all are, so the table is then stretched to the spread that the
documents show beyond sampling noise.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import fft, stats

from wordprint.errors import InputError
from wordprint.population.roots import anscombe, root_residuals, sampling_variances
from wordprint.population.space import Newcomers, Placement
from wordprint.text import Counts

MOST_FEATURES = 2000
BLOCK_WORDS = 500
_TYPICAL_PASSAGE = 1.4
_LEAST_FEATURES = 50
_LEAST_MEAN_COUNT = 1.2
_STEADY_SHARE = 0.8
_LEAST_PRESENCE = 0.6
_MOST_COMPONENTS = 360
_COMPONENTS_OF_BOOKS = 130
_PAIRS_MEASURED = 600
_LEAST_SPREAD = 0.02
_PRIOR_DOCUMENTS = 4
_DIRECTIONS_DAMPED = 30
_DAMPING = 3.0
_WITHIN = 0.8  # The usual variances on this scale.
_BETWEEN = 0.8
_PASSAGE = 1.5
_WORK_SPREAD = 0.35
_FEW_DOCUMENTS = 100  # Among more, rarer words can be measured too.
_LEAST_TOPIC = 2.0
SUBJECT_COMPONENTS = 200
_WORDS_ON_A_SUBJECT = 15_000


class _Standardisation(NamedTuple):
    """How counts became points, before the points were turned into scores."""

    rates: np.ndarray
    centre: np.ndarray
    sd: np.ndarray
    damped: np.ndarray  # (direction, feature) Each times the root of the share that is taken out.

    def directions(self, table: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """Return points of length 1. As in cosine Delta, eccentricity is no sign of an author."""
        points = (root_residuals(table, lengths, self.rates) - self.centre) / self.sd
        return _unit_rows(points - points @ self.damped.T @ self.damped)


class _Projection(NamedTuple):
    """What places further documents among those that made a space."""

    standard: _Standardisation
    weights: np.ndarray  # (feature,) From their sampling variances to a document's noise.
    level: float  # The variance about the mean, beyond sampling noise and usual passages.
    mean: np.ndarray  # (feature,)
    axes: np.ndarray  # (feature, column)
    stretch: np.ndarray  # (column + 1,) The last is that of all other directions.
    n_components: int

    def extend(self, table: np.ndarray, lengths: np.ndarray) -> Newcomers:
        """Return the places of counts that have the space's own columns."""
        noise = sampling_variances(lengths, self.standard.rates) @ self.weights
        spread = _spread_at(self.level, lengths)
        directions = self.standard.directions(table, lengths)
        away = directions * np.sqrt(spread + noise)[:, None] - self.mean
        along = away @ self.axes
        scores = along * self.stretch[:-1]
        rest = ((away**2).sum(axis=1) - (along**2).sum(axis=1)) * self.stretch[-1] ** 2
        squares = ((scores**2).sum(axis=1) + rest) / self.n_components
        rotated = _rotated(scores, self.n_components) / np.sqrt(_WITHIN)
        return Newcomers(rotated, squares / _WITHIN, noise / _WITHIN, passage_scale(lengths))


def _spread_at(level: float, lengths: np.ndarray) -> np.ndarray:
    """Return each document's variance about the collection's mean, beyond sampling noise."""
    return np.maximum(level + _TYPICAL_PASSAGE * passage_scale(lengths), _LEAST_SPREAD)


def _rotated(scores: np.ndarray, width: int) -> np.ndarray:
    """Return the scores rotated so as to fill `width` columns evenly."""
    return fft.idct(scores, type=4, n=width, axis=1, norm="ortho")


class StyleSpace(NamedTuple):
    """Principal component `scores` that stand for `n_components` independent features."""

    scores: np.ndarray  # (document, column)
    n_components: int
    noise: np.ndarray  # (document,): sampling variances.
    projection: _Projection

    def coordinates(self) -> np.ndarray:
        """Return the scores rotated so as to fill `n_components` columns evenly."""
        return _rotated(self.scores, self.n_components)


def passage_scale(lengths: np.ndarray) -> np.ndarray:
    """Return how far passages stray from their work, relative to one of 2,000 words.

    On this scale it is a power of the length, unlike `space.passage_scale`.
    """
    return (2000 / lengths) ** 0.7


def place_at_hand(counts: Counts, blocks: Counts | None, cull: bool) -> Placement:
    """Return the documents' places among each other. `blocks` are cut from them."""
    table, lengths = counts.dense(), counts.lengths
    least = _LEAST_MEAN_COUNT * min(_FEW_DOCUMENTS / len(table), 1)
    used = style_columns(table, lengths, least) if cull else table.any(axis=0)
    features = counts.features[used]
    blocks = checked_blocks(blocks, counts.documents, features)
    n_subjects = int(np.clip(lengths.sum() // _WORDS_ON_A_SUBJECT, 1, len(table)))
    space = style_space(table[:, used], lengths, n_subjects, blocks)
    return Placement(
        columns=features.to_numpy(),
        coordinates=space.coordinates() / np.sqrt(_WITHIN),
        n_components=space.n_components,
        n_lasting=space.n_components,
        noise=space.noise / _WITHIN,
        passage_scale=passage_scale(lengths),
        between=_BETWEEN,
        passage=_PASSAGE / _WITHIN,
        work_spread=_WORK_SPREAD,
        extend=space.projection.extend,
    )


def checked_blocks(blocks: Counts | None, documents: pd.Index, features: pd.Index) -> Counts | None:
    """Return the blocks that have words, with just these features."""
    if blocks is None:
        return None
    if not isinstance(blocks, Counts) or not set(blocks.sources) <= set(documents):
        raise InputError(
            "blocks must be Counts whose sources are the documents, as from "
            "count(corpus.blocks(500), vocabulary=counts.vocabulary)."
        )
    return blocks.select(blocks.lengths > 0, features=list(features))


def style_columns(
    table: np.ndarray, lengths: np.ndarray, least: float = _LEAST_MEAN_COUNT
) -> np.ndarray:
    """Return the common features, less those heaped in a few documents, as names are."""
    totals = table.sum(axis=0)
    order = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]
    if len(order) <= _LEAST_FEATURES:
        return np.sort(order)
    in_typical = totals / lengths.sum() * stats.gmean(lengths)
    common = np.clip(np.sum(in_typical >= least), _LEAST_FEATURES, MOST_FEATURES)
    order = order[:common]
    table = table[:, order]
    expected = _expected(table, lengths)
    burstiness = ((table - expected) ** 2 - expected).sum(axis=0) / (expected**2).sum(axis=0)
    steady = np.argsort(burstiness, kind="stable")[: round(_STEADY_SHARE * common)]
    widespread = steady[_presence(table, lengths)[steady] > _LEAST_PRESENCE]
    return np.sort(order[widespread if len(widespread) > 1 else steady])


def rare_words(table: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return each document's use of the words that most others lack, at length 1 or less."""
    totals = table.sum(axis=0)
    columns = np.argsort(-totals, kind="stable")[: min(np.sum(totals > 1), MOST_FEATURES)]
    table = table[:, columns]
    rarity = np.maximum(-np.log(_presence(table, lengths)) - 0.3, 0)
    # A word or two in common is no subject.
    return _unit_rows(np.sqrt(table) * rarity, least=_LEAST_TOPIC)


def subject_coordinates(table: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return coordinates of variance 1 whose correlations are those of the `rare_words`."""
    rows = rare_words(table, lengths)
    rows -= rows.mean(axis=0)
    rows = _unit_rows(rows, least=np.sqrt(1 - 1 / len(rows)))
    correlations = rows @ rows.T
    np.fill_diagonal(correlations, 1 + 1e-9)
    width = max(len(rows), SUBJECT_COMPONENTS)
    return _rotated(np.linalg.cholesky(correlations), width) * np.sqrt(width)


def pooled_rates(table: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return each feature's rate over all the documents, if they differ at all."""
    if not np.ptp(table / lengths[:, None], axis=0).max() > 1e-12:
        raise InputError("All documents have the same frequencies: there is nothing to model.")
    return table.sum(axis=0) / lengths.sum()


def style_space(
    table: np.ndarray, lengths: np.ndarray, n_subjects: int, blocks: Counts | None
) -> StyleSpace:
    """Return the documents' coordinates. `blocks` are cut from them, with the table's columns."""
    n, n_features = table.shape
    rates = pooled_rates(table, lengths)
    roots, sampling = root_residuals(table, lengths, rates), sampling_variances(lengths, rates)
    # The unit of variance: for a word of 1 in 1,000, the sampling noise of 10,000 words.
    unit = 1e-4 * np.sqrt(1000 * table.sum(axis=0) / lengths.sum())
    level = _common_spread(roots, sampling, unit, lengths)
    spread = _spread_at(level, lengths)
    modelled = sampling.mean(axis=0) + spread.mean() * unit
    weights = 1 / modelled / (unit / modelled).sum()
    noise = sampling @ weights
    variance = spread + noise

    centre = np.average(roots, axis=0, weights=1 / variance)
    squares = n * np.average((roots - centre) ** 2, axis=0, weights=1 / variance)
    sd = np.sqrt((squares + _PRIOR_DOCUMENTS * modelled) / (n - 1 + _PRIOR_DOCUMENTS))
    standard = _Standardisation(rates, centre, sd, damped(blocks, sd))
    points = standard.directions(table, lengths) * np.sqrt(variance[:, None])

    n_components = _effective_features(n_features, lengths)
    left, singular, right = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    rank = min(n - 1, n_components)
    eigenvalues = singular[:rank] ** 2 / np.sum(singular[:rank] ** 2) * (n - 1)
    ceiling = _ceiling(n, n_subjects, n_components)
    sizes = np.minimum(eigenvalues, ceiling) * variance.mean() * n_components
    signs = np.where(left[0, :rank] < 0, -1, 1)  # They are arbitrary.
    scores = np.ascontiguousarray(left[:, :rank] * signs * np.sqrt(sizes))
    plain = np.sqrt(variance.mean() * n_components * (n - 1) / np.sum(singular[:rank] ** 2))
    stretch = plain * np.sqrt(ceiling / np.maximum(eigenvalues, ceiling))
    rest = plain if rank == n - 1 else 0.0  # Beyond their rank, the others lost theirs too.
    axes = right[:rank].T * signs
    projection = _Projection(
        standard, weights, level, points.mean(axis=0), axes, np.append(stretch, rest), n_components
    )
    return StyleSpace(scores, n_components, noise, projection)


def _effective_features(n_features: int, lengths: np.ndarray) -> int:
    """Return how many independent features the table is worth, since words move together.

    A few long texts are worth least: what parts them is not noise, and may be one odd work.
    """
    size = (len(lengths) / 12) ** 0.4 * (15_000 / stats.gmean(lengths)) ** 0.25
    return round(min(1 / (1 / n_features + 1 / _MOST_COMPONENTS), _COMPONENTS_OF_BOOKS * size))


def _ceiling(n_documents: int, n_subjects: int, n_components: int) -> float:
    """Return the most that one component may weigh, where the average one weighs 1.

    Genre and period span many authors, and make a few components so large that they would take the
    authors' place. The ceiling leaves room for what chance and one author can do.
    """
    by_chance = 1.1 * (1 + np.sqrt(n_documents / n_components)) ** 2
    by_author = 1 + 1.8 * max(n_documents / n_subjects - 0.5, 20 / n_subjects, 1)
    return float(max(by_chance, by_author))


def _expected(table: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    return np.outer(lengths, table.sum(axis=0) / lengths.sum())


def _presence(table: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return the documents that have each feature, over the number that would by chance."""
    return (table > 0).sum(axis=0) / -np.expm1(-_expected(table, lengths)).sum(axis=0)


def _unit_rows(points: np.ndarray, least: float = 1e-12) -> np.ndarray:
    """Return the rows at length 1, or shorter if they were under `least`."""
    return points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), least)


def _common_spread(
    roots: np.ndarray, sampling: np.ndarray, unit: np.ndarray, lengths: np.ndarray
) -> float:
    """Return the variance about the collection's mean, beyond sampling noise and usual passages.

    It is an M-estimate from pairs of documents, so that a few wild features count for little.
    """
    firsts = np.append(0, np.cumsum(np.arange(len(roots) - 1, 0, -1)))  # Of each row's pairs.
    pairs = np.arange(min(firsts[-1], _PAIRS_MEASURED))
    if firsts[-1] > _PAIRS_MEASURED:
        pairs = np.random.default_rng(0).choice(firsts[-1], _PAIRS_MEASURED, replace=False)
    i = np.searchsorted(firsts, pairs, "right") - 1
    j = pairs - firsts[i] + i + 1
    squares = (roots[i] - roots[j]) ** 2
    noise = sampling[i] + sampling[j]
    normal = stats.norm.ppf(np.linspace(0, 1, 2001)[1::2]) ** 2
    consistency = np.mean(normal / (3 + normal))
    excess = np.full(len(i), 2.0)
    for _ in range(10):  # Fisher scoring.
        variance = noise + np.maximum(excess, 0)[:, None] * unit
        weight = unit / variance
        score = squares / (3 * variance + squares) / consistency - 1
        excess += (score * weight).sum(axis=1) / (weight**2).sum(axis=1)
    passages = _TYPICAL_PASSAGE * passage_scale(lengths)
    both = passages[i] + passages[j]
    precision = (2 + both + noise.mean(axis=1) / unit.mean()) ** -2
    return float(np.average(excess - both, weights=precision) / 2)


def damped(blocks: Counts | None, sd: np.ndarray) -> np.ndarray:
    """Return the directions in which texts vary within themselves, scaled for damping."""
    if blocks is None:
        return np.zeros((0, len(sd)))
    from sklearn.utils.extmath import randomized_svd

    source, sizes = np.unique(blocks.sources, return_inverse=True, return_counts=True)[1:]
    values = anscombe(blocks.dense() * (BLOCK_WORDS / blocks.lengths[:, None])) / sd
    means = np.zeros((len(sizes), len(sd)))
    np.add.at(means, source, values)
    values -= (means / sizes[:, None])[source]
    if (degrees := len(source) - len(sizes)) < 2 or not values.any():
        return np.zeros((0, len(sd)))
    most = min(_DIRECTIONS_DAMPED, *values.shape)
    _, singular, directions = randomized_svd(values, most, random_state=0)
    sample = singular**2 / np.sum(values**2) * len(sd)
    # Undo the sample's inflation of the eigenvalues, by the spiked covariance model.
    ratio = len(sd) / degrees
    half = (sample + 1 - ratio) / 2
    real = sample > (1 + np.sqrt(ratio)) ** 2
    spikes = np.where(real, half + np.sqrt(np.maximum(half**2 - sample, 0)), 1)
    removed = 1 - (1 + _DAMPING * (spikes - 1)) ** -0.5
    return directions * np.sqrt(removed[:, None])
