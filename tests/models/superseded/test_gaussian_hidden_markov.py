"""The forms of the model of hands that the shared tests do not cover."""

import pytest

import wordprint as wp
from tests.support.small_models import KNOWN, UNEVEN
from wordprint.posterior.crosscheck import density_error


@pytest.mark.parametrize("options", [{}, {"known": KNOWN, "new_hand": False}])
def test_pymc_and_the_hand_written_density_agree(options):
    assert density_error(wp.GaussianHiddenMarkov(UNEVEN, **options)) < 1e-9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"new_hand": False}, "two or more authors"),
        ({"known": KNOWN.select([0]), "new_hand": False}, "two or more authors"),
        ({"known": KNOWN.select(features=[0, 1])}, "features of the text"),
        ({"known": UNEVEN}, "needs an author"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(wp.InputError, match=message):
        wp.GaussianHiddenMarkov(UNEVEN, **options)
