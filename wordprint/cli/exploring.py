"""The commands that describe texts without a model."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from wordprint import analyses
from wordprint.cli import options as shared
from wordprint.cli.running import ask

_TREES = "Trees and maps"


def _tree_option(help: str, metavar: str | None, *names: str) -> Any:
    return Option(*names, help=help, metavar=metavar, rich_help_panel=_TREES)


@shared.reads_texts
def explore(
    context: Context,
    source: Annotated[
        Path,
        Argument(metavar="INPUT", help="Texts, a table of counts, or stylo's of percentages."),
    ],
    distance: Annotated[
        str, _tree_option("delta, cosine-delta, eder, manhattan, minmax or hc.", "NAME")
    ] = "delta",
    linkage: Annotated[
        str, _tree_option("ward, ward.D (stylo's), average, complete or single.", "NAME")
    ] = "ward",
    consensus_top: Annotated[
        str | None, _tree_option("Numbers of features, such as 100:1000:100.", "RANGE")
    ] = None,
    consensus_culling: Annotated[
        str | None, _tree_option("Shares to cull at, such as 0:0.6:0.2.", "RANGE")
    ] = None,
    consensus_strength: Annotated[
        float, _tree_option("The share of trees that must have a branch.", "SHARE")
    ] = 0.5,
    covariance: Annotated[
        bool, _tree_option("Components of frequencies, not of z-scores.", None, "--covariance")
    ] = False,
    features: shared.Features = None,
    top: shared.Top = None,
    culling: shared.Culling = 0.0,
    words: shared.Words = None,
    drop: shared.Drop = None,
    block: shared.Block = None,
    overlap: shared.Overlap = None,
    split: shared.Split = None,
    sample: shared.Sample = None,
    samples: shared.Samples = None,
    min_length: shared.MinLength = None,
    metadata: shared.Metadata = None,
    encoding: shared.Encoding = None,
    random_seed: shared.Seed = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    colour: shared.Colour = None,
    marker: shared.Marker = None,
    json: shared.Json = False,
    out: shared.Out = None,
    **reading: Any,
) -> None:
    """Draw a collection: dendrogram, consensus tree, principal components, scaling, network."""
    given = shared.arguments(context)
    ask(lambda: analyses.explore(**given), context, scheduler, json, out)


@shared.reads_texts
def contrast(
    context: Context,
    a: Annotated[str, Argument(metavar="A", help="A folder; with --corpus, a value of a column.")],
    b: Annotated[str, Argument(metavar="B", help="The other group.")],
    third: Annotated[
        str | None, Option(metavar="C", help="A third set, to place on the markers plot.")
    ] = None,
    corpus: Annotated[
        Path | None, Option(metavar="DIR", help="The texts from which the groups are picked.")
    ] = None,
    column: Annotated[
        str | None, Option(metavar="NAME", help="The column that holds them; by default author.")
    ] = None,
    works: shared.Works = None,
    n_markers: Annotated[
        int, Option(metavar="N", help="Each group's markers in the markers plot.")
    ] = 200,
    features: shared.Features = None,
    top: shared.Top = None,
    words: shared.Words = None,
    block: shared.Block = None,
    overlap: shared.Overlap = None,
    split: shared.Split = None,
    metadata: shared.Metadata = None,
    encoding: shared.Encoding = None,
    random_seed: shared.Seed = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    colour: shared.Colour = None,
    marker: shared.Marker = None,
    json: shared.Json = False,
    out: shared.Out = None,
    **reading: Any,
) -> None:
    """Find what marks one group of texts off from another: Zeta, Higher Criticism, log ratios."""
    given = shared.arguments(context)
    ask(lambda: analyses.contrast(**given), context, scheduler, json, out)
