"""Rich Text."""

import codecs
import re
from dataclasses import dataclass, replace

from wordprint.text.read.files import File, UnreadableError
from wordprint.text.read.formats.markup import MAX_DEPTH, too_deep

SIGNATURE = b"{\\rtf"

_TOKEN = re.compile(
    rb"\\([a-zA-Z]{1,32})(-?\d{1,10})? ?|\\'([\da-fA-F]{2})|\\(.)|([{}])|([^\\{}\r\n]+)", re.DOTALL
)
_PADDING = re.compile(rb"[\s\0\x1a}]*(?:\xef\xbb\xbf)?")
_SKIPPED = {
    *("fonttbl", "colortbl", "stylesheet", "info", "pict", "object", "footnote", "annotation"),
    *("header", "headerl", "headerr", "headerf", "footer", "footerl", "footerr", "footerf"),
    *("fldinst", "listtext", "pntext", "listtable", "revtbl", "xe", "tc", "shp", "nonshppict"),
    *("filetbl", "ftnsep", "ftnsepc", "aftnsep", "aftnsepc", "NeXTGraphic"),
}
_CHARACTERS = {
    **dict.fromkeys(("par", "line", "sect", "page", "row", "cell", "nestcell", "column"), "\n"),
    **dict.fromkeys(("tab", "emspace", "enspace", "qmspace", "~"), " "),
    **{"\n": "\n", "\r": "\n", "_": "-", "emdash": "—", "endash": "–", "bullet": "•"},
    **{"lquote": "‘", "rquote": "’", "ldblquote": "“", "rdblquote": "”"},
}
_CODE_PAGES = {"mac": "mac-roman", "pc": "cp437", "pca": "cp850"}
_CHARSETS = {
    **{0: "cp1252", 77: "mac-roman", 128: "cp932", 129: "cp949", 134: "gbk", 136: "cp950"},
    **{161: "cp1253", 162: "cp1254", 163: "cp1258", 177: "cp1255", 178: "cp1256", 186: "cp1257"},
    **{204: "cp1251", 222: "cp874", 238: "cp1250"},
}


@dataclass
class _GroupState:
    """What holds between one pair of braces."""

    skipped: bool = False
    in_fonts: bool = False
    hidden: bool = False
    deleted: bool = False
    font: int | None = None
    fallback: int = 1  # The characters that follow each \u, for readers without Unicode.


def extract(file: File) -> str:
    """Read the body with tracked changes accepted, without notes, headers and hidden text."""
    if not file.data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(SIGNATURE):
        raise UnreadableError(f"{file.name} is not Rich Text. If it is plain, name it .txt.")
    return _Reader(file).read()


class _Reader:
    def __init__(self, file: File) -> None:
        self.file = file
        self.at = file.data.index(SIGNATURE)
        # Scripts that write Rich Text by hand leave their UTF-8 in it unescaped.
        self.is_utf8 = file.data.decode(errors="ignore").encode() == file.data
        self.groups = [_GroupState()]
        self.code_page = "cp1252"
        self.fonts: dict[int | None, str] = {}
        self.default_font: int | None = None
        self.pieces: list[str] = []
        self.pending = bytearray()  # A character may take several bytes.
        self.to_skip = 0

    def read(self) -> str:
        while token := _TOKEN.search(self.file.data, self.at):
            self.at = token.end()
            word, number, byte, symbol, brace, text = token.groups()
            if text and self.is_utf8 and not text.isascii():
                self._flush()
                self.pieces.append(text.decode(errors="ignore")[self.to_skip :] * self._is_shown())
                self.to_skip = 0
                continue
            if byte or text or symbol in (b"\\", b"{", b"}"):
                self._bytes(bytes.fromhex(byte.decode()) if byte else text or symbol)
                continue
            self._flush()
            if brace:
                self._brace(brace)
            elif self.to_skip:
                self.to_skip -= 1
            else:
                self._control((word or symbol).decode("latin-1"), int(number) if number else None)
            if len(self.groups) == 1 and not self._goes_on():
                # \u gives halves of the characters beyond 65,535.
                halves = "".join(self.pieces).encode("utf-16-le", "surrogatepass")
                return halves.decode("utf-16-le", "replace")
        raise self._fault("the file ends before its last brace is closed")

    def _goes_on(self) -> bool:
        """Tell whether text follows the last brace, rather than padding or another document."""
        rest = _PADDING.match(self.file.data, self.at)
        self.at = rest.end() if rest else self.at
        if self.at < len(self.file.data) and not self.file.data.startswith(SIGNATURE, self.at):
            raise self._fault("text follows the brace that closes the document")
        return self.at < len(self.file.data)

    def _fault(self, cause: str) -> UnreadableError:
        line = self.file.data.count(b"\n", 0, self.at) + 1
        return UnreadableError(
            f"{self.file.name}, line {line}: damaged Rich Text: {cause}. Save it again."
        )

    def _is_shown(self) -> bool:
        group = self.groups[-1]
        return not (group.skipped or group.hidden or group.deleted)

    def _bytes(self, data: bytes) -> None:
        skipped = min(self.to_skip, len(data))
        self.to_skip -= skipped
        if self._is_shown():
            self.pending += data[skipped:]

    def _flush(self) -> None:
        if not self.pending:
            return
        font = self.groups[-1].font
        encoding = self.fonts.get(self.default_font if font is None else font, self.code_page)
        try:
            self.pieces.append(self.pending.decode(encoding))
        except UnicodeDecodeError:
            raise self._fault(f"the characters before here are not {encoding}") from None
        self.pending.clear()

    def _brace(self, brace: bytes) -> None:
        self.to_skip = 0
        if brace == b"}":
            self.groups.pop()
        elif len(self.groups) > MAX_DEPTH:
            raise too_deep(self.file.name)
        else:
            self.groups.append(replace(self.groups[-1]))

    def _control(self, word: str, number: int | None) -> None:
        group = self.groups[-1]
        if word in _CHARACTERS:
            self.pieces += _CHARACTERS[word] if self._is_shown() else ""
        elif word == "u" and number is not None:
            self.pieces += chr(number % 0x10000) if self._is_shown() else ""
            self.to_skip = group.fallback
        elif word == "*" or word in _SKIPPED:
            group.skipped = True
            group.in_fonts |= word == "fonttbl"
        elif word == "bin":
            self.at += max(number or 0, 0)
        elif word == "uc":
            group.fallback = max(number or 0, 0)
        elif word in ("v", "deleted"):
            setattr(group, "hidden" if word == "v" else "deleted", number != 0)
        elif word == "plain":
            group.hidden = group.deleted = False
            group.font = None
        else:
            self._choose_encoding(word, number, group)

    def _choose_encoding(self, word: str, number: int | None, group: _GroupState) -> None:
        if word == "f":
            group.font = number
        elif word == "deff":
            self.default_font = number
        elif word == "fcharset" and group.in_fonts and number in _CHARSETS:
            self.fonts[group.font] = _CHARSETS[number]
        elif word in _CODE_PAGES:
            self.code_page = _CODE_PAGES[word]
        elif word == "ansicpg" and number:
            try:
                name = {10000: "mac-roman", 65001: "utf-8"}.get(number, f"cp{number}")
                self.code_page = codecs.lookup(name).name
            except LookupError:
                raise self._fault(f"the code page {number} is unknown") from None
