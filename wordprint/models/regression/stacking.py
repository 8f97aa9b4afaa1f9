"""How much each score is worth, learnt from cases whose answer is known."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wordprint.errors import InputError
from wordprint.inference.regression import conditional_logit as logit
from wordprint.models.common.base import Coords, Model, Settings
from wordprint.models.common.draws import Draws, Plan, Variables
from wordprint.models.common.given_priors import PriorsByName
from wordprint.priors import Prior
from wordprint.runtime.chains import stack
from wordprint.runtime.parallel import parallel_map, spawn_generators

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.posterior.leave_one_out import HeldOut, StoredFit


class ScoreStacking(Model):
    """A conditional logit: an option's log odds are a weighted sum of its predictors.

    It turns held-out scores into the probabilities of `attribute` and the Bayes factor of
    `verify`. The variable ``weights`` (predictor) has independent normal priors.

    Parameters
    ----------
    predictors : array
        Cases by options by predictors.
    chosen : array of int
        Each case's true option.
    prior : DataFrame
        A row for each predictor, named after it, with the columns ``mean`` and ``sd``.
    offsets : array, optional
        Cases by options: prior log odds, or minus infinity for an option that is not open.
    importance : array, optional
        The power of each case's likelihood, so that excerpts of one text can count as one.

    Attributes
    ----------
    engines
        "metropolis", an independence sampler, and "pymc".
    """

    engines = ("metropolis", "pymc")

    def __init__(
        self,
        predictors: ArrayLike,
        chosen: ArrayLike,
        prior: pd.DataFrame,
        *,
        offsets: ArrayLike | None = None,
        importance: ArrayLike | None = None,
    ) -> None:
        predictors = np.array(predictors, dtype=float)
        chosen = np.array(chosen)
        if predictors.ndim != 3 or not predictors.size or not np.isfinite(predictors).all():
            raise InputError("predictors must be finite, as cases by options by predictors.")
        n_cases, n_options, n_predictors = predictors.shape
        offsets = np.zeros((n_cases, n_options)) if offsets is None else np.array(offsets, float)
        importance = np.ones(n_cases) if importance is None else np.array(importance, float)
        if chosen.shape != (n_cases,) or not np.isin(chosen, np.arange(n_options)).all():
            raise InputError(f"chosen must hold one of 0 to {n_options - 1} for each case.")
        chosen = chosen.astype(np.intp)
        if offsets.shape != (n_cases, n_options) or not (offsets < np.inf).all():
            raise InputError("offsets must be log odds, as cases by options.")
        if np.isinf(offsets[np.arange(n_cases), chosen]).any():
            raise InputError("A chosen option has an offset of minus infinity. Make it finite.")
        if importance.shape != (n_cases,) or not (np.isfinite(importance) & (importance > 0)).all():
            raise InputError("importance must hold a positive number for each case.")
        self.prior = pd.DataFrame(prior).reindex(columns=["mean", "sd"]).astype(float)
        mean, sd = self.prior.to_numpy().T
        if len(mean) != n_predictors or not (np.isfinite(mean + sd) & (sd > 0)).all():
            raise InputError(
                f"prior needs a mean and a positive sd for all {n_predictors} predictors."
            )
        self._choices = logit.Choices(predictors, offsets, chosen, importance, mean, sd)

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement. A weighted likelihood has no generator: it is a potential."""
        import pymc as pm

        predictors, offsets, chosen, importance, mean, sd = self._choices
        with pm.Model(coords=self._coords()) as model:
            weights = pm.Normal("weights", mean, sd, dims="predictor")
            logits = pm.math.dot(predictors, weights) + offsets
            log_shares = logits - pm.math.logsumexp(logits, axis=1, keepdims=True)
            own = log_shares[np.arange(len(chosen)), chosen]
            pm.Potential("chosen", importance * own, dims="case")
        return model

    def _sample_pymc(self, plan: Plan) -> Draws:
        from wordprint.models.common.pymc_engine import derive, sample_nuts

        statement = self.build()
        values, stats = sample_nuts(statement, plan)
        pointwise = derive(statement, values, plan, chosen=statement["chosen"])["chosen"]
        posterior: Variables = {"weights": (("predictor",), values["weights"])}
        return Draws(posterior, {"chosen": (("case",), pointwise)}, stats)

    def _sample(self, engine: str, plan: Plan) -> Draws:
        choices = self._choices
        plan.require_memory(len(choices.chosen) + len(self.prior))
        target = logit.FittedChoices(choices, *logit.laplace_approximation(choices))
        chain = partial(logit.sample, target, plan.draws, plan.tune)
        generators = spawn_generators(plan.seed, plan.chains)
        values = stack(parallel_map(chain, generators, jobs=plan.jobs, label="Calibrating"))
        weights = values["weights"]
        pointwise = values["pointwise"]
        density = pointwise.sum(axis=-1) + logit.log_prior(choices, weights)
        sample_stats: Variables = {"lp": ((), density), "accepted": ((), values["accepted"])}
        posterior: Variables = {"weights": (("predictor",), weights)}
        return Draws(posterior, {"chosen": (("case",), pointwise)}, sample_stats)

    def _draw_weights(self, count: int, seed: int, jobs: int | None) -> np.ndarray:
        """Return bare draws. The chain is uniformly ergodic, so it is spared ArviZ's checks."""
        draws = self._sample("metropolis", Plan(count, 100, 2, seed, jobs))
        return draws.posterior["weights"][1][:, ::2].reshape(-1, len(self.prior))[:count]

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        return float(logit.log_density(self._choices, point["weights"][None])[0])

    def _coords(self) -> Coords:
        return {"predictor": self.prior.index, "case": range(len(self._choices.chosen))}

    def _observed(self) -> Variables:
        return {
            "chosen": (("case",), self._choices.chosen),
            "importance": (("case",), self._choices.importance),
            "predictors": (("case", "option", "predictor"), self._choices.predictors),
        }

    def _priors(self) -> PriorsByName:
        choices = self._choices
        return {"weights": Prior("Normal", mean=choices.prior_mean, sd=choices.prior_sd)}

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        return fit.smoothed()

    def _settings(self) -> Settings:
        return {"prior": self.prior.to_dict("list")}
