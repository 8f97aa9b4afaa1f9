"""What the models that share documents out between two authors have in common."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit, logit

from wordprint.errors import InputError
from wordprint.inference.mixture.mixing_weight import log_allocations
from wordprint.models.common.counts import CountModel, TableModel
from wordprint.posterior.convert import Result, chain_statistic, pooled_draws
from wordprint.posterior.log_ratios import Ranking, log_ratio_table
from wordprint.priors import Beta

AUTHORS = ["first", "second"]


class TwoAuthors(TableModel):
    """In the posterior, ``partition`` is 0 for the first author's documents, otherwise 1."""

    def membership(self, result: Result) -> pd.Series:
        """Return the posterior probability that each document is by the first, main author."""
        self._require_own(result)
        chances = 1 - pooled_draws(result, "partition").mean(axis=0)
        return pd.Series(chances, self.counts.documents, name="p_first")

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        rest = {str(k): v for k, v in posterior.data_vars.items() if k != "partition"}
        return rest | {"by_first": posterior["partition"] == 0}

    def _coords(self) -> dict[str, Any]:
        return super()._coords() | {"author": AUTHORS}


class TwoRates(TwoAuthors, CountModel):
    """Two authors, each with Dirichlet ``rates``."""

    def log_ratios(self, result: Result, *, by: Ranking = "mean") -> pd.DataFrame:
        """Return the posterior of log(first author's rate / second's), as `ChangePoint` does."""
        self._require_own(result)
        return log_ratio_table(pooled_draws(result, "rates"), self.counts.features, by)

    def _document_rates(self, draw: xr.Dataset, rng: np.random.Generator) -> np.ndarray:
        return draw["rates"].values[draw["partition"].values]


class Mixture(TwoAuthors):
    """Two authors who are drawn independently for each document, the first with ``share``."""

    def p_one_author(self, result: Result, *, prior: float = 0.5) -> float:
        """Return the posterior probability of one author against two, from `prior` odds.

        The log Bayes factor for two, and its Monte Carlo error, are in the result's ``attrs``.
        """
        self._require_own(result)
        if not 0 < prior < 1:
            raise InputError(f"prior is a probability between 0 and 1, not {prior!r}.")
        return float(expit(logit(prior) - result.attrs["log_bayes_factor"]))


def log_mean(log_terms: np.ndarray) -> tuple[float, float]:
    """Return the log of the mean of (chain, draw) terms, and its Monte Carlo error."""
    top = log_terms.max()
    if top == -np.inf:
        return -math.inf, math.nan
    terms = np.exp(log_terms - top)
    varies = terms.std() > 0 and terms.shape[1] >= 8
    ess = chain_statistic(terms[..., None], "ess")[0] if varies else 1.0
    return float(top + np.log(terms.mean())), float(terms.std() / terms.mean() / np.sqrt(ess))


def savage_dickey(labels: np.ndarray, prior: Beta) -> dict[str, Any]:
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
