"""A run: a copy of the texts as they were labelled, a process of its own, and what came of it."""

import os
import posixpath
import secrets
import shutil
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, Any

from wordprint import __version__
from wordprint.app import forms
from wordprint.app.questions import QUESTIONS, Input
from wordprint.app.studies import (
    COUNTS,
    METADATA,
    Study,
    Text,
    damaged,
    member,
    new_id,
    now,
    read_record,
    safe_path,
    write_record,
)
from wordprint.errors import InputError

RECORD, PROGRESS, OUTCOME, LOG = "request.json", "progress.json", "outcome.json", "log.txt"
FILES, RESULT = "files", "result"  # What is downloaded, and the answer's folder within that.
_SEEDS = 1_000_000
_workers: dict[Path, subprocess.Popen] = {}


@dataclass
class Run:
    """A question as it was asked. Its paths start from the folder `FILES`."""

    folder: Path
    name: str
    question: str
    inputs: dict[str, str]
    values: dict[str, str]
    started: str
    version: str = __version__

    @classmethod
    def at(cls, folder: Path) -> "Run":
        """Return the run in a folder."""
        try:
            return cls(folder, **read_record(folder / RECORD))
        except TypeError:
            raise damaged(folder / RECORD) from None

    @property
    def command(self) -> str:
        """The command line that repeats it."""
        return forms.command(self.question, self.inputs, self.values)

    @property
    def status(self) -> dict[str, Any]:
        """Its ``state``: running, finished, refused, cancelled or failed; and what goes with it."""
        worker = _workers.get(self.folder)
        is_running = worker is not None and worker.poll() is None
        if (self.folder / OUTCOME).exists():
            return read_record(self.folder / OUTCOME)
        if is_running:
            progress = self.folder / PROGRESS
            said = read_record(progress) if progress.exists() else {"doing": "Starting"}
            return {"state": "running", **said}
        if worker is None:
            return {"state": "cancelled", "message": "The app was closed before this run ended."}
        return {
            "state": "failed",
            "message": "This run ended unexpectedly, perhaps for want of memory. Your texts are "
            f"unharmed. Any details are in {self.folder / LOG}.",
        }

    def save(self) -> None:
        """Write its record."""
        record = asdict(self)
        write_record(record.pop("folder") / RECORD, record)

    def cancel(self) -> None:
        """Stop it, if it is running."""
        if (worker := _workers.pop(self.folder, None)) is not None and worker.poll() is None:
            worker.kill()
            worker.communicate()
            if not (self.folder / OUTCOME).exists():
                said = {"state": "cancelled", "message": "You cancelled this run."}
                write_record(self.folder / OUTCOME, said)

    def delete(self) -> None:
        """Stop it, and delete all that it wrote."""
        self.cancel()
        shutil.rmtree(self.folder)

    def pack(self, target: IO[bytes]) -> None:
        """Write a zip of the result and, unless it is to quote no text, of the texts."""
        root = self.folder / FILES
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for path in sorted((root / RESULT if "no_text" in self.values else root).rglob("*")):
                archive.write(path, path.relative_to(root))


def runs_of(study: Study) -> list[Run]:
    """Return a study's runs, the latest first."""
    runs = (Run.at(record.parent) for record in study.folder.glob(f"runs/*/{RECORD}"))
    return sorted(runs, key=lambda run: run.started, reverse=True)


def run_of(study: Study, run_id: str) -> Run:
    """Return one run."""
    return Run.at(member(study.folder / "runs", run_id, RECORD, "run").parent)


def start(study: Study, values: Mapping[str, str], files: Mapping[str, tuple[str, bytes]]) -> Run:
    """Ask a study's question. `files` has a name and the bytes for each option that is a file."""
    question = QUESTIONS[study.question]
    values = {"random_seed": str(secrets.randbelow(_SEEDS)), **values}
    forms.arguments(study.question, values)
    run = Run(study.folder / "runs" / new_id(), question.title, study.question, {}, values, now())
    (root := run.folder / FILES).mkdir(parents=True)
    try:
        for each in question.inputs:
            _place(study, each, run)
        for option, (name, data) in files.items():
            run.values[option] = f"{option}/{safe_path(name).rpartition('/')[2]}"
            (root / option).mkdir()
            (root / run.values[option]).write_bytes(data)
    except (InputError, OSError):
        shutil.rmtree(run.folder)
        raise
    return _launched(run)


def repeat(earlier: Run, switches: list[str]) -> Run:
    """Ask again of the very same texts, with the same seed and these options switched on."""
    values = earlier.values | dict.fromkeys(switches, "on")
    added = [name for name in switches if name not in earlier.values]
    name = f"{earlier.name} With {' and '.join(added)}" if added else earlier.name
    folder = earlier.folder.with_name(new_id())
    source = earlier.folder / FILES
    shutil.copytree(
        source,
        folder / FILES,
        ignore=lambda at, names: [n for n in names if Path(at) == source and _is_output(n)],
        copy_function=_link,
    )
    return _launched(Run(folder, name, earlier.question, earlier.inputs, values, now()))


def _is_output(name: str) -> bool:
    return name == RESULT or name.startswith(".")


def _launched(run: Run) -> Run:
    run.save()
    with (run.folder / LOG).open("wb") as log:
        # The worker ends when its standard input closes, as it does however the app ends.
        _workers[run.folder] = subprocess.Popen(
            [sys.executable, "-P", "-m", "wordprint.app.worker", run.folder],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    return run


def _link(source: str | Path, target: str | Path) -> None:
    """Copy a file, without taking space where the disk allows."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def _place(study: Study, wanted: Input, run: Run) -> None:
    """Lay out the texts of one input as a user of the command would."""
    texts = {key: text for key, text in study.texts.items() if text.role in wanted.roles}
    labels = " or ".join(f"“{label}”" for label in wanted.roles.values())
    if not texts:
        if wanted.is_required or (wanted.argument == "unknown" and "each" not in run.values):
            raise InputError(f"No text is marked as {labels}. Add or mark one in the table.")
        return
    if wanted.argument in run.values:
        raise InputError(
            f"The texts marked as {labels} are the {wanted.argument}, and the options name "
            "another. Clear that option, or leave those texts out."
        )
    root = run.folder / FILES
    shared = posixpath.commonpath([posixpath.dirname(text.path) for text in texts.values()])
    paths = {key: text.path.removeprefix(f"{shared}/") for key, text in texts.items()}
    for key, path in paths.items():
        (target := root / wanted.folder / path).parent.mkdir(parents=True, exist_ok=True)
        _link(study.file(key), target)
    run.inputs[wanted.argument] = wanted.folder
    tables = [key for key, text in texts.items() if text.kind == COUNTS]
    if not tables:
        _write_labels(list(texts.values()), list(paths.values()), root / wanted.folder)
        return
    if len(texts) > 1:
        raise InputError(
            f"{texts[tables[0]].path} is a table of counts, so nothing else can be marked as "
            f"{labels}. Leave out the one or the others."
        )
    run.inputs[wanted.argument] += f"/{paths[tables[0]]}"
    for key, text in study.texts.items():
        if text.kind == METADATA and "metadata" not in run.inputs:
            run.inputs["metadata"] = f"metadata{os.path.splitext(text.path)[1]}"
            _link(study.file(key), root / run.inputs["metadata"])


def _write_labels(texts: list[Text], paths: list[str], folder: Path) -> None:
    """Write the folder's metadata, unless the files' names say all that there is to say."""
    import pandas as pd

    from wordprint.text.export import write_table
    from wordprint.text.read.authors import authors_from_paths

    authors = [text.author or None for text in texts]
    with warnings.catch_warnings(action="ignore"):
        is_plain = authors == authors_from_paths(paths)
    if is_plain and not any(text.columns for text in texts):
        return
    table = pd.DataFrame([text.columns for text in texts], pd.Index(paths, name="id"))
    table.insert(0, "author", authors)
    write_table(table, folder / "metadata.csv")
