"""The contract that every model keeps: it lists its priors, and supplies its leave-one-out rule."""

import copy
import dataclasses
import inspect
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats
from scipy.special import comb, softmax

import wordprint as wp
from tests.support.populations import p_partition
from tests.support.small_models import COUNTS, EVERY_MODEL, STACKING, TWO_SIDED, UNEVEN
from wordprint.models.common.base import Model
from wordprint.posterior.convert import groups_of
from wordprint.posterior.same_data import SEQUENTIAL_MARK
from wordprint.priors import Prior

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning")
# Branches that the small models do not take.
VARIANTS = {
    "two unknown hands": wp.GaussianHiddenMarkov(UNEVEN),
    "unused feature": wp.DirichletProcessMixture(np.pad(COUNTS, ((0, 0), (0, 1))), 1.5),
    "stacking": STACKING,
    "two-sided": TWO_SIDED,
    "one author": wp.AuthorshipModel(UNEVEN, "single", background=None),
    "ridge": wp.MultinomialRegression(
        COUNTS[:, :2] / 9, list("aaabbbccc"), prior="gaussian", scale=[2, 3], intercept_scale=4
    ),
}
ALL = EVERY_MODEL | VARIANTS
CHANGES = {"change-point", "several changes", "Gaussian change-point", "Gaussian changes"}
EXACT = CHANGES | {"single author", "blocks"}
SMOOTHED = {name for name in EVERY_MODEL if name.startswith("varying")} | {"Davidson", "regression"}
# The superseded classes take their priors only when they are made.
OVERRIDDEN = [name for name in EVERY_MODEL if not name.startswith("Gaussian")]
OVERRIDDEN += ["Gaussian authorship", "Gaussian turns", "unused feature", "two-sided", "ridge"]


def test_no_exported_model_is_missing():
    exported = [getattr(space, name) for space in (wp, wp.melding) for name in space.__all__]
    models = {each for each in exported if isinstance(each, type) and issubclass(each, Model)}
    assert wp.ChangePoint in models
    assert models - {type(model) for model in EVERY_MODEL.values()} == set()


def given(prior, point):
    """Return a prior's parameters, with the variables that they name looked up."""
    return {
        name: eval(value, {}, point) if isinstance(value, str) else value
        for name, value in prior.parameters.items()
        if name != "columns"
    }


def normal(x, mean, sd=None, variance=None, times=1):
    return stats.norm.logpdf(x, mean, np.sqrt(variance * times) if sd is None else sd)


def dirichlet(x, concentration):
    rows = zip(*map(np.atleast_2d, np.broadcast_arrays(x, concentration)), strict=True)
    return [stats.dirichlet.logpdf(*row) for row in rows]


def truncated(x, prior, lower):
    return prior.logpdf(x) - stats.beta.logsf(lower, prior.a, prior.b)


def stick_breaking(x, alpha, sticks):
    assert len(x) == sticks
    left = np.cumsum(x[::-1])[::-1]
    return (stats.beta.logpdf(left[1:] / left[:-1], alpha, 1)) - np.log(left[:-1])


def markov_chain(x, stay):
    leaving = (1 - stay[x[:-1]]) / (len(stay) - 1)
    return np.log(np.where(np.diff(x), leaving, stay[x[:-1]])).sum() - np.log(len(stay))


def franchise(x, subject, work_alpha, alpha):
    total = 0.0
    work_alpha = work_alpha if np.ndim(work_alpha) else work_alpha * (subject < 0)
    for i, (work, author) in enumerate(x.T):
        if earlier := np.sum(subject[:i] == subject[i]):
            total += np.log((work_alpha[i] if work == i else 1) / (earlier + work_alpha[i]))
        total += np.log((alpha if author == i else 1) / (i + alpha)) if i else 0
    return total


def matrix_t(x, mean, rows, degrees, scale, last_row=0, times=1):
    """A matrix normal's density, averaged over an inverse Wishart covariance of its columns."""
    n, p = x.shape
    rows = rows if np.ndim(rows) else rows * np.eye(n)
    root = np.linalg.cholesky(rows + last_row * np.diag(np.arange(n) == n - 1))
    scale = times * (scale if np.ndim(scale) else scale * np.eye(p))
    total = -p * np.log(np.diag(root)).sum()
    for seen, row in enumerate(np.linalg.solve(root, x - mean)):
        df = degrees + seen - p + 1
        total += stats.multivariate_t.logpdf(row, shape=scale / df, df=df)
        scale = scale + np.outer(row, row)
    return total


def turns(x, **prior):
    """The small model's: one author is known, and other labels are any of those left."""
    (hands, *voices), n_slots = x, 1 + len(prior["n_hands"])
    total = np.log(
        p_partition(hands, *(prior[k] for k in ("n_hands", "hand_switches", "hand_places")))
    )
    n_hands, is_known = len(set(hands)), 0 in hands
    total += np.log((1 - 0.1**n_hands) / n_hands if is_known else 0.1**n_hands)
    total -= np.log(math.perm(n_slots - 1, n_hands - is_known))
    for level, row in enumerate(voices):
        own = (
            prior[k.format(["voice", "narrator"][level])]
            for k in ("n_{}s", "{}_switches", "{}_places")
        )
        total += 0 if level and n_hands > 1 else np.log(p_partition(row, *own))
        total -= np.log(math.perm(n_slots, len(set(row))))
    return total


DENSITIES = {
    "Bernoulli": stats.bernoulli.logpmf,
    "Categorical": lambda x, p, values=None: np.log(p[x]),
    "Dirichlet": dirichlet,
    "InverseGamma": lambda x, shape, scale: stats.invgamma.logpdf(x, shape, scale=scale),
    "Laplace": lambda x, mean, scale: stats.laplace.logpdf(x, mean, scale),
    "MarkovChain": markov_chain,
    "MatrixNormal": matrix_t,
    "Normal": normal,
    "RestaurantFranchise": franchise,
    "Turns": turns,
    "StickBreaking": stick_breaking,
    "Truncated": truncated,
    "UniformPlacements": lambda x, p_number: np.log(p_number[x.sum()] / comb(len(x) - 1, x.sum())),
}


def log_density(priors, name, point):
    """Return a variable's log prior, from nothing but what `priors` says."""
    prior = priors[name]
    if not isinstance(prior, Prior):
        return np.sum(prior.logpdf(point[name]))
    parameters = given(prior, point)
    if columns := prior.parameters.get("columns"):
        assert priors[columns].family == "InverseWishart"
        parameters |= given(priors[columns], point)
    return np.sum(DENSITIES[prior.family](point[name], **parameters))


@pytest.mark.parametrize("name", ALL)
def test_the_priors_are_those_that_the_statement_has(name):
    assert_stated(ALL[name])


def assert_stated(model):
    import pymc as pm

    priors = model.priors
    statement = model.build(marginalize=False)
    free = statement.free_RVs
    names = [rv.name for rv in free]
    fixed = {key: prior for key, prior in priors.items() if isinstance(prior, float)}
    assert set(priors) - set(fixed) - {"covariance"} == set(names)
    values = pm.draw(free, random_seed=1, mode="FAST_COMPILE")
    point = dict(zip(names, values, strict=True))
    plain = pm.model.transform.conditioning.remove_value_transforms(statement)
    terms = plain.logp([plain[key] for key in names], sum=False)
    evaluate = plain.compile_fn(
        terms, inputs=plain.value_vars, mode="FAST_COMPILE", on_unused_input="ignore"
    )
    for key, stated in zip(names, evaluate(point), strict=True):
        assert np.isfinite(stated).all(), key
        assert log_density(priors, key, point | fixed) == pytest.approx(stated.sum(), 1e-6), key


def another(prior):
    """Return a prior of the same form, with other numbers."""
    if isinstance(prior, float):
        return prior + 0.25
    if not isinstance(prior, Prior):
        *first, last = dataclasses.astuple(prior)
        return type(prior)(*first, last + 1)
    changed = dict(prior.parameters)
    for key in changed.keys() & {"concentration", "scale", "sd"}:
        changed[key] = changed[key] + 1
    for key in changed.keys() & {"p", "p_number", "n_hands"}:
        changed[key] = softmax(np.linspace(0, 1, len(changed[key])))
    if "prior" in changed:
        changed["prior"] = another(changed["prior"])
    return Prior(prior.family, **changed)


@pytest.mark.parametrize("name", OVERRIDDEN)
def test_every_prior_can_be_replaced(name):
    model = ALL[name]
    before = repr(model.priors)
    result = model.fit(10, tune=10, chains=1, random_seed=1, jobs=1)
    own = {k: another(prior) for k, prior in model.priors.items() if not model.priors.parents(k)}
    for key, prior in own.items():
        changed = model.with_priors(**{key: prior})
        assert repr(changed.priors[key]) == repr(prior) != repr(model.priors[key])
        with pytest.raises(wp.InputError, match="priors differ"):
            changed.complete(result)
    for key in model.priors.keys() - own.keys():
        with pytest.raises(wp.InputError, match="follows from"):
            model.with_priors(**{key: model.priors[key]})
    with pytest.raises(wp.InputError, match="has no prior 'zeta'"):
        model.with_priors(zeta=1.0)
    assert repr(model.priors) == before
    assert_stated(model.with_priors(**own))


@pytest.mark.parametrize(
    ("name", "key"),
    [("Dirichlet process", "alpha"), ("Gaussian turns", "between"), ("regression", "coefficients")],
)
def test_a_prior_that_only_pymc_can_use_is_taken_as_listed(name, key):
    import pymc as pm

    listed = ALL[name].with_priors(**{key: pm.HalfNormal.dist(2)}).priors[key]
    assert repr(ALL[name].with_priors(**{key: listed}).priors[key]) == "pymc.halfnormal(0, 2)"


def test_intercepts_take_a_scale_beside_coefficients_of_any_family():
    import pymc as pm

    model = ALL["regression"].with_priors(coefficients=pm.StudentT.dist(3), intercept=3)
    assert model.priors["intercept"] == Prior("Normal", mean=0, sd=3)


@pytest.mark.parametrize(
    ("name", "priors", "made"),
    [
        (
            "change-point",
            {"location": "testing", "rates": 2},
            wp.ChangePoint(COUNTS, "testing", concentration=2),
        ),
        ("several changes", {"change": [1, 3]}, wp.MultipleChangePoints(COUNTS, [1, 3])),
        (
            "Dirichlet process",
            {"alpha": 9, "author_rates": "flat"},
            wp.DirichletProcessMixture(COUNTS, 9, concentration="flat"),
        ),
    ],
)
def test_replaced_priors_give_the_draws_of_a_model_made_with_them(name, priors, made):
    ALL[name].fit(10, chains=1, jobs=1)  # It fills the caches, which the copy must forget.
    fits = (
        each.fit(20, tune=5, chains=1, random_seed=1)
        for each in (ALL[name].with_priors(**priors), made)
    )
    first, second = (groups_of(fit)["posterior"] for fit in fits)
    assert first.equals(second)


@pytest.mark.parametrize("name", ALL)
def test_the_log_prior_of_a_fit_is_that_of_its_priors(name):
    model = ALL[name]
    groups = groups_of(model.fit(3, tune=3, chains=1, random_seed=1, jobs=1))
    point = {key: values.values[0, 2] for key, values in groups["posterior"].items()}
    priors = model.priors
    assert set(groups["log_prior"]) == {
        key for key in priors.keys() & point.keys() if not priors.parents(key)
    } - {key for key in priors if isinstance(priors[key], float)} - {"labels"}
    for key, terms in groups["log_prior"].items():
        assert terms.values[0, 2] == pytest.approx(log_density(priors, key, point)), key


@pytest.mark.parametrize("name", EVERY_MODEL)
def test_every_method_refuses_a_result_that_is_not_the_models(name):
    model = EVERY_MODEL[name]
    stranger = wp.SingleAuthor(COUNTS[:3]).fit(10, random_seed=1)
    functions = inspect.getmembers(type(model), inspect.isfunction)
    methods = [getattr(model, key) for key, _ in functions if key[0] != "_"]
    takers = [each for each in methods if "result" in inspect.signature(each).parameters]
    assert len(takers) >= 2
    for method in takers:
        more = [COUNTS] * (method.__name__ == "predict")
        for result in ("junk", stranger):
            with pytest.raises(wp.InputError, match="result"):
                method(result, *more)


def test_a_fit_under_other_priors_is_refused_however_they_are_spelt():
    result = wp.GaussianChangePoint(UNEVEN, drift=wp.priors.Beta(2, 3)).fit(10, random_seed=1)
    assert wp.GaussianChangePoint(UNEVEN, drift=wp.priors.Beta(2.0, np.float64(3))).p_change(result)
    with pytest.raises(wp.InputError, match="another drift"):
        wp.GaussianChangePoint(UNEVEN, drift=wp.priors.Beta(2, 3.001)).p_change(result)


@pytest.mark.parametrize("name", EVERY_MODEL)
def test_a_statement_sums_its_labels_out_or_has_steps_for_them(name):
    import pytensor

    model = EVERY_MODEL[name]
    statement = model.build()
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        stepped = {var for step in model.step_methods(statement) for var in step.vars}
    labels = {var for var in statement.discrete_value_vars if var.ndim}
    assert stepped == (set(statement.value_vars) if labels else set())
    if labels:
        assert "step_methods" in model.build.__doc__
    assert model._sequential or SEQUENTIAL_MARK not in statement.named_vars


@pytest.mark.parametrize("name", ALL)
def test_a_model_prints_its_size_and_every_prior(name):
    model = ALL[name]
    heading, *lines = str(model).splitlines()
    assert heading.startswith(f"<{type(model).__name__}: ")
    assert all(
        f"{dim}={size}" in heading for dim, size in model._dataset(model._observed()).sizes.items()
    )
    assert [line.split()[0] for line in lines] == list(model.priors) != []


def test_priors_print_with_their_values():
    model = wp.TwoComponentMixture(COUNTS, wp.priors.Beta(3, 2), concentration=[1, 2, 1, 3])
    assert repr(model.priors).splitlines() == [
        "rates ~ Dirichlet(concentration=[1, 2, 1, 3])",
        "share ~ Truncated(prior=Beta(a=3, b=2), lower=0.5)",
        "partition ~ Bernoulli(p=1 - share)",
    ]
    assert "alpha = 1.5" in str(VARIANTS["unused feature"])
    assert repr(Prior("Normal", sd=np.arange(1, 501))) == "Normal(sd=[500 numbers from 1 to 500])"


def test_a_prior_that_only_pymc_can_use_is_listed():
    import pymc as pm

    model = wp.DirichletProcessMixture(COUNTS, pm.HalfNormal.dist(2))
    assert "alpha ~ pymc.halfnormal(0, 2)" in str(model)


def test_the_priors_cannot_be_changed_through_the_listing():
    model = wp.SingleAuthor(COUNTS)
    with pytest.raises(TypeError):
        model.priors["rates"] = 2.0
    with pytest.raises(TypeError):
        model.priors["rates"].parameters["concentration"] = 2.0
    with pytest.raises(ValueError, match="read-only"):
        model.priors["rates"].parameters["concentration"][0] = 2.0
    assert pickle.loads(pickle.dumps(model)).priors == copy.deepcopy(model).priors == model.priors
    assert wp.SingleAuthor(COUNTS, concentration=2).priors != model.priors


@pytest.mark.parametrize("name", EVERY_MODEL)
def test_a_saved_fit_is_compared_by_the_rule_of_its_model(name, tmp_path):
    model = EVERY_MODEL[name]
    assert "_leave_one_out" in vars(type(model))
    result = model.fit(300, tune=50, chains=1, random_seed=1, complete=False)
    wp.save(result, tmp_path / "fit.nc")
    table = wp.compare({"fresh": result, "loaded": wp.load(tmp_path / "fit.nc")})
    (method,) = set(table["method"])
    if name in EXACT | SMOOTHED:
        assert method == ("exact" if name in EXACT else "psis")
    else:  # Which of the two depends on how often the draws revisit a partition.
        assert method in ("partition sum", "collapsed psis")
    assert table["elpd_diff"].tolist() == [0, 0]


def test_the_rule_is_found_before_the_model_has_been_imported(tmp_path):
    wp.save(EVERY_MODEL["blocks"].fit(100, random_seed=1), tmp_path / "fit.nc")
    script = (
        "import sys, wordprint as wp; fit = wp.load(sys.argv[1]); "
        "print(*wp.compare({'a': fit, 'b': fit})['method'])"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path / "fit.nc"])
    assert printed.split() == [b"exact", b"exact"]


def test_a_users_model_may_supply_a_rule_and_inherits_none():
    class WithRule(wp.SingleAuthor):
        @staticmethod
        def _leave_one_out(fit):
            return fit.exact(np.full(len(fit.table), -1.0))

    class WithoutRule(WithRule):
        pass

    fits = {kind.__name__: kind(COUNTS).fit(100, random_seed=1) for kind in (WithRule, WithoutRule)}
    table = wp.compare(fits)
    assert table["method"].to_dict() == {"WithRule": "exact", "WithoutRule": "psis"}
    assert table.loc["WithRule", "elpd_loo"] == -len(COUNTS)
