"""Answers on standard output, for people and for programs."""

import json
import math
import os
import shutil
import sys
import textwrap
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from wordprint.analyses.common.base import Analysis
from wordprint.analyses.common.provenance import Json, as_records
from wordprint.errors import InputError
from wordprint.report.tables import as_text, harmless
from wordprint.text import Counts

_MOST_ROWS = 500
_PIPE_WIDTH = 1000  # Outside a terminal, a row stays on one line.


def print_answer(answer: Analysis, as_json: bool) -> None:
    """Print the answer, its main table and how far to trust it; or one JSON object."""
    if as_json:
        seed = answer.settings.get("random_seed")
        _print_json({**answer.to_dict(), "random_seed": seed, "warnings": answer.warnings})
        return
    columns = shutil.get_terminal_size((_PIPE_WIDTH, 0)).columns
    opening, *close = (
        textwrap.fill(harmless(text), min(columns, 100)) for text in answer._sentences()
    )
    print(opening, answer._table_text(_MOST_ROWS, columns), *close, sep="\n\n", flush=True)


def print_counts(
    counts: Counts | None, path: Path | None, as_json: bool, read: pd.DataFrame | None
) -> None:
    """Show what was read, and say what was written."""
    record: dict[str, Json] = {} if read is None else {"read": as_records(read)}
    if counts is not None:
        record |= {"documents": list(counts.documents), "features": list(counts.features)}
        rows, columns = counts.shape
        print(f"Wrote {rows:,} documents x {columns:,} features to {path}", file=sys.stderr)
    if as_json:
        _print_json(record)
    elif read is not None:
        filled = read.loc[:, (read != "").any()]
        print(as_text(filled, shutil.get_terminal_size((_PIPE_WIDTH, 0)).columns), flush=True)


def print_background(
    parts: pd.DataFrame, cautions: list[str], path: Path, seed: int, as_json: bool
) -> None:
    """Say what a background holds, what it could not learn, and where it was written."""
    for caution in cautions:
        print(f"Warning: {caution}", file=sys.stderr)
    if as_json:
        record: dict[str, Json] = {"background": str(path), "parts": as_records(parts)}
        _print_json(record | {"random_seed": seed, "warnings": cautions})
    else:
        print(as_text(parts, shutil.get_terminal_size((_PIPE_WIDTH, 0)).columns), flush=True)
    print(f"Wrote the background to {path}", file=sys.stderr)


def refuse_overwriting(output: Path, source: Path, options: Mapping[str, object]) -> None:
    """Refuse to write over one of the files that it is made from."""
    inputs = [source, *(value for value in options.values() if isinstance(value, Path))]
    inputs += [Path(str(options["drop"]))] if options["drop"] else []  # Words, or a file of them.
    if output.exists() and any(os.path.exists(each) and each.samefile(output) for each in inputs):
        raise InputError(f"{output} is one of the inputs, and would be lost. Name another output.")


def _finite(value: Json) -> Json:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _print_json(record: dict[str, Json]) -> None:
    """Write lists an item at a time: a table of all pairs would not fit in memory twice."""
    write = sys.stdout.write
    write("{")
    for at, (key, value) in enumerate(record.items()):
        write(f"{', ' * bool(at)}{json.dumps(key)}: ")
        if isinstance(value, list):
            write("[")
            for place, item in enumerate(value):
                write(", " * bool(place) + json.dumps(_finite(item)))
            write("]")
        else:
            write(json.dumps(_finite(value)))
    print("}", flush=True)
