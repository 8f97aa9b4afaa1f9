"""The mode of Bayesian multinomial logistic regression, as a scikit-learn estimator."""

import warnings
from collections.abc import Hashable, Iterable, Iterator, Sequence
from numbers import Real
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import sklearn.exceptions
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.special import log_softmax, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import BaseCrossValidator, check_cv
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from wordprint.checks import require_whole
from wordprint.errors import ConvergenceWarning, InputError
from wordprint.inference.regression.folds import contiguous_folds
from wordprint.inference.regression.posterior_mode import (
    SOLVERS,
    held_out_losses,
    mode_path,
    scale_grid,
)
from wordprint.inference.regression.softmax_objective import Array, Mode, Prior, Problem
from wordprint.models.regression.coefficient_priors import check_prior, checked_scale
from wordprint.text.counts import Counts
from wordprint.text.windows import require_separate

Design: TypeAlias = Counts | pd.DataFrame | ArrayLike | sparse.sparray | sparse.spmatrix
Groups: TypeAlias = Sequence[Hashable] | NDArray[np.generic] | pd.Series


class _StoppedShort(ConvergenceWarning, sklearn.exceptions.ConvergenceWarning):
    """Caught by a filter for either library's warning."""


class BayesianLogisticClassifier(ClassifierMixin, BaseEstimator):
    """Multinomial logistic regression at its posterior mode, for dense or sparse features.

    Parameters
    ----------
    prior : {"laplace", "gaussian"}
        The prior of every coefficient. Under the Laplace prior most are exactly zero.
    scale : float, array or "cv"
        1 / lambda for the Laplace prior and sigma for the Gaussian: one number, one for each
        feature, or authors by features. "cv" takes the number with the least held-out log loss.
    fit_intercept : bool
        Give each author an intercept, with a flat prior.
    solver : {"newton", "coordinate", "bohning"}
        Newton steps, which are fastest; the paper's cyclic coordinate descent with its trust
        region; or that descent with Böhning's bound. All find the same mode.
    tol : float
        The largest violation of the optimality conditions, per unit of a feature's length.
    max_iter : int, optional
        The most Newton steps (200 by default) or sweeps.
    cv : int or splitter
        The folds for ``scale="cv"``. A number divides each author's documents, or `groups`,
        into that many consecutive runs.
    n_jobs : int, optional
        Cores for the folds; by default all.

    Attributes
    ----------
    classes_ : ndarray
    coef_ : ndarray
        Authors by features. Every author has a row, also when there are two.
    intercept_ : ndarray
    scale_ : float or ndarray
        The scale that was used.
    cv_losses_ : pandas.Series
        With ``scale="cv"``, the held-out log loss of each scale tried.
    objective_ : float
        The negated log posterior at the mode, without its constant.
    violation_ : float
        What `tol` is compared with.
    n_iter_ : int

    See Also
    --------
    MultinomialRegression : The whole posterior of the same model.

    References
    ----------
    Madigan, Genkin, Lewis and Fradkin (2005), Bayesian multinomial logistic regression for author
    identification.

    Examples
    --------
    >>> rates = [[3.0, 0.1], [2.5, 0.0], [0.2, 1.9], [0.0, 2.4]]
    >>> BayesianLogisticClassifier().fit(rates, list("HHMM")).predict([[0.1, 2.0]]).tolist()
    ['M']
    """

    classes_: NDArray[np.generic]
    scale_: ArrayLike

    def __init__(
        self,
        prior: Prior = "laplace",
        scale: ArrayLike | Literal["cv"] = 1.0,
        fit_intercept: bool = True,
        *,
        solver: str = "newton",
        tol: float = 1e-6,
        max_iter: int | None = None,
        cv: int | BaseCrossValidator | Iterable[tuple[ArrayLike, ArrayLike]] = 5,
        n_jobs: int | None = None,
    ) -> None:
        self.prior = prior
        self.scale = scale
        self.fit_intercept = fit_intercept
        self.solver = solver
        self.tol = tol
        self.max_iter = max_iter
        self.cv = cv
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def fit(
        self, X: Design, y: ArrayLike, groups: Groups | None = None
    ) -> "BayesianLogisticClassifier":
        """Return the classifier, fitted at the posterior mode.

        Parameters
        ----------
        X : array, sparse matrix, DataFrame or Counts
            Documents by features, used as they are: scale them first.
        y : array
            Each document's author.
        groups : array, optional
            The whole text that each document belongs to, which ``scale="cv"`` never splits.
            Counts carry their own.

        Warns
        -----
        ConvergenceWarning
            If the optimality conditions do not hold to `tol`.
        """
        require_separate(X.documents if isinstance(X, Counts) else ())
        groups = X.sources if groups is None and isinstance(X, Counts) else groups
        problem = self._problem(X, y)
        if isinstance(self.scale, str) and self.scale == "cv":
            self.scale_ = self._choose_scale(problem, groups)
        else:
            self.scale_ = self.scale
        scale = checked_scale(self.scale_, problem.n_classes, self.n_features_in_)
        (mode,) = self._modes(problem, [scale])
        self.coef_ = mode.coefficients.T
        self.intercept_ = mode.intercepts
        self.objective_, self.violation_, self.n_iter_ = mode[2:]
        return self

    def path(self, X: Design, y: ArrayLike, scales: ArrayLike | None = None) -> xr.DataArray:
        """Return the coefficients at several scales, each fit started from the one before.

        Parameters
        ----------
        X, y
            As in `fit`. The estimator itself is left as it is.
        scales : list of float, optional
            Best given rising. By default, those that ``scale="cv"`` tries.

        Returns
        -------
        xarray.DataArray
            With the dimensions scale, author and feature.
        """
        twin = sklearn.clone(self)
        problem = twin._problem(X, y)
        grid = scale_grid(problem) if scales is None else np.ravel(scales)
        modes = twin._modes(problem, [checked_scale(scale, 1, 1) for scale in grid])
        values = np.array([mode.coefficients.T for mode in modes])
        coords = {"scale": grid, "author": twin.classes_, "feature": twin._feature_labels()}
        return xr.DataArray(values, coords, list(coords), name="coefficients")

    def decision_function(self, X: Design) -> Array:
        """Return each author's logit; with two authors, the log odds of the second."""
        logits = self._logits(X)
        return logits[:, 1] - logits[:, 0] if len(self.classes_) == 2 else logits

    def predict_proba(self, X: Design) -> Array:
        """Return each author's probability at the mode, equation (1)."""
        return softmax(self._logits(X), axis=1)

    def predict_log_proba(self, X: Design) -> Array:
        """Return the logarithms of `predict_proba`, without underflow."""
        return log_softmax(self._logits(X), axis=1)

    def predict(self, X: Design) -> NDArray[np.generic]:
        """Return the most probable author of each document."""
        best = self._logits(X).argmax(axis=1)
        return self.classes_[best]

    def telling_features(self, top: int = 10) -> pd.DataFrame:
        """Return the `top` features that speak most for each author.

        Returns
        -------
        pandas.DataFrame
            The columns ``author``, ``feature`` and ``weight``: how far the author's coefficient
            lies above the mean of the others'.
        """
        check_is_fitted(self)
        require_whole(top, "top")
        labels = self._feature_labels()
        rows = []
        mean = self.coef_.mean(axis=0)
        size = len(self.classes_)
        for author, coefficients in zip(self.classes_, self.coef_, strict=True):
            lead = (coefficients - mean) * size / (size - 1)
            best = np.argsort(-lead, kind="stable")[:top]
            rows += [(author, labels[j], lead[j]) for j in best if lead[j] > 0]
        return pd.DataFrame(rows, columns=["author", "feature", "weight"])

    def _feature_labels(self) -> NDArray[np.generic]:
        return getattr(self, "feature_names_in_", np.arange(self.n_features_in_))

    def _logits(self, X: Design) -> Array:
        check_is_fitted(self)
        design = validate_data(self, _plain(X), accept_sparse="csr", dtype=np.float64, reset=False)
        return design @ self.coef_.T + self.intercept_

    def _problem(self, X: Design, y: ArrayLike) -> Problem:
        check_prior(self.prior)
        if self.solver not in SOLVERS:
            raise InputError(f"Unknown solver {self.solver!r}. Choose from {', '.join(SOLVERS)}.")
        if not isinstance(self.tol, Real) or not self.tol > 0:
            raise InputError(f"tol must be a positive number, not {self.tol!r}.")
        if self.max_iter is not None:
            require_whole(self.max_iter, "max_iter")
        design, y = validate_data(self, _plain(X), y, accept_sparse="csr", dtype=np.float64)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise InputError("The documents are all of one class. Give two or more authors.")
        design = sparse.csr_array(design) if sparse.issparse(design) else design
        return Problem(design, labels, len(self.classes_), self.prior, bool(self.fit_intercept))

    def _modes(self, problem: Problem, scales: Sequence[Array]) -> Iterator[Mode]:
        limit = self.max_iter or SOLVERS[self.solver]
        for mode in mode_path(problem, scales, self.solver, self.tol, limit):
            if not mode.violation <= self.tol:
                warnings.warn(
                    f"The fit stopped after {mode.iterations} iterations with its optimality "
                    f"conditions violated by {mode.violation:.2g} (tol is {self.tol:g}). "
                    "Raise max_iter, or use a smaller scale.",
                    _StoppedShort,
                    stacklevel=3,
                )
            yield mode

    def _choose_scale(self, problem: Problem, groups: Groups | None) -> float:
        labels = problem.labels
        if groups is not None and len(groups) != len(labels):
            raise InputError(f"There are {len(labels):,} documents but {len(groups):,} groups.")
        if isinstance(self.cv, int | np.integer):
            require_whole(self.cv, "cv", least=2)
            texts = np.arange(len(labels)) if groups is None else groups
            splits = contiguous_folds(labels, texts, int(self.cv))
        else:
            splits = list(check_cv(self.cv).split(problem.design, labels, groups))
        scales = scale_grid(problem)
        losses = held_out_losses(problem, scales, splits, self.solver, self.n_jobs)
        if losses is None:
            raise InputError(
                "The scale cannot be cross-validated: no author has a second text to hold out. "
                "Give the scale as a number."
            )
        self.cv_losses_ = pd.Series(losses, pd.Index(scales, name="scale"), name="log_loss")
        return float(scales[losses.argmin()])


def _plain(X: Design) -> Design:
    """Return Counts as a DataFrame, whose labels scikit-learn keeps; sparse if they are."""
    if not isinstance(X, Counts):
        return X
    if sparse.issparse(X.values):
        return pd.DataFrame.sparse.from_spmatrix(X.values, X.documents, X.features)
    return X.to_frame()
