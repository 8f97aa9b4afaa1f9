"""The words behind an answer, each with a note on its part and examples from the texts."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from wordprint.report import Block, Paragraph, Subheading, Table, Words
from wordprint.text import Corpus
from wordprint.text.features.concordance import Example, concordance

MOST_GROUPS = 8
WORDS_PER_GROUP = 6
_MOST_WORDS = 24
_RATES_SHOWN = 20
_CANDIDATES = 3
_CONTEXT = 36


def evidence(remark: str, groups: Sequence[Words], corpora: Sequence[Corpus]) -> list[Block]:
    """Return groups of words, after a remark on how to read them."""
    if groups and not corpora:
        remark += " Only counts were given, so there are no examples in context."
    return [Paragraph(remark), *groups]


def rates_blocks(rates: pd.DataFrame) -> list[Block]:
    """Return a table of rates to be read: a row for each feature, and a column for each group."""
    cells = [
        f"{row.rate:.2f}" + f" ({row.lower:.2f}–{row.upper:.2f})" * bool(pd.notna(row.lower))
        for row in rates.itertuples()
    ]
    wide = rates.assign(cell=cells).pivot_table("cell", "feature", "group", "first", sort=False)
    heading = Subheading("Rates per 1,000 words, with 95% intervals")
    return [heading, Table("rates", wide, _RATES_SHOWN)]


def words_each(n_groups: int) -> int:
    """Return how many words to show in each of so many groups."""
    return min(WORDS_PER_GROUP, _MOST_WORDS // max(min(n_groups, MOST_GROUPS), 1))


def examples_of(corpora: Iterable[Corpus], feature: str, documents: Sequence[str]) -> list[Example]:
    """Return an example from each named document that has one."""
    texts = [
        corpus.select([name]) for corpus in corpora for name in documents if name in corpus.ids
    ]
    found = [concordance(text, feature, _CANDIDATES, width=_CONTEXT) for text in texts]
    # The first is often in a heading.
    return [_whole_words(examples[-1]) for examples in found if examples]


def _whole_words(example: Example) -> Example:
    """Drop the words that the context's edges cut through, in scripts that have spaces."""
    left = example.left
    right = example.right
    return example._replace(
        left=re.sub(r"^\S{0,12} ", "", left) if len(left) == _CONTEXT else left,
        right=re.sub(r" \S{0,12}$", "", right) if len(right) == _CONTEXT else right,
    )
