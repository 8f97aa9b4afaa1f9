"""Every hand-written sampler keeps the one signature, and the promises that go with it."""

import importlib
import inspect
import pickle
import pkgutil
from functools import cache

import numpy as np
import pytest

from tests.support.small_models import EVERY_MODEL, STACKING
from wordprint import inference
from wordprint.inference.common.sampler import Sampler

SUMMARIES = {"changepoint.overdispersed": {"log_location"}}


def samplers():
    """Yield each public function or method that is called sample, or is asked for some draws."""
    for found in pkgutil.walk_packages(inference.__path__, "wordprint.inference."):
        module = importlib.import_module(found.name)
        own = [v for v in vars(module).values() if getattr(v, "__module__", "") == found.name]
        for owner in (module, *filter(inspect.isclass, own)):
            for name, value in vars(owner).items():
                public = inspect.isfunction(value) and not name.startswith("_")
                if public and value.__module__ == found.name:
                    asked = inspect.signature(value).parameters.get("draws")
                    if name.startswith("sample") or (asked and asked.annotation in (int, "int")):
                        yield f"{found.name.split('.', 2)[2]}.{name}", (owner, name)


SAMPLERS = dict(samplers())


@cache
def targets():
    """Return a target that each sampler was given, as the small models ran on all their engines."""
    seen = {}

    def noting(key, sampler):
        def sample(target, *rest):
            seen[key] = target
            return sampler(target, *rest)

        return sample

    with pytest.MonkeyPatch.context() as patch:
        for key, (owner, name) in SAMPLERS.items():
            patch.setattr(owner, name, noting(key, getattr(owner, name)))
        for model in (*EVERY_MODEL.values(), STACKING):
            for engine in set(model.engines) - {"pymc"}:
                model.fit(10, tune=5, chains=1, random_seed=1, engine=engine, jobs=1)
    return seen


def test_the_samplers_are_found():
    assert {"change.changepoint.gibbs", "common.annealing.sample"} <= set(SAMPLERS)


@pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning")
@pytest.mark.parametrize("key", SAMPLERS)
def test_a_sampler_keeps_the_protocol(key):
    sampler = getattr(*SAMPLERS[key])
    _, first, *rest = inspect.signature(Sampler.__call__).parameters
    assert list(inspect.signature(sampler).parameters) in ([first, *rest], ["self", *rest])

    target = targets()[key]
    copied = pickle.loads(pickle.dumps(target))
    chain, again, elsewhere, other = (
        sampler(each, 23, 5, np.random.default_rng(seed))
        for each, seed in ((target, 1), (target, 1), (copied, 1), (target, 2))
    )
    drawn = set(chain) - SUMMARIES.get(key.partition(".")[2], set())
    assert {len(chain[name]) for name in drawn} == {23}
    np.testing.assert_equal(again, chain)
    np.testing.assert_equal(elsewhere, chain)
    assert any(not np.array_equal(other[name], chain[name]) for name in drawn)
