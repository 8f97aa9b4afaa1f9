"""Running chains: in parallel, and in pieces short enough for Ctrl-C and a progress bar."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from wordprint.runtime.parallel import checkpoint, parallel_map, spawn_generators

Arrays = dict[str, np.ndarray]
_Value = TypeVar("_Value")
Chain = Callable[[np.random.Generator], Arrays]
Completion = Callable[[Arrays, np.random.Generator], Arrays]
_SECONDS_PER_PIECE = 0.1


def run_chains(
    chain: Chain, chains: int, seed: int, jobs: int | None, complete: Completion | None = None
) -> Arrays:
    """Return the stacked arrays of `chain`, then `complete`, run once for each generator."""
    task = partial(_run, chain, complete)
    return stack(parallel_map(task, spawn_generators(seed, chains), jobs=jobs, label="Sampling"))


def _run(chain: Chain, complete: Completion | None, rng: np.random.Generator) -> Arrays:
    return chain(rng) if complete is None else complete(chain(rng), rng)


def stack(records: list[dict[str, _Value]]) -> Arrays:
    """Return records stacked along a new first axis, emptying them on the way to save memory."""
    return {name: np.array([each.pop(name) for each in records]) for name in list(records[0])}


def pieces(start: int, stop: int, share: float = 1.0) -> Iterator[tuple[int, int]]:
    """Yield a range of iterations in pieces of about a tenth of a second.

    Where the cuts fall depends on the clock, so the work must not. Tuning iterations have
    negative numbers. `share` is the part of the running task that the range stands for.
    """
    total = stop - start
    size = 1
    while start < stop:
        end = min(start + size, stop)
        began = time.perf_counter()
        yield start, end
        checkpoint(share * (end - start) / total)
        if time.perf_counter() - began < _SECONDS_PER_PIECE / 2:
            size *= 2
        start = end


def iterations(start: int, stop: int, share: float = 1.0) -> Iterator[int]:
    """Yield the numbers of a ``range``, with a checkpoint every tenth of a second."""
    for first, last in pieces(start, stop, share):
        yield from range(first, last)
