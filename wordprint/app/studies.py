"""The app's folder: studies, each with its texts, their labels and its runs."""

import json
import os
import re
import secrets
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from wordprint.app.questions import QUESTIONS, ROLES, UNUSED
from wordprint.errors import InputError
from wordprint.runtime.atomic import atomic_path

FORMAT_VERSION = 1
MARKER = "wordprint-app.json"
TEXT, COUNTS, METADATA, UNREAD = "text", "counts", "metadata", "unread"
_ID = re.compile(r"[0-9a-f]{12}")
_NOT_IN_NAMES = re.compile(r'[\x00-\x1f<>:"|?*]' if os.name == "nt" else r"[\x00-\x1f]")
_LONGEST_NAME = 200  # In bytes. File systems take 255.
_DEEPEST = 8


class GoneError(InputError):
    """What a page refers to is no longer there."""

    def __init__(self, what: str) -> None:
        super().__init__(f"This {what} is not there. It may have been deleted in another tab.")


@dataclass
class Text:
    """A file that the user brought, what was read of it, and their labels."""

    path: str  # As it was brought. The bytes are kept under `id`, so that it can be renamed.
    kind: str = UNREAD
    digest: str = ""
    size: str = ""
    first_words: str = ""
    notes: list[str] = field(default_factory=list)
    author: str | None = None  # None until it has been guessed.
    role: str = UNUSED
    settled: list[str] = field(default_factory=list)  # The labels that no later guess may change.
    columns: dict[str, str] = field(default_factory=dict)  # Its row of the metadata.

    @property
    def is_usable(self) -> bool:
        """Whether a question can be asked of it."""
        return self.kind in (TEXT, COUNTS)


@dataclass
class Study:
    """A question, and the texts to ask it of."""

    folder: Path
    name: str
    question: str
    started: str
    texts: dict[str, Text] = field(default_factory=dict)

    def file(self, text_id: str) -> Path:
        """Return where a text's bytes are kept."""
        return self.folder / "texts" / text_id

    def change(self, text_id: str, what: str, value: str) -> None:
        """Set a text's author, role or path; or remove the text."""
        if (text := self.texts.get(text_id)) is None:
            raise GoneError("text")
        if what == "remove":
            del self.texts[text_id]
        elif what == "author":
            text.author = " ".join(value.split())
        elif what == "role" and value in ROLES:
            text.role = value if text.is_usable else UNUSED
        elif what == "path":
            text.path = self._new_path(text, safe_path(value))
        else:
            raise InputError(f"A text has no {what} {value!r}. Reload the page.")
        text.settled = sorted({*text.settled, what})

    def _new_path(self, text: Text, path: str) -> str:
        suffix = os.path.splitext(text.path)[1]  # It says how the file is read.
        path += "" if path.lower().endswith(suffix.lower()) else suffix
        others = (each.path.casefold() for each in self.texts.values() if each is not text)
        if path.casefold() in others:
            raise InputError(f"Another text is called {path}. Choose another name.")
        if text.kind == TEXT:
            from wordprint.text.read.folders import is_read_as_text

            if not is_read_as_text(path):
                raise InputError(f"A file called {path} is not taken for a text. Name it anew.")
        return path


class Shelf:
    """The folder that holds all the studies."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.expanduser().absolute()
        self._lock = threading.RLock()
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if (marker := self.folder / MARKER).exists():
            if read_record(marker).get("format_version") != FORMAT_VERSION:
                raise InputError(
                    f"{self.folder} was written by a later wordprint. Upgrade, or give --folder."
                )
        elif any(not each.name.startswith(".") for each in self.folder.iterdir()):
            raise InputError(f"{self.folder} holds other files. Name a new or empty --folder.")
        else:
            write_record(marker, {"format_version": FORMAT_VERSION})

    def studies(self) -> tuple[list[Study], list[str]]:
        """Return the studies, the latest first, and why any others do not open."""
        found, faults = [], []
        for record in self.folder.glob("*/study.json"):
            try:
                found.append(self.study(record.parent.name))
            except InputError as error:
                faults.append(str(error))
        return sorted(found, key=lambda study: study.started, reverse=True), faults

    def study(self, study_id: str) -> Study:
        """Return a study as it now stands."""
        path = member(self.folder, study_id, "study.json", "study")
        record = read_record(path)
        try:
            texts = {key: Text(**each) for key, each in record.pop("texts").items()}
            return Study(path.parent, **record, texts=texts)
        except (KeyError, TypeError):
            raise damaged(path) from None

    def start(self, question: str) -> Study:
        """Return a new study, named after its question."""
        study = Study(self.folder / new_id(), QUESTIONS[question].title, question, now())
        (study.folder / "texts").mkdir(parents=True)
        _save(study)
        return study

    @contextmanager
    def editing(self, study_id: str) -> Iterator[Study]:
        """Yield a study that no other tab is changing, and save it if the block succeeds."""
        with self._lock:
            study = self.study(study_id)
            before = set(study.texts)
            yield study
            _save(study)
            for removed in before - study.texts.keys():
                study.file(removed).unlink(missing_ok=True)

    def delete(self, study_id: str) -> None:
        """Delete a study with its texts and its runs."""
        with self._lock:
            shutil.rmtree(self.study(study_id).folder)


def _save(study: Study) -> None:
    record = asdict(study)
    write_record(record.pop("folder") / "study.json", record)


def new_id() -> str:
    """Return a name for a study, a text or a run."""
    return secrets.token_hex(6)


def now() -> str:
    """Return the local time, in a form that sorts."""
    return datetime.now().isoformat(" ")


def member(folder: Path, name: str, record: str, what: str) -> Path:
    """Return the record of a study or a run, given its id."""
    if not _ID.fullmatch(name) or not (folder / name / record).is_file():
        raise GoneError(what)
    return folder / name / record


def read_record(path: Path) -> dict[str, Any]:
    """Return a JSON object."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        raise damaged(path) from None


def write_record(path: Path, record: dict[str, Any]) -> None:
    """Write a JSON object whole, or leave the earlier one."""
    with atomic_path(path) as scratch:
        scratch.write_text(json.dumps(record, indent=1))


def damaged(path: Path) -> InputError:
    """Return the error for a record that cannot be read."""
    return InputError(f"{path} is damaged, and was left as it is. Restore it from a backup.")


def safe_path(name: str) -> str:
    """Return a relative path that stays inside any folder, and that file systems accept."""
    parts = [_NOT_IN_NAMES.sub("_", part).strip(" .") for part in re.split(r"[/\\]", name)]
    if not any(parts):
        raise InputError(f"{name!r} cannot name a file. Give it a letter or a digit.")
    return "/".join([_shortened(part) for part in parts if part][-_DEEPEST:])


def _shortened(name: str) -> str:
    stem, suffix = os.path.splitext(name)
    return stem.encode(errors="replace")[:_LONGEST_NAME].decode(errors="ignore") + suffix[:12]
