"""The one way in which functions are compiled. Importing this module imports Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compile(function: _Function, **options: bool | str | set[str]) -> _Function:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        # Numba keeps its cache in the user's cache folder when the package's is read-only.
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder at all can be written to.
        return cast(_Function, numba.njit(**options)(function))


def kernel(function: _Function) -> _Function:
    """Compile on first call, keep the code between runs, and release the interpreter lock."""
    return _compile(function)


def inner_kernel(function: _Function) -> _Function:
    """Like `kernel`, for functions in inner loops that allocate nothing.

    These count no references to their arrays, which would cost more than their arithmetic.
    """
    return _compile(function, _nrt=False)


def vector_kernel(function: _Function) -> _Function:
    """Like `kernel`, but let sums be reordered so that loops vectorise. Infinities stay valid."""
    return _compile(function, fastmath={"reassoc", "contract", "arcp", "nsz"})
