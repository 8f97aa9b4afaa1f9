"""The files that wordprint writes, which are never its input."""

import posixpath
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from wordprint.text.read.files import File, UnreadableError

_REPORT = re.compile(r"(?is)\s*<!doctype html>.{0,600}?<title>[^<]* · wordprint</title>".encode())
_RECORD = re.compile(rb'\{\s*"format_version": \d+,\s*"analysis":')
_RESULTS = (".csv", ".nc", ".npz", ".nwk", ".png", ".svg", ".graphml")


class OwnOutputError(UnreadableError):
    """The file is a report or a record of an earlier run."""


def refuse_own_output(file: File) -> None:
    """Refuse a report or a record, under whatever name."""
    if _REPORT.match(file.data) or _RECORD.match(file.data):
        raise OwnOutputError(f"{file.name} was written by wordprint. Name the texts themselves.")


def without_runs(paths: Sequence[str], read: Callable[[str], File]) -> list[str]:
    """Return the paths without the tables, fits and figures that lie beside a run's record."""
    runs = []
    for path in paths:
        if path.endswith("run.json"):
            with suppress(UnreadableError):
                if _RECORD.match(read(path).data):
                    runs.append(posixpath.dirname(path))
    if not runs:
        return list(paths)
    drawn = {path.removesuffix(".svg") + ".pdf" for path in paths if path.endswith(".svg")}

    def is_result(path: str) -> bool:
        folder, name = posixpath.split(path)
        if posixpath.basename(folder) == "figures" and posixpath.dirname(folder) in runs:
            # Each figure has its numbers beside it.
            return posixpath.splitext(path)[0] + ".pdf" in drawn
        is_written = path in drawn or (name.endswith(_RESULTS) and name != "metadata.csv")
        return is_written and folder in runs

    return [path for path in paths if not is_result(path)]
