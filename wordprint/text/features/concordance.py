"""Examples of a feature in its context."""

import re
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from typing import NamedTuple

import regex

from wordprint.checks import require_whole
from wordprint.text.corpus import Corpus
from wordprint.text.features.batch_tallies import word_item
from wordprint.text.features.folding import fold
from wordprint.text.kinds import VISIBLE_SPACE, Kind, parse_label
from wordprint.text.tokens import as_counted, code_points, split_words, with_marks, word_spans
from wordprint.text.typography import as_typed, lower, running_text

_SHAPES = {
    "A": r"\p{Lu}",
    "a": r"(?<![^\P{L}\p{Lu}]|\p{M})(?:[^\P{L}\p{Lu}]|\p{M})++",
    "0": r"(?<!\d)\d++",
}


class Example(NamedTuple):
    """One occurrence of a feature, with the text on either side."""

    document: str
    left: str
    match: str
    right: str


def concordance(corpus: Corpus, feature: str, limit: int = 10, *, width: int = 40) -> list[Example]:
    """Return examples of a feature, spread over as many documents as possible.

    Parameters
    ----------
    corpus : Corpus
        Where to look.
    feature : str
        A column label, such as "upon" or "chars4:tion". Lemmas, tags and the columns for all
        other items have no examples. Texts are shown as they are counted, after any folding.
    limit : int
        The most examples to return.
    width : int
        Characters of context on each side.

    Returns
    -------
    list of (document, left, match, right)
    """
    require_whole(limit, "limit", least=0)
    kind, item = parse_label(feature)
    if kind.needs_annotation or feature.startswith("(other "):
        return []
    segmented = corpus._treatment.segmented
    layout = as_typed if kind.name in ("typed", "shapes") else running_text
    by_document: list[list[Example]] = []
    for name, original in zip(corpus.ids, corpus.texts, strict=True):
        if len(by_document) >= limit:
            break
        text = layout(fold(original, corpus._treatment), segmented)
        examples = [
            Example(name, text[max(start - width, 0) : start], text[start:end], text[end:][:width])
            for start, end in islice(_spans(text, kind, item, segmented), limit)
        ]
        by_document += [examples] if examples else []
    return list(islice(filter(None, chain.from_iterable(zip_longest(*by_document))), limit))


def _spans(text: str, kind: Kind, item: str, segmented: bool) -> Iterator[tuple[int, int]]:
    spaced = item.replace(VISIBLE_SPACE, " ")
    if kind.name == "shapes":
        pattern = "".join(_SHAPES.get(shape) or regex.escape(shape) for shape in spaced)
        yield from (match.span() for match in regex.finditer(pattern, text, overlapped=True))
        return
    text = text if kind.name == "typed" else lower(text)
    if kind.name in ("chars", "typed", "punctuation"):
        for match in re.finditer(f"(?={re.escape(spaced)})", text):
            yield match.start(), match.start() + len(item)
        return
    wanted = item.split(" ") if kind.name == "tokens" else [item]
    if kind.name == "words":
        wanted = split_words(as_counted(item), segmented)
    if not wanted or (kind.name != "lengths" and wanted[0] not in text):
        return
    starts, ends = word_spans(text, segmented)
    if kind.name == "tokens":
        starts, ends = with_marks((starts, ends), code_points(text) == ord(" "))
    words = [text[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
    for at, word in enumerate(words):
        if word_item(kind, word) == wanted[0] and words[at + 1 : at + len(wanted)] == wanted[1:]:
            yield int(starts[at]), int(ends[at + len(wanted) - 1])
