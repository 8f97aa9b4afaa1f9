import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import wordprint
from wordprint.runtime import kernel_cache

SOURCES = {
    "__init__": "",
    "constants": "STEP = 1\n",
    "settings": "from .constants import STEP\n",
    "unrelated": "",
    "callee": """
from sample.settings import STEP
from wordprint.runtime.jit import kernel

@kernel
def advance(x):
    return x + STEP
""",
    "caller": """
from sample import callee
from wordprint.runtime.jit import kernel

@kernel
def answer(x):
    return 2 * callee.advance(x)
""",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    (tmp_path / "sample").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / "sample" / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    yield tmp_path / "sample"
    forget()


def forget():
    for name in [name for name in sys.modules if name.partition(".")[0] == "sample"]:
        del sys.modules[name]


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def cached(package, pattern):
    return list((package.parent / "cache").rglob(pattern))


def run():
    """Import the package afresh, and return its answer and where the code came from."""
    forget()
    answer = importlib.import_module("sample.caller").answer
    return answer(20), "loaded" if answer.stats.cache_hits else "compiled"


def run_apart(package, first=""):
    script = (
        f"{first}\nfrom sample.caller import answer as f\nprint(f(20), len(f.stats.cache_hits))"
    )
    settings = {"NUMBA_CACHE_DIR": "cache", "PYTHONPATH": str(Path(wordprint.__file__).parents[1])}
    done = subprocess.run(
        [sys.executable, "-B", "-c", script],
        cwd=package.parent,
        env=os.environ | settings,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    value, hits = map(int, done.stdout.split())
    return value, "loaded" if hits else "compiled"


def test_a_callee_that_changes_between_two_runs_is_compiled_again(package):
    assert [run_apart(package), run_apart(package)] == [(42, "compiled"), (42, "loaded")]
    edit(package / "callee.py", "x + STEP", "x - STEP")
    assert run_apart(package) == (38, "compiled")


def test_a_constant_counts_however_it_is_imported_and_an_unrelated_module_does_not(package):
    run()
    (package / "unrelated.py").write_text("STEP = 5\n")
    assert run() == (42, "loaded")
    edit(package / "constants.py", "1", "2")
    assert run() == (44, "compiled")


def test_code_loaded_before_an_upgrade_is_not_kept_as_the_new_code(package):
    importlib.import_module("sample.callee")
    edit(package / "callee.py", "x + STEP", "x - STEP")
    assert importlib.import_module("sample.caller").answer(20) == 42
    assert run() == (38, "compiled")


@pytest.mark.parametrize("library", [kernel_cache, kernel_cache.np, kernel_cache.llvmlite])
def test_another_version_compiles_again(package, monkeypatch, library):
    run()
    monkeypatch.setattr(library, "__version__", library.__version__ + ".post1")
    assert run() == (42, "compiled")


def test_only_the_latest_few_versions_of_the_code_are_kept(package):
    for step in range(1, 7):
        (package / "constants.py").write_text(f"STEP = {step}\n")
        run()
    assert len(cached(package, "*.nbi")) == len(cached(package, "*.nbc")) == 4
    edit(package / "constants.py", "6", "5")
    assert run() == (50, "loaded")


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_truncated_file_is_replaced(package, pattern, share):
    run()
    (path,) = cached(package, pattern)
    os.truncate(path, int(share * path.stat().st_size))
    assert [run(), run()] == [(42, "compiled"), (42, "loaded")]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("room", [0, 3000])  # For nothing, and for the index alone.
def test_a_full_disk_does_not_stop_a_run(package, room):
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    assert run_apart(package, limit) == (42, "compiled")
    assert not cached(package, "*.nb*")


def test_the_key_holds_if_numba_s_cache_cannot_be_guarded(package, monkeypatch):
    def refuse(*arguments):
        raise AttributeError("Not in this Numba.")

    monkeypatch.setattr(kernel_cache, "_GuardedCache", refuse)
    assert [run(), run()] == [(42, "compiled"), (42, "loaded")]
    edit(package / "callee.py", "x + STEP", "x - STEP")
    assert run() == (38, "compiled")


def test_nothing_is_loaded_if_numba_leaves_the_key_out_of_its_names(package, monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "get_filename_base", lambda *_: "caller.f")
    run()
    edit(package / "callee.py", "x + STEP", "x - STEP")
    assert run() == (38, "compiled")
