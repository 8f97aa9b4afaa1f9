"""An answer written to a folder: its report, tables and fit, and what repeats it."""

from __future__ import annotations

import json
import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from wordprint.errors import InputError

if TYPE_CHECKING:
    from wordprint.analyses.base import Analysis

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


def write_folder(analysis: Analysis, folder: str | os.PathLike[str], command: str | None) -> None:
    """Write everything beside the folder's files first, so that a failure leaves no half a run."""
    from wordprint.posterior.convert import library_versions
    from wordprint.report import render_report
    from wordprint.text import write_table

    require_free(folder)
    Path(folder).mkdir(parents=True, exist_ok=True)
    record = {
        "format_version": FORMAT_VERSION,
        "analysis": type(analysis).__name__,
        "command": command,
        "settings": analysis.settings,
        "versions": library_versions(),
        "input_hashes": analysis.input_hashes,
        "warnings": analysis.warnings,
        "answer": analysis.answer,
        "result": analysis.to_dict(),
    }
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
        staged = Path(scratch)
        for name, table in analysis.tables().items():
            write_table(table, staged / f"{name}.csv")
        analysis._save_fit(staged)
        (staged / "report.html").write_text(render_report(analysis, command), "utf-8")
        (staged / RECORD).write_text(json.dumps(record, indent=1), "utf-8")
        # The record goes last: where it is, the rest is too.
        names = tuple(sorted(os.listdir(staged), key=lambda name: name == RECORD))
        require_free(folder, names)
        for name in names:
            (staged / name).rename(Path(folder) / name)
