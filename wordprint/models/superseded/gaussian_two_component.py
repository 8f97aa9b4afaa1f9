"""A two-component mixture for real prose."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from wordprint.inference.mixture.mixing_weight import log_allocations, orient
from wordprint.inference.superseded import gaussian_split
from wordprint.inference.superseded.matrix_t import Spectrum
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
from wordprint.models.superseded.matrix_t import DEGREES, GaussianMixture, with_predictive
from wordprint.priors import Beta, LogNormal
from wordprint.runtime.chains import Arrays
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.posterior.leave_one_out import HeldOut, StoredFit


class GaussianTwoComponentMixture(UnorderedAuthors, GaussianMixture):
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

    def __init__(
        self,
        counts: CountsLike,
        share: Beta | Distribution = FLAT,
        *,
        between: float | LogNormal | Distribution = 0.5,
    ) -> None:
        super().__init__(counts, between)
        self.share = checked_prior("share", share, Beta, upper=1)

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement: with the authors' ``means``, or by default without them.

        The covariance is integrated out of both. It ties the documents together, so their
        labels cannot be summed out, and ``pm.sample`` needs `step_methods`. By default they are
        those of two exchangeable components.
        """
        import pymc as pm

        from wordprint.models.mixture.statements import declare_share, declare_weight
        from wordprint.models.superseded.matrix_t_statement import GroupedRows

        documents = GroupedRows(self._values, 2, DEGREES)
        with pm.Model(coords=self._coords()) as model:
            between, variance = self._declare_scalars()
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
        from wordprint.models.superseded.matrix_t_statement import GroupedRows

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
        documents = GroupedRows(self._values, 2, DEGREES)
        given = author, *self._scalars_in(statement)
        joint = documents.logp_by_author(*given)[:2] + pt.log(pt.stack([share, 1 - share]))[:, None]
        graphs = {"share": share, "partition": author, "predictive": pt.logsumexp(joint, axis=0)}
        if "means" in plan.latent:
            graphs["means"] = documents.draw_means(*given)
        values |= derive(statement, values, plan, **graphs)
        draws = Draws(sample_stats=stats)
        draws.keep(values, share=(), partition=("document",), **self._latent())
        prior = log_prior_of_one_author(self.share, n, plan.seed)
        draws.attrs |= savage_dickey(values["partition"], prior)
        return self._with_scalars(draws, values)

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
            drawn["means"] = self._draw_means(values["partition"], 2, values, rng)
        return drawn

    def _label_free_latent(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        in_heavier = posterior["label"] == (posterior["weight"] < 0.5)
        return larger_weight(posterior) | {"in_heavier": in_heavier, "means": posterior["means"]}

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        labels = point["label" if "label" in point else "partition"]
        prior, _ = log_prior_of_labels(native(self.share), point)
        return prior + self._log_given_labels(labels, point)

    def _sample(self, engine: str, plan: Plan) -> Draws:

        n = len(self.counts)
        plan.require_memory(2 * n)
        share = native(self.share)
        data, priors = self._spectrum, self._prior_table()
        allocations = log_allocations(share, n)
        splits = np.logaddexp(allocations, allocations[::-1])
        target = gaussian_split.GaussianSplit(data, splits, priors)
        values = plan.run(gaussian_split.sample, target, partial(_complete, data, share))
        draws = Draws()
        draws.keep(values | {"partition": values["labels"]}, share=(), partition=("document",))
        draws.attrs |= savage_dickey(values["labels"], exact_prior_of_one_author(share, n))
        return self._with_scalars(draws, values)

    def _priors(self) -> PriorsByName:
        return super()._priors() | priors_of_labels(self.share)

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        return fit.collapsed()

    def _settings(self) -> Settings:
        return super()._settings() | {"share": repr(self.share)}


def _complete(data: Spectrum, prior: Beta, chain: Arrays, rng: np.random.Generator) -> Arrays:

    chain["labels"], chain["share"] = orient(chain["labels"], prior, rng)
    return with_predictive(gaussian_split.predictive, data, chain, "share")
