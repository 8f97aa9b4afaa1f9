import arviz as az
import numpy as np
import pandas as pd
import pytest

import wordprint as wp
from tests.support import oracles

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


def test_leave_one_out_agrees_with_arviz():
    counts = oracles.simulate(AUTHORS["change-point"], 150)
    fits = {
        name: MODELS[name](counts).fit(random_seed=1) for name in ("one author", "change-point")
    }
    table = wp.compare(fits)
    for name, fit in fits.items():
        loo = az.loo(fit, reff=1.0)
        assert table.loc[name, "elpd_loo"] == pytest.approx(
            loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo
        )
        assert table.loc[name, "se"] == pytest.approx(loo.se, rel=1 / 60)  # ArviZ 0 divides by n.


def test_unreliable_pareto_k_is_passed_on():
    counts = oracles.simulate([0] * 5 + [1], 2000)
    fits = {name: MODELS[name](counts).fit(random_seed=1) for name in ("one author", "mixture")}
    with pytest.warns(wp.ModelWarning, match="Pareto k"):
        assert wp.compare(fits).loc["one author", "unreliable"] > 0


def test_fits_of_different_data_are_refused():
    counts = oracles.simulate([0] * 6)
    fit = wp.SingleAuthor(counts).fit(random_seed=1)
    for other in (wp.SingleAuthor(counts[::-1]), wp.GaussianChangePoint(counts)):
        with pytest.raises(wp.InputError, match="different data"):
            wp.compare({"a": fit, "b": other.fit(100, random_seed=1)})
    with pytest.raises(wp.InputError, match="two or more"):
        wp.compare({"a": fit})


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
