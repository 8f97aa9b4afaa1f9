"""Files that the user drops: unpacked, read one by one, and given a first guess at their labels."""

import os
import re
import tempfile
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from wordprint.app.questions import DISPUTED, KNOWN, OTHER, QUESTIONS
from wordprint.app.studies import COUNTS, METADATA, TEXT, Shelf, Study, Text, new_id, safe_path
from wordprint.errors import InputError, WordprintWarning
from wordprint.text import Corpus, Counts, overview, read_input
from wordprint.text.messages import counted
from wordprint.text.read.authors import authors_from_paths, clean_author, find_column
from wordprint.text.read.files import Archive, File, is_hidden, natural_key, split_suffix
from wordprint.text.read.folders import is_read_as_text
from wordprint.text.read.sheets import AUTHOR_NAMES, ID_NAMES, TABLE_SUFFIXES, header_key
from wordprint.text.tables.count_tables import FrequenciesError
from wordprint.text.tables.layout import Layout
from wordprint.text.tables.metadata import is_table_of_metadata, look_up, whole_tables

_ROLE_FOLDERS = {
    **dict.fromkeys(("known", "train", "training", "primaryset", "referenceset"), KNOWN),
    **dict.fromkeys(("disputed", "unknown", "test", "secondaryset", "testset"), DISPUTED),
    **dict.fromkeys(("others", "background"), OTHER),
}
_NO_AUTHOR = re.compile(r"|disputed|unknown|anon(ymous)?", re.IGNORECASE)
_reading = threading.Lock()  # Python keeps one record of warnings for all threads.

_Read = tuple[Text, bytes]


def add_files(shelf: Shelf, study_id: str, files: Iterable[File], most: int) -> str:
    """Add files to a study, with a row even for those that cannot be read. Say what was done."""
    folder = shelf.study(study_id).folder
    added: dict[str, Text] = {}
    with tempfile.TemporaryDirectory(prefix=".upload-", dir=folder) as scratch:
        for text, data in _read_all(files, Path(scratch), most):
            added[key := new_id()] = text
            Path(scratch, key).write_bytes(data)
        with _reading, shelf.editing(study_id) as study:
            _guess_labels([text for text in added.values() if text.is_usable])
            held = {(text.path, text.digest) for text in study.texts.values()}
            new = {key: text for key, text in added.items() if (text.path, text.digest) not in held}
            taken = {text.path.casefold() for text in study.texts.values()}
            for key, text in new.items():
                text.path = _unused_name(text.path, taken)
                Path(scratch, key).replace(study.file(key))
            texts = (study.texts | new).items()
            study.texts = dict(sorted(texts, key=lambda item: natural_key(item[1].path)))
            _apply_metadata(study)
            _guess_roles(study)
    unread = sum(not text.is_usable and text.kind != METADATA for text in new.values())
    return (
        f"Added {counted(len(new), 'file')}."
        + f" {unread:,} could not be read: see the table." * bool(unread)
        + f" Passed over {len(added) - len(new):,} that you had added." * (len(new) < len(added))
    )


def _read_all(files: Iterable[File], scratch: Path, most: int) -> Iterator[_Read]:
    for file in files:
        if any(is_hidden(part) for part in re.split(r"[/\\]", file.name) if part.strip(".")):
            continue
        file = file._replace(name=safe_path(file.name))
        if file.suffix != ".zip":
            yield from _read(file, scratch)
            continue
        try:
            archive = Archive(file)
            if len(paths := archive.visible()) > most:
                raise InputError(f"{file.name} holds more than {most:,} files. Split it.")
            if not paths:
                raise InputError(f"{file.name} is empty: it holds no texts.")
        except InputError as error:
            yield Text(file.name, digest=file.sha256, notes=[str(error)]), b""
            continue
        for path in paths:
            try:
                yield from _read(File(safe_path(path), archive.read(path).data), scratch)
            except InputError as error:
                yield Text(safe_path(f"{file.name}/{path}"), notes=[str(error)]), b""


@contextmanager
def _noting(text: Text, path: Path) -> Iterator[None]:
    """Put the warnings and any error beside a text, calling the file at `path` by its name."""
    faults = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WordprintWarning)
        try:
            yield
        except InputError as error:
            faults.append(str(error))
    said = [str(each.message) for each in caught if issubclass(each.category, WordprintWarning)]
    notes = [note.replace(str(path), text.path) for note in faults or said]
    text.notes = list(dict.fromkeys(text.notes + notes))


def _read(file: File, scratch: Path) -> list[_Read]:
    """Return a row for the file, or one for each text if it holds several."""
    text = Text(file.name, digest=file.sha256)
    (path := scratch / file.name.rpartition("/")[2]).write_bytes(file.data)
    rows = [(text, file.data)]
    with _reading, _noting(text, path):
        is_table = file.suffix in TABLE_SUFFIXES or "table_with_frequencies" in path.name
        if is_table_of_metadata(file.name):
            (table,) = whole_tables([path], [], None)
            text.kind, text.size = METADATA, counted(len(table), "row")
            text.first_words = ", ".join(map(str, table.columns))
        elif not is_table and not is_read_as_text(file.name):
            raise InputError(
                "Not taken for a text, by its name. To include a text, save it as .txt under a "
                "name of its own."
            )
        elif not isinstance(found := _texts_or_table(path), Corpus):
            text.kind, text.size = COUNTS, f"a table of {counted(len(found.documents), 'text')}"
            text.first_words = ", ".join(found.features[:8])
        elif is_table or len(found) > 1:
            rows = _parted(found, text)
        else:
            _describe([text], found)
            if found.authors[0] != authors_from_paths([path.name])[0]:  # The file states one.
                text.author = found.authors[0]
    path.unlink()
    if rows[0][0] is not text:
        rows[0][0].notes += text.notes
    return rows


def _texts_or_table(path: Path) -> Corpus | Counts | Layout:
    try:
        return read_input(path)
    except FrequenciesError as error:  # Some questions take frequencies; the others will say so.
        if error.layout is None:
            raise
        return error.layout


def _parted(corpus: Corpus, whole: Text) -> list[_Read]:
    """Return a collection's texts as plain files, so that each can have its own labels."""
    stem = split_suffix(whole.path)[0]
    rows = []
    for name, author, body in zip(corpus.ids, corpus.authors, corpus.texts, strict=True):
        path = safe_path(f"{stem}/{name.replace('/', '-')}.txt")
        path = path if is_read_as_text(path) else f"{path.removesuffix('.txt')} text.txt"
        file = File(path, body.encode(errors="replace"))
        text = Text(path, digest=file.sha256, author=author or "")
        rows.append((text, file.data))
    _describe([text for text, _ in rows], corpus)
    whole.notes.append(f"{whole.path} held {counted(len(rows), 'text')}, kept here as plain text.")
    return rows


def _describe(texts: list[Text], corpus: Corpus) -> None:
    for text, row in zip(texts, overview(corpus).itertuples(), strict=True):
        text.kind, text.size, text.first_words = TEXT, counted(row.words, "word"), row.first_words
        text.notes += filter(None, [row.left_out and f"Left out: {row.left_out}.", row.notes])


def _guess_labels(texts: list[Text]) -> None:
    """Take roles from folders such as ``known``, and authors as the commands do."""
    groups: dict[str | None, list[tuple[Text, str]]] = {}
    for text in texts:
        parts = split_suffix(text.path)[0].split("/")
        marked = [at for at, part in enumerate(parts) if header_key(part) in _ROLE_FOLDERS]
        role = _ROLE_FOLDERS[header_key(parts[marked[-1]])] if marked else None
        below = text.path.split("/")[min(marked[-1] + 1, len(parts) - 1) if marked else 0 :]
        groups.setdefault(role, []).append((text, "/".join(below)))
    if groups.keys() == {KNOWN, None}:  # What is dropped beside the known texts is in question.
        groups[DISPUTED] = [(text, path.rpartition("/")[2]) for text, path in groups.pop(None)]
    for role, group in groups.items():
        with warnings.catch_warnings(action="ignore"):  # The table shows the guess.
            authors = authors_from_paths([path for _, path in group])
        for (text, _), author in zip(group, authors, strict=True):
            if text.author is None:
                text.author = (author or "") if text.kind == TEXT else ""
            if role is not None:
                text.role = role
                text.settled.append("role")


def _guess_roles(study: Study) -> None:
    """Take a text without an author for disputed, and the later of two groups for group B."""
    groups = list(dict.fromkeys(text.author for text in study.texts.values() if text.is_usable))
    second = groups[1:] if study.question == "contrast" and len(groups) == 2 else []
    has_disputed = DISPUTED in QUESTIONS[study.question].roles
    for text in study.texts.values():
        if text.is_usable and "role" not in text.settled:
            is_named = text.kind == COUNTS or not _NO_AUTHOR.fullmatch(text.author or "")
            is_disputed = text.author in second if second else has_disputed and not is_named
            text.role = DISPUTED if is_disputed else KNOWN


def _unused_name(path: str, taken: set[str]) -> str:
    stem, suffix = os.path.splitext(path)
    names = (path if number == 1 else f"{stem} ({number}){suffix}" for number in count(1))
    path = next(name for name in names if name.casefold() not in taken)
    taken.add(path.casefold())
    return path


def _apply_metadata(study: Study) -> None:
    """Give each text its row of the tables called metadata. One in a folder is about that."""
    for key, table in study.texts.items():
        if table.kind != METADATA:
            continue
        inside = table.path[: table.path.rfind("/") + 1]
        texts = [t for t in study.texts.values() if t.kind == TEXT and t.path.startswith(inside)]
        paths = [text.path.removeprefix(inside) for text in texts]
        table.notes = []
        with _noting(table, study.file(key)):
            file = File(table.path, study.file(key).read_bytes())
            (frame,) = whole_tables([file], [], None)
            numbered = frame.assign(**{" row": [f"#{at}" for at in range(len(frame))]})
            rows = look_up(numbered, paths, paths, "row")
            author = find_column(frame, AUTHOR_NAMES)
            for text, row in zip(texts, rows, strict=True):
                if row is not None:
                    cells = [clean_author(cell) or "" for cell in frame.iloc[int(row[1:])]]
                    _label(text, dict(zip(map(str, frame.columns), cells, strict=True)), author)
            table.notes.append(f"Has a row for {sum(map(bool, rows)):,} of {len(texts):,} texts.")


def _label(text: Text, cells: dict[str, str], author: int | None) -> None:
    if author is not None:
        name = cells.pop(list(cells)[author])
        text.author = text.author if "author" in text.settled else name
    text.columns |= {key: cell for key, cell in cells.items() if header_key(key) not in ID_NAMES}
