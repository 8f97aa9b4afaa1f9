import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import wordprint as wp
from tests.plots.drawn import collisions, notes, ticks
from wordprint import plots
from wordprint.exploration.trees import Tree, Votes, linkage_tree

SMALL = Tree(tuple("abcd"), ((0, 2), (1, 3), (4, 5)), (1.0, 2.0, 5.0), (0.999, 0.5, 1.0))


def grown(n):
    """A dendrogram of five groups, a consensus, and each document's group."""
    rng = np.random.default_rng(0)
    groups = np.arange(n) % 5
    names = [f"Толстой (text {at})" for at in range(n)]
    votes = Votes(names)
    for _ in range(3):
        tree = linkage_tree(pdist(rng.normal(9 * np.eye(5)[groups])), names, "ward")
        votes.add(tree)
    return votes.supporting(tree), votes.consensus(0.5), ["ABCDE"[at] for at in groups]


def test_forks_stand_at_their_heights_and_support_is_not_rounded_up():
    ax = plots.dendrogram(SMALL)
    assert ticks(ax.yaxis) == list("acbd")
    uprights = [s.tolist() for s in ax.collections[0].get_segments() if s[0, 0] == s[1, 0]]
    assert uprights == [[[1, 0], [1, 1]], [[2, 2], [2, 3]], [[5, 0.5], [5, 2.5]]]
    assert {text.get_text(): text.xy for text in ax.texts} == {"99": (1, 0.5), "50": (2, 2.5)}


def test_a_hundred_documents_are_all_named():
    tree, consensus, groups = grown(100)
    ax = plots.dendrogram(tree, colour=groups)
    assert sorted(ticks(ax.yaxis)) == sorted(tree.documents)
    assert not collisions(ax.yaxis)
    assert set(notes(plots.consensus_tree(consensus))) > {*tree.documents, "100"}


def test_of_many_documents_each_is_counted_in_one_row():
    tree, consensus, groups = grown(600)
    ax = plots.dendrogram(tree, colour=groups)
    assert not collisions(ax.yaxis)
    other = plots.consensus_tree(consensus, colour=groups)
    for names in (ticks(ax.yaxis), ticks(other.yaxis) + notes(other)):
        rows = [name for name in names if not name.isdecimal()]
        sizes = [1 if "text" in row else sum(map(int, re.findall(r"\d+", row))) for row in rows]
        assert len(rows) <= 100
        assert sum(sizes) == 600


def test_a_tree_is_cut_down_to_small_axes_rather_than_left_unnamed():
    tree, _, groups = grown(100)
    ax = plots.dendrogram(tree, colour=groups, ax=plt.subplots(figsize=(4, 2))[1])
    assert list(ax.get_yticks()) == list(range(len(ax.get_yticks())))
    assert not collisions(ax.yaxis)


@pytest.mark.slow
def test_a_fits_tree_carries_its_probabilities():
    table = [[50, 20, 5], [10, 30, 40], [40, 30, 9]]
    fit = wp.DirichletProcessMixture(table, alpha=1).fit(500, engine="exact", random_seed=1, jobs=1)
    draws = fit.posterior["partition"].values.reshape(-1, 3)
    ax = plots.posterior_tree(fit)
    assert [text.xy[0] for text in ax.texts] == [0, np.mean(draws[:, 0] == draws[:, 2])]
    assert notes(ax)[0] == "<.01"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plots.dendrogram(SMALL.newick()), "Tree that explore returns"),
        (lambda: plots.dendrogram(Tree(tuple("ab"), ((0, 1),))), "consensus_tree"),
        (lambda: plots.posterior_tree(SMALL), "no probabilities"),
        (lambda: plots.consensus_tree(SMALL, colour="genre"), "one entry for each of the 4"),
    ],
)
def test_bad_input_is_refused_before_a_figure_opens(call, message):
    with pytest.raises(wp.InputError, match=message):
        call()
    assert not plt.get_fignums()
