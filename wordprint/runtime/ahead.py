"""Compiling in other processes while this one imports its libraries and reads the texts.

A helper rehearses a job on a few numbers, which leaves the compiled code in Numba's cache.
"""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from multiprocessing import get_context, parent_process
from multiprocessing.process import BaseProcess
from pathlib import Path


@dataclass
class _Run:
    announce: Callable[[bool], None] | None
    unassigned: list[partial]
    helpers: list[BaseProcess] = field(default_factory=list)


_runs: list[_Run] = []
_thread = threading.local()


@contextmanager
def compiling_ahead(
    rehearsals: Iterable[partial], spare_cores: int, announce: Callable[[bool], None]
) -> Iterator[None]:
    """Give each spare core a rehearsal whose module has no compiled code yet, in order.

    `announce` is called the first time that the block is held up by compiling, here or there.
    It is told whether the code will be kept for later runs.
    """
    needed = list(filter(_would_be_cached_anew, rehearsals))
    run = _Run(announce, needed[spare_cores:])
    # A fork need not import Numba again, but is safe only on Linux and without other threads.
    forking = sys.platform == "linux" and threading.active_count() == 1
    context = get_context("fork") if forking else get_context("spawn")
    try:
        for rehearsal in needed[:spare_cores]:
            # Pickled, so that a new interpreter is quiet before it starts on the slow imports.
            helper = context.Process(target=_help, args=(pickle.dumps(rehearsal),), daemon=True)
            # Without a helper, this process compiles. A daemon asserts that it may have none.
            with suppress(OSError, AssertionError):
                helper.start()
                run.helpers.append(helper)
        _runs.append(run)
        yield
    finally:
        _runs.clear()
        for started in run.helpers:
            started.kill()
            started.join()


def announce_compiling(kept: bool = True) -> None:
    """Tell the user, once in a run, why it is held up."""
    for run in _runs:
        announce, run.announce = run.announce, None
        if announce is not None:
            announce(kept)


def await_helpers() -> None:
    """Wait for the code that is being compiled elsewhere, and meanwhile compile the rest."""
    if getattr(_thread, "rehearsing", False):
        return
    for run in list(_runs):
        for helper in run.helpers:
            if helper.is_alive():
                announce_compiling()
                with suppress(IndexError):  # Every chain's thread takes from this list.
                    while True:
                        _rehearse(run.unassigned.pop())
                helper.join()


def _rehearse(rehearsal: Callable[[], object]) -> None:
    _thread.rehearsing = True
    try:
        with suppress(Exception):  # The command will meet the same fault, and report it.
            rehearsal()
    finally:
        _thread.rehearsing = False


def _help(pickled: bytes) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The command reports Ctrl-C, and ends this.
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for output in (1, 2):
        os.dup2(nowhere, output)
    threading.Thread(target=_end_with_the_command, daemon=True).start()
    _rehearse(lambda: pickle.loads(pickled)())


def _end_with_the_command() -> None:
    """End this helper if the command is killed, and so cannot."""
    if (command := parent_process()) is not None:
        command.join()
        os._exit(1)


def _would_be_cached_anew(rehearsal: partial) -> bool:
    """Tell whether the module's kernels have a cache, and nothing in it is newer than they are."""
    module = sys.modules[rehearsal.func.__module__]
    source = Path(str(module.__file__))
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    for value in vars(module).values():
        if hasattr(value, "py_func") and value.__module__ == module.__name__:
            if (folder := value.stats.cache_path) is None:
                return False
            with suppress(OSError):  # The source is in an archive, or the cache is being cleared.
                saved = Path(folder).glob(f"{source.stem}.*.{python}*.nbi")
                edited = source.stat().st_mtime
                return not any(index.stat().st_mtime >= edited for index in saved)
    return False
