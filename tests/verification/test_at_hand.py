import numpy as np
import pytest

import wordprint as wp
from tests.support.authors import write
from wordprint.attribution.inputs import Choice
from wordprint.verification.at_hand import rank_ratio, ranked
from wordprint.verification.cases import Cases
from wordprint.verification.scores import Trials


def test_the_ratio_is_that_of_a_stranger_as_remote_as_the_farthest_of_several():
    rng = np.random.default_rng(0)
    ranks = (rng.random((40_000, 4)) < rng.random((40_000, 3)).max(axis=1)[:, None]).sum(axis=1)
    shares = np.bincount(ranks) / len(ranks)
    expected = rank_ratio(np.arange(5.0), np.array(4), np.array(3.0)) / 5
    assert (np.abs(shares - expected) < 4 * np.sqrt(expected / len(ranks))).all()


@pytest.mark.parametrize("as_table", [False, True])
def test_a_short_text_by_the_same_author_is_not_the_odd_one_out(as_table):
    known, unknown = write(range(60), 3, 2000), write(range(60), 1, 400, seed=1)
    if as_table:
        known = wp.count(known)
        unknown = wp.count(unknown, vocabulary=known.vocabulary)
    trials = Trials(list(np.arange(180).reshape(60, 3)), list(np.arange(60)[:, None]))
    ranks = ranked(Cases([""] * 60, known, unknown, trials), Choice(None, None, None), 0, 1)[0]
    # Uniform ranks from 0 to 3 have a variance of 1.25, and none has more than 2.25.
    assert abs(ranks.mean() - 1.5) < 3 * np.sqrt(2.25 / 60)
