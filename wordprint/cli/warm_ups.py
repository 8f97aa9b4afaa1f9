"""What each command will compile, as jobs on a few numbers that have the real ones' types."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np

from wordprint.inference.common.sampler import Sampler

_Target = TypeVar("_Target")
_COUNTS = np.array([[5, 1], [4, 3], [1, 6]])
_POINTS = np.array([[0.0, 1.0], [1.0, 0.5], [2.0, 3.0]])
_LOG_NORMALS = np.array([[0.0, 1.0]] * 3)


def warm_ups(command: str, options: Mapping[str, Any]) -> list[partial]:
    """Return the jobs for a command, given its options, the slowest to compile first."""
    if options.get("engine") is not None:
        return []
    methods = ",".join(options.get("methods") or [options.get("method") or ""])
    chosen: list[Callable[[], partial]] = []
    match command, options.get("likelihood") or "gaussian":
        case ("demo", _) | ("cluster", "multinomial"):
            chosen = [_partitions, _rates]
        case "cluster", "gaussian":
            chosen = [_works_and_authors]
        case "changepoint" | "segment" | "mixture", "gaussian":
            chosen = [_hands]
        case "attribute", _ if methods.startswith("hc"):
            chosen = [_higher_criticism]
        case "evaluate", _ if not methods or "hc" in methods or "all" in methods:
            chosen = [_higher_criticism]
    return [prepare() for prepare in chosen]


def _one_draw(sampler: Sampler[_Target], target: _Target) -> partial:
    return partial(sampler, target, 1, 1, np.random.default_rng(0))


def _partitions() -> partial:
    from wordprint.inference.clustering import mode_jumps, neighbours
    from wordprint.inference.common.primitives import as_rows

    data = as_rows(_COUNTS, np.ones(2)), neighbours.nearest_counts(_COUNTS), np.zeros(4)
    return _one_draw(mode_jumps.sample, mode_jumps.CollapsedClusters(*data))


def _rates() -> partial:
    from wordprint.inference.clustering.predictive import complete
    from wordprint.inference.common.primitives import as_rows

    draws = np.zeros((1, 3), np.int32), np.ones(1)
    return partial(complete, as_rows(_COUNTS, np.ones(2)), *draws, True, np.random.default_rng(0))


def _works_and_authors() -> partial:
    from wordprint.inference.authorship import hierarchy, unordered

    each, ones = np.arange(3, dtype=np.int64), np.ones(3)
    scales, unknown = np.array([[1.0, 2.0], [-1.0, -1.0]]), each * 0 - 1
    data = hierarchy.as_observations(
        _POINTS, _POINTS[:, :0], 2, _POINTS, 2, ones, ones, scales, unknown, unknown
    )
    priors = np.tile(_LOG_NORMALS[0], (len(hierarchy.PARAMETERS) - 1, 1)), np.array([[1.0], [0.0]])
    neighbours = unordered.nearest_neighbours(_POINTS)
    return _one_draw(unordered.sample, unordered.Franchise(data, *priors, (each, each), neighbours))


def _hands() -> partial:
    from wordprint.inference.authorship import drift, effects, moves, ordered, relabelling

    ones, units = np.ones(3), drift.stretches(np.ones((3, 2)))
    work = effects.Work(
        _POINTS, 2.0, np.ones((3, 2)), ones, ones, ones[:0], units, np.arange(2, 12, 3)
    )
    prior = relabelling.LabelPrior(np.zeros((3, 4, 3)), np.zeros((3, 4)), np.zeros((4, 1)), False)
    priors = np.tile([0.0, 1.0, 0.0], (len(effects.PARAMETERS), 1))
    return _one_draw(
        ordered.sample, moves.WorkTarget(work, prior, priors, np.zeros((1, 3, 3), np.int64))
    )


def _higher_criticism() -> partial:
    from wordprint.discrepancy.criticism_kernel import score_all_pairs

    return partial(score_all_pairs, _COUNTS, _COUNTS, 0.25, True, 1)
