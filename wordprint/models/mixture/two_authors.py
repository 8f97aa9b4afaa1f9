"""The methods that the models of two authors share."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit, logit

from wordprint.errors import InputError
from wordprint.models.common.base import Model
from wordprint.models.common.counts import CountModel
from wordprint.posterior.convert import Result, pooled_draws
from wordprint.posterior.log_ratios import Ranking, log_ratio_table


class TwoAuthors(Model):
    """A model whose ``partition`` gives each document to the first author, 0, or to the second."""

    def membership(self, result: Result) -> pd.Series:
        """Return the posterior probability that each document is by the first, main author."""
        partition = self._require_own(result)["partition"]
        documents = pd.Index(partition["document"].values, name="document")
        return pd.Series(1 - partition.mean(["chain", "draw"]).values, documents, name="p_first")

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        rest = super()._label_free(posterior.drop_vars("partition"))
        return rest | {"by_first": posterior["partition"] == 0}


class UnorderedAuthors(TwoAuthors):
    """Two authors in any order, whose fits have the Bayes factor against one author."""

    def p_one_author(self, result: Result, *, prior: float = 0.5) -> float:
        """Return the posterior probability of one author against two, from `prior` odds.

        The log Bayes factor for two, and its Monte Carlo error, are in the result's ``attrs``.
        """
        self._require_own(result)
        if not 0 < prior < 1:
            raise InputError(f"prior is a probability between 0 and 1, not {prior!r}.")
        return float(expit(logit(prior) - result.attrs["log_bayes_factor"]))


class TwoAuthorsOfCounts(TwoAuthors, CountModel):
    """Two authors who each have ``rates``."""

    def log_ratios(self, result: Result, *, by: Ranking = "mean") -> pd.DataFrame:
        """Return the posterior of log(first author's rate / second's), as `ChangePoint` does."""
        self._require_own(result)
        return log_ratio_table(pooled_draws(result, "rates"), self.counts.features, by)

    def _document_rates(self, draw: xr.Dataset, rng: np.random.Generator) -> np.ndarray:
        return draw["rates"].values[draw["partition"].values]
