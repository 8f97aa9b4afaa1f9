"""The command ``count``, which writes a table and asks no question."""

from pathlib import Path
from typing import Unpack

import typer

from wordprint.analyses.options.questions import CountOptions
from wordprint.cli.running import guarded
from wordprint.option import subset, takes_options
from wordprint.text.read.reading import SourceOptions


@takes_options()
def count(
    context: typer.Context,
    source: Path,
    output: Path,
    scheduler: str | None = None,
    json: bool = False,
    **options: Unpack[CountOptions],
) -> None:
    """Count features in texts, and write a table with a row per document."""
    with guarded(scheduler):
        from wordprint import text
        from wordprint.analyses.common.inputs import cut, sampled
        from wordprint.cli.printing import print_counts, refuse_overwriting

        refuse_overwriting(output, source, *(v for v in options.values() if isinstance(v, Path)))
        corpus = text.read_corpus(source, **subset(SourceOptions, options))
        counts = text.count(
            cut(corpus, options, options["overlap"]),
            options["features"] or "words",
            top=options["top"],
            words=options["words"],
            culling=options["culling"],
            min_length=1 if options["min_length"] is None else options["min_length"],
            other=options["other"],
            drop=options["drop"],
            jobs=options["jobs"],
        )
        counts = sampled(counts, options)
        counts = counts.pool() if options["pool"] else counts
        counts.to_csv(output)
        print_counts(counts, output, json)
