import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from wordprint.errors import InputError
from wordprint.text import Counts, as_counts


@pytest.fixture(params=["dense", "sparse"])
def counts(request, monkeypatch):
    if request.param == "sparse":
        monkeypatch.setattr("wordprint.text.counts._SPARSE_FROM_CELLS", 0)
    values = np.pad([[1, 2], [3, 4], [5, 0], [7, 8]], ((0, 0), (0, 5)))
    made = Counts(values, "wxyz", "abcdefg", ["B", None, "A", "B"], lengths=[10, 20, 30, 40])
    assert sparse.issparse(made.values) == (request.param == "sparse")
    return made


@pytest.mark.parametrize("kind", [np.array, pd.DataFrame, sparse.csr_array, sparse.coo_matrix])
@pytest.mark.parametrize("dtype", [np.int64, float, np.uint8])
def test_as_counts_copies(kind, dtype):
    data = kind(np.array([[1, 0], [2, 3]], dtype=dtype))
    counts = as_counts(data)
    data *= 2
    assert counts.values.dtype == np.int64
    assert np.asarray(counts).tolist() == [[1, 0], [2, 3]]
    assert (list(counts.documents), counts.lengths.tolist()) == (["0", "1"], [1, 5])
    assert counts.vocabulary is None


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (-1, "negative"),
        (0.5, "fractional"),
        (np.nan, "missing"),
        (pd.NA, "missing"),
        (np.inf, "too large"),
        (2**70, "too large"),
        ("many", "not a number"),
    ],
)
def test_a_wrong_cell_is_named(cell, cause):
    with pytest.raises(InputError, match=f"'of' in 'b' is {cause}"):
        as_counts(pd.DataFrame({"the": [1, 2], "of": [3, cell]}, index=["a", "b"]))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (sparse.csr_array([[0, 0], [0, 0], [0, -1]]), "'1' in '2' is negative"),
        (np.ma.masked_equal([[1, 2]], 2), "missing"),
        (pd.DataFrame([[1], [2]], index=[1, "1"]), "ids.*repeated: '1'"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "names.*repeated: 'a'"),
        ([1, 2], "2-D"),
        ([[1, 2], [3]], "equally long"),
        (np.zeros((0, 2)), "no documents"),
        ("counts.csv", "read_counts"),
    ],
)
def test_wrong_tables(data, message):
    with pytest.raises(InputError, match=message):
        as_counts(data)


def test_counts_cannot_be_changed_even_after_pickling(counts):
    for each in (counts, pickle.loads(pickle.dumps(counts))):
        with pytest.raises(AttributeError):
            each.authors = ()
        with pytest.raises(ValueError, match="read-only"):
            each.values[0, 0] = 9
        each.dense()[0, 0] = 9
        assert each.dense()[0, 0] == 1


def test_select(counts):
    chosen = counts.select(["z", "x"], ["b", "a"])
    assert chosen.dense().tolist() == [[8, 7], [4, 3]]
    assert (chosen.authors, chosen.lengths.tolist()) == (("B", None), [40, 20])


def test_pool(counts):
    pooled = counts.pool()
    assert (list(pooled.documents), pooled.authors) == (["B", "A", "x"], ("B", "A", None))
    assert pooled.dense()[:, :2].tolist() == [[8, 10], [5, 0], [3, 4]]
    assert pooled.lengths.tolist() == [50, 30, 20]
    assert list(counts.pool(["B"]).documents) == ["B", "x", "y"]
    with pytest.raises(InputError, match="no author 'C'"):
        counts.pool(["C"])
    with pytest.raises(InputError, match="No document has an author"):
        as_counts([[1]]).pool()


def test_screen_ranks_by_the_largest_z_over_the_named_pairs():
    table = np.random.default_rng(1).integers(1, 60, (5, 8))

    def z(i, j, k):
        n, m = table[i].sum(), table[j].sum()
        p = (table[i, k] + table[j, k]) / (n + m)
        return abs(table[i, k] / n - table[j, k] / m) / np.sqrt((1 / n + 1 / m) * p * (1 - p))

    ranked = sorted(range(8), key=lambda k: -max(z(i, j, k) for i, j in combinations([0, 2, 3], 2)))
    screened = as_counts(table).screen(5, ["0", "2", "3"])
    assert screened.dense().tolist() == table[:, ranked[:5]].tolist()


def test_screen_needs_a_pair_and_puts_empty_columns_last(counts):
    assert set(counts.screen(2).features) == {"a", "b"}
    with pytest.raises(InputError, match="two or more"):
        counts.screen(2, ["w"])


def test_a_huge_sparse_table_shows_itself_but_is_not_made_dense():
    counts = as_counts(sparse.eye_array(30_000, dtype=int))
    assert "30,000 documents x 30,000 features" in repr(counts)
    assert "the first 10 x 15" in counts._repr_html_()
    with pytest.raises(InputError, match=r"7\.2 GB"):
        counts.dense()
