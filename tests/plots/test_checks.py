import numpy as np
import pytest

import wordprint as wp
from tests.plots.drawn import legend, ticks
from wordprint import plots

TABLE = [[30, 10, 20], [48, 12, 2], [19, 21, 20], [11, 29, 20]]
pytestmark = pytest.mark.filterwarnings("ignore::wordprint.WordprintWarning")


def test_engines_are_drawn_in_standard_errors_the_worst_first():
    check = wp.crosscheck(
        wp.ChangePoint(TABLE), engines=("exact", "gibbs"), draws=200, tune=50, random_seed=1, jobs=1
    )
    ax = plots.crosscheck(check, top=3)
    rows = check.table.loc[ticks(ax.yaxis)]
    assert list(rows["z"].abs()) == list(check.table["z"].abs().nlargest(3))
    points, _, (bars,) = ax.containers[1]
    assert list(points.get_xdata()) == pytest.approx(list(-rows["z"]))
    widths = [np.ptp(line[:, 0]) for line in bars.get_segments()]
    assert widths == pytest.approx(list(4 * rows["second_mcse"] * rows["z"] / rows["difference"]))
    assert ax.patches[0].get_bbox().x1 == pytest.approx(check.threshold)
    assert legend(ax) == ["exact", "gibbs"]
    assert check.verdict in ax.get_title("left")


def test_the_predictive_check_sets_the_data_beside_their_replicas():
    model = wp.SingleAuthor(TABLE)
    check = model.check_dispersion(model.fit(50, random_seed=1, jobs=1), draws=60, random_seed=1)
    ax = plots.predictive_check(check)
    for patch, values in zip(ax.patches, (check.replicated, check.observed), strict=True):
        heights, edges, _ = patch.get_data()
        assert heights.sum() == 60
        assert heights @ edges[:-1] / 60 == pytest.approx(values.mean(), abs=edges[1] - edges[0])
    with pytest.raises(wp.InputError, match="check_dispersion returns, not a SingleAuthor"):
        plots.predictive_check(model)
