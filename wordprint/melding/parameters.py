"""Draws of the items' parameters, read from a result, a DataArray or a plain array."""

from dataclasses import dataclass
from typing import TypeAlias, TypeGuard

import numpy as np
import pandas as pd
import xarray as xr

from wordprint.errors import InputError
from wordprint.posterior.convert import Attribute, Result, groups_of, variable
from wordprint.text.messages import listing

DrawsLike: TypeAlias = Result | xr.DataArray | pd.DataFrame | np.ndarray


@dataclass(frozen=True, eq=False)
class Parameters:
    """(draw, row, ...) `values` with the chains end to end, and the result they came from."""

    values: np.ndarray
    shape: tuple[int, int]
    rows: pd.Index
    groups: dict[str, xr.Dataset]
    attrs: dict[str, Attribute]


def read_parameters(
    posterior: DrawsLike, prior: DrawsLike | None, var_name: str | None
) -> tuple[Parameters, Parameters | None]:
    """Return the posterior draws, and the prior draws in the same arrangement if there are any."""
    draws = _labelled(posterior, "posterior", var_name)
    if _is_result(posterior):
        groups = groups_of(posterior)
        attrs = dict(posterior.attrs)
    else:
        groups = {"posterior": draws.to_dataset()}
        attrs = {}
    if prior is None and draws.name in groups.get("prior", ()):
        prior = posterior
    pooled = _pooled(draws, groups, attrs)
    if prior is None:
        return pooled, None
    name = str(draws.name) if _is_result(posterior) else var_name
    return pooled, _pooled(_aligned(_labelled(prior, "prior", name), draws), {}, {})


def _is_result(source: DrawsLike) -> TypeGuard[Result]:
    return isinstance(source, xr.DataTree) or type(source).__name__ == "InferenceData"


def _labelled(source: DrawsLike, group: str, var_name: str | None) -> xr.DataArray:
    if _is_result(source):
        draws = variable(source, var_name or _only_variable(source, group), group)
    elif isinstance(source, xr.DataArray):
        draws = source.rename(source.name or "parameter")
    else:
        try:
            values = np.asarray(source, float)
        except (TypeError, ValueError):
            raise InputError(
                f"The {group} must be the result of a fit or an array of draws, not a "
                f"{type(source).__name__}. For a model, pass what its fit() returns."
            ) from None
        dims = ["draw", "item", *(f"axis_{at}" for at in range(values.ndim))][: values.ndim]
        draws = xr.DataArray(values, dims=dims, name=var_name or "parameter")
        if isinstance(source, pd.DataFrame):
            draws = draws.assign_coords(item=source.columns.to_numpy())
    if "chain" not in draws.dims:
        draws = draws.expand_dims("chain")
    if "draw" not in draws.dims or draws.ndim < 3 or not draws.size:
        raise InputError(
            f"The {group} needs the dimensions draw and one for the items, none empty, but "
            f"{draws.name!r} has {dict(draws.sizes)}. Choose a parameter that each item has."
        )
    if not np.isfinite(draws.values).all():
        raise InputError(f"Some {group} draws of {draws.name!r} are missing or infinite. Refit.")
    return draws.transpose("chain", "draw", ...)


def _only_variable(result: Result, group: str) -> str:
    held = groups_of(result).get(group, xr.Dataset())
    names = [str(name) for name, values in held.data_vars.items() if values.ndim > 2]
    if len(names) != 1:
        raise InputError(
            f"Say with var_name which variable to cluster. Those of the {group} group with a "
            f"dimension for items are: {listing(names) or 'none'}."
        )
    return names[0]


def _aligned(prior: xr.DataArray, posterior: xr.DataArray) -> xr.DataArray:
    """Return the prior in the posterior's order, matched by name where both have names."""
    if set(prior.dims) == set(posterior.dims):
        prior = prior.transpose(*posterior.dims)
    if prior.shape[2:] != posterior.shape[2:]:
        raise InputError(
            f"A prior draw has the shape {prior.shape[2:]}, but a posterior draw has "
            f"{posterior.shape[2:]}. Draw both from the same model."
        )
    for own, dim in zip(prior.dims[2:], posterior.dims[2:], strict=True):
        if own not in prior.indexes or dim not in posterior.indexes:
            continue
        have, wanted = prior.indexes[own], posterior.indexes[dim]
        if not have.equals(wanted):
            if not have.is_unique or set(have) != set(wanted):
                raise InputError(
                    f"The prior and posterior draws label the dimension {dim!r} differently. "
                    "Draw both from the same model."
                )
            prior = prior.isel({own: have.get_indexer(wanted)})
    return prior


def _pooled(
    draws: xr.DataArray, groups: dict[str, xr.Dataset], attrs: dict[str, Attribute]
) -> Parameters:
    values = np.asarray(draws.values, float).reshape(-1, *draws.shape[2:])
    values.setflags(write=False)  # A user's distance is handed views of the fit itself.
    dim = draws.dims[2]
    rows = pd.Index(draws[dim].values, name=dim)
    return Parameters(values, (draws.shape[0], draws.shape[1]), rows, groups, attrs)
