"""What the models of counts share: Dirichlet rates, and the two likelihoods of a document."""

from __future__ import annotations

import warnings
from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wordprint.checks import require_whole
from wordprint.errors import InputError, ModelWarning
from wordprint.inference.common.dirichlet import log_coefficients, log_dirichlet, log_marginal
from wordprint.models.common.arguments import Concentration, checked_table, table_coords
from wordprint.models.common.base import Coords, Model, Settings
from wordprint.models.common.draws import Draws, Plan, Variables
from wordprint.models.common.given_priors import (
    Distribution,
    PriorsByName,
    as_dist,
    checked_prior,
    describe,
    is_distribution,
    native,
    parameter_of,
)
from wordprint.posterior.convert import Result
from wordprint.posterior.dispersion import DispersionCheck, pearson
from wordprint.priors import LogNormal, Prior
from wordprint.runtime.chains import Arrays
from wordprint.runtime.parallel import Seed, resolve_seed
from wordprint.text import Counts, CountsLike

DEFAULT_PRECISION: LogNormal = LogNormal(1000, 2)
_CELLS_CHECKED = 200_000
_DRAWS_CHECKED_BY_FIT = 20


class CountModel(Model):
    """A model whose authors have Dirichlet rates, and whose documents vary about those rates."""

    def __init__(
        self,
        counts: CountsLike,
        concentration: Concentration,
        likelihood: str = "multinomial",
        precision: LogNormal | Distribution = DEFAULT_PRECISION,
    ) -> None:
        self.counts: Counts = checked_table(counts, self)
        if likelihood not in ("multinomial", "dirichlet-multinomial"):
            raise InputError(
                f"likelihood must be 'multinomial' or 'dirichlet-multinomial', not {likelihood!r}. "
                "The Gaussian models are classes of their own."
            )
        prior = checked_prior("precision", precision, LogNormal)
        self._y = self.counts.dense()
        self.likelihood = likelihood
        self.precision = prior if likelihood == "dirichlet-multinomial" else None
        self.concentration = self._resolve_concentration(concentration)

    def _resolve_concentration(self, concentration: Concentration) -> np.ndarray:
        features = self.counts.features
        if is_distribution(concentration):
            family, parameters = describe(as_dist("the rates", concentration))
            if family != "dirichlet" or not parameters:
                raise InputError(f"The rates' prior must be a Dirichlet of numbers, not {family}.")
            concentration = parameters[0]
        if isinstance(concentration, pd.Series):  # A Series is matched by feature, not by position.
            concentration = concentration.rename(index=str).reindex(features)
        try:
            values = np.broadcast_to(np.asarray(concentration, float), len(features)).copy()
        except (TypeError, ValueError):
            raise InputError(
                f"The Dirichlet prior needs one positive number, or one for each of the "
                f"{len(features)} features, not {concentration!r}."
            ) from None
        if len(bad := np.flatnonzero(~(np.isfinite(values) & (values > 0)))):
            raise InputError(
                f"The Dirichlet prior must be positive and finite, but for the feature "
                f"{features[bad[0]]!r} it is {values[bad[0]]}."
            )
        return values

    @abstractmethod
    def _document_rates(self, draw: xr.Dataset, rng: np.random.Generator) -> np.ndarray:
        """Return the rates of each document's author in one draw."""

    @property
    def _present(self) -> np.ndarray:
        """Which features can occur. An empirical prior gives one that never did the rate zero."""
        return np.atleast_2d(self.concentration)[0] > 0

    @cached_property
    def _coefficients(self) -> np.ndarray:
        return log_coefficients(self._y)

    @property
    def _orderings(self) -> float:
        """The sum of the log multinomial coefficients, which the engines leave out."""
        return float(self._coefficients.sum())

    def _with_likelihood(self, draws: Draws, kernels: np.ndarray) -> Draws:
        kernels += self._coefficients
        draws.log_likelihood["counts"] = ("document",), kernels
        return draws

    def _rates_given(self, labels: np.ndarray, n_authors: int) -> np.ndarray:
        """Return each author's Dirichlet posterior, given (..., document) labels."""
        members = labels[..., None, :] == np.arange(n_authors)[:, None]
        return self.concentration + members.astype(float) @ self._y

    def _starts_given(self, labels: np.ndarray, n_authors: int) -> np.ndarray:
        """Return the authors' mean rates for each of some labellings, for chains to start from."""
        means = self._rates_given(labels, n_authors)[..., self._present]
        return means / means.sum(axis=-1, keepdims=True)

    def _coords(self) -> Coords:
        return table_coords(self.counts)

    def _observed(self) -> Variables:
        return {"counts": (("document", "feature"), self._y.copy())}

    def _priors(self) -> PriorsByName:
        rates: PriorsByName = {"rates": Prior("Dirichlet", concentration=self.concentration)}
        return rates if self.precision is None else rates | {"precision": self.precision}

    def _set_prior(self, name: str, prior: Any) -> None:
        if name == "rates":
            given = parameter_of(prior, "Dirichlet", "concentration")
            self.concentration = self._resolve_concentration(given)
        elif name == "precision":
            self.precision = checked_prior(name, prior, LogNormal)
        else:
            super()._set_prior(name, prior)

    def _settings(self) -> Settings:
        distinct = np.unique(self.concentration)
        return {
            "likelihood": self.likelihood,
            "precision": self.precision and repr(self.precision),
            "concentration": distinct[0] if len(distinct) == 1 else self.concentration.tolist(),
        }

    def _log_prior(self, rates: np.ndarray, point: Arrays) -> tuple[float, float | None]:
        """Return the log prior of some authors' rates and of the precision, and that precision."""
        total = log_dirichlet(rates, self.concentration[..., self._present]).sum()
        if self.precision is None:
            return float(total), None
        precision = float(point["precision"])
        return float(total + native(self.precision).logpdf(precision)), precision

    def _log_new(self, table: np.ndarray, labels: np.ndarray, n_authors: int) -> np.ndarray:
        """Return (author, new document) multinomial log kernels, with the rates integrated out."""
        urns = self._rates_given(labels, n_authors)[:, None, self._present]
        return log_marginal(table[:, self._present], urns)

    def _document_precision(self, draw: xr.Dataset) -> np.ndarray:
        """Return each document's precision in one draw."""
        return np.full(len(self._y), float(draw["precision"]))

    def _replicate(
        self, draw: xr.Dataset, rows: slice, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the authors' rates for some documents, and new counts of the same lengths."""
        own = rates = self._document_rates(draw, rng)[rows]
        if self.precision is not None:
            precision = self._document_precision(draw)[rows, None]
            own = draw_dirichlet(np.maximum(precision * rates, 1e-300), rng)
        return rates, rng.multinomial(self._y[rows].sum(axis=1), own / own.sum(1, keepdims=True))

    def _replicas(self, posterior: xr.Dataset, seed: int) -> np.ndarray:
        rng = np.random.default_rng(seed)
        shape = posterior.sizes["chain"], posterior.sizes["draw"]
        draws = (posterior.isel(chain=chain, draw=draw) for chain, draw in np.ndindex(shape))
        counts = [self._replicate(draw, slice(None), rng)[1] for draw in draws]
        return np.reshape(counts, shape + self._y.shape)

    def check_dispersion(
        self, result: Result, *, draws: int = 200, random_seed: Seed = None
    ) -> DispersionCheck:
        """Return a check of whether the documents vary more than the fitted model allows.

        Pearson's statistic about the authors' rates is computed for the counts and for
        replicated counts, in `draws` posterior draws. `fit` runs a short version of this check
        on multinomial models, and warns if it fails.
        """
        posterior = self._require_own(result)
        require_whole(draws, "draws")
        rng = np.random.default_rng(resolve_seed(random_seed))
        rows = slice(None, None, -(-self._y.size // _CELLS_CHECKED))
        statistics = []
        for _ in range(draws):
            at = {dim: int(rng.integers(posterior.sizes[dim])) for dim in ("chain", "draw")}
            rates, replica = self._replicate(posterior.isel(at), rows, rng)
            statistics.append((pearson(self._y[rows], rates), pearson(replica, rates)))
        return DispersionCheck(*np.transpose(statistics))

    def _review(self, result: Result, plan: Plan) -> None:
        if self.precision is not None:
            return
        check = self.check_dispersion(result, draws=_DRAWS_CHECKED_BY_FIT, random_seed=plan.seed)
        if not check.passed:
            warnings.warn(
                f"These documents vary {check.ratio:.1f} times as much as the multinomial model "
                "allows, so its probabilities are too sure, and it may take topic for authorship. "
                "Use AuthorshipModel, or the Dirichlet-multinomial likelihood.",
                ModelWarning,
                stacklevel=3,
            )


def draw_dirichlet(concentration: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return NumPy's draw for each row, for checks that must not lean on the engines."""
    return np.maximum([rng.dirichlet(row) for row in concentration], np.finfo(float).tiny)
