import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

from wordprint.posterior.autocorrelation import bulk_draws_and_rank_r_hat, effective_draws_and_r_hat
from wordprint.posterior.convert import chain_statistic
from wordprint.posterior.mixing import choose_entries, mixing_table


@pytest.mark.parametrize("shape", [(4, 1000), (2, 301), (4, 8), (3, 11), (1, 500)])
@pytest.mark.parametrize("memory", [-0.7, 0.0, 0.6, 0.995])
def test_the_values_are_those_of_arviz(shape, memory):
    rng = np.random.default_rng(0)
    walks = lfilter([1], [1, -memory], rng.normal(size=(*shape, 6)), axis=1)
    apart = walks + 3 * np.arange(shape[0])[:, None, None]
    draws = np.concatenate([walks, apart, walks > np.median(walks, axis=(0, 1))], axis=2)
    ess, r_hat = np.transpose([effective_draws_and_r_hat(draws[..., i]) for i in range(18)])
    np.testing.assert_allclose(ess, chain_statistic(draws, "ess"), rtol=1e-8)
    if shape[0] > 1:
        np.testing.assert_allclose(r_hat, chain_statistic(draws, "rhat"), rtol=1e-8)


def test_one_chain_that_drifts_has_a_large_r_hat():
    assert effective_draws_and_r_hat(np.arange(100.0)[None])[1] > 2


def test_chains_stuck_apart_or_broken_are_never_said_to_agree():
    assert effective_draws_and_r_hat(np.repeat([[0], [1]], 20, axis=1))[1] == np.inf
    assert np.isnan(effective_draws_and_r_hat(np.array([[0, 1, np.inf, 2]]))).all()


@pytest.mark.parametrize("shape", [(4, 1000), (2, 301)])
@pytest.mark.parametrize(
    "kind", [np.exp, np.round, lambda x: x * np.arange(1, len(x) + 1)[:, None]]
)
def test_the_ranked_values_are_those_that_arviz_warns_by(shape, kind):
    draws = kind(lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=shape), axis=1))
    data = xr.Dataset({"x": (("chain", "draw"), draws)})
    expected = float(az.ess(data)["x"]), float(az.rhat(data)["x"])
    assert bulk_draws_and_rank_r_hat(draws) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("change", "mixed"),
    [
        (lambda x: x, True),
        (lambda x: x[:, :70], False),  # 280 independent draws.
        (lambda x: x + np.array([0, 0, 0, 0.5])[:, None], False),  # R-hat is about 1.03.
        (lambda x: x * np.array([1, 1, 1, 2])[:, None], False),  # Only the folded ranks show it.
    ],
)
def test_chains_have_mixed_only_where_arviz_would_not_warn(change, mixed):
    draws = change(np.random.default_rng(0).normal(size=(4, 1000)))
    quantities = {"x": xr.DataArray(draws, dims=("chain", "draw"))}
    assert mixing_table(quantities, choose_entries([quantities], 1))["mixed"].item() == mixed
