"""Make every function of the hand-written engines fail, wherever it has been imported."""

import copy
import importlib
import inspect
import sys
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import pytest

import wordprint


def _is_hand_written(value):
    return callable(value) and str(getattr(value, "__module__", "")).startswith(
        "wordprint.inference"
    )


def _trip(name):
    def tripped(*args, **kwargs):
        raise AssertionError(f"hand-written code was called: {name}")

    return tripped


@contextmanager
def no_hand_written_code():
    root = Path(wordprint.__file__).parent
    # A module imported while the wires are laid would keep them for good.
    for path in (*root.glob("inference/*/[!_]*.py"), *root.glob("models/*/[!_]*.py")):
        importlib.import_module(".".join(path.relative_to(root.parent).with_suffix("").parts))
    modules = [module for name, module in sys.modules.items() if name.startswith("wordprint.")]
    with pytest.MonkeyPatch.context() as patch:
        for module in modules:
            for name, value in list(vars(module).items()):
                if inspect.isclass(value) and _is_hand_written(value):
                    for method, function in list(vars(value).items()):
                        if inspect.isfunction(function) and _is_hand_written(function):
                            patch.setattr(value, method, _trip(f"{name}.{method}"))
                elif _is_hand_written(value):
                    patch.setattr(module, name, _trip(name))
        yield


def uncached(model):
    """Return a copy of a model that has forgotten what earlier fits computed."""
    fresh = copy.copy(model)
    for name in list(vars(fresh)):
        if isinstance(getattr(type(model), name, None), cached_property):
            delattr(fresh, name)
    return fresh


_PYMC_FITS = {}


def guarded(model):
    """Return a copy of a model whose PyMC engine fails if it calls the hand-written code.

    No fault planted in that code can then reach PyMC's fit, so tests that ask for the same draws
    share one run.
    """

    def fit(*args, engine, jobs=None, **options):
        if engine != "pymc":
            return model.fit(*args, engine=engine, jobs=jobs, **options)
        key = model, args, *options.items()
        if key not in _PYMC_FITS:
            with no_hand_written_code():
                _PYMC_FITS[key] = uncached(model).fit(*args, engine=engine, jobs=jobs, **options)
        return _PYMC_FITS[key]

    wrapped = copy.copy(model)
    wrapped.fit = fit
    return wrapped
