"""The one way in which functions are compiled. Importing this module imports Numba."""

from collections.abc import Callable
from functools import cache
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


@cache
def _can_skip_reference_counts() -> bool:
    """Try Numba's private option on an empty function: it is checked only on compiling."""
    try:
        numba.njit("void()", _nrt=False)(lambda: None)
    except Exception:  # Nothing promises how a private option will be refused.
        return False
    return True


def kernel(function: _Function) -> _Function:
    """Compile on first call, keep the code between runs, and release the interpreter lock."""
    return _compile(function)


def inner_kernel(function: _Function) -> _Function:
    """Like `kernel`, for functions in inner loops that allocate nothing.

    These count no references to their arrays, which would cost more than their arithmetic.
    Where Numba does not allow that, they are ordinary kernels: slower, with the same results.
    """
    return _compile(function, _nrt=False) if _can_skip_reference_counts() else kernel(function)


def vector_kernel(function: _Function) -> _Function:
    """Like `kernel`, but let sums be reordered so that loops vectorise. Infinities stay valid."""
    return _compile(function, fastmath={"reassoc", "contract", "arcp", "nsz"})
