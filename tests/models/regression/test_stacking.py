import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import log_softmax, softmax

from tests.support.monte_carlo import assert_calibrated, assert_means
from wordprint.errors import InputError
from wordprint.inference.regression import conditional_logit
from wordprint.models.regression.stacking import ScoreStacking
from wordprint.posterior.convert import variable
from wordprint.posterior.crosscheck import crosscheck, density_error

PRIOR = pd.DataFrame({"mean": [1.0, 0.0], "sd": [2.0, 1.0]}, ["words", "letters"])
RNG = np.random.default_rng(0)
PREDICTORS, IMPORTANCE = RNG.normal(size=(15, 4, 2)), RNG.uniform(0.3, 2, 15)
OFFSETS = np.where(np.arange(4) == np.arange(15)[:, None], -np.inf, RNG.normal(size=(15, 4)))
NOISY = (PREDICTORS @ [1.5, -0.5] + OFFSETS + RNG.gumbel(size=(15, 4))).argmax(axis=1)
SEPARABLE = (PREDICTORS @ [50.0, 0.0] + OFFSETS).argmax(axis=1)


def model(chosen=NOISY):
    return ScoreStacking(PREDICTORS, chosen, PRIOR, offsets=OFFSETS, importance=IMPORTANCE)


@pytest.mark.parametrize("chosen", [NOISY, SEPARABLE])
def test_the_sampler_matches_quadrature(chosen):
    grid = np.stack(np.meshgrid(np.linspace(-4, 14, 200), np.linspace(-6, 6, 200)), -1).reshape(
        -1, 2
    )
    log_shares = log_softmax(PREDICTORS @ grid.T + OFFSETS[..., None], axis=1)[
        np.arange(15), chosen
    ]
    mass = softmax(IMPORTANCE @ log_shares + stats.norm.logpdf(grid, [1, 0], [2, 1]).sum(axis=1))
    result = model(chosen).fit(5000, random_seed=0, jobs=1)
    draws = variable(result, "weights").values
    assert_means(draws, mass @ grid)
    assert_means(draws**2, mass @ grid**2)
    pointwise = variable(result, "chosen", "log_likelihood").values
    assert_means(pointwise.sum(axis=-1), IMPORTANCE @ log_shares @ mass)


def test_simulation_based_calibration():
    mean, sd = np.array([1.0, 0.5, 0.0]), np.array([1.0, 2.0, 0.5])

    def simulate(rng):
        truth, predictors = rng.normal(mean, sd), rng.normal(size=(12, 3, 3))
        chosen = (predictors @ truth + rng.gumbel(size=(12, 3))).argmax(axis=1)
        choices = conditional_logit.Choices(
            predictors, np.zeros((12, 3)), chosen, np.ones(12), mean, sd
        )
        start = conditional_logit.laplace_approximation(choices)
        target = conditional_logit.FittedChoices(choices, *start)
        draws = conditional_logit.sample(target, 300, 100, rng)["weights"][::6]
        fit = conditional_logit.log_likelihood(choices, np.vstack([truth, draws])).sum(axis=1)
        return {"fit": (fit[0], fit[1:])} | {
            predictor: (truth[predictor], draws[:, predictor]) for predictor in range(3)
        }

    assert_calibrated(simulate)


def test_the_two_log_densities_agree():
    assert density_error(model()) < 1e-9


@pytest.mark.slow
def test_the_engines_agree():
    check = crosscheck(model(), random_seed=0, jobs=1)
    assert check.passed, check


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"predictors": PREDICTORS[0]}, "cases by options by predictors"),
        ({"chosen": NOISY + 4}, "0 to 3"),
        ({"chosen": np.zeros(15), "offsets": OFFSETS}, "minus infinity"),
        ({"importance": -IMPORTANCE}, "positive"),
        ({"prior": PRIOR[["mean"]]}, "positive sd"),
    ],
)
def test_bad_input_is_explained(change, message):
    with pytest.raises(InputError, match=message):
        ScoreStacking(**{"predictors": PREDICTORS, "chosen": NOISY, "prior": PRIOR} | change)
