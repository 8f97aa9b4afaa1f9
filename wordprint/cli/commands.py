"""The commands and their arguments. Nothing heavy is imported until one of them runs."""

import csv
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Context, Option

from wordprint import __version__, analyses
from wordprint.cli import exploring, options as shared
from wordprint.cli.running import ask, guarded
from wordprint.cli.verifying import verify

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _given(**options: object) -> dict[str, Any]:
    """Leave out the options that were not given, so that only the analysis states a default."""
    return {name: value for name, value in options.items() if value is not None}


def _print_version(asked: bool) -> None:
    if asked:
        print(f"wordprint {__version__}")
        raise typer.Exit


@app.callback()
def wordprint(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Bayesian stylometry: who wrote a text, how many authors there are, where one hand stops."""


@app.command()
def demo(
    context: Context,
    engine: shared.Engine = None,
    draws: shared.Draws = None,
    random_seed: shared.Seed = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    json: shared.Json = False,
    out: shared.Out = None,
) -> None:
    """Attribute the disputed Federalist papers, from bundled counts."""
    ask(
        lambda: analyses.demo(
            engine=engine, random_seed=random_seed, jobs=jobs, **_given(draws=draws)
        ),
        context,
        scheduler,
        json,
        out,
    )


@app.command()
@shared.reads_texts
def count(
    source: Annotated[
        Path, Argument(metavar="INPUT", help="A folder or zip of texts, or one text.")
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The CSV file to write.")
    ],
    features: shared.Features = None,
    top: shared.Top = None,
    words: shared.Words = None,
    culling: shared.Culling = 0.0,
    other: Annotated[bool, Option("--other", help="Add a column for all other words.")] = False,
    drop: shared.Drop = None,
    pool: Annotated[bool, Option("--pool", help="Add up each author's documents.")] = False,
    block: shared.Block = None,
    overlap: shared.Overlap = None,
    sample: shared.Sample = None,
    samples: shared.Samples = None,
    split: shared.Split = None,
    min_length: shared.MinLength = None,
    metadata: shared.Metadata = None,
    encoding: shared.Encoding = None,
    random_seed: shared.Seed = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    json: shared.Json = False,
    **reading: Any,
) -> None:
    """Count features in texts, and write a table with a row per document."""
    with guarded(scheduler):
        from wordprint import text
        from wordprint.analyses.common.inputs import cut, sampled
        from wordprint.cli.printing import print_counts, refuse_overwriting

        refuse_overwriting(output, source, words, drop, metadata, reading.get("replacements"))
        corpus = text.read_corpus(source, metadata=metadata, encoding=encoding, **reading)
        counts = text.count(
            cut(corpus, block, split, overlap or 0),
            features or "words",
            top=top,
            words=words,
            culling=culling,
            min_length=1 if min_length is None else min_length,
            other=other,
            drop=drop,
            jobs=jobs,
        )
        counts = sampled(counts, sample, 1 if samples is None else samples, random_seed)
        counts = counts.pool() if pool else counts
        counts.to_csv(output)
        print_counts(counts, output, json)


app.command()(exploring.explore)
app.command()(exploring.contrast)


@app.command()
@shared.reads_texts
def cluster(
    context: Context,
    source: shared.Input,
    together: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="Documents believed to share an author. May be repeated."),
    ] = None,
    apart: Annotated[
        list[str] | None,
        Option(
            metavar="A,C", help="Documents believed to have different authors. May be repeated."
        ),
    ] = None,
    alpha: Annotated[
        float | None, Option(metavar="X", help="The concentration: larger expects more authors.")
    ] = None,
    pin: Annotated[
        list[str] | None,
        Option(metavar="NAMES", help="Authors whose texts are known to be theirs, with commas."),
    ] = None,
    works: shared.Works = None,
    free_blocks: Annotated[
        bool, Option("--free-blocks", help="Let the blocks of one text have different authors.")
    ] = False,
    between: Annotated[
        float | None, Option(metavar="X", help="Fix the variance between authors, over --within.")
    ] = None,
    within: Annotated[
        float | None, Option(metavar="X", help="Fix the variance between one author's works.")
    ] = None,
    passage: Annotated[
        float | None, Option(metavar="X", help="Fix the variance between passages of one work.")
    ] = None,
    features: shared.Features = None,
    top: shared.Top = None,
    words: shared.Words = None,
    block: shared.Block = None,
    overlap: shared.NoOverlap = None,
    split: shared.Split = None,
    min_length: shared.MinLength = None,
    metadata: shared.Metadata = None,
    encoding: shared.Encoding = None,
    likelihood: shared.Likelihood = "gaussian",
    engine: shared.Engine = None,
    draws: shared.Draws = None,
    random_seed: shared.Seed = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    colour: shared.Colour = None,
    marker: shared.Marker = None,
    json: shared.Json = False,
    out: shared.Out = None,
    **reading: Any,
) -> None:
    """Find how many authors a collection has, and which texts share one."""
    ask(
        lambda: analyses.cluster(
            source,
            likelihood=likelihood,
            features=features,
            top=top,
            words=words,
            block=block,
            split=split,
            min_length=min_length,
            metadata=metadata,
            encoding=encoding,
            **reading,
            works=works,
            free_blocks=free_blocks,
            pin=[name for group in _groups(pin) for name in group] or None,
            alpha=alpha,
            between=between,
            within=within,
            passage=passage,
            together=_groups(together),
            apart=_groups(apart),
            engine=engine,
            random_seed=random_seed,
            jobs=jobs,
            **_given(draws=draws, colour=colour, marker=marker),
        ),
        context,
        scheduler,
        json,
        out,
    )


def _groups(lists: list[str] | None) -> list[list[str]]:
    """Split at commas; an id with a comma in it goes in double quotes, as in CSV."""
    return [
        [name.strip() for name in row] for row in csv.reader(lists or [], skipinitialspace=True)
    ]


@app.command()
@shared.reads_texts
def segment(
    context: Context,
    source: Annotated[
        Path,
        Argument(metavar="TEXT", help="A folder of parts in order, one long text, or a table."),
    ],
    known: Annotated[
        Path | None, Option(metavar="DIR", help="Texts by one or more candidate authors.")
    ] = None,
    features: shared.Features = None,
    top: shared.Top = None,
    words: shared.Words = None,
    block: shared.Block = None,
    overlap: shared.NoOverlap = None,
    split: shared.Split = None,
    min_length: shared.MinLength = None,
    metadata: shared.Metadata = None,
    encoding: shared.Encoding = None,
    separation: shared.Separation = None,
    engine: shared.Engine = None,
    draws: shared.Draws = None,
    random_seed: shared.Seed = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    colour: shared.Colour = None,
    marker: shared.Marker = None,
    json: shared.Json = False,
    out: shared.Out = None,
    **reading: Any,
) -> None:
    """Find who wrote which part of a text, with or without known texts."""
    ask(
        lambda: analyses.segment(
            source,
            known,
            separation=separation,
            features=features,
            top=top,
            words=words,
            block=block,
            split=split,
            min_length=min_length,
            metadata=metadata,
            encoding=encoding,
            **reading,
            engine=engine,
            random_seed=random_seed,
            jobs=jobs,
            **_given(draws=draws, colour=colour, marker=marker),
        ),
        context,
        scheduler,
        json,
        out,
    )


@app.command()
@shared.reads_texts
def changepoint(
    context: Context,
    source: shared.Input,
    multiple: Annotated[bool, Option("--multiple", help="Look for any number of changes.")] = False,
    features: shared.Features = None,
    top: shared.Top = None,
    words: shared.Words = None,
    block: shared.Block = None,
    overlap: shared.NoOverlap = None,
    split: shared.Split = None,
    min_length: shared.MinLength = None,
    metadata: shared.Metadata = None,
    encoding: shared.Encoding = None,
    likelihood: shared.Likelihood = "gaussian",
    separation: shared.Separation = None,
    engine: shared.Engine = None,
    draws: shared.Draws = None,
    random_seed: shared.Seed = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    colour: shared.Colour = None,
    marker: shared.Marker = None,
    json: shared.Json = False,
    out: shared.Out = None,
    **reading: Any,
) -> None:
    """Find whether, and where, a text changes hands."""
    ask(
        lambda: analyses.changepoint(
            source,
            multiple=multiple,
            likelihood=likelihood,
            separation=separation,
            features=features,
            top=top,
            words=words,
            block=block,
            split=split,
            min_length=min_length,
            metadata=metadata,
            encoding=encoding,
            **reading,
            engine=engine,
            random_seed=random_seed,
            jobs=jobs,
            **_given(draws=draws, colour=colour, marker=marker),
        ),
        context,
        scheduler,
        json,
        out,
    )


@app.command()
@shared.reads_texts
def mixture(
    context: Context,
    source: shared.Input,
    features: shared.Features = None,
    top: shared.Top = None,
    words: shared.Words = None,
    block: shared.Block = None,
    overlap: shared.NoOverlap = None,
    split: shared.Split = None,
    min_length: shared.MinLength = None,
    metadata: shared.Metadata = None,
    encoding: shared.Encoding = None,
    likelihood: shared.Likelihood = "gaussian",
    separation: shared.Separation = None,
    engine: shared.Engine = None,
    draws: shared.Draws = None,
    random_seed: shared.Seed = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    colour: shared.Colour = None,
    marker: shared.Marker = None,
    json: shared.Json = False,
    out: shared.Out = None,
    **reading: Any,
) -> None:
    """Share the parts of a text between two authors, and ask whether there are two."""
    ask(
        lambda: analyses.mixture(
            source,
            likelihood=likelihood,
            separation=separation,
            features=features,
            top=top,
            words=words,
            block=block,
            split=split,
            min_length=min_length,
            metadata=metadata,
            encoding=encoding,
            **reading,
            engine=engine,
            random_seed=random_seed,
            jobs=jobs,
            **_given(draws=draws, colour=colour, marker=marker),
        ),
        context,
        scheduler,
        json,
        out,
    )


@app.command()
@shared.reads_texts
def attribute(
    context: Context,
    known: Annotated[
        Path,
        Argument(metavar="KNOWN", help="Texts whose authors are known, or a saved attributor."),
    ],
    unknown: Annotated[
        Path | None,
        Argument(metavar="UNKNOWN", help="The texts to attribute; a PAN problem has its own."),
    ] = None,
    method: Annotated[
        str | None,
        Option(metavar="NAME", help="By default stacked; see `evaluate` for the others."),
    ] = None,
    likelihood: Annotated[
        str | None, Option(metavar="NAME", help="multinomial: the plain model of counts.")
    ] = None,
    new_author_prior: Annotated[
        float | None,
        Option(metavar="P", help="The prior probability that no candidate wrote a text."),
    ] = None,
    block: Annotated[
        int | None, Option(metavar="WORDS", help="Attribute the unknown texts block by block.")
    ] = None,
    overlap: shared.Overlap = None,
    features: shared.Features = None,
    top: shared.Top = None,
    words: shared.Words = None,
    metadata: shared.Metadata = None,
    encoding: shared.Encoding = None,
    random_seed: shared.Seed = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    json: shared.Json = False,
    out: shared.Out = None,
    **reading: Any,
) -> None:
    """Say which of the known authors wrote each unknown text, if any did."""
    ask(
        lambda: analyses.attribute(
            known,
            unknown,
            method=method,
            likelihood=likelihood,
            features=features,
            top=top,
            words=words,
            metadata=metadata,
            encoding=encoding,
            **reading,
            block=block,
            random_seed=random_seed,
            jobs=jobs,
            **_given(new_author_prior=new_author_prior, overlap=overlap),
        ),
        context,
        scheduler,
        json,
        out,
    )


@app.command()
@shared.reads_texts
def evaluate(
    context: Context,
    known: shared.Known,
    methods: Annotated[
        list[str] | None,
        Option(
            "--method",
            metavar="NAME",
            help="A method to try, or 'all'; by default six. May be repeated.",
        ),
    ] = None,
    folds: Annotated[int | None, Option(metavar="N", help="The number of folds.")] = None,
    block: Annotated[
        int | None, Option(metavar="WORDS", help="Attribute the held-out texts block by block.")
    ] = None,
    features: shared.Features = None,
    top: shared.Top = None,
    words: shared.Words = None,
    metadata: shared.Metadata = None,
    encoding: shared.Encoding = None,
    random_seed: shared.Seed = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    json: shared.Json = False,
    out: shared.Out = None,
    **reading: Any,
) -> None:
    """Cross-validate the methods of attribution on texts of known authorship."""
    ask(
        lambda: analyses.evaluate(
            known,
            methods=[name for group in _groups(methods) for name in group] or None,
            features=features,
            top=top,
            words=words,
            metadata=metadata,
            encoding=encoding,
            **reading,
            block=block,
            random_seed=random_seed,
            jobs=jobs,
            **_given(folds=folds),
        ),
        context,
        scheduler,
        json,
        out,
    )


app.command()(verify)
