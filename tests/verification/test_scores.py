import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.stats import norm
from sklearn.metrics import log_loss

from tests.support.authors import write
from wordprint.text import Corpus
from wordprint.verification import metrics, scores
from wordprint.verification.overlap import overlapping, sketches
from wordprint.verification.passages import cut
from wordprint.verification.scores import Scorer, Trials


def test_scores_are_those_of_whitening_by_the_covariance_itself():
    rng = np.random.default_rng(0)
    table, asked = (sparse.csr_array(rng.poisson(5, (n, 40))) for n in (24, 3))
    authors = np.arange(24) // 3
    scorer = Scorer(table, np.arange(24), authors, 40)

    cohort = scorer.vectors(table).astype(float)
    within = cohort - np.array([cohort[authors == author].mean(axis=0) for author in authors])
    whiten = linalg.inv(linalg.sqrtm(within.T @ within + scores._RIDGE * np.eye(40)))
    others, own = (each @ whiten for each in (cohort, scorer.vectors(asked)))
    others, own = (each / linalg.norm(each, axis=1, keepdims=True) for each in (others, own))
    known, unknown = (own[0] + 2 * own[1]) / 3, own[2]
    expected = np.mean(
        [(known @ unknown - (others @ x).mean()) / (others @ x).std() for x in (known, unknown)]
    )
    trials = Trials([np.array([0, 1])], [np.array([2])])
    found = scorer.score(asked, np.array([100.0, 400.0, 100.0]), trials)
    assert found.item() == pytest.approx(expected, abs=1e-4)


def test_auc_counts_ordered_pairs_and_cllr_is_the_balanced_log_loss():
    rng = np.random.default_rng(0)
    is_same = rng.random(200) < 0.3
    log_factors = np.round(norm.rvs(2 * is_same - 1, 1.5, random_state=rng), 1)
    found = metrics.score(log_factors, is_same)
    balance = 1 / np.bincount(is_same)[is_same.astype(int)]
    loss = log_loss(is_same, 1 / (1 + np.exp(-log_factors)), sample_weight=balance)
    leads = np.subtract.outer(log_factors[is_same], log_factors[~is_same])
    assert found["auc"] == pytest.approx((np.sign(leads).mean() + 1) / 2)
    assert found["cllr"] == pytest.approx(loss / np.log(2))
    assert metrics.score([0, 0], [True, False]) == {"auc": 0.5, "cllr": 1, "accuracy": 0.5}


def test_copies_editions_and_parts_overlap_but_quotations_do_not():
    whole, other = write([0], 2, 2000).texts
    words = whole.split()
    texts = {
        "edition": ",\n".join(words).upper(),
        "part": " ".join(words[500:900]),
        "quoting": f"{other} {' '.join(words[:100])}",
        "other": other,
    }
    marks = sketches(Corpus(["whole", *texts], [whole, *texts.values()]))
    assert overlapping(marks[:1], marks[1:]).toarray().tolist() == [[True, True, False, False]]


def test_passages_cover_a_text_or_sample_it_evenly():
    book = write([0], 1, 1000)
    pieces, passages = cut(book, np.array([0]), 100, 20)
    assert " ".join(pieces.texts).split() == book.texts[0].split()
    assert passages.words.tolist() == [100] * 10
    assert cut(book, np.array([0]), 100, 2)[0].texts == (pieces.texts[2], pieces.texts[7])
