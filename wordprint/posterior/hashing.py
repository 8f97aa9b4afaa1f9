"""The digests and comparisons by which a fit is matched to its data."""

import hashlib
import json
import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from wordprint.posterior.convert import Result, groups_of

# Far above the rounding of a transform, and far below what one more word does to it.
_ROUNDING = 1e-8
_NUMBER = re.compile(r"(?:np\.\w+\()?(-?\d+\.?\d*(?:e[-+]?\d+)?)\)*")


def hash_arrays(*arrays: ArrayLike) -> str:
    """Return a SHA-256 digest of the shapes and values of dense or sparse arrays."""
    digest = hashlib.sha256()
    for array in arrays:
        values = np.asarray(array.toarray() if hasattr(array, "toarray") else array)
        digest.update(str(values.shape).encode())
        numeric = values.dtype.kind in "biuf"
        digest.update(values.astype("<f8").tobytes() if numeric else str(values.tolist()).encode())
    return digest.hexdigest()


def observed_hash(result: Result) -> str | None:
    """Return the digest that a fit's ``observed_data`` had when it was made.

    A fit with no ``observed_hash`` is of an older release, whose ``data_hash`` is that digest.
    """
    return result.attrs.get("observed_hash", result.attrs.get("data_hash"))


def other_settings(result: Result, settings: Mapping[str, object]) -> list[str]:
    """Return the names of the settings that differ, by more than rounding, from a fit's."""
    fitted = json.loads(result.attrs.get("settings", "{}"))
    names = (settings.keys() | fitted.keys()) - {"draws", "tune", "chains"}
    return sorted(name for name in names if not _alike(settings.get(name), fitted.get(name)))


def _alike(first: object, second: object) -> bool:
    """Compare the words and the numbers apart, so that Beta(a=1, b=1) is Beta(a=1.0, b=1.0)."""
    ours, theirs = (_NUMBER.split(json.dumps(each, sort_keys=True)) for each in (first, second))
    return ours[::2] == theirs[::2] and np.allclose(
        np.array(ours[1::2], float), np.array(theirs[1::2], float), rtol=1e-6, atol=0
    )


def is_fit_of(result: Result, data_hash: str, observed: Mapping[str, np.ndarray]) -> bool:
    """Say whether a fit is of the inputs with this digest, from which `observed` was made.

    An older fit knows only its observed data. If those are transformed counts, their last digits
    depend on the machine, so they are compared within rounding.
    """
    if "observed_hash" in result.attrs:
        return result.attrs.get("data_hash") == data_hash
    own = hash_arrays(*observed.values())
    if observed_hash(result) == own:
        return True
    if own == data_hash:  # The model observes its inputs as they are, so nothing was rounded.
        return False
    held = groups_of(result).get("observed_data")
    return held is not None and all(
        name in held
        and held[name].shape == values.shape
        and np.allclose(held[name].values, values, _ROUNDING, _ROUNDING)
        for name, values in observed.items()
    )
