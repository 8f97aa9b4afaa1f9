"""The model of one work, against enumeration and by simulation-based calibration."""

import copy
import itertools
import math

import numpy as np
import pytest
from scipy import special, stats

import wordprint as wp
from tests.support.monte_carlo import assert_calibrated, assert_means
from tests.support.populations import (
    BACKGROUND,
    NAMES,
    block,
    collection,
    known,
    one_work,
    p_partition,
    partitions,
    same,
)
from wordprint.inference.authorship import ordered
from wordprint.models.authorship.turns import Turns
from wordprint.posterior.convert import groups_of
from wordprint.posterior.crosscheck import density_error
from wordprint.priors import Gamma, LogNormal, Prior

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.errors.ConvergenceWarning")
SIZES = {"noise": 1.1, "passage": 9.0, "drift": 4.0, "between": 3.0, "voice": 2.0, "narrator": 1.2}
SIZES |= {"milieu": 0.6, "offset": 0.5, "effect": 0.8, "within": 1.3, "fidelity": 1.5}
QUICK = {"tune": 50, "random_seed": 1, "jobs": 1}


def mean_correlations(lengths, words):
    """Average exp(-distance / words) over each pair of units, on a fine grid."""
    unit = np.repeat(np.arange(len(lengths)), (lengths // 5).astype(int))
    weights = (unit == np.arange(len(lengths))[:, None]) / (lengths // 5)[:, None]
    places = 5 * np.arange(len(unit))
    return weights @ np.exp(-np.abs(places[:, None] - places) / words) @ weights.T


def covariance_given(family):
    """Return the covariance as a function of sizes and labels, built from the effects' loadings."""
    n, m = family.n, family.n_known
    if family.labelling.is_ordered:
        quick, slow = (mean_correlations(family.lengths, words) for words in (800, 10_000))
    else:
        quick, slow = np.diag(family.placed.placement.passage_scale[:n]), 0

    def covariance(size, hands, voices, narrators):
        authorial = size["between"] * size["fidelity"] / (1 + size["fidelity"])
        out = size["milieu"] + size["effect"] * family.design @ family.design.T
        out += authorial * same(np.append(hands, np.arange(m)))
        out += np.diag(np.append(size["noise"] * family.noise[:n], family.noise[n:]))
        out[n:, n:] += np.diag(size["within"] * family.shares)
        out[:n, :n] += size["offset"] + size["passage"] * quick + size["drift"] * slow
        out[:n, :n] += (size["between"] - authorial) * same(hands)
        out[:n, :n] += size["voice"] * same(voices) + size["narrator"] * same(narrators)
        return out

    return covariance


def namings(n_hands, m):
    """Yield each way to say which hand is which known author, and its probability."""
    chances = np.bincount(
        np.minimum(range(n_hands + 1), m), stats.binom.pmf(range(n_hands + 1), n_hands, 0.9)
    )
    for authors in itertools.product(range(-1, m), repeat=n_hands):
        named = [each for each in authors if each >= 0]
        if len(set(named)) == len(named):
            ways = math.comb(n_hands, len(named)) * math.perm(m, len(named))
            names = np.where(np.array(authors) < 0, m + np.arange(n_hands), authors)
            yield names, chances[len(named)] / ways


def enumerated(family):
    """Return the probabilities that two rows share a hand, a voice and a narrator."""
    rows, covariance = family.placed.placement.coordinates, covariance_given(family)
    products = rows @ rows.T / rows.shape[1]
    of_hands, of_voices, of_narrators = (
        [(z, p) for z in partitions(family.n) if (p := p_partition(z, *prior))]
        for prior in (
            (each.p_number, each.p_switches, each.places)
            for each in family.labelling.levels.values()
        )
    )
    logs, events = [], []
    for (hands, p), (voices, q) in itertools.product(of_hands, of_voices):
        for narrators, r in [(0 * hands, 1)] if hands.any() else of_narrators:
            for names, s in namings(hands.max() + 1, family.n_known):
                cov = covariance(family.scalars, names[hands], voices, narrators)
                misfit = np.linalg.slogdet(cov)[1] + (np.linalg.inv(cov) * products).sum()
                logs.append(np.log(p * q * r * s) - family.placed.placement.n_lasting * misfit / 2)
                everyone = np.append(names[hands], np.arange(family.n_known))
                events.append((same(everyone), same(voices), same(narrators)))
    return [np.tensordot(special.softmax(logs), each, 1) for each in zip(*events, strict=True)]


def small(arrangement, n=4, **options):
    rng, lengths = np.random.default_rng(1), np.resize([100, 250, 150, 200], n)
    rows = [
        block(by, 0, rng, size) for by, size in zip(np.arange(n) // 2 % 2, lengths, strict=True)
    ]
    sources = options.pop("sources", None)
    counts = wp.Counts(rows, range(n), BACKGROUND._populations[0].features, None, sources, lengths)
    return wp.AuthorshipModel(counts, arrangement, background=BACKGROUND, **options)


CASES = {
    "turns": ("turns", {"sources": "aabb"}),
    "change": ("change", {"covariates": [1.0, 4.0, 2.0, 0.0]}),
    "changes": ("changes", {"known": known([0], 300)}),
    "two known": ("turns", {"known": known([0, 0, 1], 300)}),
    "three hands": ("turns", {"n_hands": 3}),
    "no order": ("unordered", {"n_hands": (1, 2)}),
}


@pytest.mark.parametrize("name", CASES)
def test_the_engine_agrees_with_enumeration(name):
    model = small(CASES[name][0], **CASES[name][1])
    model = model.with_priors(**{k: size for k, size in SIZES.items() if k in model.priors})
    posterior = groups_of(model.fit(2500, complete=False, **QUICK))["posterior"]
    expected = enumerated(model._family)
    assert 0.02 < expected[0][1, 2] < 0.98
    for variable, chances in zip(("partition", "voices", "narrators"), expected, strict=True):
        assert_means(same(posterior[variable].values), chances)


@pytest.mark.parametrize(
    "prior",
    [
        Turns(
            np.array([0.2, 0.3, 0.4, 0.1]), np.array([0.1, 0.2, 0.3, 0.4]), np.array([3, 1, 1, 0.5])
        ),
        Turns(np.array([0.0, 0.0, 1.0]), np.full(4, 0.25), np.ones(4)),
        Turns(np.array([0.3, 0.3, 0.4]), None, np.ones(4)),
    ],
)
def test_the_prior_sums_to_one_and_draws_what_it_states(prior):
    every = partitions(5)
    chances = [
        p_partition(z, prior.p_number, prior.p_switches, prior.places)
        if z.max() < len(prior.p_number)
        else 0
        for z in every
    ]
    assert sum(chances) == pytest.approx(1)
    rng = np.random.default_rng(0)
    drawn = same(np.array([prior.draw(rng) for _ in range(3000)]))
    assert_means(
        (drawn[:, None] == same(np.array(every))).all(axis=(2, 3)).reshape(2, 1500, -1), chances
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["changes", "two known", "no order"])
def test_simulation_based_calibration(name):
    model = small(CASES[name][0], 8, **CASES[name][1])
    sizes = {k: LogNormal(size, 0.3) for k, size in SIZES.items() if k in model.priors}
    sizes["voice"] = Gamma(6, 3)
    template = model.with_priors(**sizes)._family
    covariance, place = covariance_given(template), template.placed.placement

    def simulate(rng):
        true = {
            k: rng.gamma(6, 1 / 3) if k == "voice" else rng.lognormal(np.log(p.median), p.sigma)
            for k, p in sizes.items()
        }
        labels = template.draw_labels(rng)
        root = np.linalg.cholesky(covariance(template.scalars | true, *labels))
        family = copy.copy(template)
        columns = root @ rng.normal(size=(len(root), place.n_lasting))
        family.placed = family.placed._replace(placement=place._replace(coordinates=columns))
        drawn = ordered.sample(family.target(family._starts()), 200, 30, rng)
        drawn = {key: values[::8] for key, values in drawn.items()}

        def counts(each):
            named = np.sum(each[0] < family.n_known)
            return [*(len(set(row)) for row in each), np.count_nonzero(np.diff(each[0])), named]

        theirs = np.transpose([counts(each) for each in drawn["labels"]])
        found = dict(enumerate(zip(counts(labels), theirs, strict=True)))
        return found | {key: (value, drawn[key]) for key, value in true.items()}

    assert_calibrated(simulate, 200)


@pytest.mark.slow
def test_the_credible_sets_cover_through_the_constructor():
    """Counts by invented authors, whose number and turns are drawn from the prior."""
    rng, covered = np.random.default_rng(0), []
    prior = wp.AuthorshipModel(one_work([0] * 12), background=BACKGROUND)._family.labelling.hands
    for seed in range(60):
        hands = prior.draw(rng)
        model = wp.AuthorshipModel(
            one_work(hands + 200 + 20 * seed, 2000, seed), background=BACKGROUND
        )
        drawn = model.fit(100, chains=2, complete=False, **QUICK)["posterior"]["n_hands"]
        low, high = np.quantile(drawn, [0.05, 0.95])
        covered.append(low <= hands.max() + 1 <= high)
    assert stats.binom.cdf(sum(covered), len(covered), 0.9) > 1e-3


@pytest.mark.parametrize("name", ["turns", "change", "no order"])
def test_the_statement_has_the_engines_density(name):
    assert density_error(small(CASES[name][0], **CASES[name][1])) < 1e-7


@pytest.mark.parametrize("background", [BACKGROUND, None])
def test_new_documents_go_to_their_hands(background):
    hands = [0] * 7 + [1] * 5
    both = one_work([*hands, 1, 0], 3000)
    model = wp.AuthorshipModel(both.select(slice(12)), background=background)
    result = model.fit(100, **QUICK)
    assert model.membership(result).idxmax(axis=1).tolist() == ["first"] * 7 + ["second"] * 5
    found = model.predict(result, both.select([12, 13])).to_pandas()
    assert found.idxmax(axis=1).to_dict() == {"12": "second", "13": "first"}
    np.testing.assert_allclose(found.sum(axis=1), 1)
    with pytest.raises(wp.InputError, match="no column for"):
        model.predict(result, both.select([12], slice(5)))


def test_another_work_goes_to_its_known_author_or_to_nobody():
    model = wp.AuthorshipModel(
        one_work([0] * 6 + [1] * 6), background=BACKGROUND, known=known([0, 0, 1, 1])
    )
    found = model.predict(model.fit(100, **QUICK), collection([3, 1, 0], 20_000)).to_pandas()
    assert found.idxmax(axis=1).tolist() == ["other", NAMES[1], NAMES[0]]


TRUTHS = {
    "single": [0] * 16,
    "change": [0] * 9 + [1] * 7,
    "changes": [0] * 5 + [1] * 6 + [2] * 5,
    "turns": [0, 0, 1, 1, 0, 1, 1, 0, 0, 0, 1, 0, 1, 1, 0, 0],
    "unordered": [0, 1, 2, 3, 1, 0, 2, 1, 3, 0, 2, 3, 1, 0, 3, 2],
}


@pytest.mark.filterwarnings("ignore::wordprint.errors.ModelWarning")
@pytest.mark.parametrize("background", [BACKGROUND, None])
def test_all_five_arrangements_go_into_one_comparison(background):
    counts = one_work(TRUTHS["turns"], 2000)
    fits = {
        name: wp.AuthorshipModel(counts, name, background=background).fit(100, **QUICK)
        for name in TRUTHS
    }
    table = wp.compare(fits)
    assert set(table.index) == set(TRUTHS)
    assert table.loc["turns", "verdict"] in ("best", "tie")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wordprint.errors.ModelWarning")
def test_the_true_arrangement_is_best_or_tied():
    verdicts = []
    for (truth, hands), seed in itertools.product(TRUTHS.items(), range(4)):
        make = collection if truth in ("single", "unordered") else one_work
        counts = make(np.array(hands) + 10 * seed, 2000, seed)
        models = {name: wp.AuthorshipModel(counts, name, background=BACKGROUND) for name in TRUTHS}
        fits = {k: m.fit(100, chains=2, complete=False, **QUICK) for k, m in models.items()}
        verdicts.append((truth, wp.compare(fits).loc[truth, "verdict"]))
    assert np.mean([verdict != "worse" for _, verdict in verdicts]) >= 0.9, verdicts


def test_the_prior_on_labels_can_be_replaced_in_part():
    model = small("turns").with_priors(labels=Prior("Turns", n_hands=[0, 1], hand_places=[0, 0, 1]))
    assert wp.point_partition(model.fit(20, **QUICK)).tolist() == [0, 0, 0, 1]
    with pytest.raises(wp.InputError, match="too few switches"):
        model.with_priors(labels=Prior("Turns", n_hands=[0, 0, 1]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n_hands": 5}, "5 hands cannot have written 4 units"),
        ({"n_hands": 1.5}, "number of hands"),
        ({"arrangement": "change", "n_hands": 3}, "2 hands at most"),
        ({"arrangement": "single", "n_hands": 2}, "has one hand"),
        ({"known": {"0": "Ann"}}, "known must be Counts"),
        ({"alpha": 1}, "no works or alpha"),
        ({"within": 1}, "no use for within"),
    ],
)
def test_bad_input_is_explained(options, cause):
    with pytest.raises(wp.InputError, match=cause):
        small(**{"arrangement": "turns"} | options)
