"""The published methods that the benchmark of verification sets beside `verify`."""

import numpy as np
import pytest

from benchmarks.baselines import impostors, kneser_ney, lambda_g, ngrams
from tests.support.authors import write


def test_kneser_ney_agrees_with_a_bigram_model_worked_by_hand():
    known = np.hstack([ngrams(sentence, 2) for sentence in ([3, 4], [3, 5], [4, 4])])
    # Seven kinds of bigram end in four kinds of token, and three of them in 4.
    alone = (3 - 0.75 + 0.75 * 4 / 5) / 7
    after_three = (1 - 0.75 + 0.75 * 2 * alone) / 2
    assert kneser_ney(known, ngrams([3, 4], 2), 5)[1] == pytest.approx(after_three)


@pytest.mark.parametrize("method", [impostors, lambda_g])
def test_the_author_scores_above_a_stranger(method):
    *known, own = write([0], 3, 600, style=1).texts
    problems = [[*known, own], [*known, write([1], 1, 600, style=1).texts[0]]]
    same, other = method(problems, write(range(2, 12), 2, 600, style=1).texts)
    assert same > other
