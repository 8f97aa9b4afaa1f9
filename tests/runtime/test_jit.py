import gc
import runpy

import numba
import numpy as np
import pytest

from wordprint.runtime import jit, linking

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


@pytest.fixture
def fresh_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


def caller_and_callee():
    callee = jit.kernel(lambda x, step: x + step)
    return jit.kernel(lambda x: callee(x, 1) * callee(x, 2)), callee


def test_a_kernel_that_another_calls_is_translated_once_and_not_compiled_alone(fresh_cache):
    caller, callee = caller_and_callee()
    assert caller(3) == 20
    assert (len(callee._parts), callee.signatures) == (1, [])
    assert callee(0.5, 1) == 1.5


def refuse(*arguments):
    raise RuntimeError("Not in this Numba.")


@pytest.mark.parametrize(
    ("owner", "name", "changed"),
    [
        (linking, "compiler", None),
        (linking._LinkOnlyLibrary, "_optimize_functions", refuse),
        (linking._LinkOnlyLibrary, "_finalize_final_module", refuse),
        (linking.Kernel, "get_overload", linking.CPUDispatcher.get_overload),  # Never asked.
    ],
)
def test_kernels_compile_the_ordinary_way_if_numba_has_changed(
    fresh_cache, monkeypatch, owner, name, changed
):
    monkeypatch.setattr(linking.Kernel, "links", True)
    monkeypatch.setattr(owner, name, changed)
    caller, callee = caller_and_callee()
    assert caller(3) == 20
    assert callee.signatures


def test_a_faulty_kernel_is_reported_and_does_not_end_linking(fresh_cache):
    inner = jit.kernel(lambda x: x.no_such_field)
    with pytest.raises(numba.TypingError, match="no_such_field"):
        jit.kernel(lambda x: inner(x) + 1)(1)
    assert linking.Kernel.links
    assert gc.isenabled()


def test_an_error_in_an_inner_kernel_reaches_python(fresh_cache):
    inner = jit.kernel(lambda n: np.empty(n))
    with pytest.raises(ValueError, match="negative dimensions"):
        jit.kernel(lambda n: len(inner(n)))(-1)
