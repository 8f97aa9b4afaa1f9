"""The command ``background``, which fits and saves one and asks no question."""

from pathlib import Path
from typing import Unpack

import typer

from wordprint.analyses.options.shared import TextOptions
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
    **options: Unpack[TextOptions],
) -> None:
    """Learn a background from other writers' texts, and save it."""
    with guarded(scheduler):
        from wordprint.cli.printing import print_background, refuse_overwriting
        from wordprint.runtime.parallel import resolve_seed
        from wordprint.verification.background import Background

        refuse_overwriting(out, source, *(v for v in options.values() if isinstance(v, Path)))
        if out.is_dir() or not out.absolute().parent.is_dir():
            raise InputError(f"Cannot write {out}. Name a file in a folder that exists.")
        seed = options["random_seed"] = resolve_seed(options["random_seed"])
        fitted = Background.fit(source, **options)
        cautions = fitted._learn_populations(options["jobs"])
        fitted.save(out)
        print_background(fitted.summary(), cautions, out, seed, json)
