"""Ranges of a setting, as a command line gives them."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from wordprint.errors import InputError

Range: TypeAlias = str | float | Iterable[float]
"""Numbers, or a string such as "100,200,500" or "100:1000:100", whose end is included."""

_MOST_VALUES = 1000


def values_of(given: Range, name: str, example: str) -> list[float]:
    """Return the distinct values of a range, rising."""
    try:
        if isinstance(given, str):
            values = [value for part in given.split(",") for value in _expanded(part)]
        else:
            values = list(map(float, given if isinstance(given, Iterable) else [given]))
    except (TypeError, ValueError):
        values = []
    if not 0 < len(values) <= _MOST_VALUES or not np.isfinite(values).all():
        raise InputError(
            f"{name} takes up to {_MOST_VALUES:,} numbers with commas, or FROM:TO:STEP as in "
            f"{example}, not {given!r}."
        )
    return sorted(set(values))


def _expanded(part: str) -> list[float]:
    if ":" not in part:
        return [float(part)]
    start, stop, step = map(float, part.split(":"))
    if not (step > 0 and 0 <= (stop - start) / step < _MOST_VALUES):
        raise ValueError(part)
    return np.round(np.arange(start, stop + step / 1e6, step), 9).tolist()
