import os
import subprocess
import sys
from pathlib import Path

import pytest

import wordprint

KERNELS = """
from wordprint.runtime.jit import kernel

@kernel
def double(x):
    return 2 * x

def rehearse(fails):
    return 1 / 0 if fails else double(1)
"""
SCRIPT = """
import multiprocessing, sys, threading
from functools import partial
from kernels import double, rehearse
from wordprint.runtime.ahead import compiling_ahead

if __name__ == "__main__":
    if "threads" in sys.argv:
        threading.Thread(target=threading.Event().wait, daemon=True).start()
    with compiling_ahead([partial(rehearse, "fails" in sys.argv)], lambda: print("waiting")):
        helped = multiprocessing.active_children()
        if "stops" not in sys.argv:
            print(double(21), "loaded" if double.stats.cache_hits else "compiled")
    print("left running" if multiprocessing.active_children() else "helped" if helped else "alone")
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    (tmp_path / "script.py").write_text(SCRIPT)
    settings = {"NUMBA_CACHE_DIR": "cache", "PYTHONPATH": str(Path(wordprint.__file__).parents[1])}

    def printed(*arguments):
        command = [sys.executable, "script.py", *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | settings, capture_output=True, text=True
        )
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.splitlines()

    return printed


@pytest.mark.parametrize("way", ["alone", "threads"])
def test_a_helper_compiles_for_the_first_run_only(run, way):
    assert run(way) == ["waiting", "42 loaded", "helped"]
    assert run(way) == ["42 loaded", "alone"]


def test_the_run_compiles_for_itself_if_its_helper_fails(run):
    assert run("fails")[:2] == ["waiting", "42 compiled"]


def test_a_run_that_ends_early_says_nothing_and_leaves_no_helper(run):
    assert run("stops") == ["helped"]
