import os
import signal
import subprocess
import sys
import threading

import joblib
import pytest

from wordprint.runtime.atomic import atomic_path
from wordprint.runtime.parallel import checkpoint, parallel_map, resolve_jobs


def test_a_failure_stops_the_other_tasks():
    running, stopped = threading.Event(), threading.Event()

    def task(fails):
        if fails:
            running.wait(60)
            raise ZeroDivisionError
        try:
            while not stopped.wait(0.01):
                running.set()
                checkpoint()
        finally:
            stopped.set()

    with pytest.raises(ZeroDivisionError):
        parallel_map(task, [True, False], jobs=2)
    assert stopped.wait(60)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_ends_an_endless_fit_and_its_threads(jobs):
    script = f"""
import signal, threading, time, wordprint as wp
signal.signal(signal.SIGINT, signal.default_int_handler)
model = wp.DirichletProcessMixture([[5, 9], [7, 3], [1, 9]])
model.fit(10, tune=10)
try:
    threading.Timer(0.5, print, ["sampling"], {{"flush": True}}).start()
    model.fit(10, tune=10**13, jobs={jobs})
except KeyboardInterrupt:
    while threading.active_count() > 1:
        time.sleep(0.05)
    print("stopped")
"""
    with subprocess.Popen(
        [sys.executable, "-W", "ignore", "-c", script], stdout=subprocess.PIPE, text=True
    ) as run:
        try:
            assert run.stdout.readline() == "sampling\n"
            os.kill(run.pid, signal.SIGINT)
            assert run.communicate(timeout=120)[0] == "stopped\n"
        finally:
            run.kill()


def test_the_cores_that_joblib_is_configured_with_are_the_default():
    def threads(jobs):
        return set(parallel_map(lambda _: threading.get_ident(), range(4), jobs=jobs))

    with joblib.parallel_config(n_jobs=1):
        assert threads(None) == {threading.get_ident()}
        assert threading.get_ident() not in threads(2)
    with joblib.parallel_config(n_jobs=3):  # No task ends until all three are running.
        together = threading.Barrier(3, timeout=60)
        assert sorted(parallel_map(lambda _: together.wait(), range(3))) == [0, 1, 2]


@pytest.mark.parametrize("config", [{}, {"prefer": "threads"}, {"backend": "loky"}])
def test_all_cores_are_used_unless_a_number_is_configured(config):
    with joblib.parallel_config(**config):
        assert resolve_jobs(None) == -1
    with joblib.parallel_config(**config, n_jobs=3):
        assert resolve_jobs(None) == 3


def test_the_multiprocessing_back_end_gives_the_same_fit(tmp_path):
    (tmp_path / "script.py").write_text("""
import os, joblib, wordprint as wp
from wordprint.runtime.parallel import parallel_map

def process(_):
    return os.getpid()

if __name__ == "__main__":
    model = wp.DirichletProcessMixture([[5, 9], [7, 3], [1, 9]])
    alone = model.fit(20, tune=10, random_seed=1, jobs=1)
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        assert os.getpid() not in parallel_map(process, range(2))
        shared = model.fit(20, tune=10, random_seed=1)
    assert shared.posterior["rates"].equals(alone.posterior["rates"])
""")
    run = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_an_interrupted_write_leaves_the_earlier_file(tmp_path):
    def write():
        with atomic_path(tmp_path / "file") as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "file").write_text("whole")
    with pytest.raises(KeyboardInterrupt):
        write()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("file", "whole")]
