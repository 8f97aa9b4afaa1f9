"""The command ``count``, which writes a table and asks no question."""

from pathlib import Path
from typing import Unpack

import typer

from wordprint.analyses.options.questions import CountOptions
from wordprint.cli.running import guarded
from wordprint.errors import InputError
from wordprint.option import takes_options


@takes_options()
def count(
    context: typer.Context,
    source: Path,
    output: Path | None = None,
    show: bool = False,
    scheduler: str | None = None,
    json: bool = False,
    **options: Unpack[CountOptions],
) -> None:
    """Count features in texts, and write a table with a row per document."""
    with guarded(scheduler):
        from wordprint import text
        from wordprint.analyses.common.dropping import words_to_drop
        from wordprint.analyses.common.inputs import cut, sampled
        from wordprint.cli.printing import print_counts, refuse_overwriting
        from wordprint.text.read.options import reading_options
        from wordprint.text.read.sources import read_texts

        if output is None and not show:
            raise InputError("Name the table to write with --output FILE, or give --show.")
        if output is not None:
            refuse_overwriting(output, source, options)
        corpus = read_texts(
            source, options["metadata"], options["encoding"], reading_options(options)
        )
        corpus = cut(corpus, options, options["overlap"])
        read = text.overview(corpus) if show else None
        if output is None:
            print_counts(None, None, json, read)
            return
        counts = text.count(
            corpus,
            options["features"] or "words",
            top=options["top"],
            words=options["words"],
            culling=options["culling"],
            min_length=1 if options["min_length"] is None else options["min_length"],
            other=options["other"],
            drop=words_to_drop(options, corpus),
            jobs=options["jobs"],
        )
        counts = sampled(counts, options)
        counts = counts.pool() if options["pool"] else counts
        counts.to_csv(output)
        print_counts(counts, output, json, read)
