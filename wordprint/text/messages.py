"""Wording shared by the warnings and errors about input."""

import sys
import warnings
from collections.abc import Iterable

from wordprint.errors import InputWarning

_INNER_MODULES = ("wordprint.", "contextlib")


def listing(names: Iterable[object], limit: int = 12, joiner: str = ", ") -> str:
    """Return names joined with commas, a long list cut short."""
    shown = [str(name) for name in names]
    rest = f" and {len(shown) - limit:,} more" if len(shown) > limit else ""
    return joiner.join(shown[:limit]) + rest


def counted(number: int, noun: str) -> str:
    """Return "1 text" or "2,000 texts"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def warn(message: str) -> None:
    """Issue an `InputWarning` that points at the caller's code rather than at wordprint's."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_INNER_MODULES):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)
