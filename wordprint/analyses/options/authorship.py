"""The options of the questions that `AuthorshipModel` answers."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from wordprint.analyses.options.shared import (
    LikelihoodOption,
    ModelOptions,
    RobustnessOption,
    ScrutinyOptions,
    comma_groups,
    comma_names,
    model_option,
)
from wordprint.option import Option

if TYPE_CHECKING:
    from wordprint.analyses.authors.structure import Pins, Works
    from wordprint.inference.common.partition_prior import Alpha
    from wordprint.priors import LogNormal
    from wordprint.text import Source
    from wordprint.verification.background import Background

_belief = partial(Option, type=list[str], default=(), accepts="list of lists", convert=comma_groups)
_variance = partial(Option, metavar="X", type=float, accepts="float or wordprint.priors.LogNormal")


class PopulationOptions(ModelOptions, total=False):
    """What every question takes that `AuthorshipModel` answers."""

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
    adjust: Annotated[
        str | Sequence[str] | None,
        model_option(
            "Learn the effect of this column of the metadata, such as genre or year, so that it "
            "does not pass for a hand. The column form, verse or prose, needs no metadata.",
            "COLUMN",
            list[str],
            convert=comma_names,
        ),
    ]
    priors: Annotated[
        Mapping[str, Any] | Sequence[str] | None,
        model_option(
            "Replace one of the model's priors, by name: with a number, or with the median and "
            "sigma of a log-normal.",
            "NAME=X[,SIGMA]",
            list[str],
            accepts="mapping, as for the model's with_priors",
        ),
    ]


class ClusterOptions(PopulationOptions, RobustnessOption, LikelihoodOption, total=False):
    """The options of `cluster`."""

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
            convert=comma_names,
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


class HandsOptions(PopulationOptions, total=False):
    """What the questions about the hands of one text take."""

    separation: Annotated[
        float | None,
        model_option(
            "The prior median of the distance between two hands, in standard deviations of a "
            "1,000-word passage. By default it comes from the background.",
            "SD",
            float,
        ),
    ]


class SegmentOptions(HandsOptions, ScrutinyOptions, total=False):
    """The options of `segment`."""

    hands: Annotated[int | None, Option("The number of hands, if you know it.", "N", int)]


class ChangepointOptions(HandsOptions, ScrutinyOptions, LikelihoodOption, total=False):
    """The options of `changepoint`."""

    multiple: Annotated[bool, Option("Look for any number of changes, not at most one.")]
    prior: Annotated[
        Any,
        model_option(
            "On the place of one change: testing, the default, which gives no change even odds, or "
            "uniform.",
            "NAME",
            accepts="str, or weights as for ChangePoint or, with multiple, MultipleChangePoints",
        ),
    ]


class MixtureOptions(HandsOptions, LikelihoodOption, total=False):
    """The options of `mixture`."""
