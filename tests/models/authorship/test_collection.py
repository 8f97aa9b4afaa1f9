"""The model of a collection, against enumeration and by simulation-based calibration."""

import copy
import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import wordprint as wp
from tests.support import populations
from tests.support.monte_carlo import assert_calibrated, assert_means
from tests.support.populations import BACKGROUND, collection, partitions, same
from wordprint.inference.authorship import hierarchy, regrouping, unordered
from wordprint.models.authorship import prediction
from wordprint.models.authorship.family import Band
from wordprint.posterior.convert import groups_of
from wordprint.priors import Gamma, LogNormal

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.errors.ConvergenceWarning")
FIXED = {"within": 1.3, "between": 1.5, "passage": 0.8}
FORMS = ["prose", "verse", "verse", "prose"]


def model_of(authors, arrangement="unordered", length=800, **options):
    counts = collection(authors, length)
    return wp.AuthorshipModel(counts, arrangement, background=BACKGROUND, **options)


def log_ewens(labels, alpha):
    sizes = np.unique(labels, return_counts=True)[1]
    if alpha == 0:
        return 0.0 if len(sizes) == 1 else -np.inf
    rising = special.gammaln(alpha + len(labels)) - special.gammaln(alpha)
    return len(sizes) * np.log(alpha) + special.gammaln(sizes).sum() - rising


def covariance(model, values, work, author, scales):
    """Return the covariance for each row of `scales`: the works', and then the authors'."""
    place, design = model.placed.placement, model.design
    shared = values["milieu"] + values["effect"] * design @ design.T
    shared = shared + np.diag(place.noise + values["passage"] * place.passage_scale)
    between = values["within"] * values["between"] * scales[..., work.max() + 1 + author, None]
    shared = shared + between * same(author)
    return shared + values["within"] * scales[..., work, None] * same(work)


def subject_covariance(values, work):
    return (values["subject"] * same(work) + np.eye(len(work))) / (1 + values["subject"])


def log_subjects(band, values, work):
    columns = stats.multivariate_normal(cov=subject_covariance(values, work))
    return columns.logpdf(band.table.T).sum() if band.n_components else 0.0


def with_subjects(model, subjects):
    """Add rare words, as the texts at hand have."""
    width = subjects.shape[1]
    model._family.subjects = Band(subjects, width)
    model._family.scalars["subject"] = LogNormal(0.4, 0.2)
    return model._family


def enumerated(model):
    """Return the probabilities of one work and of one author for each pair, and the mean scales."""
    values, place = model.scalars, model.placed.placement
    products = place.coordinates @ place.coordinates.T / place.coordinates.shape[1]
    free, pinned = model.known_work < 0, model.known_author >= 0
    logs, rows = [], []
    for work in partitions(len(products)):
        if not np.array_equal(same(work)[~free], same(model.known_work)[~free]):
            continue
        for of_work in partitions(work.max() + 1):
            author = of_work[work]
            if not np.array_equal(same(author[pinned]), same(model.known_author[pinned])):
                continue
            slots = work.max() + author.max() + 2
            index = np.array(list(itertools.product(range(len(model.scales)), repeat=slots)))
            cov = covariance(model, values, work, author, model.scales[index])
            misfit = np.linalg.slogdet(cov)[1] + (np.linalg.inv(cov) * products).sum(axis=(1, 2))
            terms = model.log_scale_prior[index].sum(axis=1) - place.n_components * misfit / 2
            prior = log_ewens(work[free], values["work_alpha"]) + log_ewens(of_work, model.alpha)
            logs.append(
                special.logsumexp(terms) + prior + log_subjects(model.subjects, values, work)
            )
            rows.append(
                (
                    same(work),
                    same(author),
                    special.softmax(terms) @ index[:, [*work, *(work.max() + 1 + author)]],
                )
            )
    return [np.tensordot(special.softmax(logs), each, 1) for each in zip(*rows, strict=True)]


@pytest.mark.parametrize(
    ("arrangement", "options", "few_neighbours"),
    [
        ("unordered", {"alpha": 1.2}, False),
        ("unordered", {"alpha": 1.2}, True),
        ("unordered", {"alpha": 0.7, "covariates": FORMS, "works": {"0": "w", "1": "w"}}, False),
        ("unordered", {"alpha": 2.0, "known": {"0": "Ann", "3": "Bob"}}, False),
        ("unordered", {"alpha": 2.0, "known": {"0": "Ann", "2": "Ann"}}, True),
        ("single", {"covariates": [1.0, 4.0, 2.0, 0.0]}, False),
    ],
)
def test_the_engine_agrees_with_enumeration(arrangement, options, few_neighbours, monkeypatch):
    if few_neighbours:  # As in a large collection, where not every place is on offer.
        monkeypatch.setattr(unordered, "ALL_PLACES_UP_TO", 2)
        monkeypatch.setattr(unordered, "_NEAREST", 1)
    model = model_of([0, 0, 1, 2], arrangement, 300, **FIXED, **options)
    if few_neighbours:
        with_subjects(model, np.random.default_rng(0).normal(size=(4, 12)))
    family = model._family
    family.scalars |= {"subject": 0.6, "milieu": 0.7, "effect": 0.5, "work_alpha": 1.5}
    family.scales, family.log_scale_prior = np.geomspace(0.3, 3, 3), np.log([0.3, 0.5, 0.2])
    posterior = groups_of(model.fit(5000, tune=100, random_seed=1, complete=False))["posterior"]
    one_work, one_author, index = enumerated(family)
    assert 0.01 < one_work[2, 3] < 0.99
    assert_means(same(posterior["work"].values), one_work)
    assert_means(same(posterior["partition"].values), one_author)
    scales = np.concatenate([posterior["work_scale"], posterior["author_scale"]], axis=-1)
    assert_means(np.searchsorted(family.scales, scales), index)


@pytest.mark.slow
def test_regrouping_alone_agrees_with_enumeration():
    works = {str(each): str(each) for each in range(5)}
    family = model_of([0, 0, 1, 1, 2], length=300, works=works, alpha=1.2, **FIXED)._family
    family.scalars |= {"milieu": 0.7}
    family.scales, family.log_scale_prior = np.array([0.6, 1.2]), np.log([0.4, 0.6])
    data, rng = family.observations(), np.random.default_rng(1)
    values = np.array([*family.scalars.values(), family.alpha])
    state = hierarchy.new_seating(data, np.arange(5), np.arange(5), np.full((2, 5), 0.6), values)
    hierarchy.log_likelihood(data, state)
    authors, scales = [], []
    for _ in range(60_000):
        regrouping.regroup(data, state, *rng.permutation(5)[:2], rng)
        authors.append(state.author.copy())
        scales.append([*state.work_scale[:5], *state.author_scale[state.author]])
    _, one_author, index = enumerated(family)
    assert_means(same(np.reshape(authors, (4, -1, 5))), one_author)
    assert_means(np.searchsorted(family.scales, scales).reshape(4, -1, 10), index)


def restaurant(n, alpha, rng):
    labels = [0]
    for i in range(1, n):
        labels.append(
            labels[rng.integers(i)] if rng.random() * (i + alpha) < i else max(labels) + 1
        )
    return np.array(labels)


@pytest.mark.slow
@pytest.mark.parametrize("arrangement", ["single", "unordered"])
def test_simulation_based_calibration(arrangement):
    alpha = Gamma(3, 2) if arrangement == "unordered" else None
    template = model_of([0] * 8, arrangement, 4000, covariates=FORMS * 2, alpha=alpha)
    template = with_subjects(template, np.zeros((8, 10)))
    place = template.placed.placement

    def simulate(rng):
        true = {k: rng.lognormal(np.log(p.median), p.sigma) for k, p in template.scalars.items()}
        if alpha:
            true["alpha"] = rng.gamma(alpha.shape, 1 / alpha.rate)
        work = restaurant(8, true["work_alpha"], rng)
        author = restaurant(work.max() + 1, true.get("alpha", 0.0), rng)[work]
        scales = rng.choice(template.scales, 16, p=np.exp(template.log_scale_prior))
        root = np.linalg.cholesky(covariance(template, true, work, author, scales))
        columns = root @ rng.normal(size=(8, place.n_components))
        model = copy.copy(template)
        # Twice as many columns, which are worth no more.
        subjects = np.linalg.cholesky(subject_covariance(true, work)) @ rng.normal(size=(8, 10))
        model.placed = model.placed._replace(
            placement=place._replace(coordinates=np.tile(columns, 2))
        )
        model.subjects = Band(subjects, 10)
        seed = int(rng.integers(2**31))
        drawn = unordered.sample(
            model.target(model.observations()), 600, 150, np.random.default_rng(seed)
        )
        drawn = {name: values[::15] for name, values in drawn.items()}
        return {name: (value, drawn[name]) for name, value in true.items()} | {
            "hands": (author.max(), drawn["partition"].max(axis=1)),
            "works": (work.max(), drawn["work"].max(axis=1)),
            "work's scale": (scales[0], drawn["work_scale"][:, 0]),
            "author's scale": (scales[work.max() + 1], drawn["author_scale"][:, 0]),
        }

    assert_calibrated(simulate)


@pytest.mark.slow
@pytest.mark.extended
@pytest.mark.parametrize(
    ("arrangement", "options"), [("single", {}), ("unordered", {"known": {"0": "A", "3": "B"}})]
)
def test_the_crosscheck_passes_with_one_author_at_hand_and_with_pinned_ones(arrangement, options):
    background = BACKGROUND if options else None
    model = wp.AuthorshipModel(
        collection([0, 0, 1, 1]), arrangement, background=background, **options
    )
    check = wp.crosscheck(model, draws=1500, tune=200, random_seed=1)
    assert check.passed, check


def test_the_statement_generates_columns_that_are_worth_so_many():
    import pymc as pm

    model = model_of([0, 0], "single", **FIXED)
    place = model._family.placed.placement._replace(n_components=10)
    model._family.placed = model._family.placed._replace(placement=place)
    fixed = {
        "milieu": 0.5,
        "link": [[0, 1], [0, 0]],
        "scale_index": [[4, 4]] * 2,
    }
    drawn = pm.draw(
        pm.do(model.build(), fixed)["coordinates"], 500, random_seed=1, mode="FAST_COMPILE"
    )
    variance = 0.5 + 1.3 * 2.5 + place.noise[0] + 0.8 * place.passage_scale[0]
    squares = 10 * (drawn[:, 0] ** 2).mean(axis=1) / variance
    assert stats.kstest(squares, stats.chi2(10).cdf).pvalue > 1e-3


def test_it_finds_three_authors_and_does_not_split_one():
    three = model_of([0, 0, 0, 1, 1, 1, 2, 2, 2], length=20_000).fit(300, tune=100, random_seed=1)
    assert wp.point_partition(three).tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2]
    one = model_of([0] * 6, length=20_000).fit(300, tune=100, random_seed=1)
    assert (one["posterior"]["n_hands"] == 1).mean() > 0.8


def test_a_covariate_takes_out_a_shift_that_would_pass_for_an_author():
    plain = collection([0] * 4 + [1] * 4, 20_000)
    in_verse = np.tile([False, True], 4)
    shift = np.exp(np.random.default_rng(0).normal(0, 0.5, plain.shape[1]))
    values = np.where(in_verse[:, None], plain.values * shift, plain.values).round()
    counts = wp.Counts(values, plain.documents, plain.features, lengths=plain.lengths)
    found = [
        wp.point_partition(
            wp.AuthorshipModel(counts, "unordered", background=BACKGROUND, covariates=each).fit(
                300, tune=100, random_seed=1
            )
        ).tolist()
        for each in (None, pd.Series(in_verse, plain.documents, name="verse")[::-1])
    ]
    assert found[0][0] != found[0][1]
    assert found[1] == [0] * 4 + [1] * 4


def test_known_texts_are_added_and_are_not_counted_as_hands():
    both = collection([0, 0, 0, 0, 1, 1], 20_000)
    known = wp.Counts(both.values[2:], "wxyz", both.features, "AABB", lengths=both.lengths[2:])
    model = wp.AuthorshipModel(both.select([0, 1]), "unordered", background=BACKGROUND, known=known)
    result = model.fit(300, tune=100, random_seed=1)
    assert wp.coclustering(result).loc["0", "w"] > 0.8
    assert (result["posterior"]["n_hands"] == 1).mean() > 0.8
    assert result["posterior"]["n_clusters"].min() == 2


def test_without_a_fitting_background_it_says_so():
    with pytest.warns(wp.ModelWarning, match="No built-in background suits"):
        model = wp.AuthorshipModel(wp.datasets.roman_de_la_rose(), "unordered")
    assert model.background is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"arrangement": "sideways"}, "one of single, change"),
        ({"arrangement": "single", "known": {"0": "A", "1": "B"}}, "two known"),
        ({"background": "klingon"}, "german_novels"),
        ({"background": "german_novels"}, "shares only"),
        ({"background": 3}, "Background.fit"),
        ({"background": populations.background_of(populations.others(5))}, "5 authors"),
        ({"covariates": [1, 2]}, "2 rows for 3"),
        ({"covariates": [1, None, 2]}, "no value for 1"),
        ({"covariates": {"form": ["verse"] * 3}}, "same form"),
        ({"covariates": pd.Series([1, 2, 3], list("abc"))}, "document's id"),
        ({"known": {"9": "Ann"}}, "not in the table"),
        ({"known": collection([0])}, "needs an author"),
        ({"between": -1}, "positive"),
    ],
)
def test_bad_input_is_explained(options, cause):
    options = {"arrangement": "unordered", "background": BACKGROUND} | options
    with pytest.raises(wp.InputError, match=cause):
        wp.AuthorshipModel(collection([0, 1, 2]), **options)


def test_a_background_in_another_language_is_refused():
    with pytest.raises(wp.InputError, match="another language"):
        wp.AuthorshipModel(
            wp.count(["the cat sat on it", "a dog"]), "single", background="latin_prose"
        )


def test_a_new_document_is_predicted_as_if_it_had_been_fitted():
    """Given the fitted documents' places, the new one's follow from the larger model."""
    both = collection([0, 0, 1, 1], 300)
    sizes = FIXED | {"milieu": 0.7, "work_alpha": 1.5, "alpha": 1.2}
    small, large = (
        wp.AuthorshipModel(each, "unordered", background=BACKGROUND, covariates=FORMS[: len(each)])
        .with_priors(effect=0.5, **sizes)
        ._family
        for each in (both.select(slice(3)), both)
    )
    place = large.placed.placement
    draw = {"work": np.array([0, 0, 1]), "partition": np.array([0, 0, 1])}
    draw |= {"work_scale": small.scales[[3, 3, 5]], "author_scale": small.scales[[6, 6, 2]]}
    new = place.extend(both.select([3], list(place.columns)).dense(), np.array([300.0]))
    design = np.sqrt(0.5) * large.design
    options = small.options(draw, new, np.array([300]))
    found = prediction.chances(small.placed.placement, new, options, design[:3], design[3:])

    products, logs = place.coordinates @ place.coordinates.T / place.coordinates.shape[1], []
    for last_work, last_author in ((0, 0), (1, 1), (2, 0), (2, 1), (2, 2)):
        work, author = np.array([0, 0, 1, last_work]), np.array([0, 0, 1, last_author])
        pairs = list(itertools.product(range(9), repeat=2))
        index = np.array([[*[3, 5, w][: work.max() + 1], 6, 2, a] for w, a in pairs])
        cov = covariance(large, large.scalars, work, author, large.scales[index])
        misfit = np.linalg.slogdet(cov)[1] + (np.linalg.inv(cov) * products).sum(axis=(1, 2))
        terms = large.log_scale_prior[pairs].sum(axis=1) - place.n_components * misfit / 2
        of_works = author[np.unique(work, return_index=True)[1]]
        logs.append(special.logsumexp(terms) + log_ewens(work, 1.5) + log_ewens(of_works, 1.2))
    np.testing.assert_allclose(found[0], special.softmax(logs), rtol=1e-6)


@pytest.mark.parametrize("background", [BACKGROUND, None])
def test_predictions_name_the_documents_that_share_an_author(background):
    both = collection([0, 0, 0, 1, 1, 1, 2, 2, 2, 1, 7], 20_000)
    model = wp.AuthorshipModel(both.select(slice(9)), "unordered", background=background)
    found = model.predict(model.fit(200, tune=100, random_seed=1), both.select([9, 10]))
    assert found.dims == ("document", "fitted_document")
    assert (found > 0.5).values.tolist() == [[False] * 3 + [True] * 3 + [False] * 3, [False] * 9]


def test_a_covariate_that_follows_the_authors_is_warned_of():
    with pytest.warns(wp.ModelWarning, match="form_verse cannot be told"):
        model_of(
            [0] * 4 + [1] * 4, length=20_000, covariates={"form": ["prose"] * 4 + ["verse"] * 4}
        ).fit(200, tune=100, random_seed=1)
