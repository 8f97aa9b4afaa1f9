import numpy as np
import pytest
import xarray as xr
from sklearn.metrics import mutual_info_score

import wordprint as wp
from tests.support import oracles
from tests.support.gill_swartz import TABLE_1
from wordprint.posterior import partitions
from wordprint.posterior.convert import to_result


def result_of(draws):
    labels = (("chain", "draw", "document"), np.array(draws)[None])
    return to_result({"posterior": xr.Dataset({"partition": labels})}, {})


def test_pairs_and_numbers_are_counted_whatever_the_labels():
    result = result_of([[0, 0, 1], [5, 5, 2], [1, 1, 1], [0, 1, 1]])
    expected = [[1, 0.75, 0.25], [0.75, 1, 0.5], [0.25, 0.5, 1]]
    np.testing.assert_array_equal(wp.coclustering(result), expected)
    assert wp.n_clusters(result).to_dict() == {1: 0.25, 2: 0.75}


def variation(a, b):
    return mutual_info_score(a, a) + mutual_info_score(b, b) - 2 * mutual_info_score(a, b)


def binder(a, b):
    return np.sum((a[:, None] == a) != (b[:, None] == b))


@pytest.mark.parametrize(("method", "loss"), [("vi", variation), ("binder", binder)])
def test_point_partitions_minimise_their_loss_over_all_partitions(method, loss):
    draws = np.array(
        [[0, 0, 1, 1, 2], [0, 0, 0, 1, 1], [0, 0, 1, 1, 1], [0, 1, 2, 2, 3], [0, 0, 0, 0, 0]]
    )

    def expected_loss(labels):
        return sum(loss(labels, draw) for draw in draws)

    found = wp.point_partition(result_of(draws), method).to_numpy()
    assert expected_loss(found) == pytest.approx(min(map(expected_loss, oracles.partitions(5))))


def test_the_threshold_is_strict():
    result = result_of([[0, 0], [0, 1]])
    assert wp.point_partition(result, "threshold").tolist() == [0, 1]
    assert wp.point_partition(result, "threshold", threshold=0.4).tolist() == [0, 0]


def test_a_selection_of_documents_has_its_own_summaries():
    result = wp.DirichletProcessMixture(TABLE_1[:6, :2]).fit(engine="exact", random_seed=1)
    part = result.sel(document=["1", "0"])
    assert list(wp.coclustering(part).columns) == ["1", "0"]
    assert set(wp.n_clusters(part).index) == {1, 2}


def test_refusals_name_the_cause():
    with pytest.raises(wp.InputError, match="has no 'partition'"):
        wp.coclustering(wp.SingleAuthor(TABLE_1[:2]).fit(random_seed=1))
    with pytest.raises(wp.InputError, match=r"Call \.fit"):
        wp.coclustering(wp.DirichletProcessMixture(TABLE_1))
    with pytest.raises(wp.InputError, match="Select documents first"):
        wp.coclustering(result_of([[0] * (partitions.MAX_PAIRWISE_DOCUMENTS + 1)]))
