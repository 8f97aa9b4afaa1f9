"""From bytes to characters: by byte-order mark, as UTF-8, as declared, or by a reported guess."""

import codecs
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from wordprint.errors import InputError
from wordprint.text.messages import listing, warn
from wordprint.text.read.code_pages import guess_code_page
from wordprint.text.read.files import File, UnreadableError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(
    rb"""<(?:\?xml[^>]*encoding|meta[^>]*charset)\s*=\s*["']?([\w-]+)""", re.I
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_COLOUR_CODE = re.compile("\x1b\\[[0-9;]*m")
_CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 32)])
# UTF-8 that was once opened as Windows-1252 and saved again.
_GARBLED = re.compile("Ã[\xa1-\xbf]|â€[™œ˜“”]|â\x80|Ð[\xb0-\xbf]Ð")


class Decoder:
    """Decodes files, and remembers what was guessed so that one warning can list it all."""

    def __init__(self, encoding: str | None = None) -> None:
        if encoding is not None and not _is_encoding(encoding):
            raise InputError(
                f"Unknown encoding {encoding!r}. Use a name such as utf-8, cp1252, cp1251, "
                "gb18030 or shift_jis."
            )
        self.encoding = encoding
        self.guessed: dict[str, str] = {}
        self.damaged: dict[str, None] = {}

    def decode(self, file: File, *, markup: bool = False) -> str:
        """Return the text of a file. With `markup`, an encoding declared in it is heeded."""
        text = self._decode(file, markup).lstrip("\ufeff").rstrip("\x1a\x00")
        if _is_binary(text[:400]):
            raise UnreadableError(
                f"{file.name} holds binary data, not text. Save it as plain text in UTF-8."
            )
        text = text.replace("\0", "")
        if "\x1b" in text:
            text = _COLOUR_CODE.sub("", text)
        if not text.isascii() and ("\ufffd" in text or _looks_garbled(text)):
            self.damaged[file.name] = None
        return text

    def decode_part(self, part: File, charset: str | None) -> str:
        """Return the text of a message's part, in the encoding that it declares if that fits."""
        if charset and (part.data.isascii() or not is_utf8(part.data)) and _is_encoding(charset):
            with suppress(UnicodeError):
                return part.data.decode(_superset(charset))
        return self.decode(part)

    def _decode(self, file: File, markup: bool) -> str:
        data = file.data
        for mark, encoding in _MARKS:
            if data.startswith(mark):
                return _strictly(file, encoding, UnreadableError)
        if self.encoding is None and (unmarked := _unmarked_utf16(data)):
            self.guessed[file.name] = unmarked
            return _strictly(file, unmarked, UnreadableError)
        # Text in any other encoding is next to never valid UTF-8, unless it is all ASCII.
        if self.encoding is None or not (data.isascii() or _unmarked_utf16(data)):
            with suppress(UnicodeDecodeError):
                return data.decode()
        if self.encoding is not None:
            return _strictly(file, self.encoding, InputError)
        if _is_binary(data[:400].decode("latin-1")):
            return data.decode("latin-1")
        if markup and (declared := _declared(data)):
            with suppress(UnicodeDecodeError):
                return data.decode(declared)
        if (mended := _mostly_utf8(data)) is not None:
            self.guessed[file.name] = "utf-8 mixed with cp1252"
            return mended
        if (guess := guess_code_page(data)) is None:
            raise UnreadableError(
                f"{file.name} is not UTF-8, and its encoding cannot be told. "
                "Name it with --encoding, or save the file as UTF-8."
            )
        self.guessed[file.name] = guess
        return _strictly(file, guess, UnreadableError)

    def report(self) -> None:
        """Warn of the files that were guessed at or had lost characters already."""
        if self.guessed:
            warn(
                f"Guessed the encoding of {_by_encoding(self.guessed)}. If that is wrong, name "
                "it with --encoding (`encoding` in Python), or save the files as UTF-8."
            )
        if self.damaged:
            warn(
                f"An earlier conversion garbled or lost characters in {listing(self.damaged)}. "
                "Words with accents will be miscounted: export the text again from its source."
            )


@contextmanager
def decoding(encoding: str | None) -> Iterator[Decoder]:
    """Yield a decoder, and report its guesses when the block succeeds."""
    decoder = Decoder(encoding)
    yield decoder
    decoder.report()


def is_utf8(data: bytes) -> bool:
    """Tell whether bytes are valid UTF-8."""
    return data.decode(errors="ignore").encode() == data


def _by_encoding(guessed: Mapping[str, str]) -> str:
    return "; ".join(
        f"{listing(name for name in guessed if guessed[name] == encoding)} as {encoding}"
        for encoding in Counter(guessed.values())
    )


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        return False
    return True


def _is_binary(opening: str) -> bool:
    data = opening.encode("ascii", errors="ignore")
    return len(data) - len(data.translate(None, _CONTROLS)) > len(opening) / 20 + 1


def _looks_garbled(text: str) -> bool:
    return any(start in text for start in "ÃâÐ") and _GARBLED.search(text) is not None


def _strictly(file: File, encoding: str, fault: type[InputError]) -> str:
    try:
        return file.data.decode(encoding)
    except UnicodeDecodeError as error:
        line = file.data.count(b"\n", 0, error.start) + 1
        raise fault(
            f"{file.name}, line {line}: this is not {encoding} text ({error.reason}). "
            "Name the right encoding, or save the file as UTF-8."
        ) from None


def _unmarked_utf16(data: bytes) -> str | None:
    """Return the UTF-16 codec, if any, that zero bytes all on one side of a pair suggest."""
    if b"\0" not in data or len(data) % 2:
        return None
    sample = data[:20_000].rstrip(b"\0")
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= max(4 * min(even, odd), len(sample) // 200, 1):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _declared(data: bytes) -> str | None:
    match = _DECLARATION.search(data, 0, 4096)
    if not match or not _is_encoding(match[1].decode()):
        return None
    name = _superset(match[1].decode())
    return None if name.startswith("utf") else name


def _superset(encoding: str) -> str:
    """As browsers do, read the usual names as the supersets that such files are really in."""
    name = codecs.lookup(encoding).name
    return {"iso8859-1": "cp1252", "gb2312": "gb18030", "shift_jis": "cp932"}.get(name, name)


def _mostly_utf8(data: bytes) -> str | None:
    """Return the text, if it is UTF-8 with something pasted in from a Western code page."""
    text = data.decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    valid = len(text) - len(text.encode("ascii", errors="ignore")) - strays
    western = valid and len(re.findall("[\xc0-\u017f\u2010-\u2026\ufeff]", text)) > 0.9 * valid
    if valid < 4 * strays and not (western and valid * 10 > strays and text.count(" ") > strays):
        return None
    return _STRAY_BYTE.sub(
        lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", errors="replace"), text
    )
