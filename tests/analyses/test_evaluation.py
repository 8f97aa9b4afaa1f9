import json

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import log_loss

from tests.support.authors import write
from wordprint.analyses.attribution import attribute
from wordprint.analyses.evaluation import evaluate
from wordprint.attribution import metrics
from wordprint.errors import InputError, InputWarning
from wordprint.text import count

KNOWN = write(range(3), 6, style=0.25, subject=0.4)


@pytest.fixture(scope="module")
def result():
    return evaluate(KNOWN, methods="stacked,ridge,delta", folds=2, top=60, random_seed=0, jobs=1)


@pytest.mark.filterwarnings("ignore::wordprint.errors.ModelWarning")
@pytest.mark.parametrize("method", ["stacked", "ridge"])
def test_a_fold_is_an_attribution_that_never_saw_it(result, method):
    held_out = result.documents.index[result.documents["fold"] == 1]
    rest = KNOWN.select([name not in held_out for name in KNOWN.ids])
    alone = attribute(rest, KNOWN.select(held_out), method=method, top=60, random_seed=0, jobs=1)
    pd.testing.assert_frame_equal(result.probabilities[method].loc[held_out], alone.probabilities)


def test_the_figures_are_those_of_the_held_out_verdicts(result):
    truth, figures = result.documents["author"], json.loads(json.dumps(result.to_dict()))["methods"]
    assert figures["ridge"]["log_loss"] == pytest.approx(
        log_loss(truth, result.probabilities["ridge"])
    )
    assert figures["delta"]["accuracy"] == np.trace(result.confusion("delta")) / 18
    assert (figures["delta"]["log_loss"], figures["delta"]["calibration_error"]) == (None, None)
    wrong = sum(each["documents"] for each in figures["delta"]["confusions"])
    assert wrong == (result.predictions["delta"] != truth).sum() > 0
    assert result.reliability()["documents"].sum() == 18
    assert result.metrics["accuracy"].idxmax() in f"{result}"
    with pytest.raises(InputError, match="stacked, ridge"):
        result.reliability("delta")


def test_calibration_error_weights_ten_bins_by_their_counts():
    shares = np.array([[0.95, 0.05], [0.91, 0.09], [1.0, 1e-300], [0.35, 0.65]])
    found = metrics.figures(np.log(shares), np.array([0, 1, 0, 1]), True)
    assert found["calibration_error"] == pytest.approx((abs(2 - 2.86) + abs(1 - 0.65)) / 4)


def test_blocks_of_a_text_never_meet_across_a_split():
    # Texts differ greatly and authors not at all, so only a leak could beat chance.
    blocks = write(range(4), 6, 600, style=0, subject=1.0).blocks(200)
    for known in (blocks, count(blocks)):
        found = evaluate(known, methods="cosine-delta", jobs=1)
        assert (found.documents.groupby("source")["fold"].nunique() == 1).all()
        assert found.metrics["accuracy"].item() < 0.25 + 3 * np.sqrt(0.25 * 0.75 / 24)


def test_held_out_texts_can_be_judged_in_blocks():
    found = evaluate(KNOWN, methods=["multinomial"], block=200, jobs=1)
    assert found.documents["source"].value_counts().to_dict() == dict.fromkeys(KNOWN.ids, 2)


def test_a_lone_text_is_never_tested_and_a_method_that_cannot_run_is_named():
    with pytest.warns(InputWarning):
        found = evaluate(write(range(3), [4, 4, 1]), methods=["hc-rank", "hc"], jobs=1)
    assert list(found.metrics.index) == ["hc"]
    assert "A2" not in set(found.documents["author"])
    assert ["A2" in text for text in found.warnings] == [True, True]


@pytest.mark.parametrize(
    ("known", "options", "message"),
    [
        (write(range(3), 1), {}, "second text"),
        (KNOWN, {"folds": 1}, "folds"),
        (KNOWN, {"methods": ["hc", "magic"]}, "Unknown method"),
        (KNOWN, {"methods": "hc", "features": "vowels"}, "Unknown features"),
        (count(KNOWN), {"block": 100}, "cannot be cut"),
    ],
)
def test_bad_input_is_explained(known, options, message):
    with pytest.raises(InputError, match=message):
        evaluate(known, **options, jobs=1)


@pytest.mark.slow
def test_a_cluster_gives_the_same_results(result):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(dashboard_address=None, **options) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        remote = evaluate(KNOWN, methods="stacked,ridge,delta", folds=2, top=60, random_seed=0)
    pd.testing.assert_frame_equal(remote.metrics, result.metrics)
