"""Classes other than the author, and folds that keep a group together."""

import numpy as np
import pandas as pd
import pytest

import wordprint as wp
from tests.support.authors import write
from wordprint.analyses import attribute, evaluate
from wordprint.analyses.candidates.classes import chance
from wordprint.inference.regression.folds import grouped_folds

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.WordprintWarning")
TEXTS = write(range(24), 3, 300)
TABLE = pd.DataFrame({"id": TEXTS.ids, "file": TEXTS.ids})
TABLE["side"] = np.repeat(np.random.default_rng(0).permutation(["left", "right"] * 12), 3)
RUN = {"metadata": TABLE, "label": "side", "random_seed": 1, "jobs": 1}


def test_random_classes_of_authors_score_by_chance_unless_authors_are_parted():
    order = np.arange(72).reshape(24, 3).T.ravel()
    grouped, parted = (
        evaluate(TEXTS.select(order), methods="cosine-knn", group=group, **RUN)
        for group in (None, "file")
    )
    assert grouped.documents.groupby("group")["fold"].nunique().eq(1).all()
    assert set(grouped.documents["group"]) == set(TEXTS.authors)
    assert grouped.chance["pvalue"].item() > 0.05
    assert parted.metrics["accuracy"].item() > grouped.metrics["accuracy"].item() + 0.15


def test_attribute_answers_with_labels_and_holds_out_whole_authors():
    found = attribute(TEXTS, write([0], 1, seed=9), method="delta", controls=True, **RUN)
    assert set(found.scores.columns) == {"left", "right"}
    assert set(found.controls["document"]) == set(TEXTS.authors)
    assert found.doubts.isna().all()
    with pytest.raises(wp.InputError, match="no column 'genre'"):
        attribute(TEXTS, TEXTS, **(RUN | {"label": "genre"}))


def test_a_group_with_two_labels_stays_whole_and_a_label_is_never_lost():
    labels, groups = np.array([0, 1, 0, 1, 0, 1, 2, 2]), np.array(list("aabcddee"))
    folds = grouped_folds(labels, groups, 3)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(6))
    assert all(not set(groups[train]) & set(groups[test]) for train, test in folds)


def test_the_baseline_permutes_whole_groups():
    truth, groups = pd.Series(list("aabb")).repeat(10), pd.Series(range(4)).repeat(10)
    found = chance(truth, groups, truth.to_frame("perfect"), 0).loc["perfect"]
    assert found["pvalue"] == pytest.approx(1 / 6, abs=0.04)  # One of the six ways to deal them.
    assert found["mean"] == pytest.approx(0.5, abs=0.04)
