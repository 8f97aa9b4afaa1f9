"""Checks on ids, positions and sizes that `Corpus` and `Counts` share."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wordprint.errors import InputError
from wordprint.text.messages import listing


def positions(wanted: Any, labels: Sequence[str], noun: str) -> NDArray[np.intp]:
    """Turn labels, positions, a slice or a mask into positions among `labels`."""
    everything = np.arange(len(labels))
    if wanted is None or isinstance(wanted, slice):
        return everything[wanted or slice(None)]
    items: list[Any] = [wanted] if isinstance(wanted, str | int | np.integer) else list(wanted)
    if not items:
        raise InputError(f"No {noun} was selected. Name at least one.")
    if all(isinstance(item, str) for item in items):
        index = {label: position for position, label in enumerate(labels)}
        if missing := [item for item in items if item not in index]:
            raise InputError(
                f"There is no {noun} {listing(map(repr, missing))}. "
                f"The {noun}s are {listing(labels)}."
            )
        chosen = np.array([index[item] for item in items])
    else:
        try:
            chosen = everything[np.asarray(items)]
        except IndexError as error:
            raise InputError(
                f"Select among the {len(labels):,} {noun}s by name, by position or with a mask "
                f"of that length ({error})."
            ) from None
    if not len(chosen):
        raise InputError(f"No {noun} was selected: the mask is false throughout.")
    if len(np.unique(chosen)) < len(chosen):
        require_unique((labels[position] for position in chosen), f"The selected {noun}s")
    return chosen


def require_unique(labels: Iterable[str], what: str) -> None:
    """Refuse labels that repeat."""
    if repeated := [label for label, times in Counter(labels).items() if times > 1]:
        raise InputError(
            f"{what} must be unique, but these are repeated: {listing(map(repr, repeated))}. "
            "Rename or remove the repeats."
        )
