"""Checks of the numbers that a user passes as settings."""

import math
from numbers import Real

import numpy as np

from wordprint.errors import InputError


def require_whole(value: object, name: str, least: int = 1) -> None:
    """Refuse a setting that is not a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")


def require_positive(name: str, value: float) -> float:
    """Return a setting as a float, if it is a positive number."""
    if not (isinstance(value, Real) and 0 < float(value) < np.inf):
        raise InputError(f"{name} must be a positive number, not {value!r}.")
    return float(value)


def require_between(
    name: str, value: float, low: float = -math.inf, high: float = math.inf
) -> float:
    """Return a setting as a float, if it is a finite number within the limits."""
    if not (isinstance(value, Real) and math.isfinite(value) and low <= float(value) <= high):
        limits = f" from {low:g} to {high:g}" if high < math.inf else f", {low:g} or more"
        raise InputError(
            f"{name} must be a finite number{limits if low > -math.inf else ''}, not {value!r}."
        )
    return float(value)
