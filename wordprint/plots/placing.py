"""Labels inside a plot, each written only where it hides no other."""

from collections.abc import Hashable, Sequence

import numpy as np
from matplotlib.axes import Axes

from wordprint.plots import canvas
from wordprint.plots.lettering import label, width

_AROUND = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
_LETTER_WIDTH = 0.64  # Of the font's size.


class Labels:
    """A writer of labels on Axes whose limits and legend are final. It measures in points."""

    def __init__(self, ax: Axes, size: float, colour: str = "black", backed: bool = False) -> None:
        self.ax = ax
        self.size = size
        self.colour = colour
        self.backed = backed
        self._extent = 72 * np.array(canvas.settled_inches(ax))
        self._taken = np.empty((0, 4))

    def _points(self, x: float | np.ndarray, y: float | np.ndarray) -> np.ndarray:
        return self.ax.transLimits.transform(np.column_stack([x, y])) * self._extent

    def avoid(self, x: np.ndarray, y: np.ndarray, radius: float) -> None:
        """Keep labels off the dots at these places."""
        centres = self._points(x, y)
        self._taken = np.vstack([self._taken, np.hstack([centres - radius, centres + radius])])

    def avoid_uprights(self, x: np.ndarray, first: np.ndarray, last: np.ndarray) -> None:
        """Keep labels off vertical lines."""
        low, high = np.sort([self._points(x, first), self._points(x, last)], axis=0)
        self._taken = np.vstack([self._taken, np.hstack([low, high])])

    def covers(self, x: float, y: float) -> bool:
        """Tell whether a place is taken."""
        (place,) = self._points(x, y)
        return self._meets(place, place)

    def _meets(self, low: np.ndarray, high: np.ndarray) -> bool:
        return bool(((low < self._taken[:, 2:]) & (high > self._taken[:, :2])).all(axis=1).any())

    def add(
        self,
        name: Hashable,
        x: float,
        y: float,
        sides: Sequence[tuple[int, int]] = _AROUND,
        gap: float = 4,
    ) -> bool:
        """Write on the first free side of a place, and tell whether there was one."""
        text = label(name)
        letters = (
            width(text) + 0.5 * sum(map(text.count, "mwMW")) - 0.4 * sum(map(text.count, "ijl."))
        )
        half = np.array([_LETTER_WIDTH * letters + 0.15, 0.9]) * self.size / 2
        place = self._points(x, y)[0]
        for side in sides:
            centre = place + np.multiply(side, half + gap)
            low = centre - half
            high = centre + half
            if self._meets(low, high) or (low < 0).any() or (high > self._extent).any():
                continue
            self._taken = np.vstack([self._taken, [*low, *high]])
            note = self.ax.annotate(
                text,
                (x, y),
                (gap * side[0], gap * side[1]),
                textcoords="offset points",
                ha=("center", "left", "right")[side[0]],
                va=("center", "bottom", "top")[side[1]],
                fontsize=self.size,
                color=self.colour,
                zorder=4,
                annotation_clip=False,
            )
            note.set_in_layout(False)
            if self.backed:
                note.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0.4, "alpha": 0.85})
            return True
        return False
