"""What the models that share documents out between two authors have in common."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit, logit

from wordprint.errors import InputError
from wordprint.inference.mixture.mixing_weight import log_allocations
from wordprint.posterior.convert import chain_statistic
from wordprint.priors import Beta

AUTHORS = ["first", "second"]


def p_first(posterior: xr.Dataset) -> pd.Series:
    """Return each document's probability of ``partition`` 0, the first author."""
    chances = 1 - posterior["partition"].mean(["chain", "draw"]).values
    return pd.Series(
        chances, pd.Index(posterior["document"].values, name="document"), name="p_first"
    )


def p_one_author(log_bayes_factor: float, prior: float) -> float:
    """Return the posterior probability of one author, from the Bayes factor for two."""
    if not 0 < prior < 1:
        raise InputError(f"prior is a probability between 0 and 1, not {prior!r}.")
    return float(expit(logit(prior) - log_bayes_factor))


def label_free(posterior: xr.Dataset) -> dict[str, xr.DataArray]:
    """Replace the partition by the events that the first author wrote each document."""
    rest = {str(k): v for k, v in posterior.data_vars.items() if k != "partition"}
    return rest | {"by_first": posterior["partition"] == 0}


def log_mean(log_terms: np.ndarray) -> tuple[float, float]:
    """Return the log of the mean of (chain, draw) terms, and its Monte Carlo error."""
    top = log_terms.max()
    if top == -np.inf:
        return -math.inf, math.nan
    terms = np.exp(log_terms - top)
    varies = terms.std() > 0 and terms.shape[1] >= 8
    ess = chain_statistic(terms[..., None], "ess")[0] if varies else 1.0
    return float(top + np.log(terms.mean())), float(terms.std() / terms.mean() / np.sqrt(ess))


def savage_dickey(labels: np.ndarray, prior: Beta) -> dict[str, float]:
    """Return the Bayes factor for two authors: prior over posterior chance that one has all."""
    n = labels.shape[-1]
    allocations = log_allocations(prior, n)
    together, error = log_mean(np.where(labels.sum(axis=-1) % n == 0, 0.0, -np.inf))
    factor = float(np.logaddexp(allocations[0], allocations[n]) - together)
    return {"log_bayes_factor": factor, "log_bayes_factor_error": error}


def swap_authors(values: np.ndarray, swapped: np.ndarray) -> np.ndarray:
    """Reverse the author axis of (chain, draw, author, ...) values in the marked draws."""
    return np.where(
        swapped.reshape(swapped.shape + (1,) * (values.ndim - 2)), values[:, :, ::-1], values
    )
