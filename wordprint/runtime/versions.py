"""The versions of wordprint and of the libraries that decide its results."""

from functools import cache
from importlib import metadata

from wordprint import __version__

_LIBRARIES = ("arviz", "numba", "numpy", "pymc", "scipy", "xarray")


@cache
def library_versions() -> dict[str, str]:
    """Return the versions that decide the draws, without importing anything."""
    return {"wordprint": __version__} | {name: metadata.version(name) for name in _LIBRARIES}
