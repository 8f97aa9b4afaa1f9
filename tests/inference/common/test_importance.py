import numpy as np

from tests.support.monte_carlo import assert_means
from wordprint.inference.common.importance import systematic_resample


def test_resampling_is_unbiased_and_within_one_for_draws_and_strata():
    rng = np.random.default_rng(0)
    weights, strata = rng.random(12) * (np.arange(12) % 5 > 0), np.arange(12) % 3
    expected = 20 * weights / weights.sum()
    counts = np.array(
        [np.bincount(systematic_resample(weights, 20, rng, strata), None, 12) for _ in range(2000)]
    )
    assert_means(counts[None], expected)
    assert (abs(counts - expected) < 1).all()
    assert (abs((counts - expected) @ np.eye(3)[strata]) < 1).all()


def test_equal_weights_keep_every_draw_in_place():
    chosen = systematic_resample(np.full(100, 0.01), 100, np.random.default_rng(0))
    assert chosen.tolist() == list(range(100))
