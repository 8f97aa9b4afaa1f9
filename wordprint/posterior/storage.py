"""Results on disk: NetCDF that plain ArviZ opens."""

import io
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from wordprint.errors import InputError
from wordprint.posterior.attributes import decode_attributes, encode_attributes
from wordprint.posterior.convert import Result, nodes_of, to_result
from wordprint.runtime.atomic import atomic_path

FORMAT_VERSION = 1
_VERSION_KEY = "wordprint_format"


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a fit as NetCDF, which `load` and ``arviz.from_netcdf`` open.

    An earlier file at `path` is replaced only once the new one is complete.

    Raises
    ------
    InputError
        If the fit holds anything that `load` could not give back. Nothing is written.
    """
    nodes = {name: encode_attributes(node, name) for name, node in nodes_of(result).items()}
    nodes["/"].attrs[_VERSION_KEY] = FORMAT_VERSION
    for node in nodes.values():
        for name, values in node.variables.items():
            compress = name in node.data_vars and values.dtype.kind in "biuf" and values.size > 1
            values.encoding = {"zlib": True, "complevel": 1} if compress else {}
    try:
        # HDF5 does not survive a failed write, so the file is assembled in memory.
        content = xr.DataTree.from_dict(nodes).to_netcdf(engine="h5netcdf")
        with xr.open_datatree(io.BytesIO(content), engine="h5netcdf") as written:
            altered = list(_altered(nodes, written))
    except (ValueError, TypeError, KeyError, AttributeError, NotImplementedError) as error:
        raise InputError(
            f"Cannot save {path}: NetCDF cannot hold something in this fit ({error}). "
            "Convert it or drop it."
        ) from None
    if altered:
        raise InputError(
            f"Cannot save {path}: {altered[0]} would not come back from NetCDF as it is. "
            "Convert it, rename it or drop it."
        )
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def load(path: str | os.PathLike[str]) -> Result:
    """Read a fit that `save` wrote, as the type that the installed ``pm.sample`` returns."""
    if not Path(path).is_file():
        raise InputError(f"There is no file {path}. Name one that wordprint.save wrote.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            version = tree.attrs.pop(_VERSION_KEY, FORMAT_VERSION)  # Plain ArviZ writes none.
            nodes = nodes_of(tree.load()) if version == FORMAT_VERSION else {}
        nodes = {name: decode_attributes(node) for name, node in nodes.items()}
    except (OSError, ValueError, TypeError, KeyError, RuntimeError) as error:
        raise InputError(
            f"{path} is not a saved fit, or it is damaged ({error}). Restore it, or fit again."
        ) from None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this wordprint reads up to "
            f"{FORMAT_VERSION}. Upgrade wordprint."
        )
    if len(nodes) == 1:
        raise InputError(f"{path} is NetCDF, but holds no fit. Name one that wordprint.save wrote.")
    attrs, nodes["/"].attrs = nodes["/"].attrs, {}
    plain = {str(k): v.item() if isinstance(v, np.generic) else v for k, v in attrs.items()}
    return to_result(nodes, plain)


def _altered(nodes: dict[str, xr.Dataset], written: xr.DataTree) -> Iterator[str]:
    """Yield what reads back otherwise than it was written. Numbers do not, so they are not read."""
    for path, node in nodes.items():
        back = written[path]
        for key in node.attrs.keys() - back.attrs.keys():
            yield f"the attribute {key!r} of {path}"
        for name, values in node.variables.items():
            read = back.variables[name]
            # xarray takes some attributes, such as scale_factor, as orders to change the values.
            for key in values.attrs.keys() - read.attrs.keys():
                yield f"the attribute {key!r} of {name!r} in {path}"
            if values.dtype.kind not in "biuf" and not values.equals(read):
                yield f"{name!r} in {path}"
