"""What a text's lines show: verse or prose, and whether its paragraphs can still be told."""

import numpy as np

from wordprint.text.kinds import PARAGRAPH
from wordprint.text.typography import as_typed

_FEWEST_LINES = 8
_MOST_LINES = 400
_LONGEST_VERSE = 80
_SHORTEST_WRAPPING = 55
_SENTENCE_ENDS = ".?!\"'…。"
_LONGEST_PARAGRAPH = 1200


def form_of(text: str) -> str:
    """Return "verse" if most of a text is in short lines that end by choice, or else "prose".

    Markup counts too, since each of its lines of verse is read as a line.
    """
    lines = [line for line in map(str.strip, text.split("\n")) if line]
    pairs = [lines[at : at + 2] for at in range(0, len(lines) - 1, len(lines) // _MOST_LINES + 1)]
    short = [(line, after) for line, after in pairs if len(line) <= _LONGEST_VERSE]
    if len(short) < _FEWEST_LINES:
        return "prose"
    sizes = np.array([len(line) for line, _ in short])
    if sizes.sum() < 0.6 * sum(len(line) for line, _ in pairs):
        return "prose"
    # Wrapping ends a line only when the next word does not fit, and heeds no capital or stop.
    width = np.quantile(sizes, 0.98)
    signs = [
        (
            len(line) + len(after.split()[0]) < 0.9 * width,
            after.lstrip("\"'(—-")[:1].isupper(),
            not line[-1].isalnum(),
            line[-1] in _SENTENCE_ENDS,
            any(map(str.isdigit, line)),
        )
        for line, after in short
    ]
    has_room, capital, stopped, sentence, figures = np.average(signs, axis=0, weights=sizes)
    is_ragged = has_room > 0.5 and np.median(sizes) < _SHORTEST_WRAPPING
    is_chosen = is_ragged or max(capital, stopped) > 0.85
    return "verse" if is_chosen and sentence < 0.7 and figures < 0.5 else "prose"


def layout_of(text: str) -> str | None:
    """Return "paragraphs" or "no paragraphs", as the features see it; None for a short text."""
    if PARAGRAPH in as_typed(text[:20_000]):
        return "paragraphs"
    return "no paragraphs" if len(text) > _LONGEST_PARAGRAPH else None
