import pickle

import numpy as np
import pandas as pd
import pytest

from tests.support.melding import all_partitions
from wordprint.errors import InputError
from wordprint.melding import Apart, Exactly, FewClusters, RankingAgreement, Together
from wordprint.melding.scores import as_score
from wordprint.melding.study import MILD_SCORE

ITEMS = pd.Index(list("abcde"))


@pytest.mark.parametrize(
    ("provided", "plain"),
    [
        (FewClusters(), lambda p: 6 - p.nunique()),
        (Together("a", "c", "e"), lambda p: p["a"] == p["c"] == p["e"]),
        (Together(["a", "c"]), lambda p: p["a"] == p["c"]),
        (Apart("a", "b", "d"), lambda p: p[["a", "b", "d"]].is_unique),
        (Apart(["a", "b"], ["c", "d"]), lambda p: not {p["a"], p["b"]} & {p["c"], p["d"]}),
        (Exactly("b"), lambda p: (p == p["b"]).sum() == 1),
        (Exactly(["a", "b"], ["c", "d", "e"]), lambda p: p.tolist() == [0, 0, 1, 1, 1]),
        (Together("a", "b") & ~Together("a", "c"), lambda p: p["a"] == p["b"] != p["c"]),
        (Together("a", "b") | Together("a", "c"), lambda p: p["a"] in (p["b"], p["c"])),
        (Together("a", "b") + Together("b", "a"), lambda p: 2 * (p["a"] == p["b"])),
        (np.float64(2) * FewClusters() + (lambda p: p.nunique()), lambda p: 12 - p.nunique()),
    ],
)
def test_batches_equal_plain_functions_on_every_partition(provided, plain):
    labels = all_partitions(5)
    expected = [plain(pd.Series(row, ITEMS)) for row in labels]
    np.testing.assert_array_equal(provided.batch(labels, ITEMS), expected)
    np.testing.assert_array_equal(as_score(plain).batch(labels, ITEMS), expected)


def test_the_papers_point_scheme_runs_from_4_to_13():
    score = pickle.loads(pickle.dumps(MILD_SCORE))
    assert set(score.batch(all_partitions(7), pd.Index(range(1, 8)))) == set(range(4, 14))
    assert score(dict(zip(range(1, 8), "AAABBCC", strict=True))) == 5 + 3 + 3 + 1


def test_ranking_agreement_by_hand():
    # One cluster deviates by 45 + 35 + 35 + 45 = 160, so a level is 16 wide.
    score = RankingAgreement({"a": 100, "b": 90, "c": 20, "d": 10, "unused": 5000})
    found = {key: score(dict(zip("abcd", key, strict=True))) for key in ("wxyz", "xxyy", "xyxy")}
    assert found == {"wxyz": 10, "xxyy": 10 - 20 // 16, "xyxy": 10 - 140 // 16}
    assert score(dict.fromkeys("abcd", 0)) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Together("a"), "compares nothing"),
        (lambda: Apart(["a", "b"]), "compares nothing"),
        (lambda: Apart("a", ["b", "a"]), "twice"),
        (lambda: Together("Emma", "b")({"emma": 0, "b": 0}), "Did you mean 'emma'"),
        (lambda: Together("a", "b") and Apart("a", "c"), "not with `and`"),
        (lambda: (FewClusters() & Together(0, 1))([0, 0]), "true or false"),
        (lambda: Together(0, 1) + FewClusters, r"FewClusters\(\.\.\.\)"),
        (lambda: as_score(lambda p: p == 0)([0, 1]), "not a Series"),
        (lambda: RankingAgreement([3, 2, 1]), "dict or Series"),
        (lambda: RankingAgreement({"a": 1, "b": "many"}), "'many' for 'b'"),
        (lambda: RankingAgreement({"a": 1, "b": 1})({"a": 0, "b": 0}), "same points"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
