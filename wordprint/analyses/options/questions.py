"""The options of each question: the shared groups that it takes, and its own."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from wordprint.analyses.options.shared import (
    CheckOption,
    ClassOptions,
    ConfoundOptions,
    CountingOptions,
    CuttingOptions,
    DropOptions,
    MarkOptions,
    OverlapOption,
    ScrutinyOptions,
    TextOptions,
    comma_names,
)
from wordprint.option import Option

if TYPE_CHECKING:
    from wordprint.analyses.describing.ranges import Range
    from wordprint.text import Source


_range = partial(Option, metavar="RANGE", accepts="str or list of numbers")


class CountOptions(CountingOptions, total=False):
    """The options of the command ``count``."""

    other: Annotated[bool, Option("Add a column for all other words.")]
    pool: Annotated[bool, Option("Add up each author's documents.")]


class BackgroundOptions(TextOptions, DropOptions, total=False):
    """The options of the command ``background``."""


class ExploreOptions(CountingOptions, CheckOption, MarkOptions, total=False):
    """The options of `explore`."""

    distance: Annotated[
        str,
        Option(
            "delta (Burrows's), cosine-delta, eder, manhattan, minmax or hc (Higher Criticism).",
            "NAME",
            default="delta",
        ),
    ]
    linkage: Annotated[
        str,
        Option(
            "ward (R's ward.D2), ward.D (stylo's default), average, complete or single.",
            "NAME",
            default="ward",
        ),
    ]
    consensus_top: Annotated[
        "Range | None",
        _range(
            "The numbers of features whose trees make the consensus and the network, such as "
            "100:1000:100. By default ten, from 100 to `top`."
        ),
    ]
    consensus_culling: Annotated[
        "Range | None",
        _range("The shares to cull those trees at, such as 0:0.6:0.2. By default 0, 0.25 and 0.5."),
    ]
    consensus_strength: Annotated[
        float,
        Option(
            "The share of the trees that must have a branch, from a bare majority up to 1.",
            "SHARE",
            float,
            0.5,
        ),
    ]
    covariance: Annotated[
        bool, Option("Take principal components of the frequencies, not of their z-scores.")
    ]
    full_tree: Annotated[
        bool, Option("Draw every leaf of the trees, however many there are.", group="Output")
    ]
    leaves: Annotated[
        str | Sequence[str] | None,
        Option(
            "Name the trees' leaves by these columns of the metadata, such as author,title.",
            "COLUMN",
            list[str],
            group="Output",
            convert=comma_names,
        ),
    ]


class ContrastOptions(
    TextOptions, DropOptions, CuttingOptions, OverlapOption, CheckOption, MarkOptions, total=False
):
    """The options of `contrast`."""

    third: Annotated[
        "Source | float | None",
        Option(
            "A third group, to place on the markers plot. It has no part in choosing the markers.",
            "C",
            accepts="the same as a and b",
        ),
    ]
    corpus: Annotated[
        "Source | None",
        Option(
            "The collection from which the groups are picked.",
            "DIR",
            Path,
            accepts="texts or a table of counts",
        ),
    ]
    column: Annotated[
        str | None,
        Option("The metadata's column that holds the groups. By default they are authors.", "NAME"),
    ]
    works: Annotated[
        str | None,
        Option(
            "The metadata's column that names each text's work. By default each file is one.",
            "COLUMN",
        ),
    ]
    n_markers: Annotated[
        int,
        Option("How many of each group's leading features make the markers plot.", "N", int, 200),
    ]


class AttributeOptions(ClassOptions, ScrutinyOptions, OverlapOption, ConfoundOptions, total=False):
    """The options of `attribute`."""

    method: Annotated[
        str | None,
        Option(
            "stacked (the default), regression, ridge, multinomial, hc, hc-star, hc-rank, g2, "
            "cressie-read, pearson, cosine, cosine-knn, delta or cosine-delta.",
            "NAME",
        ),
    ]
    likelihood: Annotated[str | None, Option("multinomial: the same as that method.", "NAME")]
    prior: Annotated[
        Mapping[str, float] | Sequence[str] | None,
        Option(
            "A candidate's probability beforehand, given that one of them is the author, such as "
            "Austen=0.7. Those who are not named share the rest equally.",
            "NAME=P",
            list[str],
            accepts="mapping from author to probability",
        ),
    ]
    new_author_prior: Annotated[
        float,
        Option(
            "The probability, before reading a text, that none of the candidates wrote it.",
            "P",
            float,
            0.1,
        ),
    ]
    block: Annotated[
        int | None,
        Option("Attribute the unknown texts in blocks of this many words.", "WORDS", int),
    ]


class EvaluateOptions(ClassOptions, CheckOption, total=False):
    """The options of `evaluate`."""

    methods: Annotated[
        str | Sequence[str] | None,
        Option(
            "The methods to try, named as in attribute, or all. By default stacked, regression, "
            "multinomial, hc, delta and cosine-delta.",
            "NAME",
            list[str],
            flags=("--method",),
            convert=comma_names,
        ),
    ]
    folds: Annotated[
        int,
        Option(
            "How many consecutive runs to divide each author's texts into; fewer if no author has "
            "so many. An author's only text is never held out.",
            "N",
            int,
            5,
        ),
    ]
    block: Annotated[
        int | None, Option("Judge the held-out texts in blocks of this many words.", "WORDS", int)
    ]


class SameAuthorOptions(TextOptions, total=False):
    """The options of `same_author`."""

    prior: Annotated[
        float,
        Option(
            "The probability of one author beforehand. The Bayes factor does not depend on it.",
            "P",
            float,
            0.5,
        ),
    ]


class VerifyOptions(SameAuthorOptions, DropOptions, ScrutinyOptions, ConfoundOptions, total=False):
    """The options of `verify`."""

    each: Annotated[
        bool,
        Option("Weigh each known text against all the others: is any of them by someone else?"),
    ]
    independent: Annotated[
        bool,
        Option(
            "Never recentre 20 or more problems on each other's texts. By default that is done, "
            "with a warning, if they resemble each other more than the background's texts do."
        ),
    ]
