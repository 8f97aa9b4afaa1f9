"""The file of a saved attributor: a NumPy archive of plain arrays, with a header in JSON."""

import json
import os
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path
from tokenize import TokenError
from typing import Any, TypedDict, TypeGuard

import numpy as np

from wordprint import __version__
from wordprint.attribution.base import State
from wordprint.errors import InputError
from wordprint.runtime.atomic import atomic_path
from wordprint.text.vocabulary import SavedVocabulary

PathLike = str | os.PathLike[str]

FORMAT = 2
_KNEE_OF_FORMAT_1 = 1.5  # Those files do not record it.
MAX_UNPACKED_BYTES = 4 * 2**30
_HEADER = "wordprint-attributor"
_FIRST_NAME_AT = 30  # In a zip file, so that even a truncated one can be recognised.
_UNREADABLE = (
    zipfile.BadZipFile, zlib.error, TokenError, EOFError, KeyError, TypeError, ValueError,
    OSError, RuntimeError, SyntaxError, MemoryError,
)  # fmt: skip


class Header(TypedDict):
    """What an attributor keeps besides its arrays."""

    method: str
    authors: list[str]
    vocabulary: SavedVocabulary
    random_seed: int
    cautions: Sequence[str]
    known: dict[str, str]
    coverage: float


def has_header(path: PathLike, name: str) -> bool:
    """Tell whether the file is an archive whose first member has that name."""
    with open(path, "rb") as file:
        return file.read(_FIRST_NAME_AT + len(name))[_FIRST_NAME_AT:] == name.encode()


def is_saved(source: object, name: str = _HEADER) -> TypeGuard[PathLike]:
    """Tell whether `source` names a file that is, or is meant to be, an archive of that header."""
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source):
        return False
    return Path(source).suffix == ".npz" or (
        os.access(source, os.R_OK) and has_header(source, name)
    )


def write(path: PathLike, header: Header, state: State) -> None:
    """Write the file whole or not at all."""
    text = json.dumps({"format": FORMAT, "version": __version__, **header})
    members: dict[str, Any] = {_HEADER: np.frombuffer(text.encode(), np.uint8)} | state
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, **members)


def damaged(path: PathLike, cause: object) -> InputError:
    """Return the error for a file that was an attributor once."""
    return InputError(f"{path} is damaged ({cause}). Restore it from a copy, or fit it again.")


def read(path: PathLike) -> tuple[Header, State]:
    """Return the header and the arrays. Nothing in the file is ever executed."""
    try:
        recognised = has_header(path, _HEADER)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if not recognised:
        raise InputError(f"{path} is not a saved attributor. Give a file from Attributor.save.")
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
            if sum(member.file_size for member in archive.zip.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**30} GB. "
                    "Fit it again with fewer features or candidates."
                )
            header = json.loads(archive[_HEADER].tobytes())
            if header["format"] > FORMAT:
                raise InputError(
                    f"{path} has format {header['format']}, and this version of wordprint reads "
                    f"format {FORMAT}. Upgrade wordprint."
                )
            state = {name: archive[name] for name in archive.files if name != _HEADER}
            if header["format"] == 1 and header["method"] == "stacked":
                state["knee"] = np.array(_KNEE_OF_FORMAT_1)
            return header, state
    except InputError:
        raise
    except _UNREADABLE as error:
        raise damaged(path, error) from None
