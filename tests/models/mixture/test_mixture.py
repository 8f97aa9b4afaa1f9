import numpy as np
import pytest
from scipy.special import betainc, betaln, logsumexp, softmax

import wordprint as wp
from tests.support import oracles
from tests.support.monte_carlo import assert_means
from wordprint.inference.mixture.mixing_weight import log_allocations
from wordprint.priors import Beta, LogNormal

LABELS = oracles.allocations(7)
TABLES = {
    "doubtful": oracles.simulate([0, 0, 1, 0, 0, 1, 0], length=20),
    "one author": oracles.simulate([0] * 7, length=200),
    "nearly even": oracles.simulate([0, 1, 0, 1, 0, 1, 0], length=300),
}


def log_likelihoods(counts, labels=LABELS):
    return np.array([oracles.log_groups(counts, each, np.ones(4)) for each in labels])


@pytest.mark.parametrize(
    ("table", "share"),
    [
        ("doubtful", Beta(1, 1)),
        ("doubtful", Beta(1, 30)),
        ("one author", Beta(1, 1)),
        ("nearly even", Beta(3, 2)),
    ],
)
@pytest.mark.parametrize("engine", ["collapsed", "gibbs"])
def test_allocations_and_chibs_estimate_match_the_sum_over_all(engine, table, share):
    likelihoods = log_likelihoods(TABLES[table])
    joint = likelihoods + oracles.log_shares(LABELS, share)
    model = wp.TwoComponentMixture(TABLES[table], share)
    result = model.fit(10_000, engine=engine, random_seed=1)
    assert_means(oracles.matches(result.posterior["partition"], LABELS), softmax(joint))
    assert result.posterior["share"].min() >= 0.5
    error = result.attrs["log_evidence_error"]
    assert error < 0.05
    assert abs(result.attrs["log_evidence"] - logsumexp(joint)) <= 4 * error + 1e-7
    odds = np.log(model.p_one_author(result, prior=0.2)) - np.log1p(
        -model.p_one_author(result, prior=0.2)
    )
    assert abs(odds - (np.log(0.25) + likelihoods[0] - logsumexp(joint))) <= 4 * error + 1e-7


def test_overrelaxed_draws_match_the_sum_over_all():
    # Documents far outnumber features, so most iterations keep the rates.
    first = np.array([9, 8, 3, 7, 4, 10, 6, 2, 8, 7])
    counts, labels = np.column_stack([first, 12 - first]), oracles.allocations(10)
    sums = 1 + np.stack([(1 - labels) @ counts, labels @ counts], axis=1)
    a, b = 12 + (1 - labels).sum(axis=1), 5 + labels.sum(axis=1)
    above_half = [betaln(a + k, b) + np.log(betainc(b, a + k, 0.5)) for k in range(3)]
    chances = softmax(betaln(*sums.T).sum(axis=0) + above_half[0])
    drawn = wp.TwoComponentMixture(counts, Beta(12, 5)).fit(20_000, random_seed=1).posterior
    assert_means(drawn["partition"] == 1, chances @ labels)
    rates, moment = drawn["rates"][..., 0], 1.0
    for k in (1, 2):
        assert_means(drawn["share"] ** k, chances @ np.exp(above_half[k] - above_half[0]))
        moment = moment * (sums[..., 0] + k - 1) / (sums.sum(axis=2) + k - 1)
        assert_means(rates**k, chances @ moment)


@pytest.mark.parametrize("engine", ["collapsed", "gibbs"])
def test_no_chain_sticks_in_the_mirrored_mode(engine):
    authors = np.arange(200) % 10 >= 7
    model = wp.TwoComponentMixture(oracles.simulate(authors.astype(int), 500))
    result = model.fit(100, tune=100, chains=12, engine=engine, random_seed=1)
    assert ((result.posterior["partition"].mean("draw") > 0.5) == authors).all()
    assert ((model.membership(result) < 0.5) == authors).all()
    assert model.log_ratios(result).index[0] == "3"


def test_overdispersed_allocations_and_bayes_factor_match_quadrature():
    counts = np.array([[30, 10], [22, 19], [8, 33], [28, 9], [2, 9], [250, 150], [10, 10]])
    precision = LogNormal(30, 1)
    likelihoods = oracles.log_overdispersed(counts, LABELS, [1, 1], precision)
    joint = likelihoods + oracles.log_shares(LABELS, Beta(1, 1))
    model = wp.TwoComponentMixture(counts, likelihood="dirichlet-multinomial", precision=precision)
    result = model.fit(3000, tune=200, random_seed=1, jobs=1)
    assert_means(oracles.matches(result.posterior["partition"], LABELS), softmax(joint))
    miss = result.attrs["log_bayes_factor"] - (logsumexp(joint) - likelihoods[0])
    assert abs(miss) < 4 * result.attrs["log_bayes_factor_error"] < 0.5


def test_allocation_priors_do_not_underflow():
    by_second = log_allocations(Beta(1, 1), 5000)
    # All to the second author: twice the integral of (1 - p)^5000 from 1/2 to 1.
    assert by_second[-1] == pytest.approx(-5000 * np.log(2) - np.log(5001))
    assert np.isfinite(by_second).all()


def markov_joint(counts, prior, labels=LABELS):
    steps = np.array([np.bincount(2 * z[:-1] + z[1:], minlength=4) for z in labels])
    turns = betaln(prior.a + steps[:, [0, 3]], prior.b + steps[:, [1, 2]]) - betaln(
        prior.a, prior.b
    )
    return log_likelihoods(counts, labels) + turns.sum(axis=1) + np.log(0.5)


def test_hidden_markov_states_match_enumeration():
    prior, counts = Beta(3, 1.5), TABLES["doubtful"]
    result = wp.HiddenMarkov(counts, prior).fit(4000, tune=200, random_seed=1, jobs=1)
    named = LABELS.sum(axis=1) <= 3  # The first author has most of the documents.
    chances = 2 * softmax(markov_joint(counts, prior)) * named
    assert_means(oracles.matches(result.posterior["partition"], LABELS), chances)


@pytest.mark.parametrize("model", [wp.TwoComponentMixture, wp.HiddenMarkov])
def test_far_apart_splits_get_their_exact_weights(model):
    # By halves the documents differ in the first two features, and by threes in the last two.
    half, three = np.arange(12) // 6, np.arange(12) // 3 % 2
    counts = 100 + 100 * np.column_stack([half, 1 - half, three, 1 - three])
    counts[0, 2] -= 3
    labels = oracles.allocations(12)
    if model is wp.HiddenMarkov:
        joint = markov_joint(counts, Beta(4, 1), labels)
    else:
        joint = log_likelihoods(counts, labels) + oracles.log_shares(labels, Beta(1, 1))
    by_halves = softmax(joint) @ (labels[:, 0] == labels[:, 3])
    assert 0.05 < by_halves < 0.95
    with pytest.warns(wp.ModelWarning):
        drawn = model(counts).fit(5000, random_seed=1).posterior["partition"].values
    assert_means(drawn[..., 0] == drawn[..., 3], by_halves)


@pytest.mark.filterwarnings("ignore::wordprint.errors.ModelWarning")
def test_chains_agree_where_real_chapters_can_be_split_in_several_ways():
    counts = wp.datasets.red_chamber().select(features=range(100))
    assert wp.TwoComponentMixture(counts).fit(random_seed=1).attrs["converged"]


def test_log_likelihoods_give_exact_leave_one_out():
    counts = oracles.simulate([0, 0, 1, 0, 0, 1, 0], length=1)
    tables = [counts] + [counts * (np.arange(7) != i)[:, None] for i in range(7)]
    shares = oracles.log_shares(LABELS, Beta(1, 1))
    for model, evidence in [
        (wp.HiddenMarkov(counts), [logsumexp(markov_joint(t, Beta(4, 1))) for t in tables]),
        (wp.TwoComponentMixture(counts), [logsumexp(log_likelihoods(t) + shares) for t in tables]),
    ]:
        result = model.fit(2000, tune=100, random_seed=1, jobs=1)
        assert_means(np.exp(-result.log_likelihood["counts"]), np.exp(evidence[1:] - evidence[0]))


def test_a_fit_of_other_data_is_refused():
    result = wp.TwoComponentMixture(TABLES["doubtful"]).fit(random_seed=1)
    with pytest.raises(wp.InputError, match="not a fit of this"):
        wp.TwoComponentMixture(TABLES["one author"]).membership(result)
