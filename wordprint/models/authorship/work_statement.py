"""The units of one work, stated in PyMC. Importing this module imports PyMC."""

from collections.abc import Callable

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from wordprint.models.authorship.family import Band
from wordprint.models.authorship.turns import Turns
from wordprint.models.authorship.work_priors import Labelling
from wordprint.models.common.statements import Tensor


def declare_labels(
    priors: Labelling,
    identities: np.ndarray,
    n_known: int,
    draw: Callable[[np.random.Generator], np.ndarray],
    start: np.ndarray,
) -> Tensor:
    """Return each unit's hand, voice and narrator. Only a work by one hand has several narrators.

    The first `n_known` labels of hands are the known authors. Other labels are names without
    meaning, so a partition's probability is shared among all the ways to name its parts.
    """
    most = len(priors.hands.p_number)
    slots = np.arange(n_known + most)

    def log_turns(prior: Turns, row: Tensor, n_named: int) -> tuple[Tensor, Tensor, Tensor]:
        sizes = pt.eq(row[:, None], slots).sum(axis=0)
        count, known = (sizes > 0).sum(), (sizes[:n_named] > 0).sum()
        is_switch = pt.neq(row[1:], row[:-1])
        table = np.vstack([prior.table, np.full((n_known, len(start[0])), -np.inf)])
        total = pt.as_tensor(table)[count, is_switch.sum()]
        total += pt.where(is_switch, prior.log_places, 0).sum()
        if prior.p_switches is None:
            total += pt.gammaln(sizes + np.float64(1)).sum()
        free = len(slots) - n_named
        namings = special.gammaln(free + 1) - special.gammaln(np.arange(free + 1, 0, -1))
        return total - pt.as_tensor(namings)[count - known], count, known

    def logp(labels: Tensor) -> Tensor:
        of_hands, n_hands, known = log_turns(priors.hands, labels[0], n_known)
        of_hands += pt.as_tensor(identities)[pt.minimum(n_hands, most), pt.minimum(known, most)]
        of_narrators, n_narrators, _ = log_turns(priors.narrators, labels[2], 0)
        lone = pt.where(n_narrators > 1, -np.inf, -np.log(len(slots)))
        return (
            of_hands
            + log_turns(priors.voices, labels[1], 0)[0]
            + pt.where(n_hands > 1, lone, of_narrators)
        )

    def random(rng: np.random.Generator, size: tuple[int, ...] | None = None) -> np.ndarray:
        shape = () if size is None else tuple(size)
        return np.reshape([draw(rng) for _ in np.ndindex(shape)], (*shape, *start.shape))

    return pm.CustomDist(
        "labels",
        start,
        random=lambda _, rng, size=None: random(rng, size),
        logp=lambda labels, _: logp(labels),
        support_point=lambda rv, size, start: start,
        signature="(l,n)->(l,n)",
        dtype="int64",
        class_name="Turns",
        dims=("level", "unit"),
    )


def covariance(
    kernels: dict[str, np.ndarray],
    fixed: np.ndarray,
    value: dict[str, Tensor],
    labels: Tensor,
    n_known: int,
) -> Tensor:
    """Return that of any one coordinate. Known authors follow the units, with `fixed` noise."""
    total = fixed + sum(value[name] * kernel for name, kernel in kernels.items())
    is_unit = np.arange(len(fixed)) < len(fixed) - n_known
    in_work = np.outer(is_unit, is_unit)
    # Only a share of a hand's style is its author's, and shows in other works.
    kept = value["fidelity"] / (1 + value["fidelity"])
    shares = {"between": in_work + ~in_work * kept, "voice": in_work, "narrator": in_work}
    for level, (name, share) in enumerate(shares.items()):
        row = pt.concatenate([labels[level], np.arange(n_known)]) if n_known else labels[level]
        total += value[name] * share * pt.eq(row[:, None], row)
    return total


def logp_given_the_others(style: Band, covariance: Tensor, more_noise: Tensor) -> Tensor:
    """Return each document's log density, if it had `more_noise` than it has in `covariance`."""
    precision = pt.linalg.inv(covariance)
    products = style.table @ style.table.T / style.table.shape[1]
    squares = ((precision @ products) * precision).sum(axis=1) / pt.diag(precision) ** 2
    variance = 1 / pt.diag(precision) + more_noise
    return -style.n_components * (pt.log(2 * np.pi * variance) + squares / variance) / 2


def propose_turns(
    n_slots: int, labels: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray | None, float]:
    """Return a proposal and its log ratio: swap two levels, or two labels along a stretch."""
    new, n = labels.copy(), labels.shape[1]
    kind, level = rng.random(), rng.integers(3)
    if kind < 0.15:
        new[[level, level - 1]] = labels[[level - 1, level]]
        return new, 0.0
    start = 0 if kind < 0.3 else rng.integers(n)
    stop = n if kind < 0.5 else start + rng.geometric(0.5)
    old = labels[level, start]
    other = rng.integers(n_slots) if rng.random() < 0.5 else labels[level, rng.integers(n)]
    if old == other:
        return None, 0.0
    part = labels[level, start:stop]
    new[level, start:stop] = np.where(part == old, other, np.where(part == other, old, part))
    back, forth = np.mean(new[level] == old), np.mean(labels[level] == other)
    return new, float(np.log((1 / n_slots + back) / (1 / n_slots + forth)))
