"""The file of a saved attributor: a NumPy archive of plain arrays, with a header in JSON."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from wordprint.attribution.base import State
from wordprint.runtime.archives import ArchiveFormat, PathLike
from wordprint.text.vocabulary import SavedVocabulary

FORMAT = 2
_KNEE_OF_FORMAT_1 = 1.5  # Those files do not record it.
_ARCHIVE = ArchiveFormat("attributor", FORMAT, "a file from Attributor.save")

is_saved = _ARCHIVE.is_saved
write = _ARCHIVE.write


class Header(TypedDict):
    """What an attributor keeps besides its arrays."""

    method: str
    authors: list[str]
    vocabulary: SavedVocabulary
    random_seed: int
    cautions: Sequence[str]
    known: dict[str, str]
    coverage: float
    traits: dict[str, list[str | None]]
    adjusted: str | None


def read(path: PathLike) -> tuple[Header, State]:
    """Return the header and the arrays, as the current format has them."""
    with _ARCHIVE.reading(path) as (header, state):
        if header["format"] == 1 and header["method"] == "stacked":
            state["knee"] = np.array(_KNEE_OF_FORMAT_1)
        return {"traits": {}, "adjusted": None} | header, state
