"""PyMC's and ArviZ's own functions, on every model's statements and fits."""

import logging
import re
from functools import cache

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytensor
import pytest

import wordprint as wp
from tests.support.monte_carlo import assert_means
from tests.support.small_models import COUNTS, EVERY_MODEL
from wordprint.posterior.convert import groups_of, to_result

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning")
QUICK = ("mixture",)
NAMES = [
    name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in EVERY_MODEL
]
both_statements = pytest.mark.parametrize("marginalize", [True, False], ids=["summed", "story"])


@pytest.fixture(autouse=True)
def without_compiling():
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        yield


@cache
def fit_of(name, engine=None):
    return EVERY_MODEL[name].fit(30, tune=30, chains=2, random_seed=1, engine=engine, jobs=1)


def replicas(statement, fit, caplog, predictions=False):
    """Draw from the posterior predictive, and make sure that no parameter came from its prior."""
    (observed,) = statement.observed_RVs
    # PyMC 5 would take the regression's features for observed, and add them to the statement's.
    names = [observed.name] if "features" in statement.named_vars else None
    caplog.clear()
    with caplog.at_level(logging.INFO, "pymc"):
        drawn = pm.sample_posterior_predictive(
            fit,
            statement,
            var_names=names,
            random_seed=1,
            progressbar=False,
            predictions=predictions,
        )
    (sampled,) = (line for line in caplog.messages if line.startswith("Sampling: "))
    assert set(re.findall(r"\w+", sampled)).isdisjoint(rv.name for rv in statement.free_RVs)
    return groups_of(drawn)["predictions" if predictions else "posterior_predictive"][observed.name]


@both_statements
@pytest.mark.parametrize("name", NAMES)
def test_a_statement_observes_the_fits_data_and_the_fit_has_its_variables(name, marginalize):
    statement = EVERY_MODEL[name].build(marginalize=marginalize)
    (observed,) = statement.observed_RVs
    assert not statement.potentials
    for engine in set(EVERY_MODEL[name].engines) - {"pymc"}:
        groups = groups_of(fit_of(name, engine))
        data = groups["observed_data"][observed.name]
        assert data.dims == tuple(statement.named_vars_to_dims[observed.name])
        np.testing.assert_array_equal(data, statement.rvs_to_values[observed].data)
        for rv in statement.free_RVs:
            dims = tuple(statement.named_vars_to_dims.get(rv.name, ()))
            assert groups["posterior"][rv.name].dims[2:] == dims
            for dim in dims:
                assert list(groups["posterior"][dim].values) == list(statement.coords[dim])


@both_statements
@pytest.mark.parametrize("name", NAMES)
def test_pymcs_calls(name, marginalize, caplog):
    statement = EVERY_MODEL[name].build(marginalize=marginalize)
    fit = fit_of(name)
    (observed,) = statement.observed_RVs
    data = groups_of(fit)["observed_data"][observed.name]

    prior = groups_of(pm.sample_prior_predictive(5, statement, random_seed=1))["prior_predictive"]
    drawn = replicas(statement, fit, caplog)
    for each in (prior[observed.name], drawn):
        assert each.dims[2:] == data.dims
        assert each.shape[2:] == data.shape
        assert np.isfinite(each).all()
        assert each.std("draw").any()
        if observed.name == "counts":
            assert (each.sum("feature") == data.sum("feature")).all()

    if observed.name == "root_frequencies":  # The data were normalised, so the replicas must be.
        np.testing.assert_allclose((drawn**2).sum(data.dims), float((data**2).sum()), rtol=1e-6)

    terms = pm.compute_log_likelihood(
        fit, model=statement, extend_inferencedata=False, progressbar=False
    )[observed.name]
    assert terms.dims == ("chain", "draw", data.dims[0])
    assert np.isfinite(terms).all()

    # Fixing a variable and observing it differ by that variable's own density.
    first = statement.free_RVs[0].name
    value = groups_of(fit)["posterior"][first].values[0, 0]
    fixed, seen = (change(statement, {first: value}) for change in (pm.do, pm.observe))
    point = fixed.initial_point(random_seed=1)
    gap = seen.compile_logp()(point) - fixed.compile_logp()(point)
    assert gap == pytest.approx(seen.compile_logp(seen[first])(point), abs=1e-6)
    assert pm.draw(fixed[observed.name], random_seed=1).shape == data.shape
    other = pm.observe(statement, {observed.name: drawn.values[0, 0]})
    assert np.isfinite(other.compile_logp()(other.initial_point(random_seed=1)))
    assert observed.name in pm.model_to_graphviz(statement).source


@pytest.mark.parametrize("name", NAMES)
def test_every_model_replicates_its_data_from_a_lean_fit(name):
    model = EVERY_MODEL[name]
    fit = model.fit(30, tune=30, chains=2, random_seed=1, jobs=1, complete=False)
    groups = groups_of(model.sample_posterior_predictive(fit, random_seed=1))
    ((key, drawn),) = groups["posterior_predictive"].items()
    data = groups["observed_data"][key]
    assert drawn.dims == ("chain", "draw", *data.dims)
    assert drawn.std("draw").any()
    spreads = drawn.std(data.dims)
    assert abs(spreads.mean() - data.std()) < 4 * spreads.std() + 1e-6


@pytest.mark.parametrize("name", NAMES)
def test_pymcs_terms_tie_with_the_fits_own_or_are_refused(name):
    model = EVERY_MODEL[name]
    statement = model.build()
    fit = model.fit(100, tune=50, chains=2, random_seed=1, jobs=1)
    # These are the groups that pm.sample would make of the same draws.
    groups = groups_of(pm.sample_prior_predictive(1, statement, random_seed=1))
    groups = {key: groups[key] for key in groups.keys() & {"observed_data", "constant_data"}}
    groups["posterior"] = groups_of(fit)["posterior"]
    plain = pm.compute_log_likelihood(to_result(groups, {}), model=statement, progressbar=False)
    if any(key.startswith("terms_given") for key in statement.named_vars):
        with pytest.raises(wp.InputError, match="each document is given"):
            wp.compare({"engine": fit, "pymc": plain})
    else:
        assert wp.compare({"engine": fit, "pymc": plain})["verdict"].tolist() == ["best", "tie"]


def test_a_fit_whose_terms_pymc_has_replaced_is_refused():
    model = EVERY_MODEL["varying change-point"]
    fit = model.fit(60, tune=20, chains=2, random_seed=1, jobs=1)
    terms = pm.compute_log_likelihood(
        fit, model=model.build(), extend_inferencedata=False, progressbar=False
    )
    replaced = to_result(groups_of(fit) | {"log_likelihood": terms}, fit.attrs)
    with pytest.raises(wp.InputError, match="only the documents before it"):
        wp.compare({"own": fit, "replaced": replaced})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "marginalize"),
    [
        ("mixture", True),
        ("Dirichlet process", True),
        ("Dirichlet process", False),
        ("Gaussian hierarchy", True),
    ],
)
def test_coclustering_takes_what_pymc_makes_of_a_statement(name, marginalize):
    model = EVERY_MODEL[name]
    statement = model.build(marginalize=marginalize)
    posterior = groups_of(model.fit(500, tune=100, random_seed=1, jobs=1))["posterior"]
    free = posterior[[rv.name for rv in statement.free_RVs]]
    drawn = (
        pm.compute_deterministics(free, model=statement, merge_dataset=True, progressbar=False)
        if statement.deterministics
        else free
    )
    together = wp.coclustering(to_result({"posterior": drawn}, {}))
    assert list(together.index) == list(model.counts.documents)
    labels = posterior["partition"].values
    own = (labels[..., None] == labels[..., None, :]).mean(axis=(0, 1))
    # The two share their parameters' draws, and given those, their labels are independent.
    chance = (own + together.to_numpy()) / 2
    error = np.sqrt(2 * chance * (1 - chance) / labels[..., 0].size)
    assert (abs(own - together.to_numpy()) <= 4.5 * error).all()


@pytest.mark.parametrize("name", NAMES)
def test_arvizs_calls(name):
    model = EVERY_MODEL[name]
    statement = model.build()
    observed = statement.observed_RVs[0].name
    fit = model.fit(200, tune=50, chains=2, random_seed=1, jobs=1)
    pm.sample_posterior_predictive(
        fit, statement, extend_inferencedata=True, random_seed=1, progressbar=False
    )
    shown = [next(iter(groups_of(fit)["posterior"].data_vars))]
    assert len(az.summary(fit)) > 1
    assert (
        az.loo(fit, pointwise=True).pareto_k.size
        == groups_of(fit)["log_likelihood"][observed].shape[2]
    )
    az.plot_trace(fit, var_names=shown)
    az.plot_rank(fit, var_names=shown)
    # A probability integral transform is of one number, so it takes one feature at a time.
    scalar = fit.sel(feature="0") if observed in ("counts", "root_frequencies") else fit
    scalar = fit.sel(component=0) if observed == "coordinates" else scalar
    if az.__version__.startswith("0."):
        az.plot_ppc(fit, var_names=[observed], num_pp_samples=5)
        pit = az.loo_pit(scalar, y=observed)
    else:
        az.plot_ppc_dist(fit, var_names=[observed], num_samples=5)
        if name == "several changes":  # Its one continuous prior is flat, so no power changes it.
            with pytest.raises(ValueError, match="All tail values are the same"):
                az.psense_summary(fit, var_names=shown)
            peaked = wp.MultipleChangePoints(COUNTS, [3, 2, 1, 1, 1, 1, 1], concentration=2)
            fit = peaked.fit(200, chains=2, random_seed=1, jobs=1)
        assert np.isfinite(az.psense_summary(fit, var_names=shown)["prior"]).any()
        pit = az.loo_pit(scalar, var_names=observed)[observed]
    assert ((pit >= 0) & (pit <= 1 + 1e-9)).all()
    plt.close("all")


@both_statements
def test_replicas_have_the_mean_of_the_closed_form(marginalize, caplog):
    model = wp.ChangePoint(COUNTS, [0, 0, 0, 0, 0, 1, 0, 0, 0])
    drawn = replicas(model.build(marginalize=marginalize), model.fit(150, random_seed=1), caplog)
    totals = np.array([COUNTS[:6].sum(axis=0), COUNTS[6:].sum(axis=0)]) + 1
    assert_means(drawn, np.repeat(60 * totals / totals.sum(axis=1, keepdims=True), [6, 3], axis=0))


@pytest.mark.parametrize("name", ["single author", "mixture", "Dirichlet process"])
def test_set_data_predicts_new_documents(name, caplog):
    statement = EVERY_MODEL[name].build()
    pm.set_data({"lengths": [10, 500]}, statement, coords={"document": ["short", "long"]})
    drawn = replicas(statement, fit_of(name), caplog, predictions=True)
    assert list(drawn["document"]) == ["short", "long"]
    assert (drawn.sum("feature") == [10, 500]).all()


def test_set_data_changes_the_lengths_of_documents_in_order(caplog):
    statement = EVERY_MODEL["change-point"].build(marginalize=False)
    pm.set_data({"lengths": np.arange(1, 10)}, statement)
    drawn = replicas(statement, fit_of("change-point"), caplog)
    assert (drawn.sum("feature") == np.arange(1, 10)).all()


def test_set_data_gives_the_regression_new_documents(caplog):
    statement = EVERY_MODEL["regression"].build()
    pm.set_data({"features": [[9.0, 0], [-9, 0]]}, statement, coords={"document": ["a", "b"]})
    drawn = replicas(statement, fit_of("regression"), caplog, predictions=True)
    assert list(drawn["document"]) == ["a", "b"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        wp.ChangePoint,
        wp.MultipleChangePoints,
        wp.HiddenMarkov,
        wp.TwoComponentMixture,
        wp.DirichletProcessMixture,
        wp.GaussianChangePoint,
        wp.GaussianMultipleChangePoints,
    ],
)
def test_the_gradient_survives_documents_whose_probability_underflows(make):
    statement = make(np.tile(1000 * COUNTS, (1, 30))).build()
    assert np.isfinite(statement.compile_dlogp()(statement.initial_point(random_seed=1))).all()
