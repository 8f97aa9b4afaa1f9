"""What the plots share: colours, a place to draw, and axes that thin out their own labels."""

import io
import re
import warnings
from collections.abc import Callable, Hashable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colorbar import Colorbar
from matplotlib.container import Container
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from PIL import Image

from wordprint.errors import InputError
from wordprint.plots.lettering import LONGEST_LABEL, label, literal, width
from wordprint.text.windows import window_of

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY)
GREY = "#6B7278"
FAINT = "#C5CACF"
PALE = "#E9ECEF"
MARKERS = ("o", "s", "^", "D", "v", "P")
SMALL = 9
WIDE = 7.0
_LINE_INCHES = 0.16
_LETTER_INCHES = 0.075
_SMALLEST = 7
SMALLEST_LINE_INCHES = 0.11
SCALE_INCHES = 0.85  # What stands beside a heat map or a sequence.
_PNG_DPI = 150
_PRINT_DPI = 300
# Where a legend hides nothing.
BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
ABOVE: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 3, "borderpad": 0}


class _Sheet(Figure):
    """A figure outside pyplot, which takes the size that its plot asks for."""


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    """Return the Axes to draw on; a new figure has the given size in inches."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(width, height), layout="constrained")
    elif not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    elif isinstance(ax.figure, _Sheet):
        ax.figure.set_size_inches(width, height)
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=SMALL)
    ax.grid(False)
    return ax


def as_png(
    draw: Callable[[Axes], Axes], stem: Path | None = None, png: Path | None = None
) -> bytes:
    """Return a plot as PNG, drawn without pyplot so that no window or notebook shows it.

    With a `stem` it is also written for print, as PDF and SVG whose letters stay text, and to any
    file `png`.
    """
    sheet = _Sheet(layout="constrained", dpi=_PNG_DPI)
    FigureCanvasAgg(sheet)
    ax = draw(sheet.add_subplot())
    for _ in range(1 + (ax.get_aspect() != "auto")):  # A fixed aspect takes two passes to settle.
        settled_inches(ax)
    sheet.set_layout_engine(None)  # One layout serves every format.
    box = sheet.get_tightbbox().padded(0.1)
    file = io.BytesIO()
    if png is None:
        sheet.savefig(
            file, format="png", dpi=_PNG_DPI, bbox_inches=box, metadata={"Software": None}
        )
    if stem is None:
        return file.getvalue()

    save = partial(sheet.savefig, dpi=_PRINT_DPI, bbox_inches=box)
    raster = io.BytesIO()
    if png is not None:
        save(raster, format="tiff")  # Uncompressed, so that one drawing gives both PNG files.

    def compress() -> None:
        if png is not None:
            picture = Image.open(raster).convert("RGB")
            picture.save(png, dpi=(_PRINT_DPI, _PRINT_DPI), compress_level=2)
            picture.reduce(_PRINT_DPI // _PNG_DPI).save(file, "png")

    # Publishers ask for TrueType, but fonts for other scripts often have no such outlines.
    plain = all(len(text.get_fontfamily()) == 1 for text in ax.findobj(Text))
    with (
        ThreadPoolExecutor(1) as pool,
        rc_context({"pdf.fonttype": 42 if plain else 3, "svg.fonttype": "none"}),
    ):
        compressed = pool.submit(compress)
        save(f"{stem}.pdf")
        save(f"{stem}.svg")
        compressed.result()
    return file.getvalue()


def inches(ax: Axes) -> tuple[float, float]:
    """Return the width and the height of the Axes."""
    box = ax.get_window_extent()
    return box.width / ax.figure.dpi, box.height / ax.figure.dpi


def settled_inches(ax: Axes) -> tuple[float, float]:
    """Return `inches` once the figure has made room for what is drawn so far."""
    literal(ax)
    figure = ax.figure.figure
    if (engine := figure.get_layout_engine()) is not None:
        with warnings.catch_warnings():  # Of letters that have yet to be given their fonts.
            warnings.simplefilter("ignore")
            engine.execute(figure)
    ax.apply_aspect()
    return inches(ax)


def rows_in(ax: Axes | None) -> int | None:
    """Return how many names fit down Axes whose size is the user's to choose, or else None."""
    if not isinstance(ax, Axes) or isinstance(ax.figure, _Sheet):
        return None
    return max(int(0.95 * inches(ax)[1] / SMALLEST_LINE_INCHES), 3)


def lines_in(length: float) -> int:
    """Return how many lines of small text fit in so many inches."""
    return max(int(length / _LINE_INCHES), 2)


def title(ax: Axes, text: str) -> None:
    """Set a title at the left, in the size of the axis labels."""
    ax.set_title(text, loc="left", fontsize=SMALL + 1)


def legend(
    ax: Axes,
    entries: Iterable[tuple[Artist | Container, Hashable]],
    size: float = SMALL,
    **options: Any,
) -> None:
    """Add a legend. Names are put in afterwards, or those starting with _ would be dropped."""
    handles, names = zip(*entries, strict=True)
    box = ax.legend(handles, ["name"] * len(names), frameon=False, fontsize=size, **options)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set_text(label(name, 40))


def margin_note(ax: Axes, y: float, text: str, *, color: str = GREY, va: str = "center") -> None:
    """Write to the right of the Axes, at a height in the data's units."""
    note = ax.annotate(text, (1, y), (6, 0), ("axes fraction", "data"), "offset points")
    note.set(annotation_clip=False, fontsize=SMALL, color=color, verticalalignment=va)


def _thinning(n_names: int, length: float) -> tuple[int, float]:
    """Return which names to keep, as a step, and their size: all of them if small print allows."""
    if n_names * SMALLEST_LINE_INCHES <= length:
        return 1, SMALL if n_names <= lines_in(length) else _SMALLEST
    return int(np.ceil(1.5 * n_names / lines_in(length))), SMALL


def name_rows(ax: Axes, names: Sequence[Hashable], longest: int = LONGEST_LABEL) -> None:
    """Name the rows at 0, 1, ...: all of them, or as many as there is room for."""
    step, size = _thinning(len(names), inches(ax)[1])
    texts = [label(name, longest) for name in names[::step]]
    ax.set_yticks(range(0, len(names), step), texts, fontsize=size)


def name_columns(ax: Axes, names: Sequence[Hashable]) -> None:
    """Name the columns at 0, 1, ..., upright unless they are too close."""
    room = inches(ax)[0]
    step, size = _thinning(len(names), room)
    texts = [label(name, 20) for name in names[::step]]
    fits = max(map(width, texts)) * _LETTER_INCHES + 0.05 < 0.9 * room / len(texts)
    ax.set_xticks(range(0, len(names), step), texts, rotation=0 if fits else 90, fontsize=size)


def sequence_axes(
    ax: Axes | None, height: float, documents: Sequence[Hashable], beside: float = 0
) -> Axes:
    """Return Axes with documents at 1, 2, ...; those like ``ch_12`` go by their number alone.

    Overlapping blocks go by the number of their middle word.
    """
    names = [str(name) for name in documents]
    if all(windows := list(map(window_of, names))):
        names = [f"middle word {(each.first + each.last) // 2}" for each in windows if each]
    stem = re.sub(r"\d+$", "", names[0])
    numbered = all(name.startswith(stem) and name[len(stem) :].isdecimal() for name in names)
    names = [label(int(name[len(stem) :]) if numbered else name, 20) for name in names]
    length = max(map(width, names)) * _LETTER_INCHES
    slanted = length > 0.5
    ax = axes(ax, WIDE + beside, height + 0.7 * length * slanted)
    most = max(int(0.85 * (inches(ax)[0] - beside) / (0.22 if slanted else length + 0.15)), 2)
    ticks = MaxNLocator(min(most, 14), integer=True, steps=[1, 2, 5, 10]).tick_values(1, len(names))
    places = [at for at in range(1, len(names) + 1) if len(names) <= most or at in ticks] or [1]
    texts = [names[at - 1] for at in places]
    if slanted:
        ax.set_xticks(places, texts, rotation=45, ha="right", rotation_mode="anchor")
    else:
        ax.set_xticks(places, texts)
    ax.set_xlim(0.5, len(names) + 0.5)
    ax.set_xlabel(f"Along the text ({label(stem)}…)" if numbered and stem else "Along the text")
    return ax


def logarithmic(ax: Axes) -> None:
    """Make the x axis logarithmic, with plain numbers. Call it once the data are drawn."""
    ax.set_xscale("log")
    low, high = ax.get_xlim()
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 2000 else (1,)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())


def heat_map(
    ax: Axes,
    shades: np.ndarray,
    meaning: str,
    *,
    square: bool = False,
    cmap: str = "Blues",
    vmax: float = 1,
) -> AxesImage:
    """Draw a table as shades, by default of probabilities, with a scale beside it."""
    image = ax.imshow(shades, cmap, aspect="equal" if square else "auto", vmin=0, vmax=vmax)
    if max(shades.shape) <= 600:  # Beyond that there are more cells than pixels.
        image.set_interpolation("nearest")
    ax.spines[:].set(visible=True, color=FAINT)
    ax.tick_params(length=2, color=FAINT)
    across = inches(ax)[0]
    beside = ax.inset_axes((1 + 0.12 / across, 0, 0.12 / across, 1))
    scale = Colorbar(beside, image, extend="max" if (shades > vmax).any() else "neither")
    scale.set_label(meaning, fontsize=SMALL)
    scale.ax.tick_params(labelsize=SMALL)
    scale.ax.spines[:].set_visible(False)
    return image


def write_cells(ax: Axes, image: AxesImage, texts: Callable[[int, int], str]) -> None:
    """Write in each cell of a heat map, if there is room."""
    shades = np.asarray(image.get_array())
    (n_rows, n_columns) = shades.shape
    (across, down) = inches(ax)
    if n_rows > lines_in(down) or n_columns > lines_in(across):
        return
    cells = {at: text for at in np.ndindex(shades.shape) if (text := texts(*at))}
    if max(map(len, cells.values()), default=0) * _LETTER_INCHES > 0.9 * across / n_columns:
        return
    dark = np.asarray(image.to_rgba(shades))[..., :3] @ [0.3, 0.59, 0.11] < 0.5
    for (row, column), text in cells.items():
        colour = "white" if dark[row, column] else "black"
        ax.text(column, row, text, color=colour, ha="center", va="center", fontsize=SMALL - 1)


def chance(probability: float) -> str:
    """Return a probability as a few characters that claim no certainty."""
    if probability >= 0.995:
        return ">.99"
    return "<.01" if probability < 0.005 else f"{probability:.2f}"[1:]
