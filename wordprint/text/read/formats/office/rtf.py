"""Rich Text."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

from wordprint.text.origins import LeftOut
from wordprint.text.read.decoding import Decoder, is_utf8
from wordprint.text.read.documents import Document
from wordprint.text.read.files import File, UnreadableError
from wordprint.text.read.formats.markup import MAX_DEPTH, too_deep

SIGNATURE = b"{\\rtf"
_BOXES = "text boxes"

_TOKEN = re.compile(
    rb"\\([a-zA-Z]{1,32})(-?\d{1,10})? ?|\\'([\da-fA-F]{2})|\\(.)|([{}])|([^\\{}\r\n]+)", re.DOTALL
)
_PADDING = re.compile(rb"[\s\0\x1a}]*(?:\xef\xbb\xbf)?")
_SKIPPED = {
    *("fonttbl", "colortbl", "stylesheet", "info", "pict", "object"),
    *("header", "headerl", "headerr", "headerf", "footer", "footerl", "footerr", "footerf"),
    *("fldinst", "listtext", "pntext", "listtable", "revtbl"),
    *("xe", "tc", "sp", "shprslt", "nonshppict"),
    *("filetbl", "ftnsep", "ftnsepc", "aftnsep", "aftnsepc", "NeXTGraphic"),
}
_ASIDES = {
    "footnote": "footnotes",
    "annotation": "comments",
    "shptxt": _BOXES,
    "dptxbxtext": _BOXES,
}
_STARRED = {"shpinst", "do", *_ASIDES}  # Marked as safe to skip, but they hold text.
_CHARACTERS = {
    **dict.fromkeys(("par", "line", "sect", "page", "row", "cell", "nestcell", "column"), "\n"),
    **dict.fromkeys(("tab", "emspace", "enspace", "qmspace", "~"), " "),
    **{"\n": "\n", "\r": "\n", "_": "-", "emdash": "—", "endash": "–", "bullet": "•"},
    **{"lquote": "‘", "rquote": "’", "ldblquote": "“", "rdblquote": "”", "zwbo": "\u200b"},
}
_DEFAULT_PAGES = {"mac": 10000, "pc": 437, "pca": 850}
_CHARSETS = {
    **{0: 1252, 128: 932, 129: 949, 130: 1361, 134: 936, 136: 950, 161: 1253, 162: 1254},
    **{163: 1258, 177: 1255, 178: 1256, 186: 1257, 204: 1251, 222: 874, 238: 1250, 254: 437},
    **{255: 850, 77: 10000, 78: 10001, 79: 10003, 80: 10008, 81: 10002, 83: 10005, 84: 10004},
    **{85: 10006, 86: 10081, 87: 10021, 88: 10029, 89: 10007},
}
# Python calls the others cpN. For Macintosh sets that it lacks, one with the same letters serves.
_CODECS = {
    **{10000: "mac-roman", 10001: "cp932", 10002: "cp950", 10003: "cp949", 10004: "mac-arabic"},
    **{10005: "cp1255", 10006: "mac-greek", 10007: "mac-cyrillic", 10008: "gbk", 10021: "cp874"},
    **{10010: "mac-romanian", 10017: "mac-cyrillic", 10029: "mac-latin2", 10079: "mac-iceland"},
    **{10081: "mac-turkish", 10082: "mac-croatian", 20866: "koi8-r", 21866: "koi8-u"},
    **{708: "iso8859-6", 54936: "gb18030", 65001: "utf-8"},
    **{28590 + part: f"iso8859-{part}" for part in range(1, 16)},
}


@dataclass
class _GroupState:
    """What holds between one pair of braces."""

    skipped: bool = False
    aside: str = ""  # Where its text goes, if not to the body.
    before_unicode: bool | None = None  # In \upr: whether it was skipped before that.
    in_fonts: bool = False
    hidden: bool = False
    deleted: bool = False
    font: int | None = None
    fallback: int = 1  # The characters that follow each \u, for readers without Unicode.


def recognises(start: bytes) -> bool:
    """Tell whether a file is Rich Text."""
    return start.startswith(SIGNATURE)


def extract(file: File, decoder: Decoder) -> Document:
    """Read the body with tracked changes accepted, without notes, headers and hidden text."""
    if not file.data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(SIGNATURE):
        raise UnreadableError(f"{file.name} is not Rich Text. If it is plain, name it .txt.")
    return _Reader(file).read()


class _Reader:
    def __init__(self, file: File) -> None:
        self.file = file
        self.at = file.data.index(SIGNATURE)
        # Scripts that write Rich Text by hand leave their UTF-8 in it unescaped.
        self.is_utf8 = is_utf8(file.data)
        self.groups = [_GroupState()]
        self.code_page = 1252
        self.fonts: dict[int | None, int] = {}
        self.font_pages: dict[int | None, int] = {}  # \cpg overrules a font's character set.
        self.default_font: int | None = None
        self.pieces: defaultdict[str, list[str]] = defaultdict(list)
        self.is_starred = False
        self.in_drop_cap = False
        self.undefined = 0
        self.pending = bytearray()  # A character may take several bytes.
        self.to_skip = 0

    def read(self) -> Document:
        while token := _TOKEN.search(self.file.data, self.at):
            self.at = token.end()
            word, number, byte, symbol, brace, text = token.groups()
            if text and self.is_utf8 and not text.isascii():
                self._flush()
                self._write(text.decode(errors="ignore")[self.to_skip :])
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
                return self._document()
        raise self._fault("the file ends before its last brace is closed")

    def _document(self) -> Document:
        # \u gives halves of the characters beyond 65,535.
        texts = {
            aside: "".join(pieces)
            .encode("utf-16-le", "surrogatepass")
            .decode("utf-16-le", "replace")
            for aside, pieces in self.pieces.items()
        }
        body, boxes = texts.pop("", ""), texts.pop(_BOXES, "")
        if self.undefined > 2 + len(body) / 200:
            raise self._fault(f"{self.undefined} characters are not in the code page that it names")
        left_out = LeftOut()
        for aside, text in texts.items():
            left_out.add(aside, text)
        return Document.of_body(body, boxes, left_out)

    def _write(self, text: str) -> None:
        if self._is_shown():
            self.pieces[self.groups[-1].aside].append(text)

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
        font = self.default_font if font is None else font
        page = self.font_pages.get(font) or self.fonts.get(font, self.code_page)
        try:
            text = self.pending.decode(_CODECS.get(page, f"cp{page}"), "replace")
        except LookupError:
            if not self.pending.isascii():
                raise self._fault(f"the code page {page} is unknown") from None
            text = self.pending.decode()
        self.undefined += text.count("\ufffd")
        self._write(text.replace("\ufffd", ""))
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
        was_starred, self.is_starred = self.is_starred, word == "*" and not group.skipped
        if was_starred and word in _STARRED:
            group.skipped = False
        if word == "par" and self.in_drop_cap:
            self.in_drop_cap = False
        elif word in _CHARACTERS:
            self._write(_CHARACTERS[word])
        elif word in _ASIDES:
            group.aside = _ASIDES[word]
            self._write("\n")
        elif word == "dropcapli":
            self.in_drop_cap = bool(number) and not group.skipped
        elif word == "upr":  # The same text twice: for old readers, and under \ud in Unicode.
            group.before_unicode, group.skipped = group.skipped, True
        elif word == "ud" and group.before_unicode is not None:
            group.skipped = group.before_unicode
        elif word == "u" and number is not None:
            self._write(chr(number % 0x10000))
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
        elif word == "cpg" and group.in_fonts and number:
            self.font_pages[group.font] = number
        elif word in _DEFAULT_PAGES:
            self.code_page = _DEFAULT_PAGES[word]
        elif word == "ansicpg" and number:
            self.code_page = number
