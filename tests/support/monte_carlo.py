"""Assertions on samplers, with tolerances in Monte Carlo standard errors."""

import numpy as np
from scipy import stats

from wordprint.posterior.convert import chain_statistic

FALSE_ALARM_RATE = 1e-4


def assert_means(draws, expected):
    """Check (chain, draw, ...) draws against exact means. Boolean draws are events."""
    draws = np.asarray(draws)
    flat = draws.reshape(*draws.shape[:2], -1)
    expected = np.broadcast_to(expected, draws.shape[2:]).ravel().astype(float)
    mean, sd = flat.mean(axis=(0, 1)), flat.std(axis=(0, 1))
    total = flat.shape[0] * flat.shape[1]
    ess = np.full(len(mean), float(total))
    if (sd > 0).any():
        ess[sd > 0] = np.minimum(chain_statistic(flat[:, :, sd > 0], "ess"), total)
    assert ess.min() > 100, f"only {ess.min():.0f} effective draws: the test would prove nothing"
    level = FALSE_ALARM_RATE / (2 * len(mean))
    if draws.dtype == bool:  # Rare events are far from normal, so use binomial limits.
        ess, chance = np.round(ess), np.clip(expected, 0, 1)
        low, high = (stats.binom.ppf(q, ess, chance) / ess for q in (level, 1 - level))
    else:
        margin = stats.norm.isf(level) * sd / np.sqrt(ess) + 1e-9 * np.abs(expected)
        low, high = expected - margin, expected + margin
    wrong = ~((low <= mean) & (mean <= high))
    assert not wrong.any(), f"means {mean[wrong]} should be {expected[wrong]}"


def assert_calibrated(simulate, replicates=300, seed=0):
    """Simulation-based calibration (Talts et al. 2018).

    `simulate(rng)` draws parameters from the prior and data from them, fits, and returns
    {name: (true value, nearly independent posterior draws)}. Ranks must be uniform.
    """
    rng = np.random.default_rng(seed)
    ranks = {}
    for _ in range(replicates):
        for name, (truth, draws) in simulate(rng).items():
            draws = np.ravel(draws)
            below, tied = np.sum(draws < truth), np.sum(draws == truth)
            rank = (below + rng.random() * (tied + 1)) / (len(draws) + 1)
            ranks.setdefault(name, []).append(rank)
    level = 10 * FALSE_ALARM_RATE / (2 * len(ranks))
    for name, values in ranks.items():
        values = np.array(values)
        assert stats.kstest(values, "uniform").pvalue > level, f"{name} is biased"
        folded = np.abs(2 * values - 1)
        assert stats.kstest(folded, "uniform").pvalue > level, f"{name} has the wrong spread"
