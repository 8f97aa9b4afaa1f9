"""Reading a plot back."""

from itertools import combinations


def ticks(axis):
    return [text.get_text() for text in axis.get_ticklabels()]


def notes(ax):
    return [text.get_text() for text in ax.texts]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def collisions(axis):
    """Return the pairs of tick labels that overlap once the figure is laid out."""
    axis.figure.draw_without_rendering()
    boxes = {t.get_text(): t.get_window_extent().padded(-1.5) for t in axis.get_ticklabels()}
    return [(a, b) for a, b in combinations(boxes, 2) if boxes[a].overlaps(boxes[b])]
