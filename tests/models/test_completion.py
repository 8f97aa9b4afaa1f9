"""The variables that a fit holds only for the sake of the PyMC statements."""

import logging

import numpy as np
import pytest

import wordprint as wp
from tests.support.monte_carlo import assert_means
from tests.support.small_models import COUNTS, EVERY_MODEL
from wordprint.models.common import base
from wordprint.posterior.convert import groups_of

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning")
COMPLETED = [name for name, model in EVERY_MODEL.items() if model._latent()]


def scores(statement, posterior):
    """Return the gradient of the statement's log density at each draw, on NUTS's scales."""
    import pytensor

    free = statement.free_RVs
    transforms = [statement.rvs_to_transforms[rv] for rv in free]
    forward = [
        rv.copy() if transform is None else transform.forward(rv, *rv.owner.inputs)
        for rv, transform in zip(free, transforms, strict=True)
    ]
    unconstrain = pytensor.function(free, forward, mode="FAST_COMPILE")
    gradient = statement.compile_fn(
        statement.dlogp(), inputs=[statement.rvs_to_values[rv] for rv in free], point_fn=False
    )
    values = [posterior[rv.name].values.astype(rv.dtype) for rv in free]
    shape = values[0].shape[:2]
    found = [gradient(*unconstrain(*(each[at] for each in values))) for at in np.ndindex(shape)]
    return np.reshape(found, (*shape, -1))


@pytest.mark.slow
@pytest.mark.extended
@pytest.mark.parametrize("name", COMPLETED)
def test_completed_draws_follow_the_generative_story(name):
    """Under the posterior, and hardly any other distribution, the score has mean zero."""
    model = EVERY_MODEL[name]
    posterior = groups_of(model.fit(1000, tune=300, random_seed=1, jobs=1))["posterior"]
    assert_means(scores(model.build(marginalize=False), posterior), 0)


@pytest.mark.parametrize("name", COMPLETED)
def test_complete_adds_what_was_left_out_and_changes_nothing(name, tmp_path):
    model = EVERY_MODEL[name]
    lean, full = (
        model.fit(20, tune=20, chains=2, random_seed=1, jobs=1, complete=c) for c in (False, True)
    )
    assert "model.complete(fit)" in lean.attrs["left_out"]
    wp.save(lean, tmp_path / "fit.nc")
    completed = model.complete(wp.load(tmp_path / "fit.nc"), random_seed=1)
    assert "left_out" not in completed.attrs
    before, after, whole = (groups_of(fit)["posterior"] for fit in (lean, completed, full))
    assert set(before) < set(after) == set(whole)
    for variable in after:
        np.testing.assert_array_equal(after[variable], whole[variable])


def test_a_thinned_fit_keeps_its_draws_labels():
    model = EVERY_MODEL["mixture"]
    lean = model.fit(40, chains=2, random_seed=1, jobs=1, complete=False)
    posterior = groups_of(model.complete(lean.sel(draw=slice(None, None, 10))))["posterior"]
    assert list(posterior["draw"]) == [0, 10, 20, 30]
    np.testing.assert_allclose(0.5 + abs(posterior["weight"] - 0.5), posterior["share"])
    with pytest.raises(wp.InputError, match="lists or slices"):
        model.complete(lean.sel(chain=0))


def test_what_is_too_large_is_left_out_and_named(monkeypatch, caplog):
    monkeypatch.setattr(base, "MAX_LATENT_NUMBERS", 100)
    with caplog.at_level(logging.WARNING, "wordprint"):
        fit = wp.TwoComponentMixture(COUNTS).fit(20, chains=2, random_seed=1, jobs=1)
    assert "leaves out component_rates" in caplog.text
    assert "weight" in groups_of(fit)["posterior"]
    assert "component_rates" not in groups_of(fit)["posterior"]


def test_another_models_fit_is_refused():
    other = wp.TwoComponentMixture(COUNTS[1:]).fit(20, random_seed=1, jobs=1, complete=False)
    with pytest.raises(wp.InputError, match="result"):
        wp.TwoComponentMixture(COUNTS).complete(other)
