"""On a real Dask cluster of two worker processes on loopback."""

import json
import os
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import wordprint as wp
from tests.support.commands import run
from tests.support.gill_swartz import TABLE_1
from tests.support.prose import write_authors
from wordprint.runtime.cluster import dask_cluster

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.parametrize(
    "command",
    [
        ("cluster", "--draws", "200", "--likelihood", "multinomial"),
        ("evaluate", "--method", "delta"),
        ("changepoint", "--draws", "25", "--robustness"),
    ],
)
def test_commands_give_the_same_result_on_the_cluster(client, tmp_path, command):
    arguments = (command[0], write_authors(tmp_path), *command[1:], "--seed", "1", "--json")
    before = tasks_done(client)
    remote = run(*arguments, "--scheduler", client.scheduler.address)
    assert tasks_done(client) > before
    assert json.loads(remote.stdout) == json.loads(run(*arguments).stdout)


def test_counting_gives_the_same_table_on_the_cluster(client):
    texts = {str(i): f"one two three {'four five ' * i} " * 20_000 for i in range(6)}
    before = tasks_done(client)
    with dask_cluster(client.scheduler.address):
        remote = wp.count(texts, "words+chars:3")
    assert tasks_done(client) > before
    assert remote.to_frame().equals(wp.count(texts, "words+chars:3").to_frame())


def test_a_worker_killed_mid_run_changes_nothing(client):
    def fit():
        model = wp.DirichletProcessMixture(TABLE_1[:, :6])
        return model.fit(300, tune=10_000, chains=6, random_seed=1)

    def fit_remotely():
        with dask_cluster(client.scheduler.address):
            return fit()

    def busy_process(dask_worker):
        return os.getpid() if dask_worker.state.executing_count else None

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(fit_remotely)
        while not (busy := [pid for pid in client.run(busy_process).values() if pid]):
            assert not running.done(), running.result()
            time.sleep(0.01)
        os.kill(busy[0], signal.SIGKILL)
        assert not running.done()
        assert running.result().posterior["rates"].equals(fit().posterior["rates"])


def test_a_scheduler_that_does_not_answer_is_named():
    with socket.socket() as reserved:  # Our own port, on which nothing listens.
        reserved.bind(("127.0.0.1", 0))
        outcome = run(
            "demo", "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}", status=2
        )
    assert "No Dask scheduler answers" in outcome.stderr
