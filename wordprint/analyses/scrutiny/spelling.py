"""Words that are one word in two spellings."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable

LEAST_USES = 5
_LEAST_SWING = 0.5
_SILENT = re.compile(r"(?<=..)e+(?=[sd]?$)|(?<=..o)u(?=r)")
_DOUBLED = re.compile(r"([^aeiou])(?=\1)")
_ALIKE = str.maketrans({"v": "u", "j": "i", "y": "i", "z": "s", "ъ": "", "ѣ": "е", "і": "и"})


def respelt(words: Iterable[str], here: Counter[str], elsewhere: Counter[str]) -> dict[str, str]:
    """Return the words whose place another form takes on one of two sides, each with that form."""
    forms = defaultdict(list)
    for word in here | elsewhere:
        forms[_skeleton(word)].append(word)

    def swing(word: str, other: str) -> float:
        uses = [side[word] + side[other] for side in (here, elsewhere)]
        if min(uses) < LEAST_USES:
            return 0.0
        return abs(here[word] / uses[0] - elsewhere[word] / uses[1])

    found = {}
    for word in words:
        if rivals := [each for each in forms[_skeleton(word)] if swing(word, each) >= _LEAST_SWING]:
            found[word] = min(rivals, key=lambda other: abs(len(other) - len(word)))
    return found


def _skeleton(word: str) -> str:
    """Return what a word's common variants share: no accents, doubled letters or silent e."""
    letters = filter(str.isalnum, unicodedata.normalize("NFKD", word.casefold()))
    plain = "".join(letters).translate(_ALIKE)
    return _DOUBLED.sub("", _SILENT.sub("", plain))
