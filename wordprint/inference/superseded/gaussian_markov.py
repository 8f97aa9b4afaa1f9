"""Collapsed sampling of a Markov chain of hands over matrix-t rows.

Row t is ``design[hand] @ effects`` plus noise of covariance S / weight[t]. The effects are matrix
normal with the same S, which is inverse Wishart, and both are integrated out. The likelihood of a
path then depends only on each effect's sum of whitened rows, so a sweep is linear in the text.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, ndimage
from scipy.special import gammaln, multigammaln

from wordprint.inference.common.primitives import copy_into
from wordprint.inference.superseded.matrix_t import dot
from wordprint.inference.superseded.matrix_t_means import log_matrix_t
from wordprint.runtime.chains import Arrays, pieces
from wordprint.runtime.jit import kernel, vector_kernel
from wordprint.runtime.parallel import checkpoint

_COMPONENTS_TRIED = 4
_CUTS_TRIED = (0.15, 0.4, 0.6, 0.85)
_PILOT_HEAT = np.append(np.geomspace(3, 1, 12), np.ones(4))
_SWAPS_PER_SWEEP = 8
_STEPS_PER_SWEEP = 6


class ConjugateRows(NamedTuple):
    """The rows and their conjugate prior.

    The last effect has mean zero and the variance ``between``, whatever the others are, so the
    last row and column of `precision` are zero.
    """

    values: np.ndarray  # (document, feature)
    weights: np.ndarray  # (document,)
    design: np.ndarray  # (hand, effect)
    mean: np.ndarray  # (effect, feature)
    precision: np.ndarray  # (effect, effect)
    scale: np.ndarray  # (feature, feature)
    degrees: float  # The inverse Wishart's, less the features, plus one.


class Whitened(NamedTuple):
    """`ConjugateRows` in coordinates where the scatter of rows and prior is the identity."""

    rows: np.ndarray  # (document, coordinate)
    weights: np.ndarray  # (document,)
    design: np.ndarray  # (hand, effect)
    prior_sums: np.ndarray  # (effect, coordinate)
    precision: np.ndarray  # (effect, effect)
    n_features: int
    power: float  # The inverse Wishart's degrees, given all rows.
    log_scatter: float


class _State(NamedTuple):
    path: np.ndarray  # (document,)
    sums: np.ndarray  # (effect, coordinate)
    gram: np.ndarray  # (effect, effect): sums @ sums.T
    precision: np.ndarray  # (effect, effect): their posterior's, without 1 / between.


def _scatter(data: ConjugateRows) -> np.ndarray:
    rows = data.values * np.sqrt(data.weights)[:, None]
    return data.scale + rows.T @ rows + data.mean.T @ data.precision @ data.mean


def whiten(data: ConjugateRows) -> Whitened:
    """Return the rows whitened, in no more coordinates than there are rows and effects."""
    n, n_features = data.values.shape
    factor = np.linalg.cholesky(_scatter(data))
    rows = np.vstack([data.values, data.precision @ data.mean])
    rows = linalg.solve_triangular(factor, rows.T, lower=True).T
    if len(rows) < n_features:
        rows = np.linalg.qr(rows.T, mode="r").T
    rows = np.ascontiguousarray(rows)
    power = float(data.degrees + n_features - 1 + n)
    log_scatter = float(2 * np.log(factor.diagonal()).sum())
    prior = data.design, rows[n:], data.precision
    return Whitened(rows[:n], data.weights, *prior, n_features, power, log_scatter)


def log_likelihood(data: ConjugateRows, path: np.ndarray, between: float) -> float:
    """Return the log density of the rows given the path, constants included."""
    n, n_features = data.values.shape
    white = whiten(data)
    before = white.power - n
    gammas = multigammaln(white.power / 2, n_features) - multigammaln(before / 2, n_features)
    scales = before * np.linalg.slogdet(data.scale)[1] - white.power * white.log_scatter
    volume = np.log(data.weights / np.pi).sum() + np.linalg.slogdet(data.precision[:-1, :-1])[1]
    state = _new_state(white, path.astype(np.int64))
    return float(gammas + (scales + n_features * volume) / 2 + _score(white, state, between))


def log_path_prior(path: np.ndarray, stay: np.ndarray) -> float:
    """Return the log prior of a path: any hand may open, and any other take over."""
    own = stay[path[:-1]]
    steps = np.where(np.diff(path), (1 - own) / (len(stay) - 1), own)
    return float(np.log(steps).sum() - np.log(len(stay)))


def _given_path(data: ConjugateRows, path: np.ndarray, between: float) -> tuple[np.ndarray, ...]:
    """Return the effects' posterior precision and mean."""
    design = data.design[path]
    precision = data.precision + design.T @ (design * data.weights[:, None])
    precision[-1, -1] += 1 / between
    sums = data.precision @ data.mean + (design.T * data.weights) @ data.values
    return precision, np.linalg.solve(precision, sums)


def log_density_of_effects(
    data: ConjugateRows, path: np.ndarray, between: float, effects: np.ndarray
) -> float:
    """Return the matrix-t log density of the effects, given the path and the rows."""
    precision, mean = _given_path(data, path, between)
    scale = _scatter(data) - mean.T @ precision @ mean
    return log_matrix_t(effects - mean, precision, scale, data.degrees + len(scale) - 1 + len(path))


def draw_effects(
    data: ConjugateRows, paths: np.ndarray, between: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return (draw, effect, feature) effects, one set for each of the (draw, document) paths."""
    factor = np.linalg.cholesky(_scatter(data))
    n_effects, n_features = data.mean.shape
    degrees = data.degrees + paths.shape[1] + np.arange(n_effects)[::-1]
    out = np.empty((len(paths), n_effects, n_features))
    for at, path in enumerate(paths):
        precision, mean = _given_path(data, path, between[at])
        root = np.linalg.cholesky(precision)
        # Whitened, the residual scatter is the identity less a part of low rank.
        explained = linalg.solve_triangular(factor, mean.T @ root, lower=True, check_finite=False)
        axes, lengths, _ = np.linalg.svd(explained, full_matrices=False)
        noise = rng.standard_normal((n_effects, n_features))
        noise -= (noise @ axes) * (1 - np.sqrt(1 - lengths**2)) @ axes.T
        # A matrix t is also a mixture over the covariance of its rows, which is the smaller one.
        bartlett = np.diag(np.sqrt(rng.chisquare(degrees)))
        bartlett += np.tril(rng.standard_normal((n_effects, n_effects)), -1)
        out[at] = mean + np.linalg.solve((root @ bartlett).T, noise) @ factor.T
        checkpoint()
    return out


def spread_paths(data: Whitened) -> np.ndarray:
    """Return paths from which to look for modes: the text's slow components, and single cuts."""
    n = len(data.rows)
    last = len(data.design) - 1
    centred = data.rows - data.rows.mean(axis=0)
    smooth = ndimage.uniform_filter1d(centred, max(1, round(3 / data.weights.mean())), axis=0)
    expected = data.design @ np.linalg.pinv(data.precision) @ data.prior_sums
    nearest = (smooth @ expected.T).argmax(axis=1)
    if not data.design[:, -1].any():  # Every hand is known, so the prior places them all.
        return np.array([nearest, *(np.full(n, hand) for hand in np.unique(nearest))])
    rest = (smooth @ expected[:-1].T).argmax(axis=1)
    sides = [np.arange(n) >= share * n for share in _CUTS_TRIED]
    for table in (centred, smooth):
        axes = np.linalg.eigh(table.T @ table)[1][:, -_COMPONENTS_TRIED:]
        sides += list((table @ axes).T > 0)
    if data.prior_sums.any():
        sides += [~side for side in sides]
    return np.array([np.where(side, last, rest) for side in sides])


class GaussianTurns(NamedTuple):
    """The documents, paths from which to look for modes, and the priors."""

    data: Whitened
    starts: np.ndarray  # (start, document)
    priors: np.ndarray  # (4,): stay's a and b, and the mean and sd of log between.


def sample(target: GaussianTurns, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
    """Return one chain's ``partition``, ``stay``, ``between`` and ``predictive`` terms.

    Short annealed runs from the `starts` find modes. The chain begins in the best, and they all
    shape its proposals, which are fixed before the first draw.
    """
    data, starts, priors = target
    n = len(data.rows)
    n_hands = len(data.design)
    out = (
        np.empty((draws, n), np.int8),
        np.empty((draws, n_hands)),
        np.empty(draws),
        np.empty((draws, n)),
    )
    constant = np.repeat(np.arange(n_hands)[:, None], n, axis=1)
    annealing = constant[:0], np.array([0, n]), _PILOT_HEAT, -len(_PILOT_HEAT), 0
    pilots = []
    for start in starts:
        path, between = start.astype(np.int64), np.exp(priors[2:3])
        pilots.append((_advance(data, path, between, priors, *annealing, out, rng), path, between))
        checkpoint()
    _, path, between = max(pilots, key=lambda pilot: pilot[0])
    ends = np.unique([end for _, end, _ in pilots], axis=0)
    modes = np.vstack([constant, ends[np.diff(ends).any(axis=1)]])
    cuts = np.concatenate([[0, n], np.flatnonzero(np.diff(path)) + 1])
    for first, stop in pieces(-tune, draws):
        _advance(data, path, between, priors, modes, cuts, np.empty(0), first, stop, out, rng)
    half = (data.power - data.n_features) / 2
    constant_term = gammaln(data.power / 2) - gammaln(half) - data.n_features / 2 * np.log(np.pi)
    out[3][:] += constant_term - data.log_scatter / 2
    return dict(zip(("partition", "stay", "between", "predictive"), out, strict=True))


@vector_kernel
def _add(target: np.ndarray, factor: float, row: np.ndarray) -> None:
    for k in range(len(row)):
        target[k] += factor * row[k]


@kernel
def _cholesky(matrix: np.ndarray) -> float:
    """Overwrite the lower triangle with its factor, and return the log determinant."""
    total = 0.0
    for i in range(len(matrix)):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = rest / matrix[j, j] if j < i else math.sqrt(rest)
        total += 2 * math.log(matrix[i, i])
    return total


@kernel
def _inverse_form(factor: np.ndarray, vector: np.ndarray) -> float:
    """Return v' (L L')^-1 v, overwriting v."""
    total = 0.0
    for i in range(len(vector)):
        for k in range(i):
            vector[i] -= factor[i, k] * vector[k]
        vector[i] /= factor[i, i]
        total += vector[i] ** 2
    return total


@kernel
def _take_in(data: Whitened, state: _State, totals: np.ndarray, weights: np.ndarray) -> None:
    """Add each hand's weighted sum of rows, and its total weight, to a state."""
    n_effects = len(state.sums)
    for hand in range(len(totals)):
        for i in range(n_effects):
            if data.design[hand, i]:
                _add(state.sums[i], data.design[hand, i], totals[hand])
                _add(state.precision[i], weights[hand] * data.design[hand, i], data.design[hand])
    for i in range(n_effects):
        for j in range(i + 1):
            state.gram[i, j] = state.gram[j, i] = dot(state.sums[i], state.sums[j])


@kernel
def _new_state(data: Whitened, path: np.ndarray) -> _State:
    totals = np.zeros((len(data.design), data.rows.shape[1]))
    weights = np.zeros(len(totals))
    for t in range(len(path)):
        _add(totals[path[t]], data.weights[t], data.rows[t])
        weights[path[t]] += data.weights[t]
    state = _State(path, data.prior_sums.copy(), data.precision.copy(), data.precision.copy())
    _take_in(data, state, totals, weights)
    return state


@kernel
def _score(data: Whitened, state: _State, between: float) -> float:
    """Return the part of the log likelihood that depends on the path or on `between`."""
    precision = state.precision.copy()
    precision[-1, -1] += 1 / between
    residual = precision.copy()
    for i in range(len(residual)):
        _add(residual[i], -1.0, state.gram[i])
    unexplained = _cholesky(residual)
    whole = _cholesky(precision)
    return (data.power * (whole - unexplained) - data.n_features * (whole + math.log(between))) / 2


@kernel
def _steps(path: np.ndarray, n_hands: int) -> np.ndarray:
    """Return how often each hand goes on, and how often it stops."""
    steps = np.zeros((n_hands, 2))
    for t in range(len(path) - 1):
        steps[path[t], int(path[t] != path[t + 1])] += 1
    return steps


@kernel
def _log_runs(path: np.ndarray, n_hands: int, priors: np.ndarray) -> float:
    """Return a path's log prior with ``stay`` integrated out, up to a constant."""
    total = 0.0
    steps = _steps(path, n_hands)
    for hand in range(n_hands):
        goes_on, stops = steps[hand, 0], steps[hand, 1]
        a = priors[0] + goes_on
        b = priors[1] + stops
        total += math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
        total -= stops * math.log(n_hands - 1)
    return total


@kernel
def _draw_stay(
    path: np.ndarray, n_hands: int, priors: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    steps = _steps(path, n_hands)
    stay = np.empty(n_hands)
    for hand in range(n_hands):
        drawn = rng.beta(priors[0] + steps[hand, 0], priors[1] + steps[hand, 1])
        stay[hand] = min(max(drawn, 1e-300), 1 - 1e-16)
    return stay


@kernel
def _log_with_between(data: Whitened, state: _State, between: float, priors: np.ndarray) -> float:
    return _score(data, state, between) - ((math.log(between) - priors[2]) / priors[3]) ** 2 / 2


@kernel
def _draw_between(
    data: Whitened, state: _State, between: float, priors: np.ndarray, rng: np.random.Generator
) -> float:
    """Make random-walk steps of many sizes on the logarithm."""
    present = _log_with_between(data, state, between, priors)
    for _ in range(_STEPS_PER_SWEEP):
        proposed = between * math.exp(rng.standard_normal() * 2 * priors[3] * 0.03 ** rng.random())
        score = _log_with_between(data, state, proposed, priors)
        if math.log(1 - rng.random()) < score - present:
            between = proposed
            present = score
    return between


@kernel
def _shift(data: Whitened, state: _State, hand: int, weight: float, overlap: np.ndarray) -> None:
    """Add a row to a hand in the small matrices, or with a negative weight take it away.

    `overlap` is the row's product with each sum and, last, with itself. It is kept up to date.
    """
    effects = data.design[hand]
    for i in range(len(effects)):
        for j in range(len(effects)):
            both = weight * effects[i] * effects[j]
            state.precision[i, j] += both
            state.gram[i, j] += weight * (
                effects[i] * overlap[j] + effects[j] * overlap[i] + both * overlap[-1]
            )
    for i in range(len(effects)):
        overlap[i] += weight * effects[i] * overlap[-1]


@kernel
def _sweep(
    data: Whitened,
    state: _State,
    stay: np.ndarray,
    between: float,
    heat: float,
    predictive: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Draw each row's hand given the rest, from its Student t density under each.

    With no `heat` nothing moves. Either way `predictive` gets each row's log density given the
    others, its own hand summed out, up to a constant.
    """
    n_hands, n_effects = data.design.shape
    path = state.path
    steps = np.empty((2, n_hands))
    for hand in range(n_hands):
        steps[0, hand] = math.log(stay[hand])
        steps[1, hand] = math.log((1 - stay[hand]) / (n_hands - 1))
    overlap = np.empty(n_effects + 1)
    whole = np.empty((n_effects, n_effects))
    unexplained = np.empty((n_effects, n_effects))
    vector = np.empty(n_effects)
    options = np.empty(n_hands)
    for t in range(len(path)):
        row = data.rows[t]
        weight = data.weights[t]
        own = path[t]
        for i in range(n_effects):
            overlap[i] = dot(state.sums[i], row)
        overlap[-1] = dot(row, row)
        _shift(data, state, own, -weight, overlap)
        # Take the row out of the scatter too, by Sherman and Morrison's formula.
        rest = 1 - weight * overlap[-1]
        for i in range(n_effects):
            for j in range(i + 1):
                whole[i, j] = state.precision[i, j] + (i == j == n_effects - 1) / between
                explained = state.gram[i, j] + weight * overlap[i] * overlap[j] / rest
                unexplained[i, j] = whole[i, j] - explained
        volume = math.log(rest) + _cholesky(unexplained) - _cholesky(whole)
        prior_mass = 0.0
        top = -np.inf
        for hand in range(n_hands):
            for i in range(n_effects):
                vector[i] = data.design[hand, i]
            doubt = _inverse_form(whole, vector)
            for i in range(n_effects):
                vector[i] = overlap[i] / rest - data.design[hand, i]
            distance = overlap[-1] / rest - doubt + _inverse_form(unexplained, vector)
            spread = 1 / weight + doubt
            prior = steps[int(path[t - 1] != hand), path[t - 1]] if t else 0.0
            if t + 1 < len(path):
                prior += steps[int(path[t + 1] != hand), hand]
            prior_mass += math.exp(prior)
            misfit = data.n_features * math.log(spread) + data.power * math.log1p(distance / spread)
            options[hand] = prior - misfit / 2
            top = max(top, options[hand])
        total = 0.0
        for hand in range(n_hands):
            options[hand] = total = total + math.exp((options[hand] - top) / max(heat, 1.0))
        predictive[t] = top + math.log(total / prior_mass) - volume / 2
        if heat:
            level = rng.random() * total
            path[t] = 0
            while path[t] < n_hands - 1 and options[path[t]] < level:
                path[t] += 1
        _shift(data, state, path[t], weight, overlap)
        if path[t] != own:
            for i in range(n_effects):
                _add(state.sums[i], weight * (data.design[path[t], i] - data.design[own, i]), row)


@kernel
def _below(n: int, rng: np.random.Generator) -> int:
    return int(rng.random() * n)


@kernel
def _swap(
    data: Whitened,
    state: _State,
    between: float,
    priors: np.ndarray,
    modes: np.ndarray,
    cuts: np.ndarray,
    rng: np.random.Generator,
) -> _State:
    """Along a stretch, propose to exchange the hands on which two modes differ.

    Doing it twice changes nothing, so the proposal is symmetric. Between two constant modes it
    moves whole passages, and over the whole text it jumps from one mode to another.
    """
    n = len(state.path)
    n_hands = len(data.design)
    kind = rng.random()
    among = modes[_below(len(modes), rng)], modes[_below(len(modes), rng)]
    start = 0
    stop = n
    if kind > 0.2:
        start = int(cuts[_below(len(cuts), rng)] if kind < 0.6 else _below(n, rng))
        stop = start + int(n ** rng.random()) * (1 if rng.random() < 0.5 else -1)
        if kind < 0.4:
            stop = cuts[_below(len(cuts), rng)]
        start, stop = max(min(start, stop), 0), min(max(start, stop), n)
    if kind > 0.15:
        first = _below(n_hands, rng)  # The first rows of `modes` give all the text to one hand.
        among = modes[first], modes[(first + 1 + _below(n_hands - 1, rng)) % n_hands]

    path = state.path.copy()
    totals = np.zeros((n_hands, data.rows.shape[1]))
    weights = np.zeros(n_hands)
    for t in range(start, stop):
        own = path[t]
        if among[0][t] != among[1][t] and (own == among[0][t] or own == among[1][t]):
            path[t] = among[0][t] + among[1][t] - own
            for hand, weight in ((own, -data.weights[t]), (path[t], data.weights[t])):
                _add(totals[hand], weight, data.rows[t])
                weights[hand] += weight
    new = _State(path, state.sums.copy(), state.gram.copy(), state.precision.copy())
    _take_in(data, new, totals, weights)
    gain = _score(data, new, between) - _score(data, state, between)
    gain += _log_runs(path, n_hands, priors) - _log_runs(state.path, n_hands, priors)
    return new if math.log(1 - rng.random()) < gain else state


@kernel
def _advance(
    data: Whitened,
    path: np.ndarray,
    between: np.ndarray,
    priors: np.ndarray,
    modes: np.ndarray,
    cuts: np.ndarray,
    heats: np.ndarray,
    start: int,
    stop: int,
    out: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    rng: np.random.Generator,
) -> float:
    """Run some iterations, and return the log posterior after them.

    A pilot has no `modes`, and anneals: `heats` are those of the last iterations of tuning.
    """
    unused = np.empty(len(path))
    for iteration in range(start, stop):
        heat = heats[iteration] if -len(heats) <= iteration < 0 else 1.0
        state = _new_state(data, path)  # Afresh, so that rounding errors do not add up.
        for _ in range(_SWAPS_PER_SWEEP if len(modes) else 0):
            state = _swap(data, state, between[0], priors, modes, cuts, rng)
        stay = _draw_stay(state.path, len(data.design), priors, rng)
        _sweep(data, state, stay, between[0], heat, unused, rng)
        if heat == 1:
            between[0] = _draw_between(data, state, between[0], priors, rng)
        copy_into(path, state.path)
        if iteration >= 0:
            _sweep(data, state, stay, between[0], 0.0, out[3][iteration], rng)
            for t in range(len(path)):
                out[0][iteration, t] = path[t]
            copy_into(out[1][iteration], stay)
            out[2][iteration] = between[0]
    score = _log_with_between(data, _new_state(data, path), between[0], priors)
    return score + _log_runs(path, len(data.design), priors)
