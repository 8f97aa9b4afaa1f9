"""Finding the files of a corpus and reading their bytes, within stated limits."""

import hashlib
import io
import os
import re
import unicodedata
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple

from wordprint.errors import InputError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_FILES = 500_000

_SYSTEM_NAMES = {"thumbs.db", "desktop.ini", "__macosx", "__pycache__", "$recycle.bin", "icon\r"}
_DIGITS = re.compile(r"(\d{1,100})")
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError)


class UnreadableError(InputError):
    """One file is not what it should be. Among many, it is reported and the rest are read."""


class File(NamedTuple):
    """The bytes of a file, and what to call it in messages."""

    name: str
    data: bytes

    @property
    def suffix(self) -> str:
        """Return the extension in lower case, with its dot."""
        return split_suffix(self.name)[1].lower()

    @property
    def sha256(self) -> str:
        """Return the hash of the bytes."""
        return hashlib.sha256(self.data).hexdigest()


def split_suffix(path: str) -> tuple[str, str]:
    """Return what `os.path.splitext` does, sooner: it is asked several times for every file."""
    stem, dot, suffix = path.rpartition(".")
    return (
        (stem, dot + suffix) if stem[-1:].isalnum() and suffix.isalnum() else os.path.splitext(path)
    )


def read_file(path: PathLike) -> File:
    """Read a whole file."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not a {type(path).__name__}.")
    name = os.fspath(path)
    try:
        with open(os.path.expanduser(name), "rb", buffering=0) as stream:
            size = os.fstat(stream.fileno()).st_size
            _check_size(name, size)
            # A pipe tells no size beforehand.
            data = stream.read() if size else io.BufferedReader(stream).read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise UnreadableError(f"{name} does not exist. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{name} is a folder, where a file is needed. Name the file.") from None
    except OSError as error:
        raise UnreadableError(
            f"{name[:200]} cannot be read: {error.strerror}. Check the path and its permissions."
        ) from None
    _check_size(name, len(data))
    return File(name, data)


def _check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB for one file. "
            "Split it into smaller files."
        )


def _check_number(name: str, files: int) -> None:
    if files > MAX_FILES:
        raise InputError(
            f"{name} holds more than {MAX_FILES:,} files. Name only the folder of the corpus, "
            "or put the texts in a table with a text column."
        )


def natural_key(path: str) -> tuple[list[str | int], str]:
    """Return a key that sorts paths as people do: ``ch2`` before ``ch10``, whatever the case."""
    pieces: list[str | int] = [*_DIGITS.split(split_suffix(path)[0].casefold().replace("/", "\0"))]
    pieces[1::2] = map(int, pieces[1::2])
    return pieces, path


def readable_name(name: str) -> str:
    """Return a file name with its accents composed; one that is not UTF-8 is read as Western."""
    if name.isascii():
        return name
    try:
        name.encode()
    except UnicodeEncodeError:
        name = os.fsencode(name).decode("cp1252", errors="replace")
    return unicodedata.normalize("NFC", name)


def is_hidden(name: str) -> bool:
    """Tell whether a file or folder is the system's or an editor's own."""
    return name.startswith((".", "~$")) or name.endswith("~") or name.lower() in _SYSTEM_NAMES


def list_folder(folder: Path) -> list[str]:
    """Return the relative paths of the visible files under a folder."""
    found: list[str] = []

    def visit(path: str, prefix: str, ancestors: set[str]) -> None:
        if (real := os.path.realpath(path)) in ancestors:  # A link back to a folder above.
            return
        with os.scandir(path) as entries:
            for entry in entries:
                if is_hidden(entry.name):
                    continue
                if entry.is_dir():
                    visit(entry.path, f"{prefix}{entry.name}/", ancestors | {real})
                elif entry.is_file() or not os.path.exists(entry.path):
                    found.append(prefix + entry.name)
        _check_number(str(folder), len(found))

    try:
        visit(str(folder), "", set())
    except OSError as error:
        raise InputError(
            f"{error.filename} cannot be read: {error.strerror}. Check its permissions."
        ) from None
    return found


class Archive:
    """A zip file, read in memory. DOCX, EPUB and XLSX files are zips too."""

    def __init__(self, file: File) -> None:
        self.name = file.name
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(file.data))
        except _ZIP_FAULTS:
            raise UnreadableError(
                f"{file.name} is damaged, protected by a password or not a {file.suffix} file. "
                "Save or download it again."
            ) from None
        members = [member for member in self._zip.infolist() if not member.is_dir()]
        _check_number(file.name, len(members))
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{file.name} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} "
                "MB. Unpack it yourself and name the folder, or split it."
            )
        self._members = {_member_name(member): member for member in members}
        if len(self._members) < len(members):
            raise UnreadableError(f"{file.name} holds two files of one name. Pack it again.")

    def __contains__(self, path: str) -> bool:
        return path in self._members

    def visible(self) -> list[str]:
        """Return the paths of the files that are not hidden."""
        return [path for path in self._members if not any(map(is_hidden, path.split("/")))]

    def read(self, path: str) -> File:
        """Unpack one file."""
        if path not in self._members:
            raise UnreadableError(f"{self.name} is incomplete: it lacks {path}. Save it again.")
        name = f"{self.name}/{path}"
        member = self._members[path]
        _check_size(name, member.file_size)
        if member.flag_bits & 1:
            raise InputError(f"{self.name} needs a password. Unpack it and name the folder.")
        try:
            with self._zip.open(member) as stream:
                return File(name, stream.read(member.file_size + 1))
        except _ZIP_FAULTS as error:
            raise UnreadableError(f"{name} cannot be unpacked: {error}. Pack it again.") from None


def _member_name(member: zipfile.ZipInfo) -> str:
    name = member.filename
    if not member.flag_bits & 0x800:  # macOS writes UTF-8 names without saying so.
        try:
            name = name.encode("cp437").decode()
        except UnicodeError:
            name = member.filename
    return "/".join(part for part in re.split(r"[/\\]", name) if part not in ("", ".", ".."))
