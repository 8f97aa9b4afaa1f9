import numpy as np
from hypothesis import given, strategies as st

from wordprint.inference.regression.folds import contiguous_folds


@given(st.lists(st.integers(1, 9), min_size=2, max_size=6), st.integers(2, 6), st.randoms())
def test_texts_stay_whole_and_every_author_stays_known(n_texts, n_folds, random):
    author_of = np.repeat(np.arange(len(n_texts)), n_texts)
    texts = np.array([text for text in range(len(author_of)) for _ in range(random.randint(1, 3))])
    labels = author_of[texts]
    folds = contiguous_folds(labels, texts, n_folds)
    assert len(folds) == (min(n_folds, max(n_texts)) if max(n_texts) > 1 else 0)
    for train, test in folds:
        assert not set(texts[train]) & set(texts[test])
        assert set(labels[train]) == set(labels)
    tested = sorted(row for _, test in folds for row in test)
    assert tested == np.flatnonzero(np.array(n_texts)[labels] > 1).tolist()


def test_folds_are_consecutive_runs():
    folds = contiguous_folds(np.repeat([0, 1], 4), list("hgfedcba"), 2)
    assert [test.tolist() for _, test in folds] == [[0, 1, 4, 5], [2, 3, 6, 7]]
