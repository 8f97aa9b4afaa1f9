"""The options that several questions share, in the groups in which they take them."""

import csv
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypedDict

from wordprint.option import Option
from wordprint.text.read.reading import SourceOptions, text_option

if TYPE_CHECKING:
    from wordprint.runtime.parallel import Seed
    from wordprint.text.features.counting import WordList

model_option = partial(Option, group="Model")
_feature_option = partial(Option, group="Features")
_running_option = partial(Option, group="Running")
_output_option = partial(Option, group="Output")


def comma_groups(lists: list[str]) -> list[list[str]]:
    """Split each at commas; an id with a comma in it goes in double quotes, as in CSV."""
    return [[name.strip() for name in row] for row in csv.reader(lists, skipinitialspace=True)]


def comma_names(lists: list[str]) -> list[str] | None:
    """Return all the names in some lists with commas."""
    return [name for group in comma_groups(lists) for name in group] or None


class RunOptions(TypedDict, total=False):
    """Chance and cores."""

    random_seed: Annotated[
        "Seed",
        _running_option(
            "Repeat a run exactly. Without it a seed is drawn and recorded.",
            "N",
            int,
            accepts="int or numpy.random.Generator",
            flags=("--seed",),
        ),
    ]
    jobs: Annotated[int | None, _running_option("Cores to use; by default all.", "N", int)]


class TextOptions(SourceOptions, RunOptions, total=False):
    """What every question about texts takes: how to read them, and what to count."""

    features: Annotated[
        str | Sequence[str] | None,
        _feature_option(
            "What to count: words, lengths, punctuation, words:2, tokens:2, chars:4, typed:4, "
            "shapes:5, prefixes:3, suffixes:3, and in annotated texts lemmas or tags:2. Join "
            "several with +.",
            "KINDS",
            accepts="str or list of str",
        ),
    ]
    top: Annotated[
        int | None, _feature_option("Keep this many of the most frequent of each kind.", "N", int)
    ]
    words: Annotated[
        "WordList | None",
        _feature_option(
            "Count the words in this list.", "FILE", Path, accepts="path or list of str"
        ),
    ]


class DropOptions(TypedDict, total=False):
    """Words that are not to count."""

    drop: Annotated[
        "WordList | None",
        _feature_option(
            "Leave out these words, parted by commas, or those in this file.",
            "WORDS|FILE",
            accepts="str, path or list of str",
        ),
    ]
    drop_names: Annotated[
        bool, _feature_option("Leave out the words that mostly have a capital inside a sentence.")
    ]


class ClassOptions(TextOptions, DropOptions, total=False):
    """For the questions that learn classes from labelled texts."""

    label: Annotated[
        str | None,
        Option("Take the classes from this column of the metadata, not from authors.", "COLUMN"),
    ]
    group: Annotated[
        str | None,
        Option(
            "Hold out together the texts that share a value in this column. With `label`, it is "
            "the author by default.",
            "COLUMN",
        ),
    ]


class RobustnessOption(TypedDict, total=False):
    """Whether the answer is tried under other settings."""

    robustness: Annotated[
        bool,
        Option("Ask again with other features, blocks, backgrounds and known texts, and compare."),
    ]


class ScrutinyOptions(RobustnessOption, total=False):
    """Both tests of an answer."""

    controls: Annotated[
        bool, Option("Ask the same of texts of like length whose authors are known.")
    ]


class CuttingOptions(TypedDict, total=False):
    """How texts are cut into documents."""

    block: Annotated[
        int | None, text_option("Cut texts into blocks of this many words.", "WORDS", int)
    ]
    split: Annotated[
        str | None, text_option("Cut texts where this regular expression matches.", "REGEX")
    ]


class OverlapOption(TypedDict, total=False):
    """For the questions that do not take blocks for separate evidence."""

    overlap: Annotated[
        int, text_option("Let each block share so many words with the last.", "WORDS", int, 0)
    ]


class LengthOption(TypedDict, total=False):
    """Which documents are too short to keep."""

    min_length: Annotated[
        int | None,
        text_option(
            "Leave out documents with fewer words. By default an analysis leaves out those under "
            "both 200 words and a tenth of the median length.",
            "WORDS",
            int,
        ),
    ]


class CheckOption(TypedDict, total=False):
    """What becomes of the texts that the check of a collection finds."""

    keep_all: Annotated[
        bool, text_option("Keep copies, other editions and strays, which are still named.")
    ]


class ConfoundOptions(CheckOption, total=False):
    """For known texts that differ in more than their authors."""

    match: Annotated[
        str | None,
        Option(
            "Use only the known texts that share the unknown one's value in this column of the "
            "metadata. The column form, verse or prose, needs no metadata.",
            "COLUMN",
        ),
    ]
    adjust: Annotated[
        str | None,
        Option("Take out the effect of this column, such as form, genre or year.", "COLUMN"),
    ]


class CountingOptions(
    TextOptions, DropOptions, CuttingOptions, OverlapOption, LengthOption, total=False
):
    """Every way to make a table of counts, as stylo offers them."""

    sample: Annotated[
        int | None, text_option("Draw a random sample of words from each text.", "WORDS", int)
    ]
    samples: Annotated[int, text_option("Draw this many samples from each.", "N", int, 1)]
    culling: Annotated[
        float,
        _feature_option("Keep features found in this share of the documents.", "SHARE", float, 0.0),
    ]


class MarkOptions(TypedDict, total=False):
    """How the pictures tell documents apart."""

    colour: Annotated[
        str | None,
        _output_option(
            "Colour the documents by a column of the metadata.",
            "COLUMN",
            flags=("--colour", "--color"),
        ),
    ]
    marker: Annotated[
        str | None, _output_option("Choose their markers by a column of the metadata.", "COLUMN")
    ]


class QuotingOption(TypedDict, total=False):
    """What the command and the app ask before they save an answer."""

    no_text: Annotated[
        bool, _output_option("Quote nothing from the texts in the report, so it can be shared.")
    ]


class FitOptions(RunOptions, total=False):
    """How a model is fitted."""

    engine: Annotated[str | None, model_option("pymc, or another of the model's engines.", "NAME")]
    draws: Annotated[int | None, model_option("Draws in each of the four chains.", "N", int)]


class ModelOptions(
    TextOptions,
    DropOptions,
    CuttingOptions,
    LengthOption,
    CheckOption,
    MarkOptions,
    FitOptions,
    total=False,
):
    """What every question takes that fits a model to one table of counts."""


class LikelihoodOption(TypedDict, total=False):
    """For the questions that a paper's model can answer too."""

    likelihood: Annotated[
        str,
        model_option(
            "gaussian, dirichlet-multinomial, or multinomial for the paper's model.",
            "NAME",
            default="gaussian",
        ),
    ]
