"""The Dirichlet process mixture of Gill and Swartz (2011)."""

from __future__ import annotations

import warnings
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from scipy.special import logsumexp

from wordprint.errors import InputError, ModelWarning
from wordprint.inference.clustering import enumeration
from wordprint.inference.clustering.partition_prior import (
    Alpha,
    PartitionPrior,
    log_alpha_prior,
    log_stick_labels,
)
from wordprint.inference.common import dirichlet
from wordprint.models.clustering import stick_breaking
from wordprint.models.common.arguments import Concentration
from wordprint.models.common.base import Coords, Draws, Plan, Settings, Variables
from wordprint.models.common.counts import DEFAULT_PRECISION, MAX_NUMBERS_KEPT, CountModel
from wordprint.models.common.pymc_engine import sample_statement
from wordprint.priors import DiscreteUniform, LogNormal, Uniform
from wordprint.runtime.chains import Arrays, complete_chains, run_chains, stack
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.inference.common.primitives import Rows

_PAPERS_ALPHA = Uniform(0, 3)


class DirichletProcessMixture(CountModel):
    """How many authors a collection has, and which documents share one.

    Each document's counts are multinomial with its author's ``rates`` (the paper's p_i), and
    authors come from a Dirichlet process with concentration ``alpha`` and a Dirichlet base.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
    alpha : float, or Uniform, DiscreteUniform or Gamma from `wordprint.priors`
    concentration : {"empirical", "flat"}, float or array
        The base measure's parameters (a_k): the paper's empirical Bayes choice, all ones, or
        your own.
    likelihood : {"multinomial", "dirichlet-multinomial"}
        The second lets each document's rates vary about its author's, with a learnt `precision`.
    precision : wordprint.priors.LogNormal
        The prior on that precision.
    truncation : int, optional
        Sticks in the PyMC statement; by default enough for the prior on alpha.
    keep_rates : bool, optional
        Whether results hold ``rates``; by default, if they are at most 20 million numbers.

    Notes
    -----
    The engines are ``"collapsed"``, ``"neal2"``, ``"exact"`` (up to 12 documents) and ``"pymc"``;
    the Dirichlet-multinomial likelihood has the first and the last. The posterior holds
    ``n_clusters``, ``alpha``, ``partition``, ``rates`` and, where it is learnt, ``precision``.

    References
    ----------
    Gill and Swartz (2011), Stylometric analyses using Dirichlet process mixture models.
    Journal of Statistical Planning and Inference 141, 3665-3674.

    Examples
    --------
    >>> import wordprint as wp
    >>> model = wp.DirichletProcessMixture([[50, 20, 5], [48, 23, 4], [10, 30, 40]], alpha=1)
    >>> wp.point_partition(model.fit(engine="exact", random_seed=1)).tolist()
    [0, 0, 1]
    """

    def __init__(
        self,
        counts: CountsLike,
        alpha: Alpha = _PAPERS_ALPHA,
        *,
        concentration: Concentration = "empirical",
        likelihood: str = "multinomial",
        precision: LogNormal = DEFAULT_PRECISION,
        truncation: int | None = None,
        keep_rates: bool | None = None,
    ) -> None:
        super().__init__(counts, concentration, likelihood, precision)
        self.alpha = stick_breaking.checked_alpha(alpha)
        self.truncation = stick_breaking.checked_truncation(truncation, self.alpha, len(self._y))
        self.keep_rates = keep_rates
        only_multinomial = ("neal2", "exact") if self.precision is None else ()
        self.engines = ("collapsed", *only_multinomial, "pymc")
        # The empirical base gives a feature that never occurs the rate zero: it drops out.
        self._present = self.concentration > 0
        self._table = np.ascontiguousarray(self._y[:, self._present])
        self._base = self.concentration[self._present]

    def _resolve_concentration(self, concentration: Concentration) -> np.ndarray:
        if isinstance(concentration, str) and concentration == "empirical":
            return _empirical_base(self._y)
        flat = isinstance(concentration, str) and concentration == "flat"
        return super()._resolve_concentration(1.0 if flat else concentration)

    def build(self, *, collapsed: bool = False) -> pm.Model:
        """Return the model as truncated stick-breaking.

        By default the labels are summed out, which leaves continuous variables to extend.
        With `collapsed`, the labels are explicit and the sticks and rates are integrated out:
        the form that the ``"pymc"`` engine samples for multinomial counts, because it mixes.
        """
        import pymc as pm

        from wordprint.models.common import statements

        if collapsed and self.precision is not None:
            raise InputError("Only multinomial rates can be integrated out: use collapsed=False.")
        coords = self._coords() | {
            "feature": list(self.counts.features[self._present]),
            "author": range(self.truncation),
        }
        with pm.Model(coords=coords) as model:
            alpha = statements.declare("alpha", self.alpha)
            if collapsed:
                members = statements.stick_breaking_labels(alpha, self.truncation)
                pm.Potential("counts", statements.logp_pooled(self._table, members, self._base))
            else:
                weights = pm.StickBreakingWeights(
                    "weights", alpha=alpha, K=self.truncation - 1, dims="author"
                )
                rates = pm.Dirichlet("author_rates", self._base, dims=("author", "feature"))
                precision = statements.declare("precision", self.precision)
                statements.mixture_of("counts", weights, rates, self._table, precision)
        return model

    def _statements(self) -> list[pm.Model]:
        return [self.build()] + ([self.build(collapsed=True)] if self.precision is None else [])

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        alpha, total = log_alpha_prior(self.alpha, point)
        total += self._orderings
        if "label" in point:
            sums = dirichlet.group_sums(self._table, point["label"], self.truncation)
            total += log_stick_labels(point["label"], alpha, self.truncation)
            return total + dirichlet.log_marginal(sums, self._base).sum()
        weights = point["weights"]
        rates = point["author_rates"]
        remaining = np.cumsum(weights[::-1])[::-1]
        total += (len(weights) - 1) * np.log(alpha) + alpha * np.log(weights[-1])
        prior, precision = self._log_prior(rates, point)
        kernels = dirichlet.log_kernels(self._table, rates, precision) + np.log(weights)[:, None]
        return total + prior - np.log(remaining).sum() + logsumexp(kernels, axis=0).sum()

    def _sample(self, engine: str, plan: Plan) -> Draws:
        keep = self.keep_rates
        if keep is None:
            keep = plan.chains * plan.draws * self._y.size <= MAX_NUMBERS_KEPT
        plan.require_memory(2 * len(self._y) + keep * self._y.size)
        if engine == "exact" and len(self._y) > enumeration.MAX_DOCUMENTS:
            raise InputError(
                f"Exact enumeration takes at most {enumeration.MAX_DOCUMENTS} documents, not "
                f"{len(self._y)}. Use the collapsed engine."
            )
        draws = Draws({}, {}, {})
        if self.precision is None:
            values = self._sample_multinomial(engine, plan, keep, draws)
        elif engine == "pymc":
            values, draws.sample_stats = self._sample_nuts(plan, keep)
        else:
            from wordprint.inference.clustering import dirichlet_multinomial

            partitions = PartitionPrior(self.alpha, len(self._y))
            arguments = self._table, self._base, partitions, self.precision, keep
            chain = partial(dirichlet_multinomial.sample, *arguments, plan.draws, plan.tune)
            values = run_chains(chain, plan.chains, plan.seed, plan.jobs)

        draws.posterior = stick_breaking.partition_variables(values["labels"], values["alpha"])
        draws.keep(values, precision=())
        if keep:
            draws.posterior["rates"] = ("document", "feature"), self._widened(values["rates"])
        self._with_likelihood(draws, values["predictive"])
        _untie(values["predictive"])
        return draws

    def _sample_multinomial(self, engine: str, plan: Plan, keep: bool, draws: Draws) -> Arrays:
        """Draw partitions with the engine, then rates and predictives given them."""
        from wordprint.inference.clustering import mode_jumps, neal2
        from wordprint.inference.clustering.neighbours import nearest_counts
        from wordprint.inference.common.primitives import as_rows

        rows = as_rows(self._table, self._base)
        partitions = PartitionPrior(self.alpha, len(self._y))
        complete = partial(_complete, rows, partitions, keep)
        if engine == "pymc":
            statement = self.build(collapsed=True)
            values, draws.sample_stats = stick_breaking.sample_labels(
                statement, plan, self.truncation, self.alpha
            )
            return complete_chains(values, complete, plan.seed, plan.jobs)
        if engine == "exact":
            exact = enumeration.enumerate_posterior(self._table, self._base, partitions.log_weights)
            source = partial(exact.draw, plan.draws)
            n_clusters = np.bincount(exact.labels.max(axis=1), exact.probabilities)
            draws.set_evidence(exact.log_evidence)
            draws.constant_data = {
                "coclustering": (("document", "other_document"), exact.coclustering()),
                "n_clusters_probability": (("clusters",), n_clusters),
            }
        elif engine == "neal2":
            source = partial(neal2.sample, rows, self.alpha, plan.draws, plan.tune)
        else:
            openings = partitions.log_openings()
            neighbours = nearest_counts(self._table)
            source = partial(mode_jumps.sample, rows, neighbours, openings, plan.draws, plan.tune)
        return run_chains(source, plan.chains, plan.seed, plan.jobs, complete)

    def _sample_nuts(self, plan: Plan, keep: bool) -> tuple[Arrays, Variables]:
        """Run NUTS with the labels summed out, and draw them afterwards."""
        from wordprint.inference.clustering.dirichlet_multinomial import predictive

        if isinstance(self.alpha, DiscreteUniform):
            raise InputError(
                "NUTS cannot sample a discrete alpha. With the Dirichlet-multinomial likelihood, "
                "give the pymc engine a fixed, Uniform or Gamma alpha."
            )
        values, stats = sample_statement(self.build(), plan)
        stick_breaking.review_truncation(float(values["weights"][..., -1].mean()), self.truncation)
        shape = (plan.chains, plan.draws)
        rng = np.random.default_rng(plan.seed)
        alpha = stick_breaking.alpha_draws(values, self.alpha, plan)
        records = []
        for at in np.ndindex(shape):
            rates = values["author_rates"][at]
            precision = float(values["precision"][at])
            kernels = dirichlet.log_kernels(self._table, rates, precision)
            labels = dirichlet.draw_index(kernels.T + np.log(values["weights"][at] + 1e-300), rng)
            terms = predictive(
                self._table, self._base, kernels, labels, float(alpha[at]), precision, rng
            )
            records.append({"labels": labels.astype(np.int32), "predictive": terms})
            records[-1] |= {"rates": rates[labels]} if keep else {}
        found = {name: v.reshape(*shape, *v.shape[1:]) for name, v in stack(records).items()}
        return found | {"alpha": alpha, "precision": values["precision"]}, stats

    def _widened(self, rates: np.ndarray) -> np.ndarray:
        if self._present.all():
            return rates
        wide = np.zeros((*rates.shape[:-1], len(self._present)))
        wide[..., self._present] = rates
        return wide

    def _document_rates(self, draw: xr.Dataset, rng: np.random.Generator) -> np.ndarray:
        if "rates" in draw:
            return draw["rates"].values
        if self.precision is not None:
            raise InputError("This fit did not keep its rates. Refit with keep_rates=True.")
        labels = draw["partition"].values
        sums = dirichlet.group_sums(self._table, labels, labels.max() + 1)
        return self._widened(dirichlet.draw_rates(self._base + sums, rng))[labels]

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        return stick_breaking.label_free(posterior)

    def _coords(self) -> Coords:
        documents = list(self.counts.documents)
        extra = {"other_document": documents, "clusters": range(1, len(documents) + 1)}
        return super()._coords() | extra

    def _settings(self) -> Settings:
        return super()._settings() | {"alpha": repr(self.alpha), "truncation": self.truncation}


def _empirical_base(counts: np.ndarray) -> np.ndarray:
    """Return m q, with q the pooled rates and m from section 2 of the paper."""
    pooled = counts.sum(axis=0) / counts.sum()
    q = pooled[pooled > 0]
    if len(q) < 2:
        raise InputError("Only one feature ever occurs, so no rates can differ. Add features.")
    spread = ((q - q.mean()) ** 2).sum()
    weight = (q * (1 - q)).sum() / spread - 1 if spread > 1e-12 else np.inf
    if not 0 < weight < np.inf:
        cause = "all features are equally common" if weight > 0 else "one feature dominates"
        warnings.warn(
            f"The empirical Bayes weight of the base measure is undefined, because {cause}. "
            f"Using {len(q)}, the flat prior's weight; pass `concentration` to choose another.",
            ModelWarning,
            stacklevel=5,
        )
        weight = len(q)
    return weight * pooled


def _complete(
    rows: Rows, partitions: PartitionPrior, keep: bool, chain: Arrays, rng: np.random.Generator
) -> Arrays:
    from wordprint.inference.clustering.predictive import complete

    chain = stick_breaking.with_alpha(partitions, chain, rng)
    return chain | complete(rows, chain["labels"], chain["alpha"], keep, rng)


def _untie(log_likelihood: np.ndarray) -> None:
    """Part tied draws by up to 1e-9: ArviZ cannot fit a Pareto tail to equal weights."""
    chains, draws, _ = log_likelihood.shape
    lowest = log_likelihood == log_likelihood.min(axis=(0, 1))
    offsets = np.linspace(0, 1e-9, chains * draws).reshape(chains, draws, 1)
    np.add(log_likelihood, offsets, out=log_likelihood, where=lowest)
