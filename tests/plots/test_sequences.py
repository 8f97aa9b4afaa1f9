import numpy as np
import pandas as pd
import pytest

import wordprint as wp
from tests.plots.drawn import collisions, legend, notes, ticks
from wordprint import plots


def text(n_before, n_after):
    rows = [[100, 400, 500]] * n_before + [[300, 200, 500]] * n_after
    ids = [f"ch_{at:03}" for at in range(1, len(rows) + 1)]
    return pd.DataFrame(rows, ids, ["rises", "falls", "stays"])


def lanes(ax):
    steps = [patch.get_data() for patch in ax.patches if hasattr(patch, "get_data")]
    return {name: s.values - s.baseline for name, s in zip(ticks(ax.yaxis), steps, strict=True)}


@pytest.mark.parametrize(("n_before", "n_after"), [(4, 6), (320, 180)])
def test_the_change_stands_between_its_two_documents(n_before, n_after):
    counts = text(n_before, n_after)
    ax = plots.change_point(wp.ChangePoint(counts).location(), counts)
    (bars,) = ax.containers
    tallest = max(bars, key=lambda bar: bar.get_height())
    assert len(bars) == len(counts) - 1
    assert (tallest.get_center()[0], tallest.get_height()) == pytest.approx((n_before + 0.5, 1))
    assert ticks(ax.yaxis)[3:] == ["rises", "falls", "stays"]
    assert {"100.0 → 300.0", "400.0 → 200.0", f"after ch_{n_before:03}: >.99"} < set(notes(ax))
    assert [int(name) for name in ticks(ax.xaxis)] == list(ax.get_xticks())
    assert not collisions(ax.xaxis)


def test_no_step_is_drawn_where_no_change_is_found():
    counts = text(10, 0)
    ax = plots.change_point(wp.ChangePoint(counts).location(), counts, features=["falls"])
    assert {"400.0", "No change is the likeliest answer"} < set(notes(ax))
    assert sum(bar.get_height() for bar in ax.containers[0]) < 0.5


def test_several_changes_give_several_means():
    counts = pd.concat([text(3, 3), text(3, 0)], ignore_index=True)
    ax = plots.change_point(wp.MultipleChangePoints(counts).change_after(), counts)
    assert "100.0 → 300.0 → 100.0" in notes(ax)


def test_a_location_of_other_documents_is_refused():
    with pytest.raises(wp.InputError, match="no entry for the document 'ch_001'"):
        plots.change_point(pd.Series([0.5, 0.5]), text(1, 1))


def test_membership_shows_both_authors_and_every_name():
    first = pd.Series([0.9, 0.2, 1.0], ["prologue", "the knight's tale", "epilogue"])
    ax = plots.membership(first)
    assert lanes(ax)["First author"] == pytest.approx([0.9, 0.2, 1])
    assert lanes(ax)["Second author"] == pytest.approx([0.1, 0.8, 0])
    assert ticks(ax.xaxis) == list(first.index)


def test_rolling_pools_minor_candidates_and_loses_no_probability():
    table = pd.DataFrame(0.01, range(500), [f"author {at}" for at in range(20)])
    table.iloc[:200, 17] = table.iloc[200:, 3] = 0.81
    drawn = lanes(plots.rolling(table, p_new_author=np.full(500, 0.3)))
    assert list(drawn) == ["author 3", "author 17", "18 others", "None of them"]
    assert drawn.pop("None of them") == pytest.approx(0.3)
    assert drawn["author 17"] == pytest.approx(table["author 17"].to_numpy())
    assert sum(drawn.values()) == pytest.approx(1)


def test_rolling_scores_put_the_closest_on_top():
    table = pd.DataFrame({"_Ann": [1.0, 11, 5], "Bob": [3.0, 13, 1]})
    ax = plots.rolling(table, scores=True)
    assert legend(ax) == ["_Ann", "Bob"]
    assert list(ax.lines[0].get_ydata()) == [1, 1, -2]
    with pytest.raises(wp.InputError, match="scores=True"):
        plots.rolling(table)
