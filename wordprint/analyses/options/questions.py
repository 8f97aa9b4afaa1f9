"""The options of each question: the shared groups that it takes, and its own."""

import csv
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from wordprint.analyses.options.shared import (
    CountingOptions,
    CuttingOptions,
    HandsOptions,
    LikelihoodOption,
    MarkOptions,
    ModelOptions,
    OverlapOption,
    TextOptions,
)
from wordprint.option import Option

if TYPE_CHECKING:
    from wordprint.analyses.authors.structure import Pins, Works
    from wordprint.analyses.describing.ranges import Range
    from wordprint.inference.common.partition_prior import Alpha
    from wordprint.priors import LogNormal
    from wordprint.text import Source
    from wordprint.verification.background import Background


def _groups(lists: list[str]) -> list[list[str]]:
    """Split each at commas; an id with a comma in it goes in double quotes, as in CSV."""
    return [[name.strip() for name in row] for row in csv.reader(lists, skipinitialspace=True)]


def _names(lists: list[str]) -> list[str] | None:
    return [name for group in _groups(lists) for name in group] or None


_belief = partial(Option, type=list[str], default=(), accepts="list of lists", convert=_groups)
_variance = partial(Option, metavar="X", type=float, accepts="float or wordprint.priors.LogNormal")
_range = partial(Option, metavar="RANGE", accepts="str or list of numbers")


class CountOptions(CountingOptions, total=False):
    """The options of the command ``count``."""

    other: Annotated[bool, Option("Add a column for all other words.")]
    pool: Annotated[bool, Option("Add up each author's documents.")]


class ExploreOptions(CountingOptions, MarkOptions, total=False):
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


class ContrastOptions(TextOptions, CuttingOptions, OverlapOption, MarkOptions, total=False):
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


class ClusterOptions(ModelOptions, LikelihoodOption, total=False):
    """The options of `cluster`."""

    background: Annotated[
        "Source | Background | None",
        Option(
            "The population of authors against which style is judged: auto for the likest built-in "
            "one, the name of one, other writers' texts, a saved background, or none for the texts "
            "at hand.",
            "NAME|DIR|FILE|none",
            default="auto",
            accepts="str, texts, Background or None",
        ),
    ]
    works: Annotated[
        "Works",
        Option(
            "The metadata's column that names each document's work. A work has one author.",
            "COLUMN",
            accepts="str, or a mapping from id to work",
        ),
    ]
    free_blocks: Annotated[
        bool,
        Option(
            "Let blocks cut from one text have different authors, as they may when there is one "
            "text. Otherwise they are one work."
        ),
    ]
    pin: Annotated[
        "Pins",
        Option(
            "Authors whose documents are known to be theirs.",
            "A,B",
            list[str],
            accepts="list of str, or a mapping from id to author",
            convert=_names,
        ),
    ]
    together: Annotated[
        Sequence[Sequence[str]], _belief("Groups of documents believed to share an author.", "A,B")
    ]
    apart: Annotated[
        Sequence[Sequence[str]],
        _belief("Groups of documents believed all to have different authors.", "A,C"),
    ]
    alpha: Annotated[
        "Alpha | None",
        Option(
            "The Dirichlet process's concentration; larger values expect more authors.",
            "X",
            float,
            accepts="float or prior",
        ),
    ]
    between: Annotated[
        "float | LogNormal | None", _variance("Fix the variance between authors, over `within`.")
    ]
    within: Annotated[
        "float | LogNormal | None", _variance("Fix the variance between one author's works.")
    ]
    passage: Annotated[
        "float | LogNormal | None", _variance("Fix the variance between passages of one work.")
    ]


class ChangepointOptions(HandsOptions, LikelihoodOption, total=False):
    """The options of `changepoint`."""

    multiple: Annotated[bool, Option("Look for any number of changes, not at most one.")]


class MixtureOptions(HandsOptions, LikelihoodOption, total=False):
    """The options of `mixture`."""


class AttributeOptions(TextOptions, OverlapOption, total=False):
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


class EvaluateOptions(TextOptions, total=False):
    """The options of `evaluate`."""

    methods: Annotated[
        str | Sequence[str] | None,
        Option(
            "The methods to try, named as in attribute, or all. By default stacked, regression, "
            "multinomial, hc, delta and cosine-delta.",
            "NAME",
            list[str],
            flags=("--method",),
            convert=_names,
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


class VerifyOptions(SameAuthorOptions, total=False):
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
