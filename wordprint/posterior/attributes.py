"""Attributes that NetCDF cannot hold as they are, such as booleans, to JSON text and back."""

import json
from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from wordprint.errors import InputError

# Says how to restore the attributes beside it: "list", "json", or the dtype of an array in JSON.
_KINDS_KEY = "wordprint_attributes"


def encode_attributes(group: xr.Dataset, path: str) -> xr.Dataset:
    """Return a shallow copy whose attributes, and whose variables', NetCDF can hold."""
    group = group.copy()
    group.attrs = _encoded(group.attrs, "the fit" if path == "/" else path)
    for name, values in group.variables.items():
        values.attrs = _encoded(values.attrs, f"{name!r} in {path}")
    return group


def decode_attributes(group: xr.Dataset) -> xr.Dataset:
    """Return a shallow copy with the attributes that `encode_attributes` was given."""
    group = group.copy()
    for attrs in (group.attrs, *(values.attrs for values in group.variables.values())):
        for key, kind in json.loads(attrs.pop(_KINDS_KEY, "{}")).items():
            with suppress(KeyError, TypeError, ValueError):  # Another program has changed it.
                attrs[key] = _restored(attrs[key], kind)
    return group


def _restored(value: Any, kind: str) -> Any:
    if kind == "list":
        return np.asarray(value).tolist()
    return json.loads(value) if kind == "json" else np.array(json.loads(value), kind)


def _encoded(attrs: Mapping[Hashable, Any], owner: str) -> dict[Hashable, Any]:
    encoded = dict(attrs)
    kinds = {}
    for key, value in attrs.items():
        try:
            if not isinstance(key, str):
                raise TypeError("its name is not a string")
            if _is_native_list(value):
                kinds[key] = "list"
            elif not _is_native(value):
                encoded[key] = json.dumps(_plain(value))
                kinds[key] = value.dtype.str if isinstance(value, np.ndarray) else "json"
        except TypeError as error:
            raise InputError(
                f"Cannot save the attribute {key!r} of {owner}: {error}. Make it of text, numbers, "
                "booleans, lists and dictionaries, or drop it."
            ) from None
    if kinds:
        encoded[_KINDS_KEY] = json.dumps(kinds)
    return encoded


def _is_native(value: Any) -> bool:
    if isinstance(value, str):
        return "\0" not in value and value.encode(errors="replace").decode() == value
    if isinstance(value, np.ndarray):  # An array of one would come back as a number.
        return value.dtype.kind in "iuf" and value.ndim == 1 and value.size > 1
    return isinstance(value, int | float | np.number) and np.asarray(value).dtype.kind in "iuf"


def _is_native_list(value: Any) -> bool:
    if not isinstance(value, list | tuple) or len(value) < 2:
        return False
    alike = len(set(map(type, value))) == 1
    return alike and np.isscalar(value[0]) and all(map(_is_native, value))


def _plain(value: Any) -> Any:
    """Return the value in the types that JSON gives back."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufUO":
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        if not all(isinstance(key, str) for key in value):
            raise TypeError("it has keys that are not strings")
        return {key: _plain(item) for key, item in value.items()}
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(f"NetCDF cannot hold a {type(value).__name__}")
