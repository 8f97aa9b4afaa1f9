import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import wordprint

pytestmark = pytest.mark.slow  # Each test starts several interpreters.

KERNELS = """
import os, time, warnings
from wordprint.runtime.jit import kernel

@kernel
def double(x):
    return 2 * x

@kernel
def treble(x):
    return 3 * x

def warm_up(how):
    print("a helper's noise", flush=True)
    warnings.warn("a helper's warning")
    if "hangs" in how:
        os.write(os.open("alive", os.O_WRONLY), b"x")
        time.sleep(600)
    while "two" in how and not os.path.exists("second"):
        time.sleep(0.01)
    return 1 / 0 if "fails" in how else double(1)

def warm_up_second():
    treble(1)
    open("second", "w").close()
"""
SCRIPT = """
import multiprocessing, signal, sys, threading
from functools import partial
import numba.core.caching
from wordprint.runtime.ahead import compiling_ahead

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    how = sys.argv
    if "threads" in how:
        threading.Thread(target=threading.Event().wait, daemon=True).start()
    if "read-only" in how:  # Permissions would not bind the root user.
        def refuse(self):
            raise PermissionError
        numba.core.caching._CacheLocator.ensure_cache_path = refuse
    from kernels import double, treble, warm_up, warm_up_second

    jobs = [partial(warm_up, how), partial(warm_up_second)][: 1 + ("two" in how)]
    say = lambda kept: print("waiting" if kept else "always waiting", flush=True)
    with compiling_ahead(jobs, 0 if "one-core" in how else 1, say):
        helped = multiprocessing.active_children()
        if "stops" not in how:
            print(double(21), "loaded" if double.stats.cache_hits else "compiled")
        if "two" in how:
            print(len(helped), "helper,", len(treble.signatures), "compiled here")
    print("left running" if multiprocessing.active_children() else "helped" if helped else "alone")
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    (tmp_path / "script.py").write_text(SCRIPT)
    settings = {"NUMBA_CACHE_DIR": "cache", "PYTHONPATH": str(Path(wordprint.__file__).parents[1])}
    return lambda *arguments: subprocess.Popen(
        [sys.executable, "script.py", *arguments],
        cwd=tmp_path,
        env=os.environ | settings,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def printed(process):
    output, errors = process.communicate()
    assert (process.returncode, errors) == (0, "")
    return output.splitlines()


@pytest.mark.parametrize("way", ["alone", "threads"])
def test_a_helper_compiles_in_silence_for_the_first_run_only(start, way):
    assert printed(start(way)) == ["waiting", "42 loaded", "helped"]
    assert printed(start(way)) == ["42 loaded", "alone"]


def test_a_helper_starts_after_an_edit_and_not_after_a_touch(start, tmp_path):
    source = tmp_path / "kernels.py"
    printed(start())
    later = source.stat().st_mtime + 3600
    os.utime(source, (later, later))
    assert printed(start())[-1] == "alone"  # An older Numba compiles once more, for itself.
    assert printed(start()) == ["42 loaded", "alone"]
    source.write_text(KERNELS.replace("2 * x", "20 * x"))
    os.utime(source, (0, 0))
    assert printed(start()) == ["waiting", "420 loaded", "helped"]


def test_the_run_compiles_for_itself_if_its_helper_fails(start):
    assert printed(start("fails"))[:2] == ["waiting", "42 compiled"]


def test_a_run_that_ends_early_says_nothing_and_leaves_no_helper(start):
    assert printed(start("stops")) == ["helped"]


@pytest.mark.parametrize(
    ("way", "says"), [("one-core", "waiting"), ("read-only", "always waiting")]
)
def test_no_helper_starts_without_a_core_or_a_cache_for_it(start, way, says):
    assert printed(start(way)) == [says, "42 compiled", "alone"]


def test_the_run_takes_a_warm_up_that_has_no_core_while_it_waits(start):
    assert printed(start("two")) == ["waiting", "42 loaded", "1 helper, 1 compiled here", "helped"]


def test_first_runs_can_share_a_cache(start):
    for process in [start(), start()]:
        assert "42 loaded" in printed(process)


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals and a named pipe")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_helper_ends_with_its_run(start, tmp_path, name):
    os.mkfifo(tmp_path / "alive")
    with start("hangs") as process, (tmp_path / "alive").open("rb", buffering=0) as alive:
        assert alive.read(1) == b"x"
        assert process.stdout.readline() == "waiting\n"
        process.send_signal(getattr(signal, name))
        assert select.select([alive], [], [], 60)[0]
        assert alive.read(1) == b""  # The pipe closes only when the helper ends.
