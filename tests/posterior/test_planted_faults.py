"""The cross-check can fail: it finds faults planted in each family's hand-written engine.

They are planted where the joint density does not pass, so that only the draws can give them away.
"""

import numpy as np
import pytest

import wordprint as wp
from tests.support.small_models import CROSSCHECK, EVERY_MODEL
from tests.support.tripwire import guarded
from wordprint.inference.authorship import unordered
from wordprint.inference.change import changepoint
from wordprint.inference.clustering import predictive
from wordprint.inference.common import annealing, primitives
from wordprint.inference.mixture import chib, gibbs
from wordprint.inference.regression import polya_gamma_gibbs
from wordprint.inference.superseded import autoregressive, gaussian_markov, nested_gibbs
from wordprint.models.mixture import two_component
from wordprint.models.regression import multinomial

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning"),
]


def argument(position, spoil):
    def plant(function):
        return lambda *given: function(
            *given[:position], spoil(given[position]), *given[position + 1 :]
        )

    return plant


def field(name, spoil):
    """Spoil one field of a sampler's target."""
    return argument(0, lambda target: target._replace(**{name: spoil(getattr(target, name))}))


def result(spoil):
    return lambda function: lambda *given: spoil(function(*given))


def entry(name, spoil):
    return result(lambda arrays: arrays | {name: spoil(arrays[name])})


def first_feature_more(counts):
    return counts + 2 * (np.arange(counts.shape[1]) == 0)


def flattened(rates):
    return 0.9 * rates + 0.1 / rates.shape[-1]


FAULTS = {
    ("change-point", "likelihood"): (
        changepoint,
        "draw_directly",
        field("counts", first_feature_more),
    ),
    ("change-point", "prior"): (
        changepoint,
        "draw_directly",
        field("concentration", lambda a: a + 3),
    ),
    ("change-point", "completion"): (
        changepoint,
        "complete",
        entry("predictive", lambda terms: terms - 0.2),
    ),
    ("mixture", "likelihood"): (gibbs, "sample", field("counts", first_feature_more)),
    ("mixture", "prior"): (gibbs, "sample", field("share", lambda _: wp.priors.Beta(8, 2))),
    ("mixture", "completion"): (two_component, "swap_authors", argument(1, np.zeros_like)),
    ("mixture", "evidence"): (chib, "log_terms", result(lambda terms: terms + 0.5)),
    ("Dirichlet process", "likelihood"): (primitives, "as_rows", argument(0, first_feature_more)),
    ("Dirichlet process", "prior"): (primitives, "as_rows", argument(1, lambda a: a / 4)),
    ("Dirichlet process", "completion"): (predictive, "complete", entry("rates", flattened)),
    ("regression", "likelihood"): (polya_gamma_gibbs, "sample", field("design", lambda x: x / 2)),
    ("regression", "prior"): (polya_gamma_gibbs, "sample", field("scales", lambda s: s / 2)),
    ("regression", "completion"): (
        multinomial.MultinomialRegression,
        "_named",
        argument(1, lambda values: np.roll(values, 1, axis=-2)),
    ),
    ("Gaussian change-point", "draws"): (
        autoregressive.ShiftPosterior,
        "sample",
        entry("sd", lambda sd: 1.1 * sd),
    ),
    ("Gaussian hidden Markov", "prior"): (
        gaussian_markov,
        "sample",
        field("priors", lambda priors: priors * [2, 1, 1, 1]),
    ),
    ("Gaussian hierarchy", "likelihood"): (
        nested_gibbs,
        "sample",
        field("data", lambda data: data._replace(rows=1.2 * data.rows)),
    ),
    ("Gaussian authorship", "likelihood"): (
        unordered,
        "sample",
        field("data", lambda data: data._replace(noise=0.8 * data.noise)),
    ),
    ("Davidson", "evidence"): (
        annealing.Annealer,
        "sample",
        entry("log_weights", lambda logs: logs + 0.3),
    ),
}


# CI runs one fault of each kind and for each family, and one in each family's Gaussian models.
ALWAYS = {
    ("change-point", "prior"),
    ("mixture", "evidence"),
    ("Dirichlet process", "completion"),
    ("regression", "likelihood"),
    ("Davidson", "evidence"),
    ("Gaussian change-point", "draws"),
    ("Gaussian hidden Markov", "prior"),
    ("Gaussian hierarchy", "likelihood"),
    ("Gaussian authorship", "likelihood"),
}


@pytest.mark.parametrize(
    ("name", "part"),
    [pytest.param(*key, marks=[pytest.mark.extended] * (key not in ALWAYS)) for key in FAULTS],
)
def test_a_planted_fault_is_found(name, part, monkeypatch):
    owner, function, plant = FAULTS[name, part]
    monkeypatch.setattr(owner, function, plant(getattr(owner, function)))
    check = wp.crosscheck(guarded(EVERY_MODEL[name]), **CROSSCHECK, jobs=1)
    assert check.density_error < 1e-9
    assert check.verdict == "disagree", check


def three_authors():
    """Two components must join two of three authors: one way is right, and two are deep traps."""
    rates = np.repeat([[0.5, 0.3, 0.2], [0.35, 0.5, 0.15], [0.25, 0.25, 0.5]], [5, 4, 3], axis=0)
    return wp.TwoComponentMixture(np.random.default_rng(0).multinomial(2000, rates))


def test_traps_do_not_pass_for_a_fault():
    check = wp.crosscheck(three_authors(), draws=500, tune=500, random_seed=1)
    assert check.verdict != "disagree", check


def test_chains_that_all_start_in_one_trap_are_inconclusive(monkeypatch):
    trap = np.repeat([0, 1, 0], [5, 4, 3])
    monkeypatch.setattr(two_component, "spread_splits", lambda *_: trap[None])
    check = wp.crosscheck(three_authors(), draws=500, tune=500, random_seed=1)
    assert check.table["z"].abs().max() > check.threshold
    assert check.verdict == "inconclusive"
    assert "does not confirm" in check.reason
