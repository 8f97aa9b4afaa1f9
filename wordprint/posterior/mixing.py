"""How well chains have mixed, judged on quantities that are free of label switching."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from wordprint.posterior.autocorrelation import bulk_draws_and_rank_r_hat, effective_draws_and_r_hat

MAX_R_HAT = 1.01  # Where ArviZ and PyMC warn.
MIN_EFFECTIVE_DRAWS = 400
MAX_PROBABILITY_ERROR = 0.5 / np.sqrt(MIN_EFFECTIVE_DRAWS)
MAX_DIVERGENT_SHARE = 0.005
_MIN_DRAWS_PER_CHAIN = 8
_DRAWS_FOR_CHOOSING = 500
_DOCUMENTS_FOLLOWED = 6
_MOST_PAIRS = 5000

Quantities = Mapping[str, xr.DataArray]
"""Named (chain, draw, ...) arrays. Boolean ones are events, whose means are probabilities."""


def by_document(values: xr.DataArray, labels: xr.DataArray) -> xr.DataArray:
    """Return a few documents' own entries of (chain, draw, group, ...) values, free of labels."""
    step = -(-labels.sizes["document"] // _DOCUMENTS_FOLLOWED)
    return values.isel({values.dims[2]: labels.isel(document=slice(None, None, step))})


def with_pairs(posterior: xr.Dataset) -> dict[str, xr.DataArray]:
    """Return the variables, with the events that two documents are together for the partition."""
    labels = posterior["partition"].values
    names = posterior["document"].values
    n = len(names)
    # Among many documents, each is paired with those at evenly spread distances after it.
    gaps = np.unique(np.linspace(1, n - 1, max(2, 2 * _MOST_PAIRS // n)).astype(int))
    first = np.concatenate([np.arange(n - gap) for gap in gaps])
    second = first + np.repeat(gaps, n - gaps)
    columns = np.ascontiguousarray(np.moveaxis(labels, 2, 0), np.min_scalar_type(n))
    together = xr.DataArray(
        columns[first] == columns[second],
        dims=("pair", "chain", "draw"),
        coords={"pair": [f"{names[i]}, {names[j]}" for i, j in zip(first, second, strict=True)]},
    )
    rest = {str(k): v for k, v in posterior.data_vars.items() if k != "partition"}
    return rest | {"together": together}


def _flat(values: xr.DataArray) -> np.ndarray:
    array = values.transpose("chain", "draw", ...).values
    return array.reshape(*array.shape[:2], -1)


def _entry_names(name: str, values: xr.DataArray, positions: np.ndarray) -> list[str]:
    dims = [dim for dim in values.dims if dim not in ("chain", "draw")]
    if not dims:
        return [name] * len(positions)
    index = np.unravel_index(positions, [values.sizes[dim] for dim in dims])
    labels = (values[dim].values[at] for dim, at in zip(dims, index, strict=True))
    return [f"{name}[{', '.join(map(str, each))}]" for each in zip(*labels, strict=True)]


def choose_entries(fits: Sequence[Quantities], limit: int) -> dict[str, np.ndarray]:
    """Pick up to `limit` entries a variable: the least certain events, or evenly spaced numbers."""
    chosen = {}
    for name, values in fits[0].items():
        size = values.size // (values.sizes["chain"] * values.sizes["draw"])
        if size > limit and values.dtype == bool:
            some = slice(None, None, -(-values.sizes["draw"] // _DRAWS_FOR_CHOOSING))
            share = np.mean([_flat(fit[name].isel(draw=some)).mean((0, 1)) for fit in fits], axis=0)
            chosen[name] = np.sort(np.argsort(np.abs(share - 0.5), kind="stable")[:limit])
        else:
            chosen[name] = np.linspace(0, size - 1, min(size, limit)).round().astype(int)
    return chosen


def mixing_table(quantities: Quantities, entries: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Return each entry's mean, sd, Monte Carlo error, effective draws, rank R-hat and verdict.

    ``ess`` is that of the mean, and ``ess_bulk`` that of the ranks.
    """
    names = [each for n in entries for each in _entry_names(n, quantities[n], entries[n])]
    draws = np.concatenate(  # (quantity, chain, draw)
        [_flat(quantities[n]).transpose(2, 0, 1)[entries[n]] for n in entries], dtype=float
    )
    is_event = np.concatenate([[quantities[n].dtype == bool] * len(entries[n]) for n in entries])
    is_event = is_event.astype(bool)
    mean, sd = draws.mean(axis=(1, 2)), np.array([each.std() for each in draws])
    moves = ~(sd <= 1e-12 * np.abs(mean))
    total = float(draws.shape[1] * draws.shape[2])
    ess = np.full(len(names), total)
    bulk = ess.copy()
    r_hat = np.ones(len(names))
    if draws.shape[2] < _MIN_DRAWS_PER_CHAIN:
        ess[:] = bulk[:] = 1.0
        r_hat[:] = np.inf
    elif moves.any():
        for at in np.flatnonzero(moves):
            ess[at], r_hat[at] = effective_draws_and_r_hat(draws[at])
            bulk[at] = ess[at]
            if not is_event[at]:  # Ranking two values changes nothing.
                bulk[at], r_hat[at] = bulk_draws_and_rank_r_hat(draws[at])
        # What never moved may move as seldom as the slowest quantity does.
        ess[~moves] = bulk[~moves] = min(total, ess[moves].min())
    error = sd / np.sqrt(ess)
    steady = (r_hat <= MAX_R_HAT) & (bulk >= MIN_EFFECTIVE_DRAWS)
    # A rare event has few effective draws, yet its probability is known closely.
    precise = (error <= MAX_PROBABILITY_ERROR) & (total >= MIN_EFFECTIVE_DRAWS)
    return pd.DataFrame(
        {
            "mean": mean,
            "sd": sd,
            "mcse": error,
            "ess": ess,
            "ess_bulk": bulk,
            "r_hat": r_hat,
            "is_event": is_event,
            "mixed": np.where(is_event, precise, steady | ~moves),
        },
        index=pd.Index(names, name="quantity"),
    )


def mixing_problems(table: pd.DataFrame, stats: xr.Dataset) -> list[str]:
    """Say in plain words why the draws cannot be trusted yet; an empty list if they can."""
    problems = []
    unmixed = table[~table["mixed"]]
    if len(unmixed):
        name = unmixed["ess_bulk"].fillna(0).idxmin()
        worst = unmixed.loc[name]
        what = "the chains disagree about" if worst["r_hat"] > MAX_R_HAT else "too few draws inform"
        problems.append(
            f"{what} {name} ({worst['ess_bulk']:.0f} effective draws, R-hat {worst['r_hat']:.3f}; "
            f"{len(unmixed)} of {len(table)} quantities checked fall short)"
        )
    if "diverging" in stats and float(stats["diverging"].mean()) > MAX_DIVERGENT_SHARE:
        problems.append(f"{int(stats['diverging'].sum())} of the sampler's trajectories diverged")
    return problems


def mixing_summary(table: pd.DataFrame) -> str:
    """Return a sentence on chains that have mixed. Events are judged by their errors alone."""
    numbers, events = table[~table["is_event"]], table[table["is_event"]]
    parts = []
    if len(numbers):
        parts.append(
            f"R-hat is at most {numbers['r_hat'].max():.3f}, with at least "
            f"{numbers['ess_bulk'].min():,.0f} effective draws of each of {len(numbers)} quantities"
        )
    if len(events):
        bound = np.floor(1000 * events["mcse"].max() + 1) / 1000
        parts.append(f"each probability checked has a Monte Carlo error under {bound:.3f}")
    return f"The chains agree: {', and '.join(parts)}."
