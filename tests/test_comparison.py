import arviz as az
import numpy as np
import pandas as pd
import pytest

import wordprint as wp
from benchmarks import comparison
from tests.support import oracles
from wordprint.posterior.convert import groups_of, to_result

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning")
MODELS = {
    "one author": wp.SingleAuthor,
    "change-point": wp.ChangePoint,
    "mixture": wp.TwoComponentMixture,
    "hidden Markov": wp.HiddenMarkov,
    "Dirichlet process": wp.DirichletProcessMixture,
}
AUTHORS = {
    "one author": [0] * 60,
    "change-point": [0] * 40 + [1] * 20,
    "mixture": (np.random.default_rng(0).random(60) < 0.3).astype(int),
}
FRAME = pd.DataFrame(oracles.simulate([0, 0, 0, 1, 1, 1]), list("abcdef"), ["on", "by", "to", "at"])


def fit_all(counts):
    return {name: model(counts).fit(500, tune=200, random_seed=1) for name, model in MODELS.items()}


@pytest.mark.parametrize("truth", AUTHORS)
def test_the_true_model_wins_or_ties(truth):
    table = wp.compare(fit_all(oracles.simulate(AUTHORS[truth], 150)))
    assert table.loc[truth, "verdict"] in ("best", "tie")
    assert table["probability"].idxmax() == truth
    assert table["probability"].sum() == pytest.approx(1)
    assert (table.loc["one author", "verdict"] == "worse") == (truth != "one author")
    assert np.isnan(table.loc["hidden Markov", "log_evidence"])


@pytest.mark.slow
def test_data_from_each_model_of_counts_put_it_first_or_level():
    rng = np.random.default_rng(0)
    trials = [
        comparison.trial(truth, regime, rng).loc[truth, "verdict"]
        for truth in comparison.MODELS
        for regime in comparison.REGIMES
    ]
    assert np.mean(np.array(trials) != "worse") >= 0.9


def quick(model):
    return model.fit(200, tune=50, chains=1, random_seed=1)


def as_users(result, **groups):
    """The fit as it would come from the user's own PyMC model: without wordprint's attributes."""
    return to_result(groups_of(result) | groups, {})


def test_smoothing_agrees_with_arviz_and_with_the_exact_terms():
    counts = oracles.simulate(AUTHORS["change-point"], 150)
    fit = wp.ChangePoint(counts).fit(random_seed=1)
    table = wp.compare({"ours": fit, "theirs": as_users(fit)})
    assert table["method"].to_dict() == {"ours": "exact", "theirs": "psis"}
    assert np.isnan(table.loc["ours", "max_pareto_k"])
    loo = az.loo(fit, reff=1.0)
    smoothed = table.loc["theirs"]
    assert smoothed["elpd_loo"] == pytest.approx(loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo)
    assert smoothed["se"] == pytest.approx(loo.se, rel=1 / 60)  # ArviZ 0 divides by n.
    ratios = np.exp(-fit["log_likelihood"]["counts"].values.reshape(4000, -1))
    error = (ratios / ratios.mean(axis=0)).sum(axis=1).std() / np.sqrt(4000)
    assert smoothed["elpd_loo"] == pytest.approx(table.loc["ours", "elpd_loo"], abs=4 * error)


def test_unreliable_pareto_k_is_passed_on():
    fit = wp.SingleAuthor(oracles.simulate([0] * 5 + [1], 2000)).fit(random_seed=1)
    with pytest.warns(wp.ModelWarning, match="Pareto k"):
        table = wp.compare({"ours": fit, "theirs": as_users(fit)})
    assert table.loc["ours", "unreliable"] == 0 < table.loc["theirs", "unreliable"]


def test_a_prior_made_from_the_data_has_no_probability():
    counts = oracles.simulate([0] * 8, 150)
    texts = list("aabbccdd")
    fits = {
        "one author": quick(wp.SingleAuthor(counts)),
        "blocks": quick(wp.BlockMultinomial(counts, texts)),
        "flat blocks": quick(wp.BlockMultinomial(counts, texts, prior_weight=0)),
    } | {
        str(base): wp.DirichletProcessMixture(counts, concentration=base).fit(
            200, engine="exact", random_seed=1
        )
        for base in ("empirical", "flat", [4, 3, 2, 1])
    }
    table = wp.compare(fits)
    for column in ("log_evidence", "probability"):
        assert set(table.index[table[column].isna()]) == {"blocks", "empirical"}
    assert table.loc["blocks", "verdict"] == "worse"
    assert table.loc["flat blocks", "probability"] < 0.001


def test_the_evidence_of_a_whole_table_is_not_that_of_a_part():
    fit = quick(wp.SingleAuthor(FRAME)).isel(document=slice(4))
    table = wp.compare({"cut": fit, "refitted": quick(wp.SingleAuthor(FRAME[:4]))})
    assert table["log_evidence"].isna().to_dict() == {"cut": True, "refitted": False}


def assert_level(one, other):
    table = wp.compare({"one": one, "other": other})
    assert table[["elpd_diff", "dse"]].to_numpy() == pytest.approx(0, abs=1e-6)


def test_documents_and_features_are_matched_by_label():
    fit = quick(wp.SingleAuthor(FRAME))
    assert_level(fit, quick(wp.SingleAuthor(FRAME.iloc[[3, 0, 5, 1, 2, 4], ::-1])))
    assert_level(fit, quick(wp.SingleAuthor(FRAME.to_numpy())))
    assert_level(fit, quick(wp.SingleAuthor(FRAME.rename(index=str.upper))))


def test_the_variable_may_have_any_name_type_or_layout():
    fit = quick(wp.SingleAuthor(FRAME))
    groups = groups_of(fit)
    names = {"counts": "y", "document": "text"}
    observed = groups["observed_data"].rename(names).astype(float).transpose().assign(year=3)
    terms = groups["log_likelihood"].rename(names)
    assert_level(as_users(fit), as_users(fit, observed_data=observed, log_likelihood=terms))


def test_a_feature_that_never_occurs_may_be_left_out():
    assert_level(*(quick(wp.DirichletProcessMixture(t)) for t in (FRAME.assign(never=0), FRAME)))


def test_densities_of_cells_are_summed_by_document_but_probabilities_are_refused():
    def by_cell(fit):
        groups = groups_of(fit)
        terms = (groups["log_likelihood"] / 4).expand_dims(feature=4)
        return as_users(fit, log_likelihood=terms)

    gaussian = quick(wp.GaussianChangePoint(FRAME))
    assert_level(as_users(gaussian), by_cell(gaussian))
    counted = quick(wp.SingleAuthor(FRAME))
    with pytest.raises(wp.InputError, match="'cells' has a term for each cell"):
        wp.compare({"documents": counted, "cells": by_cell(counted)})


def test_regressions_are_compared_on_their_authors_alone():
    def fit(table, authors="AAABBB"):
        return quick(wp.MultinomialRegression(table / 60, list(authors)))

    first = fit(FRAME[["on", "by"]])
    assert len(wp.compare({"a": first, "b": fit(FRAME[["to"]][::-1], "BBBAAA")})) == 2
    with pytest.raises(wp.InputError, match="at document 'c', the first has 0 and the second 1"):
        wp.compare({"a": first, "b": fit(FRAME, "AABBBB")})
    with pytest.raises(wp.InputError, match="only 'b' has the documents 'A', 'B', 'C' and 3 more"):
        wp.compare({"a": first, "b": fit(FRAME.rename(index=str.upper))})
    with pytest.raises(wp.InputError, match="the documents' authors, 6, and the second counts"):
        wp.compare({"a": first, "b": quick(wp.SingleAuthor(FRAME))})


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: wp.MultinomialRegression(FRAME / 60, list("AAABBB"), prior="gaussian"),
        lambda: wp.Davidson(wp.melding.simulate_league(random_seed=1).matches),
    ],
    ids=["regression", "Davidson"],
)
def test_a_stock_fit_of_the_statement_ties_with_ours(make):
    import pymc as pm

    model = make()
    with model.build():
        stock = pm.sample(300, tune=300, chains=1, random_seed=1, progressbar=False)
        pm.compute_log_likelihood(stock, progressbar=False)
    table = wp.compare({"ours": model.fit(300, random_seed=1), "stock": stock})
    assert table["verdict"].tolist() == ["best", "tie"]


@pytest.mark.parametrize(
    ("model", "table", "difference"),
    [
        (
            wp.SingleAuthor,
            FRAME[1:],
            "6 documents and the second 5; only 'a' has the documents 'a'",
        ),
        (wp.SingleAuthor, FRAME.drop(columns="by"), "only 'a' has the features 'by'"),
        (wp.SingleAuthor, FRAME.rename(columns={"by": "of"}) + 1, "only 'b' has the features 'of'"),
        (wp.SingleAuthor, FRAME.to_numpy()[:, :3], "has 4 features and the second 3"),
        (wp.SingleAuthor, FRAME + np.eye(6, 4, -2, int), "at document 'c', feature 'on', the"),
        (wp.SingleAuthor, FRAME.to_numpy()[::-1], "at document 'a', feature 'on', the"),
        (wp.GaussianChangePoint, FRAME, "counts, 6 x 4, and the second root frequencies"),
    ],
)
def test_a_refusal_names_what_differs(model, table, difference):
    with pytest.raises(wp.InputError, match=f"different data.*{difference}"):
        wp.compare({"a": quick(wp.SingleAuthor(FRAME)), "b": quick(model(table))})


def test_the_gaussian_models_compare_only_within_their_family():
    one = quick(wp.GaussianChangePoint(FRAME))
    assert len(wp.compare({"a": one, "b": quick(wp.GaussianMultipleChangePoints(FRAME))})) == 2
    with pytest.raises(wp.InputError, match=r"pseudocount.*scaled to one length"):
        wp.compare({"a": one, "b": quick(wp.GaussianTwoComponentMixture(FRAME))})


def test_what_cannot_be_compared_at_all_is_explained():
    fit = quick(wp.SingleAuthor(FRAME))
    terms = groups_of(fit)["log_likelihood"]
    with pytest.raises(wp.InputError, match="two or more"):
        wp.compare({"a": fit})
    for other, cause in (
        (as_users(fit, log_likelihood=terms.sum("document")), "one term for each document"),
        (as_users(fit, log_likelihood=terms.assign(more=terms["counts"])), "exactly one variable"),
        (as_users(fit, log_likelihood=terms.isel(chain=0)), "lacks the dimension chain"),
        (as_users(fit, log_likelihood=terms.isel(draw=slice(50))), "at least 100"),
    ):
        with pytest.raises(wp.InputError, match=cause):
            wp.compare({"a": fit, "b": other})


def test_describe_gives_the_papers_views():
    frame = pd.DataFrame(
        [[10, 10, 0], [10, 20, 10]], columns=["lengths:1", "lengths:2", "lengths:10+"]
    )
    table = wp.describe(frame)
    assert table["mean_word_length"].tolist() == [1.5, 3.75]
    assert table["lengths:1"].tolist() == [0.5, 0.25]
    assert table["chi_square"].tolist() == pytest.approx([5, 2.5])


def test_disagreements_name_the_stray_documents_though_the_later_author_wrote_more():
    authors = np.array([0] * 10 + [1] * 20)
    authors[[3, 25]] = 1, 0
    counts = oracles.simulate(authors, 400)
    fits = (
        model(counts).fit(300, random_seed=1) for model in (wp.ChangePoint, wp.TwoComponentMixture)
    )
    assert list(wp.disagreements(*fits).index) == ["3", "25"]


@pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning")
@pytest.mark.parametrize("other", [wp.ChangePoint, wp.GaussianHiddenMarkov])
def test_different_transforms_of_the_same_counts_are_refused_as_such(other):
    fits = {
        kind.__name__: kind(FRAME).fit(20, tune=5, jobs=1)
        for kind in (wp.GaussianChangePoint, other)
    }
    with pytest.raises(wp.InputError, match="different transforms of the same counts"):
        wp.compare(fits)
