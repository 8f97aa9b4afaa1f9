import numpy as np
from sklearn.linear_model import Ridge

from wordprint.inference.regression.discriminant import fit_discriminant

RNG = np.random.default_rng(0)
LABELS, GROUPS = np.repeat([0, 1, 2], [12, 6, 4]), np.arange(22) // 2
VECTORS = (RNG.normal(size=(22, 30)) + RNG.normal(size=(3, 30))[LABELS]).astype(np.float32)
INDICATORS = np.eye(3)[LABELS]
MODEL, HELD_OUT = fit_discriminant(VECTORS, LABELS, GROUPS, np.zeros(3, bool), 2.0)


def test_contrasts_are_ridge_regression_centred_on_refitted_held_out_means():
    refitted = np.empty((22, 3))
    for group in range(11):
        out = group == GROUPS
        refitted[out] = Ridge(2.0).fit(VECTORS[~out], INDICATORS[~out]).predict(VECTORS[out])
    middle = np.mean([refitted[k == LABELS].mean(axis=0) for k in range(3)], axis=0)
    ridge = Ridge(2.0).fit(VECTORS, INDICATORS)
    length = np.linalg.norm(ridge.coef_) / np.sqrt(3)
    np.testing.assert_allclose(HELD_OUT[..., 0], (refitted - middle) / length, atol=1e-3)
    expected = (ridge.predict(VECTORS) - middle) / length
    np.testing.assert_allclose(MODEL.scores(VECTORS)[..., 0], expected, atol=1e-3)


def test_resemblances_project_on_whitened_class_means():
    means = np.array([VECTORS[k == LABELS].mean(axis=0) for k in range(3)], float)
    residuals = VECTORS - means[LABELS]
    expected = np.linalg.solve(residuals.T @ residuals + 2 * np.eye(30), (means - means.mean(0)).T)
    expected /= np.linalg.norm(expected, axis=0)
    np.testing.assert_allclose(MODEL.directions @ MODEL.readouts[1], expected, atol=1e-4)
