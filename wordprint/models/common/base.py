"""What every model shares: `fit`, the shape of its result, and the hooks of the cross-check."""

from __future__ import annotations

import hashlib
import json
import warnings
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from wordprint.errors import ConvergenceWarning, InputError
from wordprint.posterior.convert import Attribute, Result, groups_of, library_versions, to_result
from wordprint.posterior.mixing import choose_entries, mixing_problems, mixing_table
from wordprint.runtime.parallel import Seed, resolve_seed
from wordprint.runtime.progress import show_progress

if TYPE_CHECKING:
    import pymc as pm

Variables = dict[str, tuple[tuple[str, ...], np.ndarray]]
"""Arrays by name, each with the names of its dimensions other than chain and draw."""

Coords: TypeAlias = dict[str, Sequence[Hashable] | pd.Index]
Setting: TypeAlias = "str | float | Sequence[Setting] | Mapping[str, Setting] | None"
Settings = dict[str, Setting]

MAX_DRAW_BYTES = 8 * 2**30
_ENTRIES_DIAGNOSED = 40


@dataclass(frozen=True)
class Plan:
    """How much to sample, from which seed, and on how many cores."""

    draws: int
    tune: int
    chains: int
    seed: int
    jobs: int | None = None

    def __post_init__(self) -> None:
        for name, least in (("draws", 1), ("tune", 0), ("chains", 1)):
            value = getattr(self, name)
            if not isinstance(value, int | np.integer) or value < least:
                raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")

    def require_memory(self, numbers_per_draw: int) -> None:
        """Refuse, before allocating, draws that would not fit in memory."""
        needed = 8 * int(numbers_per_draw) * int(self.draws) * int(self.chains)
        if needed > MAX_DRAW_BYTES:
            raise InputError(
                f"{self.chains} chains of {self.draws:,} draws would take {needed / 2**30:,.0f} GB "
                f"(the limit is {MAX_DRAW_BYTES // 2**30} GB). Use fewer draws, chains or features."
            )


@dataclass
class Draws:
    """What an engine returns. Every array starts with the axes (chain, draw)."""

    posterior: Variables
    log_likelihood: Variables
    sample_stats: Variables
    attrs: dict[str, Attribute] = field(default_factory=dict)
    constant_data: Variables = field(default_factory=dict)  # These have no chain or draw axis.

    def keep(self, values: dict[str, np.ndarray], **dims: tuple[str, ...]) -> None:
        """Put in the posterior those of the named arrays that `values` has."""
        self.posterior |= {name: (dims[name], values[name]) for name in dims if name in values}

    def set_evidence(self, log_evidence: float, error: float = 0.0) -> None:
        """Record the log marginal likelihood, and its Monte Carlo error."""
        self.attrs |= {"log_evidence": float(log_evidence), "log_evidence_error": float(error)}


class Model(ABC):
    """A probability model, stated in PyMC and again as hand-written engines.

    Attributes
    ----------
    engines : tuple of str
        The names that `fit` accepts. The first is the default.
    """

    engines: tuple[str, ...]

    @abstractmethod
    def build(self) -> pm.Model:
        """Return the model's PyMC statement, with named dimensions, to inspect or extend."""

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
    ) -> Result:
        """Draw from the posterior.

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
        plan = Plan(draws, tune, chains, resolve_seed(random_seed), jobs)
        with show_progress(progressbar):
            result = self._result(self._sample(engine, plan), engine, plan)
        if not result.attrs["converged"]:
            warnings.warn(result.attrs["convergence"], ConvergenceWarning, stacklevel=2)
        self._review(result, plan)
        return result

    def __repr__(self) -> str:
        sizes = self._dataset(self._observed()).sizes
        shown = {
            k: v for k, v in self._settings().items() if v is not None and not isinstance(v, list)
        }
        parts = (", ".join(f"{k}={v}" for k, v in each.items()) for each in (sizes, shown))
        return f"<{type(self).__name__}: {'; '.join(filter(None, parts))}>"

    @abstractmethod
    def _sample(self, engine: str, plan: Plan) -> Draws:
        """Run one engine. All engines return the same variables."""

    @abstractmethod
    def _coords(self) -> Coords:
        """Return the labels of each named dimension."""

    @abstractmethod
    def _observed(self) -> Variables:
        """Return the data that the likelihood describes."""

    @abstractmethod
    def _settings(self) -> Settings:
        """Return the priors and options, in types that JSON can hold."""

    @abstractmethod
    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        """Return the joint log density by the hand-written code, constants included.

        `point` holds a statement's free variables on their natural scales.
        """

    def _review(self, result: Result, plan: Plan) -> None:  # noqa: B027
        """Warn if the finished fit shows that the model does not suit the data."""

    def _statements(self) -> list[pm.Model]:
        """Return every PyMC statement whose density the cross-check should test."""
        return [self.build()]

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        """Return the quantities on which chains and engines must agree; booleans are events."""
        return {str(name): values for name, values in posterior.data_vars.items()}

    def _dataset(self, variables: Variables, leading: tuple[str, ...] = ()) -> xr.Dataset:
        data = xr.Dataset({k: (leading + dims, array) for k, (dims, array) in variables.items()})
        labels = self._coords()
        return data.assign_coords(
            {
                dim: np.asarray(list(labels[str(dim)]) if dim in labels else np.arange(size))
                for dim, size in data.sizes.items()
            }
        )

    def _result(self, draws: Draws, engine: str, plan: Plan) -> Result:
        observed = self._observed()
        groups = {
            name: self._dataset(getattr(draws, name), ("chain", "draw"))
            for name in ("posterior", "log_likelihood", "sample_stats")
        }
        if not draws.sample_stats:  # ArviZ drops an empty group.
            (_, pointwise), *_ = draws.log_likelihood.values()
            total: Variables = {
                "total_log_likelihood": ((), pointwise.reshape(*pointwise.shape[:2], -1).sum(2))
            }
            groups["sample_stats"] = self._dataset(total, ("chain", "draw"))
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
            "data_hash": hash_arrays(*(array for _, array in observed.values())),
        }
        return to_result(groups, attrs | self._convergence(groups) | draws.attrs)

    def _convergence(self, groups: dict[str, xr.Dataset]) -> dict[str, Attribute]:
        quantities = self._label_free(groups["posterior"])
        table = mixing_table(quantities, choose_entries([quantities], _ENTRIES_DIAGNOSED))
        problems = mixing_problems(table, groups["sample_stats"])
        if problems:
            words = (
                f"This fit has not converged: {' and '.join(problems)}. Do not quote its "
                "probabilities yet: run it with more draws, or with fewer features."
            )
        else:
            words = (
                f"The chains agree: R-hat is at most {table['r_hat'].max():.3f}, with at least "
                f"{table['ess'].min():,.0f} effective draws of each of {len(table)} quantities."
            )
        return {"converged": int(not problems), "convergence": words}

    def _require_own(self, result: Result) -> xr.Dataset:
        """Return the posterior of `result`, once sure that it is a fit of this model's data."""
        posterior = groups_of(result)["posterior"]
        own = hash_arrays(*(array for _, array in self._observed().values()))
        if (result.attrs.get("model"), result.attrs.get("data_hash")) != (type(self).__name__, own):
            raise InputError(
                f"This result is not a fit of this {type(self).__name__} and its data. "
                "Pass what its own fit() returned."
            )
        return posterior


def hash_arrays(*arrays: np.ndarray | sparse.sparray) -> str:
    """Return a SHA-256 digest of the shapes and values of dense or sparse arrays."""
    digest = hashlib.sha256()
    for array in arrays:
        values = np.asarray(array.toarray() if hasattr(array, "toarray") else array)
        digest.update(str(values.shape).encode())
        numeric = values.dtype.kind in "biuf"
        digest.update(values.astype("<f8").tobytes() if numeric else str(values.tolist()).encode())
    return digest.hexdigest()
