"""Whether what was read is running text. It knows no format, since their list has no end."""

import re
import string
from collections import Counter

import regex

_SHORTEST = 100  # Characters. Of less, any share is chance.
_WINDOW = 400
_MOST_WINDOWS = 16
_REMOVE = "Remove them, or give the file the extension of its format."
_AGAIN = "Export the text again from its source; for a PDF, run OCR on it."

REMEDIES = {
    "HTML or XML tags are left": "They count as words. " + _REMOVE,
    "Most lines start with a label, time or reference": "These count as text. " + _REMOVE,
    "Most lines are columns": "Keep only the text, or save a table as .csv with a column 'text'.",
    "There is encoded data, such as base64,": "Its letters count as words. Remove it.",
    "There are control or private-use characters": "They stand for unknown letters. " + _AGAIN,
    "There is much markup or code": "Its names count as words. " + _REMOVE,
    "The letters do not form words": _AGAIN,
    "A large file gives almost no text": "See what was read with `wordprint count --show`, and "
    "save the rest as plain text; for a scan, run OCR on it.",
}
TAGS, _PREFIX, _COLUMNS, _DATA, UNREADABLE, _MARKUP, _GARBAGE, SCANT = REMEDIES

_TAG = re.compile(r"</[A-Za-z]\w*>|<br ?/?>")
_BASE64 = re.compile(
    r"(?<![\w+/])(?=[\w+/]{0,59}\d)(?=[\w+/]{0,59}[A-Za-z])[A-Za-z\d+/]{60,}", re.A
)
_CONTROL = regex.compile(r"[\p{Co}\ufffd\x00-\x08\x0e-\x1f\x7f-\x9f]")
_CODE = re.compile(
    r"</?[A-Za-z][^<>\n]{0,200}>|\[/[a-z]+\]|\[[a-z]+=[^\]\n]{0,200}\]|\\[A-Za-z]{2,}|\{\{|\}\}|\[\[|\]\]"
    r"|https?://\S+|\"\w+\": |\b\w+(?:_\w+)?=[\"\w]+|\(cid:\d+\)|/(?:uni|[Gg])[\dA-F]{2,4}"
    r"|[;{}][ \t]*[{}]|[{}]$|\w\(\w*\)[;:.]|=[\dA-F]{2}|\([A-Z$]{2,6} ",
    re.MULTILINE,
)
_CELL_GAP = re.compile(r"(?<=\S)(?: *+[\t|][ \t]*+| {3,}+|[,;](?![\s\"'\d]))(?=\S)")
_LABEL = re.compile(
    r"[\[(]?\d[\d/.,\-T ]{0,14}\d?:\d\d|>|#+ |[#@%$~\\]+[^\W\d]+|[\[<][^\]>]{1,30}[\]>]"
    r"|\d[\d.:-]*[-_.:][^\W\d]\S*|\*(?=\w+:\t)"
    r"|[^\W\d]++(?:[-_.:/]?\d[\w.:/-]*| \d+:|:(?=\s)|(?<=[A-Z]{4})(?= ))"
)
_STAMP = re.compile(r"\d[./-]\d\d?[./-]\d{2,4},?[ T]\d\d?:\d\d")
_BRACKETS = re.compile(r"[{}\[\]<>|\\]")
_LATIN_WORD = regex.compile(r"\p{Latin}+")
_VOWEL = re.compile(r"[aeiouyAEIOUYÀ-ɏḀ-ỿ]|^\w\w?[rl]\w\w?$")  # Czech has r and l as vowels.
_SCRAMBLED = regex.compile(r"[À-ÿ]{4}|\p{Ll}\p{Lu}+\p{Ll}+\p{Lu}|\p{L}{30}")
_LETTER_AND_DIGIT = re.compile(r"\d[A-Za-z]|[A-Za-z]\d")
_SOUP = regex.compile(r"[\p{S}#%&*@\\{}]")


def _classes() -> bytes:
    """Return, by byte of UTF-8: vowel, consonant, space, stop, neutral, other script or odd."""
    table = bytearray(b"?" * 128 + b"x" * 128)
    for members, kind in (
        (string.ascii_letters.encode(), "c"),
        (b"aeiouyAEIOUY\xc3\xc4\xc5", "v"),
        (b" \n\r", " "),
        (b".,;!?", "."),
        (b"0123456789'\"-()$%:", "n"),
        (b"\xc2\xee\xef\xf3\xf4", "?"),
    ):
        for byte in members:
            table[byte] = ord(kind)
    return bytes(table)


_CLASSES = _classes()


def doubt_about(text: str) -> tuple[str, str] | None:
    """Return a key of `REMEDIES` and a line that shows it, if a text is not running text."""
    if "<" in text and (tag := _TAG.search(text)):
        return TAGS, line_at(text, tag.start())
    if len(text) < _SHORTEST:
        return None
    windows = min(len(text) // (12 * _WINDOW) + 1, _MOST_WINDOWS)
    step = len(text) // windows
    starts = range(max(step - _WINDOW, 0) // 2, step * windows, step)
    odd = 0
    for at in starts:
        odd += not _is_plainly_prose(text[at : at + _WINDOW])
    if odd <= windows // 5:
        return None
    if len(text) > 4 * _WINDOW * windows:
        # Each window without its first and last line, which are cut.
        cut = (text[at : at + 4 * _WINDOW] for at in starts)
        text = "\n".join(each.partition("\n")[2].rpartition("\n")[0] or each for each in cut)
    return _by_characters(text) or _by_words(text) or _by_lines(text)


def line_at(text: str, at: int) -> str:
    """Return some of the line around a place, fit to print."""
    start = max(text.rfind("\n", max(at - 30, 0), at) + 1, at - 30, 0)
    line = text[start : start + 60].partition("\n")[0].strip()
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in line)


def _is_plainly_prose(window: str) -> bool:
    """Pass most text by counts of bytes, so that the patterns are seldom tried."""
    kinds = window.encode(errors="ignore").translate(_CLASSES)
    size = len(kinds) - kinds.count(b"n")
    vowels = kinds.count(b"v")
    if 40 * (kinds.count(b"?") + kinds.count(b".c")) > size:
        return False
    if (line := window.find("\n") + 1) and _LABEL.match(window, line):
        return False
    if window.count(":") > 1 and _STAMP.search(window):
        return False
    if vowels < 0.23 * size:
        return kinds.count(b"x") > 0.6 * size
    return vowels < 0.42 * size and 0.1 * size < kinds.count(b" ") < 0.3 * size


def _by_characters(text: str) -> tuple[str, str] | None:
    for kind, pattern, share in (
        (_DATA, _BASE64, 0.15),
        (UNREADABLE, _CONTROL, 0.02),
        (_MARKUP, _CODE, 0.1),
    ):
        found = list(pattern.finditer(text))
        if sum(len(each[0]) for each in found) > share * len(text) and (
            len(found) > 3 or kind == _DATA
        ):
            is_glyph = found[0][0].startswith(("(cid", "/"))
            return _GARBAGE if is_glyph else kind, line_at(text, found[len(found) // 2].start())
    return None


def _by_lines(text: str) -> tuple[str, str] | None:
    lines = [line for line in map(str.strip, text.splitlines()) if line]
    often = max(4, 0.6 * len(lines))
    columns = [line for line in lines if len(_CELL_GAP.findall(line)) > 1 + len(line) // 40]
    columns += [line for line in lines if line.count("\t") == 1 and line.count(" ") < 2]
    # Tables of figures, as in a market report, add few words.
    is_worded = 2 * _letters(columns) > max(_letters(lines), len("".join(columns)) / 2)
    if len(columns) >= often and is_worded and not any(map(_is_unspaced, columns[:3])):
        return _COLUMNS, line_at(columns[len(columns) // 2], 0)
    labels = {
        at: _shape(label[0])
        for at, line in enumerate(lines)
        if (label := _LABEL.match(line)) and len(line) > label.end() + 3
    }
    if len(stamped := list(filter(_STAMP.search, lines))) >= max(4, len(lines) / 4):
        return _PREFIX, line_at(stamped[0], 0)
    for shape, uses in Counter(labels.values()).most_common(1):
        if uses >= often:
            return _PREFIX, line_at(lines[next(at for at in labels if labels[at] == shape)], 0)
    signs = _BRACKETS.findall(text)
    if len(signs) > max(20, 0.05 * len(text)):
        return _MARKUP, line_at(text, text.find(signs[len(signs) // 2]))
    return None


def _letters(lines: list[str]) -> int:
    return sum(map(str.isalpha, "".join(lines)))


def _is_unspaced(line: str) -> bool:
    return "\t" not in line and "|" not in line and max(line) >= "\u3000"


def _shape(label: str) -> str:
    """Return what is alike in labels of one kind. Speakers' names stay apart, as in a play."""
    shape = re.sub(r"\d+", "0", label)
    return re.sub(r"[^\W\d]+", "a", shape) if shape != label or label[0] == "<" else shape


def _by_words(text: str) -> tuple[str, str] | None:
    words = _LATIN_WORD.findall(text)
    is_latin = 3 * sum(map(len, words)) > len(text)
    odd = [
        word
        for word in words
        if (len(word) > 2 and not _VOWEL.search(word)) or _SCRAMBLED.search(word)
    ]
    is_spaced_out = (
        sum(len(word) == 1 for word in words) > 0.7 * len(words) and len(set(words)) > 10
    )
    letters = "".join(words)
    is_varied = len(letters) > 300 and len(set(words)) > 20
    lacks_vowels = is_varied and len(_VOWEL.findall(letters)) < 0.27 * len(letters)
    is_mixed = len(_LETTER_AND_DIGIT.findall(text)) > max(len(text) / 10, len(words) / 2)
    if is_mixed or (
        is_latin and (is_spaced_out or lacks_vowels or sum(map(len, odd)) > 0.3 * len(letters))
    ):
        return _GARBAGE, line_at(text, text.find(odd[0]) if odd else 0)
    signs = _SOUP.findall(text)
    if len(signs) > 0.12 * len(text) and len(set(signs)) > 7:
        return _GARBAGE, line_at(text, text.find(signs[len(signs) // 2]))
    return None
