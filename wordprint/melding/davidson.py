"""Davidson's (1970) model of wins, draws and losses, as Swartz (2011) clusters teams with it."""

from __future__ import annotations

import os
import warnings
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from wordprint.checks import require_between, require_positive
from wordprint.errors import InputError, ModelWarning
from wordprint.inference.common.annealing import Annealer
from wordprint.inference.common.importance import effective_size, systematic_resample
from wordprint.inference.regression.paired_comparison import Fixtures, Posterior, estimate_nuisances
from wordprint.melding.algorithms import UPGMA
from wordprint.melding.distances import WinGap
from wordprint.melding.names import NumbersByName, locate, numbers_by_name
from wordprint.melding.partition_melding import PartitionMelding
from wordprint.melding.prior_draws import plan_prior
from wordprint.melding.scores import ScoreLike
from wordprint.melding.weights import MAX_PARETO_K
from wordprint.models.common.arguments import broadcast_numbers
from wordprint.models.common.base import Coords, Model, Settings
from wordprint.models.common.draws import Draws, Plan, Variables
from wordprint.models.common.given_priors import PriorsByName, parameter_of
from wordprint.posterior.convert import Result, pareto_smooth
from wordprint.priors import Prior
from wordprint.runtime.parallel import Seed
from wordprint.text.tables.matches import OUTCOMES, as_matches

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.posterior.leave_one_out import HeldOut, StoredFit

MAX_TEAMS = 2000
_IMPLAUSIBLE_LOG_ODDS = 4.0
_LARGEST_LOG_ODDS = 100.0
_FEWEST_PARTICLES = 50


class Davidson(Model):
    """The strengths of teams, from who won, drew and lost.

    With ``host`` the home team's ``strength`` (the paper's theta) plus `home_advantage` (gamma),
    a home win, a draw and an away win have the odds
    ``exp(host) : exp(tie + (host + guest) / 2) : exp(guest)``. The paper calls `tie` alpha.

    Parameters
    ----------
    matches : DataFrame or path
        Whatever `wordprint.read_matches` understands.
    points : dict or pandas.Series, optional
        Ranking points by team. A strength's prior mean is the log of the team's share of them;
        without them all shares are equal.
    sigma : float, dict or pandas.Series
        The standard deviation of the normal priors, for all teams or by team.
    tie, home_advantage : float, optional
        Fixed values; by default those that maximise the likelihood.

    Attributes
    ----------
    matches : pandas.DataFrame
    teams : pandas.Index

    Notes
    -----
    The engines are ``"importance"`` and ``"pymc"``. The first is annealed importance sampling; it
    records ``importance_ess``, ``importance_pareto_k`` and the marginal likelihood in ``attrs``.

    References
    ----------
    Davidson (1970), On extending the Bradley-Terry model to accommodate ties in paired comparison
    experiments; as used in section 4 of Swartz (2011).

    Examples
    --------
    >>> from wordprint.melding import simulate_league
    >>> league = simulate_league(random_seed=1)
    >>> model = Davidson(league.matches, league.points)
    >>> top = model.melding(model.fit(random_seed=1), random_seed=1).top_cluster()
    >>> bool(top.loc["Team 1", "probability"] > top.loc["Team 12", "probability"])
    True
    """

    engines = ("importance", "pymc")

    def __init__(
        self,
        matches: pd.DataFrame | str | os.PathLike[str],
        points: NumbersByName | None = None,
        *,
        sigma: float | NumbersByName = 3.0,
        tie: float | None = None,
        home_advantage: float | None = None,
    ) -> None:
        self.matches = as_matches(matches)
        sides = self.matches[["home_team", "away_team"]].to_numpy()
        self.teams = pd.Index(np.unique(sides), name="team")
        if len(self.teams) > MAX_TEAMS:
            raise InputError(
                f"There are {len(self.teams):,} teams, and the limit is {MAX_TEAMS:,}. Keep the "
                "matches among the teams of interest."
            )
        self._first, self._second = (self.teams.get_indexer(side) for side in sides.T)
        self._at_home = 1.0 - self.matches["neutral"].to_numpy(float)
        self._outcome = pd.Index(OUTCOMES).get_indexer(self.matches["outcome"])
        shares = np.ones(len(self.teams)) if points is None else self._by_team("points", points)
        self._mean = np.log(shares / shares.sum())
        if hasattr(sigma, "keys"):
            self._sigma = self._by_team("sigma", sigma)
        else:
            self._sigma = np.full(len(self.teams), require_positive("sigma", sigma))
        limits = -_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS
        self._given = {
            name: None if value is None else require_between(name, value, *limits)
            for name, value in (("tie", tie), ("home_advantage", home_advantage))
        }
        # These two are settings of both engines, so neither engine may be the one to find them.
        fixtures = Fixtures(
            self._first, self._second, self._at_home, 1.0 - self._outcome, len(self.teams)
        )
        nuisances = estimate_nuisances(fixtures, *self._given.values())
        self._unreviewed = Posterior(fixtures, *nuisances, self._mean, self._sigma)

    def _by_team(self, what: str, values: NumbersByName) -> np.ndarray:
        numbers = numbers_by_name(what, values)
        numbers = numbers.iloc[locate(self.teams, numbers.index, f"entry in {what}")]
        if (numbers <= 0).any():
            raise InputError(
                f"{what} must be positive, but {numbers.idxmin()!r} has {numbers.min():g}. Give "
                "that team a small positive value."
            )
        return numbers.to_numpy()

    @property
    def tie(self) -> float:
        """The log odds of a draw against a win, between equal teams on neutral ground."""
        return self._posterior.tie

    @property
    def home_advantage(self) -> float:
        """What playing at home adds to a team's strength."""
        return self._posterior.advantage

    @cached_property
    def _posterior(self) -> Posterior:
        tie = self._unreviewed.tie
        advantage = self._unreviewed.advantage
        # A very negative tie is sound: it is what a sport without draws should get.
        sizes = {"tie": tie, "home_advantage": abs(advantage)}
        if any(self._given[k] is None and x > _IMPLAUSIBLE_LOG_ODDS for k, x in sizes.items()):
            warnings.warn(
                f"These matches are too few to estimate tie and home_advantage, which came out as "
                f"{tie:.1f} and {advantage:.1f}. Give the model values, such as 0 and 0.5.",
                ModelWarning,
                stacklevel=2,
            )
        return self._unreviewed

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement. It has nothing to sum out, so both forms are the same.

        The odds are Swartz's equation (14). A home win is outcome 0, a draw 1 and a loss 2.
        """
        import pymc as pm

        with pm.Model(coords=self._coords()) as model:
            strength = pm.Normal("strength", self._mean, self._sigma, dims="team")
            host = strength[self._first] + self.home_advantage * self._at_home
            guest = strength[self._second]
            odds = pm.math.stack([host, self.tie + (host + guest) / 2, guest], axis=1)
            pm.Categorical("outcome", logit_p=odds, observed=self._outcome, dims="match")
        return model

    def _sample_pymc(self, plan: Plan) -> Draws:
        from wordprint.models.common.evidence import sample_with_evidence

        return sample_with_evidence(self.build(), plan)

    def melding(
        self,
        result: Result,
        score: ScoreLike | None = None,
        *,
        threshold: float = 0.5,
        pooling: float = 0.0,
        prior_draws: int | None = None,
        random_seed: Seed = None,
        jobs: int | None = None,
    ) -> PartitionMelding:
        """Return the teams' clusters in each draw, by UPGMA on `wordprint.melding.WinGap`.

        The result's ``top_cluster()`` is each team's probability of being among the best.

        Parameters
        ----------
        result, score, pooling, prior_draws, random_seed, jobs
            As in `wordprint.BlockMultinomial.melding`.
        threshold : float
            The widest mean gap in winning chances at which two clusters still merge.
        """
        size, rng = plan_prior(self, result, prior_draws, random_seed)
        return PartitionMelding(
            result,
            rng.normal(self._mean, self._sigma, (size, len(self.teams))),
            distance=WinGap(self.tie),
            algorithm=UPGMA(threshold),
            score=score,
            pooling=pooling,
            var_name="strength",
            jobs=jobs,
        )

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        return float(self._posterior(point["strength"][None])[0][0])

    def _sample(self, engine: str, plan: Plan) -> Draws:
        plan.require_memory(len(self.teams) + 3 * len(self.matches))
        # A second key keeps this stream apart from the chains' and from the prior draws'.
        rng = np.random.default_rng([plan.seed, 1, 1])
        annealer = Annealer(self._posterior, *self._posterior.laplace()).tuned(rng)
        particles = replace(plan, draws=max(plan.draws, _FEWEST_PARTICLES))
        values = particles.run(Annealer.sample, annealer)
        log_weights = values["log_weights"].ravel()
        ess = effective_size(softmax(log_weights))
        k = float(pareto_smooth(log_weights)[1])
        error = np.sqrt(max(1 / ess - 1 / log_weights.size, 0))
        draws = Draws()
        draws.set_evidence(logsumexp(log_weights) - np.log(log_weights.size), error)
        draws.attrs |= {
            "importance_ess": ess,
            "importance_pareto_k": k,
            "bridges": annealer.bridges,
        }
        if k > MAX_PARETO_K:
            draws.attrs["converged"] = 0
            draws.attrs["convergence"] = (
                f"A few importance weights may dominate (Pareto k {k:.2f}, {ess:,.0f} effective "
                "draws). Do not quote this fit yet: run more draws, or use engine='pymc'."
            )
        chains = zip(values["points"], softmax(values["log_weights"], axis=1), strict=True)
        strength = np.array([each[systematic_resample(w, plan.draws, rng)] for each, w in chains])
        terms = partial(self._posterior.fixtures.terms, tie=self.tie, advantage=self.home_advantage)
        draws.posterior["strength"] = ("team",), strength
        draws.log_likelihood["outcome"] = ("match",), np.array([terms(c)[0] for c in strength])
        return draws

    def _coords(self) -> Coords:
        return {"team": list(self.teams), "match": range(len(self.matches))}

    def _observed(self) -> Variables:
        columns = {
            "outcome": self._outcome.copy(),
            "home_team": self.matches["home_team"].to_numpy(str),
            "away_team": self.matches["away_team"].to_numpy(str),
            "at_home": self._at_home.copy(),
        }
        return {name: (("match",), values) for name, values in columns.items()}

    def _priors(self) -> PriorsByName:
        return {
            "strength": Prior("Normal", mean=self._mean, sd=self._sigma),
            "tie": float(self.tie),
            "home_advantage": float(self.home_advantage),
        }

    def _set_prior(self, name: str, prior: Any) -> None:
        fixed = {"tie": self._unreviewed.tie, "home_advantage": self._unreviewed.advantage}
        if name in fixed:
            fixed[name] = require_between(name, prior, -_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS)
            self._given = self._given | {name: fixed[name]}
        else:
            mean = prior.parameters.get("mean", 0) if isinstance(prior, Prior) else self._mean
            sd = parameter_of(prior, "Normal", "sd", mean=mean)
            self._mean = broadcast_numbers("The strengths' mean", mean, self._mean.shape)
            self._sigma = broadcast_numbers("The strengths' sd", sd, self._mean.shape, least=1e-100)
        tie, advantage = fixed.values()
        self._unreviewed = Posterior(
            self._unreviewed.fixtures, tie, advantage, self._mean, self._sigma
        )

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        return fit.smoothed()

    def _settings(self) -> Settings:
        return {
            "prior_mean": self._mean.tolist(),
            "sigma": self._sigma.tolist() if np.ptp(self._sigma) else self._sigma[0],
            "tie": round(self.tie, 4),
            "home_advantage": round(self.home_advantage, 4),
        }
