"""The problem folders of PAN's attribution tasks: a folder for each candidate, and one unknown."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from wordprint.errors import InputError
from wordprint.text.messages import listing
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.files import File, read_file, readable_name

DESCRIPTIONS = ("problem-info.json", "meta-file.json")
TRUTH = "ground-truth.json"
LEFT_OUT = "Read the candidates of the PAN problem"


class Problem(NamedTuple):
    """The names of a problem's folders."""

    candidates: list[str]
    unknown: str


def read_problem(file: File, decoder: Decoder) -> Problem:
    """Read the description of a problem."""
    try:
        described = json.loads(decoder.decode(file))
        candidates = [
            readable_name(each["author-name"].strip()) for each in described["candidate-authors"]
        ]
        unknown = (described.get("unknown-folder") or described["folder"]).strip()
    except json.JSONDecodeError as error:
        cause = f", line {error.lineno}: this is not JSON ({error.msg})"
    except (AttributeError, KeyError, TypeError, RecursionError):
        cause = " does not name an unknown-folder and the candidate-authors"
    else:
        if unknown not in ("", ".", "..") and not {"/", "\\", ":", "\0"} & set(unknown):
            return Problem(candidates, unknown)
        cause = f": {unknown!r} is not the name of a folder beside it"
    raise InputError(f"{file.name}{cause}. Restore the file, or remove it.")


def candidates_files(name: str, problem: Problem, paths: Sequence[str]) -> list[str]:
    """Return the paths that lie in the candidates' folders, all of which must be there."""
    folders = {_top(path) for path in paths if "/" in path}
    if missing := [candidate for candidate in problem.candidates if candidate not in folders]:
        raise InputError(f"{name} lacks the texts of {listing(missing)}. Restore their folders.")
    candidates = set(problem.candidates)
    return [path for path in paths if _top(path) in candidates]


def _top(path: str) -> str:
    return readable_name(path.partition("/")[0])


def unknown_folder(source: object) -> Path | None:
    """Return where the unknown texts are, if `source` is a problem folder."""
    if isinstance(source, str | os.PathLike):
        folder = Path(os.path.expanduser(source))
        for name in DESCRIPTIONS:
            if os.path.isfile(folder / name):
                return folder / read_problem(read_file(folder / name), Decoder()).unknown
    return None
