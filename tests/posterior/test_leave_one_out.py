"""Each term is held against two brute-force evidences: with the document, and without it."""

import itertools
from functools import cache

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import logsumexp

import wordprint as wp
from tests.support import oracles
from tests.support.monte_carlo import assert_means
from wordprint import comparison
from wordprint.inference.change import leave_one_out as change
from wordprint.inference.common import leave_one_out as partitions
from wordprint.inference.mixture.leave_one_out import mixture_moves
from wordprint.inference.superseded.autoregressive import Series
from wordprint.inference.superseded.leave_one_out import one_gaussian_change
from wordprint.posterior.convert import groups_of, pooled_draws, to_result
from wordprint.priors import Beta, DiscreteUniform, Gamma, LogNormal, Uniform

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning")
COUNTS = oracles.simulate([0, 0, 1, 0, 1, 1], 40) * np.array([1, 2, 1, 0, 1, 1])[:, None]
CONCENTRATION = [0.5, 1.0, 2.0, 1.5]
N = len(COUNTS)
# The search stops when the partitions whose neighbours it has not tried hold this share.
SEARCH_TOLERANCE = 0.003


def held_out(result):
    (name,) = groups_of(result)["log_likelihood"].data_vars
    return comparison.held_out("fit", result, pooled_draws(result, name, "log_likelihood").T)


def quick(model, draws=100):
    return model.fit(draws, tune=50, chains=1, random_seed=1)


def brute_force(all_labels, log_prior, log_group):
    """`log_group` takes the positions of one author's documents, and that of one to omit."""
    n = len(all_labels[0])

    def evidence(omitted):
        groups = ([tuple(np.flatnonzero(z == each)) for each in set(z)] for z in all_labels)
        return logsumexp(log_prior + [sum(log_group(g, omitted) for g in each) for each in groups])

    return evidence(None) - np.array([evidence(i) for i in range(n)])


def multinomial(counts, concentration):
    score = cache(lambda rows: oracles.log_group(counts[list(rows)], concentration))
    return lambda rows, omitted: score(tuple(row for row in rows if row != omitted))


def placements(n, weights):
    """Every division into segments that the weights on the number of changes allow."""
    flags = oracles.allocations(n - 1)
    number = flags.sum(axis=1)
    chances = np.pad(weights, (0, n - len(weights)))[number] / np.bincount(number)[number]
    labels = np.pad(flags.cumsum(axis=1), ((0, 0), (1, 0)))
    return labels[chances > 0], np.log(chances[chances > 0])


def log_paths(all_labels, stay):
    def chance(stays, leaves):
        return stats.beta(stay.a, stay.b).expect(lambda p: p**stays * (1 - p) ** leaves)

    chance = cache(chance)
    steps = [list(itertools.pairwise(z)) for z in all_labels]
    return np.log(
        [[chance(s.count((a, a)), s.count((a, 1 - a))) for a in (0, 1)] for s in steps]
    ).sum(axis=1)


def assert_terms(result, method, expected, tolerance=1e-9):
    held = held_out(result)
    assert held.method == method
    assert held.terms == pytest.approx(expected, abs=tolerance)
    assert not held.unreliable.any()


def test_one_author():
    expected = brute_force(np.zeros((1, N)), np.zeros(1), multinomial(COUNTS, CONCENTRATION))
    assert_terms(quick(wp.SingleAuthor(COUNTS, concentration=CONCENTRATION), 10), "exact", expected)


@pytest.mark.parametrize(
    ("prior", "weights"),
    [("uniform", [1] * 6), ("testing", [1] * 5 + [5]), ([0, 1, 3, 0, 2, 1],) * 2],
)
def test_one_change(prior, weights):
    places = np.flatnonzero(weights)
    labels = np.arange(N) > places[:, None]
    expected = brute_force(
        labels, np.log(np.take(weights, places)), multinomial(COUNTS, CONCENTRATION)
    )
    model = wp.ChangePoint(COUNTS, prior, concentration=CONCENTRATION)
    assert_terms(quick(model), "exact", expected)


@pytest.mark.parametrize("weights", [0.5 ** np.arange(N), [0, 2, 0, 1]])
def test_several_changes(weights):
    expected = brute_force(*placements(N, weights), multinomial(COUNTS, CONCENTRATION))
    model = wp.MultipleChangePoints(COUNTS, weights, concentration=CONCENTRATION)
    assert_terms(quick(model), "exact", expected)


@pytest.mark.parametrize("weight", [0, 1])
def test_a_block_is_predicted_by_a_prior_that_has_not_seen_it(weight):
    expected = [oracles.log_group([row], np.ones(4)) for row in COUNTS]
    model = wp.BlockMultinomial(COUNTS, list("aabbcc"), prior_weight=weight)
    assert_terms(quick(model), "exact", expected)


def test_two_components():
    labels = oracles.allocations(N)
    prior = oracles.log_shares(labels, Beta(2, 3))
    expected = brute_force(labels, prior, multinomial(COUNTS, CONCENTRATION))
    model = wp.TwoComponentMixture(COUNTS, Beta(np.float64(2), 3), concentration=CONCENTRATION)
    assert_terms(quick(model, 1000), "partition sum", expected, SEARCH_TOLERANCE)


def test_hidden_markov():
    labels = oracles.allocations(N)
    prior = log_paths(labels, Beta(3, 2))
    expected = brute_force(labels, prior, multinomial(COUNTS, CONCENTRATION))
    model = wp.HiddenMarkov(COUNTS, Beta(3, 2), concentration=CONCENTRATION)
    assert_terms(quick(model, 1000), "partition sum", expected, SEARCH_TOLERANCE)


@pytest.mark.parametrize(
    "alpha", [0.7, Uniform(0, 3), DiscreteUniform(1, 4), Gamma(2, 1), LogNormal(1, 0.5)], ids=str
)
def test_dirichlet_process(alpha):
    labels = oracles.partitions(N)
    prior = oracles.log_restaurant(labels, alpha)
    expected = brute_force(labels, prior, multinomial(COUNTS, CONCENTRATION))
    model = wp.DirichletProcessMixture(COUNTS, alpha, concentration=CONCENTRATION)
    result = model.fit(2000, chains=1, engine="exact", random_seed=1)
    assert_terms(result, "partition sum", expected, SEARCH_TOLERANCE)


# The stranger takes one author for itself; without it, the other two would have one each.
STRANGER = oracles.simulate(
    [0, 0, 0, 0, 1, 1, 1, 1, 2], 300, styles=np.vstack([oracles.STYLES, [0.02, 0.02, 0.06, 0.9]])
)


@cache
def stranger():
    labels = oracles.allocations(len(STRANGER))
    prior = oracles.log_shares(labels, Beta(1, 1))
    expected = brute_force(labels, prior, multinomial(STRANGER, np.ones(4)))
    return quick(wp.TwoComponentMixture(STRANGER), 300), expected


def test_a_document_without_which_the_others_regroup():
    result, expected = stranger()
    assert not np.ptp(pooled_draws(result, "partition")[:, :8], axis=1).any()
    assert_terms(result, "partition sum", expected, SEARCH_TOLERANCE)


def test_such_a_document_is_marked_where_only_the_draws_are_averaged(monkeypatch):
    monkeypatch.setattr(partitions, "_MOST_UNSEEN", -1)
    result, expected = stranger()
    held = held_out(result)
    assert held.method == "collapsed psis"
    assert held.unreliable.tolist() == [False] * 8 + [True]
    assert held.terms[:8] == pytest.approx(expected[:8], abs=SEARCH_TOLERANCE)
    assert held.terms[8] > expected[8] + 10


@pytest.mark.parametrize("first", range(4))
def test_long_chapters_have_many_modes_which_the_search_finds(first):
    counts = wp.datasets.red_chamber().dense()[first::15]
    labels = oracles.allocations(len(counts))
    prior = oracles.log_shares(labels, Beta(1, 1))
    expected = brute_force(labels, prior, multinomial(counts, np.ones(300)))
    assert_terms(quick(wp.TwoComponentMixture(counts)), "partition sum", expected, SEARCH_TOLERANCE)


def test_the_terms_of_the_draws_average_to_the_truth():
    labels = oracles.allocations(N)
    prior = oracles.log_shares(labels, Beta(1, 1))
    expected = brute_force(labels, prior, multinomial(COUNTS, np.ones(4)))
    drawn = pooled_draws(quick(wp.TwoComponentMixture(COUNTS), 4000), "partition")
    found = partitions.Partitions(COUNTS, np.ones(4), mixture_moves(Beta(1, 1), N), drawn)
    # The coefficients, which the terms lack, are the probabilities under equal rates over 4^-n.
    lengths = COUNTS.sum(axis=1)
    coefficients = stats.multinomial.logpmf(COUNTS, lengths, [0.25] * 4) + lengths * np.log(4)
    assert_means(np.exp(expected - coefficients - found.terms_of_draws().T)[None], 1.0)


def gaussian_fit(model):
    result = quick(model)
    groups = groups_of(result)
    constants = (groups["constant_data"][name].values for name in ("noise", "shift_variance"))
    return result, groups["observed_data"]["root_frequencies"].values, *constants


UNEQUAL = oracles.simulate([0, 0, 0, 1, 1], 80) * np.array([1, 3, 1, 2, 1])[:, None]


def test_several_gaussian_changes():
    weights = [3, 2, 1, 1]
    model = wp.GaussianMultipleChangePoints(UNEQUAL, weights, drift=0.4)
    result, values, noise, variances = gaussian_fit(model)

    @cache
    def log_segment(rows, omitted):
        kept = [row for row in rows if row != omitted]
        covariance = oracles.wandering(noise, 0.4)[np.ix_(kept, kept)]
        return sum(
            stats.multivariate_normal.logpdf(column[kept], cov=covariance + variance) if kept else 0
            for column, variance in zip(values.T, variances, strict=True)
        )

    assert_terms(result, "exact", brute_force(*placements(5, weights), log_segment))


def test_one_gaussian_change():
    weights = np.array([1, 0, 2, 1, 3])
    result, values, noise, variances = gaussian_fit(
        wp.GaussianChangePoint(UNEQUAL, weights, drift=Beta(2, 3))
    )

    def density(drift, kept):
        total = 0.0
        for location in np.flatnonzero(weights):
            step = (np.arange(5) > location) - 0.5
            shapes = (
                oracles.wandering(noise, drift) + 100 + variance * np.outer(step, step)
                for variance in variances
            )
            total += weights[location] * np.prod(
                [
                    stats.multivariate_t.pdf(column[kept], shape=shape[np.ix_(kept, kept)], df=2)
                    for column, shape in zip(values.T, shapes, strict=True)
                ]
            )
        return total * stats.beta.pdf(drift, 2, 3)

    def evidence(kept):
        return integrate.fixed_quad(lambda x: [density(d, kept) for d in x], 0, 1, n=20)[0]

    every = np.arange(5)
    expected = np.log(evidence(every) / np.array([evidence(every[every != i]) for i in every]))
    # The midpoint rule errs by the square of its cells' width, which is 1 / 50.
    assert_terms(result, "exact", expected, 1 / 50**2)


def test_the_grid_follows_a_drift_that_one_document_hides():
    rng = np.random.default_rng(0)
    noise = np.ones(8)
    values = rng.multivariate_normal(np.zeros(8), oracles.wandering(noise, 0.7), 400).T
    values[3] = rng.normal(0, 3, 400)
    series = Series(values, noise, np.ones(400))
    log_prior = np.append(np.full(7, -np.inf), 0.0)
    log_prior[5] = -1

    def evidence(kept):
        logs = []
        for location, drift in itertools.product((5, 7), (np.arange(400) + 0.5) / 400):
            step = (np.arange(8) > location) - 0.5
            shape = (oracles.wandering(noise, drift) + 100 + np.outer(step, step))[kept][:, kept]
            density = stats.multivariate_t.logpdf(values[kept].T, shape=shape, df=2).sum()
            logs.append(log_prior[location] + density)
        return logsumexp(logs)

    term = one_gaussian_change(series, log_prior, Beta(1, 1))[3]
    assert term == pytest.approx(evidence(np.arange(8)) - evidence(np.arange(8) != 3), abs=0.02)


def test_a_saved_fit_gives_the_same_terms(tmp_path):
    result = quick(wp.ChangePoint(COUNTS))
    wp.save(result, tmp_path / "fit.nc")
    assert_terms(wp.load(tmp_path / "fit.nc"), "exact", held_out(result).terms)


def test_what_has_no_closed_form_is_smoothed(monkeypatch):
    class Extended(wp.SingleAuthor):
        pass

    result = quick(wp.ChangePoint(COUNTS))
    blocks = wp.BlockMultinomial(wp.melding.simulate_texts(random_seed=1))
    gaussian = quick(wp.GaussianChangePoint(UNEQUAL))
    saved_earlier = groups_of(gaussian)
    del saved_earlier["constant_data"]
    mixture = quick(wp.TwoComponentMixture(COUNTS))
    foreign = mixture.attrs["settings"].replace("Beta(a=1, b=1)", "Beta(alpha=1, beta=1)")
    for each in (
        quick(Extended(COUNTS)),
        result.isel(document=slice(4)),
        result.isel(feature=slice(3)),
        blocks.melding(quick(blocks), random_seed=1).resample(random_seed=1),
        to_result(saved_earlier, gaussian.attrs),
        to_result(groups_of(mixture), mixture.attrs | {"settings": foreign}),
    ):
        assert held_out(each).method == "psis"
    monkeypatch.setattr(change, "MOST_CELLS", 100)
    assert held_out(result).method == "psis"


def test_lumps_of_weight_are_judged_by_their_size():
    result = quick(wp.SingleAuthor(COUNTS))
    result.attrs["model"] = "GaussianTwoComponentMixture"  # Its terms are taken as they are given.
    terms = np.random.default_rng(0).normal(0, 1e-3, (N, 4000))
    terms[0, :100] -= 2  # Often drawn: its weight is known well, but its Pareto k is vast.
    terms[1, :2] -= 9  # Two draws carry the estimate.
    held = comparison.held_out("fit", result, terms)
    assert held.unreliable.tolist() == [False, True] + [False] * (N - 2)
    assert held.terms[0] == pytest.approx(-np.log(np.exp(-terms[0]).mean()))


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        wp.ChangePoint,
        wp.MultipleChangePoints,
        wp.TwoComponentMixture,
        wp.HiddenMarkov,
        wp.GaussianChangePoint,
        wp.GaussianMultipleChangePoints,
    ],
)
def test_no_chapter_of_the_red_chamber_is_left_in_doubt(model):
    # The sum is used only if under 5% of the draws are of partitions seen once, which takes more
    # than a quick fit.
    fit = model(wp.datasets.red_chamber()).fit(500, tune=300, chains=2, random_seed=1, jobs=1)
    held = held_out(fit)
    assert held.method in ("exact", "partition sum")
    assert np.isfinite(held.terms).all()
