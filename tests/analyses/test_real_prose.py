"""Known answers, from the raw texts."""

import json

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import wordprint as wp
from benchmarks.datasets import FEATURES, count_gilded_age, count_work
from tests.support.commands import run
from wordprint.analyses.federalist import pooled_table

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.errors.ModelWarning")


def test_the_pooled_analysis_gives_all_disputed_papers_to_madison(corpora):
    counts = wp.count(corpora / "federalist", words=wp.datasets.GILL_SWARTZ_WORDS)
    result = wp.DirichletProcessMixture(pooled_table(counts)).fit(random_seed=1)
    madison = wp.coclustering(result)["Madison"].filter(like="fed_")
    assert len(madison) == 12
    assert madison.min() >= 0.70


def test_screening_finds_the_telling_words_and_the_same_verdict(corpora):
    counts = wp.count(corpora / "federalist", words=corpora / "word_lists" / "all_words.txt")
    counts = counts.select([author not in ("Jay", "joint") for author in counts.authors])
    counts = counts.pool(["Hamilton", "Madison"]).screen(10, ["Hamilton", "Madison"])
    assert {"on", "upon", "there", "would", "by"} <= set(counts.features)
    result = wp.DirichletProcessMixture(counts, alpha=1).fit(random_seed=1)
    assert wp.coclustering(result)["Madison"].filter(like="fed_").min() > 0.5


def test_cluster_runs_on_the_federalist_and_finds_its_authors(corpora):
    folder = corpora / "federalist"
    found = json.loads(run("cluster", folder, "--seed", "1", "--draws", "500", "--json").stdout)
    pairs = zip(wp.read_corpus(folder).authors, found["labels"], strict=True)
    truth, labels = zip(
        *[(a.replace("disputed", "Madison"), z) for a, z in pairs if a != "joint"], strict=True
    )
    assert adjusted_rand_score(truth, labels) >= 0.60
    authors = np.array(wp.read_corpus(folder).authors)
    assert (
        np.array(found["coclustering"])[authors == "Hamilton"][:, authors == "Madison"].mean() < 0.3
    )


@pytest.mark.parametrize("likelihood", ["multinomial", "gaussian"])
@pytest.mark.parametrize(
    ("work", "places"), [("red_chamber", {80}), ("roman_de_la_rose", {20, 21, 22})]
)
@pytest.mark.slow
def test_known_changes_of_hand(corpora, work, places, likelihood):
    draws = 3000 if likelihood == "gaussian" else 100  # Its chains seldom move between two modes.
    found = wp.analyses.changepoint(
        corpora / work, likelihood=likelihood, draws=draws, random_seed=1
    )
    # The Red Chamber's second hand is as faint as the default model's voices, so it is left open.
    assert found.p_change > (0.4 if (work, likelihood) == ("red_chamber", "gaussian") else 0.95)
    assert found.location.argmax() + 1 in places


@pytest.mark.parametrize("work", FEATURES)
def test_bundled_counts_are_those_of_the_texts(corpora, work):
    bundled, counted = getattr(wp.datasets, work)(), count_work(corpora / work)
    assert bundled.to_frame().equals(counted.to_frame())
    assert (bundled.lengths == counted.lengths).all()


def test_the_bundled_gilded_age_is_that_of_the_texts(corpora):
    chapters, known = wp.datasets.gilded_age()
    counted = count_gilded_age(corpora / "gilded_age")
    assert chapters.to_frame().equals(counted.to_frame()[:63])
    assert known.to_frame().equals(counted.to_frame()[63:])
    assert len(set(known.sources)) == 7
