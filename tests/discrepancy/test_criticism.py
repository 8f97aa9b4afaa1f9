from fractions import Fraction
from math import comb, sqrt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy import stats
from sklearn.utils.estimator_checks import check_estimator

from wordprint.discrepancy import HigherCriticismClassifier, higher_criticism, pairwise
from wordprint.errors import InputError, InputWarning
from wordprint.text import count, read_corpus

cell = st.integers(0, 4) | st.integers(0, 60)
tables = (
    st.lists(st.tuples(cell, cell), min_size=2, max_size=24)
    .map(lambda rows: np.array(rows).T)
    .filter(lambda table: table.sum(axis=1).all())
)
variants = st.sampled_from(["dagger", "star"])
MEASURE = {"dagger": "hc", "star": "hc-star"}


def rational_pvalues(a, b):
    """Equation (3) by its definition."""
    a, b, pvalues = list(map(int, a)), list(map(int, b)), []
    for x, y in zip(a, b, strict=True):
        n, rest = x + y, sum(a) + sum(b) - x - y
        p = Fraction(sum(a) - x, rest) if rest else Fraction(x, n)
        extreme = [k for k in range(n + 1) if abs(k - n * p) >= abs(x - n * p)]
        pvalues.append(sum(comb(n, k) * p**k * (1 - p) ** (n - k) for k in extreme))
    return pvalues


def score_by_definition(pvalues, gamma, variant):
    size = len(pvalues)
    terms = [
        sqrt(size) * (i / size - p) / sqrt(i / size * (1 - i / size))
        for i, p in enumerate(sorted(pvalues), 1)
        if i <= max(gamma * size, 1) and (variant == "star" or p >= Fraction(1, size))
    ]
    tiny = min(sum(p < Fraction(1, size) for p in pvalues), size - 0.5)
    return max(terms) if terms else sqrt(size * tiny / (size - tiny))


@given(tables)
def test_pvalues_match_rational_arithmetic(table):
    expected = np.array(rational_pvalues(*table), float)
    np.testing.assert_allclose(higher_criticism(*table).pvalues, expected, rtol=1e-11)


@given(tables, st.sampled_from([0.125, 0.25, 0.5, 0.875]), variants)
def test_both_routes_give_the_score_of_the_definition(table, gamma, variant):
    expected = score_by_definition(rational_pvalues(*table), gamma, variant)
    fast = pairwise(table[:1], table[1:], MEASURE[variant], gamma=gamma).iloc[0, 0]
    assert higher_criticism(*table, gamma, variant=variant).score == pytest.approx(
        expected, abs=1e-9
    )
    assert fast == pytest.approx(expected, abs=1e-7)


@given(tables)
def test_the_discrepancy_is_symmetric(table):
    forward, backward = higher_criticism(*table), higher_criticism(*table[::-1])
    assert forward.score == backward.score
    assert forward.pvalues.tolist() == backward.pvalues.tolist()
    assert forward.table["direction"].equals(-backward.table["direction"])
    matrix = pairwise(table, table).to_numpy()
    assert matrix[0, 1] == matrix[1, 0]


def test_no_tail_is_doubled_and_the_mirror_point_counts():
    # x = 0, n = 10, p = 1/3; then x = 1, n = 10, p = 0.3, whose mirror is exactly 5.
    assert higher_criticism([0, 10], [10, 20]).pvalues[0] == pytest.approx(0.0370, abs=5e-5)
    expected = stats.binom.cdf(1, 10, 0.3) + stats.binom.sf(4, 10, 0.3)
    assert higher_criticism([1, 30], [9, 70]).pvalues[0] == pytest.approx(expected)


@pytest.mark.parametrize("variant", ["dagger", "star"])
@pytest.mark.parametrize("gamma", [0.02, 0.25, 0.9])
def test_the_fast_route_holds_from_notes_to_libraries(variant, gamma):
    rng, base = np.random.default_rng(0), 1 / np.arange(1, 401)
    rates = [base * rng.lognormal(0, spread, 400) for spread in (0, 0, 0.1, 1)]
    sizes = (5, 300, 20_000, 30_000_000)
    rows = np.array([rng.multinomial(n, rate / rate.sum()) for n in sizes for rate in rates])
    expected = [[higher_criticism(a, b, gamma, variant=variant).score for b in rows] for a in rows]
    fast = pairwise(rows, rows, MEASURE[variant], gamma=gamma)
    np.testing.assert_allclose(fast, expected, atol=1e-5)


@pytest.mark.parametrize("variant", ["dagger", "star"])
@pytest.mark.parametrize("gamma", [0.02, 0.25, 0.9])
def test_words_with_the_same_counts_each_keep_their_rank(variant, gamma):
    rng, base = np.random.default_rng(0), 1 / np.arange(5, 3005)
    rates = [base * rng.lognormal(0, spread, 3000) for spread in (0, 0, 0.3)]
    sizes = (4999, 5000, 90_000)
    rows = np.array([rng.multinomial(n, rate / rate.sum()) for n in sizes for rate in rates])
    expected = [[higher_criticism(a, b, gamma, variant=variant).score for b in rows] for a in rows]
    np.testing.assert_allclose(
        pairwise(rows, rows, MEASURE[variant], gamma=gamma), expected, 0, 1e-7
    )


def test_no_binomial_term_passes_the_bound_that_the_screen_relies_on():
    n, p = np.arange(1, 400)[:, None], np.geomspace(1e-6, 0.5, 2000)
    largest = stats.binom.pmf(np.floor((n + 1) * p), n, p)
    assert 0.99 < (largest**2 * 2 * np.e * n * p * (1 - p)).max() <= 1


def test_tiles_and_cores_do_not_change_the_scores():
    rows = np.random.default_rng(0).poisson(3, (70, 1000))
    whole = pairwise(rows, rows, jobs=2).to_numpy()
    assert whole[69, 65] == pytest.approx(higher_criticism(rows[69], rows[65]).score)
    np.testing.assert_array_equal(whole, pairwise(rows, rows, jobs=1))


def test_very_different_tables_keep_their_order():
    def score(changed):
        other = np.full(100, 1000)
        other[:changed:2], other[1:changed:2] = 100, 1900
        return higher_criticism(np.full(100, 1000), other).score

    scores = [score(changed) for changed in (0, 26, 30, 60, 100)]
    assert np.isfinite(scores).all()
    assert (np.diff(scores) > 0).all()


def test_labelled_tables_are_matched_and_words_have_a_direction():
    common = {f"w{i}": 50 for i in range(20)}
    found = higher_criticism(common | {"upon": 40}, pd.Series({"whilst": 20} | common))
    assert found.table["direction"].iloc[:2].to_dict() == {"upon": 1, "whilst": -1}
    assert len(found.features) == np.sum(found.pvalues <= found.threshold)
    assert found.pvalues.argmin() == 20


@pytest.mark.parametrize(
    ("a", "b", "options", "message"),
    [
        ([1, 2], [1, 2, 3], {}, "one vocabulary"),
        ([0, 0], [1, 2], {}, "none of the features"),
        ([1, -2], [1, 2], {}, "negative"),
        ([0.5, 2], [1, 2], {}, "fractional"),
        ([1], [2], {}, "two features"),
        ([2**40, 1], [1, 2], {}, "limit"),
        ([1, 2], [1, 2], {"gamma": 1}, "gamma"),
        ([1, 2], [1, 2], {"variant": "plus"}, "variant"),
    ],
)
def test_bad_input_is_explained(a, b, options, message):
    with pytest.raises(InputError, match=message):
        higher_criticism(a, b, **options)


@pytest.mark.filterwarnings("ignore")
def test_the_classifier_passes_the_estimator_checks():
    check_estimator(HigherCriticismClassifier())


def test_the_classifier_has_scores_only_and_warns_of_what_it_cannot_judge():
    model = HigherCriticismClassifier().fit([[90, 10, 50, 50], [10, 90, 50, 50]], ["A", "B"])
    assert not hasattr(model, "predict_proba")
    with pytest.warns(InputWarning, match="none of the features"):
        model.predict([[0, 0, 0, 0]])
    with pytest.warns(InputWarning, match="never chosen"):
        lopsided = HigherCriticismClassifier().fit([[0, 0, 0], [90, 1, 1]], ["A", "B"])
    assert lopsided.predict([[1, 90, 90]]).tolist() == ["B"]
    with pytest.warns(InputWarning, match="rounded"):
        model.predict([[1.5, 9, 3, 3]])


@pytest.mark.parametrize("top", [500, 1500])
@pytest.mark.parametrize("calibrate", [False, True])
def test_the_disputed_federalist_papers_go_to_madison(corpora, top, calibrate):
    counts = count(read_corpus(corpora / "federalist"), top=top)
    known = counts.select(np.isin(counts.authors, ["Hamilton", "Madison"]))
    model = HigherCriticismClassifier(calibrate=calibrate).fit(known, known.authors)
    disputed = counts.select(np.array(counts.authors) == "disputed")
    assert model.predict(disputed).tolist() == ["Madison"] * 12
