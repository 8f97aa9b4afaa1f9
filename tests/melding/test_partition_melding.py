import json

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

import wordprint as wp
from tests.support.melding import assert_estimate
from tests.support.monte_carlo import assert_means
from wordprint.errors import ConvergenceWarning, InputError
from wordprint.melding import UPGMA, Euclidean, Exactly, FewClusters, Together, Ward
from wordprint.melding.partition_melding import PartitionMelding
from wordprint.posterior.convert import groups_of, to_result

pytestmark = pytest.mark.filterwarnings("error::wordprint.errors.WordprintWarning")
MERGED = Together(0, 1)


def meld(posterior, prior=None, **options):
    defaults = {"distance": Euclidean(), "algorithm": UPGMA(0.5), "jobs": 1}
    return PartitionMelding(posterior, prior, **(defaults | options))


def uniform(seed, draws=20_000, items=2):
    return np.random.default_rng(seed).random((2, draws, items))


def labelled(values, teams):
    return xr.DataArray(values, {"team": list(teams)}, ("chain", "draw", "team"), name="theta")


@pytest.mark.parametrize(("score", "expected"), [(4, [0.8, 16 / 15]), (9, [0.4, 1.2])])
def test_the_toy_example(score, expected):
    melding = meld(*uniform(0), score=1 + (score - 1) * MERGED)
    chances = np.array([0.25, 0.75])
    relative_error = np.sqrt((1 - chances) / chances / 20_000)
    assert (abs(melding.levels()["ratio"] / expected - 1) < 4 * relative_error).all()
    assert_estimate(melding.probability(MERGED), score / (1 + score))


def test_without_data_the_levels_are_proportional_to_the_score():
    melding = meld(*uniform(1, items=4), algorithm=UPGMA(0.15), score=FewClusters())
    for level in range(1, 5):
        assert_estimate(melding.probability(lambda p, s=level: 5 - p.nunique() == s), level / 10)
    levels = melding.levels()
    np.testing.assert_allclose(levels["prior"] * levels["ratio"], np.arange(1, 5) / 10)


@pytest.mark.parametrize("pooling", [0, 0.4, 1])
def test_pooling_with_data_matches_the_closed_form(pooling):
    rng = np.random.default_rng(2)
    posterior, prior = rng.normal([0, 0.6], 0.3, (20_000, 2)), rng.normal(0, 1, (20_000, 2))
    before = np.diff(stats.norm.cdf([-0.5, 0.5], 0, np.sqrt(2)))[0]
    after = np.diff(stats.norm.cdf([-0.5, 0.5], 0.6, 0.3 * np.sqrt(2)))[0]
    bayes_factor = after / (1 - after) * (1 - before) / before
    odds = bayes_factor * (before / (1 - before)) ** pooling * 0.25 ** (1 - pooling)
    melding = meld(posterior, prior, score=4 + -3 * MERGED, pooling=pooling)
    assert_estimate(melding.probability(MERGED), odds / (1 + odds))


@pytest.mark.parametrize(("copies", "prior_draws"), [(1, 300), (10, 5000)])
def test_the_error_is_the_spread_over_runs_with_few_prior_draws_or_slow_chains(copies, prior_draws):
    rng, runs = np.random.default_rng(3), 100
    found = [
        meld(
            rng.random((2000 // copies, 2)).repeat(copies, axis=0),
            rng.random((prior_draws, 2)),
            score=1 + MERGED,
        ).probability(MERGED)
        for _ in range(runs)
    ]
    values, errors = np.transpose(found)
    assert abs(values.std() / errors.mean() - 1) < 4 / np.sqrt(2 * runs)


def test_plain_callables_give_what_the_provided_ones_give():
    draws = uniform(4, 300, 4)
    provided = meld(*draws, algorithm=UPGMA(0.3), score=FewClusters(), pooling=0.5)
    plain = meld(
        *draws,
        distance=lambda a, b: abs(a - b),
        algorithm=lambda d: fcluster(linkage(squareform(d), "average"), 0.3, "distance"),
        score=lambda partition: 5 - partition.nunique(),
        pooling=0.5,
    )
    np.testing.assert_allclose(plain.weights, provided.weights)
    assert plain.probability(lambda p: p[0] == p[1]) == provided.probability(MERGED)


def test_cores_do_not_change_the_answer_and_another_score_leaves_the_first_alone():
    first = meld(*uniform(5, 5000), score=1 + MERGED)
    weights = first.weights
    second = first.with_score(1 + 8 * MERGED)
    fresh = meld(*uniform(5, 5000), score=1 + 8 * MERGED, jobs=2)
    np.testing.assert_array_equal(second.weights, fresh.weights)
    np.testing.assert_array_equal(first.weights, weights)
    assert first.with_score(None).ess == pytest.approx(5000)


def test_resampling_moves_every_variable_together():
    posterior, prior = uniform(6).reshape(2, 4, 5000, 2)
    theta = labelled(posterior, "ab").assign_coords(chain=range(4), draw=range(5000))
    groups = {
        "posterior": theta.to_dataset(),
        "prior": labelled(prior, "ab").to_dataset(),
        "sample_stats": theta.sum("team").to_dataset(name="total"),
        "posterior_predictive": theta.isel(draw=slice(10)).to_dataset(),
    }
    fit = to_result(groups, {"model": "mine", "log_evidence": -3.0})
    melding = meld(fit, score=1 + 8 * Together("a", "b"))
    result = melding.resample(random_seed=1)
    found = groups_of(result)

    assert type(result) is type(fit)
    assert set(found) == {"posterior", "prior", "sample_stats"}
    assert found["prior"].equals(groups["prior"])
    assert "partition" not in groups_of(fit)["posterior"]
    assert found["posterior"]["partition"].dims == ("chain", "draw", "team")
    drawn = found["posterior"]["theta"]
    np.testing.assert_array_equal(found["sample_stats"]["total"], drawn.sum("team"))
    apart = np.ptp(drawn.values, axis=2) > 0.5
    np.testing.assert_array_equal(found["posterior"]["n_clusters"], 1 + apart)
    chance = melding.probability(Together("a", "b")).probability
    assert wp.coclustering(result).loc["a", "b"] == pytest.approx(chance, abs=1 / 20_000)
    assert wp.n_clusters(result)[1] == pytest.approx(chance, abs=1 / 20_000)
    assert wp.point_partition(result).to_dict() == {"a": 0, "b": 0}
    # Within a level the draws keep their distribution: the gap's mean is 2/3 beyond 1/2.
    assert_means(np.ptp(drawn.values, axis=2)[apart][None], 2 / 3)
    assert (result.attrs["model"], result.attrs["melding_ess"]) == ("mine", melding.ess)
    assert "log_evidence" not in result.attrs
    assert json.loads(result.attrs["melding"])["algorithm"] == "UPGMA(threshold=0.5)"


def test_a_prior_in_another_order_is_matched_by_name():
    posterior, prior = np.random.default_rng(7).normal([0, 0, 1], 0.4, (2, 1, 2000, 3))
    options = {"score": 1 + Together("a", "b")}
    straight = meld(labelled(posterior, "abc"), labelled(prior, "abc"), **options)
    turned = meld(labelled(posterior, "abc"), labelled(prior[..., ::-1], "cba"), **options)
    np.testing.assert_array_equal(straight.weights, turned.weights)
    with pytest.raises(InputError, match="label the dimension 'team' differently"):
        meld(labelled(posterior, "abc"), labelled(prior, "abd"))


def test_top_cluster_of_two_normal_strengths():
    draws = np.random.default_rng(8).normal([0, 1], np.sqrt(0.5), (20_000, 2))
    top = meld(draws, items=["weak", "strong"]).top_cluster()
    assert top.index.tolist() == ["strong", "weak"]
    for row, lead in zip(top.itertuples(), (1, -1), strict=True):
        assert_estimate(row, stats.norm.sf(-0.5, lead))


def test_a_level_without_prior_draws_is_reported_and_stays_finite():
    posterior, prior = uniform(9, 5000)
    with pytest.warns(ConvergenceWarning, match="No prior draw has the score 1,"):
        estimate = meld(posterior, prior / 2, score=1 + MERGED).probability(MERGED)
    assert 0 < estimate.probability < 0.01
    assert estimate.mcse > estimate.probability


def test_poor_weights_are_reported():
    _, prior = uniform(10, 5000)
    posterior = np.tile([0.0, 1.0], (5000, 1))
    posterior[:5] = 0.5
    melding = meld(posterior, prior, score=1 + 9999 * MERGED)
    with pytest.warns(ConvergenceWarning, match="5,000 draws are worth only"):
        weights = melding.weights
    assert melding.ess == pytest.approx(1 / (weights**2).sum())
    assert melding.pareto_k > 0.7
    assert meld(*uniform(10), score=1 + MERGED).pareto_k < 0


def test_scores_that_differ_by_rounding_are_one_level():
    score = 0.1 * MERGED + 0.2 * MERGED + 0.3 * ~MERGED
    assert len(meld(*uniform(11, 500), score=score).levels()) == 1


def test_a_zero_score_rules_partitions_out():
    melding = meld(*uniform(12, 2000), score=Exactly(0, 1) * 2)
    assert melding.probability(MERGED) == (0, 0)
    assert wp.n_clusters(melding.resample(random_seed=1)).to_dict() == {2: 1}


DRAWS = uniform(13, 50)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: meld(DRAWS[0], score=MERGED), "needs prior draws"),
        (lambda: meld(DRAWS[0], DRAWS[1, :, :1]), "same model"),
        (lambda: meld(DRAWS[0, :, 0]), "each item has"),
        (lambda: meld(DRAWS[0] * np.nan), "missing or infinite"),
        (lambda: meld("fit.nc"), "result of a fit"),
        (lambda: meld(*DRAWS, pooling=2), "from 0 to 1"),
        (lambda: meld(*DRAWS, distance=Euclidean), "instance"),
        (lambda: meld(*DRAWS, items="abc"), "3 names"),
        (lambda: meld(*DRAWS, items="aa"), "same name"),
        (lambda: meld(*DRAWS, score=-1 * MERGED).ess, "got -1"),
        (lambda: meld(*DRAWS, score=0).ess, "score 0"),
        (lambda: meld(*DRAWS).probability(FewClusters()), "true or false"),
        (lambda: meld(*DRAWS, distance=lambda a, b: a - b).resample(), "0 or more"),
        (lambda: meld(*DRAWS, algorithm=lambda d: [0]).resample(), "each of the 2 items"),
        (lambda: meld(*DRAWS, algorithm=Ward([0, 0])).top_cluster(), "one number for each"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_variable_must_be_named_when_there_are_several():
    theta = labelled(DRAWS, "ab")
    fit = to_result({"posterior": xr.Dataset({"first": theta, "second": theta})}, {})
    with pytest.raises(InputError, match="first, second"):
        meld(fit)
    assert meld(fit, var_name="second").items.tolist() == ["a", "b"]


@pytest.mark.slow
def test_a_users_own_pymc_model():
    import pymc as pm

    with pm.Model(coords={"plant": ["north", "south"]}):
        mean = pm.Normal("mean", dims="plant")
        pm.Normal("y", mean, observed=[0.0, 1.0], dims="plant")
        fit = pm.sample(2000, chains=2, cores=1, random_seed=1, quiet=True)
        prior = pm.sample_prior_predictive(10_000, random_seed=2)
    before = np.diff(stats.norm.cdf([-0.5, 0.5], 0, np.sqrt(2)))[0]
    after = np.diff(stats.norm.cdf([-0.5, 0.5], 0.5, 1))[0]
    odds = 3 * after / (1 - after) * (1 - before) / before
    same = Together("north", "south")
    melding = meld(fit, prior, score=1 + 2 * same)
    assert_estimate(melding.probability(same), odds / (1 + odds))
    found = wp.coclustering(melding.resample(random_seed=1)).iloc[0, 1]
    assert found == pytest.approx(melding.probability(same).probability, abs=1 / 4000)
