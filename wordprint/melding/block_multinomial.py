"""The stylometry model of Swartz (2011): every block of a text has rates of its own."""

from __future__ import annotations

import json
import re
from collections.abc import Hashable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import xlogy

from wordprint.checks import require_between
from wordprint.errors import InputError
from wordprint.inference.common import dirichlet
from wordprint.melding.algorithms import Ward
from wordprint.melding.distances import Jeffreys
from wordprint.melding.partition_melding import PartitionMelding
from wordprint.melding.prior_draws import plan_prior
from wordprint.melding.scores import ScoreLike
from wordprint.models.common.arguments import broadcast_numbers, checked_table, table_coords
from wordprint.models.common.base import Coords, Model, Settings
from wordprint.models.common.draws import Draws, Plan, Variables
from wordprint.models.common.given_priors import PriorsByName, parameter_of
from wordprint.posterior.convert import Result
from wordprint.posterior.same_data import OWN_RATES_MARK
from wordprint.priors import Prior
from wordprint.runtime.chains import Arrays, iterations, run_chains
from wordprint.runtime.parallel import Seed
from wordprint.text import Counts, CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.posterior.leave_one_out import HeldOut, StoredFit

_RATES_AT_ONCE = 50_000


class BlockMultinomial(Model):
    """Word rates for each block of each text, to be clustered into authors by `melding`.

    A block's counts y are multinomial with its ``rates`` (the paper's theta), whose prior is
    Dirichlet with the parameters ``prior_weight * y + 1``.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        A row for each block. Blocks should be about equally long.
    texts : sequence or Series, optional
        The text of each block. By default it is read from names such as "emma_3", which
        `Corpus.blocks` gives.
    prior_weight : float
        The paper's lambda: how far the prior follows the data. At 0 it is flat.

    Notes
    -----
    The engines are ``"conjugate"``, which also gives the marginal likelihood, and ``"pymc"``.

    References
    ----------
    Swartz (2011), Bayesian clustering with priors on partitions, section 3.

    Examples
    --------
    >>> from wordprint.melding import Together, simulate_texts
    >>> model = BlockMultinomial(simulate_texts(random_seed=1))
    >>> melding = model.melding(model.fit(random_seed=1), random_seed=1)
    >>> melding.probability(Together(4, 6)).probability < 0.01
    True
    """

    engines = ("conjugate", "pymc")

    def __init__(
        self,
        counts: CountsLike,
        texts: Iterable[Hashable] | None = None,
        *,
        prior_weight: float = 1.0,
    ) -> None:
        self.counts: Counts = checked_table(counts, self)
        self.prior_weight = require_between("prior_weight", prior_weight, 0)
        self.texts = self._resolve_texts(texts)
        self._y = self.counts.dense()
        self._concentration = self.prior_weight * self._y + 1

    def _resolve_texts(self, texts: Iterable[Hashable] | None) -> list[Hashable]:
        blocks = self.counts.documents
        if texts is None:
            parts = [re.fullmatch(r"(.+)_\d+", block) for block in blocks]
            if not all(parts):
                raise InputError(
                    f"The name {blocks[parts.index(None)]!r} does not say which text the block is "
                    "from. Cut the texts with Corpus.blocks, or pass `texts`, one for each row."
                )
            texts = [part[1] for part in parts if part]
        elif isinstance(texts, pd.Series) and set(blocks) <= set(map(str, texts.index)):
            texts = texts.rename(index=str)[blocks]  # A Series is matched by block, if it can be.
        elif isinstance(texts, dict):
            texts = [texts.get(block) for block in blocks]
        texts = list(texts) if isinstance(texts, Iterable) and not isinstance(texts, str) else []
        if len(texts) != len(blocks):
            raise InputError(f"texts must name the text of each of the {len(blocks)} blocks.")
        Ward(texts)  # It refuses texts that cannot be clustered; better now than after the fit.
        return texts

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement. It has nothing to sum out, so both forms are the same."""
        import pymc as pm

        dims = ("document", "feature")
        with pm.Model(coords=self._coords()) as model:
            pm.Data(OWN_RATES_MARK, 1)
            rates = pm.Dirichlet("rates", self._concentration, dims=dims)
            pm.Multinomial("counts", self._y.sum(axis=1), rates, observed=self._y, dims=dims)
        return model

    def _sample_pymc(self, plan: Plan) -> Draws:
        from wordprint.models.common.evidence import sample_with_evidence

        return sample_with_evidence(self.build(), plan)

    def melding(
        self,
        result: Result,
        score: ScoreLike | None = None,
        *,
        quantile: float = 0.8,
        pooling: float = 0.0,
        prior_draws: int | None = None,
        random_seed: Seed = None,
        jobs: int | None = None,
    ) -> PartitionMelding:
        """Return the texts' clusters in each draw, by Ward's method on Jeffreys divergence.

        Parameters
        ----------
        result : InferenceData or DataTree
            What `fit` returned.
        score, pooling, jobs
            As in `wordprint.PartitionMelding`.
        quantile : float
            The stopping rule of `wordprint.melding.Ward`.
        prior_draws : int, optional
            By default as many as the posterior has.
        random_seed : int or numpy.random.Generator, optional
            For the prior draws.
        """
        size, rng = plan_prior(self, result, prior_draws, random_seed)
        prior = _draw(self._concentration, size, rng)["rates"]
        return PartitionMelding(
            result,
            prior,
            distance=Jeffreys(),
            algorithm=Ward(self.texts, quantile),
            score=score,
            pooling=pooling,
            var_name="rates",
            jobs=jobs,
        )

    def _log_likelihood(self, rates: np.ndarray) -> np.ndarray:
        kernels = (xlogy(self._y[:, k], rates[..., k]) for k in range(self._y.shape[1]))
        return sum(kernels, dirichlet.log_coefficients(self._y))

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        prior = dirichlet.log_dirichlet(point["rates"], self._concentration)
        return float((prior + self._log_likelihood(point["rates"])).sum())

    def _sample(self, engine: str, plan: Plan) -> Draws:
        plan.require_memory(self._y.size + len(self._y))
        draws = Draws()
        chain = partial(_draw, self._concentration + self._y, plan.draws)
        values = run_chains(chain, plan.chains, plan.seed, plan.jobs)
        marginal = dirichlet.log_marginal(self._y, self._concentration)
        draws.set_evidence((marginal + dirichlet.log_coefficients(self._y)).sum())
        draws.keep(values, rates=("document", "feature"))
        draws.log_likelihood["counts"] = ("document",), self._log_likelihood(values["rates"])
        return draws

    def _coords(self) -> Coords:
        return table_coords(self.counts)

    def _observed(self) -> Variables:
        return {"counts": (("document", "feature"), self._y.copy())}

    def _priors(self) -> PriorsByName:
        return {"rates": Prior("Dirichlet", concentration=self._concentration)}

    def _set_prior(self, name: str, prior: Any) -> None:
        given = parameter_of(prior, "Dirichlet", "concentration")
        self._concentration = broadcast_numbers("The concentration", given, self._y.shape, least=1)
        self.prior_weight = 0.0

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        # A prior that has not seen the block is flat, whatever `prior_weight` is.
        given = json.loads(fit.result.attrs.get("settings", "{}")).get("concentration", 1)
        return fit.exact_counts(dirichlet.log_marginal(fit.table, given * np.ones(fit.table.shape)))

    def _settings(self) -> Settings:
        settings: Settings = {"prior_weight": self.prior_weight}
        if not self.prior_weight and (self._concentration != 1).any():
            settings["concentration"] = self._concentration.tolist()
        return settings


def _draw(concentration: np.ndarray, size: int, rng: np.random.Generator) -> Arrays:
    rates = np.empty((size, *concentration.shape))
    step = -(-_RATES_AT_ONCE // concentration.size)
    for batch in iterations(0, -(-size // step)):
        part = rates[batch * step : (batch + 1) * step]
        # No parameter is below 1, so gammas cannot underflow and need no logarithms.
        rng.standard_gamma(concentration, out=part, size=part.shape)
        part /= part.sum(axis=-1, keepdims=True)
    return {"rates": rates}
