"""A two-component mixture for real prose."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from wordprint.inference.mixture.mixing_weight import log_allocations, orient
from wordprint.models.common.base import Coords, Settings
from wordprint.models.common.draws import Dims, Draws, Moves, Plan
from wordprint.models.common.given_priors import Distribution, PriorsByName, checked_prior, native
from wordprint.models.mixture.membership import (
    AUTHORS,
    draw_weight,
    exact_prior_of_one_author,
    larger_weight,
    log_prior_of_labels,
    priors_of_labels,
    savage_dickey,
    spread_splits,
)
from wordprint.models.mixture.two_authors import UnorderedAuthors
from wordprint.models.mixture.two_component import FLAT
from wordprint.models.superseded.matrix_t import GaussianAuthors
from wordprint.models.superseded.root_frequencies import GaussianModel
from wordprint.priors import Beta, LogNormal
from wordprint.runtime.chains import Arrays, iterations
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.inference.superseded.matrix_t import Spectrum
    from wordprint.posterior.leave_one_out import HeldOut, StoredFit


class GaussianTwoComponentMixture(UnorderedAuthors, GaussianModel):
    """Which of two authors wrote each passage of real prose, and whether there are two.

    The likelihood is that of `GaussianDirichletProcessMixture`, and the prior on the labels that
    of `TwoComponentMixture`.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        The defaults suit about 200 frequent words.
    share : wordprint.priors.Beta
        The prior on the first author's share, before it is truncated at 1/2.
    between : float or wordprint.priors.LogNormal
        The variance between authors over the variance within one. This is what "two authors"
        means: with a smaller value, two topics of one author count as well.

    Notes
    -----
    The engines are ``"collapsed"`` and ``"pymc"``. The posterior holds ``share``, ``partition``,
    ``variance`` and, where it is learnt, ``between``.
    """

    engines = ("collapsed", "pymc")

    def __init__(
        self,
        counts: CountsLike,
        share: Beta | Distribution = FLAT,
        *,
        between: float | LogNormal | Distribution = 0.5,
    ) -> None:
        super().__init__(counts)
        self._groups = GaussianAuthors(self._values, between)
        self._values = self._groups.values
        self.between = self._groups.between
        self.share = checked_prior("share", share, Beta, upper=1)

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement: with the authors' ``means``, or by default without them.

        The covariance is integrated out of both. It ties the documents together, so their
        labels cannot be summed out, and ``pm.sample`` needs `step_methods`. By default they are
        those of two exchangeable components.
        """
        import pymc as pm

        from wordprint.models.mixture.statements import declare_share, declare_weight

        documents = self._groups.statement(2)
        with pm.Model(coords=self._coords()) as model:
            between, variance = self._groups.declare()
            if marginalize:
                label = pm.Bernoulli("label", 1 - declare_weight(self.share), dims="document")
                documents.observe(label, between, variance)
            else:
                author = pm.Bernoulli("partition", 1 - declare_share(self.share), dims="document")
                documents.observe_about_means(author, between, variance)
        return model

    def _moves(self) -> Moves:
        from wordprint.models.common.metropolis import propose_flips

        return Moves(dict.fromkeys(("label", "partition"), propose_flips), 6 * len(self.counts))

    def _sample_pymc(self, plan: Plan) -> Draws:
        import pytensor.tensor as pt

        from wordprint.models.common.pymc_engine import derive, sample_jumps
        from wordprint.models.mixture.statements import log_prior_of_one_author

        n = len(self.counts)
        plan.require_memory(3 * n)
        statement = self.build()
        splits = spread_splits(self._values, plan.seed)
        splits[1] = 0  # One chain starts with one author.
        values, stats = sample_jumps(
            statement, plan, self.step_methods(statement), {"label": splits}
        )

        share = statement["share"]
        author = pt.neq(statement["label"], statement["weight"] < 0.5).astype("int8")
        documents = self._groups.statement(2)
        given = author, *self._groups.parameters_of(statement)
        joint = documents.logp_by_author(*given)[:2] + pt.log(pt.stack([share, 1 - share]))[:, None]
        graphs = {"share": share, "partition": author, "predictive": pt.logsumexp(joint, axis=0)}
        if "means" in plan.latent:
            graphs["means"] = documents.draw_means(*given)
        values |= derive(statement, values, plan, **graphs)
        draws = Draws({}, {}, stats)
        draws.keep(values, share=(), partition=("document",), **self._latent())
        prior = log_prior_of_one_author(self.share, n, plan.seed)
        draws.attrs |= savage_dickey(values["partition"], prior)
        return self._groups.with_parameters(draws, values)

    def _coords(self) -> Coords:
        return super()._coords() | {"author": AUTHORS}

    def _latent(self) -> Dims:
        return {"weight": (), "label": ("document",), "means": ("author", "feature")}

    def _draw_latent(
        self, values: Arrays, wanted: frozenset[str], rng: np.random.Generator
    ) -> Arrays:
        weight, swapped = draw_weight(values["share"], rng)
        drawn = {"weight": weight, "label": values["partition"] ^ swapped[..., None]}
        if "means" in wanted:
            drawn["means"] = self._groups.draw_means(values["partition"], 2, values, rng)
        return drawn

    def _label_free_latent(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        in_heavier = posterior["label"] == (posterior["weight"] < 0.5)
        return larger_weight(posterior) | {"in_heavier": in_heavier, "means": posterior["means"]}

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        labels = point["label" if "label" in point else "partition"]
        prior, _ = log_prior_of_labels(native(self.share), point)
        return prior + self._groups.log_given_labels(labels, point)

    def _sample(self, engine: str, plan: Plan) -> Draws:
        from wordprint.inference.superseded import gaussian_split

        n = len(self.counts)
        plan.require_memory(2 * n)
        draws = Draws({}, {}, {})
        share = native(self.share)
        data, priors = self._groups.engine_input()
        allocations = log_allocations(share, n)
        splits = np.logaddexp(allocations, allocations[::-1])
        target = gaussian_split.GaussianSplit(data, splits, priors)
        values = plan.run(gaussian_split.sample, target, partial(_complete, data, share))
        draws.posterior = {
            "share": ((), values["share"]),
            "partition": (("document",), values["labels"]),
        }
        draws.attrs |= savage_dickey(values["labels"], exact_prior_of_one_author(share, n))
        return self._groups.with_parameters(draws, values)

    def _priors(self) -> PriorsByName:
        return self._groups.stated_priors() | priors_of_labels(self.share)

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        return fit.collapsed()

    def _settings(self) -> Settings:
        return self._groups.settings() | {"share": repr(self.share)}


def _complete(data: Spectrum, prior: Beta, chain: Arrays, rng: np.random.Generator) -> Arrays:
    from wordprint.inference.superseded.gaussian_split import predictive

    chain["labels"], chain["share"] = orient(chain["labels"], prior, rng)
    terms = [
        predictive(data, chain["labels"][at], chain["parameters"][at], chain["share"][at])
        for at in iterations(0, len(chain["labels"]), 0.15)
    ]
    return chain | {"predictive": np.array(terms)}
