"""Attribution by Higher Criticism, as a scikit-learn estimator."""

import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from wordprint.discrepancy.criticism import Array, Variant, check_settings
from wordprint.discrepancy.criticism_kernel import score_all_pairs
from wordprint.discrepancy.ranks import (
    break_ties,
    normalised_ranks,
    own_scores,
    pool,
    require_two_each,
)
from wordprint.errors import InputWarning
from wordprint.text.counts import Counts, CountsLike
from wordprint.text.messages import listing
from wordprint.text.windows import require_separate


class HigherCriticismClassifier(ClassifierMixin, BaseEstimator):
    """Give each document to the author from whose pooled counts it differs least.

    The method has scores and no probabilities, so there is no ``predict_proba``.

    Parameters
    ----------
    gamma, variant
        As in `higher_criticism`.
    calibrate : bool
        Compare ranks among each author's own documents, equation (7), in place of raw scores.
        Raw scores decide between equal ranks.
    n_jobs : int, optional
        Cores to use; by default all.

    Attributes
    ----------
    classes_ : ndarray
    corpora_ : ndarray
        Authors by features: the pooled counts.
    own_scores_ : ndarray
        With `calibrate`, each training document's score against the rest of its author's.

    References
    ----------
    Kipnis (2022), Higher Criticism for discriminating word-frequency tables and authorship
    attribution.

    Examples
    --------
    >>> known = [[90, 10, 50, 50], [10, 90, 50, 50]]
    >>> HigherCriticismClassifier().fit(known, ["A", "B"]).predict([[3, 30, 20, 15]]).tolist()
    ['B']
    """

    def __init__(
        self,
        gamma: float = 0.25,
        *,
        variant: Variant = "dagger",
        calibrate: bool = False,
        n_jobs: int | None = None,
    ) -> None:
        self.gamma = gamma
        self.variant = variant
        self.calibrate = calibrate
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.positive_only = True
        tags.classifier_tags.poor_score = True  # On data that are not counts of many features.
        return tags

    def fit(self, X: CountsLike, y: ArrayLike) -> "HigherCriticismClassifier":
        """Pool the counts `X` (documents by features) of each author in `y`."""
        check_settings(self.gamma, self.variant)
        require_separate(X.documents if isinstance(X, Counts) else ())
        X, y = validate_data(self, _plain(X), y, accept_sparse="csr", ensure_min_features=2)
        check_classification_targets(y)
        tables = self._tables(X)
        self.classes_, self._labels = np.unique(y, return_inverse=True)
        self.corpora_ = pool(tables, self._labels)
        if (empty := ~self.corpora_.any(axis=1)).any():
            warnings.warn(
                f"The documents of {listing(self.classes_[empty])} have none of the features, so "
                "that author is never chosen. Count more features.",
                InputWarning,
                stacklevel=2,
            )
        if self.calibrate:
            require_two_each(self._labels, self.classes_)
            measure = "hc" if self.variant == "dagger" else "hc-star"
            self.own_scores_ = own_scores(tables, self._labels, measure, self.gamma)
        return self

    def discrepancy(self, X: CountsLike) -> Array:
        """Return each document's raw score against each author. Smaller is closer."""
        check_is_fitted(self)
        tables = self._tables(validate_data(self, _plain(X), accept_sparse="csr", reset=False))
        if (empty := np.flatnonzero(~tables.any(axis=1))).size:
            message = f"Rows {listing(empty)} have none of the features, so all authors tie."
            warnings.warn(message, InputWarning, stacklevel=2)
        dagger = self.variant == "dagger"
        scores = score_all_pairs(tables, self.corpora_, self.gamma, dagger, self.n_jobs)
        # Nothing differs from an empty corpus, so give it more than any real score can be.
        return np.where(self.corpora_.any(axis=1), scores, 2.0 * self.n_features_in_)

    def decision_function(self, X: CountsLike) -> Array:
        """Return minus the scores or ranks; with two authors, the second's lead over the first."""
        closeness = -self._criterion(X)
        return closeness[:, 1] - closeness[:, 0] if len(self.classes_) == 2 else closeness

    def predict(self, X: CountsLike) -> NDArray[np.generic]:
        """Return the closest author of each document."""
        closest = self._criterion(X).argmin(axis=1)
        return self.classes_[closest]

    def _criterion(self, X: CountsLike) -> Array:
        scores = self.discrepancy(X)
        if not self.calibrate:
            return scores
        return break_ties(normalised_ranks(scores, self.own_scores_, self._labels), scores)

    def _tables(self, X: Array | sparse.csr_array) -> Array:
        check_non_negative(X, type(self).__name__)
        tables = np.ascontiguousarray(X if isinstance(X, np.ndarray) else X.toarray(), dtype=float)
        whole = np.rint(tables)
        if (whole != tables).any():
            # scikit-learn's protocol requires estimators to accept any non-negative numbers.
            message = "Higher Criticism needs whole counts; these fractions were rounded."
            warnings.warn(message, InputWarning, stacklevel=3)
        return whole


def _plain(X: CountsLike) -> CountsLike:
    return X.to_frame() if isinstance(X, Counts) else X
