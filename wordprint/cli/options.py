"""The arguments that commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Context, Option
from typer.models import OptionInfo


def _option(help: str, panel: str, *names: str, metavar: str | None = None) -> OptionInfo:
    return Option(*names, help=help, rich_help_panel=panel, show_default=False, metavar=metavar)


def arguments(context: Context) -> dict[str, Any]:
    """Return the options that were set, for an analysis whose arguments have their names."""
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in context.params.items()
        if name not in ("scheduler", "json", "out") and value is not None and value != ()
    }


def _refuse_overlap(overlap: int | None) -> None:
    if overlap:
        from wordprint.text.windows import WHY_SEPARATE

        raise BadParameter(WHY_SEPARATE)


Input = Annotated[
    Path,
    Argument(
        metavar="INPUT", help="A folder or zip of texts, one long text, or a table of counts."
    ),
]
Known = Annotated[Path, Argument(metavar="KNOWN", help="Texts whose authors are known.")]

Metadata = Annotated[
    Path | None, _option("A table of each document's author, and more.", "Texts", metavar="FILE")
]
Encoding = Annotated[
    str | None, _option("The code page of files that are not Unicode.", "Texts", metavar="NAME")
]
Block = Annotated[
    int | None, _option("Cut texts into blocks of this many words.", "Texts", metavar="WORDS")
]
Overlap = Annotated[
    int | None, _option("Let each block share words with the last.", "Texts", metavar="WORDS")
]
NoOverlap = Annotated[int | None, Option(hidden=True, callback=_refuse_overlap)]
"""For a model of separate blocks: whoever asks for an overlap is told why there is none."""
Sample = Annotated[
    int | None, _option("Draw a random sample of words from each text.", "Texts", metavar="WORDS")
]
Samples = Annotated[int | None, _option("Draw this many from each.", "Texts", metavar="N")]
Works = Annotated[
    str | None, Option(metavar="COLUMN", help="The metadata's column that names each work.")
]
Split = Annotated[
    str | None, _option("Cut texts where this pattern matches.", "Texts", metavar="REGEX")
]
MinLength = Annotated[
    int | None, _option("Leave out documents with fewer words.", "Texts", metavar="WORDS")
]

_READING = {
    "by": (
        str | None,
        _option(
            "Cut TEI by act, scene, chapter, speaker or another unit.", "Texts", metavar="UNIT"
        ),
    ),
    "keep": (
        list[str] | None,
        _option("Count a play's stage, speakers or stage+speakers.", "Texts", metavar="PARTS"),
    ),
    "header_authors": (
        bool,
        _option("Take authors from TEI headers.", "Texts", "--header-authors"),
    ),
    "join": (bool, _option("Join each author's texts into one.", "Texts", "--join")),
    "fold": (
        list[str] | None,
        _option(
            "Ignore accents, uv, ij, long-s, hyphens or early-modern spelling; join with +.",
            "Spelling",
            metavar="KINDS",
        ),
    ),
    "replacements": (
        Path | None,
        _option("A table of spellings and what to count instead.", "Spelling", metavar="FILE"),
    ),
    "segmented": (
        bool,
        _option("Chinese or Japanese has spaces between its words.", "Spelling", "--segmented"),
    ),
}


def reads_texts(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `read_corpus`. Those that are set arrive as ``**reading``."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        unset = [name for name in _READING if arguments[name] in (None, False, [])]
        command(**{name: value for name, value in arguments.items() if name not in unset})

    *own, _ = inspect.signature(command).parameters.values()
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.POSITIONAL_OR_KEYWORD,
            default=False if kind is bool else None,
            annotation=Annotated[kind, option],
        )
        for name, (kind, option) in _READING.items()
    ]
    at = [parameter.name for parameter in own].index("encoding") + 1
    parameters = [*own[:at], *added, *own[at:]]
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


Features = Annotated[
    str | None,
    _option(
        "words, lengths, punctuation, words:2, tokens:2, chars:4, typed:4, shapes:5, prefixes:3, "
        "suffixes:3, and in annotated texts lemmas or tags:2; join with +.",
        "Features",
        metavar="KINDS",
    ),
]
Top = Annotated[
    int | None,
    _option("Keep this many of the most frequent of each kind.", "Features", metavar="N"),
]
Words = Annotated[Path | None, _option("Count the words in this list.", "Features", metavar="FILE")]
Culling = Annotated[
    float,
    _option("Keep features found in this share of the documents.", "Features", metavar="SHARE"),
]
Drop = Annotated[
    Path | None,
    _option("Leave out the words, such as names, in this list.", "Features", metavar="FILE"),
]

Likelihood = Annotated[
    str,
    _option(
        "gaussian (the default), dirichlet-multinomial, or multinomial for the paper's model.",
        "Model",
        metavar="NAME",
    ),
]
Separation = Annotated[
    float | None,
    _option(
        "How far apart two hands are expected to lie, in standard deviations; by default 5.5.",
        "Model",
        metavar="SD",
    ),
]
Engine = Annotated[
    str | None, _option("pymc, or another of the model's engines.", "Model", metavar="NAME")
]
Draws = Annotated[int | None, _option("Draws in each of the four chains.", "Model", metavar="N")]

Seed = Annotated[int | None, _option("Repeat a run exactly.", "Running", "--seed", metavar="N")]
Jobs = Annotated[int | None, _option("Cores to use; by default all.", "Running", metavar="N")]
Scheduler = Annotated[
    str | None, _option("Run on the Dask cluster at this address.", "Running", metavar="ADDRESS")
]

Colour = Annotated[
    str | None,
    _option(
        "Colour by a column of the metadata.", "Output", "--colour", "--color", metavar="COLUMN"
    ),
]
Marker = Annotated[
    str | None, _option("Choose markers by a column of the metadata.", "Output", metavar="COLUMN")
]
Json = Annotated[bool, _option("Print one JSON object.", "Output", "--json")]
Out = Annotated[
    Path | None,
    _option("Write a report, tables and the fit to this folder.", "Output", metavar="DIR"),
]
