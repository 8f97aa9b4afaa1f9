"""Compiling in other processes while this one imports its libraries and reads the texts.

A helper runs a warm-up, a job on a few numbers, which leaves the compiled code in Numba's cache.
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


@dataclass
class _Run:
    announce: Callable[[bool], None] | None
    unassigned: list[partial]
    helpers: list[BaseProcess] = field(default_factory=list)


_runs: list[_Run] = []
_thread = threading.local()


@contextmanager
def compiling_ahead(
    warm_ups: Iterable[partial], spare_cores: int, announce: Callable[[bool], None]
) -> Iterator[None]:
    """Give each spare core a warm-up whose module has no compiled code yet, in order.

    `announce` is called the first time that the block is held up by compiling, here or there.
    It is told whether the code will be kept for later runs.
    """
    needed = list(filter(_would_be_cached_anew, warm_ups))
    run = _Run(announce, needed[spare_cores:])
    # A fork need not import Numba again, but is safe only on Linux and without other threads.
    forking = sys.platform == "linux" and threading.active_count() == 1
    context = get_context("fork") if forking else get_context("spawn")
    try:
        for warm_up in needed[:spare_cores]:
            # Pickled, so that a new interpreter is quiet before it starts on the slow imports.
            helper = context.Process(target=_help, args=(pickle.dumps(warm_up),), daemon=True)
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
    if getattr(_thread, "warming_up", False):
        return
    for run in list(_runs):
        for helper in run.helpers:
            if helper.is_alive():
                announce_compiling()
                with suppress(IndexError):  # Every chain's thread takes from this list.
                    while True:
                        _run_warm_up(run.unassigned.pop())
                helper.join()


def _run_warm_up(warm_up: Callable[[], object]) -> None:
    _thread.warming_up = True
    try:
        with suppress(Exception):  # The command will meet the same fault, and report it.
            warm_up()
    finally:
        _thread.warming_up = False


def _help(pickled: bytes) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The command reports Ctrl-C, and ends this.
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for output in (1, 2):
        os.dup2(nowhere, output)
    threading.Thread(target=_end_with_the_command, daemon=True).start()
    _run_warm_up(lambda: pickle.loads(pickled)())


def _end_with_the_command() -> None:
    """End this helper if the command is killed, and so cannot."""
    if (command := parent_process()) is not None:
        command.join()
        os._exit(1)


def _would_be_cached_anew(warm_up: partial) -> bool:
    """Tell whether the kernels of the warm-up's module have a cache, with no current code in it."""
    from wordprint.runtime.kernel_cache import awaits_caching  # Imports Numba.

    module = sys.modules[warm_up.func.__module__]
    for value in vars(module).values():
        if hasattr(value, "py_func") and value.__module__ == module.__name__:
            return awaits_caching(value)
    return False
