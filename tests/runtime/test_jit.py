import runpy

import numba
import numpy as np
import pytest

from wordprint.runtime import jit

NJIT = numba.njit


def refuse_on_decoration(*signature, **options):
    if "_nrt" in options:
        raise TypeError("njit() got an unexpected keyword argument '_nrt'")
    return NJIT(*signature, **options)


def refuse_on_compilation(*signature, **options):
    if "_nrt" in options:  # Numba itself then refuses, as it does any option that it lacks.
        options["_withdrawn"] = options.pop("_nrt")
    return NJIT(*signature, **options)


@pytest.mark.parametrize("njit", [refuse_on_decoration, refuse_on_compilation])
def test_inner_kernels_compile_without_the_private_option(njit, monkeypatch, tmp_path):
    monkeypatch.setattr(numba, "njit", njit)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    first = runpy.run_path(jit.__file__)["inner_kernel"](lambda values: values[0])
    assert NJIT(lambda values: first(values) + 1)(np.array([2.0])) == 3


def test_the_private_option_is_used_where_numba_has_it():
    compiled = jit.inner_kernel(lambda values: values[0])
    offered = hasattr(numba.core.cpu.CPUTargetOptions, "_nrt")
    assert ("_nrt" in compiled.targetoptions) == offered
