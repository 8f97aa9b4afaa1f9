import numpy as np
import pytest
from scipy import optimize
from scipy.special import log_expit

import wordprint as wp
from tests.support.authors import write
from wordprint.models.regression.stacking import ScoreStacking
from wordprint.verification import calibration
from wordprint.verification.calibration import capped, supported
from wordprint.verification.trials import _draw_trials, _folds


@pytest.fixture(scope="module")
def part():
    texts = write(range(20), 3, 300, style=0.3)
    return wp.Background.fit(texts, features="words", random_seed=0, jobs=1)._parts[0]


def test_the_cap_keeps_order_and_sign_and_leaves_weak_evidence_alone():
    log_factors = np.linspace(-9, 9, 37)
    held = capped(log_factors, 20.0)
    assert (np.diff(held) > 0).all()
    assert np.abs(held).max() < np.log(20)
    assert held == pytest.approx(-held[::-1])
    assert held[19] == pytest.approx(0.5, rel=0.02)


@pytest.mark.parametrize(
    ("texts_per_author", "cap"),
    [([3] * 20, 41), ([50, 50], 2), ([1] * 6, 3), ([1] * 500, 10)],
)
def test_the_cap_follows_the_independent_trials(texts_per_author, cap):
    assert supported(np.array(texts_per_author)) == cap


def test_trials_are_rightly_labelled_and_their_authors_unseen_by_the_fit(part):
    material = part.material
    folds = _folds(material)
    assert sorted(np.concatenate(folds)) == list(range(60))
    for fold in folds:
        fitted = material.passages.texts[material.without(fold).is_fitted]
        assert set(material.authors[fold]).isdisjoint(material.authors[fitted])
    trials = list(_draw_trials(material, folds[0], 50, np.random.default_rng(0)))
    assert len(trials) == 100
    for *sides, is_same, _ in trials:
        known, unknown = (material.passages.texts[rows] for rows in sides)
        assert set(known).isdisjoint(unknown)
        assert len(set(material.authors[[*known, *unknown]])) == (1 if is_same else 2)


def test_the_weights_are_those_of_a_logistic_regression_at_even_odds(part):
    record, draws = part.calibration(1)
    cases = calibration.training_cases(record, part.material.texts_per_author, draws.shape[1])
    assert cases.importance[record.is_same].sum() == pytest.approx(40)
    assert cases.importance[~record.is_same].sum() == pytest.approx(40)
    mean, sd = calibration.prior(part.features.views).to_numpy().T
    signed = np.where(record.is_same, 1, -1)[:, None] * cases.predictors[:, 1]

    def loss(weights):
        return (((weights - mean) / sd) ** 2).sum() / 2 - cases.importance @ log_expit(
            signed @ weights
        )

    mode = optimize.minimize(loss, mean).x
    assert (np.abs(draws.mean(axis=0) - mode) < draws.std(axis=0) / 2).all()


@pytest.mark.slow
def test_pymc_agrees_on_a_background_s_trials(part):
    record, draws = part.calibration(1)
    predictors, _, chosen, importance = calibration.training_cases(
        record, part.material.texts_per_author, draws.shape[1]
    )
    prior = calibration.prior(part.features.views)
    model = ScoreStacking(predictors[::10], chosen[::10], prior, importance=10 * importance[::10])
    assert wp.crosscheck(model, draws=1000, tune=500, random_seed=0, jobs=1).passed
