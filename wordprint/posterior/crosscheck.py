"""One engine held against another, for any model."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Literal, Protocol

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from wordprint.errors import ConvergenceWarning, InputError
from wordprint.posterior.convert import Result, groups_of
from wordprint.posterior.evidence import MAX_EVIDENCE_ERROR
from wordprint.posterior.mixing import Quantities, choose_entries, mixing_problems, mixing_table
from wordprint.runtime.chains import Arrays
from wordprint.runtime.parallel import Seed, resolve_seed
from wordprint.runtime.progress import show_progress

if TYPE_CHECKING:
    import pymc as pm

FALSE_ALARM_RATE = 0.001
DENSITY_TOLERANCE = 1e-7
_ENTRIES_COMPARED = 300
_DENSITY_POINTS = 5
_ROWS_SHOWN = 8
_QUADRATURE_ERROR = 0.005  # Of an evidence that is "exact" but for a grid, or a truncation.


class Checkable(Protocol):
    """What the cross-check asks of a model."""

    engines: tuple[str, ...]

    @property
    def fit(self) -> Callable[..., Result]:
        """The model's method for drawing from the posterior."""

    def _statements(self) -> list[pm.Model]: ...

    def _log_density(self, point: Arrays) -> float: ...

    def _quantities(self, posterior: xr.Dataset, latent: bool) -> Quantities: ...

    def _continue_in_pymc(
        self, result: Result, tune: int, seed: int, jobs: int | None
    ) -> Result: ...


@dataclass(frozen=True, eq=False)
class CrossCheck:
    """The outcome of `crosscheck`.

    Attributes
    ----------
    verdict : {"agree", "disagree", "inconclusive"}
    reason : str
        The verdict's grounds, in a sentence.
    table : pandas.DataFrame
        A row per quantity: the means ``first`` and ``second``, their Monte Carlo errors, their
        ``difference``, and ``z``, the difference in combined standard errors.
    threshold : float
        The largest ``abs(z)`` that counts as agreement, given the number of rows.
    density_error : float
        The largest relative difference between the two joint log densities.
    engines : tuple of str
    fits : tuple
        The two results.
    """

    verdict: Literal["agree", "disagree", "inconclusive"]
    reason: str
    table: pd.DataFrame
    threshold: float
    density_error: float
    engines: tuple[str, str]
    fits: tuple[Result, Result]

    @property
    def passed(self) -> bool:
        """Whether the engines agree. An inconclusive check has not passed."""
        return self.verdict == "agree"

    def _headline(self) -> str:
        return f"{self.engines[0]} against {self.engines[1]}: {self.verdict}. {self.reason}"

    def _largest(self) -> pd.DataFrame:
        rows = self.table.sort_values("z", key=np.abs, ascending=False).head(_ROWS_SHOWN)
        return rows[["first", "second", "difference", "z"]].round(4)

    def __repr__(self) -> str:
        return f"{self._headline()}\nLargest differences:\n{self._largest().to_string()}"

    def _repr_html_(self) -> str:
        return f"<p>{escape(self._headline())} Largest differences:</p>{self._largest().to_html()}"


def crosscheck(
    model: Checkable,
    *,
    engines: Sequence[str] | None = None,
    draws: int = 2000,
    tune: int = 1000,
    chains: int = 4,
    random_seed: Seed = None,
    jobs: int | None = None,
    progressbar: bool = False,
) -> CrossCheck:
    """Return a check of whether a model's engine and its PyMC statement give one posterior.

    The joint log density of each statement is compared with the hand-written one at random
    points. Then both engines are run, and all that they report is compared: the means of the
    label-free quantities (up to 300 a variable) and of the pointwise log likelihood, and the
    evidence where both have an estimate. Differences are in combined Monte Carlo standard errors,
    against a Bonferroni threshold that correct engines pass 999 times in 1,000.

    If PyMC differs, it is run again from the other engine's draws. Should the difference then go,
    some chains were stuck, and the check is inconclusive.

    Parameters
    ----------
    model : a wordprint model
    engines : pair of str, optional
        By default the model's own engine and ``"pymc"``. Without ``"pymc"``, PyMC is not
        loaded and the densities are not compared.
    draws, tune, chains, random_seed, jobs, progressbar
        As in the model's ``fit``.

    Returns
    -------
    CrossCheck
    """
    if not hasattr(model, "_label_free"):
        raise InputError(f"crosscheck takes a wordprint model, not a {type(model).__name__}.")
    names = (model.engines[0], "pymc") if engines is None else tuple(engines)
    if len(names) != 2 or not set(names) <= set(model.engines):
        raise InputError(f"engines must be two of {', '.join(model.engines)}, not {engines!r}.")
    seeds = np.random.default_rng(resolve_seed(random_seed)).integers(2**31, size=3)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # The verdict reports this.
        first, second = (
            model.fit(
                draws,
                tune=tune,
                chains=chains,
                random_seed=int(seed),
                engine=name,
                jobs=jobs,
                progressbar=progressbar,
                complete="pymc" in names,
            )
            for name, seed in zip(names, seeds, strict=False)
        )
    table, unmixed = _differences(model, (first, second))
    threshold = float(-ndtri(FALSE_ALARM_RATE / (2 * len(table))))
    error = density_error(model, int(seeds[2])) if "pymc" in names else float("nan")
    worst = table["z"].abs().fillna(np.inf)

    verdict: Literal["agree", "disagree", "inconclusive"]
    if error > DENSITY_TOLERANCE:
        verdict = "disagree"
        reason = f"The joint log densities differ by {error:.2g} (relative)."
    elif unmixed:
        verdict = "inconclusive"
        reason = f"{' '.join(unmixed)} Try more draws."
    else:
        verdict = "agree" if worst.max() <= threshold else "disagree"
        reason = (
            f"The largest of {len(table)} differences, in {worst.idxmax()}, is {worst.max():.1f} "
            f"Monte Carlo standard errors; the limit is {threshold:.1f}."
        )
        if verdict == "disagree" and names.count("pymc") == 1:
            own = first if names[1] == "pymc" else second
            with show_progress(progressbar):
                if not _differs_again(model, own, tune, int(seeds[2]), jobs, threshold):
                    verdict = "inconclusive"
                    reason += (
                        " But started from the other engine's draws, PyMC does not confirm it: "
                        "the posterior may have modes between which the chains cannot move."
                    )
    return CrossCheck(
        verdict, reason, table, threshold, error, (names[0], names[1]), (first, second)
    )


def _differs_again(
    model: Checkable, own: Result, tune: int, seed: int, jobs: int | None, threshold: float
) -> bool:
    """Say whether PyMC's chains, started from a fit's own draws, still end up elsewhere."""
    try:
        again = model._continue_in_pymc(own, tune, seed, jobs)
    except RuntimeError:  # No chain could start there: the statement finds those draws impossible.
        return True
    table, unmixed = _differences(model, (own, again))
    return not unmixed and not (table["z"].abs() <= threshold).all()


def _reported(model: Checkable, groups: dict[str, xr.Dataset], latent: bool) -> Quantities:
    (terms,) = groups["log_likelihood"].data_vars.values()
    return {**model._quantities(groups["posterior"], latent), "log_likelihood": terms}


def _evidence_rows(fits: tuple[Result, Result]) -> pd.DataFrame:
    """Return the rows of those estimates that both fits have with a known error."""
    rows = {}
    for name in ("log_evidence", "log_bayes_factor"):
        errors = [fit.attrs.get(f"{name}_error", np.inf) for fit in fits]
        if all(error <= MAX_EVIDENCE_ERROR for error in errors):
            first, second = (fit.attrs[name] for fit in fits)
            z = (first - second) / math.hypot(*errors, _QUADRATURE_ERROR)
            rows[name] = [first, second, *errors, first - second, z]
    return pd.DataFrame(rows).T


def _differences(model: Checkable, fits: tuple[Result, Result]) -> tuple[pd.DataFrame, list[str]]:
    """Return the table of differences, and a sentence for each engine that has not mixed."""
    groups = [groups_of(fit) for fit in fits]
    latent = not any("left_out" in fit.attrs for fit in fits)
    quantities = [_reported(model, group, latent) for group in groups]
    shared = [name for name in quantities[0] if name in quantities[1]]
    quantities = [{name: each[name] for name in shared} for each in quantities]
    entries = choose_entries(quantities, _ENTRIES_COMPARED)
    first, second = tables = [mixing_table(each, entries) for each in quantities]
    unmixed = [
        f"The {fit.attrs['engine']} engine has not mixed: {' and '.join(problems)}."
        for fit, table, group in zip(fits, tables, groups, strict=True)
        if (problems := mixing_problems(table, group["sample_stats"]))
    ]
    # If the engines agree they share one variance; the larger estimate has missed fewer rare draws.
    error = np.maximum(first["sd"], second["sd"]) * np.sqrt(1 / first["ess"] + 1 / second["ess"])
    difference = first["mean"] - second["mean"]
    rounding = 1e-8 * first["mean"].abs() + np.finfo(float).tiny
    columns = {
        "first": first["mean"],
        "second": second["mean"],
        "first_mcse": first["mcse"],
        "second_mcse": second["mcse"],
        "difference": difference,
        "z": difference / np.maximum(error, rounding),
    }
    table = pd.DataFrame(columns)
    for name, row in _evidence_rows(fits).iterrows():
        table.loc[name] = row.to_numpy()
    return table, unmixed


def density_error(model: Checkable, seed: int = 0) -> float:
    """Return the largest relative gap between PyMC's joint log density and the hand-written one."""
    # A handful of evaluations is not worth compiling for. But uncompiled, PyTensor 2 lets a sum
    # of small probabilities underflow.
    error = _density_error(model, seed, "FAST_COMPILE")
    return error if math.isfinite(error) else _density_error(model, seed, "FAST_RUN")


def _density_error(model: Checkable, seed: int, mode: str) -> float:
    import pymc as pm

    rng = np.random.default_rng(seed)
    gaps = []
    for statement in model._statements():
        free = statement.free_RVs
        evaluate = statement.compile_fn(
            [statement.logp(jacobian=False), *statement.replace_rvs_by_values(free)],
            inputs=statement.value_vars,
            mode=mode,
            on_unused_input="ignore",
        )
        centre = statement.initial_point(random_seed=seed)
        for _ in range(_DENSITY_POINTS):
            point = {}
            for rv in free:
                name = statement.rvs_to_values[rv].name
                if rv.dtype.startswith("int"):
                    point[name] = pm.draw(rv, random_seed=rng, mode="FAST_COMPILE")
                else:
                    point[name] = centre[name] + rng.normal(0, 0.5, centre[name].shape)
            theirs, *values = evaluate(point)
            ours = model._log_density({rv.name: v for rv, v in zip(free, values, strict=True)})
            gaps.append(0 if ours == theirs else abs(ours - theirs) / max(1.0, abs(theirs)))
    return float(np.nan_to_num(gaps, nan=np.inf, posinf=np.inf).max())
