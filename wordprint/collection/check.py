"""The check itself: what is left out of a collection, and what the user is told of it."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from wordprint.collection import overlaps
from wordprint.collection.overlaps import Rows, Sketch
from wordprint.collection.strays import FOREIGN, REPETITIVE, UNLIKE, strays
from wordprint.errors import InputError
from wordprint.text.corpus import Corpus, Piece
from wordprint.text.counts import Counts
from wordprint.text.messages import listing, warn
from wordprint.text.tables.texts_or_counts import ids_of

Documents = TypeVar("Documents", bound=Corpus | Counts)

COPY_FROM = 0.8  # The share of a text that others hold.
OVERLAP_FROM = 0.2
_NAMED = 50


class Overlap(NamedTuple):
    """An unknown text and a known one, by row, and the share of the first that they have alike."""

    unknown: int
    known: int
    share: float


def checked(
    documents: Documents, labels: Sequence[Hashable] | None = None, *, keep_all: bool = False
) -> Documents:
    """Return the documents without strays and copies, which are named.

    `labels` are the authors or groups that the documents are evidence of. A passage that one of
    them repeats is then kept once, and a text that two of them claim is named and stays.
    """
    kept = counted_once(documents, labels, keep_all=keep_all)
    if labels is not None:
        labels = pd.Series(list(labels), ids_of(documents), object)[ids_of(kept)].tolist()
    return without_strays(kept, labels, keep_all=keep_all)


def without_strays(
    documents: Documents, labels: Sequence[Hashable] | None = None, *, keep_all: bool = False
) -> Documents:
    """Return the documents without the strays, if those are few. Refuse if there is no other."""
    found = strays(documents)
    ids = ids_of(documents)
    if list(found.values()).count(REPETITIVE) == len(ids):
        raise InputError(
            f"Every document ({listing(ids, 4)}) holds only a word or a phrase over and over, so "
            "there is no style to compare. Check that these are the right files."
        )
    # A table's columns may be anything, so there a second kind of row is more likely meant.
    most = (
        len(ids) // 3 if isinstance(documents, Corpus) else min(len(ids) // 3, 1 + len(ids) // 20)
    )
    is_kept = np.ones(len(ids), bool)
    for why in (REPETITIVE, FOREIGN, UNLIKE):
        if not (rows := [row for row, each in found.items() if each == why]):
            continue
        names = listing((ids[row] for row in rows), _NAMED)
        rest = is_kept & ~np.isin(np.arange(len(ids)), rows)
        is_needed = labels is not None and len(set(labels)) > 1 >= pd.Series(labels)[rest].nunique()
        if keep_all or is_needed or why == UNLIKE or (why == FOREIGN and len(rows) > most):
            warn(f"These are unlike the rest, {why}, which can pass for a style: {names}.")
        else:
            warn(f"Left out, {why}: {names}. --keep-all keeps them.")
            is_kept = rest
    return documents if is_kept.all() else _select(documents, is_kept)


def counted_once(
    documents: Documents, labels: Sequence[Hashable] | None = None, *, keep_all: bool = False
) -> Documents:
    """Return the documents without those that others hold, as `checked` does."""
    ids = ids_of(documents)
    groups = pd.factorize(pd.Series(labels or [0] * len(ids), dtype=object))[0]
    if isinstance(documents, Counts):
        copies = overlaps.repeated_rows(documents)
        claimed = {row: of for row, of in copies.items() if groups[row] != groups[of]}
        copies = {row: of for row, of in copies.items() if row not in claimed}
        keep_all |= labels is None and 2 * len(copies) > len(ids)  # A made-up table, of levels.
        shared = None
    else:
        copies, claimed, shared = _repeats(documents, groups)
    if claimed:
        warn(
            "These texts overlap, but are given to different authors or groups: "
            f"{_pairs(ids, claimed)}. Each counts for both: keep it where it belongs."
        )
    if copies:
        fate = "Counted twice" if keep_all else "Left out"
        exact = [row for row, of in copies.items() if _is_exact(documents, row, of)]
        if exact:
            warn(f"{fate}, being copies of earlier texts: {listing((ids[r] for r in exact), 50)}.")
        if near := {row: of for row, of in copies.items() if row not in set(exact)}:
            warn(
                f"{fate}, being copies, other editions or parts of other texts: "
                f"{_pairs(ids, near)}.{' --keep-all keeps them.' * (not keep_all)}"
            )
    if shared is not None and len(shared):
        assert isinstance(documents, Corpus)
        cuts = labels is not None and not keep_all
        main = shared.drop_duplicates("text").set_index("text")
        pairs = (f"{r.share:.0%} of {ids[r.Index]} is in {ids[r.main]}" for r in main.itertuples())
        fate = "count once" if cuts else "will make them look alike"
        warn(f"Some texts share passages, which {fate}: {listing(pairs, 8)}.")
        documents = _without_passages(documents, shared) if cuts else documents  # type: ignore[assignment]
    if keep_all or not copies:
        return documents
    return _select(documents, ~np.isin(np.arange(len(ids)), list(copies)))


def overlaps_between(known: Corpus | Counts | Sketch, unknown: Corpus | Counts) -> list[Overlap]:
    """Return the pairs in which much of either text is in the other."""
    if isinstance(known, Counts) and isinstance(unknown, Counts):
        columns = known.features.intersection(unknown.features)
        if columns.empty:
            return []
        rows = np.vstack([side.select(features=columns).dense() for side in (known, unknown)])
        found = overlaps.repeated_rows(Counts(rows, range(len(rows)), columns))
        n = len(known)
        return [Overlap(row - n, of, 1.0) for row, of in found.items() if of < n <= row]
    if isinstance(known, Counts) or isinstance(unknown, Counts):
        return []
    first = overlaps.sketch(known.texts) if isinstance(known, Corpus) else known
    both = first.followed_by(overlaps.sketch(unknown.texts))
    n = len(first.sizes)
    shared = overlaps.passages(both, n_first=n)
    sizes = (shared["end"] - shared["start"]).groupby([shared["text"], shared["original"]]).sum()
    return [
        Overlap(row - n, of, min(size / both.sizes[row], 1.0))
        for (row, of), size in sizes.items()
        if size >= OVERLAP_FROM * both.sizes[[row, of]].min()
    ]


def known_apart_from(known: Documents, text: Corpus | Counts) -> Documents:
    """Return the known texts without those that overlap the units of a text, which are named."""
    whole = Corpus(("text",), ("\n".join(text.texts),)) if isinstance(text, Corpus) else text
    rows = {each.known for each in overlaps_between(known, whole)}
    if isinstance(known, Corpus) and isinstance(text, Corpus):  # A unit may be part of a long book.
        rows |= {each.known for each in overlaps_between(known, text) if each.share >= COPY_FROM}
    if not rows:
        return known
    names = listing(ids_of(known)[row] for row in sorted(rows))
    why = "also in the text itself, so finding their author there proves nothing"
    if len(rows) == len(known):
        raise InputError(f"All the known texts are {why}: {names}. Give other works with --known.")
    warn(f"Left out known texts that are {why}: {names}.")
    return _select(known, ~np.isin(np.arange(len(known)), list(rows)))


def twins(documents: Corpus | Counts, labels: Rows) -> Rows:
    """Return for each label the first whose documents are the same as its own, or else itself."""
    if isinstance(documents, Counts):
        copies = overlaps.repeated_rows(documents)
    else:
        copies = _repeats(documents, np.zeros_like(labels))[0]
    originals = pd.Series([copies.get(row, row) for row in range(len(labels))])
    first: dict[frozenset[int], int] = {}
    own = originals.groupby(labels).agg(frozenset)
    return np.array([first.setdefault(rows, label) for label, rows in own.items()])


def within_authors(works: Sequence[str | None], authors: Sequence[str | None]) -> list[str | None]:
    """Return the works' titles, with the author added to any that several authors have used."""
    pairs = list(zip(works, authors, strict=True))
    uses = Counter(work for work, author in dict.fromkeys(pairs) if work and author)
    if clashes := [work for work, n_authors in uses.items() if n_authors > 1]:
        warn(f"Several authors have a work called {listing(clashes)}. Each is a work of its own.")
    return [f"{work} ({by})" if work and uses[work] > 1 else work for work, by in pairs]


def _select(documents: Documents, mask: np.ndarray) -> Documents:
    return documents.select(mask)  # type: ignore[return-value]


def _pairs(ids: Sequence[str], originals: dict[int, int]) -> str:
    return listing((f"{ids[row]} = {ids[of]}" for row, of in sorted(originals.items())), _NAMED)


def _is_exact(documents: Corpus | Counts, row: int, other: int) -> bool:
    return isinstance(documents, Corpus) and documents.texts[row] == documents.texts[other]


def _repeats(
    corpus: Corpus, groups: Rows
) -> tuple[dict[int, int], dict[int, int], pd.DataFrame | None]:
    """Return the copies within groups and across them, and the passages that the rest repeat."""
    first: dict[tuple[str, int], int] = {}
    texts = enumerate(zip(corpus.texts, groups.tolist(), strict=True))
    copies = {row: of for row, text in texts if (of := first.setdefault(text, row)) != row}
    whole = overlaps.sketch(corpus.texts)
    shared = overlaps.passages(whole)
    if shared.empty:
        return copies, {}, None
    found = overlaps.shares(shared, whole.sizes)
    found = found[found["share"] >= OVERLAP_FROM]
    claimed = {row: of for row, of in found["original"].items() if groups[row] != groups[of]}

    # Of two editions the earlier stays, so that units keep their order; then a whole beats a part.
    rows = np.union1d(shared["text"], shared["original"])
    for order in (rows, rows[np.argsort(-whole.sizes[rows], kind="stable")]):
        rows = order[~np.isin(order, list(copies))]
        shared = overlaps.passages(whole.take(rows), groups[rows])
        shared = shared.assign(text=rows[shared["text"]], original=rows[shared["original"]])
        # A text that repeats itself is no copy of anything.
        found = overlaps.shares(shared[shared["text"] != shared["original"]], whole.sizes)
        copies |= found["original"][found["share"] >= COPY_FROM].to_dict()
    found = overlaps.shares(shared, whole.sizes).rename(columns={"original": "main"})
    found = found[(found["share"] >= OVERLAP_FROM) & ~found.index.isin(copies)]
    return copies, claimed, shared.join(found, "text", "inner")


def _without_passages(corpus: Corpus, shared: pd.DataFrame) -> Corpus:
    texts, annotations = list(corpus.texts), list(corpus._annotations)
    for row, own in shared.groupby("text"):
        text = texts[row]
        at = np.append(overlaps.offsets(text), len(text))
        starts, ends = [0, *at[own["end"].cummax()]], [*at[own["start"]], len(text)]
        # Each cut moves back to a space, so that no word is halved.
        spans = [
            [max(text.rfind(" ", max(edge - 40, 0), edge), 0) or edge for edge in (start, end)]
            for start, end in zip(starts, ends, strict=True)
        ]
        spans[-1][1] = len(text)
        kept = [Piece(row, str(n), a, b) for n, (a, b) in enumerate(spans) if a < b]
        if kept:
            rest = replace(corpus._from_pieces(kept), authors=("all",) * len(kept))._joined()
            texts[row], annotations[row] = rest.texts[0], rest._annotations[0]
    return replace(corpus, texts=tuple(texts), _annotations=tuple(annotations))
