"""Timing in fresh processes on equal cores, and the table that reports it."""

from __future__ import annotations

import multiprocessing
import os
import resource
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar, TypeVarTuple
from unittest import mock

if TYPE_CHECKING:
    import numpy as np
    import pymc as pm

_Value = TypeVar("_Value", covariant=True)
_Arguments = TypeVarTuple("_Arguments")
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass(frozen=True)
class Measurement(Generic[_Value]):
    """One contender's run: its best warm time, its first call, and what it returned."""

    seconds: float
    first_call_seconds: float
    peak_megabytes: float
    value: _Value


@dataclass(frozen=True)
class Comparison:
    """One row of the table. Without a `peer` it is a run at scale, judged by memory alone."""

    job: str
    ours: Measurement
    peer: str = ""
    theirs: Measurement | None = None  # None: the peer is not installed.
    target: float | None = None
    work: tuple[float, float] = (1.0, 1.0)  # Done by us and by them, such as effective draws.
    note: str = ""

    @property
    def ratio(self) -> float | None:
        """How many times more work we do in a second."""
        if self.theirs is None:
            return None
        return (self.work[0] / self.ours.seconds) / (self.work[1] / self.theirs.seconds)


def corpora() -> Path:
    """Return the folder of evaluation corpora."""
    if not os.environ.get("WORDPRINT_CORPORA"):
        raise SystemExit("Set WORDPRINT_CORPORA to the folder of evaluation corpora.")
    return Path(os.environ["WORDPRINT_CORPORA"])


def _peak_megabytes() -> float:
    # ru_maxrss of this process would include the parent's memory at the time of the fork.
    status = Path("/proc/self/status").read_text()
    own = int(status.split("VmHWM:")[1].split()[0])
    return max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) / 1024


def _time(
    prepare: Callable[[*_Arguments], Callable[[], _Value]],
    args: tuple[*_Arguments],
    repeats: int,
    cores: int,
) -> Measurement[_Value]:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    warnings.simplefilter("ignore")
    job = prepare(*args)
    times = []
    for _ in range(1 + repeats):
        started = time.perf_counter()
        value = job()
        times.append(time.perf_counter() - started)
    return Measurement(min(times[1:] or times), times[0], _peak_megabytes(), value)


def measure(
    prepare: Callable[[*_Arguments], Callable[[], _Value]],
    *args: *_Arguments,
    repeats: int = 1,
    cores: int = 1,
) -> Measurement[_Value]:
    """Time a job in a fresh process that is pinned to `cores` and has no compiled code cached.

    ``prepare(*args)``, a module-level function, does the untimed set-up and returns the job.
    The job is called once, which compiles it, and then `repeats` times more.
    """
    with tempfile.TemporaryDirectory() as cache:
        settings = dict.fromkeys(_THREAD_SETTINGS, str(cores)) | {"NUMBA_CACHE_DIR": cache}
        context = multiprocessing.get_context("spawn")
        with mock.patch.dict(os.environ, settings), ProcessPoolExecutor(1, context) as pool:
            return pool.submit(_time, prepare, args, repeats, cores).result()


def zipf_rates(
    n_authors: int, n_features: int, spread: float, rng: np.random.Generator
) -> np.ndarray:
    """Return authors' rates that vary log-normally about Zipf's law."""
    rates = rng.lognormal(0, spread, (n_authors, n_features)) / range(1, n_features + 1)
    return rates / rates.sum(axis=1, keepdims=True)


def prepare_nutpie(
    statement: pm.Model, draws: int, tune: int = 400
) -> Callable[[], dict[str, np.ndarray]]:
    """Compile a PyMC model, untimed, and return the job of sampling it with nutpie."""
    import nutpie

    compiled = nutpie.compile_pymc_model(statement)

    def job() -> dict[str, np.ndarray]:
        result = nutpie.sample(
            compiled, draws=draws, tune=tune, chains=4, cores=1, seed=1, progress_bar=False
        )
        return {name: values.values for name, values in result.posterior.data_vars.items()}

    return job


def worst_ess(draws: np.ndarray) -> float:
    """Return the least effective size among (chain, draw, quantity); a stuck chain counts once."""
    from wordprint.posterior.convert import chain_statistic

    stuck = (draws.std(axis=(0, 1)) == 0).any()
    return float(len(draws)) if stuck else max(len(draws), chain_statistic(draws, "ess").min())


def _row(each: Comparison) -> str:
    ours = each.ours
    theirs = each.theirs
    ratio = each.ratio
    verdict = "" if not each.peer else "not run" if ratio is None else f"{ratio:,.1f}"
    if ratio is not None and each.target is not None and ratio < each.target:
        verdict += " (missed)"
    cells = [
        each.job,
        each.peer,
        verdict,
        f"{each.target:g}" if each.target else "",
        f"{ours.seconds:.3g}" + (f" / {theirs.seconds:.3g}" if theirs else ""),
        f"{max(ours.first_call_seconds - ours.seconds, 0):.1f}",
        f"{ours.peak_megabytes:.0f}" + (f" / {theirs.peak_megabytes:.0f}" if theirs else ""),
        each.note,
    ]
    return f"| {' | '.join(cells)} |"


def print_table(comparisons: Iterable[Comparison]) -> None:
    """Print a Markdown table, a row as soon as it is measured."""
    print("| job | peer | ratio | target | seconds, ours / peer | compile s | peak MB | note |")
    print("|---" * 8 + "|")
    for each in comparisons:
        print(_row(each), flush=True)
