"""Figures drawn into files: PNG to embed in the page, and others for print."""

from __future__ import annotations

import base64
import errno
import shutil
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from wordprint.errors import WordprintWarning
from wordprint.text import write_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PIXELS_PER_CSS_PIXEL = 1.5
FOLDER = "figures"
_NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG


class Figure(NamedTuple):
    """A plot that has yet to be drawn, on the given Axes or on new ones, and how to read it.

    It is saved for print under its `name`, with the `data` that it shows.
    """

    draw: Callable[[Axes | None], Axes]
    caption: str
    name: str = "figure"
    data: pd.DataFrame | None = None


class Image(NamedTuple):
    """A PNG file in base 64, its width on the page, and how to read it."""

    data: str
    width: int
    caption: str


def _as_png(figure: Figure, folder: Path | None, is_loose: bool) -> bytes:
    """Return a figure as PNG, and write its files into any folder under a name that is free."""
    from wordprint.plots.canvas import as_png

    if folder is None:
        return as_png(figure.draw)
    (folder / FOLDER).mkdir(exist_ok=True)
    taken = len(list((folder / FOLDER).glob(f"{figure.name}*.svg")))
    stem = folder / FOLDER / (f"{figure.name}_{taken + 1}" if taken else figure.name)
    png = as_png(figure.draw, stem, folder / f"{stem.name}.png" if is_loose else None)
    if figure.data is not None:
        write_table(figure.data, f"{stem}.csv")
    for kind in ("pdf", "svg") if is_loose else ():
        shutil.copy(f"{stem}.{kind}", folder)
    return png


def draw_figures(
    prepare: Callable[[], Sequence[Figure]], folder: Path | None = None, loose: Sequence[str] = ()
) -> tuple[list[Image], list[str]]:
    """Return the images, and notes on what went wrong with them, each also a warning.

    They are saved under the `folder`, if there is one. Those named in `loose` are also put in the
    folder itself, with a PNG file.
    Only a full disk is raised: the report is written with the results, which may have taken hours.
    """
    images = []
    failures = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WordprintWarning)
        try:
            figures = prepare()
        except Exception as error:
            figures = []
            failures.append(error)
        for figure in figures:
            try:
                png = _as_png(figure, folder, figure.name in loose)
            except Exception as error:
                if isinstance(error, OSError) and error.errno in _NO_ROOM:
                    raise
                failures.append(error)
                continue
            width = round(int.from_bytes(png[16:20]) / _PIXELS_PER_CSS_PIXEL)
            images.append(Image(base64.b64encode(png).decode("ascii"), width, figure.caption))
    notes = [str(each.message) for each in caught if issubclass(each.category, WordprintWarning)]
    notes += [
        f"A picture could not be drawn ({type(error).__name__}: {error}). The results stand."
        for error in failures
    ]
    notes = list(dict.fromkeys(notes))
    for note in notes:
        warnings.warn(note, WordprintWarning, stacklevel=1)  # The caller is a template.
    return images, notes
