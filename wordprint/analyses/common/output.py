"""A run written to a folder, whole or not at all, replacing nothing."""

import json
import os
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from wordprint.analyses.common.provenance import Json
from wordprint.errors import InputError

FORMAT_VERSION = 1
RECORD = "run.json"


def require_free(folder: str | os.PathLike[str], names: tuple[str, ...] = (RECORD,)) -> None:
    """Refuse a folder in which files would be replaced, or that cannot be written."""
    path = Path(folder).absolute()
    nearest = next(each for each in (path, *path.parents) if each.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(
            f"Cannot write to {folder}: {nearest} is a file, or is read-only. Name another folder."
        )
    if taken := [name for name in names if os.path.lexists(path / name)]:
        what = "another run" if RECORD in taken else ", ".join(taken)
        raise InputError(f"{folder} already holds {what}, which is kept. Name a new folder.")


def write_run(
    folder: str | os.PathLike[str], record: Mapping[str, Json], write_files: Callable[[Path], None]
) -> None:
    """Write everything beside the folder's files first, so that a failure leaves no half a run."""
    require_free(folder)
    Path(folder).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
        staged = Path(scratch)
        write_files(staged)
        versioned = {"format_version": FORMAT_VERSION, **record}
        (staged / RECORD).write_text(json.dumps(versioned, indent=1), "utf-8")
        # The record goes last: where it is, the rest is too.
        names = tuple(sorted(os.listdir(staged), key=lambda name: name == RECORD))
        require_free(folder, names)
        for name in names:
            (staged / name).rename(Path(folder) / name)
