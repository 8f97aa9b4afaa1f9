import json

import arviz as az
import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp, softmax

import wordprint as wp
from tests.support import oracles
from tests.support.gill_swartz import TABLE_1, TOGETHER
from tests.support.monte_carlo import assert_means
from wordprint.priors import DiscreteUniform, Gamma, LogNormal, Uniform

PARTITIONS = oracles.partitions(5)
_rng = np.random.default_rng(0)
TABLES = {
    "small": _rng.integers(0, 9, (5, 3)),
    "zero column and row": np.insert(_rng.integers(0, 12, (5, 3)), 1, 0, axis=1)
    * [[1], [1], [0], [1], [1]],
    "millions": np.array(
        [_rng.multinomial(4_000_000, [p, 1 - p]) for p in 0.3 + 0.0007 * np.array([0, 0, 1, 2, 2])]
    ),
}
CASES = [
    ("small", 1.3, "flat"),
    ("small", Gamma(0.5, 0.4), "flat"),
    ("small", LogNormal(0.8, 0.7), "flat"),
    ("zero column and row", Uniform(0.5, 4), "flat"),
    ("zero column and row", DiscreteUniform(1, 6), [2, 0.01, 3, 1]),
    ("millions", Uniform(0, 3), "empirical"),
]


def log_joint(counts, alpha, concentration, power=0):
    partitions = oracles.partitions(len(counts))
    likelihood = [oracles.log_groups(counts, z, concentration) for z in partitions]
    return oracles.log_restaurant(partitions, alpha, power) + likelihood


def assert_matches_enumeration(engine, table, alpha, concentration, draws):
    model = wp.DirichletProcessMixture(TABLES[table], alpha, concentration=concentration)
    result = model.fit(draws, tune=300, engine=engine, random_seed=1)
    joint = log_joint(TABLES[table], alpha, model.concentration)
    assert_means(oracles.matches(result.posterior["partition"], PARTITIONS), softmax(joint))
    with_alpha = log_joint(TABLES[table], alpha, model.concentration, power=1)
    assert_means(result.posterior["alpha"], np.exp(logsumexp(with_alpha) - logsumexp(joint)))
    return result, logsumexp(joint)


@pytest.mark.parametrize("case", CASES, ids=str)
@pytest.mark.parametrize("engine", ["collapsed", "neal2", "exact"])
def test_partition_frequencies_match_enumeration(engine, case):
    result, evidence = assert_matches_enumeration(engine, *case, draws=4000)
    if engine == "exact":
        assert result.attrs["log_evidence"] == pytest.approx(evidence, abs=1e-4)


def test_far_apart_partitions_get_their_exact_weights():
    # Six documents lie on a ring, and can be paired off in two ways.
    angles = np.pi / 3 * np.arange(6)[:, None] + np.pi / 2 * np.arange(4)
    counts = np.round(100_000 + 3000 * np.cos(angles)).astype(int)
    model = wp.DirichletProcessMixture(counts, 1e-30, concentration="flat")
    with pytest.warns(wp.ModelWarning):
        labels = model.fit(random_seed=1).posterior["partition"].values
    assert_means(labels[..., :1] == labels[..., [1, 5]], 0.5)


def test_every_chain_finds_many_authors_among_sparse_documents():
    rng, authors = np.random.default_rng(0), np.arange(600) // 50
    rates = rng.lognormal(0, 0.4, (12, 500)) / np.arange(1, 501)
    counts = rng.multinomial(1000, (rates / rates.sum(axis=1, keepdims=True))[authors])
    result = wp.DirichletProcessMixture(counts).fit(60, tune=50, random_seed=1)
    assert (result.posterior["partition"].values[:, -1] == authors).all()


@pytest.mark.filterwarnings("ignore::wordprint.errors.ModelWarning")
def test_chains_agree_on_all_the_federalist_papers():
    counts = wp.datasets.federalist().select(features=range(100))
    assert wp.DirichletProcessMixture(counts).fit(random_seed=1).attrs["converged"]


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES[1:], ids=str)
def test_pymc_partition_frequencies_match_enumeration(case):
    assert_matches_enumeration("pymc", *case, draws=500)


def test_overdispersed_partition_frequencies_match_quadrature():
    counts, precision = (
        np.array([[30, 10], [22, 19], [8, 33], [2, 9], [250, 150]]),
        LogNormal(30, 1),
    )
    model = wp.DirichletProcessMixture(
        counts, 0.8, concentration=[2, 3], likelihood="dirichlet-multinomial", precision=precision
    )
    joint = oracles.log_restaurant(PARTITIONS, 0.8)
    joint += oracles.log_overdispersed(counts, PARTITIONS, [2, 3], precision)
    draws = model.fit(3000, tune=200, random_seed=1, jobs=1).posterior["partition"]
    assert_means(oracles.matches(draws, PARTITIONS), softmax(joint))


@pytest.mark.parametrize(("n_features", "weight"), [(2, 7.39), (6, 24.19)])
@pytest.mark.parametrize("engine", ["exact", "collapsed"])
def test_tables_2_and_5(engine, n_features, weight):
    model = wp.DirichletProcessMixture(TABLE_1[:, :n_features])
    assert model.concentration.sum() == pytest.approx(weight, abs=0.005)
    result = model.fit(10_000, engine=engine, random_seed=1)
    np.testing.assert_allclose(wp.coclustering(result), TOGETHER[n_features], atol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("n_features", [2, 6])
def test_pymc_gives_tables_2_and_5_and_passes_the_crosscheck(n_features):
    model = wp.DirichletProcessMixture(TABLE_1[:, :n_features])
    check = wp.crosscheck(model, draws=1200, tune=100, random_seed=1)
    assert check.passed, check
    np.testing.assert_allclose(wp.coclustering(check.fits[1]), TOGETHER[n_features], atol=0.05)


@pytest.mark.parametrize(
    ("n_features", "alpha", "expected"),
    [
        (2, Uniform(0, 3), [0, 1, 1, 0, 1, 1, 2, 1, 0, 0]),
        (6, Uniform(0, 3), [0, 0, 0, 0, 0, 0, 0, 0, 1, 1]),
    ],
)
def test_the_threshold_rule_gives_the_papers_clusters(n_features, alpha, expected):
    result = wp.DirichletProcessMixture(TABLE_1[:, :n_features], alpha).fit(
        engine="exact", random_seed=1
    )
    assert wp.point_partition(result, "threshold").tolist() == expected


def test_rates_have_their_exact_posterior_means():
    counts, joint = TABLES["small"], log_joint(TABLES["small"], 1.0, np.ones(3))
    pooled = 1 + (PARTITIONS[:, :, None] == PARTITIONS[:, None, :]) @ counts
    expected = np.tensordot(softmax(joint), pooled / pooled.sum(axis=2, keepdims=True), 1)
    result = wp.DirichletProcessMixture(counts, 1.0, concentration="flat").fit(random_seed=1)
    assert_means(result.posterior["rates"], expected)


def test_log_likelihood_gives_exact_leave_one_out():
    counts, alpha = TABLES["small"], Uniform(0, 3)
    result = wp.DirichletProcessMixture(counts, alpha, concentration="flat").fit(random_seed=1)
    whole = logsumexp(log_joint(counts, alpha, np.ones(3)))
    without = [logsumexp(log_joint(np.delete(counts, i, 0), alpha, np.ones(3))) for i in range(5)]
    assert_means(np.exp(-result.log_likelihood["counts"]), np.exp(without - whole))


def test_a_feature_that_never_occurs_changes_nothing_under_the_empirical_base():
    plain, padded = (
        wp.DirichletProcessMixture(table).fit(200, random_seed=1)
        for table in (TABLE_1[:, :3], np.insert(TABLE_1[:, :3], 1, 0, axis=1))
    )
    np.testing.assert_array_equal(plain.posterior["partition"], padded.posterior["partition"])
    assert not padded.posterior["rates"][..., 1].any()


@pytest.mark.parametrize(
    ("table", "cause"), [([[5, 9], [9, 5]], "equally"), ([[99, 1], [98, 1]], "dominates")]
)
def test_an_undefined_empirical_weight_is_replaced_with_a_warning(table, cause):
    with pytest.warns(wp.ModelWarning, match=cause):
        assert wp.DirichletProcessMixture(table).concentration.sum() == pytest.approx(2)


@pytest.mark.parametrize("engine", ["collapsed", "neal2", "exact"])
def test_arviz_takes_the_result_as_it_is(engine):
    import matplotlib.pyplot as plt

    # With a fixed alpha and sure clusters the predictives are constant, which ArviZ dislikes.
    model = wp.DirichletProcessMixture(
        [[500, 20], [480, 22], [30, 600]], alpha=1, concentration="flat"
    )
    result = model.fit(300, engine=engine, random_seed=1)
    assert {"n_clusters", "alpha", "rates[0, 1]"} <= set(az.summary(result).index)
    loo = az.loo(result, pointwise=True)
    assert len(loo.pareto_k) == 3
    assert np.isfinite(loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo)
    az.plot_trace(result, var_names=["n_clusters", "alpha", "rates"])
    assert len(plt.gcf().axes) >= 4
    plt.close("all")


def test_the_result_is_labelled_and_records_its_run():
    frame = pd.DataFrame(TABLE_1[:4, :3], list("wxyz"), ["the", "of", "null"])
    before = frame.copy()
    result = wp.DirichletProcessMixture(frame).fit(300, tune=50, chains=2)
    assert frame.equals(before)
    assert result.posterior["rates"].dims == ("chain", "draw", "document", "feature")
    assert list(result.observed_data["feature"].values) == ["the", "of", "null"]
    assert result.sample_stats.sizes["draw"] == 300
    assert json.loads(result.attrs["settings"])["alpha"] == "Uniform(lower=0, upper=3)"
    again = wp.DirichletProcessMixture(frame).fit(
        300, tune=50, chains=2, random_seed=result.attrs["random_seed"]
    )
    assert again.posterior["rates"].equals(result.posterior["rates"])


def test_a_short_run_says_that_it_has_not_converged():
    with pytest.warns(wp.ConvergenceWarning, match="has not converged"):
        result = wp.DirichletProcessMixture(TABLE_1[:, :6]).fit(60, engine="neal2", random_seed=1)
    assert not result.attrs["converged"]


def test_large_results_leave_out_the_rates_and_still_predict():
    counts = oracles.simulate(
        [0, 1] * 50, 2000, styles=np.random.default_rng(0).dirichlet(np.ones(300), 2)
    )
    model = wp.DirichletProcessMixture(counts)
    result = model.fit(200, tune=20, random_seed=1)
    assert "rates" not in result.posterior
    assert wp.point_partition(result).tolist() == [0, 1] * 50
    assert model.check_dispersion(result, draws=20, random_seed=1).passed


@pytest.mark.slow
def test_a_tight_truncation_warns():
    model = wp.DirichletProcessMixture(TABLES["small"], 3.0, concentration="flat", truncation=2)
    with pytest.warns(wp.ModelWarning, match="truncation at 2 sticks"):
        model.fit(100, tune=10, chains=1, engine="pymc", random_seed=1)


@pytest.mark.parametrize(
    ("counts", "options", "cause"),
    [
        ([[1, -2], [3, 4]], {}, "negative"),
        ([[1, 2.5], [3, 4]], {}, "whole|fraction"),
        ([[1, np.nan], [3, 4]], {}, "missing"),
        ([[1, 2]], {}, "at least 2 documents"),
        ([[1], [2]], {}, "2 features"),
        ([[0, 0], [0, 0]], {}, "Every count is zero"),
        ([[1, 0], [2, 0]], {}, "Only one feature"),
        (TABLE_1, {"alpha": 0}, "alpha must be a positive"),
        (TABLE_1, {"alpha": "one"}, "alpha must be a positive"),
        (TABLE_1, {"concentration": [1, 2]}, "each of the 10 features"),
        (TABLE_1, {"concentration": -1}, "must be positive"),
        (TABLE_1, {"likelihood": "poisson"}, "likelihood must be"),
        (TABLE_1, {"truncation": 1}, "truncation"),
    ],
)
def test_bad_models_name_the_cause(counts, options, cause):
    with pytest.raises(wp.InputError, match=cause):
        wp.DirichletProcessMixture(counts, **options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"engine": "stan"}, "Choose from collapsed"),
        ({"engine": "exact"}, "at most 12 documents"),
        ({"draws": 0}, "draws must be"),
        ({"draws": 10**9}, "GB"),
        ({"random_seed": -1}, "seed"),
        ({"jobs": 0}, "jobs"),
    ],
)
def test_bad_runs_name_the_cause(options, cause):
    with pytest.raises(wp.InputError, match=cause):
        wp.DirichletProcessMixture(np.vstack([TABLE_1, TABLE_1])).fit(**options)
