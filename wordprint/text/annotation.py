"""The lemmas and parts of speech that a file gives, tied to their places in the running text."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple

import regex

from wordprint.text.tokens import UNSPACED
from wordprint.text.typography import TOKEN_START, normalise

_CLITIC = regex.compile(r"(?i)n['’]t|['’](?:[sdm]|ll|re|ve)|[.,;:!?…)\]]+")
_BINDS_NEXT = regex.compile(r"\p{L}+['’]|[(\[¿¡]")
_BRACKETS = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}


class Token(NamedTuple):
    """A word or punctuation mark as its annotators saw it. What they do not give is ""."""

    form: str
    lemma: str = ""
    tag: str = ""


class Annotation(NamedTuple):
    """The tokens of one text, in columns, and where in it each starts."""

    forms: tuple[str, ...]
    lemmas: tuple[str, ...]
    tags: tuple[str, ...]
    offsets: Sequence[int]

    def between(self, start: int, end: int) -> "Annotation":
        """Return the annotation of ``text[start:end]``."""
        kept = slice(bisect_left(self.offsets, start), bisect_left(self.offsets, end))
        offsets = array("q", (offset - start for offset in self.offsets[kept]))
        return Annotation(self.forms[kept], self.lemmas[kept], self.tags[kept], offsets)


def concatenate(parts: Sequence[Annotation], starts: Iterable[int]) -> Annotation:
    """Return the annotation of texts that were joined, each beginning at its start."""
    shifted = (
        at + start for part, start in zip(parts, starts, strict=False) for at in part.offsets
    )
    return Annotation(
        tuple(form for part in parts for form in part.forms),
        tuple(lemma for part in parts for lemma in part.lemmas),
        tuple(tag for part in parts for tag in part.tags),
        array("q", shifted),
    )


def is_word(form: str) -> bool:
    """Tell whether a token is a word, rather than a number or a punctuation mark."""
    return form.isalpha() or any(map(str.isalpha, form))


class _Spacing(NamedTuple):
    leans_back: bool = False
    leans_forward: bool = False
    starts_unspaced: bool = False
    ends_unspaced: bool = False


@lru_cache(maxsize=2**16)
def _spacing(form: str) -> _Spacing:
    leans = _CLITIC.fullmatch(form), _BINDS_NEXT.fullmatch(form)
    return _Spacing(*map(bool, (*leans, UNSPACED.match(form), UNSPACED.match(form[-1:]))))


class Draft:
    """A running text in the making, in which the start of each annotated word is marked."""

    def __init__(self) -> None:
        self.pieces: list[str] = []
        self.tokens: list[Token] = []
        self._distinct: dict[Token, Token] = {}  # Equal tokens share their memory.
        self._last = _Spacing()
        self._glued = False

    def note(self, token: Token) -> None:
        """Record a token whose text, if it has any of its own, is about to be written."""
        self.tokens.append(self._distinct.setdefault(token, token))
        if is_word(token.form):
            self.pieces.append(TOKEN_START)

    def write(self, form: str, tokens: Iterable[Token]) -> None:
        """Add a written word and the tokens in it, spaced as in ordinary text."""
        last, this = self._last, _spacing(form)
        joined = self._glued or this.leans_back or last.leans_forward
        # Where the script has no spaces, they are what keeps the annotators' cuts.
        if not joined or (last.ends_unspaced and this.starts_unspaced):
            self.pieces.append(" ")
        for token in tokens:
            self.note(token)
        self.pieces.append(_BRACKETS.get(form, form))
        self._last = this
        self._glued = False

    def add(self, token: Token) -> None:
        """Add a token that is a written word of its own."""
        token = token._replace(form=_BRACKETS[token.form]) if token.form in _BRACKETS else token
        self.write(token.form, [token])

    def glue(self) -> None:
        """Let the next word follow without a space."""
        self._glued = True

    def end_line(self) -> None:
        """End a sentence or paragraph."""
        self.pieces.append("\n")
        self._last = _Spacing()
        self._glued = True


def annotated(marked: str, tokens: Sequence[Token]) -> tuple[str, Annotation]:
    """Return the normalised text of a `Draft`, and where its tokens then start."""
    parts = normalise(marked).strip().split(TOKEN_START)
    starts = accumulate(map(len, parts))
    offsets = array("q")
    offset = 0
    for token in tokens:
        offset = next(starts, offset) if is_word(token.form) else offset
        offsets.append(offset)
    plain = cache(normalise)
    forms, lemmas, tags = (tuple(map(plain, map(itemgetter(at), tokens))) for at in range(3))
    return "".join(parts), Annotation(forms, lemmas, tags, offsets)
