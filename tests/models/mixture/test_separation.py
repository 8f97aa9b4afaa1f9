"""The values that the model of hands observes, and the evidence in a division's sharpness."""

import numpy as np
import pytest

import wordprint as wp
from wordprint.models.mixture.membership import aligned, p_both_write
from wordprint.models.mixture.profiles import root_residuals
from wordprint.models.mixture.separation import Passages, likelihood_ratio, passage_starts


def table(lengths, n_features=300, seed=0):
    rates = 1 / np.arange(5, n_features + 5) ** 1.3
    return np.random.default_rng(seed).multinomial(lengths, rates / rates.sum())


def test_short_documents_do_not_look_like_another_hand():
    lengths = np.tile([200, 4000], 100)
    values, _ = root_residuals(table(lengths), lengths)
    short, long = values[::2], values[1::2]
    z = (short.mean(0) - long.mean(0)) / np.sqrt((short.var(0) + long.var(0)) / 100)
    assert abs(z.mean()) < 4 / np.sqrt(len(z))


def test_separation_is_that_of_refitting_without_each_passage():
    counts = table(np.full(14, 1000), 40)
    counts[:6, :10] *= 2
    counts = wp.as_counts(counts)
    side = np.arange(14) < 6
    equal = wp.Counts(counts.values, counts.documents, counts.features, lengths=np.full(14, 1000))
    values, _ = root_residuals(equal.dense(), equal.lengths)
    scores = np.empty(14)
    for at in range(14):
        x = np.delete(values, at, axis=0)
        y = np.delete(side, at).astype(float)
        centred = x - x.mean(axis=0)
        slope = np.linalg.solve(centred.T @ centred + 40 * np.eye(40), centred.T @ y)
        scores[at] = (values[at] - x.mean(axis=0)) @ slope
    spread = np.sqrt((6 * scores[side].var() + 8 * scores[~side].var()) / 12)
    expected = (scores[side].mean() - scores[~side].mean()) / spread
    assert Passages(equal).separation(side, ~side) == pytest.approx(expected)


@pytest.mark.parametrize("n", [3, 8, 30, 1000])
def test_a_sharper_division_is_never_weaker_evidence(n):
    ratios = likelihood_ratio(np.geomspace(0.1, 5000, 300), n, 5.5)
    assert (np.diff(ratios) >= 0).all()
    assert ratios[0] < 1 < ratios[-1]


def test_a_blunt_division_is_no_denial():
    passages = Passages(wp.as_counts(table(np.full(40, 1000))))
    verdict = passages.weigh(np.arange(40)[None] < 20)
    assert 0.25 < verdict.several < 0.5
    assert verdict.found < verdict.hidden


def test_short_documents_are_joined_and_long_ones_kept():
    assert passage_starts(np.array([200] * 10 + [3000, 900, 1100])).tolist() == [0, 5, 10, 11, 12]


def test_switching_names_do_not_blur_an_even_split():
    rng = np.random.default_rng(0)
    truth = np.arange(20) >= 10
    labels = (truth ^ (rng.random((400, 20)) < 0.05) ^ (rng.random((400, 1)) < 0.5)).astype(np.int8)
    chances = aligned(labels).mean(axis=0)
    assert min(np.abs(chances - truth).max(), np.abs(chances - ~truth).max()) < 0.1


def test_the_probability_of_two_authors_has_no_floor():
    labels = np.zeros((1000, 9), np.int8)
    labels[:10, 0] = 1
    # Posterior odds of 1 to 99 against prior odds of 4 to 1.
    assert p_both_write(labels, 0.2, np.log(0.2 / 0.99)) == pytest.approx(1 / 397, rel=0.06)
