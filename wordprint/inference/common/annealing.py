"""Annealed importance sampling (Neal 2001) of a posterior with one mode.

Particles start from a Student t about the mode, and reach the posterior through geometric
bridges, with a Hamiltonian move on each. A fixed proposal loses effective draws exponentially in
the dimension and misses skewed tails; the bridges cure both.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln, softmax

from wordprint.inference.common.importance import effective_size
from wordprint.runtime.chains import Arrays, iterations

Evaluation = tuple[np.ndarray, np.ndarray]
"""The log densities and gradients at some (particle, axis) points."""

_DEGREES = 20
_PARTICLES_AT_ONCE = 250
_BRIDGES = (2, 4, 8, 16, 32, 64, 128, 256)
_WANTED_EFFICIENCY = 0.75
_TRAJECTORY = 1.5  # About a quarter of a standard normal's orbit, which forgets the start.


@dataclass(frozen=True)
class Annealer:
    """A log `density`, and the `centre` and triangular `scale` of a first guess at it."""

    density: Callable[[np.ndarray], Evaluation]
    centre: np.ndarray  # (axis,)
    scale: np.ndarray  # (axis, axis)
    bridges: int = _BRIDGES[0]  # The steps from the guess to the density.

    def tuned(self, rng: np.random.Generator) -> "Annealer":
        """Return a copy with the fewest bridges that give even weights in a trial run."""
        for bridges in _BRIDGES:
            _, log_weights = self._anneal(_PARTICLES_AT_ONCE, bridges, rng)
            if effective_size(softmax(log_weights)) >= _WANTED_EFFICIENCY * _PARTICLES_AT_ONCE:
                break
        return replace(self, bridges=bridges)

    def sample(self, draws: int, tune: int, rng: np.random.Generator) -> Arrays:
        """Return independent ``points``, and ``log_weights`` whose mean weight is the evidence."""
        points = np.empty((draws, len(self.centre)))
        log_weights = np.empty(draws)
        for batch in iterations(0, -(-draws // _PARTICLES_AT_ONCE)):
            at = slice(batch * _PARTICLES_AT_ONCE, (batch + 1) * _PARTICLES_AT_ONCE)
            points[at], log_weights[at] = self._anneal(len(points[at]), self.bridges, rng)
        return {"points": points, "log_weights": log_weights}

    def _anneal(
        self, size: int, bridges: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        z = rng.standard_normal((size, len(self.centre)))
        z /= np.sqrt(rng.chisquare(_DEGREES, (size, 1)) / _DEGREES)
        log_weights = np.zeros(size)
        target = self._target(z)
        for bridge in range(1, bridges + 1):
            log_weights += (target[0] - _student(z)[0]) / bridges
            z, target = self._move(z, target, bridge / bridges, rng)
        return self.centre + z @ self.scale.T, log_weights

    def _target(self, z: np.ndarray) -> Evaluation:
        """Return the density in the coordinates where the first guess is standard."""
        value, gradient = self.density(self.centre + z @ self.scale.T)
        return value + np.log(np.diag(self.scale)).sum(), gradient @ self.scale

    def _move(
        self, z: np.ndarray, target: Evaluation, progress: float, rng: np.random.Generator
    ) -> tuple[np.ndarray, Evaluation]:
        """Make one Hamiltonian move of each particle, which leaves the bridge as it is."""
        leaps = int(np.ceil(_TRAJECTORY * z.shape[1] ** 0.25))
        step = _TRAJECTORY / leaps * rng.uniform(0.6, 1.2, (len(z), 1))
        momentum = rng.standard_normal(z.shape)
        moved = z
        value, slope = _bridge(z, target, progress)
        before = value - (momentum**2).sum(axis=1) / 2
        for _ in range(leaps):
            momentum += step / 2 * slope
            moved = moved + step * momentum
            reached = self._target(moved)
            value, slope = _bridge(moved, reached, progress)
            momentum += step / 2 * slope
        gain = value - (momentum**2).sum(axis=1) / 2 - before
        back = ~(gain > -rng.standard_exponential(len(z)))
        moved[back] = z[back]
        reached[0][back] = target[0][back]
        reached[1][back] = target[1][back]
        return moved, reached


def _bridge(z: np.ndarray, target: Evaluation, progress: float) -> Evaluation:
    start, start_slope = _student(z)
    end, end_slope = target
    return start + progress * (end - start), start_slope + progress * (end_slope - start_slope)


def _student(z: np.ndarray) -> Evaluation:
    """Return the standard multivariate t's log density and gradient."""
    half_axes = z.shape[1] / 2
    radius = (z**2).sum(axis=1)
    power = _DEGREES / 2 + half_axes
    constant = gammaln(power) - gammaln(_DEGREES / 2) - half_axes * np.log(_DEGREES * np.pi)
    slope = -2 * power * z / (_DEGREES + radius)[:, None]
    return constant - power * np.log1p(radius / _DEGREES), slope
