import numpy as np
import pytest

import wordprint as wp
from tests.support.gill_swartz import TABLE_1


class WrongSampler(wp.DirichletProcessMixture):
    """Its exact engine has another prior on alpha."""

    def _sample(self, engine, plan):
        alpha = wp.priors.Uniform(0, 4.5) if engine == "exact" else self.alpha
        return wp.DirichletProcessMixture(self.counts, alpha)._sample(engine, plan)


class WrongStatement(wp.SingleAuthor):
    """Its PyMC statement has a prior so slightly wrong that no sampler could tell."""

    def build(self):
        return wp.SingleAuthor(self.counts, concentration=1.01).build()


def test_correct_engines_agree():
    model = wp.DirichletProcessMixture(TABLE_1[:, :2])
    check = wp.crosscheck(model, engines=("collapsed", "exact"), random_seed=1)
    assert (check.verdict, check.passed) == ("agree", True)
    assert {"alpha", "n_clusters", "rates[0, 1]", "together[0, 9]"} <= set(check.table.index)
    assert check.table.index.str.startswith("log_likelihood").sum() == len(TABLE_1)
    assert 0.5 < check.table["z"].std() < 1.5
    assert check.threshold == pytest.approx(4.36, abs=0.01)  # 0.001 shared among 77 rows.
    assert "agree" in repr(check)


def test_an_engine_with_the_wrong_prior_disagrees():
    check = wp.crosscheck(
        WrongSampler(TABLE_1[:, :2]), engines=("collapsed", "exact"), random_seed=1
    )
    assert (check.verdict, check.passed) == ("disagree", False)
    assert "alpha" in check.reason


@pytest.mark.slow
def test_the_densities_catch_what_sampling_cannot():
    check = wp.crosscheck(WrongStatement(TABLE_1[:2, :3]), draws=500, random_seed=1)
    assert check.table["z"].abs().max() < check.threshold
    assert check.verdict == "disagree"
    assert "log densities differ" in check.reason


def test_an_engine_that_has_not_mixed_is_inconclusive():
    model = wp.DirichletProcessMixture(TABLE_1[:, :6])
    check = wp.crosscheck(model, engines=("exact", "neal2"), draws=200, random_seed=1)
    assert (check.verdict, check.passed) == ("inconclusive", False)
    assert "neal2 engine has not mixed" in check.reason


def test_names_stay_text_in_a_notebook():
    counts = wp.Counts(np.array([[5, 9], [7, 7]]), ["a", "b"], ["<b>", "<i>"])
    check = wp.crosscheck(wp.SingleAuthor(counts), engines=("exact", "exact"), random_seed=1)
    assert "&lt;b&gt;" in check._repr_html_()
    assert "<b>" not in check._repr_html_()


def test_bad_arguments_name_the_cause():
    with pytest.raises(wp.InputError, match="takes a wordprint model"):
        wp.crosscheck(TABLE_1)
    with pytest.raises(wp.InputError, match="two of exact, pymc"):
        wp.crosscheck(wp.SingleAuthor(TABLE_1), engines=("exact", "gibbs"))
