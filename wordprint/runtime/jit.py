"""The one way in which functions are compiled. Importing this module imports Numba."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba

from wordprint.runtime.kernel_cache import enable_caching

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compile(function: _Function, **options: bool | str | set[str]) -> _Function:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if compiled is function:  # NUMBA_DISABLE_JIT is set.
        return function
    with suppress(ImportError, AttributeError, TypeError):  # Then compiling only takes longer.
        from wordprint.runtime.linking import Kernel

        lean = compiled.targetoptions | {"no_cfunc_wrapper": True}
        compiled = Kernel(function, targetoptions=lean)
    enable_caching(compiled)
    return cast(_Function, compiled)


@cache
def _can_skip_reference_counts() -> bool:
    """Tell whether Numba has its private option, which it checks only on compiling."""
    try:
        numba.njit("void()", _nrt=False)(lambda: None)
    except Exception:  # Nothing promises how a private option will be refused.
        return False
    return True


def kernel(function: _Function) -> _Function:
    """Return the function compiled on first call, cached, and free of the interpreter lock."""
    return _compile(function)


def inner_kernel(function: _Function) -> _Function:
    """Return a `kernel` for use in inner loops, of a function that allocates nothing.

    These count no references to their arrays, which would cost more than their arithmetic.
    Where Numba does not allow that, they are ordinary kernels: slower, with the same results.
    """
    return _compile(function, _nrt=False) if _can_skip_reference_counts() else kernel(function)


def vector_kernel(function: _Function) -> _Function:
    """Return a `kernel` whose sums may be reordered, to vectorise. Infinities stay valid."""
    return _compile(function, fastmath={"reassoc", "contract", "arcp", "nsz"})
