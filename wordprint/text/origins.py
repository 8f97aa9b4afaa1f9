"""How a document was read: its format, and what was left out or mended on the way."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wordprint.text.annotation import Annotation
from wordprint.text.tokens import split_words

WORD_BREAKS = "zero-width word breaks"


class LeftOut(Counter[str]):
    """The number of words left out, by what they were."""

    def add(self, what: str, text: str) -> None:
        """Record a passage that is not read."""
        if words := len(split_words(text)):
            self[what] += words


class Origin(NamedTuple):
    """What a corpus remembers of one document."""

    format: str = "plain text"
    title: str = ""
    left_out: Mapping[str, int] = {}
    mended: tuple[str, ...] = ()
    doubt: tuple[str, str] | None = None  # Why it does not look like prose, and a line of it.
    verbatim: tuple[str, Annotation | None] | None = None  # Unmended, for as long as it is whole.

    @classmethod
    def of_all(cls, origins: Sequence["Origin"]) -> "Origin":
        """Return the origin of documents that were joined."""
        left_out = LeftOut()
        for origin in origins:
            left_out.update(origin.left_out)
        formats = ", ".join(dict.fromkeys(origin.format for origin in origins))
        mended = dict.fromkeys(what for origin in origins for what in origin.mended)
        doubt = next((origin.doubt for origin in origins if origin.doubt), None)
        return cls(formats, "", left_out, tuple(mended), doubt)

    def without(self, left_out: Mapping[str, int]) -> "Origin":
        """Return the origin of the document once more has been left out."""
        return self._replace(left_out=Counter(self.left_out) + Counter(left_out))
