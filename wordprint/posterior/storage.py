"""Results on disk: NetCDF that plain ArviZ opens."""

import json
import os
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import TypeVar

import numpy as np
import xarray as xr

from wordprint.errors import InputError
from wordprint.posterior.convert import Result, groups_of, to_result
from wordprint.runtime.atomic import atomic_path

FORMAT_VERSION = 1
_VERSION_KEY = "wordprint_format"
_Value = TypeVar("_Value")


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a fit as NetCDF, which `load` and ``arviz.from_netcdf`` open.

    An earlier file at `path` is replaced only once the new one is complete.
    """
    groups = {
        name: group.drop_encoding().drop_attrs(deep=False).assign_attrs(_storable(group.attrs))
        for name, group in groups_of(result).items()
    }
    root = xr.Dataset(attrs=_storable(result.attrs) | {_VERSION_KEY: FORMAT_VERSION})
    encoding = {
        f"/{name}": {
            key: {"zlib": True, "complevel": 1}
            for key, values in group.data_vars.items()
            if values.dtype.kind in "biuf" and values.size > 1
        }
        for name, group in groups.items()
    }
    # HDF5 does not survive a failed write, so the file is assembled in memory.
    content = xr.DataTree.from_dict({"/": root, **groups}).to_netcdf(
        engine="h5netcdf", encoding=encoding
    )
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def load(path: str | os.PathLike[str]) -> Result:
    """Read a fit that `save` wrote, as the type that the installed ``pm.sample`` returns."""
    if not Path(path).is_file():
        raise InputError(f"There is no file {path}. Name one that wordprint.save wrote.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            attrs = dict(tree.attrs)
            version = attrs.pop(_VERSION_KEY, FORMAT_VERSION)  # Plain ArviZ writes none.
            groups = groups_of(tree.load()) if version == FORMAT_VERSION else {}
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(
            f"{path} is not a saved fit, or it is damaged ({error}). Restore it, or fit again."
        ) from None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this wordprint reads up to "
            f"{FORMAT_VERSION}. Upgrade wordprint."
        )
    if not groups:
        raise InputError(f"{path} is NetCDF, but holds no fit. Name one that wordprint.save wrote.")
    plain = {str(k): v.item() if isinstance(v, np.generic) else v for k, v in attrs.items()}
    return to_result(groups, plain)


def _storable(attrs: Mapping[Hashable, _Value]) -> dict[Hashable, _Value | str]:
    """Turn into JSON text the attributes that NetCDF cannot hold, such as a user's own."""

    def fits(value: _Value) -> bool:
        return isinstance(value, str | int | float | np.number | np.ndarray) and not isinstance(
            value, bool
        )

    return {k: v if fits(v) else json.dumps(v, default=str) for k, v in attrs.items()}
