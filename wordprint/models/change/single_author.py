"""One author for every document: the model that the others are compared with."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from wordprint.inference.common import dirichlet
from wordprint.inference.common.leave_one_out import log_given_rest
from wordprint.models.common.arguments import Concentration
from wordprint.models.common.counts import CountModel
from wordprint.models.common.draws import Draws, Plan
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.posterior.leave_one_out import HeldOut, StoredFit


class SingleAuthor(CountModel):
    """All documents are multinomial with the same ``rates``: M0 of Girón, Ginebra and Riba (2005).

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
    concentration : float or array
        The Dirichlet prior on the rates.

    Notes
    -----
    The engines are ``"exact"`` and ``"pymc"``. Both give the marginal likelihood.
    """

    engines = ("exact", "pymc")

    def __init__(self, counts: CountsLike, *, concentration: Concentration = 1.0) -> None:
        super().__init__(counts, concentration)

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement. It has nothing to sum out, so both forms are the same."""
        import pymc as pm

        from wordprint.models.common.statements import observe_counts

        with pm.Model(coords=self._coords()) as model:
            rates = pm.Dirichlet("rates", self.concentration, dims="feature")
            observe_counts(self._y, rates)
        return model

    def _sample_pymc(self, plan: Plan) -> Draws:
        from wordprint.models.common.evidence import sample_with_evidence

        return sample_with_evidence(self.build(), plan)

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        prior, _ = self._log_prior(point["rates"], point)
        return prior + dirichlet.log_kernels(self._y, point["rates"], None).sum() + self._orderings

    def _sample(self, engine: str, plan: Plan) -> Draws:
        plan.require_memory(sum(self._y.shape))
        draws = Draws()
        totals = self._y.sum(axis=0)
        posterior = np.tile(self.concentration + totals, (plan.chains, plan.draws, 1))
        rates = dirichlet.draw_rates(posterior, np.random.default_rng(plan.seed))
        draws.set_evidence(dirichlet.log_marginal(totals, self.concentration) + self._orderings)
        draws.posterior["rates"] = ("feature",), rates
        return self._with_likelihood(draws, dirichlet.log_kernels(self._y, rates, None))

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:

        return fit.exact_counts(log_given_rest(*fit.multinomial))

    def _document_rates(self, draw: xr.Dataset, rng: np.random.Generator) -> np.ndarray:
        return np.broadcast_to(draw["rates"].values, self._y.shape)
