"""One small instance of every public model, with priors that are not the defaults."""

import numpy as np
import pandas as pd

import wordprint as wp
from tests.support import oracles, populations
from wordprint.models.regression.stacking import ScoreStacking
from wordprint.priors import Beta, DiscreteUniform, Gamma, LogNormal

COUNTS = oracles.simulate([0, 0, 0, 0, 0, 0, 1, 1, 1], length=60)
UNEVEN = COUNTS * np.array([1, 2, 1, 1, 3, 1, 2, 1, 1])[:, None]
KNOWN = wp.Counts(COUNTS[[0, 1, 2, 8]], "wxyz", "0123", ["Ann", "Ann", "Ann", "Bob"])
VARYING = {"likelihood": "dirichlet-multinomial", "precision": LogNormal(100, 1)}
MODELS = {
    "single author": wp.SingleAuthor(COUNTS, concentration=2),
    "change-point": wp.ChangePoint(COUNTS, [0, 1, 1, 1, 2, 2, 2, 1, 3], concentration=[1, 2, 1, 3]),
    "varying change-point": wp.ChangePoint(COUNTS, concentration=3, **VARYING),
    "several changes": wp.MultipleChangePoints(COUNTS, [3, 2, 1, 1, 1, 1, 1]),
    "mixture": wp.TwoComponentMixture(COUNTS, Beta(3, 2), concentration=2),
    "varying mixture": wp.TwoComponentMixture(COUNTS, concentration=5, **VARYING),
    "hidden Markov": wp.HiddenMarkov(COUNTS, concentration=2),
    "Dirichlet process": wp.DirichletProcessMixture(COUNTS, DiscreteUniform(1, 2)),
    "varying Dirichlet process": wp.DirichletProcessMixture(
        COUNTS[3:], Gamma(20, 20), concentration=5, truncation=12, **VARYING
    ),
    "Gaussian change-point": wp.GaussianChangePoint(UNEVEN, "uniform", drift=Beta(2, 3)),
    "Gaussian changes": wp.GaussianMultipleChangePoints(UNEVEN, drift=0.3),
    "Gaussian mixture": wp.GaussianTwoComponentMixture(UNEVEN, Beta(2, 1), between=2),
    "Gaussian hidden Markov": wp.GaussianHiddenMarkov(
        UNEVEN[4:8], KNOWN, stay=Beta(2, 1), between=LogNormal(2, 0.5)
    ),
    "Gaussian Dirichlet process": wp.GaussianDirichletProcessMixture(
        UNEVEN[2:], Gamma(8, 8), between=LogNormal(1, 0.5)
    ),
    "Gaussian hierarchy": wp.HierarchicalDirichletProcessMixture(
        UNEVEN[2:], Gamma(4, 3), between=LogNormal(5, 0.5), works={"0": "Emma", "2": "Emma"}
    ),
    "Gaussian authorship": wp.AuthorshipModel(
        populations.collection([0, 0, 0, 1, 1, 2]),
        "unordered",
        background=populations.BACKGROUND,
        works={"0": "Emma", "1": "Emma"},
        covariates=["prose", "verse", "prose", "verse", "prose", "prose"],
        alpha=Gamma(4, 3),
    ),
    "Gaussian turns": wp.AuthorshipModel(
        populations.collection([0, 0, 1, 0], 150),
        background=populations.BACKGROUND,
        known=populations.known([0, 0], 400),
        covariates=[1.0, 3.0, 2.0, 0.0, 1.0, 2.0],
    ),
}
_LEAGUE = wp.melding.simulate_league(4, 30, random_seed=1)
EVERY_MODEL = MODELS | {
    "blocks": wp.BlockMultinomial(COUNTS[:8], list("aabbccdd"), prior_weight=0.5),
    "Davidson": wp.Davidson(_LEAGUE.matches, sigma=1, tie=-0.5, home_advantage=0.3),
    "regression": wp.MultinomialRegression((COUNTS[:, :2] - 15) / 8, list("aaabbbccc")),
}
# Separate priors before and after the change, with a precision each.
TWO_SIDED = wp.ChangePoint(
    COUNTS,
    concentration=[[4, 3, 2, 1], [2, 2, 3, 3]],
    precision_after=LogNormal(30, 0.5),
    **VARYING,
)
# It is not public, and has no observed variable for PyMC's own calls.
STACKING = ScoreStacking(
    COUNTS.reshape(9, 2, 2) / 9, [0, 1, 0] * 3, pd.DataFrame({"mean": [1, 0], "sd": [2, 3]})
)
# Enough for the slowest chains to be called converged, without which there is no verdict.
CROSSCHECK = {"draws": 4000, "tune": 500, "random_seed": 1}
