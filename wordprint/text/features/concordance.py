"""Examples of a feature in its context."""

import re
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from wordprint.checks import require_whole
from wordprint.text.corpus import Corpus
from wordprint.text.features.folding import fold
from wordprint.text.features.term_frequencies import word_item
from wordprint.text.kinds import VISIBLE_SPACE, Kind, parse_label
from wordprint.text.tokens import as_counted, split_words, word_spans
from wordprint.text.typography import lower, running_text


class Example(NamedTuple):
    """One occurrence of a feature, with the text on either side."""

    document: str
    left: str
    match: str
    right: str


def concordance(corpus: Corpus, feature: str, limit: int = 10, *, width: int = 40) -> list[Example]:
    """Find examples of a feature, spread over as many documents as possible.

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
    by_document: list[list[Example]] = []
    for name, original in zip(corpus.ids, corpus.texts, strict=True):
        if len(by_document) >= limit:
            break
        text = running_text(fold(original, corpus._treatment), segmented)
        examples = [
            Example(name, text[max(start - width, 0) : start], text[start:end], text[end:][:width])
            for start, end in islice(_spans(lower(text), kind, item, segmented), limit)
        ]
        by_document += [examples] if examples else []
    return list(islice(filter(None, chain.from_iterable(zip_longest(*by_document))), limit))


def _spans(text: str, kind: Kind, item: str, segmented: bool) -> Iterator[tuple[int, int]]:
    if kind.name in ("chars", "punctuation"):
        for match in re.finditer(f"(?={re.escape(item.replace(VISIBLE_SPACE, ' '))})", text):
            yield match.start(), match.start() + len(item)
        return
    wanted = split_words(as_counted(item), segmented) if kind.name == "words" else [item]
    if not wanted or (kind.name != "lengths" and wanted[0] not in text):
        return
    starts, ends = word_spans(text, segmented)
    words = split_words(text, segmented)
    for at, word in enumerate(words):
        if word_item(kind, word) == wanted[0] and words[at + 1 : at + len(wanted)] == wanted[1:]:
            yield int(starts[at]), int(ends[at + len(wanted) - 1])
