"""Davidson's (1970) likelihood for wins, draws and losses, with a normal prior on strengths.

With h half the home side's lead in strength, home advantage included, equation (14) of Swartz
says that a win, a draw and a loss have the odds exp(h) : exp(tie) : exp(-h).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from wordprint.runtime.jit import kernel

_LARGEST_LEAD = 300.0  # Beyond it the exponential overflows, and the outcome is long certain.
_LARGEST_PRODUCT = 1e150
_FAINT_PRECISION = 1e-4


@dataclass(frozen=True)
class Fixtures:
    """Matches as arrays. `outcome` is 1, 0 or -1 as the first team won, drew or lost."""

    first: np.ndarray
    second: np.ndarray
    at_home: np.ndarray
    outcome: np.ndarray
    n_teams: int

    @cached_property
    def design(self) -> sparse.csr_array:
        """The (match, team) matrix that turns strengths into half the first team's lead."""
        rows = np.tile(np.arange(len(self.first)), 2)
        halves = np.repeat([0.5, -0.5], len(self.first))
        columns = np.concatenate([self.first, self.second])
        return sparse.csr_array((halves, (rows, columns)), shape=(len(self.first), self.n_teams))

    def terms(
        self, strength: np.ndarray, tie: float, advantage: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each (particle, match)'s log likelihood, mean outcome and chance of a draw."""
        lead = (self.design @ strength.T).T + advantage / 2 * self.at_home
        lead = lead.clip(-_LARGEST_LEAD, _LARGEST_LEAD)
        win = np.exp(lead)
        loss = 1 / win
        total = win + loss + np.exp(tie)
        log_likelihood = self.outcome * lead + tie * (self.outcome == 0) - np.log(total)
        return log_likelihood, (win - loss) / total, np.exp(tie) / total


@kernel
def _totals(
    strength: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    outcome: np.ndarray,
    bonus: np.ndarray,
    tie: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each particle's log likelihood and its gradient: the sampler's inner loop.

    Exponentials are taken by team rather than by match, and logarithms of long products.
    """
    values = np.zeros(len(strength))
    slopes = np.zeros(strength.shape)
    roots = np.empty(strength.shape[1])
    boosts = np.empty(len(bonus))
    drawn = np.exp(tie)
    for match in range(len(bonus)):
        boosts[match] = np.exp(bonus[match] / 2)
    for particle in range(len(strength)):
        own = strength[particle]
        value = 0.0
        product = 1.0
        moderate = True
        for team in range(len(own)):
            roots[team] = np.exp((own[team] - own[0]) / 2)
            moderate &= abs(own[team] - own[0]) < _LARGEST_LEAD / 2
        for match in range(len(first)):
            a, b = first[match], second[match]
            lead = min(max((own[a] - own[b] + bonus[match]) / 2, -_LARGEST_LEAD), _LARGEST_LEAD)
            win = roots[a] / roots[b] * boosts[match] if moderate else np.exp(lead)
            total = win + 1 / win + drawn
            value += outcome[match] * lead + tie * (outcome[match] == 0)
            surprise = (outcome[match] - (win - 1 / win) / total) / 2
            slopes[particle, a] += surprise
            slopes[particle, b] -= surprise
            product *= total
            if product > _LARGEST_PRODUCT:
                value = value - np.log(product)
                product = 1.0
        values[particle] = value - np.log(product)
    return values, slopes


def estimate_nuisances(
    fixtures: Fixtures, tie: float | None, advantage: float | None
) -> tuple[float, float]:
    """Return the tie and the home advantage, by maximum likelihood where they are None.

    A faint ridge keeps the maximum finite when a team has never lost or no match was drawn.
    """

    def loss(x: np.ndarray) -> tuple[float, np.ndarray]:
        log_likelihood, expected, drawn = fixtures.terms(x[None, 2:], x[0], x[1])
        surprise = fixtures.outcome - expected[0]
        slopes = [((fixtures.outcome == 0) - drawn).sum(), surprise @ fixtures.at_home / 2]
        gradient = np.concatenate([slopes, surprise @ fixtures.design])
        return _FAINT_PRECISION * x @ x / 2 - log_likelihood.sum(), _FAINT_PRECISION * x - gradient

    bounds = [(tie, tie), (advantage, advantage), *[(None, None)] * fixtures.n_teams]
    options = {"ftol": 1e-13, "gtol": 1e-8}
    start = np.zeros(len(bounds))
    best = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    return float(best[0]), float(best[1])


@dataclass(frozen=True)
class Posterior:
    """The strengths' posterior under independent normal priors. Its log density is concave."""

    fixtures: Fixtures
    tie: float
    advantage: float
    mean: np.ndarray
    sigma: np.ndarray

    def __call__(self, strength: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the joint log density and its gradient at (particle, team) strengths."""
        played = self.fixtures
        matches = played.first, played.second, played.outcome, self.advantage * played.at_home
        log_likelihood, slope = _totals(np.ascontiguousarray(strength), *matches, self.tie)
        z = (strength - self.mean) / self.sigma
        log_prior = -(z**2).sum(axis=1) / 2 - np.log(self.sigma * np.sqrt(2 * np.pi)).sum()
        return log_likelihood + log_prior, slope - z / self.sigma

    def laplace(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the mode, and the Cholesky factor of the inverse curvature there."""

        def loss(strength: np.ndarray) -> tuple[float, np.ndarray]:
            value, slope = self(strength[None])
            return -value[0], -slope[0]

        mode = minimize(loss, self.mean, jac=True, hess=self._curvature, method="trust-exact").x
        return mode, np.linalg.cholesky(np.linalg.inv(self._curvature(mode)))

    def _curvature(self, strength: np.ndarray) -> np.ndarray:
        _, expected, drawn = self.fixtures.terms(strength[None], self.tie, self.advantage)
        design = self.fixtures.design
        variance = (1 - drawn - expected**2)[0]
        information = design.T @ sparse.diags_array(variance) @ design
        return information.toarray() + np.diag(self.sigma**-2.0)
