import json
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.special import betaln, comb, logsumexp, softmax

import wordprint as wp
from tests.support.melding import all_partitions
from tests.support.oracles import log_partition
from wordprint.analyses.beliefs import check_beliefs, meld_beliefs
from wordprint.errors import ConvergenceWarning, InputError, ModelWarning
from wordprint.inference.common.partition_prior import PartitionPrior
from wordprint.posterior.convert import groups_of, pooled_draws

pytestmark = pytest.mark.filterwarnings("error::wordprint.errors.WordprintWarning")
TABLE = pd.DataFrame([[12, 8], [6, 14], [13, 7], [9, 11], [16, 4]], list("ABCDE"))
DRAWS = 20_000


@cache
def fitted(alpha=1.0):
    model = wp.DirichletProcessMixture(TABLE, alpha, concentration="flat")
    return model, model.fit(DRAWS // 4, engine="exact", random_seed=0, jobs=1)


def with_partitions(rows, repeats):
    """Return a real fit whose partitions are replaced, to stage what draws can miss."""
    model, result = fitted()
    result = result.copy(deep=True) if hasattr(result, "children") else result.copy()
    result["posterior"]["partition"].values[:] = np.repeat(rows, repeats, 0).reshape(4, -1, 5)
    return model, result


@pytest.mark.parametrize("alpha", [1.0, wp.priors.Uniform(0, 3)])
def test_against_melding_all_partitions_by_hand(alpha):
    labels, counts = all_partitions(5), TABLE.to_numpy()
    prior = np.exp([log_partition(PartitionPrior(alpha, 5), row) for row in labels])
    log_likelihood = np.log(comb(20, counts[:, 0])).sum() + np.array(
        [sum(betaln(*counts[row == k].sum(axis=0) + 1) for k in set(row)) for row in labels]
    )
    holds = (labels[:, 0] == labels[:, 1]) & (labels[:, 0] != labels[:, 2])
    melded = prior * np.where(holds, 20 / (prior @ holds), 1 / (prior @ ~holds)) / 21
    posterior = softmax(log_likelihood + np.log(melded))
    pairs = (labels[:, :, None] == labels[:, None]).astype(float)

    result = meld_beliefs(*fitted(alpha), together=[["A", "B"]], apart=[["A", "C"]], random_seed=0)
    expected, ess = np.tensordot(posterior, pairs, 1), result.attrs["melding_ess"]
    margin = 4 * 0.5 / np.sqrt(ess)
    drawn = pooled_draws(result, "partition")
    assert margin < 0.1
    np.testing.assert_allclose((drawn[:, :, None] == drawn[:, None]).mean(0), expected, atol=margin)
    np.testing.assert_allclose(wp.coclustering(result), expected, atol=margin)
    np.testing.assert_allclose(
        wp.n_clusters(result), np.bincount(labels.max(1), posterior), atol=margin
    )
    gap = result.attrs["log_evidence"] - logsumexp(log_likelihood + np.log(melded))
    assert abs(gap) < 4 * result.attrs["log_evidence_error"] < 0.3


def shares_of_draws(result):
    labels = pooled_draws(result, "partition")
    return pd.DataFrame((labels[:, :, None] == labels[:, None]).mean(0), TABLE.index, TABLE.index)


@pytest.mark.parametrize("alpha", [0.02, 1.0, 50.0])
def test_no_belief_ever_becomes_less_probable(alpha):
    (model, result), rng, raised = fitted(alpha), np.random.default_rng(0), 0
    warnings.simplefilter("ignore", wp.WordprintWarning)  # Some of these beliefs are far-fetched.
    for _ in range(12):
        a, b, c, d = rng.permutation(TABLE.index)[:4].tolist()
        together, apart = [[a, b]][: rng.integers(2)], [[a, c], [c, d]][: rng.integers(3)]
        options = {"together": together, "apart": apart, "strength": rng.choice([1, 20])}
        melded = meld_beliefs(model, result, **options, random_seed=0)
        # Resampling rounds each of the four patterns in which a belief holds to whole draws.
        for summary, rounding in ((wp.coclustering, 1e-12), (shares_of_draws, 4 / DRAWS)):
            change = summary(melded) - summary(result)
            gains = [change.loc[*pair] for pair in together] + [-change.loc[*p] for p in apart]
            assert min(gains, default=0) >= -rounding
            raised += max(gains, default=0) > rounding
    assert raised


def fitted_gaussian():
    counts = pd.DataFrame(np.random.default_rng(0).poisson(30, (5, 4)), TABLE.index)
    model = wp.GaussianDirichletProcessMixture(counts)
    return model, model.fit(DRAWS // 4, random_seed=0, jobs=1)


@pytest.mark.parametrize("fit", [fitted, pytest.param(fitted_gaussian, marks=pytest.mark.slow)])
def test_the_result_keeps_its_shape_and_says_what_changed(fit):
    model, result = fit()
    melded = meld_beliefs(model, result, together=[("A", "B")], apart=(), random_seed=1)
    assert type(melded) is type(result)
    assert all(melded.attrs[k] == v for k, v in result.attrs.items() if "evidence" not in k)
    old, new = groups_of(result), groups_of(melded)
    assert set(old) == set(new)
    for name, group in old.items():
        assert new[name].coords.equals(group.coords)
        assert {k: v.dims for k, v in new[name].items()} == {k: v.dims for k, v in group.items()}
    (belief,) = json.loads(melded.attrs["melding"])["beliefs"]
    assert belief["belief"] == "A and B share an author"
    assert belief["before"] == pytest.approx(shares_of_draws(result).loc["A", "B"])
    assert belief["after"] == pytest.approx(shares_of_draws(melded).loc["A", "B"], abs=1 / DRAWS)
    odds = [belief[key] / (1 - belief[key]) for key in ("before", "after")]
    assert odds[1] == pytest.approx(20 * odds[0])  # With alpha = 1, a pair's prior odds are even.


def test_a_belief_that_no_draw_satisfies_is_reported_and_the_others_still_count():
    staged = with_partitions([[0, 1, 0, 0, 0], [0, 1, 1, 1, 1]], DRAWS // 2)
    with pytest.warns(ModelWarning, match="None of the 20,000 draws has it that A and B share"):
        result = meld_beliefs(*staged, together=[["A", "B"], ["A", "C"]], random_seed=0)
    report = json.loads(result.attrs["melding"])["beliefs"]
    assert [(each["melded"], each["after"]) for each in report] == [
        (False, 0),
        (True, pytest.approx(20 / 21)),
    ]


def test_beliefs_that_never_hold_at_once_change_nothing():
    model, result = with_partitions([[0, 1, 0, 0, 0], [0, 1, 1, 1, 1]], DRAWS // 2)
    with pytest.warns(ModelWarning, match="at once that A and C share an author and that B and C"):
        melded = meld_beliefs(model, result, together=[["A", "C"], ["B", "C"]], random_seed=0)
    assert groups_of(melded)["posterior"].equals(groups_of(result)["posterior"])


def test_poor_weights_are_reported():
    staged = with_partitions([[0, 1, 2, 3, 4], [0, 0, 0, 0, 0]], [3, DRAWS - 3])
    with pytest.warns(ConvergenceWarning, match="seldom drew"):
        assert meld_beliefs(*staged, apart=[list("ABCDE")]).attrs["melding_ess"] < 200


@pytest.mark.parametrize(
    ("together", "apart", "message"),
    [
        ([["emma", "persuasoin"]], [], "no document named 'persuasoin'. Did you mean 'persuasion'"),
        ([], [["emma", "zzz"]], "Use one of emma, persuasion, shirley"),
        ([["emma"]], [], "two or more"),
        ([], [["emma", "emma"]], "each once"),
        (["emma", "shirley"], [], "groups of documents"),
        ([["emma", "shirley"]], [["shirley", "emma"]], "contradict"),
        ([["emma", "shirley"], ["shirley", "persuasion"]], [["emma", "persuasion"]], "contradict"),
    ],
)
def test_bad_beliefs_are_refused_before_the_fit(together, apart, message):
    with pytest.raises(InputError, match=message):
        check_beliefs(["emma", "persuasion", "shirley"], together, apart)


def test_bad_settings_are_refused():
    model, result = fitted()
    with pytest.raises(InputError, match="1 or more"):
        meld_beliefs(model, result, together=[["A", "C"]], strength=0.5)
    with pytest.raises(InputError, match="melded already"):
        meld_beliefs(model, meld_beliefs(model, result, together=[["A", "C"]]), apart=[["A", "B"]])
    with pytest.raises(InputError, match="not a fit of this"):
        meld_beliefs(wp.DirichletProcessMixture(TABLE + 1, concentration="flat"), result)
