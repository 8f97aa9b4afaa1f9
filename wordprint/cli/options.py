"""The arguments that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option
from typer.models import OptionInfo


def _option(help: str, panel: str, *names: str, metavar: str | None = None) -> OptionInfo:
    return Option(*names, help=help, rich_help_panel=panel, show_default=False, metavar=metavar)


Input = Annotated[
    Path,
    Argument(
        metavar="INPUT", help="A folder or zip of texts, one long text, or a table of counts."
    ),
]
Known = Annotated[Path, Argument(metavar="KNOWN", help="Texts whose authors are known.")]

Metadata = Annotated[
    Path | None, _option("A table of each document's author.", "Texts", metavar="FILE")
]
Encoding = Annotated[
    str | None, _option("The code page of files that are not Unicode.", "Texts", metavar="NAME")
]
Block = Annotated[
    int | None, _option("Cut texts into blocks of this many words.", "Texts", metavar="WORDS")
]
Split = Annotated[
    str | None, _option("Cut texts where this pattern matches.", "Texts", metavar="REGEX")
]
MinLength = Annotated[
    int | None, _option("Leave out documents with fewer words.", "Texts", metavar="WORDS")
]

Features = Annotated[
    str | None,
    _option(
        "words, lengths, punctuation, words:2, chars:4, prefixes:3 or suffixes:3; join with +.",
        "Features",
        metavar="KINDS",
    ),
]
Top = Annotated[
    int | None,
    _option("Keep this many of the most frequent of each kind.", "Features", metavar="N"),
]
Words = Annotated[Path | None, _option("Count the words in this list.", "Features", metavar="FILE")]

Likelihood = Annotated[
    str,
    _option(
        "gaussian (the default), dirichlet-multinomial, or multinomial for the paper's model.",
        "Model",
        metavar="NAME",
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

Json = Annotated[bool, _option("Print one JSON object.", "Output", "--json")]
Out = Annotated[
    Path | None,
    _option("Write a report, tables and the fit to this folder.", "Output", metavar="DIR"),
]
