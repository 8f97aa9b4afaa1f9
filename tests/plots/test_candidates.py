import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wordprint as wp
from tests.plots.drawn import collisions, legend, notes, ticks
from wordprint import plots


def test_one_document_is_bars_from_the_likeliest_down():
    table = pd.DataFrame({"Ann": [0.001], "Bob": [0.999]}, ["letter"])
    ax = plots.attribution(table, p_new_author=[0.25])
    assert ticks(ax.yaxis) == ["Bob", "Ann", "None of them"]
    assert [bar.get_width() for bar in ax.patches] == [0.999, 0.001, 0.25]
    assert notes(ax) == [">.99", "<.01", ".25"]


@pytest.mark.parametrize("n_documents", [10, 500])
def test_many_documents_keep_the_leading_candidates_legible(n_documents):
    values = np.random.default_rng(0).dirichlet(np.ones(60), n_documents) / 2
    values[:, 59] += 0.5
    table = pd.DataFrame(values).rename(index="text {}".format, columns="author {}".format)
    ax = plots.attribution(table)
    assert "author 59" in ticks(ax.xaxis)
    assert "of 60 candidates" in ax.get_xlabel()
    np.testing.assert_array_equal(ax.images[0].get_array(), table[ticks(ax.xaxis)])
    assert ticks(ax.yaxis) == list(table.index[ax.get_yticks()])
    assert not collisions(ax.xaxis) + collisions(ax.yaxis)


def test_scores_mark_the_closest_and_skip_a_document_without_any():
    table = pd.DataFrame({"Ann": [2.0, np.nan, 9], "Bob": [3.0, np.nan, 4]})
    ax = plots.attribution(table, scores=True)
    assert ax.lines[0].get_xydata().round().tolist() == [[0, 0], [1, 2]]
    assert notes(ax) == ["2.00", "3.00", "9.00", "4.00"]


def test_reliability_sizes_markers_by_their_documents():
    bins = pd.DataFrame({"documents": [10, 40], "confidence": [0.55, 0.95], "accuracy": [0.5, 0.7]})
    ax = plots.reliability({"one": bins, "two": bins.head(1)})
    one, two = ax.collections
    assert one.get_offsets().tolist() == [[0.55, 0.5], [0.95, 0.7]]
    assert one.get_sizes()[1] == 4 * one.get_sizes()[0] == 4 * two.get_sizes()[0]
    assert legend(ax) == ["one", "two"]
    with pytest.raises(wp.InputError, match="without accuracy"):
        plots.reliability(bins.drop(columns="accuracy"))


def test_confusions_are_shaded_by_row_and_written_as_counts():
    ax = plots.confusion(pd.DataFrame([[30, 10], [0, 0]], ["Ann", "Bob"], ["Ann", "Bob"]))
    assert ax.images[0].get_array().tolist() == [[0.75, 0.25], [0, 0]]
    assert notes(ax) == ["30", "10"]


def test_paths_name_the_largest_coefficients_apart():
    values = np.outer([0, 0.5, 1], [3, 2.99, -1, 0.1, 0])
    coords = {"author": ["Ann", "Bob"], "scale": [0.1, 1, 10], "feature": list("abcde")}
    path = xr.DataArray([values, -values], coords, list(coords))
    ax = plots.coefficient_path(path, "Bob", top=3)
    assert {note.get_text(): note.xy[1] for note in ax.texts} == {"a": -3, "b": -2.99, "c": 1}
    assert np.diff([note.xyann[1] for note in ax.texts]).min() > 0.1
    assert not notes(plots.coefficient_path(path * 0))
    with pytest.raises(wp.InputError, match="Choose from Ann, Bob"):
        plots.coefficient_path(path, "Cy")
