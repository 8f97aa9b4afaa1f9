"""Whether a clustering survives other reasonable settings."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any, TypedDict, cast

import numpy as np
import pandas as pd

from wordprint.analyses.common.inputs import most_frequent
from wordprint.errors import InputError, WordprintWarning
from wordprint.inference.common.partition_prior import Alpha
from wordprint.models.authorship.inputs import BackgroundLike
from wordprint.models.authorship.model import AuthorshipModel
from wordprint.models.common.arguments import Variance
from wordprint.posterior.convert import Result
from wordprint.posterior.partitions import n_clusters, point_partition
from wordprint.text import Counts
from wordprint.text.messages import listing

_SAME_GROUPING = 0.8
_FEWEST_FEATURES = 25
_STEPS = {"between": 1.5, "within": 1.5, "alpha": 4}  # Each is divided and multiplied by this.


class Settings(TypedDict, total=False):
    """The model's arguments, other than its counts."""

    alpha: Alpha
    between: Variance
    within: Variance
    passage: Variance
    works: dict[str, str]
    known: dict[str, str]
    background: BackgroundLike
    blocks: Counts | None
    cull: bool
    covariates: pd.DataFrame | None


def interval(chances: pd.Series) -> tuple[int, int]:
    """Return the central 95% interval of the number of hands."""
    low, high = chances.index[np.searchsorted(chances.cumsum(), [0.025, 0.975])]
    return int(low), int(high)


def sensitivity(
    model: AuthorshipModel,
    options: Settings,
    priors: Mapping[str, Any],
    result: Result,
    labels: pd.Series,
    jobs: int | None,
) -> pd.DataFrame:
    """Refit briefly under each other setting, and compare with the fit and its `labels`."""
    from sklearn.metrics import adjusted_rand_score

    def row(fit: Result, found: pd.Series) -> list[float]:
        chances = n_clusters(fit)
        return [int(chances.idxmax()), *interval(chances), adjusted_rand_score(labels, found)]

    draws = int(np.clip(result["posterior"].sizes["draw"] // 8, 20, 250))
    seed = int(result.attrs["random_seed"])
    rows = {"as reported": row(result, labels)}
    for name, counts, changes in _alternatives(model, result):
        try:
            other = AuthorshipModel(counts, "unordered", **(options | changes))
        except InputError:  # With fewer features, some document has none.
            continue
        kept = {k: v for k, v in priors.items() if k in other.priors and k not in changes}
        other = other.with_priors(**kept)
        with warnings.catch_warnings(action="ignore", category=WordprintWarning):
            fit = other.fit(
                draws, tune=draws // 2, chains=2, random_seed=seed, jobs=jobs, complete=False
            )
        rows[name] = row(fit, point_partition(fit))
    table = pd.DataFrame.from_dict(rows, "index", columns=["hands", "low", "high", "agreement"])
    return table.rename_axis("setting")


def _alternatives(model: AuthorshipModel, result: Result) -> Iterator[tuple[str, Counts, Settings]]:
    def typical(name: str) -> float:
        if name in result["posterior"]:
            return float(result["posterior"][name].median())
        return cast(float, model.priors[name])

    counts = model.counts
    for name, step in _STEPS.items():
        for factor in (1 / step, step):
            value = float(f"{typical(name) * factor:.2g}")
            yield f"{name} {value:g}", counts, cast(Settings, {name: value})
    used = counts.select(features=list(model.features)) if model.background else counts
    for top in (len(model.features) // 2, len(model.features) // 4):
        if top >= _FEWEST_FEATURES:
            yield f"top {top}", most_frequent(used, top), {}
    if (result["posterior"]["work"].max("document") < len(counts) - 1).mean() > 0.5:
        yield "each document a work", counts, {"works": {name: name for name in counts.documents}}


def verdict(table: pd.DataFrame) -> str:
    """Say in a sentence under which settings the answer changes."""
    first, others = table.iloc[0], table.iloc[1:]
    apart = (others["low"] > first["high"]) | (others["high"] < first["low"])
    changed = others.index[apart | (others["agreement"] < _SAME_GROUPING)]
    low, high = table["hands"].min(), table["hands"].max()
    span = f"is always {low}" if low == high else f"runs from {low} to {high}"
    if changed.empty:
        outcome = f"The answer survives all {len(others)} other settings."
    else:
        outcome = (
            f"The answer changes under {len(changed)} of {len(others)} other settings: "
            f"{listing(changed)}."
        )
    return f"{outcome} The likeliest number of hands {span}."
