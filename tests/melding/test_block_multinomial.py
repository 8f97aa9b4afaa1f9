import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wordprint as wp
from tests.support.melding import ward_by_definition
from tests.support.monte_carlo import assert_means
from wordprint.errors import InputError
from wordprint.melding import Together, simulate_texts
from wordprint.melding.block_multinomial import BlockMultinomial
from wordprint.posterior.convert import pooled_draws, variable

Y = np.array([[8, 0, 12], [5, 3, 12], [1, 9, 10], [2, 7, 11]])
TABLE = pd.DataFrame(Y, ["old_tale_1", "old_tale_2", "new_1", "new_2"])


@pytest.mark.parametrize("weight", [0, 0.9])
def test_draws_likelihood_and_evidence_match_scipy(weight):
    result = BlockMultinomial(TABLE, prior_weight=weight).fit(random_seed=0, jobs=1)
    rates, exact = (
        variable(result, "rates").values,
        [stats.dirichlet((1 + weight) * y + 1) for y in Y],
    )
    mean = np.array([each.mean() for each in exact])
    assert_means(rates, mean)
    assert_means((rates - mean) ** 2, [each.var() for each in exact])
    np.testing.assert_allclose(
        variable(result, "counts", "log_likelihood")[1, 2],
        stats.multinomial.logpmf(Y, 20, rates[1, 2]),
    )
    evidence = stats.dirichlet_multinomial.logpmf(Y, weight * Y + 1, 20).sum()
    assert result.attrs["log_evidence"] == pytest.approx(evidence)


def test_melding_uses_the_prior_and_clusters_by_wards_definition():
    model, rng = BlockMultinomial(TABLE), np.random.default_rng(0)
    result = model.fit(random_seed=0, jobs=1)
    melding = model.melding(result, 1 + Together("old_tale", "new"), random_seed=0, jobs=1)

    def merged(concentration):
        rates = np.array([rng.dirichlet(row) for row in concentration])
        gaps = ((rates[:, None] - rates) * np.log(rates[:, None] / rates)).sum(axis=2)
        return ward_by_definition(gaps, [0, 0, 1, 1], 0.8).max() == 0

    for column, concentration in (("prior", Y + 1), ("posterior", 2 * Y + 1)):
        theirs = np.mean([merged(concentration) for _ in range(1000)])
        error = np.sqrt(theirs * (1 - theirs) * (1 / 1000 + 1 / 4000))
        assert abs(melding.levels().loc[2, column] - theirs) < 4 * error


def test_the_resampled_result_partitions_texts():
    model = BlockMultinomial(simulate_texts(words=400, random_seed=0))
    melding = model.melding(model.fit(250, random_seed=0, jobs=1), quantile=1, jobs=1)
    result = melding.resample(random_seed=0)
    assert variable(result, "partition").dims == ("chain", "draw", "text")
    assert wp.point_partition(result).to_dict() == dict(
        zip("1234567", [0, 0, 0, 1, 1, 2, 2], strict=True)
    )


def test_a_seed_gives_the_same_draws_on_any_cores():
    one, two = (BlockMultinomial(TABLE).fit(200, random_seed=3, jobs=jobs) for jobs in (1, 2))
    np.testing.assert_array_equal(pooled_draws(one, "rates"), pooled_draws(two, "rates"))


def test_texts_are_matched_by_block():
    named = pd.Series(list("bbaa"), TABLE.index[::-1])
    for texts in (named, named.to_dict(), list("aabb"), pd.Series(list("aabb"))):
        assert BlockMultinomial(TABLE, texts).texts == list("aabb")


def test_bad_input_is_named():
    with pytest.raises(InputError, match="which text the block is from"):
        BlockMultinomial(Y)
    with pytest.raises(InputError, match="each of the 4 blocks"):
        BlockMultinomial(Y, [0, 0, 1])
    with pytest.raises(InputError, match="only one block of 1"):
        BlockMultinomial(Y, [0, 0, 0, 1])
    with pytest.raises(InputError, match="prior_weight"):
        BlockMultinomial(TABLE, prior_weight=-1)
    model = BlockMultinomial(TABLE)
    result = model.fit(random_seed=0, jobs=1)
    with pytest.raises(InputError, match="another prior_weight"):
        BlockMultinomial(TABLE, prior_weight=0.5).melding(result)
    with pytest.raises(InputError, match="melded already"):
        model.melding(model.melding(result, jobs=1).resample())


@pytest.mark.slow
def test_the_engines_agree():
    model = BlockMultinomial(simulate_texts(blocks=2, random_seed=0))
    check = wp.crosscheck(model, draws=1000, tune=500, chains=2, random_seed=0, jobs=1)
    assert check.passed, check
