"""The steps that every document goes through, in their order."""

from wordprint.errors import InputError
from wordprint.text.annotation import annotated
from wordprint.text.read.cleaning import guard
from wordprint.text.read.cleaning.characters import PRIVATE_USE, UNKNOWN_LETTER, mend_characters
from wordprint.text.read.cleaning.gutenberg import strip_gutenberg
from wordprint.text.read.cleaning.printing import mend_printing
from wordprint.text.read.documents import Document
from wordprint.text.typography import normalise

MAX_DOCUMENT_CHARACTERS = 50_000_000
_TIMES_IF_CUT = 4

_NOTICES = "Project Gutenberg's notices"
_MOSTLY_STRIPPED = (
    "Most of the text was taken for Project Gutenberg's own, and left out, in {}. If that is "
    "wrong, delete its header, notices and licence by hand."
)


def require_countable(name: str, text: str, whole: bool = True) -> None:
    """Refuse a text that is too long to be counted `whole`, or even to be cut."""
    can_be_cut = len(text) <= _TIMES_IF_CUT * MAX_DOCUMENT_CHARACTERS
    if len(text) > MAX_DOCUMENT_CHARACTERS and (whole or not can_be_cut):
        remedy = "Cut it into blocks with --block WORDS" if can_be_cut else "Split the file"
        raise InputError(
            f"{name} is longer than the limit of {MAX_DOCUMENT_CHARACTERS:,} characters for "
            f"one document ({_TIMES_IF_CUT} times that, if it is cut). {remedy}."
        )


def cleaned(name: str, document: Document) -> Document:
    """Return a document mended and normalised, with all that was done to it in its origin."""
    if document.tokens:
        return _cleaned_annotated(document)
    raw, printing, left_out = mend_printing(document.text)
    raw, characters = mend_characters(raw)
    whole = normalise(raw).strip()
    text = strip_gutenberg(whole).strip()
    if len(text) < len(whole):
        left_out = {**left_out, _NOTICES: len(whole.split()) - len(text.split())}
    if 2 * len(text) < len(whole):
        note = _MOSTLY_STRIPPED, f"{name} ({1 - len(text) / len(whole):.0%})"
        document = document._replace(notes=(*document.notes, note))
    # Normalising hides control characters.
    doubt = guard.doubt_about(raw if len(text) == len(whole) else text)
    if PRIVATE_USE in characters and UNKNOWN_LETTER in text:
        doubt = doubt or (guard.UNREADABLE, guard.line_at(text, text.index(UNKNOWN_LETTER)))
    origin = document.origin.without(left_out) if left_out else document.origin
    if mended := origin.mended + printing + characters:
        mended = tuple(dict.fromkeys(mended))
        unmended = normalise(document.verbatim or document.text).strip()
        origin = origin._replace(mended=mended, verbatim=(strip_gutenberg(unmended).strip(), None))
    origin = origin._replace(doubt=doubt) if doubt else origin
    return Document(text, None, origin, *document[3:])


def _cleaned_annotated(document: Document) -> Document:
    """Mend only characters: tokens are tied to their places in the lines."""
    raw, mended = mend_characters(document.text)
    text, annotation = annotated(raw, document.tokens)
    verbatim = annotated(document.text, document.tokens) if mended else None
    origin = document.origin._replace(mended=mended, verbatim=verbatim)
    return document._replace(
        text=text, verbatim=None, origin=origin, tokens=(), annotation=annotation
    )
