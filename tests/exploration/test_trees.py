from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy.spatial.distance import pdist, squareform

from tests.support.newick import read_newick, supports
from wordprint.exploration.network import nearest
from wordprint.exploration.trees import Tree, Votes, linkage_tree, posterior_tree

NAMES = list("abcdefghi")


def agglomerated(square, method):
    """Lance and Williams's recurrence, as in a textbook."""
    power = 2 if method == "ward" else 1
    apart = {
        frozenset({frozenset(NAMES[i]), frozenset(NAMES[j])}): square[i, j] ** power
        for i, j in combinations(range(len(NAMES)), 2)
    }
    heights = {}
    while apart:
        pair = min(apart, key=apart.get)
        a, b = pair
        ab = apart.pop(pair)
        heights[a | b] = ab ** (1 / power)
        for c in {each for key in apart for each in key} - pair:
            ac, bc = apart.pop(frozenset({a, c})), apart.pop(frozenset({b, c}))
            i, j, k = len(a), len(b), len(c)
            apart[frozenset({a | b, c})] = {
                "single": min(ac, bc),
                "complete": max(ac, bc),
                "average": (i * ac + j * bc) / (i + j),
            }.get(method, ((i + k) * ac + (j + k) * bc - k * ab) / (i + j + k))
    return heights


@pytest.mark.parametrize("method", ["ward", "ward.D", "average", "complete", "single"])
def test_the_newick_tree_has_the_textbooks_groups_and_heights(method):
    distances = pdist(np.random.default_rng(0).normal(size=(9, 4)), "cityblock")
    root = read_newick(linkage_tree(distances, NAMES, method).newick())
    heights = {frozenset(fork.leaves()): fork.height() for fork in root.forks()}
    assert heights == pytest.approx(agglomerated(squareform(distances), method))


@pytest.mark.parametrize("strength", [0.5, 0.75, 1])
def test_the_consensus_has_the_groups_of_enough_trees(strength):
    rng = np.random.default_rng(1)
    points = np.array([0, 0.1, 5, 5.5, 6.1, 7, 8.3, 10, 12])[:, None]  # Firm and frail groups.
    trees = [linkage_tree(pdist(rng.normal(points, 0.25)), NAMES, "average") for _ in range(12)]
    votes = Votes(NAMES)
    for tree in trees:
        votes.add(tree)
    tally = Counter(frozenset(f.leaves()) for t in trees for f in read_newick(t.newick()).forks())
    expected = {group: n / 12 for group, n in tally.items() if n > 6 and n >= 12 * strength}
    assert 1 < len(expected) < len(tally)
    newick = votes.consensus(strength).newick()
    assert supports(newick) == pytest.approx(expected, abs=1e-4)
    assert sorted(read_newick(newick).leaves()) == NAMES
    for group, share in supports(votes.supporting(trees[0]).newick()).items():
        assert share == pytest.approx(tally[group] / 12, abs=1e-4)


def test_two_groups_with_half_the_votes_each_are_both_left_out():
    votes = Votes("abc")
    votes.add(Tree(tuple("abc"), ((0, 1), (3, 2))))
    votes.add(Tree(tuple("abc"), ((1, 2), (3, 0))))
    assert votes.consensus(0.5).newick() == "(a,b,c)1;"


def test_a_branch_has_the_share_of_draws_in_which_it_is_one_cluster():
    rng = np.random.default_rng(2)
    truth = np.array([0, 0, 0, 1, 1, 1, 2, 2, 2])
    stray = (rng.random((400, 9)) < 0.25) & (np.arange(9) > 2)
    draws = np.where(stray, rng.integers(1, 4, (400, 9)), truth).astype(np.uint8)
    together = (draws[:, :, None] == draws[:, None]).mean(axis=0)
    found = supports(posterior_tree(pd.DataFrame(together, NAMES, NAMES), draws).newick())
    for group, probability in found.items():
        columns = list(map(NAMES.index, group))
        assert probability == pytest.approx(np.mean([len(set(row[columns])) == 1 for row in draws]))
    assert found[frozenset("abc")] == 1
    assert not any(group < set("abc") for group in found)
    assert 0.2 < found[frozenset("def")] < 0.9


@given(st.lists(st.text("a_ ()[]':;,\"曹\t", min_size=1), min_size=3, max_size=3, unique=True))
def test_any_name_survives_newick(names):
    assert read_newick(Tree(tuple(names), ((0, 1), (3, 2)), (1, 2)).newick()).leaves() == names


def test_a_tree_as_deep_as_it_is_wide_is_written():
    n = 3000
    chain = Tree(tuple(map(str, range(n))), ((0, 1), *((n + at, at + 2) for at in range(n - 2))))
    assert chain.newick().startswith("(" * (n - 1) + "0,1),2)")


def test_a_document_is_not_its_own_neighbour_even_among_copies():
    assert nearest(np.zeros((4, 4)), 2).tolist() == [[1, 2], [0, 2], [0, 1], [0, 1]]
