import numpy as np
from scipy.special import expit

from wordprint.inference.mixture.gibbs import responsibilities


def test_the_series_match_the_library_from_even_odds_to_overwhelming_ones():
    table = np.stack([np.arange(3000.0), np.full(3000, 1500.0)])
    log_rates = np.log([[0.52, 0.48], [0.48, 0.52]])
    second, either = np.empty((2, 3000))
    responsibilities(log_rates, table, 0.6, second, either)
    joint = log_rates @ table + np.log([[0.6], [0.4]])
    np.testing.assert_allclose(second, expit(joint[1] - joint[0]), rtol=1e-10, atol=1e-20)
    np.testing.assert_allclose(either, np.logaddexp(*joint), rtol=0, atol=1e-10)


def test_every_feature_counts_however_many_there_are():
    rng = np.random.default_rng(0)
    for n_features in range(2, 13):
        table = rng.poisson(4.0, (n_features, 9)).astype(float)
        log_rates = np.log(rng.dirichlet(np.ones(n_features), 2))
        second, either = np.empty((2, 9))
        responsibilities(log_rates, table, 0.5, second, either)
        np.testing.assert_allclose(either, np.logaddexp(*(log_rates @ table)) - np.log(2), 1e-10)
