"""PAN's problem folders.

One for attribution has a folder for each candidate, and one of unknown texts. One for verification
has the files ``known01.txt``, ``known02.txt``, ... and ``unknown.txt``.
"""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from wordprint.errors import InputError
from wordprint.text.messages import listing, warn
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.files import File, list_folder, natural_key, read_file, readable_name

DESCRIPTIONS = ("problem-info.json", "meta-file.json")
TRUTH = "ground-truth.json"
LEFT_OUT = "Read the candidates of the PAN problem"
ANSWERS = "truth.txt"
_SIDE = re.compile(r"(un)?known[ _-]?\d*\.txt", re.IGNORECASE)
_ANSWER = re.compile(
    r"""["']?(.+?)["']?[\s,;]+["']?(y|n|yes|no|1|0|true|false)["']?[\s,;]*""", re.I
)


class ProblemFolders(NamedTuple):
    """The names of a problem's folders."""

    candidates: list[str]
    unknown: str


def read_problem(file: File, decoder: Decoder) -> ProblemFolders:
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
            return ProblemFolders(candidates, unknown)
        cause = f": {unknown!r} is not the name of a folder beside it"
    raise InputError(f"{file.name}{cause}. Restore the file, or remove it.")


def candidates_files(name: str, problem: ProblemFolders, paths: Sequence[str]) -> list[str]:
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


class Pairing(NamedTuple):
    """A verification problem: its name, the name of the folder that it is in, and its files."""

    name: str
    collection: str
    known: list[Path]
    unknown: Path


def find_pairings(source: object) -> list[Pairing]:
    """Return the verification problems at any depth of a folder; none, if it holds other texts."""
    if not isinstance(source, str | os.PathLike) or not os.path.isdir(os.path.expanduser(source)):
        return []
    root = Path(os.path.expanduser(source))
    paths = sorted(list_folder(root), key=natural_key)
    sides: dict[str, tuple[list[str], list[str]]] = {}
    for path in paths:
        folder, _, name = path.rpartition("/")
        if match := _SIDE.fullmatch(name):
            sides.setdefault(folder, ([], []))[bool(match[1])].append(path)
    if not any(known and unknown for known, unknown in sides.values()):
        return []
    if faulty := [
        str(root / at) for at, (known, one) in sides.items() if not known or len(one) != 1
    ]:
        raise InputError(
            f"A problem needs known01.txt, known02.txt, ... and one unknown.txt, unlike "
            f"{listing(faulty, 6)}. Restore the files, or remove the folder."
        )
    used = {path for known, unknown in sides.values() for path in known + unknown}
    about = re.compile(r"(.*/)?(truth\.txt|contents\.json|readme[^/]*)", re.IGNORECASE)
    if strays := [path for path in paths if path not in used and not about.fullmatch(path)]:
        warn(f"Passed over what is no part of a problem in {root}: {listing(strays)}.")
    names = [folder.rpartition("/")[2] or root.resolve().name for folder in sides]
    if len(set(names)) < len(names):
        names = [folder or "." for folder in sides]
    return [
        Pairing(
            readable_name(name),
            readable_name(folder.rpartition("/")[0]),
            [root / path for path in known],
            root / unknown[0],
        )
        for name, (folder, (known, unknown)) in zip(names, sides.items(), strict=True)
    ]


def read_answers(pairings: Sequence[Pairing], decoder: Decoder) -> list[bool | None]:
    """Return whether each problem has one author, where a truth.txt beside its folder says."""
    folders = [Path(os.path.abspath(pairing.unknown)).parent for pairing in pairings]
    answers: dict[Path, bool] = {}
    for parent in dict.fromkeys(folder.parent for folder in folders):
        if not (path := parent / ANSWERS).is_file():
            continue
        for number, line in enumerate(decoder.decode(read_file(path)).splitlines(), 1):
            if not line.strip(" \t,;"):
                continue
            if not (match := _ANSWER.fullmatch(line.strip())):
                raise InputError(
                    f"{path}, line {number}: expected a problem's name and Y or N, not "
                    f"{line[:40]!r}. Correct the line, or remove the file."
                )
            is_same = match[2][0].lower() in "y1t"
            if answers.setdefault(parent / match[1], is_same) != is_same:
                raise InputError(f"{path}, line {number}: {match[1]} has both answers. Keep one.")
        if lacking := [at.name for at in folders if at.parent == parent and at not in answers]:
            warn(f"{path} has no answer for {listing(lacking)}.")
    return [answers.get(folder) for folder in folders]
