"""The text layer of a PDF."""

import io
import logging
import re

from wordprint.errors import InputError
from wordprint.text.read.files import File, UnreadableError

SIGNATURE = b"%PDF-"


def extract(file: File) -> str:
    """Return the text of every page, with the words that lines break joined again."""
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
    # A hyphen between lower-case letters at the end of a line is nearly always the typesetter's.
    return re.sub(
        r"([^\W\d])[-‐] *\n\s*([^\W\d])",
        lambda match: match[1] + match[2] if match[2].islower() else match[0],
        "\n".join(pages),
    )
