import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest

import wordprint as wp
from wordprint.analyses.federalist import pooled_table


@pytest.fixture(scope="module")
def demo():
    with warnings.catch_warnings():
        warnings.simplefilter("error", wp.WordprintWarning)
        return wp.analyses.demo(random_seed=1, jobs=1)


@pytest.fixture(scope="module")
def default():
    papers = wp.datasets.federalist()
    authors = np.array(papers.authors)
    known = papers.select(np.isin(authors, ["Hamilton", "Madison"]))
    return wp.analyses.attribute(known, papers.select(authors == "disputed"), random_seed=1, jobs=1)


def test_the_answer_is_that_of_the_default_method(demo, default):
    madison = default.probabilities["Madison"]
    assert demo.answer.startswith("12 of the 12")
    assert f"{madison.idxmin()}, with probability {madison.min():.2f}" in demo.answer
    assert demo.summary()["probability"].tolist() == madison.tolist()
    assert demo.to_dict()["attribution"] == default.to_dict()
    try:
        assert np.allclose(demo.plot().images[0].get_array(), default.probabilities)
    finally:
        plt.close("all")


def test_the_caveat_is_in_the_text_and_is_no_warning(demo):
    assert demo.warnings == []
    assert demo.trust.index("held out") < demo.trust.index("Gill and Swartz")
    assert "vary 1.5 times as much as that model allows" in demo.trust


def test_the_dirichlet_process_keeps_its_attributes_keys_and_columns(demo):
    model = wp.DirichletProcessMixture(pooled_table(wp.datasets.federalist()))
    with pytest.warns(wp.ModelWarning, match="too sure"):
        together = wp.coclustering(model.fit(random_seed=1, jobs=1))
    madison = together["Madison"].filter(like="fed_").to_dict()
    assert demo.coclustering.equals(together)
    assert demo.to_dict()["coclustering"] == together.to_numpy().tolist()
    assert demo.to_dict()["p_madison"] == madison
    assert demo.summary()["p_madison"].to_dict() == madison
    assert demo.summary()["p_gill_swartz"].to_dict() == madison
    assert list(demo.tables()["disputed"]) == ["p_madison", "p_hamilton"]


def test_too_few_draws_are_still_warned_of():
    with pytest.warns(wp.ConvergenceWarning):
        short = wp.analyses.demo(draws=10, random_seed=1, jobs=1)
    assert "not converged" in short.warnings[0]
