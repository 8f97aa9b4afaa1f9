"""Keeping BLAS from competing with tasks that share out the cores among themselves."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from threadpoolctl import threadpool_limits

_lock = threading.Lock()
_limit = ExitStack()
_holders: list[None] = []


@contextmanager
def one_thread_each() -> Iterator[None]:
    """Keep BLAS to one thread. The limit is the whole process's, so the last to leave lifts it."""
    with _lock:
        if not _holders:
            _limit.enter_context(threadpool_limits(1, user_api="blas"))
        _holders.append(None)
    try:
        yield
    finally:
        with _lock:
            _holders.pop()
            if not _holders:
                _limit.close()
