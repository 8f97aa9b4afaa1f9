"""What the models of one change-point share, whatever their likelihood."""

from __future__ import annotations

from abc import abstractmethod
from typing import ClassVar, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import logsumexp, softmax

from wordprint.errors import InputError
from wordprint.models.common.arguments import log_weights
from wordprint.models.common.base import Model, Settings
from wordprint.models.common.draws import Draws
from wordprint.models.common.given_priors import Distribution, is_distribution, weights_of
from wordprint.posterior.convert import Result, pooled_draws
from wordprint.posterior.log_ratios import Ranking, log_ratio_table
from wordprint.priors import Prior
from wordprint.text import Counts

LocationPrior: TypeAlias = str | ArrayLike | pd.Series | dict[str, float] | Distribution
SEGMENTS = ["before", "after"]
_MOST_STARTS = 32
_MOST_PLACES_CHECKED = 500


class SingleChange(Model):
    """A sequence of documents whose author may change once.

    ``location`` is the position, from 0, of the last document before the change. The last
    position means no change.
    """

    _sequential: ClassVar[bool] = True
    counts: Counts

    def _set_location_prior(self, prior: LocationPrior) -> None:
        n = len(self.counts)
        self._prior_name = prior if isinstance(prior, str) else None
        if isinstance(prior, str):
            named = {"uniform": np.ones(n), "testing": np.append(np.ones(n - 1), n - 1)}
            if prior not in named:
                raise InputError(f"prior must be 'uniform', 'testing' or weights, not {prior!r}.")
            prior = named[prior]
        elif is_distribution(prior):
            prior = weights_of("the location", prior, n)
        elif isinstance(prior, pd.Series | dict):
            prior = pd.Series(prior).rename(index=str)
            if len(unknown := prior.index.difference(self.counts.documents)):
                raise InputError(f"The prior names {unknown[0]!r}, which is not a document.")
            prior = prior.reindex(self.counts.documents, fill_value=0)
        self._log_location_prior = log_weights(prior, "The prior on the location")
        if len(self._log_location_prior) != n:
            raise InputError(
                f"The prior on the location needs a weight for each of the {n} documents (the "
                f"last is for no change), but has {len(self._log_location_prior)}."
            )
        if np.isinf(self._log_location_prior[:-1]).all():
            raise InputError("The prior rules out every change. Give some weight to a place.")

    @abstractmethod
    def _log_location(self, result: Result | None) -> np.ndarray:
        """Return the log posterior of each location, up to a constant."""

    @abstractmethod
    def _segment_rates(self, result: Result) -> tuple[np.ndarray, pd.Index]:
        """Return (draw, segment, feature) rates, and the features."""

    def location(self, result: Result | None = None, *, given_change: bool = False) -> pd.Series:
        """Return the posterior probability that each document is the last before the change.

        Parameters
        ----------
        result : InferenceData or DataTree, optional
            A fit of this model; needed only with the Dirichlet-multinomial likelihood, or a prior
            that only PyMC can use, since the other posteriors are exact.
        given_change : bool
            Condition on there being a change, and leave out the last document, which otherwise
            holds the probability of no change.
        """
        if result is not None:
            self._require_own(result)
        places = slice(-1 if given_change else None)
        chances = softmax(self._log_location(result)[places])
        return pd.Series(chances, self.counts.documents[places], name="probability")

    def p_change(self, result: Result | None = None) -> float:
        """Return the posterior probability that there is a change. See `location`."""
        return min(float(self.location(result).iloc[:-1].sum()), 1.0)

    def credible_set(self, result: Result | None = None, *, level: float = 0.95) -> pd.Series:
        """Return the fewest places that hold the change with probability `level`, if there is one.

        They come in the documents' order, each with its probability. See `location`.
        """
        if not 0 < level < 1:
            raise InputError(f"level is a probability between 0 and 1, not {level!r}.")
        chances = self.location(result, given_change=True)
        order = np.argsort(-chances.to_numpy(), kind="stable")
        needed = np.searchsorted(chances.iloc[order].cumsum(), level) + 1
        return chances.iloc[np.sort(order[:needed])]

    def log_ratios(self, result: Result, *, by: Ranking = "mean") -> pd.DataFrame:
        """Return the posterior of log(rate before / rate after), given a change, for each feature.

        The columns are ``mean``, ``sd``, a 95% interval and ``z``, which is mean over sd. Rows are
        ranked by the absolute ``mean``, as in the paper, or by ``z``, favouring common features.
        """
        changed = self._with_change(result)
        rates, features = self._segment_rates(result)
        return log_ratio_table(rates[changed], features, by)

    def _with_change(self, result: Result) -> np.ndarray:
        """Return which of the pooled draws have a change."""
        self._require_own(result)
        changed = pooled_draws(result, "location") < len(self.counts) - 1
        if changed.sum() < 2:
            raise InputError(
                "The draws hold no change, so there are no rates after it. To see what would "
                "move, refit with a prior whose last weight is zero."
            )
        return changed

    def _spread_segments(self) -> np.ndarray:
        """Return (start, document) segments for changes all along the text."""
        places = np.flatnonzero(np.isfinite(self._log_location_prior))
        chosen = np.linspace(0, len(places) - 1, min(len(places), _MOST_STARTS)).astype(int)
        return (np.arange(len(self.counts)) > places[chosen, None]).astype(int)

    def _sum_locations(self, log_joint: np.ndarray, point: dict[str, np.ndarray]) -> float:
        """Return the entry of the point's location, or the sum if it has none."""
        return log_joint[point["location"]] if "location" in point else logsumexp(log_joint)

    def _keep_log_location(self, draws: Draws, log_chances: np.ndarray) -> None:
        """Record the mean of (..., document) probabilities of the location."""
        summed = logsumexp(log_chances.reshape(-1, len(self.counts)), axis=0)
        draws.constant_data["log_location"] = ("document",), summed - logsumexp(summed)

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        rest = {str(k): v for k, v in posterior.data_vars.items() if k != "location"}
        places = np.arange(len(self.counts))
        if len(places) > _MOST_PLACES_CHECKED:
            places = np.unique(np.linspace(0, places[-1] - 1, _MOST_PLACES_CHECKED).astype(int))
        names = np.array(list(self.counts.documents))
        marks = xr.DataArray(places, coords={"place": names[places]})
        return rest | {"change_by": posterior["location"] <= marks}

    def _location_prior(self) -> Prior:
        return Prior("Categorical", p=np.exp(self._log_location_prior))

    def _location_settings(self) -> Settings:
        return {"prior": self._prior_name or np.exp(self._log_location_prior).tolist()}
