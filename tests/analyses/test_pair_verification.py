import json

import numpy as np
import pytest
from scipy.special import logit

from tests.support.authors import write
from wordprint.analyses.pair_verification import same_author
from wordprint.errors import InputError, ModelWarning
from wordprint.text import count

BACKGROUND, NEW = write(range(12), 3), write(range(20, 26), 2, seed=1)
OPTIONS = {"features": "words", "random_seed": 0, "jobs": 1}


def log_factor(a, b, background=BACKGROUND):
    return np.log(same_author(a, b, background, **OPTIONS).bayes_factor)


def test_the_evidence_points_the_right_way_for_unseen_authors():
    same = [log_factor(NEW.texts[i], NEW.texts[i + 1]) for i in range(0, 10, 2)]
    different = [log_factor(NEW.texts[i], NEW.texts[i - 1]) for i in range(0, 10, 2)]
    assert np.median(different) < -1 < 1 < np.median(same)


def test_there_is_no_evidence_where_authors_do_not_differ():
    pairs, background = write([20, 21], 2, seed=1, style=0), write(range(12), 6, style=0)
    assert all(abs(log_factor(pairs.texts[0], text, background)) < 1 for text in pairs.texts[1:])


def test_files_the_prior_and_the_order_of_the_pair(tmp_path):
    for name, text in zip("xy", NEW.texts[:2], strict=True):
        (tmp_path / f"{name}.txt").write_text(text)
    found = same_author(tmp_path / "x.txt", tmp_path / "y.txt", BACKGROUND, prior=0.2, **OPTIONS)
    assert json.loads(json.dumps(found.to_dict()))["documents"] == ["x", "y"]
    assert logit(found.p_same_author) == pytest.approx(np.log(found.bayes_factor / 4))
    assert np.log(found.bayes_factor) == pytest.approx(log_factor(NEW.texts[1], NEW.texts[0]))
    assert found.interval[0] < found.bayes_factor < found.interval[1]
    assert "favours one author" in f"{found}"
    assert found.warnings == []


def test_long_texts_are_cut_to_what_the_background_can_match():
    long = write([20, 21], 1, 4000, seed=1)
    found = same_author(*long.texts, BACKGROUND, **OPTIONS)
    assert found.bayes_factor < 1
    assert found.warnings == []
    counts = count(BACKGROUND)
    rows = count(long, vocabulary=counts.vocabulary)
    with pytest.warns(ModelWarning, match="not calibrated"):
        same_author(rows.select([0]), rows.select([1]), counts, random_seed=0, jobs=1)


def test_the_pair_is_taken_out_of_a_small_background():
    found = same_author(*BACKGROUND.texts[:2], BACKGROUND.select(slice(9)), random_seed=0, jobs=1)
    assert "A0_s0t0, A0_s0t1" in found.warnings[0]
    assert "2 authors with two or more texts" in found.warnings[1]


@pytest.mark.parametrize(
    ("a", "background", "options", "message"),
    [
        (NEW, BACKGROUND, {}, "12 documents"),
        ("no_such_file.txt", BACKGROUND, {}, "no_such_file"),
        (NEW.texts[0], write(range(8), 1), {}, "No author has two"),
        ("και το μεν " * 150, BACKGROUND, {}, "shares no feature"),
        (NEW.texts[0], BACKGROUND, {"prior": 1}, "between 0 and 1"),
    ],
    ids=range(5),
)
def test_bad_input_is_explained(a, background, options, message):
    with pytest.raises(InputError, match=message):
        same_author(a, NEW.texts[1], background, **options)
