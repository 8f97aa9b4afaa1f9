"""The methods that the models of two authors share."""

from abc import abstractmethod

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit, logit

from wordprint.errors import InputError
from wordprint.inference.common.dirichlet import log_kernels
from wordprint.models.common.base import Model
from wordprint.models.common.counts import CountModel
from wordprint.models.common.prediction import InDraws, predicted
from wordprint.models.mixture.membership import AUTHORS, mirrored
from wordprint.posterior.convert import Attribute, Result
from wordprint.posterior.log_ratios import Ranking, log_ratio_table
from wordprint.runtime.chains import Arrays
from wordprint.text import CountsLike


class TwoAuthors(Model):
    """A model whose ``partition`` gives each document to the first author, 0, or to the second."""

    def membership(self, result: Result) -> pd.Series:
        """Return the posterior probability that each document is by the first, main author.

        If the labels switch, as they do when the shares are about equal, the draws are first named
        alike, here and in ``log_ratios``.
        """
        partition = self._named_alike(result)["partition"]
        documents = pd.Index(partition["document"].values, name="document")
        return pd.Series(1 - partition.mean(["chain", "draw"]).values, documents, name="p_first")

    def _named_alike(self, result: Result, always: bool = False) -> xr.Dataset:
        """Return the posterior, with the authors exchanged in the draws that mirror the others."""
        posterior = self._require_own(result)
        if not (swapped := mirrored(posterior["partition"], always=always)).any():
            return posterior
        images = {name: 1 - posterior[name] for name in ("partition", "share") if name in posterior}
        for name in ("rates", "stay"):
            if name in posterior:
                images[name] = posterior[name].roll(author=1)
        return posterior.assign({k: posterior[k].where(~swapped, v) for k, v in images.items()})

    def _convergence(self, groups: dict[str, xr.Dataset]) -> dict[str, Attribute]:
        verdict = super()._convergence(groups)
        if share := float(mirrored(groups["posterior"]["partition"]).mean()):
            verdict["caution"] = (
                f"The labels switch: the shares are so close that {share:.0%} of the draws call "
                "the other author the first, so means over draws blend the two. Use the model's "
                "methods, such as membership, or wordprint.coclustering: they allow for that."
            )
            verdict["convergence"] = f"{verdict['convergence']} {verdict['caution']}"
        return verdict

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
        return log_ratio_table(
            _pooled(self._named_alike(result))["rates"], self.counts.features, by
        )

    def predict(self, result: Result, counts: CountsLike) -> xr.DataArray:
        """Return each new document's probability of the "first" author and of the "second".

        Beforehand each is as likely as the share of documents that the model expects of them. The
        draws are first named alike, so that "first" is one group of the fitted documents.

        Parameters
        ----------
        result : InferenceData or DataTree
            A fit of this model.
        counts : Counts, DataFrame or 2-D array
            The new documents, each taken alone. Labelled columns are matched by name.
        """
        # A new document may tip which author is the main one, so it weighs mirrored draws heavily.
        values = _pooled(self._named_alike(result, always=True))

        def weigh(table: np.ndarray) -> InDraws:
            for at, share in enumerate(self._first_share(values)):
                if self.precision is None:
                    terms = self._log_new(table, values["partition"][at], 2)
                else:
                    terms = log_kernels(table, values["rates"][at], values["precision"][at])
                yield terms + np.log([[share], [1 - share]]), np.arange(2)

        return predicted(counts, self.counts.features, pd.Index(AUTHORS, name="hand"), weigh)

    @abstractmethod
    def _first_share(self, values: Arrays) -> np.ndarray:
        """Return each draw's prior probability that a new document is the first author's."""

    def _document_rates(self, draw: xr.Dataset, rng: np.random.Generator) -> np.ndarray:
        return draw["rates"].values[draw["partition"].values]


def _pooled(posterior: xr.Dataset) -> Arrays:
    """Return the draws with the chains laid end to end."""
    ordered = posterior.transpose("chain", "draw", ...)
    return {str(k): v.values.reshape(-1, *v.shape[2:]) for k, v in ordered.items()}
