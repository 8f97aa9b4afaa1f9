"""The text layer of a PDF."""

import io
import logging
import re

from wordprint.errors import InputError
from wordprint.text.origins import LeftOut
from wordprint.text.read.cleaning.printing import HEADS, without_heads
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.documents import Document
from wordprint.text.read.files import File, UnreadableError

_BLANK = "Most pages have no text layer in {}, and are not read. Run OCR on them first."


def recognises(start: bytes) -> bool:
    """Tell whether a file is a PDF."""
    return start.startswith(b"%PDF-")


def extract(file: File, decoder: Decoder) -> Document:
    """Return the text of every page without its running heads, and with broken words joined."""
    try:
        import pypdf
    except ImportError:
        raise InputError(
            f"{file.name}: reading PDF needs an extra. Install it: pip install 'wordprint[pdf]'."
        ) from None
    logger = logging.getLogger("pypdf")
    level = logger.level
    logger.setLevel(logging.ERROR)  # It logs every flaw that it repairs.
    try:
        pages = [page.extract_text() for page in pypdf.PdfReader(io.BytesIO(file.data)).pages]
    except Exception as error:  # Damaged files make pypdf raise almost any type.
        raise UnreadableError(
            f"{file.name} is damaged or needs a password ({error}). Save its text as plain text."
        ) from None
    finally:
        logger.setLevel(level)
    if not any(page.strip() for page in pages):
        raise UnreadableError(f"{file.name} has no text layer. Run OCR on it first.")
    left_out = LeftOut()
    bare = without_heads(pages, left_out)
    document = Document.of(_joined(pages), left_out)
    if 2 * sum(not page.strip() for page in pages) > len(pages):
        document = document._replace(notes=((_BLANK, file.name),))
    return document if bare is pages else document.mended(_joined(bare), HEADS)


def _joined(pages: list[str]) -> str:
    # A hyphen between lower-case letters at the end of a line is nearly always the typesetter's.
    return re.sub(
        r"([^\W\d])[-‐] *\n\s*([^\W\d])",
        lambda match: match[1] + match[2] if match[2].islower() else match[0],
        "\n".join(pages),
    )
