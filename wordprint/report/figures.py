"""An analysis's pictures, ready to embed."""

import base64
import warnings
from typing import NamedTuple

from wordprint.analyses.base import Analysis
from wordprint.errors import WordprintWarning

_PIXELS_PER_CSS_PIXEL = 1.5


class Picture(NamedTuple):
    """A PNG file in base 64, its width on the page, and how to read it."""

    data: str
    width: int
    caption: str


def pictures(analysis: Analysis) -> tuple[list[Picture], list[str]]:
    """Return the pictures, and notes on what went wrong with them, each also a warning.

    Nothing is raised: the report is written with the results, which may have taken hours.
    """
    drawn, failures = [], []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WordprintWarning)
        try:
            from wordprint.plots.canvas import as_png
            from wordprint.plots.gallery import views

            wanted = views(analysis)
        except Exception as error:
            wanted, failures = [], [error]
        for view in wanted:
            try:
                png = as_png(view.draw)
            except Exception as error:
                failures.append(error)
                continue
            width = round(int.from_bytes(png[16:20]) / _PIXELS_PER_CSS_PIXEL)
            drawn.append(Picture(base64.b64encode(png).decode("ascii"), width, view.caption))
    notes = [str(each.message) for each in caught if issubclass(each.category, WordprintWarning)]
    notes += [
        f"A picture could not be drawn ({type(error).__name__}: {error}). The results stand."
        for error in failures
    ]
    notes = list(dict.fromkeys(notes))
    for note in notes:
        warnings.warn(note, WordprintWarning, stacklevel=3)
    return drawn, notes
