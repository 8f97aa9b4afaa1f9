"""The command ``background``, which fits and saves one and asks no question."""

from pathlib import Path
from typing import Unpack

import typer

from wordprint.analyses.options.questions import BackgroundOptions
from wordprint.cli.running import guarded
from wordprint.errors import InputError
from wordprint.option import takes_options


@takes_options()
def background(
    context: typer.Context,
    source: Path,
    out: Path,
    scheduler: str | None = None,
    json: bool = False,
    **options: Unpack[BackgroundOptions],
) -> None:
    """Learn a background from other writers' texts, and save it."""
    with guarded(scheduler):
        from wordprint.analyses.common.dropping import words_to_drop
        from wordprint.attribution.inputs import Choice
        from wordprint.cli.printing import print_background, refuse_overwriting
        from wordprint.runtime.parallel import resolve_seed
        from wordprint.text.read.options import reading_options
        from wordprint.verification.background import counted_background, read_collections

        refuse_overwriting(out, source, options)
        if out.is_dir() or not out.absolute().parent.is_dir():
            raise InputError(f"Cannot write {out}. Name a file in a folder that exists.")
        seed, reading = resolve_seed(options["random_seed"]), reading_options(options)
        collections = read_collections(source, options["metadata"], options["encoding"], reading)
        drop = words_to_drop(options, *(each.texts for each in collections))
        choice = Choice(options["features"], options["top"], options["words"], drop)
        fitted = counted_background(collections, choice, seed, options["jobs"])
        cautions = fitted._learn_all(options["jobs"])
        fitted.save(out)
        print_background(fitted.summary(), cautions, out, seed, json)
