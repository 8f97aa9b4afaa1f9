"""Saved objects as NumPy archives of plain arrays, with a header in JSON as the first member."""

import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from wordprint import __version__
from wordprint.errors import InputError
from wordprint.runtime.atomic import atomic_path

PathLike = str | os.PathLike[str]

MAX_UNPACKED_BYTES = 4 * 2**30
_FIRST_NAME_AT = 30  # In a zip file, so that even a truncated one can be recognised.
_UNREADABLE = (
    zipfile.BadZipFile, zlib.error, TokenError, EOFError, LookupError, TypeError, ValueError,
    AttributeError, OSError, RuntimeError, SyntaxError, MemoryError,
)  # fmt: skip


class ArchiveFormat(NamedTuple):
    """One kind of saved object. `source` tells the user where such files come from."""

    noun: str
    version: int
    source: str
    compression: int = zlib.Z_DEFAULT_COMPRESSION

    @property
    def _header(self) -> str:
        return f"wordprint-{self.noun}"

    def is_saved(self, source: object) -> TypeGuard[PathLike]:
        """Tell whether `source` names a file that is, or is meant to be, of this kind."""
        if not isinstance(source, str | os.PathLike) or not os.path.isfile(source):
            return False
        return Path(source).suffix == ".npz" or (
            os.access(source, os.R_OK) and self._has_header(source)
        )

    def write(self, path: PathLike, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
        """Write the file whole or not at all."""
        text = json.dumps({"format": self.version, "version": __version__, **header})
        members = {self._header: np.frombuffer(text.encode(), np.uint8), **arrays}
        with (
            atomic_path(path) as scratch,
            zipfile.ZipFile(
                scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=self.compression
            ) as archive,
        ):
            for name, array in members.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)

    @contextmanager
    def reading(self, path: PathLike) -> Iterator[tuple[Any, dict[str, np.ndarray]]]:
        """Yield the header and the arrays. Nothing in the file is ever executed.

        If the block cannot make sense of them, its error is reported as damage to the file.
        """
        try:
            recognised = self._has_header(path)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
        if not recognised:
            raise InputError(f"{path} is not a saved {self.noun}. Give {self.source}.")
        try:
            yield self._contents(path)
        except InputError:
            raise
        except _UNREADABLE as error:
            raise damaged(path, error) from None

    def _has_header(self, path: PathLike) -> bool:
        with open(path, "rb") as file:
            file.seek(_FIRST_NAME_AT)
            return file.read(len(self._header)) == self._header.encode()

    def _contents(self, path: PathLike) -> tuple[Any, dict[str, np.ndarray]]:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
            if sum(member.file_size for member in archive.zip.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**30} GB. "
                    "Fit it again with fewer features or texts."
                )
            header = json.loads(archive[self._header].tobytes())
            if header["format"] not in range(1, self.version + 1):
                raise InputError(
                    f"{path} has format {header['format']}, and this version of wordprint reads "
                    f"format {self.version}. Upgrade wordprint, or fit the {self.noun} again."
                )
            return header, {name: archive[name] for name in archive.files if name != self._header}


def damaged(path: PathLike, cause: object) -> InputError:
    """Return the error for an archive whose contents cannot be used."""
    return InputError(f"{path} is damaged ({cause}). Restore it from a copy, or fit it again.")
