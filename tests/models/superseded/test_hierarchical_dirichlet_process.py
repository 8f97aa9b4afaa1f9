"""The model of works and authors, against brute force and on texts with a known structure."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import helmert
from scipy.special import logsumexp, softmax

import wordprint as wp
from tests.support import oracles, prose
from tests.support.monte_carlo import assert_means
from wordprint.population import at_hand
from wordprint.posterior.crosscheck import density_error
from wordprint.priors import Gamma, LogNormal

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.errors.ConvergenceWarning")
Hierarchy = wp.HierarchicalDirichletProcessMixture
TABLE = oracles.simulate([0, 0, 1, 1, 0], length=400) * np.array([1, 2, 1, 1, 3])[:, None]
FIXED = {"within": 4.0, "between": 3.0, "passage": 1.5}
KNOWN = {
    "nothing": {},
    "works": {"works": {"0": "a", "4": "a", "2": "b"}},
    "authors": {"authors": {"0": "Ann", "2": "Ann", "3": "Bob"}},
}


def small(alpha=0.8, **options):
    """Return a model in which the documents of no known work all have one subject."""
    model = Hierarchy(TABLE, alpha, **(FIXED | options))
    free = model._known_work < 0
    model._subject = np.unique(model._known_work, return_inverse=True)[1]
    model._work_alpha = 0.7 * (np.bincount(model._subject, free) > 0)
    return model


def alike(labels):
    return labels[..., :, None] == labels[..., None, :]


def states(model):
    """Yield every allowed work and author of each document, with their log prior."""
    pinned = np.flatnonzero(model._known_author >= 0)
    free = model._known_work < 0
    for work in oracles.partitions(len(TABLE)):
        if (alike(work) != alike(model._known_work))[~free].any():
            continue
        seating = np.unique(work[free], return_inverse=True)[1]
        prior = oracles.log_restaurant(seating[None], 0.7)[0]
        groupings = oracles.partitions(work.max() + 1)
        for of, log_p in zip(
            groupings, oracles.log_restaurant(groupings, model.alpha), strict=True
        ):
            if (alike(of[work][pinned]) == alike(model._known_author[pinned])).all():
                yield work, of[work], prior + log_p


def log_density(model, work, author, within=FIXED["within"], rows=slice(None)):
    own = model._space.noise + FIXED["passage"] * model._passage_scale
    covariance = within * (alike(work) + FIXED["between"] * alike(author)) + np.diag(own)
    table = model._space.coordinates()[rows]
    contrast = helmert(len(table))
    normal = stats.multivariate_normal(cov=contrast @ covariance[rows][:, rows] @ contrast.T)
    # With this last term it is the integral over a flat centre.
    return normal.logpdf((contrast @ table).T).sum() - table.shape[1] / 2 * np.log(len(table))


@pytest.mark.parametrize("known", KNOWN)
def test_the_sampler_matches_enumeration(known):
    model = small(**KNOWN[known])
    work, author, prior = map(np.array, zip(*states(model), strict=True))
    chances = softmax(
        prior + [log_density(model, *each) for each in zip(work, author, strict=True)]
    )
    posterior = model.fit(2500, tune=100, random_seed=1, jobs=1, complete=False).posterior
    assert chances.max() < 0.8, "a posterior on one state would prove little"
    assert_means(alike(posterior["partition"].values), np.tensordot(chances, alike(author), 1))
    assert_means(alike(posterior["work"].values), np.tensordot(chances, alike(work), 1))
    numbers = np.arange(1, 6)
    expected = chances @ (author.max(axis=1)[:, None] + 1 == numbers)
    assert_means(posterior["n_clusters"].values[..., None] == numbers, expected)

    drawn = model._prior_partitions(8000, np.random.default_rng(0)).reshape(4, -1, 5)
    assert_means(alike(drawn), np.tensordot(softmax(prior), alike(author), 1))


def test_learnt_variance_and_alpha_match_quadrature():
    model = small(Gamma(3, 1), within=LogNormal(4, 0.7), works={str(i): i for i in range(5)})
    grid = 4 * np.exp(0.7 * stats.norm.ppf(np.linspace(0, 1, 81)[1::2]))
    authors = oracles.partitions(5)
    terms = [[log_density(model, np.arange(5), each, w) for w in grid] for each in authors]
    chances = softmax(oracles.log_restaurant(authors, model.alpha)[:, None] + terms)
    posterior = model.fit(2500, tune=100, random_seed=1, jobs=1, complete=False).posterior
    assert_means(posterior["n_clusters"], chances.sum(axis=1) @ (authors.max(axis=1) + 1))
    assert_means(posterior["within"].values > 4, chances[:, 20:].sum())


def test_pointwise_terms_give_the_density_of_each_document_given_the_others():
    model = small()
    every = list(states(model))
    whole = logsumexp([p + log_density(model, w, a) for w, a, p in every])
    rest = [
        logsumexp([p + log_density(model, w, a, rows=np.arange(5) != i) for w, a, p in every])
        for i in range(5)
    ]
    fit = model.fit(2500, tune=100, random_seed=1, jobs=1, complete=False)
    assert_means(np.exp(whole - np.array(rest) - fit.log_likelihood["coordinates"].values), 1)


def test_a_fit_with_every_parameter_fixed_has_the_statements_variables():
    posterior = small().fit(5, tune=5, chains=2, random_seed=1, jobs=1).posterior
    assert posterior["link"].shape == (2, 5, 2, 5)
    assert "within" not in posterior


@pytest.mark.slow
@pytest.mark.extended
def test_pymc_agrees_where_works_are_open_and_authors_pinned():
    model = small(**KNOWN["authors"])
    assert density_error(model) < 1e-9
    check = wp.crosscheck(model, draws=500, tune=100, random_seed=1, jobs=1)
    assert check.passed, check


def collection(lengths, sd, seed=0):
    """Return counts of texts whose log rates vary by `sd`."""
    rng = np.random.default_rng(seed)
    rates = rng.lognormal(0, sd, (len(lengths), 300)) / np.arange(3, 303)
    return rng.multinomial(lengths, rates / rates.sum(axis=1, keepdims=True)), np.array(lengths)


def excess(table, lengths):
    space = at_hand.style_space(table, lengths, len(table), None)
    return (space.scores**2).sum() / space.n_components / (len(table) - 1) - space.noise.mean()


def test_the_scale_is_that_of_the_texts_and_not_of_the_collection():
    base = excess(*collection([20_000] * 12, 0.3))
    assert excess(*collection([20_000] * 4, 0.3)) == pytest.approx(base, rel=0.2)
    assert excess(*collection([5000] * 12, 0.3)) == pytest.approx(base, rel=0.2)
    assert excess(*collection([20_000] * 12, 0.15)) == pytest.approx(base / 4, rel=0.3)
    assert excess(*collection([20_000] * 12, 0)) < base / 20


def test_short_texts_are_not_a_hand_of_their_own():
    table, _ = collection([500] * 6 + [20_000] * 6, 0.1)
    fit = Hierarchy(table).fit(200, tune=100, random_seed=1, jobs=1, complete=False)
    assert wp.point_partition(fit).nunique() == 1


def test_passages_that_share_names_may_be_one_work():
    names = ["emma knightley highbury ", "ahab queequeg pequod ", "pip estella havisham "]
    texts = {
        f"{work}-{at}": prose.passage(0, 4 * work + at, 2000) + f" {names[work]}" * 8
        for work, at in itertools.product(range(3), range(4))
    }
    model = Hierarchy(wp.count(texts))
    assert model._subject.tolist() == [0] * 4 + [1] * 4 + [2] * 4
    assert "emma" not in model.features


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"between": 0}, "between must be a positive"),
        ({"works": ["a"] * 5}, "must map"),
        ({"authors": {"9": "Ann"}}, "not in the table: 9"),
        ({"works": {"0": "a", "1": "a"}, "authors": {"0": "A", "1": "B"}}, "0, 1 are given as one"),
        ({"blocks": TABLE}, "blocks must be Counts"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(wp.InputError, match=message):
        Hierarchy(TABLE, **options)
