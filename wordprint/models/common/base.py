"""What every model shares: `fit`, the shape of its result, and the hooks of the cross-check."""

from __future__ import annotations

import copy
import inspect
import json
import logging
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from textwrap import indent
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.random import Generator

from wordprint.errors import ConvergenceWarning, InputError, ModelWarning
from wordprint.models.common.draws import (
    Controls,
    Dims,
    Draws,
    InitVals,
    LatentError,
    Moves,
    Plan,
    Variables,
)
from wordprint.models.common.given_priors import Foreign, Native, Priors, PriorsByName
from wordprint.models.common.log_prior import log_prior
from wordprint.posterior.convert import Attribute, Result, groups_of, to_result
from wordprint.posterior.hashing import hash_arrays, is_fit_of, other_settings
from wordprint.posterior.mixing import choose_entries, mixing_problems, mixing_summary, mixing_table
from wordprint.runtime.chains import Arrays
from wordprint.runtime.parallel import Seed, resolve_seed
from wordprint.runtime.progress import show_progress
from wordprint.runtime.versions import library_versions
from wordprint.text import Counts

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.models.common.metropolis import Jumps
    from wordprint.posterior.leave_one_out import HeldOut, StoredFit

Coords: TypeAlias = dict[str, Sequence[Hashable] | pd.Index]
Setting: TypeAlias = "str | float | Sequence[Setting] | Mapping[str, Setting] | None"
Settings = dict[str, Setting]

MAX_LATENT_NUMBERS = 5_000_000
MAX_NUMBERS_KEPT = 20_000_000
_ENTRIES_DIAGNOSED = 40
_log = logging.getLogger("wordprint")


class Model(ABC):
    """A probability model, stated in PyMC and again as hand-written engines.

    Attributes
    ----------
    engines : tuple of str
        The names that `fit` accepts. The first is the default.
    """

    engines: tuple[str, ...]
    # Whether a statement calls `mark_sequential`, so that PyMC's terms cannot replace a fit's own.
    _sequential: ClassVar[bool] = False

    @cached_property
    def priors(self) -> Priors:
        """Each prior with its values: a read-only mapping from the variable's name in `build`.

        It has every free variable of ``build(marginalize=False)``, and any ``covariance`` that
        both statements integrate out. An entry is one of `wordprint.priors`, a prior of your own
        that only PyMC can use, or a number if the variable is fixed. `with_priors` replaces them.
        """
        return Priors(self._priors())

    def with_priors(self, **priors: Any) -> Self:
        """Return a model of the same data, with these entries of `priors` replaced.

        Give each in the form in which it is listed, or in any that the constructor takes. An entry
        that only follows from others, such as ``Bernoulli(p=1 - share)``, changes with those.

        Examples
        --------
        >>> import wordprint as wp
        >>> model = wp.HiddenMarkov([[30, 10], [9, 31]]).with_priors(stay=wp.priors.Beta(9, 1))
        >>> model.priors["stay"]
        Beta(a=9, b=1)
        """
        model = copy.copy(self)
        for name, prior in priors.items():
            if name not in self.priors:
                raise InputError(
                    f"This {type(self).__name__} has no prior {name!r}. "
                    f"Choose from {', '.join(self.priors)}."
                )
            model._set_prior(name, prior)
        for name in list(vars(model)):
            if isinstance(getattr(type(model), name, None), cached_property):
                delattr(model, name)
        return model

    @abstractmethod
    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return a PyMC statement of the model, with one observed variable and named dimensions.

        By default it is the form for NUTS, with discrete variables summed out where they can
        be. With ``marginalize=False`` it is the generative story, which has them. A
        statement that keeps each document's label needs `step_methods`.
        """

    def step_methods(self, statement: pm.Model) -> list[Jumps]:
        """Return the steps that ``pm.sample(model=statement, step=...)`` needs for the labels.

        They are those of ``engine="pymc"``. PyMC's own steps change one label at a time, so its
        chains may never leave their start, and yet agree. The list is empty if none is needed.

        Parameters
        ----------
        statement : pymc.Model
            What `build` returned, perhaps extended. PyMC gives NUTS the arrays that are left.
        """
        from wordprint.models.common.pymc_engine import jumps_for

        walked = [k for k, prior in self.priors.items() if isinstance(prior, Native | Foreign)]
        return jumps_for(statement, self._moves(), walked)

    def fit(
        self,
        draws: int = 1000,
        *,
        tune: int = 1000,
        chains: int = 4,
        random_seed: Seed = None,
        engine: str | None = None,
        jobs: int | None = None,
        progressbar: bool = False,
        complete: bool | None = None,
        target_accept: float | None = None,
        nuts_sampler: str | None = None,
        initvals: InitVals | None = None,
    ) -> Result:
        """Return draws from the posterior, as an ArviZ result.

        Parameters
        ----------
        draws, tune, chains : int
            Draws kept and discarded in each chain, and the number of chains. Engines that make
            independent draws need no tuning.
        random_seed : int or numpy.random.Generator, optional
            The same seed gives the same draws whatever `jobs` is.
        engine : str, optional
            One of `engines`; by default the first.
        jobs : int, optional
            Cores to use; by default all.
        progressbar : bool
            Show progress on standard error.
        complete : bool, optional
            Whether to add the variables of the PyMC statements that the engine does without. By
            default each is added if its draws are at most 5 million numbers. Those left out are
            named in ``attrs["left_out"]``, and the method `complete` adds them later.
        target_accept, nuts_sampler, initvals : optional
            As in ``pm.sample``, for the engine ``"pymc"``. The defaults are 0.9, nutpie, and
            starting points that lie far apart.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            The type that the installed ``pm.sample`` returns. Its ``attrs`` hold the settings,
            seed, versions, a hash of the data and a sentence on convergence.

        Warns
        -----
        ConvergenceWarning
            If the chains have not mixed.
        """
        engine = self.engines[0] if engine is None else engine
        if engine not in self.engines:
            raise InputError(
                f"This {type(self).__name__} has no engine {engine!r}. "
                f"Choose from {', '.join(self.engines)}."
            )
        controls = Controls(target_accept, nuts_sampler, initvals)
        if engine != "pymc" and (given := [k for k, v in vars(controls).items() if v is not None]):
            raise InputError(
                f"{given[0]} is for PyMC, and the {engine} engine has no use for it. Pass "
                'engine="pymc", or leave it out.'
            )
        plan = Plan(draws, tune, chains, resolve_seed(random_seed), jobs, controls=controls)
        plan = self._with_latent(plan, complete)
        with show_progress(progressbar):
            result = self._run(engine, plan)
        if not result.attrs["converged"]:
            warnings.warn(result.attrs["convergence"], ConvergenceWarning, stacklevel=2)
        if "caution" in result.attrs:
            warnings.warn(result.attrs["caution"], ModelWarning, stacklevel=2)
        if complete is None and "left_out" in result.attrs:
            _log.warning(result.attrs["left_out"])
        self._review(result, plan)
        return result

    def complete(self, result: Result, *, random_seed: Seed = None) -> Result:
        """Return a fit with every free variable of both PyMC statements, as PyMC's calls need.

        What the engine integrated out is drawn from its conditional distribution, given each
        draw. To save memory, thin the fit first: ``result.sel(draw=slice(None, None, 10))``.

        Parameters
        ----------
        result : InferenceData or DataTree
            A fit of this model, from any engine or release. It is not changed.
        random_seed : int or numpy.random.Generator, optional
        """
        posterior = self._require_own(result)
        groups = groups_of(result)
        values, plan = _arrays_of(posterior, resolve_seed(random_seed))
        if not set(self._latent()) <= set(values):
            added = Draws()
            self._add_latent(added, values, self._with_latent(plan, True))
            at = {dim: posterior[dim] for dim in ("chain", "draw")}
            for name in set(groups) & {"posterior", "log_likelihood"}:
                if variables := getattr(added, name):
                    new = self._dataset(variables, ("chain", "draw")).assign_coords(at)
                    groups[name] = groups[name].assign(new)
        attrs = {k: v for k, v in result.attrs.items() if k != "left_out"}
        return to_result(self._with_log_prior(groups), attrs)

    def sample_posterior_predictive(self, result: Result, *, random_seed: Seed = None) -> Result:
        """Return `result` with a ``posterior_predictive`` group: a replica of the data a draw.

        Documents keep their lengths. Draws are thinned evenly where all of them would hold over
        20 million numbers.
        """
        posterior = self._require_own(result)
        name, (dims, data) = next(iter(self._observed().items()))
        total = posterior.sizes["chain"] * posterior.sizes["draw"] * data.size
        posterior = posterior.isel(draw=slice(None, None, -(-total // MAX_NUMBERS_KEPT)))
        replicas = self._replicas(posterior, resolve_seed(random_seed))
        group = self._dataset({name: (dims, replicas)}, ("chain", "draw"))
        group = group.assign_coords(chain=posterior["chain"], draw=posterior["draw"])
        return to_result(groups_of(result) | {"posterior_predictive": group}, result.attrs)

    def __repr__(self) -> str:
        sizes = self._dataset(self._observed()).sizes
        priors = Priors(self._priors())
        shown = {
            name: value
            for name, value in self._settings().items()
            if value is not None and not isinstance(value, list) and name not in priors
        }
        parts = (", ".join(f"{k}={v}" for k, v in each.items()) for each in (sizes, shown))
        heading = f"<{type(self).__name__}: {'; '.join(filter(None, parts))}>"
        return f"{heading}\n{indent(repr(priors), '  ')}".rstrip()

    @abstractmethod
    def _sample(self, engine: str, plan: Plan) -> Draws:
        """Run one hand-written engine. All engines return the same variables."""

    def _sample_pymc(self, plan: Plan) -> Draws:
        """Run PyMC, with no call to `wordprint.inference`. It supplies the `_latent` too."""
        from wordprint.models.common.pymc_engine import sample_plainly

        return sample_plainly(self.build(), plan)

    def _priors(self) -> PriorsByName:
        """Return the entries of `priors`, in the order of the generative story."""
        return {}

    def _set_prior(self, name: str, prior: Any) -> None:
        """Check an entry of `priors` and set it, on a shallow copy: rebind, and mutate nothing.

        A model handles the names that it knows, and passes the others up.
        """
        if parents := self.priors.parents(name):
            raise InputError(f"The prior on {name} follows from {parents[0]}. Replace that one.")
        raise InputError(f"{type(self).__name__} takes its priors only when it is made.")

    def _moves(self) -> Moves:
        """Return the proposals for `step_methods`, if a statement keeps labels."""
        return Moves({}, 0)

    def _replicas(self, posterior: xr.Dataset, seed: int) -> np.ndarray:
        """Return (chain, draw, ...) replicas of the data; by default, from the generative story."""
        from wordprint.models.common.pymc_engine import derive

        values, plan = _arrays_of(posterior, seed)
        if missing := frozenset(self._latent()) - set(values):
            values |= self._draw_latent(values, missing, np.random.default_rng([seed, 2, 2]))
        story = self.build(marginalize=False)
        return derive(story, values, plan, replica=story.observed_RVs[0])["replica"]

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        """Return each document's log probability given the others, from what a fit holds.

        A rule is not inherited: a subclass may be another model, so without its own it gets this.
        """
        return fit.smoothed()

    def _latent(self) -> Dims:
        """Return the statements' free variables that the hand-written engines do without."""
        return {}

    def _draw_latent(self, values: Arrays, wanted: frozenset[str], rng: Generator) -> Arrays:
        """Draw the `wanted` latent variables given a hand-written engine's (chain, draw) values.

        Pointwise log likelihoods that depend on them are returned too, as ``predictive``.
        """
        return {}

    @abstractmethod
    def _coords(self) -> Coords:
        """Return the labels of each named dimension."""

    @abstractmethod
    def _observed(self) -> Variables:
        """Return the data that the likelihood describes."""

    def _data_hash(self) -> str:
        """Return a digest of the exact inputs. A model that transforms its data must override it.

        The last digits of a transform depend on the machine, so it cannot identify a saved fit.
        """
        return hash_arrays(*(array for _, array in self._observed().values()))

    @abstractmethod
    def _settings(self) -> Settings:
        """Return the priors and options, in types that JSON can hold."""

    @abstractmethod
    def _log_density(self, point: Arrays) -> float:
        """Return the joint log density by the hand-written code, constants included.

        `point` holds any one statement's free variables on their natural scales.
        """

    def _review(self, result: Result, plan: Plan) -> None:  # noqa: B027
        """Warn if the finished fit shows that the model does not suit the data."""

    def _statements(self) -> list[pm.Model]:
        """Return every PyMC statement whose density the cross-check should test."""
        takes_option = "marginalize" in inspect.signature(self.build).parameters
        return [self.build(), *([self.build(marginalize=False)] if takes_option else [])]

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        """Return the quantities on which chains and engines must agree; booleans are events."""
        return {str(name): values for name, values in posterior.data_vars.items()}

    def _label_free_latent(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        """Return such quantities of the latent variables, all of which `posterior` has."""
        return {name: posterior[name] for name in self._latent()}

    def _quantities(self, posterior: xr.Dataset, latent: bool) -> dict[str, xr.DataArray]:
        found = self._label_free(posterior.drop_vars(self._latent(), errors="ignore"))
        return found | self._label_free_latent(posterior) if latent else found

    def _with_latent(self, plan: Plan, complete: bool | None) -> Plan:
        """Return the plan with the latent variables to keep: all, none, or the small ones."""
        coords = self._coords()
        sizes = {k: math.prod(len(coords[d]) for d in dims) for k, dims in self._latent().items()}
        most = {True: math.inf, False: 0, None: MAX_LATENT_NUMBERS}.get(complete)
        if most is None:
            raise InputError(f"complete must be True, False or None, not {complete!r}.")
        kept = {k: size for k, size in sizes.items() if size * plan.chains * plan.draws <= most}
        plan.require_memory(sum(kept.values()))
        return replace(plan, latent=frozenset(kept))

    def _add_latent(self, draws: Draws, values: Arrays, plan: Plan) -> None:
        if not plan.latent:
            return
        # A second key keeps this stream apart from the chains'.
        drawn = self._draw_latent(values, plan.latent, np.random.default_rng([plan.seed, 2, 2]))
        draws.keep(drawn, **{k: dims for k, dims in self._latent().items() if k in plan.latent})
        if "predictive" in drawn:
            draws.log_likelihood[next(iter(self._observed()))] = ("document",), drawn["predictive"]

    def _run(self, engine: str, plan: Plan) -> Result:
        obstacle = ""
        if engine == "pymc":
            draws = self._sample_pymc(plan)
            for name in set(self._latent()) - plan.latent:
                draws.posterior.pop(name, None)
        else:
            draws = self._sample(engine, plan)
            try:
                self._add_latent(draws, {k: v for k, (_, v) in draws.posterior.items()}, plan)
            except LatentError as error:
                obstacle = f" {error}"
        if missing := [name for name in self._latent() if name not in draws.posterior]:
            draws.attrs["left_out"] = (
                f"This fit leaves out {', '.join(missing)}. Before PyMC's own calls, such as "
                f"pm.sample_posterior_predictive, add them with model.complete(fit).{obstacle}"
            )
        return self._result(draws, engine, plan)

    def _continue_in_pymc(self, result: Result, tune: int, seed: int, jobs: int | None) -> Result:
        """Return a fit by PyMC, of the same size, whose chains start where this one's end."""
        posterior = groups_of(result)["posterior"]
        starts = {str(name): values.values[:, -1] for name, values in posterior.items()}
        plan = Plan(posterior.sizes["draw"], tune, posterior.sizes["chain"], seed, jobs)
        return self._run("pymc", self._with_latent(replace(plan, starts=starts), True))

    def _dataset(self, variables: Variables, leading: tuple[str, ...] = ()) -> xr.Dataset:
        data = xr.Dataset({k: (leading + dims, array) for k, (dims, array) in variables.items()})
        labels = self._coords()
        coords = {dim: labels.get(str(dim), range(size)) for dim, size in data.sizes.items()}
        return data.assign_coords({dim: np.asarray(list(each)) for dim, each in coords.items()})

    def _result(self, draws: Draws, engine: str, plan: Plan) -> Result:
        observed = self._observed()
        groups = {
            name: self._dataset(getattr(draws, name), ("chain", "draw"))
            for name in ("posterior", "log_likelihood", "sample_stats")
        }
        if not draws.sample_stats:  # ArviZ drops an empty group.
            (_, pointwise), *_ = draws.log_likelihood.values()
            total = pointwise.reshape(*pointwise.shape[:2], -1).sum(axis=2)
            stats: Variables = {"total_log_likelihood": ((), total)}
            groups["sample_stats"] = self._dataset(stats, ("chain", "draw"))
        groups["observed_data"] = self._dataset(observed)
        if draws.constant_data:
            groups["constant_data"] = self._dataset(draws.constant_data)
        run = {"draws": int(plan.draws), "tune": int(plan.tune), "chains": int(plan.chains)}
        attrs: dict[str, Attribute] = {
            "model": type(self).__name__,
            "engine": engine,
            "settings": json.dumps(self._settings() | run),
            "random_seed": plan.seed,
            "versions": json.dumps(library_versions()),
            "data_hash": self._data_hash(),
            "observed_hash": hash_arrays(*(array for _, array in observed.values())),
        }
        if isinstance(counts := getattr(self, "counts", None), Counts):
            # Margins are enough to tell `compare` that two transforms began from one table.
            attrs["counts_hash"] = hash_arrays(*(counts.values.sum(axis=at) for at in (0, 1)))
        attrs |= self._convergence(groups) | draws.attrs
        return to_result(self._with_log_prior(groups), attrs)

    def _with_log_prior(self, groups: dict[str, xr.Dataset]) -> dict[str, xr.Dataset]:
        terms = log_prior(self.priors, groups["posterior"])
        return groups | {"log_prior": terms} if terms else groups

    def _convergence(self, groups: dict[str, xr.Dataset]) -> dict[str, Attribute]:
        quantities = self._quantities(groups["posterior"], latent=False)
        table = mixing_table(quantities, choose_entries([quantities], _ENTRIES_DIAGNOSED))
        problems = mixing_problems(table, groups["sample_stats"])
        if problems:
            words = (
                f"This fit has not converged: {' and '.join(problems)}. Do not quote its "
                "probabilities yet: run it with more draws, or with fewer features."
            )
        else:
            words = mixing_summary(table)
        return {"converged": int(not problems), "convergence": words}

    def _require_own(self, result: Result) -> xr.Dataset:
        """Return the posterior of `result`, once sure that it is a fit of these data and priors."""
        posterior = groups_of(result)["posterior"]
        observed = {name: array for name, (_, array) in self._observed().items()}
        same_class = result.attrs.get("model") == type(self).__name__
        if not (same_class and is_fit_of(result, self._data_hash(), observed)):
            raise InputError(
                f"This result is not a fit of this {type(self).__name__} and its data. "
                "Pass what its own fit() returned."
            )
        # The engines know no truncation, and a fit may need a larger one to be completed.
        if other := [k for k in other_settings(result, self._settings()) if k != "truncation"]:
            raise InputError(
                f"This result was fitted with another {other[0]} than this model has, so their "
                "priors differ. Pass what this model's own fit() returned."
            )
        return posterior


def _arrays_of(posterior: xr.Dataset, seed: int) -> tuple[Arrays, Plan]:
    """Return a posterior's (chain, draw, ...) arrays, and a plan of its size."""
    if not {"chain", "draw"} <= set(posterior.dims):
        raise InputError("Select chains and draws with lists or slices, to keep both.")
    values = {str(k): v.transpose("chain", "draw", ...).values for k, v in posterior.items()}
    return values, Plan(posterior.sizes["draw"], 0, posterior.sizes["chain"], seed)
