"""Timing in fresh processes on equal cores, and the table that reports it."""

from __future__ import annotations

import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar, TypeVarTuple
from unittest import mock

if TYPE_CHECKING:
    import numpy as np
    import pymc as pm

_Value = TypeVar("_Value", covariant=True)
_Arguments = TypeVarTuple("_Arguments")
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_earlier: list[str] = []  # The folder of an earlier commit's package, while it is being compared.


@dataclass(frozen=True)
class Measurement(Generic[_Value]):
    """One contender's run: its best warm time, its first call, and what it returned."""

    seconds: float
    first_call_seconds: float
    peak_megabytes: float
    value: _Value
    earlier: Measurement[_Value] | None = None  # The same job, by an earlier commit.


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
    earlier_work: float | None = None  # If it is not the same as ours.

    @property
    def ratio(self) -> float | None:
        """How many times more work we do in a second."""
        if self.theirs is None:
            return None
        return (self.work[0] / self.ours.seconds) / (self.work[1] / self.theirs.seconds)

    @property
    def earlier_ratio(self) -> float | None:
        """The same for the earlier commit."""
        if self.ours.earlier is None or self.theirs is None:
            return None
        work = self.earlier_work or self.work[0], self.work[1]
        theirs = self.theirs.earlier or self.theirs
        return replace(self, ours=self.ours.earlier, theirs=theirs, work=work).ratio


@contextmanager
def beside(commit: str | None) -> Iterator[None]:
    """Have `measure_ours` run each job with the package as it was at a commit, too."""
    with tempfile.TemporaryDirectory() as folder:
        if commit is not None:
            archive = subprocess.check_output(["git", "archive", commit, "wordprint"])
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
            _earlier.append(folder)
        try:
            yield
        finally:
            _earlier.clear()


def earlier_package() -> str | None:
    """Return the folder from which the earlier commit's package is imported, if there is one."""
    return _earlier[0] if _earlier else None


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


def measure_ours(
    prepare: Callable[[*_Arguments], Callable[[], _Value]],
    *args: *_Arguments,
    repeats: int = 1,
    cores: int = 1,
) -> Measurement[_Value]:
    """Return `measure` of a job that calls only the public interface, and so suits any release."""
    ours = measure(prepare, *args, repeats=repeats, cores=cores)
    if not _earlier:
        return ours
    with mock.patch.object(sys, "path", [*_earlier, *sys.path]):  # The new process inherits it.
        found = measure(_location, repeats=0).value
        if not found.startswith(_earlier[0]):
            raise RuntimeError(f"The earlier commit is hidden by {found}.")
        return replace(ours, earlier=measure(prepare, *args, repeats=repeats, cores=cores))


def _location() -> Callable[[], str]:
    import wordprint

    return lambda: wordprint.__file__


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
        f"{each.earlier_ratio:,.1f}" if each.earlier_ratio else "",
        f"{each.target:g}" if each.target else "",
        f"{ours.seconds:.3g}" + (f" / {theirs.seconds:.3g}" if theirs else ""),
        f"{max(ours.first_call_seconds - ours.seconds, 0):.1f}",
        f"{ours.peak_megabytes:.0f}" + (f" / {theirs.peak_megabytes:.0f}" if theirs else ""),
        each.note,
    ]
    return f"| {' | '.join(cells)} |"


def print_table(comparisons: Iterable[Comparison]) -> None:
    """Print a Markdown table, a row as soon as it is measured."""
    print("| job | peer | ratio | earlier | target | seconds | compile s | peak MB | note |")
    print("|---" * 9 + "|")
    for each in comparisons:
        print(_row(each), flush=True)
