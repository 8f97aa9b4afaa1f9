"""Users' words and file names as labels: drawn literally, in a font that has their letters."""

import re
import unicodedata
from collections.abc import Hashable, Iterable
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.text import Text

from wordprint.text.messages import warn

LONGEST_LABEL = 26
_UNDRAWABLE = "□"
_EAST_ASIAN = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "BOPOMOFO", "IDEOGRAPHIC", "FULLWIDTH")
_SCRIPT = re.compile(r"(.+?) (?:CAPITAL|SMALL|LETTER|SYLLAB|CHARACTER|CONSONANT|VOWEL|SIGN|DIGIT)")


def label(name: Hashable, longest: int = LONGEST_LABEL) -> str:
    """Return a name on one line, shortened in the middle, since names often differ at the end."""
    text = "".join(
        "\N{REPLACEMENT CHARACTER}" if unicodedata.category(each) in ("Cc", "Cs") else each
        for each in " ".join(str(name).split())
    )
    while width(text) > longest:
        text = text[: (len(text) - 1) // 2] + "…" + text[(len(text) - 1) // 2 + 2 :]
    return text


def width(text: str) -> int:
    """Return the width of a text in Latin letters."""
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)


def literal(ax: Axes) -> list[Text]:
    """Keep the texts drawn so far from being read as mathematics, and return them."""
    texts = [text for text in ax.findobj(Text) if text.get_text()]
    for text in texts:
        text.set(parse_math=False, usetex=False)
    return texts


def lettered(ax: Axes) -> Axes:
    """Make every text of a finished plot literal, and give it the fonts that it needs."""
    texts = literal(ax)
    missing: set[str] = set()
    for text in texts:
        missing |= _lacking(text.get_text(), font_manager.findfont(text.get_fontproperties()))
    fallbacks, undrawable = _fallbacks(frozenset(missing))
    boxes = dict.fromkeys(map(ord, undrawable), _UNDRAWABLE)
    for text in texts if missing else ():
        if not missing.isdisjoint(text.get_text()):
            text.set_fontfamily([*text.get_fontfamily(), *fallbacks])
    if undrawable:
        # Left in, each would raise a warning of matplotlib's whenever the figure is drawn.
        for axis in (ax.xaxis, ax.yaxis):
            names = [text.get_text() for text in axis.get_ticklabels()]
            if not undrawable.isdisjoint("".join(names)):
                axis.set_ticklabels([name.translate(boxes) for name in names])
        for text in texts:
            text.set_text(text.get_text().translate(boxes))
        wanted = " and ".join(sorted(set(map(_noto_font, undrawable))))
        warn(
            "No installed font has the letters of some labels, which are drawn as boxes. "
            f"Install {wanted}, and start Python again."
        )
    return ax


def _lacking(characters: Iterable[str], path: str) -> set[str]:
    font = font_manager.get_font(path)
    return {each for each in set(characters) - {"\n"} if not font.get_char_index(ord(each))}


@cache
def _fallbacks(characters: frozenset[str]) -> tuple[list[str], set[str]]:
    """Return font families that have the characters, and the characters that none has."""
    families = []
    left = set(characters)
    for family in _installed_families() if left else ():
        with suppress(OSError, RuntimeError, ValueError):  # A font may be damaged or gone.
            path = font_manager.findfont(FontProperties(family=[family]), fallback_to_default=False)
            if (still := _lacking(left, path)) != left:
                families.append(family)
                left = still
        if not left:
            break
    return families, left


@cache
def _installed_families() -> list[str]:
    """Return the families with a regular face, sans-serif first."""
    # Matplotlib's own list lacks whatever was installed after it was made.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in fontManager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)
    upright = [font for font in fontManager.ttflist if font.style == "normal"]
    names = {font.name for font in upright if font.weight in (400, "normal", "regular")}
    # A font of last resort has a placeholder for every character.
    real = [name for name in names if "lastresort" not in name.lower().replace(" ", "")]
    return sorted(real, key=lambda name: ("Noto Sans" not in name, "Sans" not in name, name))


def _noto_font(character: str) -> str:
    name = unicodedata.name(character, "")
    if name.startswith(_EAST_ASIAN):
        return "Noto Sans CJK"
    script = _SCRIPT.match(name)
    if script is None:
        return "Noto Sans Symbols 2"
    is_basic = script[1] in ("LATIN", "GREEK", "CYRILLIC", "MODIFIER")
    return "Noto Sans" if is_basic else f"Noto Sans {script[1].title()}"
