import numpy as np
import pytest

from wordprint.text.familiarity import familiarity, language_columns


def test_a_word_that_two_languages_share_counts_only_up_to_its_ceiling():
    usual = np.array([0.3, 0.19, 0.01])
    rates = np.array([usual, [0, 0, 0.4], [0, 0, 0]])
    assert familiarity(rates, usual) == pytest.approx([1, 0.8, 0])
    assert familiarity(rates, usual, 3 * usual) == pytest.approx([1, 0.06, 0])


def test_other_features_count_only_where_there_are_no_words():
    assert language_columns(["the", "punctuation:,", "chars3:the"]).tolist() == [True, False, False]
    assert language_columns(["punctuation:,", "chars3:the"]).all()
