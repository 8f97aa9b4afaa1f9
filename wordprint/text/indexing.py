"""Selecting by label, position or mask, as `Corpus` and `Counts` both do."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wordprint.errors import InputError
from wordprint.text.messages import listing

Selection: TypeAlias = str | int | np.integer | slice | Iterable[str | int | np.integer | np.bool_]
"""Some documents or features: by label, by position, or with a mask."""


def positions(wanted: Selection | None, labels: Sequence[str], noun: str) -> NDArray[np.intp]:
    """Return the positions among `labels` that labels, positions, a slice or a mask select."""
    everything = np.arange(len(labels))
    if wanted is None or isinstance(wanted, slice):
        return everything[wanted or slice(None)]
    items = [wanted] if isinstance(wanted, str | int | np.integer) else list(wanted)
    if not items:
        raise InputError(f"No {noun} was selected. Name at least one.")
    names = [item for item in items if isinstance(item, str)]
    if len(names) == len(items):
        index = {label: position for position, label in enumerate(labels)}
        if missing := [name for name in names if name not in index]:
            raise InputError(
                f"There is no {noun} {listing(map(repr, missing))}. "
                f"The {noun}s are {listing(labels)}."
            )
        chosen = np.array([index[name] for name in names])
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
