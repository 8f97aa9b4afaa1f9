"""A model knows its own fits on any machine, and no others."""

import numpy as np
import pytest

import wordprint as wp
from tests.support.small_models import KNOWN, UNEVEN
from wordprint.posterior.convert import groups_of, to_result
from wordprint.posterior.hashing import hash_arrays

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning")
TRANSFORMING = [
    wp.GaussianChangePoint,
    wp.GaussianMultipleChangePoints,
    wp.GaussianTwoComponentMixture,
    wp.GaussianDirichletProcessMixture,
    wp.GaussianHiddenMarkov,
    wp.HierarchicalDirichletProcessMixture,
]
ONE_WORD_MORE = UNEVEN + np.eye(1, UNEVEN.size, dtype=int).reshape(UNEVEN.shape)


def quick(model):
    return model.fit(100, tune=20, chains=1, random_seed=1, complete=False)


def from_elsewhere(result, *, older):
    """Return the fit as another machine's rounding, and perhaps an older release, leaves it."""
    groups = groups_of(result)
    groups["observed_data"] = groups["observed_data"] * (1 + 1e-15)
    digest = hash_arrays(*groups["observed_data"].data_vars.values())
    assert digest != result.attrs["observed_hash"]
    attrs = {name: value for name, value in result.attrs.items() if name != "observed_hash"}
    return to_result(groups, attrs | {"data_hash" if older else "observed_hash": digest})


def assert_refused(model, result):
    with pytest.raises(wp.InputError, match="not a fit of this"):
        model.complete(result)


@pytest.mark.parametrize("older", [False, True])
@pytest.mark.parametrize("kind", TRANSFORMING)
def test_a_fit_from_another_machine_is_known_and_one_of_other_counts_is_not(kind, older):
    here = quick(kind(UNEVEN))
    there = from_elsewhere(here, older=older)
    assert "left_out" not in kind(UNEVEN).complete(there, random_seed=1).attrs
    assert_refused(kind(ONE_WORD_MORE), there)
    assert_refused(kind(UNEVEN[1:]), there)
    table = wp.compare({"here": here, "there": there})
    assert table["method"].nunique() == 1
    assert table["method"].iloc[0] != "psis"
    assert table["elpd_diff"].max() < 1e-6
    assert table["log_evidence"].isna().nunique() == 1


def test_the_hash_is_of_the_counts_whatever_the_transform():
    one, other = (quick(kind(UNEVEN)) for kind in TRANSFORMING[1:3])
    assert one.attrs["data_hash"] == other.attrs["data_hash"]
    assert one.attrs["data_hash"] == hash_arrays(UNEVEN, UNEVEN.sum(axis=1))
    with pytest.raises(wp.InputError, match="transform the counts"):
        wp.compare({"one": one, "other": other})


def test_other_counts_with_the_same_frequencies_are_refused():
    kind = wp.GaussianTwoComponentMixture
    assert_refused(kind(2 * UNEVEN), quick(kind(UNEVEN)))


def test_all_that_enters_the_transform_is_hashed():
    text = UNEVEN[4:8]
    assert_refused(wp.GaussianHiddenMarkov(text), quick(wp.GaussianHiddenMarkov(text, KNOWN)))
    kind = wp.HierarchicalDirichletProcessMixture
    blocks = wp.Counts(UNEVEN[:4], list("abcd"), "0123", sources=list("0011"))
    plain = quick(kind(UNEVEN))
    for given in ({"cull": False}, {"works": {"0": "Emma", "8": "Emma"}}, {"blocks": blocks}):
        assert_refused(kind(UNEVEN, **given), plain)


def test_an_older_fit_of_data_used_as_given_must_match_exactly():
    features = np.array([[2.0], [1.5], [-1.0], [-2.0]])
    model = wp.MultinomialRegression(features, list("HHMM"))
    result = quick(model)
    del result.attrs["observed_hash"]
    assert model.complete(result).attrs["data_hash"] == result.attrs["data_hash"]
    assert_refused(wp.MultinomialRegression(features + 1e-10, list("HHMM")), result)
