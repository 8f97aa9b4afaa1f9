from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex
from scipy import stats

import wordprint as wp
from tests.plots.drawn import legend, notes, ticks
from tests.support import styles
from wordprint import plots
from wordprint.exploration.ordination import Ordination
from wordprint.plots.marks import Marking

TEXTS = styles.collection(2, 3)
GENRES = pd.Series(["verse", "prose", "_drama"] * 2, list(TEXTS), name="genre")
CHANCES = pd.DataFrame({"A": np.linspace(0.1, 0.9, 6), "B": np.linspace(0.9, 0.1, 6)}, list(TEXTS))


@cache
def explored():
    return wp.analyses.explore(TEXTS, jobs=1)


def dots(ax):
    """Return the colour of each dot, by its place."""
    found = [each for each in ax.collections if isinstance(each, PathCollection)]
    return {
        tuple(place): to_hex(colour)
        for each in found
        for place, colour in zip(each.get_offsets().tolist(), each.get_facecolors(), strict=True)
    }


def test_an_ellipse_is_hotellings_for_the_covariance():
    columns = ["x", "y", "se_x", "se_y", "correlation"]
    points = pd.DataFrame([[1, 2, 0.5, 0.2, -0.6], [0, 0, *[np.nan] * 3]], ["a", "b"], columns)
    ax = plots.mds(Ordination(points, (0.5, 0.25)))
    (outline,) = ax.collections[0].get_paths()
    gaps = outline.vertices - [1, 2]
    squares = (gaps @ np.linalg.inv([[0.25, -0.06], [-0.06, 0.04]]) * gaps).sum(axis=1)
    np.testing.assert_allclose(squares, 2 * 19 / 18 * stats.f.ppf(0.95, 2, 18))
    assert (ax.get_xlabel(), notes(ax)) == ("Dimension 1 (50.0%)", ["a", "b"])


def test_points_take_their_colours_by_name():
    points = explored().pca.points
    ax = plots.pca(explored().pca, colour=GENRES[::-1])
    keys = dict(zip(legend(ax), ax.get_legend().legend_handles, strict=True))
    expected = {(p.x, p.y): to_hex(keys[GENRES[p.Index]].get_color()) for p in points.itertuples()}
    assert dots(ax) == expected


def test_the_heaviest_loadings_are_named_without_collisions():
    weights = explored().pca.loadings
    ax = plots.loadings(explored().pca, top=25)
    assert notes(ax)[0] == (weights**2).sum(axis=1).idxmax()
    assert 10 < len(ax.texts) <= 25
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent().padded(-2) for text in ax.texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_the_networks_links_join_its_named_points():
    edges = explored().edges
    ax = plots.network(edges)
    names = {text.xy: text.get_text() for text in ax.texts}
    drawn = {frozenset(names[tuple(end)] for end in s) for s in ax.collections[0].get_segments()}
    assert drawn == set(map(frozenset, edges[["Source", "Target"]].to_numpy()))


def test_the_markers_plot_outlines_two_groups_and_places_a_third():
    texts = styles.collection(3, 2)
    found = wp.analyses.contrast("Cuthor", "Buthor", third="Author", corpus=texts, block=200)
    ax = plots.markers(found.markers)
    assert legend(ax) == ["Cuthor", "Buthor", "Author"]
    assert (len(ax.patches), ax.get_xlabel()) == (2, "Share of the markers of Cuthor")
    assert set(dots(ax)) == set(map(tuple, found.markers[["markers_a", "markers_b"]].to_numpy()))
    assert set(notes(ax)) == {"Author_work0", "Author_work1"}
    rows = ticks(plots.zeta(found.zeta, top=3).yaxis)
    assert rows == [*found.zeta.index[:3], *found.zeta.index[-3:]]


@pytest.mark.parametrize(
    "draw",
    [
        lambda **marks: plots.dendrogram(explored().tree, **marks),
        lambda **marks: plots.consensus_tree(explored().consensus, **marks),
        lambda **marks: plots.mds(explored().mds, **marks),
        lambda **marks: plots.network(explored().edges, **marks),
        lambda **marks: plots.coclustering(np.exp(-explored().distances), **marks),
        lambda **marks: plots.attribution(CHANCES, **marks),
        lambda **marks: plots.author_against_author(CHANCES, **marks),
        lambda **marks: plots.change_point(CHANCES["A"][:-1] / 3, wp.count(TEXTS), **marks),
        lambda **marks: plots.membership(CHANCES["A"], **marks),
        lambda **marks: plots.ribbon(CHANCES, CHANCES.idxmax(axis=1), **marks),
        lambda **marks: plots.rolling(CHANCES, **marks),
        lambda **marks: plots.rolling(CHANCES, scores=True, **marks),
    ],
)
def test_every_plot_of_documents_takes_colours_and_markers(draw):
    ax = draw(colour=GENRES, marker=pd.Series([1900.0] * 5 + [None], GENRES.index, name="year"))
    assert legend(ax) == ["genre:", "_drama", "prose", "verse", "year:", "1900", "not given"]
    assert (len(dots(ax)), len(set(dots(ax).values()))) == (6, 3)


def test_marks_follow_their_documents_into_a_trees_order():
    ax = plots.dendrogram(explored().tree, colour=GENRES)
    shades = [dots(ax)[0, row] for row in range(6)]
    assert len(set(zip(GENRES[ticks(ax.yaxis)], shades, strict=True))) == 3


def test_years_take_a_scale_and_many_groups_stay_distinct():
    years = Marking(range(50), list(map(str, range(1800, 1850))), None)
    greens = [int(colour[3:5], 16) for colour in years.colours]
    assert greens == sorted(greens)
    assert [name for _, name in years.entries] == ["1800", "1812", "1824", "1837", "1849"]
    authors = Marking(range(50), [f"author {at}" for at in range(50)], None)
    assert len(set(zip(authors.colours, authors.shapes, strict=True))) == len(authors.entries) == 45
