import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import wordprint as wp
from tests.plots.drawn import collisions, notes, ticks
from wordprint import plots


def shuffled_clusters(n_documents, n_clusters):
    labels = np.random.default_rng(0).permutation(np.arange(n_documents) % n_clusters)
    ids = [f"text_{at}" for at in range(n_documents)]
    together = np.where(labels[:, None] == labels, 0.9, 0.1)
    np.fill_diagonal(together, 1)
    return pd.DataFrame(together, ids, ids), pd.Series(labels, ids)


@pytest.mark.parametrize("labelled", [True, False])
def test_cells_follow_their_documents_into_cluster_order(labelled):
    together, labels = shuffled_clusters(10, 3)
    ax = plots.coclustering(together, labels[::-1] if labelled else None)
    order = ticks(ax.yaxis)
    assert ticks(ax.xaxis) == order
    np.testing.assert_array_equal(ax.images[0].get_array(), together.loc[order, order])
    assert np.count_nonzero(np.diff(labels[order])) == 2
    assert sorted(box.get_width() for box in ax.patches) == ([3, 3, 4] if labelled else [])
    assert set(notes(ax)) == {".90", ".10"}
    assert not collisions(ax.yaxis)


def test_many_documents_are_named_by_cluster():
    together, labels = shuffled_clusters(500, 4)
    ax = plots.coclustering(together, labels, authors=["ABCD"[at] for at in labels])
    assert sorted(ticks(ax.yaxis)) == ["0: A 125", "1: B 125", "2: C 125", "3: D 125"]
    assert not notes(ax)


def test_names_of_many_clusters_do_not_collide_and_the_axis_says_so():
    ax = plots.coclustering(*shuffled_clusters(500, 125))
    assert not collisions(ax.yaxis)
    assert ax.get_xlabel().endswith(f"125 clusters, of which {len(ticks(ax.yaxis))} are named")


def test_a_fit_is_summarised_and_drawn_on_the_given_axes():
    table = [[50, 20, 5], [10, 30, 40], [48, 23, 4]]
    fit = wp.DirichletProcessMixture(table, alpha=1).fit(100, engine="exact", random_seed=1, jobs=1)
    figure, (left, right) = plt.subplots(1, 2)
    assert plots.coclustering(fit, ax=left) is left
    assert plots.n_clusters(fit, ax=right) is right
    assert plt.get_fignums() == [figure.number]
    assert sorted(box.get_width() for box in left.patches) == [1, 2]
    bars = {round(bar.get_center()[0]): bar.get_height() for bar in right.patches}
    assert bars == pytest.approx(wp.n_clusters(fit).to_dict())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: plots.coclustering(t.to_numpy()), "wordprint.coclustering returns"),
        (lambda t: plots.coclustering(t.iloc[:2]), "same documents"),
        (lambda t: plots.coclustering(t * 100), "between 0 and 1"),
        (lambda t: plots.coclustering(t, [0, 1]), "one entry for each of the 4"),
        (lambda t: plots.coclustering(t, pd.Series([0] * 4)), "no entry for the document"),
        (lambda t: plots.coclustering(t, ax=[None]), "one matplotlib Axes"),
        (lambda t: plots.n_clusters(t.iloc[0]), "number of authors"),
    ],
)
def test_bad_input_is_refused_before_a_figure_opens(call, message):
    with pytest.raises(wp.InputError, match=message):
        call(shuffled_clusters(4, 2)[0])
    assert not plt.get_fignums()


@pytest.mark.parametrize("n_documents", [41, 100, 120])
def test_documents_are_named_up_to_a_hundred_and_twenty(n_documents):
    together, labels = shuffled_clusters(n_documents, 5)
    ax = plots.coclustering(together, labels)
    assert sorted(ticks(ax.yaxis)) == sorted(ticks(ax.xaxis)) == sorted(together.index)
    assert not collisions(ax.yaxis)
