"""Bayesian multinomial logistic regression: the whole posterior."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy import stats
from scipy.special import log_softmax, softmax

from wordprint.errors import ConvergenceWarning, InputError
from wordprint.inference.regression import polya_gamma_gibbs
from wordprint.inference.regression.softmax_objective import Array, Prior as PriorFamily, Problem
from wordprint.models.common.base import Coords, Model, Settings
from wordprint.models.common.draws import Draws, Plan, Variables
from wordprint.models.common.given_priors import (
    Distribution,
    Foreign,
    PriorsByName,
    is_distribution,
    native,
    parameter_of,
)
from wordprint.models.regression.coefficient_priors import (
    check_prior,
    checked_scale,
    family_and_scale,
)
from wordprint.posterior.convert import Result
from wordprint.priors import Prior
from wordprint.text import CountsLike
from wordprint.text.author_codes import author_codes
from wordprint.text.counts import Counts
from wordprint.text.windows import require_separate

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.posterior.leave_one_out import HeldOut, StoredFit

_MODE_TOLERANCE = 1e-7


class MultinomialRegression(Model):
    """Which author wrote a document, as a softmax of its features.

    The variable ``coefficients`` (author, feature) is the paper's B, transposed; ``intercept``
    (author) is the coefficient of a constant feature.

    Parameters
    ----------
    features : Counts, DataFrame or 2-D array
        Documents by features: any real numbers, used as they are. Scale them first.
    authors : list, optional
        Each document's author; by default those that Counts carry.
    prior : {"laplace", "gaussian"} or a PreliZ or PyMC distribution
        A distribution takes the place of `scale`. Unless it is a Laplace or a normal about zero,
        only the engine "pymc" can use it, and the intercepts are normal.
    scale : float or array
        1 / lambda or sigma: one number, one for each feature, or authors by features, with the
        authors in sorted order.
    fit_intercept : bool
    intercept_scale : float
        The intercepts have the same family of prior, with this wider scale.

    Attributes
    ----------
    engines
        "gibbs", a Pólya-Gamma sampler, and "pymc".

    See Also
    --------
    BayesianLogisticClassifier : Only the mode, for many thousands of features.

    References
    ----------
    Madigan, Genkin, Lewis and Fradkin (2005), Bayesian multinomial logistic regression for author
    identification.

    Examples
    --------
    >>> model = MultinomialRegression([[2.0], [1.5], [-1.0], [-2.0]], list("HHMM"))
    >>> model.predict(model.fit(random_seed=1), [[1.8]])["mean"].idxmax()
    ('0', 'H')
    """

    engines = ("gibbs", "pymc")

    def __init__(
        self,
        features: CountsLike,
        authors: ArrayLike | None = None,
        *,
        prior: PriorFamily | Distribution = "laplace",
        scale: ArrayLike = 1.0,
        fit_intercept: bool = True,
        intercept_scale: float = 10.0,
    ) -> None:
        self.prior: PriorFamily | Foreign
        if is_distribution(prior):
            self.prior, scale = family_and_scale(prior, scale)
        else:
            self.prior = check_prior(prior)
        self._table = _as_table(features)
        require_separate(self._table.index)
        if authors is None:
            authors = getattr(features, "authors", [None] * len(self._table))
        self.authors, self._labels = author_codes(authors, self._table.index)
        if len(self.authors) < 2:
            raise InputError("The documents are all by one author. Give two or more authors.")
        self.fit_intercept = bool(fit_intercept)
        self._scale = checked_scale(scale, len(self.authors), self._table.shape[1]).T
        self._intercept_scale = checked_scale(intercept_scale, 1, 1).item()

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement. It has nothing to sum out, so both forms are the same."""
        import pymc as pm

        from wordprint.models.common.statements import declare

        family = pm.Laplace if self.prior == "laplace" else pm.Normal
        scale = np.broadcast_to(self._scale, (len(self.authors), self._table.shape[1]))
        with pm.Model(coords=self._coords()) as model:
            features = pm.Data("features", self._table.to_numpy(), dims=("document", "feature"))
            if isinstance(self.prior, Foreign):
                coefficients = declare("coefficients", self.prior, "author", "feature")
            else:
                coefficients = family("coefficients", 0.0, scale, dims=("author", "feature"))
            logits = features @ coefficients.T
            if self.fit_intercept:
                wide = np.full(len(self.authors), self._intercept_scale)
                logits += family("intercept", 0.0, wide, dims="author")
            pm.Categorical("written_by", logit_p=logits, observed=self._labels, dims="document")
        return model

    def mode(self) -> xr.Dataset:
        """Return the point at which the density of `build` is highest."""
        from wordprint.inference.regression.posterior_mode import SOLVERS, mode_path

        design, scales = self._with_constant()
        problem = Problem(design, self._labels, len(self.authors), native(self.prior), False)
        (mode,) = mode_path(problem, [scales.T], "newton", _MODE_TOLERANCE, SOLVERS["newton"])
        if not mode.violation <= _MODE_TOLERANCE:
            message = "The mode was not reached. Centre the features, or use a smaller scale."
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return self._dataset(self._named(mode.coefficients.T))

    def predict(self, result: Result, features: CountsLike, *, mass: float = 0.95) -> pd.DataFrame:
        """Return each author's probability for new documents, with a credible interval.

        Parameters
        ----------
        result
            What `fit` returned.
        features : Counts, DataFrame or 2-D array
            The new documents, prepared like the known ones. Labelled columns are matched by name.
        mass : float
            The posterior mass of the equal-tailed interval.

        Returns
        -------
        pandas.DataFrame
            A row for each document and author, with the columns ``mean``, ``lower`` and ``upper``.
        """
        if not 0 < mass < 1:
            raise InputError(f"mass must be between 0 and 1, such as 0.95, not {mass!r}.")
        posterior = self._require_own(result)
        table = _as_table(features)
        known = self._table.columns
        if isinstance(features, Counts | pd.DataFrame):
            matches = known.isin(table.columns).all()
            table = table.reindex(columns=known)
        else:
            matches = table.shape[1] == len(known)
        if not matches:
            raise InputError(f"The new documents must have the model's {len(known):,} features.")
        coefficients = posterior["coefficients"].values
        tails = [(1 - mass) / 2, (1 + mass) / 2]
        intercept = posterior["intercept"].values if "intercept" in posterior else 0.0
        summaries = []
        for row in table.to_numpy():
            draws = softmax(coefficients @ row + intercept, axis=-1).reshape(-1, len(self.authors))
            summaries.append(np.vstack([draws.mean(axis=0), np.quantile(draws, tails, axis=0)]).T)
        index = pd.MultiIndex.from_product([table.index.rename("document"), self.authors])
        return pd.DataFrame(np.vstack(summaries), index, ["mean", "lower", "upper"])

    def _with_constant(self) -> tuple[Array, Array]:
        """Return the design and the scales, with the intercept as a last feature."""
        design = self._table.to_numpy()
        scales = np.broadcast_to(self._scale, (len(self.authors), design.shape[1]))
        extra = ((0, 0), (0, int(self.fit_intercept)))
        return (
            np.pad(design, extra, constant_values=1.0),
            np.pad(scales, extra, constant_values=self._intercept_scale),
        )

    def _named(self, values: Array) -> Variables:
        if not self.fit_intercept:
            return {"coefficients": (("author", "feature"), values)}
        return {
            "coefficients": (("author", "feature"), values[..., :-1]),
            "intercept": (("author",), values[..., -1]),
        }

    def _joined(self, point: dict[str, np.ndarray]) -> Array:
        if not self.fit_intercept:
            return point["coefficients"]
        return np.concatenate([point["coefficients"], point["intercept"][..., None]], axis=-1)

    def _sample(self, engine: str, plan: Plan) -> Draws:
        design, scales = self._with_constant()
        plan.require_memory(scales.size + len(design))
        laplace = native(self.prior) == "laplace"
        target = polya_gamma_gibbs.SoftmaxRegression(design, self._labels, scales, laplace)
        values = plan.run(polya_gamma_gibbs.sample, target)["coefficients"]
        pointwise = np.array([[self._pointwise(design, draw) for draw in run] for run in values])
        log_prior = np.array([self._log_prior(run, scales) for run in values])
        sample_stats: Variables = {"lp": ((), pointwise.sum(axis=-1) + log_prior)}
        return Draws(self._named(values), {"written_by": (("document",), pointwise)}, sample_stats)

    def _pointwise(self, design: Array, values: Array) -> Array:
        return log_softmax(design @ values.T, axis=1)[np.arange(len(design)), self._labels]

    def _log_prior(self, values: Array, scales: Array) -> Array:
        family = stats.laplace if self.prior == "laplace" else stats.norm
        return family.logpdf(values, scale=scales).sum(axis=(-2, -1))

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        design, scales = self._with_constant()
        values = self._joined(point)
        return float(self._pointwise(design, values).sum() + self._log_prior(values, scales))

    def _coords(self) -> Coords:
        table = self._table
        return {"document": table.index, "feature": table.columns, "author": self.authors}

    def _observed(self) -> Variables:
        return {
            "written_by": (("document",), self._labels),
            "features": (("document", "feature"), self._table.to_numpy()),
        }

    def _priors(self) -> PriorsByName:
        def about_zero(scale: Array | float) -> Prior:
            if self.prior == "laplace":
                return Prior("Laplace", mean=0, scale=scale)
            return Prior("Normal", mean=0, sd=scale)

        own = self.prior if isinstance(self.prior, Foreign) else about_zero(self._scale)
        priors: PriorsByName = {"coefficients": own}
        if self.fit_intercept:
            priors["intercept"] = about_zero(self._intercept_scale)
        return priors

    def _set_prior(self, name: str, prior: Any) -> None:
        intercept_family: PriorFamily = "laplace" if self.prior == "laplace" else "gaussian"
        if isinstance(prior, Foreign):
            prior = prior.dist
        if is_distribution(prior):
            family, scale = family_and_scale(prior, 1.0)
        elif isinstance(prior, Prior) and prior.family == "Laplace":
            family, scale = "laplace", parameter_of(prior, "Laplace", "scale", mean=0)
        elif isinstance(prior, Prior):
            family, scale = "gaussian", parameter_of(prior, "Normal", "sd", mean=0)
        else:  # A scale alone keeps the family.
            family = native(self.prior) if name == "coefficients" else intercept_family
            scale = prior
        if name == "coefficients":
            self.prior = family
            scale = np.squeeze(scale) if np.shape(scale)[:1] == (1,) else scale
            self._scale = checked_scale(scale, len(self.authors), self._table.shape[1]).T
        elif family == intercept_family:
            self._intercept_scale = checked_scale(scale, 1, 1).item()
        else:
            raise InputError("The intercepts have the coefficients' family. Replace those first.")

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        return fit.smoothed()

    def _settings(self) -> Settings:
        return {
            "prior": str(self.prior),
            "scale": self._scale.squeeze().tolist(),
            "fit_intercept": self.fit_intercept,
            "intercept_scale": self._intercept_scale,
        }


def _as_table(features: CountsLike) -> pd.DataFrame:
    """Return a labelled copy as floats."""
    if isinstance(features, Counts):
        features = features.to_frame()
    elif hasattr(features, "toarray"):
        features = features.toarray()
    try:
        table = pd.DataFrame(features, dtype=float, copy=True).rename(index=str, columns=str)
    except (TypeError, ValueError) as error:
        raise InputError(f"The features must be a table of numbers ({error}).") from None
    if np.asarray(features).ndim != 2 or table.empty:
        raise InputError("The features must be a 2-D table, with a row for each document.")
    if not table.columns.is_unique:
        raise InputError("Feature names must be unique. Rename or remove the repeats.")
    if len(faults := np.argwhere(~np.isfinite(table.to_numpy()))):
        document = table.index[faults[0, 0]]
        feature = table.columns[faults[0, 1]]
        raise InputError(f"{feature!r} is missing or infinite in {document!r}. Give a number.")
    return table
