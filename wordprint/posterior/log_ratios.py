"""Which features tell two authors apart."""

from typing import Literal

import numpy as np
import pandas as pd

from wordprint.errors import InputError

Ranking = Literal["mean", "z"]


def log_ratio_table(rates: np.ndarray, features: pd.Index, by: Ranking) -> pd.DataFrame:
    """Return a summary of log(first / second) from (draw, 2, feature) rates, the largest first."""
    if by not in ("mean", "z"):
        raise InputError(f"Features are ranked by 'mean' or 'z', not {by!r}.")
    logs = np.log(np.maximum(rates, np.finfo(float).tiny))
    ratios = logs[:, 0] - logs[:, 1]
    lower, upper = np.quantile(ratios, [0.025, 0.975], axis=0)
    columns = {
        "mean": ratios.mean(axis=0),
        "sd": ratios.std(axis=0),
        "lower": lower,
        "upper": upper,
    }
    table = pd.DataFrame(columns, index=features)
    table["z"] = table["mean"] / table["sd"]
    return table.sort_values(by, key=np.abs, ascending=False, kind="stable")
