import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import minimize
from scipy.special import log_softmax, logsumexp, softmax

import wordprint as wp
from tests.support.melding import assert_estimate
from tests.support.monte_carlo import assert_means
from wordprint.errors import InputError, ModelWarning
from wordprint.melding import RankingAgreement, Together, simulate_league
from wordprint.melding.davidson import Davidson
from wordprint.posterior.convert import pooled_draws, variable

# Ash never loses, so its posterior is far from normal.
MATCHES = pd.DataFrame(
    [
        ("Ash", "Birch", "home", False),
        ("Cedar", "Ash", "away", False),
        ("Ash", "Cedar", "home", True),
        ("Birch", "Cedar", "draw", False),
        ("Cedar", "Birch", "home", False),
    ],
    columns=["home_team", "away_team", "outcome", "neutral"],
)
POINTS = {"Cedar": 50, "Birch": 30, "Ash": 20, "Absent": 900}


def equation_14(matches, strength, tie, advantage):
    """Return each match's log probability, from a mapping of teams to strengths."""
    terms = []
    for home, away, outcome, neutral in matches.iloc[:, :4].itertuples(index=False):
        host, guest = strength[home] + advantage * (not neutral), strength[away]
        chances = log_softmax([host, tie + (host + guest) / 2, guest], axis=0)
        terms.append(chances[["home", "draw", "away"].index(outcome)])
    return np.array(terms)


def test_the_importance_sampler_matches_quadrature():
    model = Davidson(MATCHES, POINTS, tie=-0.3, home_advantage=0.6)
    result = model.fit(4000, random_seed=0, jobs=1)
    axis, step = np.linspace(-18, 16, 61, retstep=True)
    grid = np.reshape(np.meshgrid(axis, axis, axis), (3, -1))
    log_joint = equation_14(MATCHES, dict(zip(model.teams, grid, strict=True)), -0.3, 0.6).sum(0)
    log_joint += stats.norm.logpdf(grid.T, np.log([0.2, 0.3, 0.5]), 3).sum(axis=1)

    strength = variable(result, "strength").values
    for power in (1, 2):
        assert_means(strength**power, grid**power @ softmax(log_joint))
    assert_means(
        (strength[..., 0] - strength[..., 1]) ** 3, (grid[0] - grid[1]) ** 3 @ softmax(log_joint)
    )
    gap = result.attrs["log_evidence"] - logsumexp(log_joint) - 3 * np.log(step)
    assert abs(gap) < 4 * result.attrs["log_evidence_error"] < 0.05
    np.testing.assert_allclose(
        variable(result, "outcome", "log_likelihood")[2, 7],
        equation_14(MATCHES, dict(zip(model.teams, strength[2, 7], strict=True)), -0.3, 0.6),
    )


@pytest.mark.parametrize("spread", [1, 100])
def test_the_density_and_its_gradient_hold_far_out_and_over_many_matches(spread):
    matches = simulate_league(5, 600, random_seed=0).matches
    model = Davidson(matches, tie=0.2, home_advantage=0.5)
    point = spread * np.linspace(-1, 1, 5)
    expected = equation_14(matches, dict(zip(model.teams, point, strict=True)), 0.2, 0.5).sum()
    expected += stats.norm.logpdf(point, np.log(0.2), 3).sum()
    assert model._log_density({"strength": point}) == pytest.approx(expected, rel=1e-12)
    up, down = (model._posterior(point + step * np.eye(5))[0] for step in (1e-4, -1e-4))
    np.testing.assert_allclose(model._posterior(point[None])[1][0], (up - down) / 2e-4, rtol=1e-5)


@pytest.mark.parametrize("tie", [None, 0.7])
def test_tie_and_home_advantage_maximise_the_likelihood(tie):
    matches = simulate_league(3, 40, spread=0.5, random_seed=1).matches

    def loss(x):
        strength = {"Team 1": 0, "Team 2": x[2], "Team 3": x[3]}
        return -equation_14(matches, strength, tie or x[0], x[1]).sum()

    best, model = minimize(loss, np.zeros(4)).x, Davidson(matches, tie=tie)
    assert (model.tie, model.home_advantage) == pytest.approx((tie or best[0], best[1]), abs=1e-3)


def test_what_the_matches_cannot_tell():
    matches = simulate_league(4, 100, random_seed=0).matches
    assert Davidson(matches.assign(neutral=True)).home_advantage == 0
    assert Davidson(matches[matches["outcome"] != "draw"]).tie < -8
    with pytest.warns(ModelWarning, match="too few"):
        assert Davidson(MATCHES).home_advantage > 4


def test_melding_of_two_teams_matches_quadrature():
    matches = MATCHES.iloc[[0, 0]]
    model = Davidson(matches, POINTS, sigma=2, tie=0, home_advantage=0.6)
    lead = np.linspace(-20, 20, 40_001)
    prior = softmax(stats.norm.logpdf(lead, np.log(20 / 30), 2 * np.sqrt(2)))
    chances = softmax([lead, lead / 2, 0 * lead], axis=0)
    merged = abs(chances[0] - chances[2]) <= 0.5
    likelihood = np.exp(equation_14(matches, {"Ash": lead, "Birch": 0 * lead}, 0, 0.6).sum(axis=0))
    posterior = likelihood * prior * np.where(merged, 1 / (prior @ merged), 3 / (prior @ ~merged))
    posterior /= posterior.sum()

    result = model.fit(2000, random_seed=0, jobs=1)
    melding = model.melding(result, 3 + -2 * Together("Ash", "Birch"), random_seed=0, jobs=1)
    assert_estimate(melding.probability(Together("Ash", "Birch")), posterior @ merged)
    assert_estimate(melding.top_cluster().loc["Birch"], posterior @ (merged | (lead < 0)))


def test_a_seed_gives_the_same_draws_on_any_cores():
    model = Davidson(*simulate_league(random_seed=0)[:2])
    one, two = (model.fit(300, random_seed=3, jobs=jobs) for jobs in (1, 2))
    np.testing.assert_array_equal(pooled_draws(one, "strength"), pooled_draws(two, "strength"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"points": {"Ash": 1, "Birch": 1, "Ceder": 1}}, "'Cedar'. Did you mean 'Ceder'"),
        ({"points": POINTS | {"Ash": 0}}, "'Ash' has 0"),
        ({"points": pd.DataFrame({"team": ["Ash"], "points": [1]})}, "set_index"),
        ({"points": pd.Series([1, 2], ["Ash", "Ash"])}, "more than once"),
        ({"sigma": 0}, "sigma must be a positive"),
        ({"tie": np.nan}, "tie must be a finite"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        Davidson(MATCHES, **options)


def test_brazil_and_spain_lead_with_and_without_the_score(corpora):
    points = pd.read_csv(corpora / "football/rankings.csv", index_col="team")["points"]
    model = Davidson(corpora / "football/matches.csv", points)
    result = model.fit(2000, random_seed=0, jobs=1)
    assert result.attrs["importance_ess"] > 4000
    assert result.attrs["importance_pareto_k"] < 0.7
    melding = model.melding(result, prior_draws=20_000, random_seed=0, jobs=1)
    for each in (melding, melding.with_score(RankingAgreement(points, levels=4))):
        assert each.top_cluster().index[:2].tolist() == ["Brazil", "Spain"]


@pytest.mark.slow
def test_the_engines_agree():
    model = Davidson(*simulate_league(30, 150, random_seed=0)[:2])
    check = wp.crosscheck(model, random_seed=0, jobs=1)
    assert check.passed, check


@pytest.mark.slow
def test_pymc_is_not_imported_without_its_engine():
    code = """
import sys
from wordprint import melding
from wordprint.melding.davidson import Davidson
model = Davidson(melding.simulate_league(random_seed=0).matches)
model.melding(model.fit(200, jobs=1), jobs=1).resample()
melding.seven_text_study(1, 100, jobs=1)
sys.exit("pymc" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
