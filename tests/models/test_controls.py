"""Options that pass through to PyMC, and priors given as PreliZ's or PyMC's distributions."""

import numpy as np
import pymc as pm
import pytest
from scipy import integrate, stats

import wordprint as wp
from tests.support.monte_carlo import assert_means
from tests.support.small_models import COUNTS
from wordprint.posterior.convert import groups_of
from wordprint.priors import Beta, DiscreteUniform, Gamma, LogNormal

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.errors.ConvergenceWarning")
VARYING = {"likelihood": "dirichlet-multinomial"}
both_samplers = pytest.mark.parametrize(
    "sampler", ["nutpie", pytest.param("pymc", marks=pytest.mark.extended)]
)


@pytest.fixture(params=["pymc", "preliz"])
def dist(request):
    """Return a maker of one library's distributions, by their family's name and parameters."""
    if request.param == "pymc":
        return lambda family, *parameters: getattr(pm, family).dist(*parameters)
    preliz = pytest.importorskip("preliz")
    return lambda family, *parameters: getattr(preliz, family)(*parameters)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"engine": "exact", "target_accept": 0.99}, "target_accept is for PyMC"),
        ({"target_accept": 95}, "between 0 and 1"),
        ({"nuts_sampler": "stan"}, "one of nutpie, pymc"),
        ({"initvals": {"rate": 1}}, "names 'rate', but PyMC samples rates"),
        ({"initvals": [{}]}, "each of the 4 chains"),
        ({"initvals": [{}] * 4, "nuts_sampler": "nutpie"}, "one dict"),
    ],
)
def test_a_control_that_cannot_work_is_refused(options, message):
    with pytest.raises(wp.InputError, match=message):
        wp.SingleAuthor(COUNTS).fit(**{"engine": "pymc"} | options)


@pytest.mark.slow
@both_samplers
def test_a_higher_target_accept_takes_smaller_steps(sampler):
    model = wp.SingleAuthor(COUNTS)
    options = {"engine": "pymc", "nuts_sampler": sampler, "chains": 2, "random_seed": 1, "jobs": 1}
    bold, careful = (groups_of(model.fit(500, target_accept=t, **options)) for t in (0.6, 0.99))
    steps = [groups["sample_stats"]["step_size"].mean() for groups in (bold, careful)]
    assert steps[1] < 0.6 * steps[0]
    totals = COUNTS.sum(axis=0) + 1
    assert_means(careful["posterior"]["rates"], totals / totals.sum())


@pytest.mark.slow
@both_samplers
def test_initvals_choose_the_mode(sampler):
    rates = np.repeat([[0.6, 0.2, 0.2], [0.2, 0.6, 0.2], [0.2, 0.2, 0.6]], 3, axis=0)
    model = wp.TwoComponentMixture(np.random.default_rng(0).multinomial(3000, rates))
    for apart in (0, 8):
        start = {"component_rates": [(1 - rates[apart]) / 2, rates[apart]], "weight": 0.7}
        with pytest.warns(wp.ModelWarning, match="times as much"):
            fit = model.fit(
                50, tune=200, engine="pymc", nuts_sampler=sampler, initvals=start, random_seed=1
            )
        together = wp.coclustering(fit).values[apart]
        np.testing.assert_array_equal(together, (rates == rates[apart]).all(axis=1))


@pytest.mark.parametrize(
    ("make", "ours", "theirs"),
    [
        (wp.TwoComponentMixture, Beta(3, 2), ("Beta", 3, 2)),
        (wp.TwoComponentMixture, Beta(1, 1), ("Uniform", 0, 1)),
        (wp.DirichletProcessMixture, Gamma(2, 3), ("Gamma", 2, 3)),
        (wp.DirichletProcessMixture, LogNormal(1, 0.5), ("LogNormal", 0, 0.5)),
        (wp.DirichletProcessMixture, DiscreteUniform(1, 3), ("DiscreteUniform", 1, 3)),
        (
            lambda counts, prior: wp.ChangePoint(counts, precision=prior, **VARYING),
            LogNormal(100, 1),
            ("LogNormal", np.log(100), 1),
        ),
        (
            lambda counts, prior: wp.SingleAuthor(counts, concentration=prior),
            [1, 2, 3, 4],
            ("Dirichlet", [1, 2, 3, 4]),
        ),
    ],
)
def test_a_prior_of_a_known_family_gives_the_same_draws(make, ours, theirs, dist):
    first, second = (
        groups_of(make(COUNTS, prior).fit(10, tune=10, chains=1, random_seed=1))["posterior"]
        for prior in (ours, dist(*theirs))
    )
    assert first.equals(second)


def test_a_prior_adds_nothing_to_a_model_that_is_open(dist):
    with pm.Model() as open_model:
        wp.TwoComponentMixture(COUNTS, dist("Beta", 3, 2))
    assert not open_model.named_vars


def test_a_distribution_of_whole_numbers_is_a_prior_on_the_location(dist):
    given = wp.ChangePoint(COUNTS, dist("Binomial", 8, 0.3)).location()
    spelt_out = wp.ChangePoint(COUNTS, stats.binom.pmf(range(9), 8, 0.3)).location()
    np.testing.assert_allclose(given, spelt_out, rtol=1e-5)


def test_an_engine_that_cannot_use_a_prior_says_which_can(dist):
    with pytest.raises(wp.InputError, match=r'prior on alpha\. Only PyMC can: .*engine="pymc"'):
        wp.DirichletProcessMixture(COUNTS, dist("HalfNormal", 1)).fit()


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        (pm.Normal.dist(0, 1), "above 0 and below 1"),
        (pm.Beta.dist(1, 1, shape=2), "one number"),
        (stats.beta(1, 1), "or a PreliZ or PyMC distribution"),
    ],
)
def test_a_prior_that_cannot_be_is_refused(prior, message):
    with pytest.raises(wp.InputError, match=message):
        wp.TwoComponentMixture(COUNTS, prior)


@pytest.mark.slow
@pytest.mark.extended
def test_pymc_uses_any_prior(dist):
    """Two documents are together with prior probability 1 / (1 + alpha)."""
    pair = COUNTS[[0, -1]]
    together, apart = stats.dirichlet_multinomial.pmf(pair[1], [1.0 + pair[0], np.ones(4)], 60)
    odds = together / apart

    def moment(k):
        return integrate.quad(lambda a: a**k * stats.halfnorm.pdf(a) * (odds + a) / (1 + a), 0, 9)

    model = wp.DirichletProcessMixture(pair, dist("HalfNormal", 1), concentration="flat")
    fit = model.fit(2000, tune=500, engine="pymc", random_seed=1)
    assert_means(groups_of(fit)["posterior"]["alpha"], moment(1)[0] / moment(0)[0])
