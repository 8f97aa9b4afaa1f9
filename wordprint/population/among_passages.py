"""A space of style made from passages at hand, where no population of authors suits them.

The roots are standardised as in Burrows's Delta, and the unit is set by sampling noise. Unlike
`at_hand`, it never shrinks a large difference: within one work, that is the sign of a second hand.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from wordprint.population import at_hand
from wordprint.population.roots import root_residuals, sampling_variances
from wordprint.population.space import Newcomers, Placement, passage_scale
from wordprint.text import Counts

_LEAST_RATE = 3e-4
_PRIOR_DOCUMENTS = 8
# With this noise in one word, novelists lie about as far apart as they do on a background.
_NOISE_OF_A_WORD = 10_000
_BETWEEN, _PASSAGE, _WORK_SPREAD = 0.9, 1.5, 0.55  # The built-in backgrounds' medians.
_LASTING_SHARE = 0.55  # Theirs too: the components of whole works, over those of 1,000 words.
_MOST_MEASURED = 300
_PRIOR_PAIRS = 30


class _Map(NamedTuple):
    rates: np.ndarray
    centre: np.ndarray
    weights: np.ndarray
    damped: np.ndarray  # See `at_hand.damped`.

    def extend(self, table: np.ndarray, lengths: np.ndarray) -> Newcomers:
        points = (root_residuals(table, lengths, self.rates) - self.centre) * self.weights
        points -= points @ self.damped.T @ self.damped
        distinct, which = np.unique(lengths, return_inverse=True)
        noise = sampling_variances(distinct, self.rates) @ self.weights**2 / len(self.rates)
        return Newcomers(points, (points**2).mean(axis=1), noise[which], passage_scale(lengths))


def place_among_passages(counts: Counts, blocks: Counts | None, cull: bool) -> Placement:
    """Return the documents' places among each other. `blocks` are cut from them."""
    table, lengths = counts.dense(), counts.lengths.astype(float)
    least = _LEAST_RATE * stats.gmean(lengths)
    used = at_hand.style_columns(table, lengths, least) if cull else table.any(axis=0)
    table, features = table[:, used], counts.features[used]
    rates = at_hand.pooled_rates(table, lengths)
    roots = root_residuals(table, lengths, rates)
    typical = stats.gmean(lengths, keepdims=True)
    sampling = sampling_variances(typical, rates)[0]
    variance = len(table) * roots.var(axis=0) + _PRIOR_DOCUMENTS * sampling
    sd = np.sqrt(variance / (len(table) - 1 + _PRIOR_DOCUMENTS))
    unit = np.sqrt(typical * np.mean(sampling / sd**2) / _NOISE_OF_A_WORD)
    blocks = at_hand.checked_blocks(blocks, counts.documents, features)
    space = _Map(rates, roots.mean(axis=0), 1 / (sd * unit), at_hand.damped(blocks, sd))
    points, _, noise, scale = space.extend(table, lengths)
    n_components = _effective_dimension(points)
    lasting = max(round(_LASTING_SHARE * n_components), 1)
    sizes = _BETWEEN, _PASSAGE, _WORK_SPREAD
    return Placement(
        features.to_numpy(), points, n_components, lasting, noise, scale, *sizes, space.extend
    )


def _effective_dimension(points: np.ndarray) -> int:
    """Return the dimension in which random cosines vary as much as the documents' do.

    Their main component is left out, since it may be the hands'.
    """
    width = points.shape[1]
    points = points[:: -(-len(points) // _MOST_MEASURED)]
    values = np.linalg.svd(points - points.mean(axis=0), compute_uv=False) ** 2
    values = values[values > 1e-12 * values[0]][1:]
    rank, pairs = len(points) - 2, len(points) * (len(points) - 1) / 2
    # Among `rank` independent rows in d dimensions, this excess has the mean (rank + 1) / d.
    excess = rank * np.sum(values**2) / values.sum() ** 2 - 1 if rank > 1 and values.any() else 0
    inverse = (pairs * excess / (rank + 1) + _PRIOR_PAIRS * 2 / width) / (pairs + _PRIOR_PAIRS)
    return int(np.clip(round(1 / inverse), 1, width))
