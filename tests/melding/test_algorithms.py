import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist, squareform

from tests.support.melding import ward_by_definition
from wordprint.errors import InputError
from wordprint.melding import UPGMA, Jeffreys, Ward


def test_upgma_cuts_scipys_tree():
    rng, sizes = np.random.default_rng(0), set()
    for _ in range(200):
        distances = pdist(rng.normal(size=(rng.integers(2, 30), 2)))
        threshold = rng.uniform(0.2, 3)
        expected = fcluster(linkage(distances, "average"), threshold, "distance")
        assert (
            UPGMA(threshold)(squareform(distances)).tolist() == pd.factorize(expected)[0].tolist()
        )
        sizes.add(expected.max())
    assert len(sizes) > 10


def test_upgma_copes_with_ties_and_merges_at_the_threshold():
    equal = 1 - np.eye(6)
    assert UPGMA(1)(equal).tolist() == [0] * 6
    assert UPGMA(0.99)(equal).tolist() == list(range(6))
    assert UPGMA(1)([[0]]).tolist() == [0]


@pytest.mark.parametrize("quantile", [0, 0.5, 0.8, 1])
def test_ward_follows_its_definition_on_shuffled_unequal_texts(quantile):
    rng, sizes = np.random.default_rng(1), set()
    for _ in range(40):
        texts = pd.factorize(rng.permutation(np.repeat(range(5), rng.integers(2, 5, 5))))[0]
        authors = rng.dirichlet(np.full(4, 15), 3)[rng.integers(3, size=5)]
        rates = np.array([rng.dirichlet(100 * authors[text]) for text in texts])
        distances = Jeffreys().pairwise(rates[None])[0]
        expected = ward_by_definition(distances, texts, quantile)
        assert Ward(texts, quantile)(distances).tolist() == pd.factorize(expected)[0].tolist()
        sizes.add(expected.max())
    assert len(sizes) > 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Ward(["a", "a", "b"]), "only one block of b"),
        (lambda: Ward(["a", "a", None]), "missing"),
        (lambda: Ward(7), "text of each block"),
        (lambda: Ward(["a", "a"], 80), "from 0 to 1"),
        (lambda: Ward(["a", "a"])(np.zeros((3, 3))), "2 blocks"),
        (lambda: UPGMA(-1), "0 or more"),
        (lambda: UPGMA(1)([[0, 1], [2, 0]]), "symmetric"),
        (lambda: UPGMA(1)([[0, np.nan], [np.nan, 0]]), "finite"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
