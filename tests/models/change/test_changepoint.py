import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import digamma, logsumexp, softmax

import wordprint as wp
from tests.support import oracles
from tests.support.monte_carlo import assert_means

COUNTS = oracles.simulate([0, 0, 0, 0, 1, 1, 1], length=25)
SIDES = (np.arange(7) > np.arange(7)[:, None]).astype(int)
PRIORS = {"uniform": np.ones(7), "testing": [1, 1, 1, 1, 1, 1, 6], "own": [0, 1, 5, 2, 2, 0, 1]}


def log_joint(counts, weights, concentration=1.0):
    prior = np.array(weights) / np.sum(weights)
    a = np.broadcast_to(concentration, 4)
    with np.errstate(divide="ignore"):
        return np.log(prior) + [oracles.log_groups(counts, sides, a) for sides in SIDES]


@pytest.mark.parametrize("name", PRIORS)
def test_location_equals_brute_force(name):
    a = [0.5, 1, 2, 3]
    model = wp.ChangePoint(COUNTS, PRIORS[name] if name == "own" else name, concentration=a)
    joint = log_joint(COUNTS, PRIORS[name], a)
    np.testing.assert_allclose(model.location(), softmax(joint), atol=1e-9, rtol=0)
    np.testing.assert_allclose(model.location(given_change=True), softmax(joint[:-1]), atol=1e-9)
    assert model.p_change() == pytest.approx(1 - softmax(joint)[-1], abs=1e-9)
    assert model.fit(random_seed=1).attrs["log_evidence"] == pytest.approx(
        logsumexp(joint), abs=1e-9
    )


@pytest.mark.parametrize("engine", ["exact", "gibbs"])
def test_draws_match_brute_force(engine):
    result = wp.ChangePoint(COUNTS).fit(3000, engine=engine, random_seed=1, jobs=1)
    joint = log_joint(COUNTS, PRIORS["uniform"])
    assert_means(result.posterior["location"].values[..., None] == np.arange(7), softmax(joint))
    pooled = 1 + np.stack([1 - SIDES, SIDES], axis=1) @ COUNTS
    means = pooled / pooled.sum(axis=2, keepdims=True)
    assert_means(result.posterior["rates"], np.tensordot(softmax(joint), means, 1))


def test_log_likelihood_gives_exact_leave_one_out():
    counts = oracles.simulate([0, 0, 0, 0, 1, 1, 1], length=3)
    result = wp.ChangePoint(counts, concentration=8).fit(random_seed=1)
    whole = logsumexp(log_joint(counts, np.ones(7), 8))
    blanked = [counts * (np.arange(7) != i)[:, None] for i in range(7)]
    without = [logsumexp(log_joint(each, np.ones(7), 8)) for each in blanked]
    assert_means(np.exp(-result.log_likelihood["counts"]), np.exp(without - whole))


def test_overdispersed_location_matches_quadrature():
    counts = np.array([[30, 10], [22, 19], [28, 9], [8, 33], [2, 9], [150, 250], [10, 10]])
    precision = wp.priors.LogNormal(30, 1)
    model = wp.ChangePoint(
        counts, "testing", likelihood="dirichlet-multinomial", precision=precision
    )
    result = model.fit(2000, tune=200, random_seed=1, jobs=1)
    exact = softmax(
        np.log(PRIORS["testing"]) + oracles.log_overdispersed(counts, SIDES, [1, 1], precision)
    )
    events = result.posterior["location"].values[..., None] == np.arange(7)
    assert_means(events, exact)
    assert_means(events, model.location(result))
    with pytest.raises(wp.InputError, match="no closed form"):
        model.location()


@pytest.mark.parametrize("engine", ["exact", "gibbs"])
def test_separate_priors_before_and_after_equal_brute_force(engine):
    a = np.array([[8, 6, 4, 2], [1, 2, 2, 3]])

    def joint(counts):
        return [sum(oracles.log_group(counts[sides == k], a[k]) for k in (0, 1)) for sides in SIDES]

    model = wp.ChangePoint(COUNTS, concentration=a)
    chances = softmax(joint(COUNTS))
    np.testing.assert_allclose(model.location(), chances, atol=1e-9)
    result = model.fit(2000, tune=100, engine=engine, random_seed=1, jobs=1)
    pooled = a + np.stack([1 - SIDES, SIDES], axis=1) @ COUNTS
    means = pooled / pooled.sum(axis=2, keepdims=True)
    assert_means(result.posterior["rates"], np.tensordot(chances, means, 1))
    without = [logsumexp(joint(COUNTS * (np.arange(7) != i)[:, None])) for i in range(7)]
    row = wp.compare({"a": result, "b": result}).loc["a"]
    assert row["elpd_loo"] == pytest.approx(np.sum(logsumexp(joint(COUNTS)) - without))
    assert row["log_evidence"] == pytest.approx(logsumexp(joint(COUNTS)) - np.log(7))


def test_independent_precisions_match_quadrature():
    counts = np.array([[30, 10], [29, 12], [28, 9], [8, 33], [7, 4], [15, 25], [19, 1]])
    priors = wp.priors.LogNormal(60, 0.7), wp.priors.LogNormal(5, 0.7)
    a = [[3, 1], [1, 1]]
    varying = {"likelihood": "dirichlet-multinomial", "precision": priors[0]}
    model = wp.ChangePoint(counts, concentration=a, precision_after=priors[1], **varying)
    result = model.fit(1500, tune=100, random_seed=1, jobs=1)

    def alone(rows, side):
        one_group = np.zeros((1, len(rows)))
        return (
            oracles.log_overdispersed(rows, one_group, a[side], priors[side])[0] if len(rows) else 0
        )

    exact = softmax(
        [alone(counts[sides == 0], 0) + alone(counts[sides == 1], 1) for sides in SIDES]
    )
    events = result.posterior["location"].values[..., None] == np.arange(7)
    assert_means(events, exact)
    assert_means(events, model.location(result))
    with pytest.raises(wp.InputError, match="dirichlet-multinomial"):
        wp.ChangePoint(counts, precision_after=priors[1])


def test_the_credible_set_is_the_smallest_that_reaches_the_level():
    model = wp.ChangePoint(COUNTS)
    chosen, chances = model.credible_set(level=0.99), model.location(given_change=True)
    assert chosen.sum() >= 0.99 > chosen.sum() - chosen.min()
    assert chosen.min() > chances.drop(chosen.index).max()


def test_log_ratios_are_ranked_and_match_their_closed_form():
    counts = pd.DataFrame(oracles.simulate([0] * 5 + [1] * 5, 2000), columns=list("abcd"))
    model = wp.ChangePoint(counts)
    table = model.log_ratios(model.fit(random_seed=1))
    assert list(table.index) == ["d", "a", "c", "b"]
    exact = digamma(1 + counts[:5].sum()) - digamma(1 + counts[5:].sum())
    limit = stats.norm.isf(1e-5) * table["sd"] / np.sqrt(4000)
    assert ((table["mean"] - exact[table.index]).abs() < limit).all()


def test_a_prior_by_name_gives_other_documents_no_weight():
    model = wp.ChangePoint(pd.DataFrame(COUNTS, list("abcdefg")), {"b": 1, "g": 1})
    assert list(model.location().index[model.location() > 0]) == ["b", "g"]


@pytest.mark.parametrize(
    ("prior", "cause"),
    [
        ("flat", "'uniform', 'testing'"),
        ([1, 1], "each of the 7"),
        ([1, 1, 1, -1, 1, 1, 1], "none negative"),
        ([0, 0, 0, 0, 0, 0, 1], "rules out every change"),
        ({"x": 1}, "not a document"),
    ],
)
def test_impossible_priors_name_the_cause(prior, cause):
    with pytest.raises(wp.InputError, match=cause):
        wp.ChangePoint(COUNTS, prior)


def test_a_hundred_thousand_units_take_less_memory_than_their_table():
    rates = np.full((100_000, 100), 2.0)
    rates[70_000:, :20] = 8.0
    counts = np.random.default_rng(0).poisson(rates)
    model = wp.ChangePoint(counts)
    tracemalloc.start()
    location = model.location()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert location.idxmax() == "69999"
    assert peak < counts.nbytes


@pytest.mark.parametrize("prior", [None, [1, 0, 2, 3]])
def test_several_changes_equal_brute_force(prior):
    flags = oracles.allocations(6)
    weights = 0.5 ** np.arange(7) if prior is None else np.pad(prior, (0, 3))
    number = flags.sum(axis=1)
    with np.errstate(divide="ignore"):
        joint = np.log(weights[number] / weights.sum() / np.bincount(number)[number])
    joint += [oracles.log_groups(COUNTS, np.append(0, each.cumsum()), np.ones(4)) for each in flags]
    chances, model = softmax(joint), wp.MultipleChangePoints(COUNTS, prior)
    found = model.n_changes()
    np.testing.assert_allclose(found, np.bincount(number, chances)[: len(found)], atol=1e-9, rtol=0)
    np.testing.assert_allclose(model.change_after(), chances @ flags, atol=1e-9, rtol=0)
    given = chances @ flags / chances[number > 0].sum()
    np.testing.assert_allclose(model.change_after(given_change=True), given, atol=1e-9, rtol=0)
    result = model.fit(random_seed=1, jobs=1)
    assert result.attrs["log_evidence"] == pytest.approx(logsumexp(joint), abs=1e-9)
    assert_means(oracles.matches(result.posterior["change"][..., :-1], flags), chances)
