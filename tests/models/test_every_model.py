"""What holds for every model of a table of counts."""

import numpy as np
import pytest

import wordprint as wp
from tests.support import oracles
from tests.support.monte_carlo import assert_means
from tests.support.small_models import COUNTS, CROSSCHECK, EVERY_MODEL, MODELS, TWO_SIDED
from tests.support.tripwire import guarded, no_hand_written_code, uncached
from wordprint.posterior.convert import groups_of
from wordprint.posterior.crosscheck import density_error

COUNT_MODELS = [name for name in MODELS if not name.startswith("Gaussian")]
PAPERS = ("change-point", "mixture", "Dirichlet process")


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n not in PAPERS)) for n in MODELS]
)
def test_pymc_and_the_hand_written_density_agree(name):
    assert density_error(MODELS[name]) < 1e-9


@pytest.mark.slow
def test_they_agree_on_separate_priors_and_precisions():
    assert density_error(TWO_SIDED) < 1e-9


@pytest.mark.slow
@pytest.mark.extended
def test_the_engines_agree_on_separate_priors_and_precisions():
    check = wp.crosscheck(guarded(TWO_SIDED), **CROSSCHECK)
    assert check.passed, check


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning")
def test_pm_sample_agrees_with_the_engine_when_given_the_steps():
    import pymc as pm

    model = MODELS["Gaussian hidden Markov"]
    statement = model.build()
    steps = model.step_methods(statement)
    plain = pm.sample(
        1000,
        tune=200,
        chains=2,
        cores=1,
        model=statement,
        step=steps,
        random_seed=1,
        progressbar=False,
        compute_convergence_checks=False,
    )
    own = model.fit(10_000, random_seed=1, jobs=1).posterior
    assert_means(plain.posterior["stay"], own["stay"].mean(["chain", "draw"]))
    assert_means(plain.posterior["partition"] == 0, (own["partition"] == 0).mean(["chain", "draw"]))


@pytest.mark.slow
@pytest.mark.parametrize("name", EVERY_MODEL)
def test_the_engines_are_independent_and_agree(name):
    check = wp.crosscheck(guarded(EVERY_MODEL[name]), **CROSSCHECK)
    assert check.passed, check
    assert check.table.index.str.startswith("log_likelihood").any()
    ours, theirs = map(groups_of, check.fits)
    for group in ("posterior", "log_likelihood", "observed_data"):
        assert ours[group].coords.equals(theirs[group].coords)
        dims = [{k: v.dims for k, v in each[group].data_vars.items()} for each in (ours, theirs)]
        assert dims[0] == dims[1]


@pytest.mark.parametrize("name", EVERY_MODEL)
def test_the_guard_on_independence_can_fail(name):
    with no_hand_written_code(), pytest.raises(AssertionError, match="hand-written code"):
        uncached(EVERY_MODEL[name]).fit(10, jobs=1)


@pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning")
@pytest.mark.parametrize("name", MODELS)
def test_draws_do_not_depend_on_the_cores(name):
    one, two, other = (
        groups_of(MODELS[name].fit(50, tune=20, chains=3, random_seed=seed, jobs=jobs))
        for seed, jobs in ((7, 1), (7, 2), (8, 2))
    )
    assert set(one) >= {"posterior", "sample_stats", "observed_data", "log_likelihood"}
    assert one["posterior"].equals(two["posterior"])
    assert one["log_likelihood"].equals(two["log_likelihood"])
    assert not one["posterior"].equals(other["posterior"])


@pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning")
@pytest.mark.parametrize("name", COUNT_MODELS)
def test_posterior_predictive_counts_keep_the_lengths(name):
    model = MODELS[name]
    result = model.fit(30, tune=30, chains=2, random_seed=1)
    replicas = model.sample_posterior_predictive(result, random_seed=1).posterior_predictive[
        "counts"
    ]
    assert replicas.shape == (2, 30, *model.counts.shape)
    assert (replicas.sum("feature") == 60).all()
    assert "posterior_predictive" not in groups_of(result)


def test_posterior_predictive_means_match_the_closed_form():
    model = wp.SingleAuthor(COUNTS[:6])
    result = model.sample_posterior_predictive(model.fit(500, random_seed=1), random_seed=2)
    assert_means(result.posterior_predictive["counts"], 60 * (COUNTS[:6].sum(axis=0) + 1) / 364)


def test_overdispersed_counts_warn_under_the_multinomial_only():
    rng = np.random.default_rng(0)
    counts = rng.multinomial(1000, rng.dirichlet(np.full(20, 15), size=30))
    with pytest.warns(wp.ModelWarning, match="times as much as the multinomial"):
        wp.ChangePoint(counts).fit(200, random_seed=1)
    model = wp.ChangePoint(counts, likelihood="dirichlet-multinomial")
    check = model.check_dispersion(model.fit(400, tune=100, random_seed=1), random_seed=1)
    assert check.passed
    assert 0.05 < check.p_value < 0.95


@pytest.mark.filterwarnings("error::wordprint.errors.ModelWarning")
def test_multinomial_counts_do_not_warn():
    for seed in range(20):
        model = wp.SingleAuthor(oracles.simulate([0] * 12, seed=seed))
        assert model.fit(200, random_seed=seed).attrs["converged"]


def test_the_check_of_dispersion_needs_a_draw():
    model = wp.SingleAuthor(oracles.simulate([0] * 12))
    with pytest.raises(wp.InputError, match="draws must be a whole number, 1 or more, not 0"):
        model.check_dispersion(model.fit(200, random_seed=1), draws=0)
