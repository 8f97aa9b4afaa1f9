"""What a format finds in a file: one document or several."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wordprint.text.annotation import Annotation, Token
from wordprint.text.origins import LeftOut, Origin
from wordprint.text.typography import with_newlines

SAMPLE = 20_000  # The characters by which a format is recognised.


class Document(NamedTuple):
    """A running text, and what its file says about it."""

    text: str
    verbatim: str | None = None  # The text as it stood, if the format has mended it.
    origin: Origin = Origin()
    work: str | None = None  # Its name among the works of a collection; "" if it has none.
    member: int = 0  # Which of those works it is.
    unit: str | None = None  # Its place in the work, such as "2.3".
    author: str | None = None
    tokens: Sequence[Token] = ()  # As a `Draft` gives them. Cleaning makes them the annotation.
    annotation: Annotation | None = None
    annotated_as: str | None = None  # The format, where the reader should be told of it.
    notes: tuple[tuple[str, str], ...] = ()  # A warning with {} in it, and what belongs there.
    units: tuple[str, ...] | None = None  # Those by which it can be cut, if it is an edition.

    @classmethod
    def of(cls, text: str, left_out: Mapping[str, int]) -> "Document":
        """Return a document of which some words were left out."""
        return cls(text, origin=Origin(left_out=left_out))

    @classmethod
    def of_body(cls, body: str, boxes: str, left_out: LeftOut) -> "Document":
        """Return a word processor's text. Boxes hold asides, unless they hold most of it."""
        if len(boxes.split()) > len(body.split()):
            return cls.of(f"{body}\n{boxes}", left_out)
        left_out.add("text boxes", boxes)
        return cls.of(body, left_out)

    def unmended(self) -> "Document":
        """Return a cleaned document as it stood in its file."""
        text, annotation = self.origin.verbatim or (self.text, self.annotation)
        return self._replace(text=text, annotation=annotation)

    def mended(self, text: str, *what: str) -> "Document":
        """Return the document with a mended text, remembering the one before."""
        origin = self.origin._replace(mended=self.origin.mended + what)
        return self._replace(text=text, verbatim=self.verbatim or self.text, origin=origin)


def lines_of(source: str) -> list[str]:
    """Return the lines, split at the line ends of any system and at nothing else."""
    return with_newlines(source).split("\n")
