"""The Dirichlet process mixture of Gill and Swartz (2011)."""

from __future__ import annotations

import warnings
from functools import cached_property, partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import logsumexp

from wordprint.errors import InputError, ModelWarning
from wordprint.inference.clustering import enumeration
from wordprint.inference.common import dirichlet
from wordprint.inference.common.partition_prior import ALPHA_FAMILIES, Alpha, PartitionPrior
from wordprint.models.clustering import stick_breaking
from wordprint.models.common.arguments import Concentration
from wordprint.models.common.base import MAX_NUMBERS_KEPT, Coords, Settings
from wordprint.models.common.counts import (
    DEFAULT_PRECISION,
    CountModel,
    draw_dirichlet,
)
from wordprint.models.common.draws import Dims, Draws, LatentError, Moves, Plan, Variables
from wordprint.models.common.given_priors import (
    Distribution,
    PriorsByName,
    checked_alpha,
    native,
    parameter_of,
)
from wordprint.models.common.prediction import InDraws, predicted
from wordprint.posterior.convert import Result, pooled_draws
from wordprint.posterior.mixing import with_pairs
from wordprint.priors import LogNormal, Prior, Uniform
from wordprint.runtime.chains import Arrays
from wordprint.runtime.parallel import checkpoint
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.inference.common.primitives import Rows
    from wordprint.models.common.statements import Tensor
    from wordprint.posterior.leave_one_out import HeldOut, StoredFit

_PAPERS_ALPHA = Uniform(0, 3)
_CELLS_AT_ONCE = 250_000
_NEVER = 1e-300  # The rate of a feature that the base rules out: PyMC refuses a zero.


class DirichletProcessMixture(CountModel):
    """How many authors a collection has, and which documents share one.

    Each document's counts are multinomial with its author's ``rates`` (the paper's p_i), and
    authors come from a Dirichlet process with concentration ``alpha`` and a Dirichlet base.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
    alpha : float, or Uniform, DiscreteUniform, Gamma or LogNormal from `wordprint.priors`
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

    _sequential = True

    def __init__(
        self,
        counts: CountsLike,
        alpha: Alpha | Distribution = _PAPERS_ALPHA,
        *,
        concentration: Concentration = "empirical",
        likelihood: str = "multinomial",
        precision: LogNormal | Distribution = DEFAULT_PRECISION,
        truncation: int | None = None,
        keep_rates: bool | None = None,
    ) -> None:
        super().__init__(counts, concentration, likelihood, precision)
        self._given_truncation = truncation
        self._set_alpha(alpha)
        self.keep_rates = keep_rates
        only_multinomial = ("neal2", "exact") if self.precision is None else ()
        self.engines = ("collapsed", *only_multinomial, "pymc")

    def _set_alpha(self, alpha: Alpha | Distribution) -> None:
        self.alpha = checked_alpha(alpha)
        self.truncation = stick_breaking.checked_truncation(
            self._given_truncation, self.alpha, len(self._y)
        )

    @cached_property
    def _table(self) -> np.ndarray:
        return np.ascontiguousarray(self._y[:, self._present])

    @property
    def _base(self) -> np.ndarray:
        return self.concentration[self._present]

    def _resolve_concentration(self, concentration: Concentration) -> np.ndarray:
        if isinstance(concentration, str) and concentration == "empirical":
            return _empirical_base(self._y)
        flat = isinstance(concentration, str) and concentration == "flat"
        return super()._resolve_concentration(1.0 if flat else concentration)

    def build(self, *, marginalize: bool = True, collapsed: bool = False) -> pm.Model:
        """Return the model as truncated stick-breaking.

        By default the labels are summed out, which leaves continuous variables to extend, and
        with ``marginalize=False`` they are ``label``. With `collapsed`, the labels are explicit
        and the sticks and rates are integrated out: the form that the ``"pymc"`` engine samples
        for multinomial counts, because it mixes. Explicit labels need `step_methods`.
        """
        import pymc as pm

        from wordprint.models.clustering import statements as process
        from wordprint.models.common import statements

        if collapsed and self.precision is not None:
            raise InputError("Only multinomial rates can be integrated out: use collapsed=False.")
        if collapsed and not marginalize:
            raise InputError("The generative story integrates nothing out: use collapsed=False.")
        with pm.Model(coords=self._coords()) as model:
            alpha = process.declare_alpha(self.alpha)
            if collapsed:
                label = process.declare_labels(alpha, self.truncation, len(self._y))
                statements.observe_pooled(self._y, label, np.maximum(self.concentration, _NEVER))
                return model
            weights = process.declare_weights(alpha, self.truncation)
            dims = self._latent()["author_rates"]
            rates = self._for_every_feature(pm.Dirichlet("author_rates", self._base, dims=dims))
            precision = statements.declare("precision", self.precision)
            if marginalize:
                statements.observe_mixture(self._y, weights, rates, precision, "author")
            else:
                label = pm.Categorical("label", weights, dims="document")
                statements.observe_counts(self._y, rates[label], precision)
        return model

    def predict(self, result: Result, counts: CountsLike) -> xr.DataArray:
        """Return each new document's probability of sharing an author with each fitted one.

        A row need not add up to 1: it is all but zero for a document by a new author.

        Parameters
        ----------
        result : InferenceData or DataTree
            A fit of this model, which must have the multinomial likelihood.
        counts : Counts, DataFrame or 2-D array
            The new documents, each taken alone. Labelled columns are matched by name.
        """
        self._require_own(result)
        if self.precision is not None:
            raise InputError(
                "With the Dirichlet-multinomial likelihood, a new author's probability has no "
                "closed form. Add the new documents to the table, and fit again."
            )

        def weigh(table: np.ndarray) -> InDraws:
            draws = (pooled_draws(result, name) for name in ("partition", "alpha"))
            for labels, alpha in zip(*draws, strict=True):
                seats = np.append(np.bincount(labels), alpha) / (len(labels) + alpha)
                yield np.log(seats)[:, None] + self._log_new(table, labels, len(seats)), labels

        fitted = pd.Index(self.counts.documents, name="fitted_document")
        return predicted(counts, self.counts.features, fitted, weigh)

    def _for_every_feature(self, rates: Tensor) -> Tensor:
        if self._present.all():
            return rates
        return rates[:, np.maximum(self._present.cumsum() - 1, 0)] * self._present + _NEVER

    def _statements(self) -> list[pm.Model]:
        collapsed = [self.build(collapsed=True)] if self.precision is None else []
        return super()._statements() + collapsed

    def _moves(self) -> Moves:
        return stick_breaking.label_moves(self.truncation, len(self.counts))

    def _sample_pymc(self, plan: Plan) -> Draws:
        from wordprint.models.clustering import statements as process
        from wordprint.models.common import evidence

        keep = self._keeps_rates(plan)
        run = self._run_collapsed if self.precision is None else self._run_nuts
        statement, values, stats, graphs = run(plan)
        if keep:
            graphs["rates"] = self._for_every_feature(graphs["author_rates"])[graphs["label"]]
        if "author_rates" not in plan.latent:
            del graphs["author_rates"]
        alpha = process.alpha_of(statement, self.alpha)
        values, draws = process.derive_partition(statement, values, plan, alpha, **graphs)
        draws.sample_stats = stats
        draws.keep(values, precision=(), rates=("document", "feature"), **self._latent())
        draws.log_likelihood["counts"] = ("document",), values["predictive"]
        _untie(values["predictive"])
        if self.precision is None:
            evidence.record(draws, process.evidence_of_partitions(values, self.alpha, plan.seed))
        return draws

    def _run_collapsed(self, plan: Plan) -> tuple[pm.Model, Arrays, Variables, dict[str, Tensor]]:
        """Sample the labels, and return with them the graphs of all else that a fit reports."""
        import pymc as pm

        from wordprint.models.clustering import statements as process
        from wordprint.models.common.pymc_engine import observed_logp
        from wordprint.models.common.statements import members_of

        statement = self.build(collapsed=True)
        label = statement["label"]
        alpha = process.alpha_of(statement, self.alpha)
        members = members_of(label, self.truncation)
        urns = self._base + members @ self._table.astype(float)
        without_own = urns[:, None] - members[:, :, None] * self._table
        joining, alone = (
            pm.logp(pm.DirichletMultinomial.dist(self._y.sum(axis=1), urn), self._table)
            for urn in (without_own, self._base)
        )
        graphs = {
            "label": label,
            "weights": process.draw_weights(label, alpha, self.truncation),
            "author_rates": pm.Dirichlet.dist(urns),
            "predictive": process.logp_seated(members, alpha, joining, alone),
            "log_likelihood": observed_logp(statement).sum(),
        }
        steps = self.step_methods(statement)
        return statement, *process.sample_labels(statement, plan, steps), graphs

    def _run_nuts(self, plan: Plan) -> tuple[pm.Model, Arrays, Variables, dict[str, Tensor]]:
        """Return what `_run_collapsed` does, by NUTS, with the labels drawn afterwards."""
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.clustering import statements as process
        from wordprint.models.common.pymc_engine import sample_nuts
        from wordprint.models.common.statements import logp_by_author, members_of

        statement = self.build()
        if statement.discrete_value_vars:
            raise InputError(
                "NUTS cannot sample a discrete alpha. With the Dirichlet-multinomial likelihood, "
                "give the pymc engine a fixed or continuous alpha."
            )
        rates = statement["author_rates"]
        precision = statement["precision"]
        terms = logp_by_author(self._table, rates, precision)
        label = pm.Categorical.dist(logit_p=terms + pt.log(statement["weights"]))
        members = members_of(label, self.truncation)
        # One candidate stands for a new author, as in Neal's algorithm 8.
        fresh = pm.Dirichlet.dist(self._base, shape=(1, len(self._base))) + _NEVER
        new = pt.switch(
            pt.eq(members.sum(axis=1)[label], 1),
            terms[np.arange(len(self._y)), label],
            logp_by_author(self._table, fresh, precision)[:, 0],
        )
        alpha = process.alpha_of(statement, self.alpha)
        graphs = {
            "label": label,
            "weights": statement["weights"],
            "author_rates": rates,
            "predictive": process.logp_seated(members, alpha, terms.T, new),
        }
        sticks = np.random.default_rng(plan.seed).integers(
            self.truncation, size=(4 * plan.chains, len(self._y))
        )
        starts = {"author_rates": self._starts_given(sticks, self.truncation)}
        return statement, *sample_nuts(statement, plan, starts), graphs

    def _latent(self) -> Dims:
        feature = "feature" if self._present.all() else "present_feature"
        return stick_breaking.STICKS | {"author_rates": ("author", feature)}

    def _draw_latent(
        self, values: Arrays, wanted: frozenset[str], rng: np.random.Generator
    ) -> Arrays:
        drawn = stick_breaking.sticks_given(values, self.truncation, rng)
        if "author_rates" not in wanted:
            return drawn
        if self.precision is not None and "rates" not in values:
            raise LatentError("This fit did not keep its rates. Refit with keep_rates=True.")
        label = drawn["label"]
        rates = np.empty((*label.shape[:2], self.truncation, len(self._base)))
        step = max(1, _CELLS_AT_ONCE // (self.truncation * max(self._y.shape)))
        for chain, start in product(range(len(label)), range(0, label.shape[1], step)):
            at = chain, slice(start, start + step)
            urns = self._rates_given(label[at], self.truncation)[..., self._present]
            rates[at] = dirichlet.draw_rates(urns, rng)
            if "rates" in values:  # The authors who have documents keep the rates already drawn.
                own = values["rates"][at][..., self._present]
                np.put_along_axis(rates[at], label[at][..., None], own, axis=1)
            checkpoint()
        return drawn | {"author_rates": np.maximum(rates, _NEVER, out=rates)}

    def _label_free_latent(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        return stick_breaking.label_free_latent(posterior, "author_rates")

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        total = stick_breaking.log_prior_of_sticks(self.alpha, self.truncation, point)
        total += self._orderings
        if "weights" not in point:
            sums = dirichlet.group_sums(self._table, point["label"], self.truncation)
            return total + dirichlet.log_marginal(sums, self._base).sum()
        prior, precision = self._log_prior(point["author_rates"], point)
        kernels = dirichlet.log_kernels(self._table, point["author_rates"], precision)
        if "label" in point:
            return total + prior + kernels[point["label"], np.arange(len(self._y))].sum()
        return total + prior + logsumexp(kernels.T + np.log(point["weights"]), axis=1).sum()

    def _keeps_rates(self, plan: Plan) -> bool:
        keep = self.keep_rates
        if keep is None:
            keep = plan.chains * plan.draws * self._y.size <= MAX_NUMBERS_KEPT
        plan.require_memory(2 * len(self._y) + keep * self._y.size)
        return keep

    def _sample(self, engine: str, plan: Plan) -> Draws:
        keep = self._keeps_rates(plan)
        if engine == "exact" and len(self._y) > enumeration.MAX_DOCUMENTS:
            raise InputError(
                f"Exact enumeration takes at most {enumeration.MAX_DOCUMENTS} documents, not "
                f"{len(self._y)}. Use the collapsed engine."
            )
        draws = Draws({}, {}, {})
        if self.precision is None:
            values = self._sample_multinomial(engine, plan, keep, draws)
        else:
            from wordprint.inference.clustering import dirichlet_multinomial

            partitions = PartitionPrior(native(self.alpha), len(self._y))
            arguments = self._table, self._base, partitions, native(self.precision), keep
            target = dirichlet_multinomial.OverdispersedClusters(*arguments)
            values = plan.run(dirichlet_multinomial.sample, target)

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
        partitions = PartitionPrior(native(self.alpha), len(self._y))
        complete = partial(_complete, rows, partitions, keep)
        if engine == "exact":
            exact = enumeration.enumerate_posterior(self._table, self._base, partitions.log_weights)
            n_clusters = np.bincount(exact.labels.max(axis=1), exact.probabilities)
            draws.set_evidence(exact.log_evidence)
            draws.constant_data = {
                "coclustering": (("document", "other_document"), exact.coclustering()),
                "n_clusters_probability": (("clusters",), n_clusters),
            }
            return plan.run(enumeration.Enumeration.sample, exact, complete)
        if engine == "neal2":
            return plan.run(
                neal2.sample, neal2.ConjugateClusters(rows, native(self.alpha)), complete
            )
        neighbours = nearest_counts(self._table)
        target = mode_jumps.CollapsedClusters(rows, neighbours, partitions.log_openings())
        return plan.run(mode_jumps.sample, target, complete)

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
        urns = self._rates_given(labels, labels.max() + 1)[:, self._present]
        return self._widened(draw_dirichlet(urns, rng))[labels]

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        return with_pairs(posterior)

    def _coords(self) -> Coords:
        documents = list(self.counts.documents)
        extra: Coords = {
            "other_document": documents,
            "clusters": range(1, len(documents) + 1),
            "author": range(self.truncation),
            "present_feature": list(self.counts.features[self._present]),
        }
        return super()._coords() | extra

    def _priors(self) -> PriorsByName:
        priors = stick_breaking.priors_of_sticks(self.alpha, self.truncation)
        priors["author_rates"] = Prior("Dirichlet", concentration=self._base)
        return priors if self.precision is None else priors | {"precision": self.precision}

    def _set_prior(self, name: str, prior: Any) -> None:
        if name == "alpha":
            self._set_alpha(prior)
        elif name != "author_rates":
            super()._set_prior(name, prior)
        else:
            given = parameter_of(prior, "Dirichlet", "concentration")
            # As it is listed, the prior leaves out the features that have dropped out.
            is_listed = isinstance(prior, Prior) and np.shape(given) == self._base.shape
            present = self._present | (not is_listed)
            given = given if present.all() else self._widened(np.asarray(given)) + ~present
            self.concentration = self._resolve_concentration(given) * present

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        from wordprint.inference.clustering.leave_one_out import restaurant_moves

        is_fixed = str(fit.setting("alpha"))[0].isdigit()
        alpha = float(fit.numbers("alpha")) if is_fixed else fit.prior("alpha", *ALPHA_FAMILIES)
        return fit.over_partitions(restaurant_moves(alpha, len(fit.table)), collapsed=True)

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
