import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cosine

from wordprint import discrepancy
from wordprint.discrepancy import HigherCriticismClassifier, higher_criticism, pairwise
from wordprint.errors import InputError

TABLES = np.random.default_rng(0).poisson(np.geomspace(40, 0.3, 30), (9, 30))
AUTHORS = np.array(list("aaaabbbbb"))


@pytest.mark.parametrize(("measure", "power"), [("g2", 0), ("cressie-read", 2 / 3), ("pearson", 1)])
def test_power_divergences_match_scipy(measure, power):
    seen = TABLES[:2, TABLES[:2].any(axis=0)]
    test = stats.chi2_contingency(seen, lambda_=power)
    assert seen.shape[1] < 30
    assert pairwise(TABLES, TABLES, measure).iloc[0, 1] == pytest.approx(test.statistic / test.dof)


def test_cosine_and_the_deltas_match_their_definitions():
    z = stats.zscore(TABLES / TABLES.sum(axis=1, keepdims=True), ddof=1)
    expected = {
        "cosine": cosine(TABLES[0], TABLES[5]),
        "delta": np.abs(z[0] - z[5]).mean(),
        "cosine-delta": cosine(z[0], z[5]),
    }
    for measure, value in expected.items():
        assert pairwise(TABLES[:1], TABLES, measure).iloc[0, 5] == pytest.approx(value)


@pytest.mark.parametrize("measure", discrepancy.MEASURES)
def test_columns_are_matched_by_name_and_an_unused_one_is_harmless(measure):
    table = pd.DataFrame(TABLES).assign(never=0)
    scores = pairwise(table, table, measure)
    assert np.isfinite(scores.to_numpy()).all()
    pd.testing.assert_frame_equal(scores, pairwise(table.iloc[:, ::-1], table, measure))
    with pytest.raises(InputError, match="different features"):
        pairwise(table.iloc[:, 1:], table, measure)


def left_out(row):
    rest = (AUTHORS[row] == AUTHORS) & (np.arange(9) != row)
    return higher_criticism(TABLES[row], TABLES[rest]).score


def test_a_document_is_left_out_of_its_own_corpus():
    scores = discrepancy.against_authors(TABLES, AUTHORS)
    assert scores.loc["0", "a"] == pytest.approx(left_out(0))
    assert scores.loc["0", "b"] == pytest.approx(higher_criticism(TABLES[0], TABLES[4:]).score)
    g2 = discrepancy.against_authors(TABLES, list("aaaabbbbc"), "g2")
    assert g2.loc["0", "a"] == pairwise(TABLES[:1], [TABLES[1:4].sum(axis=0)], "g2").iloc[0, 0]
    assert g2.isna().sum().to_dict() == {"a": 0, "b": 0, "c": 1}


def test_ranks_follow_equation_7_and_the_classifier_follows_them():
    new = np.random.default_rng(1).poisson(np.geomspace(40, 0.3, 30), (12, 30))
    ranks = discrepancy.calibrated_ranks(new, TABLES, AUTHORS)
    own = [left_out(row) for row in range(4)]
    for document, rank in zip(new, ranks["a"], strict=True):
        sample = [higher_criticism(document, TABLES[:4]).score, *own]
        assert rank == stats.rankdata(sample)[0] / 5
    clear = (ranks["a"] != ranks["b"]).to_numpy()
    predicted = HigherCriticismClassifier(calibrate=True).fit(TABLES, AUTHORS).predict(new)
    assert predicted[clear].tolist() == ranks.idxmin(axis=1)[clear].tolist()
    with pytest.raises(InputError, match="c has one"):
        discrepancy.calibrated_ranks(new, TABLES, list("aaaabbbbc"))


def test_the_transform_evens_out_poisson_variance():
    counts = np.random.default_rng(0).multinomial(10_000, [0.002, 0.02, 0.978], 4000)
    variances = discrepancy.stabilise_variance(counts).var().iloc[:2] * 10_000
    np.testing.assert_allclose(variances, [0.998, 0.98], atol=4 * np.sqrt(2 / 4000))


def test_a_topical_word_varies_most():
    counts = np.column_stack([TABLES, [0, 0, 90, 0, 0, 0, 70, 0, 0]])
    assert discrepancy.coefficient_of_variation(counts).idxmax() == "30"


def test_variation_by_rank_averages_over_every_pair():
    table = discrepancy.variation_by_rank(TABLES, AUTHORS, random_seed=0)
    curves = []
    for row in range(9):
        others = TABLES[AUTHORS[row] != AUTHORS]
        order = np.argsort(higher_criticism(TABLES[row], others).pvalues, kind="stable")
        curves.append(discrepancy.coefficient_of_variation(others).to_numpy()[order])
    np.testing.assert_allclose(table["discordant"], np.mean(curves, axis=0))
    np.testing.assert_allclose(table["all"], (table["concordant"] + table["discordant"]) / 2)
    assert table["selected"].is_monotonic_decreasing
