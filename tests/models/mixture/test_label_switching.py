import numpy as np
import pytest

import wordprint as wp
from tests.support import oracles

EVEN = oracles.simulate([0] * 10 + [1] * 10, length=1000)


@pytest.mark.filterwarnings("ignore::wordprint.errors.ConvergenceWarning")
@pytest.mark.parametrize("kind", [wp.TwoComponentMixture, wp.GaussianTwoComponentMixture])
def test_an_even_split_warns_and_is_still_told_apart(kind):
    model = kind(
        np.hstack([oracles.simulate([0] * 10 + [1] * 10, 1000, seed) for seed in range(8)])
    )
    with pytest.warns(wp.ModelWarning, match="labels switch"):
        result = model.fit(300, tune=100, random_seed=1, jobs=1)
    assert "labels switch" in result.attrs["convergence"]
    first = model.membership(result).to_numpy()
    np.testing.assert_allclose(abs(first[:10] - first[10:]), 1, atol=0.01)


@pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning")
def test_the_summaries_of_an_even_split_agree_on_who_is_first():
    model = wp.TwoComponentMixture(EVEN)
    result = model.fit(300, tune=100, random_seed=1, jobs=1)
    first = model.membership(result).to_numpy() > 0.5
    expected = np.log(EVEN[first].sum(axis=0) / EVEN[~first].sum(axis=0))
    np.testing.assert_allclose(model.log_ratios(result)["mean"].sort_index(), expected, atol=0.01)
    np.testing.assert_allclose(model.predict(result, EVEN).sel(hand="first"), first, atol=1e-6)


@pytest.mark.filterwarnings("error::wordprint.errors.ModelWarning")
@pytest.mark.parametrize("authors", [[0] * 16 + [1] * 4, [0] * 20])
def test_an_uneven_split_or_none_does_not_warn(authors):
    result = wp.TwoComponentMixture(oracles.simulate(authors, 1000)).fit(random_seed=1, jobs=1)
    assert "caution" not in result.attrs
