"""The command ``app``, which serves the pages of `wordprint.app`."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from wordprint.cli.running import guarded
from wordprint.errors import InputError


def serve_app(
    port: Annotated[int, typer.Option(metavar="N", help="By default any free one.")] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    folder: Annotated[
        Path, typer.Option(metavar="DIR", help="Where texts, labels and runs are kept.")
    ] = Path("~/wordprint-studies"),
) -> None:
    """Open wordprint in a browser. Nothing leaves this computer."""
    with guarded(None):
        if not all(map(find_spec, ("filelock", "flask", "waitress"))):
            raise InputError(
                'The app is an extra. Install it with: pip install "wordprint[app]", or in a '
                'clone: pip install ".[app]"'
            )
        from wordprint.app.server import serve

        serve(folder, port, not no_browser)
