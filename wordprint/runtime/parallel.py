"""Parallel work through joblib, with progress, prompt interruption and independent seeds."""

import os
import threading
import uuid
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, TypeVar

import joblib
import numpy as np
from joblib.parallel import get_active_backend

from wordprint.errors import InputError
from wordprint.runtime.progress import progress_bar

Seed = int | np.random.Generator | None
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


@dataclass
class _Job:
    advance: Callable[[float], None]
    stopped: threading.Event = field(default_factory=threading.Event)


# Tasks carry only a key into this table, so they can be pickled; other processes find nothing.
_jobs: dict[str, _Job] = {}
_current = threading.local()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_jobs.clear)


def resolve_seed(random_seed: Seed) -> int:
    """Return a whole number that repeats the run, drawing one if none was given."""
    if random_seed is None or isinstance(random_seed, np.random.Generator):
        return int(np.random.default_rng(random_seed).integers(2**31))
    if not isinstance(random_seed, int | np.integer) or not 0 <= random_seed < 2**63:
        raise InputError(f"The seed must be a whole number, 0 or more, not {random_seed!r}.")
    return int(random_seed)


def resolve_jobs(jobs: int | None) -> int:
    """Return `jobs`, or else the `n_jobs` of an enclosing ``joblib.parallel_config``, or -1."""
    if jobs is None:
        # Asked with a preference for threads, joblib would answer 1 whatever was configured.
        return get_active_backend(prefer=None, require=None)[1] or -1
    if not isinstance(jobs, int | np.integer) or jobs == 0:
        raise InputError(f"jobs must be a number of cores, or -1 for all, not {jobs!r}.")
    return int(jobs)


def spawn_generators(seed: int, count: int) -> list[np.random.Generator]:
    """Return one independent generator per task, so that results do not depend on the cores."""
    return np.random.default_rng(seed).spawn(count)


def checkpoint(share: float = 0.0) -> None:
    """Report that a further `share` of the running task is done, and end it after Ctrl-C.

    Compiled code cannot be interrupted, so long tasks call it in short pieces with this between.
    """
    job = getattr(_current, "job", None)
    if job is None:
        return
    if job.stopped.is_set():
        raise InterruptedError("The work that this task belongs to has stopped.")
    _current.reported += share
    job.advance(share)


def _run_task(function: Callable[[_Item], _Result], item: _Item, key: str) -> tuple[_Result, float]:
    """Return the result, and the share of the task that is not yet on the progress bar."""
    outer = getattr(_current, "job", None), getattr(_current, "reported", 0.0)
    _current.job = _jobs.get(key)
    _current.reported = 0.0
    try:
        return function(item), 1.0 - _current.reported
    finally:
        _current.job, _current.reported = outer


def parallel_map(
    function: Callable[[_Item], _Result],
    items: Iterable[_Item],
    *,
    jobs: int | None = None,
    label: str | None = None,
    prefer: Literal["threads", "processes"] = "threads",
) -> list[_Result]:
    """Return `function` of each item, in order, computed on `jobs` cores (see `resolve_jobs`).

    Threads suit compiled kernels. An enclosing ``joblib.parallel_config(backend=...)`` sends the
    tasks to processes or a cluster instead, so `function` and the items must be picklable.
    `label` names the progress bar, where progress is being shown.
    """
    jobs = resolve_jobs(jobs)
    # The multiprocessing back end can only return all the results at once.
    streams = get_active_backend()[0].supports_return_generator
    items = list(items)
    nested = getattr(_current, "job", None)
    key = uuid.uuid4().hex
    results = []
    with progress_bar(None if nested else label, len(items)) as advance:
        job = _jobs[key] = _Job(advance, nested.stopped) if nested else _Job(advance)
        # An outer map already occupies the cores.
        run = joblib.Parallel(
            1 if nested else jobs, prefer=prefer, return_as="generator" if streams else "list"
        )
        try:
            # Dask would scatter large arguments, and lose them with a worker; bound ones it keeps.
            tasks = (joblib.delayed(partial(_run_task, function, item, key))() for item in items)
            for result, unreported in run(tasks):
                results.append(result)
                advance(unreported)
        except BaseException:
            if not nested:
                job.stopped.set()
            raise
        finally:
            del _jobs[key]
    return results
