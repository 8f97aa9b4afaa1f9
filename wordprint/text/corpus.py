"""Texts with their ids and authors, and ways to cut them into units."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd
import regex as regex_module
from numpy.typing import NDArray

from wordprint.checks import require_whole
from wordprint.errors import InputError
from wordprint.text.annotation import Annotation, concatenate
from wordprint.text.indexing import Selection, positions, require_unique
from wordprint.text.messages import counted, listing, warn
from wordprint.text.origins import Origin
from wordprint.text.tokens import split_words, word_spans
from wordprint.text.treatment import Treatment
from wordprint.text.typography import normalise_pattern
from wordprint.text.windows import Window, require_separate

_OPENING_MARKS = re.compile(r"""(?<=\s)["'(\[¿¡—]+\Z|[(\[《〈【]+\Z""")
_UNKNOWN = Origin(format="")
_LONGEST_HEADING = 100


class Piece(NamedTuple):
    """A stretch of the text in one row of a corpus, and what to call it."""

    row: int
    name: str
    start: int
    end: int
    title: str = ""
    dropped: int = 0  # Words after it that no piece holds.


class _Hashes(dict[str, str]):
    """A dict that cannot be changed but, unlike a mapping proxy, can be pickled."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("A corpus cannot be changed.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type["_Hashes"], tuple[dict[str, str]]]:
        return _Hashes, (dict(self),)


@dataclass(frozen=True, repr=False)
class Corpus:
    """An ordered, unchangeable collection of texts. Make one with `read_corpus`.

    Attributes
    ----------
    ids : tuple of str
        One unique name per document.
    texts : tuple of str
        The texts, with their typography normalised.
    authors : tuple of str or None
        Each document's author, where known.
    sources : tuple of str
        The id of the whole text that a block was cut from; otherwise the document's own.
    hashes : mapping
        The SHA-256 of each file that was read.
    """

    ids: tuple[str, ...]
    texts: tuple[str, ...]
    authors: tuple[str | None, ...] = ()
    sources: tuple[str, ...] = ()
    hashes: Mapping[str, str] = field(default_factory=dict, compare=False)
    _annotations: tuple[Annotation | None, ...] = field(default=(), compare=False)
    _treatment: Treatment = field(default_factory=Treatment)
    _origins: Mapping[str, Origin] = field(default_factory=dict, compare=False)  # By id.

    def __post_init__(self) -> None:
        ids = tuple(self.ids)
        columns = {
            "ids": ids,
            "texts": tuple(self.texts),
            "authors": tuple(self.authors) or (None,) * len(ids),
            "sources": tuple(self.sources) or ids,
            "_annotations": tuple(self._annotations) or (None,) * len(ids),
        }
        for name, column in columns.items():
            if len(column) != len(ids):
                raise InputError(f"There are {len(ids)} ids but {len(column)} {name}.")
            object.__setattr__(self, name, column)
        object.__setattr__(self, "hashes", _Hashes(self.hashes))
        require_unique(ids, "Document ids")

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def titles(self) -> tuple[str, ...]:
        """The heading at which `split` cut each document, or a message's subject; else ""."""
        return tuple(origin.title for origin in self._each_origin())

    def _each_origin(self) -> list[Origin]:
        return [self._origins.get(name, _UNKNOWN) for name in self.ids]

    def select(self, documents: Selection) -> "Corpus":
        """Return the documents given by ids, positions or a mask, in the order given."""
        rows = positions(documents, self.ids, "document").tolist()
        return self._from_pieces(
            (Piece(row, self.ids[row], 0, len(self.texts[row])) for row in rows), trimmed=False
        )

    def blocks(self, size: int, *, keep_last: bool = False, overlap: int = 0) -> "Corpus":
        """Return every text in consecutive blocks, named ``id_1``, ``id_2`` and so on.

        Parameters
        ----------
        size : int
            Words in a block; characters, in scripts without spaces. Punctuation is kept.
        keep_last : bool
            Keep each text's incomplete last block. Otherwise one warning lists what is left out.
        overlap : int
            Words that each block shares with the one before, for a smooth rolling plot. Such
            blocks are named like ``id_words_501-1500``, and the models refuse them.
        """
        require_whole(size, "The block size")
        require_whole(overlap, "The overlap", least=0)
        if overlap >= size:
            raise InputError(
                f"An overlap of {overlap:,} words must be smaller than the block of {size:,}."
            )
        pieces = []
        remainders = []
        too_short = []
        longest = 0
        for row, (name, text) in enumerate(zip(self.ids, self.texts, strict=True)):
            starts, _ = word_spans(text, self._treatment.segmented)
            longest = max(longest, len(starts))
            if len(starts) < size and not keep_last:
                too_short.append(f"{name} ({counted(len(starts), 'word')})")
                continue
            firsts = range(0, max(len(starts) - overlap, 1), size - overlap)
            if firsts[-1] + size > len(starts) and not keep_last:
                firsts = firsts[:-1]
                remainders.append(f"{name} ({counted(len(starts) - firsts[-1] - size, 'word')})")
            for number, first in enumerate(firsts, 1):
                last = min(first + size, len(starts))
                block = str(Window(name, first + 1, last)) if overlap else f"{name}_{number}"
                pieces.append(Piece(row, block, *_stretch(text, starts, first, last)))
            pieces[-1] = pieces[-1]._replace(dropped=len(starts) - last)
        if not pieces:
            raise InputError(
                f"No text fills a block of {size:,} words: the longest has {longest:,}. "
                "Choose a smaller block."
            )
        notes = [f"the incomplete last block of {listing(remainders)}"] if remainders else []
        notes += [f"all of {listing(too_short)}, shorter than a block"] if too_short else []
        if notes:
            warn(
                f"Blocks of {size:,} words leave out {'; and '.join(notes)}. "
                "A smaller --block leaves out less; in Python, keep_last=True keeps all."
            )
        return self._from_pieces(pieces)

    def split(self, regex: str | re.Pattern[str]) -> "Corpus":
        """Return every text cut at each match of a regular expression, like ``"^CHAPTER .*"``.

        ``^`` and ``$`` match at every line, and the matches themselves are left out. Units are
        named ``id_1``, ``id_2`` and so on; words before the first heading become ``id_0``. The
        line of each match is kept in `titles`.
        """
        pattern = _compile(regex)
        pieces = []
        unsplit = []
        preambles = []
        for row, (name, text) in enumerate(zip(self.ids, self.texts, strict=True)):
            edges = [0, *(at for match in pattern.finditer(text) for at in match.span()), len(text)]
            if len(edges) == 2:
                unsplit.append(name)
                pieces.append(Piece(row, name, 0, len(text)))
                continue
            first, *rest = zip(edges[::2], edges[1::2], strict=True)
            units = [
                (start, end, _heading(text, match, start))
                for (start, end), match in zip(rest, edges[1::2], strict=False)
                if split_words(text[start:end])
            ]
            if words := split_words(text[: first[1]], self._treatment.segmented):
                preambles.append(f"{name}_0 ({counted(len(words), 'word')})")
                pieces.append(Piece(row, f"{name}_0", *first))
            pieces += [Piece(row, f"{name}_{at}", *unit) for at, unit in enumerate(units, 1)]
        if len(unsplit) == len(self):
            raise InputError(
                f"The pattern '{pattern.pattern}' matches nowhere in {listing(unsplit)}. "
                "Check its spelling and case against a heading in the text."
            )
        if not pieces:
            raise InputError(f"The pattern '{pattern.pattern}' leaves no words between matches.")
        if unsplit:
            warn(f"The pattern matches nowhere in these texts, kept whole: {listing(unsplit)}.")
        if preambles:
            warn(f"The text before the first match is a unit of its own: {listing(preambles)}.")
        return self._from_pieces(pieces)

    def _parts(self, number: int) -> "Corpus":
        """Return every text in so many parts of nearly equal length, some perhaps empty."""
        pieces: list[Piece] = []
        for row, text in enumerate(self.texts):
            starts, _ = word_spans(text, self._treatment.segmented)
            for first, last in pairwise(len(starts) * at // number for at in range(number + 1)):
                stretch = _stretch(text, starts, first, last) if last > first else (0, 0)
                pieces.append(Piece(row, str(len(pieces)), *stretch))
        return self._from_pieces(pieces)

    def _joined(self) -> "Corpus":
        """Return one text of each author's, in their order. Those without an author stay apart."""
        if not any(self.authors):
            raise InputError(
                "No text has an author to join by. Give an author column or a metadata table, put "
                "each author's texts in a sub-folder, or name the files Author_Title.txt."
            )
        require_separate(self.ids, "Joined, they would hold the shared words twice.")
        groups: dict[str | int, list[int]] = {}
        for row, author in enumerate(self.authors):
            groups.setdefault(author or row, []).append(row)
        annotations = []
        for rows in groups.values():
            parts = [part for row in rows if (part := self._annotations[row])]
            starts = accumulate((len(self.texts[row]) + 2 for row in rows), initial=0)
            annotations.append(concatenate(parts, starts) if len(parts) == len(rows) else None)
        firsts = [rows[0] for rows in groups.values()]
        ids = tuple(self.authors[row] or self.ids[row] for row in firsts)
        each = self._each_origin()
        origins = (Origin.of_all([each[row] for row in rows]) for rows in groups.values())
        return replace(
            self,
            ids=ids,
            texts=tuple("\n\n".join(self.texts[row] for row in rows) for rows in groups.values()),
            authors=tuple(self.authors[row] or None for row in firsts),
            sources=tuple(self.authors[row] or self.sources[row] for row in firsts),
            _annotations=tuple(annotations),
            _origins=dict(zip(ids, origins, strict=True)),
        )

    def _unmended(self, names: Iterable[str]) -> "Corpus":
        """Return the corpus with these documents as they stood in their files."""
        texts = dict(zip(self.ids, self.texts, strict=True))
        annotations = dict(zip(self.ids, self._annotations, strict=True))
        origins = dict(self._origins)
        late = []
        for name in names:
            origin = origins.get(name, _UNKNOWN)
            if origin.verbatim:
                texts[name], annotations[name] = origin.verbatim
                kept = {what: n for what, n in origin.left_out.items() if what not in origin.mended}
                origins[name] = origin._replace(left_out=kept, mended=(), verbatim=None)
            elif origin.mended:
                late.append(name)
        if late:
            warn(
                f"These texts were mended before they were cut or joined, and cannot be counted "
                f"verbatim as the earlier ones were: {listing(late)}. Read them with verbatim=True."
            )
        return replace(
            self,
            texts=tuple(texts.values()),
            _annotations=tuple(annotations.values()),
            _origins=origins,
        )

    def _from_pieces(self, pieces: Iterable[Piece], *, trimmed: bool = True) -> "Corpus":
        rows: list[int] = []
        ids, texts, annotations = [], [], []
        origins = {}
        for row, name, start, end, title, dropped in pieces:
            origin = self._origins.get(self.ids[row], _UNKNOWN)
            if title or end - start < len(self.texts[row]):
                left_out = {} if rows[-1:] == [row] else origin.left_out  # Told once for a text.
                origin = origin._replace(
                    title=title or origin.title, left_out=left_out, verbatim=None
                )
            if dropped:
                origin = origin.without({"incomplete last block": dropped})
            origins[name] = origin
            text = self.texts[row][start:end]
            if trimmed:
                start += len(text) - len(text.lstrip())
                text = text.strip()
            annotation = self._annotations[row]
            if annotation and len(text) < len(self.texts[row]):
                annotation = annotation.between(start, end)
            rows.append(row)
            ids.append(name)
            texts.append(text)
            annotations.append(annotation)
        return replace(
            self,
            ids=tuple(ids),
            texts=tuple(texts),
            authors=tuple(self.authors[row] for row in rows),
            sources=tuple(self.sources[row] for row in rows),
            _annotations=tuple(annotations),
            _origins=origins,
        )

    def __repr__(self) -> str:
        authors = len(set(self.authors) - {None})
        by = f" by {counted(authors, 'author')}" if authors else ""
        return f"<Corpus of {counted(len(self), 'document')}{by}: {listing(self.ids, 4)}>"

    def _repr_html_(self) -> str:
        shown = slice(10)
        preview = pd.DataFrame(
            {
                "author": [author or "" for author in self.authors[shown]],
                "words": [
                    len(split_words(t, self._treatment.segmented)) for t in self.texts[shown]
                ],
                "opening": [" ".join(text[:200].split())[:60] for text in self.texts[shown]],
            },
            index=list(self.ids[shown]),
        )
        rest = f"<p>and {len(self) - len(preview):,} more</p>" if len(self) > len(preview) else ""
        return f"<p><b>Corpus</b> of {counted(len(self), 'document')}</p>{preview.to_html()}{rest}"


def _heading(text: str, start: int, end: int) -> str:
    """Return the line that a match stands in, or the match alone if the line is a paragraph."""
    start = end - len(text[start:end].lstrip())
    end = start + len(text[start:end].rstrip())
    before = text[max(start - _LONGEST_HEADING, 0) : start].rpartition("\n")[2]
    after = text[end : end + _LONGEST_HEADING].partition("\n")[0]
    line = before + text[start:end] + after
    return " ".join((line if len(line) < _LONGEST_HEADING else text[start:end]).split())


def _stretch(text: str, starts: NDArray[np.intp], first: int, last: int) -> tuple[int, int]:
    """Return where the words ``first:last`` start and end, with their punctuation."""
    start = _before_opening_marks(text, starts[first]) if first else 0
    return start, _before_opening_marks(text, starts[last]) if last < len(starts) else len(text)


def _before_opening_marks(text: str, start: int) -> int:
    marks = _OPENING_MARKS.search(text, max(start - 8, 0), start)
    return marks.start() if marks else int(start)


def _compile(pattern: str | re.Pattern[str]) -> re.Pattern[str] | regex_module.Pattern:
    if not isinstance(pattern, str):
        return pattern
    try:
        compiled = regex_module.compile(normalise_pattern(pattern), regex_module.MULTILINE)
    except regex_module.error as error:
        raise InputError(
            f"'{pattern}' is not a regular expression: {error}. "
            "Put a backslash before characters such as * ( [ that are meant literally."
        ) from None
    if not pattern:
        raise InputError("The pattern to split at is empty. Give one such as '^CHAPTER .*'.")
    return compiled
