"""The commands and their inputs. Nothing heavy is imported until one of them runs."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from wordprint import __version__
from wordprint.analyses.options import authorship, questions
from wordprint.analyses.options.shared import FitOptions
from wordprint.cli.backgrounds import background
from wordprint.cli.counting import count
from wordprint.cli.options import ReportOptions, ShellOptions, argument, with_parameters
from wordprint.cli.running import ask
from wordprint.cli.serving import serve_app

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_INPUT = argument("INPUT", "A folder or zip of texts, one long text, or a table of counts.")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"wordprint {__version__}")
        raise typer.Exit


@app.callback()
def wordprint(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Bayesian stylometry: who wrote a text, how many authors there are, where one hand stops."""


def _question(name: str, help: str, options: type, **inputs: Any) -> None:
    """Add the command that calls the function of this name in `wordprint.analyses`."""
    command = with_parameters(partial(ask, name), inputs, options, ReportOptions)
    app.command(name, help=help)(command)


app.command("app")(serve_app)
_question("demo", "Attribute the disputed Federalist papers, from bundled counts.", FitOptions)
app.command("count", help="Count features in texts, and write a table with a row per document.")(
    with_parameters(
        count,
        {
            "source": argument("INPUT", "A folder or zip of texts, or one text."),
            "output": Annotated[
                Path | None,
                typer.Option("--output", "-o", metavar="FILE", help="The CSV file to write."),
            ],
            "show": Annotated[
                bool, typer.Option("--show", help="Print what was read of each document.")
            ],
        },
        questions.CountOptions,
        ShellOptions,
    )
)
_question(
    "explore",
    "Draw a collection: dendrogram, consensus tree, principal components, scaling, network.",
    questions.ExploreOptions,
    source=argument("INPUT", "Texts, a table of counts, or stylo's of percentages."),
)
_question(
    "contrast",
    "Find what marks one group of texts off from another: Zeta, Higher Criticism, log ratios.",
    questions.ContrastOptions,
    a=argument("A", "A folder; with --corpus, a value of a column.", str),
    b=argument("B", "The other group.", str),
)
_question(
    "cluster",
    "Find how many authors a collection has, and which texts share one.",
    authorship.ClusterOptions,
    source=_INPUT,
)
_question(
    "segment",
    "Find who wrote which part of a text, with or without known texts.",
    authorship.SegmentOptions,
    source=argument("TEXT", "A folder of parts in order, one long text, or a table."),
    known=Annotated[
        Path | None, typer.Option(metavar="DIR", help="Texts by one or more candidate authors.")
    ],
)
_question(
    "changepoint",
    "Find whether, and where, a text changes hands.",
    authorship.ChangepointOptions,
    source=_INPUT,
)
_question(
    "mixture",
    "Share the parts of a text between two authors, and ask whether there are two.",
    authorship.MixtureOptions,
    source=_INPUT,
)
_question(
    "attribute",
    "Say which of the known authors wrote each unknown text, if any did.",
    questions.AttributeOptions,
    known=argument("KNOWN", "Texts whose authors are known, or a saved attributor."),
    unknown=argument("UNKNOWN", "The texts to attribute; a PAN problem has its own.", Path | None),
)
_question(
    "evaluate",
    "Cross-validate the methods of attribution on texts of known authorship.",
    questions.EvaluateOptions,
    known=argument("KNOWN", "Texts whose authors are known."),
)
_question(
    "verify",
    "Weigh the evidence that the author of the known texts wrote each unknown one.",
    questions.VerifyOptions,
    known=argument("KNOWN", "One author's texts, or a folder of PAN problems."),
    unknown=argument("UNKNOWN", "The texts in question; none for --each or PAN.", Path | None),
    background=Annotated[
        str | None,
        typer.Option(
            metavar="NAME|DIR|FILE|none",
            help="The other writers: a built-in background, texts (labelled or not), PAN problems, "
            "a saved one, or none for the texts at hand. By default the likest built-in one.",
        ),
    ],
)
app.command("background", help="Learn a background from other writers' texts, and save it.")(
    with_parameters(
        background,
        {
            "source": argument("DIR", "Other writers' texts, labelled or not, or PAN problems."),
            "out": Annotated[Path, typer.Option(metavar="FILE", help="The .npz file to write.")],
        },
        questions.BackgroundOptions,
        ShellOptions,
    )
)
