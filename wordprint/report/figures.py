"""Figures drawn into files: PNG to embed in the page, and three formats for print."""

from __future__ import annotations

import base64
import errno
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from wordprint.errors import WordprintWarning

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PIXELS_PER_CSS_PIXEL = 1.5
_NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG


class Figure(NamedTuple):
    """A plot that has yet to be drawn, on the given Axes or on new ones, and how to read it.

    One that has a `name` is also saved for print, in files of that name.
    """

    draw: Callable[[Axes | None], Axes]
    caption: str
    name: str = ""


class Image(NamedTuple):
    """A PNG file in base 64, its width on the page, and how to read it."""

    data: str
    width: int
    caption: str


def draw_figures(
    prepare: Callable[[], Sequence[Figure]], folder: Path | None = None
) -> tuple[list[Image], list[str]]:
    """Return the images, and notes on what went wrong with them, each also a warning.

    Named figures are saved in the `folder`, if there is one.
    Only a full disk is raised: the report is written with the results, which may have taken hours.
    """
    images = []
    failures = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WordprintWarning)
        try:
            from wordprint.plots.canvas import as_png

            figures = prepare()
        except Exception as error:
            figures = []
            failures.append(error)
        for figure in figures:
            try:
                png = as_png(figure.draw, folder / figure.name if folder and figure.name else None)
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
