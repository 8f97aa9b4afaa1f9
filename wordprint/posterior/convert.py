"""Between arrays and ArviZ results. The only module that knows which ArviZ is installed."""

import warnings
from collections.abc import Mapping
from types import ModuleType
from typing import Any, Literal, Protocol

import numpy as np
import xarray as xr

from wordprint.errors import InputError
from wordprint.runtime.versions import library_versions


class Result(Protocol):
    """What ``pm.sample`` returns: an ``arviz.InferenceData`` or, from ArviZ 1, a ``DataTree``."""

    @property
    def attrs(self) -> dict[Any, Any]:
        """The settings, seed, versions and verdicts of the fit."""

    @property
    def posterior(self) -> xr.Dataset:
        """The draws."""

    def __getitem__(self, group: str) -> Any: ...


Attribute = str | float


def _uses_datatree() -> bool:
    return not library_versions()["arviz"].startswith("0.")


def _arviz() -> ModuleType:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # ArviZ 0.23 announces its successor.
        import arviz
    return arviz


def to_result(groups: Mapping[str, xr.Dataset], attrs: Mapping[str, Attribute]) -> Result:
    """Return the datasets as the type that the installed ``pm.sample`` returns.

    Names may be paths. ``InferenceData`` has no nesting, and keeps the path as the group's name.
    """
    if _uses_datatree():
        root = groups.get("/", xr.Dataset()).assign_attrs(attrs)
        return xr.DataTree.from_dict({**groups, "/": root})
    return _arviz().InferenceData(attrs=dict(attrs), **groups)


def groups_of(result: Result) -> dict[str, xr.Dataset]:
    """Return every group of a result, of either generation, as a dataset."""
    if isinstance(result, xr.DataTree):
        return {str(name): node.to_dataset() for name, node in result.children.items()}
    if type(result).__name__ == "InferenceData" and hasattr(result, "groups"):
        return {name: getattr(result, name) for name in result.groups()}
    raise InputError(
        f"Expected the result of a fit, not a {type(result).__name__}. Call .fit() on the model."
    )


def nodes_of(result: Result) -> dict[str, xr.Dataset]:
    """Return all that a result holds, by path: its root as "/", its groups, and theirs."""
    if isinstance(result, xr.DataTree):
        below = {node.relative_to(result): node.to_dataset() for node in result.descendants}
        return {"/": result.to_dataset(), **below}
    groups = groups_of(result)
    root = groups.pop("/", xr.Dataset())
    return {"/": root.assign_attrs(result.attrs), **groups}


def variable(result: Result, name: str, group: str = "posterior") -> xr.DataArray:
    """Return one variable of a result, or say what the result holds instead."""
    dataset = groups_of(result).get(group, xr.Dataset())
    if name not in dataset:
        held = ", ".join(map(str, dataset.data_vars)) or "nothing"
        raise InputError(f"This result has no {name!r} in its {group} group, which holds {held}.")
    return dataset[name]


def pooled_draws(result: Result, name: str, group: str = "posterior") -> np.ndarray:
    """Return a variable's draws with the chains laid end to end."""
    values = variable(result, name, group).transpose("chain", "draw", ...).values
    return values.reshape(-1, *values.shape[2:])


def chain_statistic(draws: np.ndarray, statistic: Literal["ess", "rhat"]) -> np.ndarray:
    """Return the mean's effective sample size, or split R-hat, of (chain, draw, quantity) draws."""
    if statistic == "rhat" and len(draws) == 1:  # ArviZ wants two chains even to split them.
        draws = draws[:, : draws.shape[1] // 2 * 2].reshape(2, -1, draws.shape[2])
    data = xr.Dataset({"x": (("chain", "draw", "quantity"), draws.astype(float))})
    method = {"ess": "mean", "rhat": "split"}[statistic]
    with np.errstate(divide="ignore", invalid="ignore"):
        return getattr(_arviz(), statistic)(data, method=method)["x"].values


def pareto_smooth(log_weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return normalised Pareto-smoothed log weights along the last axis, and each row's k."""
    # ArviZ cannot fit a tail of equal weights, although nothing is safer: part them minutely.
    log_weights = log_weights + np.linspace(0, 1e-9, np.shape(log_weights)[-1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Callers judge k themselves.
        if not _uses_datatree():
            smoothed, k = _arviz().psislw(log_weights)
        else:
            from arviz_stats.base import array_stats

            # This generation takes log-likelihoods, which are minus the log weights.
            smoothed, k = array_stats.psislw(-log_weights)
    return np.asarray(smoothed), np.asarray(k)
