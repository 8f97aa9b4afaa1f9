import pickle
from functools import partial

import numpy as np
import pandas as pd

from tests.support.monte_carlo import assert_means
from wordprint import melding
from wordprint.melding import seven_text_study, simulate_league, simulate_texts
from wordprint.melding.study import _one_sample
from wordprint.runtime.parallel import spawn_generators


def test_every_public_name_exists():
    assert all(callable(getattr(melding, name)) for name in melding.__all__)


def test_simulated_texts_have_the_papers_rates():
    counts = simulate_texts(blocks=500, random_seed=0)
    assert counts.documents[[0, -1]].tolist() == ["1_1", "7_500"]
    first, second = [2, 2, 2, 2, 2, 90], [9, 3, 1, 1, 1, 85]
    expected = [first] * 3 + [second] * 2 + [[1, 1, 1, 3, 9, 85]] * 2
    assert_means(counts.dense().reshape(7, 500, 6).swapaxes(0, 1)[None], expected)


def test_simulated_matches_follow_equation_14():
    matches, points, strength = simulate_league(2, 8000, tie=-0.4, home_advantage=1, random_seed=0)
    assert points.index.equals(strength.index)
    for (home, away, neutral), played in matches.groupby(["home_team", "away_team", "neutral"]):
        host, guest = np.exp(strength[home] + (not neutral)), np.exp(strength[away])
        odds = np.array([host, np.exp(-0.4) * np.sqrt(host * guest), guest])
        outcomes = played["outcome"].to_numpy(str)[:, None] == ["home", "draw", "away"]
        assert_means(outcomes[None], odds / odds.sum())


def test_the_strong_score_raises_the_true_partition():
    study = seven_text_study(4, 2000, random_seed=0, jobs=1)
    truth, error = study["truth"].unstack(), study["truth_mcse"].unstack()
    for weaker in ("none", "mild"):
        margin = 4 * np.hypot(error["strong"], error[weaker])
        assert (truth["strong"] > truth[weaker] + margin).all()
    assert (study["event"] >= study["truth"] - 1e-12).all()
    assert truth["none"].is_unique


def test_a_sample_can_be_sent_to_another_process():
    task = partial(_one_sample, 200, 1.0), spawn_generators(0, 2)[1]
    function, rng = pickle.loads(pickle.dumps(task))
    pd.testing.assert_frame_equal(
        function(rng), seven_text_study(2, 200, random_seed=0, jobs=1).loc[1], check_names=False
    )
