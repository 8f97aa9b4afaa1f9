"""Passages that texts share, found through changes of spelling, punctuation and layout.

A text is reduced to its consonants, in which editions agree best. One run of 16 in 16 is kept,
chosen by its own letters, so that every edition keeps the same ones (Manber 1994). Each is tied to
its first occurrence alone, so the work is linear however many copies there are. Ties that advance
in step in both texts make a passage: stock phrases and refrains make none.
"""

import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wordprint.text.counts import Counts
from wordprint.text.tokens import code_points

Rows = NDArray[np.intp]

_VOWELS = "aeiouyjvwαεηιουωаеиоуыэюяіѣъь"  # With the letters that printers exchange for them.
_CASED_BELOW = 0x2000
_RUN = 16
_LONGEST_GAP = 300  # Consonants, of which an English word has about 2.5.
_SHORTEST_PASSAGE = 100
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_ROWS_COMPARED = 8
_FEWEST_COUNTS = 200
_FEWEST_COLUMNS = 30
_SHARE_OF_NOISE = 0.2


class Sketch(NamedTuple):
    """Some texts' kept runs, in order. Places and sizes are in consonants."""

    keys: NDArray[np.uint64]  # (run,)
    places: NDArray[np.int32]  # (run,)
    n_runs: Rows  # (text,)
    sizes: Rows  # (text,)

    def take(self, rows: Sequence[int] | Rows) -> "Sketch":
        """Return some of the texts, in the order given."""
        n_runs = self.n_runs[rows]
        shifts = np.cumsum(self.n_runs)[rows] - np.cumsum(n_runs)
        runs = np.arange(n_runs.sum()) + np.repeat(shifts, n_runs)
        return Sketch(self.keys[runs], self.places[runs], n_runs, self.sizes[rows])

    def followed_by(self, other: "Sketch") -> "Sketch":
        """Return these texts and then the others."""
        return Sketch._make(np.concatenate([self[at], other[at]]) for at in range(len(self)))


@cache
def _letter_codes() -> NDArray[np.uint8]:
    """Return a byte for each character of the first plane: 0 unless it is a consonant."""
    codes = (128 + np.arange(0x10000) % 127).astype(np.uint8)
    codes[_CASED_BELOW:0x3040] = 0  # Punctuation and symbols.
    for point in range(_CASED_BELOW):
        base = unicodedata.normalize("NFD", chr(point).casefold())[0]
        is_kept = base.isalpha() and base not in _VOWELS
        codes[point] = is_kept * (ord(base) if base.isascii() else 128 + ord(base) % 127)
    return codes


def _letters(text: str) -> NDArray[np.uint8]:
    if text.isascii():
        return np.frombuffer(text.encode().translate(_letter_codes()[:256].tobytes()), np.uint8)
    return _letter_codes().take(code_points(text), mode="clip")


def offsets(text: str) -> Rows:
    """Return the position in a text of each consonant."""
    return np.flatnonzero(_letters(text))


def sketch(texts: Sequence[str]) -> Sketch:
    """Return the sketch of some texts."""
    parts = [each.compress(each != 0).tobytes() for each in map(_letters, texts)]
    sizes = np.array(list(map(len, parts)), np.intp)
    data = b"".join([*parts, bytes(_RUN)])
    letters = np.frombuffer(data, np.uint8)
    choice = letters[:-_RUN] * np.uint8(37)
    for offset, factor in ((1, 11), (2, 29)):
        choice += letters[offset : offset - _RUN]
        choice *= np.uint8(factor)
    starts = np.flatnonzero(choice < 16)
    words = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
    ends = np.cumsum(sizes)
    n_runs = np.diff(np.searchsorted(starts, ends), prepend=0)
    places = (starts - np.repeat(ends - sizes, n_runs)).astype(np.int32)
    return Sketch(words[starts] * _MIXER + words[starts + 8], places, n_runs, sizes)


def passages(texts: Sketch, groups: Rows | None = None, n_first: int | None = None) -> pd.DataFrame:
    """Return the passages that repeat an earlier one: ``text``, ``start``, ``end``, ``original``.

    With `groups`, the original is in the text's own group. With `n_first`, only that many texts
    can be originals.
    """
    owners = np.repeat(np.arange(len(texts.sizes)), texts.n_runs)
    keys = texts.keys if groups is None else texts.keys + groups.astype(np.uint64)[owners] * _MIXER
    codes = pd.factorize(keys)[0]
    is_first = np.diff(np.maximum.accumulate(codes), prepend=-1) > 0
    later = np.flatnonzero(~is_first)
    first = np.flatnonzero(is_first)[codes[later]]
    pairs = owners[later] * len(texts.sizes) + owners[first]
    order = np.argsort(pairs, kind="stable")
    if n_first is not None:
        order = order[((owners[first] < n_first) & (owners[later] >= n_first))[order]]
    later, first, pairs = later[order], first[order], pairs[order]

    here, there = texts.places[later], texts.places[first]
    step, their_step = np.diff(here), np.diff(there)
    in_step = (np.diff(pairs) == 0) & (step <= _LONGEST_GAP) & (their_step > 0)
    in_step &= np.abs(step - their_step) <= 4 + step // 10
    opens, closes = np.flatnonzero(np.diff(in_step, prepend=False, append=False)).reshape(-1, 2).T
    text = owners[later[opens]]
    start, end, size = here[opens], here[closes] + _RUN, texts.sizes[text]
    is_long = (closes - opens >= 2) & (end - start >= np.minimum(_SHORTEST_PASSAGE, size // 2))
    # A passage reaches beyond its outermost ties by about the distance between two.
    reach = (end - start) // (closes - opens + 1)
    found = {
        "text": text,
        "start": np.maximum(start - reach, 0),
        "end": np.minimum(end + reach, size),
        "original": owners[first[opens]],
    }
    return pd.DataFrame(found)[is_long].sort_values(["text", "start"], ignore_index=True)


def shares(found: pd.DataFrame, sizes: Rows) -> pd.DataFrame:
    """Return, by text, the ``share`` of it that its passages cover, and its main ``original``."""
    reached = found.groupby("text")["end"].cummax().groupby(found["text"]).shift(fill_value=0)
    found = found.assign(new=(found["end"] - np.maximum(found["start"], reached)).clip(lower=0))
    by_pair = found.groupby(["text", "original"], as_index=False)["new"].sum()
    by_text = by_pair.sort_values("new").groupby("text")
    covered = by_text["new"].sum()
    share = covered / sizes[covered.index.to_numpy(np.intp)]
    return pd.DataFrame({"share": share, "original": by_text["original"].last()})


def repeated_rows(counts: Counts) -> dict[int, int]:
    """Return the rows that are far closer to another than two samples of words could be.

    Each is compared with the few that are nearest to it in size, and maps to the earlier.
    """
    table = counts.values
    totals = np.asarray(table.sum(axis=1), float)
    order = np.argsort(totals, kind="stable")
    order = order[totals[order] >= _FEWEST_COUNTS]
    columns = np.argsort(-np.asarray(table.sum(axis=0)), kind="stable")[:200]
    rows = counts.select(order, features=columns).dense() if len(order) else np.zeros((0, 0))
    roots = np.sqrt(rows / totals[order, None])
    originals: dict[int, int] = {}
    for lag in range(1, min(_ROWS_COMPARED, len(order) - 1) + 1):
        n_used = np.count_nonzero(roots[lag:] + roots[:-lag], axis=1)
        # Sampling alone gives each root frequency a variance of 1 / 4n.
        noise = n_used * (1 / totals[order[lag:]] + 1 / totals[order[:-lag]]) / 4
        is_close = np.square(roots[lag:] - roots[:-lag]).sum(axis=1) < _SHARE_OF_NOISE * noise
        for at in np.flatnonzero(is_close & (n_used >= _FEWEST_COLUMNS)):
            earlier, later = sorted(order[[at, at + lag]].tolist())
            originals[later] = min(earlier, originals.get(later, earlier))
    return originals
