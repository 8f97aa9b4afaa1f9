"""The text itself, shaded by its hands or by each word's share of the evidence."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle, pairwise

import numpy as np
import pandas as pd

from wordprint.report import Block, Paragraph, Part, Run, Shaded, Subheading
from wordprint.text import Corpus
from wordprint.text.features.folding import fold
from wordprint.text.kinds import parse_label
from wordprint.text.tokens import code_points, with_marks, word_spans
from wordprint.text.typography import lower

MOST_TEXTS = 3
REST = "(not in the text)"
_TOKENS_IN_A_PART = 400
_MOST_SHADED = 20_000
_DEEPEST = 0.55  # Black type must stay legible.
_FAINTEST = 0.1


def by_hand(units: Corpus, hands: pd.Series, chances: pd.DataFrame) -> Shaded:
    """Return the units, each in its hand's colour, the deeper the surer."""
    from wordprint.plots.canvas import PALETTE, chance

    shown = chances.columns[(chances.max() >= 0.05) | chances.columns.isin(hands)]  # As is drawn.
    colours = dict(zip(shown, cycle(PALETTE)))
    parts = []
    for (name, hand), text, title in zip(hands.items(), units.texts, units.titles, strict=True):
        sure = chances.loc[name, hand]
        heading = " · ".join(filter(None, [name, title, f"{hand}, probability {chance(sure)}"]))
        shade = _shade(colours[hand], 0.6 * sure**2)
        parts.append(Part(heading, _shade(colours[hand], sure**2, 1), shade, [Run(text)]))
    return Shaded([(hand, colours[hand]) for hand in hands.unique()], parts)


def shares(text: Corpus, weights: pd.Series) -> pd.DataFrame:
    """Divide each feature's weight equally among the words and marks that make it up in a text.

    There is a row for each, with its ``start`` and ``end``. A last row has the rest: a feature can
    tell by being absent. So the column ``share`` adds up to the weights.
    """
    body, treatment = text.texts[0], text._treatment
    body = body.replace("--", "— ").replace(" - ", " — ")  # As it is counted, in the same places.
    is_space = np.isin(code_points(body), code_points(" \n\t"))
    starts, ends = with_marks(word_spans(body, treatment.segmented), is_space)
    tokens = [body[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
    # A weight that heeds capitals goes to the token as written.
    as_written = {each for each in weights.index if ":" not in each and each != lower(each)}
    spelt = {each: fold(each, treatment) for each in set(tokens)}
    keys = np.array([k if (k := spelt[t]) in as_written else lower(k) for t in tokens], object)
    is_word = np.array([key[:1].isalpha() for key in keys], bool)

    groups: dict[tuple[bool, int], dict[str, float]] = defaultdict(dict)
    for feature, weight in weights[weights != 0].items():
        kind, item = parse_label(feature)
        if kind.name in ("words", "tokens", "punctuation"):
            found = groups[kind.name == "words" and item[:1].isalpha(), item.count(" ") + 1]
            found[item] = found.get(item, 0.0) + weight
    share = np.zeros(len(tokens))
    for (skips_marks, size), found in groups.items():
        rows = np.flatnonzero(is_word | (not skips_marks))
        runs = [rows[at : max(len(rows) - size + 1, 0) + at] for at in range(size)]
        items = pd.Series(
            map(" ".join, zip(*(keys[run] for run in runs), strict=True)), dtype=object
        )
        each = (items.map(found) / items.map(items.value_counts()) / size).fillna(0).to_numpy(float)
        for run in runs:
            share[run] += each
    table = pd.DataFrame({"word": tokens, "start": starts, "end": ends, "share": share})
    table.loc[len(table)] = REST, len(body), len(body), weights.sum() - share.sum()
    return table


def by_word(text: Corpus, table: pd.DataFrame, sides: Sequence[str], score: str) -> list[Block]:
    """Return a text with its words shaded by their `shares`, for one of two sides or the other."""
    from wordprint.plots.canvas import BLUE, ORANGE

    def shade(value: float, scale: float, deepest: float = _DEEPEST) -> str:
        return _shade(BLUE if value > 0 else ORANGE, min(abs(value) / scale, 1), deepest)

    body, words = text.texts[0], table.iloc[:-1]
    sizes = words["share"].abs()
    if not sizes.any():
        return []
    scale = sizes[sizes > 0].quantile(0.98)
    shown = words[sizes >= max(_FAINTEST * scale, sizes.nlargest(_MOST_SHADED).min())]
    # A part ends with a sentence, unless the text has none for long.
    stops = np.flatnonzero(words["word"].shift().isin([*".?!。"]) & words["word"].str.isalpha())
    stops = np.append(stops, len(words))
    firsts = np.arange(_TOKENS_IN_A_PART, len(words) - _TOKENS_IN_A_PART // 2, _TOKENS_IN_A_PART)
    later = stops[np.searchsorted(stops, firsts)]
    firsts = np.where(later - firsts < _TOKENS_IN_A_PART // 2, later, firsts)
    sums = words["share"].groupby(np.searchsorted(firsts, words.index, "right")).sum()
    edges = [0, *words["start"][firsts], len(body)]
    inside = dict(list(shown.groupby(np.searchsorted(firsts, shown.index, "right"))))
    parts = []
    for number, (at, last) in enumerate(pairwise(edges)):
        runs = []
        for _, _, start, end, share in inside.get(number, shown[:0]).itertuples():
            runs += [
                Run(body[at:start]),
                Run(body[start:end], shade(share, scale), f"{share:+.2g}"),
            ]
            at = end
        colour = shade(sums[number], sums.abs().max(), 1)
        parts.append(Part(f"{sums[number]:+.3f}", colour, "", [*runs, Run(body[at:last])]))
    remark = (
        f"{score} is {table['share'].sum():.3f}. The words and marks below add up to "
        f"{words['share'].sum():+.3f}, and the rest, mostly words that are absent, to "
        f"{table['share'].iloc[-1]:+.3f}. A word can tell by being rarer here than usual."
    )
    legend = [(f"for {sides[0]}", BLUE), (f"for {sides[1]}", ORANGE)]
    return [Subheading(text.ids[0]), Paragraph(remark), Shaded(legend, parts)]


def totals(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return each document's `shares` added up by word, the largest first."""
    parts = {
        name: table.groupby("word")["share"].agg(uses="size", share="sum")
        for name, table in tables.items()
    }
    ordered = {k: v.sort_values("share", key=abs, ascending=False) for k, v in parts.items()}
    return pd.concat(ordered, names=["document"])


def _shade(colour: str, depth: float, deepest: float = _DEEPEST) -> str:
    return f"{colour}{round(255 * deepest * depth):02x}"
