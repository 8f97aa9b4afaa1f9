"""Characters that a keyboard, a font or an old conversion put in place of the right ones."""

import re
from collections.abc import Callable

from wordprint.text.origins import WORD_BREAKS

UNKNOWN_LETTER = "ʔ"  # Holds the place of a private-use character, so that its word stays whole.
PRIVATE_USE = "private-use characters"

_C1 = re.compile("[\x80-\x84\x86-\x9f]")
_WINDOWS = {byte: bytes([byte]).decode("cp1252", "ignore") for byte in range(0x80, 0xA0)}
# Apple's and Adobe's, then those of the Medieval Unicode Font Initiative, which OCR uses too.
_LIGATURES = {
    **{"\uf001": "fi", "\uf002": "fl", "\ueba2": "si", "\ueba6": "ss", "\ueba7": "ssi"},
    **{"\ueada": "st", "\ueec4": "ck", "\ueec5": "ct", "\ueedc": "tz", "\uf4f9": "ll"},
    "\uf502": "ch",
}
_LOWER = "a-zß-öø-ÿα-ωа-я"
# U+F020 to U+F0FF are the bullets and signs of symbol fonts.
_PRIVATE = re.compile(f"[\ue000-\uf01f\uf100-\uf8ff](?=[{_LOWER}])(?<=[{_LOWER}].)")
_CONSONANT = "[βγδζθκλμνξπρστφχψΒΓΔΖΘΚΛΜΝΞΠΡΣΤΦΧΨ]"
_ELISION = re.compile(
    f"[\u0313\u0315\u0343ʻʾ΄῾´ἰῤ](?![\\w\u0300-\u036f])(?:(?<={_CONSONANT}.)|(?<={_CONSONANT}ι.)|(?<=\\wῤ))"
)
_ELIDED = {"ἰ": "ι'", "ῤ": "ρ'"}  # Composing accents has merged these with the mark.
_HEBREW = "[א-ת\u05b0-\u05c2]"
# Within an acronym only the last letter follows; after a prefix, a whole quoted word does.
_GERSHAYIM = re.compile(f"(?<={_HEBREW})(?:[\"”]|''|׳׳)(?=[א-ת][\u05b0-\u05c2]*+(?![א-ת]))")
_GERESH = re.compile(f"(?<={_HEBREW})['’](?=[א-ת])|(?<=[גזץ])['’](?!')")
_QUOTATION = re.compile("״(?![א-ת][\u05b0-\u05c2]*+(?:ים|ות|ית|[א-ת])?(?![א-ת]))")
_SOUTHEAST_ASIAN = "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff]"
_WORD_BREAK = re.compile(f"\u200b(?<={_SOUTHEAST_ASIAN}.)\u200b*+")
_LONGEST_MEAN_WORD = 12


def _controls(text: str) -> str:
    """Read Windows-1252 that was taken for Latin-1. U+0085 alone may be a mainframe's line end."""
    is_ellipsis = "\x85" in text and "\n" in text.strip()
    return text.translate(_WINDOWS) if is_ellipsis or _C1.search(text) else text


def _private_use(text: str) -> str:
    for old, new in _LIGATURES.items():
        text = text.replace(old, new)
    for letter in set(_PRIVATE.findall(text)):  # One that is never inside a word is a sign.
        text = text.replace(letter, UNKNOWN_LETTER)
    return text


def _elision(text: str) -> str:
    return _ELISION.sub(lambda mark: _ELIDED.get(mark[0], "'"), text)


def _hebrew(text: str) -> str:
    """Tell the marks that belong to a word from the quotes that are typed in their place."""
    return _GERESH.sub("׳", _GERSHAYIM.sub("״", _QUOTATION.sub('"', text)))


def _word_breaks(text: str) -> str:
    """Put spaces for zero-width ones that part all the words, and not just a few."""
    if "\u200b" not in text:
        return text
    spaced, breaks = _WORD_BREAK.subn(" ", text)
    letters = len(re.findall(_SOUTHEAST_ASIAN, text))
    return spaced if breaks * _LONGEST_MEAN_WORD >= letters else text


# With the bytes of UTF-8 that a text must hold to need each, which are found at once.
_MENDS: tuple[tuple[str, bytes, Callable[[str], str]], ...] = (
    ("control characters", b"\xc2", _controls),
    (PRIVATE_USE, b"\xee\xef", _private_use),
    ("marks of elision", b"\xce\xcf", _elision),
    ("geresh and gershayim", b"\xd7", _hebrew),
    (WORD_BREAKS, b"\xe0\xe1", _word_breaks),
)


def mend_characters(text: str) -> tuple[str, tuple[str, ...]]:
    """Return a text that is not yet normalised with its characters mended, and which were."""
    if text.isascii():
        return text, ()
    data = text.encode(errors="ignore")
    done = []
    for name, leads, mend in _MENDS:
        if any(lead in data for lead in leads) and (mended := mend(text)) != text:
            text = mended
            done.append(name)
    return text, tuple(done)
