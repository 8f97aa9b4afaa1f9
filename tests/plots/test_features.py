import numpy as np
import pandas as pd
import pytest

import wordprint as wp
from tests.plots.drawn import legend, ticks
from wordprint import plots
from wordprint.discrepancy import higher_criticism


def screen_x(ax, x):
    return ax.transData.transform((x, 0))[0]


def test_log_ratios_lie_on_the_side_that_uses_them_more():
    mean = pd.Series([-1.5, 1.0, 0.1], ["late", "early", "dull"])
    table = pd.DataFrame({"mean": mean, "lower": mean - 0.2, "upper": mean + 0.3})
    ax = plots.log_ratios(table, top=2)
    assert ticks(ax.yaxis) == ["early", "late"]
    intervals = [line[:, 0] for line in ax.collections[0].get_segments()]
    np.testing.assert_allclose(intervals, [[0.8, 1.3], [-1.7, -1.2]])
    assert "before" in ax.get_title("left")
    assert screen_x(ax, 1) < screen_x(ax, -1.5)
    ratios = [float(text.replace("same", "×1")[1:]) for text in ticks(ax.xaxis)]
    assert ratios == pytest.approx(np.exp(np.abs(ax.get_xticks())))
    with pytest.raises(wp.InputError, match="must be a pair"):
        plots.log_ratios(table, names="ab")


def test_discriminating_words_point_to_who_uses_them():
    common = {"the": 900, "of": 610, "to": 400}
    found = higher_criticism(common | {"upon": 30, "by": 0}, common | {"upon": 2, "by": 12})
    ax = plots.discriminating_words(found, names=("Hamilton", "Madison"))
    lengths = dict(zip(ticks(ax.yaxis), (bar.get_width() for bar in ax.containers[0]), strict=True))
    logs = np.log10(found.table["pvalue"])
    assert lengths == pytest.approx({"upon": logs["upon"], "by": -logs["by"]})
    assert "Hamilton" in ax.get_title("left")
    assert screen_x(ax, lengths["upon"]) < screen_x(ax, lengths["by"])


def test_equal_tables_have_no_discriminating_word():
    ax = plots.discriminating_words(higher_criticism([5, 9, 3], [5, 9, 3]))
    assert not ticks(ax.yaxis)
    assert "0 of the 0 words" in ax.get_xlabel()


def test_author_against_author_groups_documents_by_label():
    scores = pd.DataFrame({"Ann": [1.0, 5, 4], "Bob": [6.0, 2, 3], "Cy": [9.0, 9, 9]})
    ax = plots.author_against_author(scores, ["Ann", "Bob", None], pair=("Bob", "Ann"))
    points = [dots.get_offsets().tolist() for dots in ax.collections]
    assert legend(ax) == ["Bob", "Ann", "unknown"]
    assert points == [[[2, 5]], [[6, 1]], [[3, 4]]]
    assert ax.get_xlim() == ax.get_ylim()
    with pytest.raises(wp.InputError, match="two of the authors: Ann, Bob, Cy"):
        plots.author_against_author(scores)


def test_variation_keeps_the_first_ranks_and_shades_those_selected():
    ranks = np.arange(1, 501)
    columns = {"concordant": ranks / 100, "discordant": np.nan, "selected": ranks <= 20}
    ax = plots.variation_by_rank(pd.DataFrame(columns, ranks))
    ((x, y),) = (line.get_data() for line in ax.lines)
    assert list(x[:3]) == [1, 2, 3]
    assert list(y) == pytest.approx(list(x / 100))
    assert ax.patches[0].get_bbox().x1 == 20
