"""Compiling in other processes while this one imports its libraries and reads the texts.

A helper rehearses a job on a few numbers, which leaves the compiled code in Numba's cache.
"""

import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from multiprocessing import get_context
from multiprocessing.process import BaseProcess
from pathlib import Path


@dataclass
class _Run:
    announce: Callable[[], None] | None
    helpers: list[BaseProcess] = field(default_factory=list)


_runs: list[_Run] = []


@contextmanager
def compiling_ahead(rehearsals: Iterable[partial], announce: Callable[[], None]) -> Iterator[None]:
    """Start a helper for each rehearsal whose module has no compiled code yet.

    `announce` is called the first time that the block is held up by compiling, here or there.
    """
    run = _Run(announce)
    # A fork need not import Numba again, but is safe only on Linux and without other threads.
    forking = sys.platform == "linux" and threading.active_count() == 1
    context = get_context("fork") if forking else get_context("spawn")
    try:
        for rehearsal in filter(_would_be_cached_anew, rehearsals):
            helper = context.Process(target=_rehearse, args=(rehearsal,), daemon=True)
            with suppress(OSError):  # Without a helper, this process compiles.
                helper.start()
                run.helpers.append(helper)
        _runs.append(run)
        yield
    finally:
        _runs.clear()
        for started in run.helpers:
            started.terminate()
            started.join()


def announce_compiling() -> None:
    """Tell the user, once in a run, why it is held up."""
    for run in _runs:
        announce, run.announce = run.announce, None
        if announce is not None:
            announce()


def await_helpers() -> None:
    """Wait for the code that is being compiled elsewhere."""
    for helper in [helper for run in _runs for helper in run.helpers if helper.is_alive()]:
        announce_compiling()
        helper.join()


def _rehearse(rehearsal: Callable[[], object]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The command reports Ctrl-C, and ends this.
    with suppress(Exception):  # The command will meet the same fault, and report it.
        rehearsal()


def _would_be_cached_anew(rehearsal: partial) -> bool:
    """Tell whether the module's kernels have a cache, and nothing in it is newer than they are."""
    module = sys.modules[rehearsal.func.__module__]
    source = Path(str(module.__file__))
    for value in vars(module).values():
        if hasattr(value, "py_func") and value.__module__ == module.__name__:
            if (folder := value.stats.cache_path) is None:
                return False
            python = f"py{sys.version_info.major}{sys.version_info.minor}"
            saved = Path(folder).glob(f"{source.stem}.*.{python}*.nbi")
            return not any(index.stat().st_mtime >= source.stat().st_mtime for index in saved)
    return False
