"""Removal of what differs between editions of one text, so that it is not taken for style."""

import re
import unicodedata
from functools import cache

import regex

from wordprint.text.kinds import PARAGRAPH

TOKEN_START = "\ufdd0"  # A noncharacter, which holds an annotated word's place while normalising.

_SPELLINGS = {
    "'": "‘’‚‛′ʼ´᾽᾿",
    '"': "“”„‟″〝〞",
    "-": "‐‑−",
    "—": "‒–―⸺⸻",
    "\n": "\x85\u2028\u2029",
    "oe": "œ",
    "Oe": "Œ",
    # Compatibility folding would glue these to the word before them as letters.
    " ": "™℠",
    "": "\u0640",  # The Arabic tatweel only stretches a line.
}
_REPLACEMENTS = {old: new for new, olds in _SPELLINGS.items() for old in olds}
_INVISIBLE = regex.compile(r"[\p{Default_Ignorable_Code_Point}\p{Cc}]")
_ASCII = bytes(range(128))
_CONTROLS = bytes([*range(9), *range(14, 32), 127])
_QUOTES = {"«": '"', "「": '"', "『": "'", "‹": "'", "»": '"', "」": '"', "』": "'", "›": "'"}
_SOFT_BREAK = re.compile("\xad[ \t]*\n[ \t]*")
# French sets « words » off with spaces; in German, »words« have theirs outside.
_PADDED_GUILLEMETS = re.compile(
    rf"(?<![\w.,;!?—])([«‹])\s|\s([»›])(?![\w.—{TOKEN_START}])|\s([»›])(?=\.(?!\.))"
)
_ITALICS = re.compile(r"(?<![^\W_])_+|_+(?![^\W_])")
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}。、]"
_WRAPPED_UNSPACED = regex.compile(rf"(?<={_UNSPACED}\p{{P}}*) (?=\p{{P}}*{_UNSPACED})")
_BROKEN_WORD = r"(?<![\p{L}\p{M}])([\p{L}\p{M}]++)[%s][ \t]*+\n\s*+(?=([\p{L}\p{M}]++))"
_BLANK_LINE = re.compile(r"\n\s*\n")
_LONGEST_WRAPPED_LINE = 200
_HYPHENATED = regex.compile(r"[\p{L}\p{M}]++(?:-[\p{L}\p{M}]++)*+")


@cache
def _plain(character: str) -> str:
    if character in _REPLACEMENTS:
        return _REPLACEMENTS[character]
    if _INVISIBLE.match(character):
        return ""
    folded = unicodedata.normalize("NFKC", character)
    return character if folded == character else "".join(map(_plain, folded))


def with_newlines(text: str) -> str:
    """Return text with the line ends of any system as newlines."""
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def normalise(text: str) -> str:
    """Return text with one spelling each of line ends, accents, quotes, dashes and the like."""
    # Working on bytes finds the few characters that need attention at the speed of a copy.
    data = with_newlines(text).encode(errors="ignore").translate(None, _CONTROLS)
    text = data.decode().replace("\f", "\n").replace("\v", "\n")
    if text.isascii():
        return text
    unusual = set(data.translate(None, _ASCII).decode())
    if "\xad" in unusual:
        text = _SOFT_BREAK.sub("", text)
    if "ϲ" in unusual:  # The lunate sigma stands for both forms.
        text = re.sub(r"ϲ\b", "ς", text).replace("ϲ", "σ")
    for character in unusual:
        if (plain := _plain(character)) != character:
            text = text.replace(character, plain)
    text = unicodedata.normalize("NFC", text)
    if "«" in text or "‹" in text:
        text = _PADDED_GUILLEMETS.sub(r"\1\2\3", text)
    for old, new in _QUOTES.items():
        text = text.replace(old, new)
    return text


def normalise_pattern(pattern: str) -> str:
    """Return a regular expression respelt so that it matches normalised text."""

    def respell(match: re.Match[str]) -> str:
        plain = normalise(match[0])
        return match[0] if plain == match[0] else regex.escape(plain)

    return re.sub(r"[^\x00-\x7f]", respell, unicodedata.normalize("NFC", pattern))


def lower(text: str) -> str:
    """Return text in lower case and of the same length, so that positions stay valid."""
    return text.replace("İ", "i").lower()


def rejoin_hyphenated(text: str, hyphens: str = "-¬⸗=") -> str:
    """Return a normalised text with the words that line ends break joined again.

    The hyphen stays before a capital, and in a compound that the text elsewhere writes only so.
    """
    broken = regex.compile(_BROKEN_WORD % hyphens)
    if not broken.search(text):
        return text
    written = set(_HYPHENATED.findall(lower(text)))

    def rejoin(match: regex.Match) -> str:
        head, tail = lower(match[1]), lower(match[2])
        is_compound = f"{head}-{tail}" in written and head + tail not in written
        is_name = match[2][0].isupper() and not (match[1] + match[2]).isupper()
        return match[1] + ("-" if is_compound or is_name else "")

    return broken.sub(rejoin, text)


def _single_spaced(text: str) -> str:
    text = text.replace("\n", " ").replace("\t", " ")
    while "  " in text:
        text = text.replace("  ", " ")
    return text


def running_text(text: str, segmented: bool = False) -> str:
    """Return normalised text as one line, with one way to type and to space each mark."""
    if "_" in text:
        text = _ITALICS.sub("", text)
    text = _single_spaced(text).strip()
    text = text.replace("`", "'").replace("''", '"')
    text = text.replace("--", "—").replace(" - ", "—").replace("—-", "—")
    while "——" in text:
        text = text.replace("——", "—")
    text = text.replace("— ", "—")
    for mark in ".,;:!?—":
        if mark in text:
            text = text.replace(" " + mark, mark)
    return _WRAPPED_UNSPACED.sub("", text) if "。" in text and not segmented else text


def as_typed(text: str, segmented: bool = False) -> str:
    """Return normalised text as one line, with its spacing of marks, and a sign between paragraphs.

    Blank lines part paragraphs. So does every line end, if the lines are too long to be wrapped.
    """
    if "_" in text:
        text = _ITALICS.sub("", text)
    lines = text.split("\n")
    if max(map(len, lines)) <= _LONGEST_WRAPPED_LINE:
        lines = _BLANK_LINE.split(text)
    text = _single_spaced(PARAGRAPH.join(filter(None, map(str.strip, lines))))
    return _WRAPPED_UNSPACED.sub("", text) if "。" in text and not segmented else text
