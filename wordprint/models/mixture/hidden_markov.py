"""A hidden Markov model for two authors who take turns."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from wordprint.inference.common.dirichlet import log_kernels
from wordprint.models.common.arguments import Concentration, require_prior
from wordprint.models.common.base import Coords, Draws, Plan, Settings
from wordprint.models.common.counts import CountModel
from wordprint.models.common.pymc_engine import sample_statement
from wordprint.models.mixture.membership import (
    AUTHORS,
    label_free,
    p_first,
    swap_authors,
)
from wordprint.posterior.convert import Result, pooled_draws
from wordprint.posterior.log_ratios import Ranking, log_ratio_table
from wordprint.priors import Beta
from wordprint.runtime.chains import Arrays, complete_chains, run_chains
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

_STICKY = Beta(4, 1)


class HiddenMarkov(CountModel):
    """Two authors who take turns: between the change-point model and the mixture.

    After each document its author goes on with probability ``stay``. Documents are multinomial
    with their author's ``rates``. In each draw, the author of more documents is called the first
    (on a tie, the author of the opening document).

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        Documents in their order.
    stay : wordprint.priors.Beta
        The prior on each author's probability of going on.
    concentration : float or array
        The Dirichlet prior on both authors' rates.

    Notes
    -----
    The engines are ``"gibbs"`` (forward filtering, backward sampling) and ``"pymc"``.
    """

    engines = ("gibbs", "pymc")

    def __init__(
        self, counts: CountsLike, stay: Beta = _STICKY, *, concentration: Concentration = 1.0
    ) -> None:
        super().__init__(counts, concentration)
        require_prior("stay", stay, Beta)
        self.stay = stay

    def build(self) -> pm.Model:
        """Return the PyMC statement, with the states summed out by the forward recursion."""
        import pymc as pm
        import pytensor
        import pytensor.tensor as pt

        from wordprint.models.common import statements

        def forward(emission: Any, so_far: Any, log_step: Any) -> Any:
            return pt.logaddexp(so_far[0] + log_step[0], so_far[1] + log_step[1]) + emission

        with pm.Model(coords=self._coords() | {"state": range(2)}) as model:
            stay = statements.declare("stay", self.stay, dims="state")
            rates = pm.Dirichlet("rates", self.concentration, dims=("state", "feature"))
            log_step = pt.log(pt.switch(np.eye(2, dtype=bool), stay[:, None], 1 - stay[:, None]))
            emissions = statements.logp_by_author(self._y, rates, None).T
            paths = pytensor.scan(
                forward,
                sequences=emissions[1:],
                outputs_info=emissions[0] + np.log(0.5),
                non_sequences=log_step,
                return_updates=False,
            )
            pm.Potential("counts", pt.logsumexp(paths[-1]))
        return model

    def membership(self, result: Result) -> pd.Series:
        """Return the posterior probability that each document is by the first, main author."""
        return p_first(self._require_own(result))

    def log_ratios(self, result: Result, *, by: Ranking = "mean") -> pd.DataFrame:
        """Return the posterior of log(first author's rate / second's), as `ChangePoint` does."""
        self._require_own(result)
        return log_ratio_table(pooled_draws(result, "rates"), self.counts.features, by)

    def _document_rates(self, draw: xr.Dataset, rng: np.random.Generator) -> np.ndarray:
        return draw["rates"].values[draw["partition"].values]

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        return label_free(posterior)

    def _coords(self) -> Coords:
        return super()._coords() | {"author": AUTHORS}

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        from wordprint.inference.mixture.hidden_markov import smooth

        prior = self._log_prior(point["rates"], point)[0] + np.sum(self.stay.logpdf(point["stay"]))
        kernels = log_kernels(self._y, point["rates"], None)
        return prior + smooth(kernels, point["stay"], np.random.default_rng(0))[2] + self._orderings

    def _sample(self, engine: str, plan: Plan) -> Draws:
        from wordprint.inference.mixture import hidden_markov

        plan.require_memory(2 * sum(self._y.shape))
        draws = Draws({}, {}, {})
        if engine == "pymc":
            values, draws.sample_stats = sample_statement(self.build(), plan)
            values = complete_chains(values, partial(_smooth, self._y), plan.seed, plan.jobs)
        else:
            arguments = self._y, self.concentration, self.stay, plan.draws, plan.tune
            chain = partial(hidden_markov.sample, *arguments)
            values = run_chains(chain, plan.chains, plan.seed, plan.jobs)
        labels = values["labels"]
        swapped = 2 * labels.sum(axis=2) + labels[..., 0] > len(self._y)
        draws.posterior = {
            "stay": (("author",), swap_authors(values["stay"], swapped)),
            "rates": (("author", "feature"), swap_authors(values["rates"], swapped)),
            "partition": (("document",), labels ^ swapped[..., None]),
        }
        return self._with_likelihood(draws, values["predictive"])

    def _settings(self) -> Settings:
        return super()._settings() | {"stay": repr(self.stay)}


def _smooth(counts: np.ndarray, chain: Arrays, rng: np.random.Generator) -> Arrays:
    """Add states and predictives to a chain that summed the states out."""
    from wordprint.inference.mixture.hidden_markov import smooth

    drawn = [
        smooth(log_kernels(counts, rates, None), stay, rng)
        for rates, stay in zip(chain["rates"], chain["stay"], strict=True)
    ]
    labels, predictive, _ = map(np.array, zip(*drawn, strict=True))
    return chain | {"labels": labels, "predictive": predictive}
