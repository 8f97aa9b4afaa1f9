"""The methods by name, and those of the papers and of Burrows as methods of attribution."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import gammaln, log_softmax, logsumexp

from wordprint.attribution.base import Fitted, Known, Method, State, Verdict
from wordprint.attribution.stacked import Stacked
from wordprint.attribution.views import DEFAULT_FEATURES, DEFAULT_TOP, Array, Rows, add_rows, roots
from wordprint.errors import InputError
from wordprint.inference.folds import contiguous_folds
from wordprint.inference.softmax_objective import Prior

DEFAULT_METHOD = "stacked"
_GAMMA = 0.25
_PATH_FEATURES = 30
_NOTHING_HELD_OUT = (
    "Each author has one text, so the prior's scale cannot be cross-validated and is set to 1. "
    "The probabilities are not calibrated: add a second text by each."
)


def _dense(table: Any) -> Array:
    return table.astype(float).toarray()


def _pooled(known: Known) -> Array:
    return _dense(add_rows(known.blocks.table, known.blocks.labels))


def _on_all_columns(known: Known, **state: Any) -> Fitted:
    return Fitted(state, np.arange(len(known.features)))


def _deviance_lead(table: Any, best: Array, rival: Array) -> Array:
    """Return each feature's part in the log likelihood ratio of two rows of pooled counts."""
    counts = _dense(table)
    first, second = ((each + 1) / (each + 1).sum(axis=1, keepdims=True) for each in (best, rival))
    return counts * np.log(first / second) - counts.sum(axis=1, keepdims=True) * (first - second)


@dataclass(frozen=True, kw_only=True)
class Multinomial(Method):
    """Each author draws words from one multinomial, whose rates have a uniform prior."""

    def fit(self, known: Known, seed: int, jobs: int | None) -> Fitted:
        """Pool each author's counts."""
        return _on_all_columns(known, corpora=_pooled(known))

    def judge(self, state: State, table: Any, lengths: Array, jobs: int | None) -> Verdict:
        """Integrate the rates out. A new author is one of whom nothing has been seen."""
        totals, evidence = table.sum(axis=1), []
        for shape in np.pad(state["corpora"], ((0, 1), (0, 0))) + 1.0:
            terms = table.astype(float)
            terms.data = gammaln(shape[terms.indices] + terms.data) - gammaln(shape[terms.indices])
            evidence.append(
                terms.sum(axis=1) + gammaln(shape.sum()) - gammaln(shape.sum() + totals)
            )
        known, new = np.transpose(evidence[:-1]), evidence[-1]
        return Verdict(log_softmax(known, axis=1), new - logsumexp(known, 1, 1 / known.shape[1]))

    def evidence(self, state: State, table: Any, best: Rows, rival: Rows) -> Array:
        """Return each feature's part in the log likelihood ratio."""
        return _deviance_lead(table, state["corpora"][best], state["corpora"][rival])


@dataclass(frozen=True, kw_only=True)
class Regression(Method):
    """The mode of multinomial logistic regression on standardised root frequencies."""

    prior: Prior

    def fit(self, known: Known, seed: int, jobs: int | None) -> Fitted:
        """Choose the prior's scale on held-out whole texts, and follow the path up to it."""
        from wordprint.models.logistic_classifier import BayesianLogisticClassifier

        blocks, design = known.blocks, roots(known.blocks.table)
        centre = design.mean(axis=0)
        spread = np.sqrt(np.maximum(design.power(2).mean(axis=0) - centre**2, 0.0))
        gains = 1.0 / np.where(spread > 1e-6, spread, np.inf)
        design = design @ sparse.diags_array(gains)
        folds = contiguous_folds(blocks.labels, blocks.texts, 3)
        scale = "cv" if folds else 1.0
        model = BayesianLogisticClassifier(self.prior, scale, tol=1e-3, cv=folds, n_jobs=jobs)
        model.fit(design, blocks.labels)
        scales = model.scale_ * np.geomspace(0.01, 1.0, 7)
        telling = np.argsort(-np.ptp(model.coef_, axis=0), kind="stable")[:_PATH_FEATURES]
        fitted = _on_all_columns(
            known,
            centre=centre,
            coefficients=model.coef_ * gains,
            intercepts=model.intercept_,
            path=model.path(design, blocks.labels, scales).values[..., telling],
            path_scales=scales,
            path_columns=telling,
        )
        return fitted if folds else fitted._replace(cautions=(_NOTHING_HELD_OUT,))

    def judge(self, state: State, table: Any, lengths: Array, jobs: int | None) -> Verdict:
        """Return the probabilities at the mode."""
        logits = roots(table) @ state["coefficients"].T + state["intercepts"]
        return Verdict(log_softmax(logits, axis=1))

    def evidence(self, state: State, table: Any, best: Rows, rival: Rows) -> Array:
        """Return each feature's part in the log odds."""
        lead = state["coefficients"][best] - state["coefficients"][rival]
        return (roots(table).toarray() - state["centre"]) * lead


@dataclass(frozen=True, kw_only=True)
class NearestCorpus(Method):
    """The discrepancy from each author's pooled counts, raw or as a rank."""

    measure: str
    ranked: bool = False

    def fit(self, known: Known, seed: int, jobs: int | None) -> Fitted:
        """Pool each author's counts; for ranks, score each text against the rest."""
        from wordprint.discrepancy import criticism, ranks

        corpora, labels = _pooled(known), known.blocks.labels
        criticism.check_tables(corpora, known.authors)
        if not self.ranked:
            return _on_all_columns(known, corpora=corpora)
        ranks.require_two_each(labels, known.authors)
        own = ranks.own_scores(_dense(known.blocks.table), labels, self.measure, _GAMMA)
        return _on_all_columns(known, corpora=corpora, own_scores=own, labels=labels)

    def judge(self, state: State, table: Any, lengths: Array, jobs: int | None) -> Verdict:
        """Return the discrepancies."""
        from wordprint.discrepancy import measures, ranks

        scores = measures.discrepancies(_dense(table), state["corpora"], self.measure, _GAMMA, jobs)
        if not self.ranked:
            return Verdict(scores)
        places = ranks.normalised_ranks(scores, state["own_scores"], state["labels"])
        return Verdict(ranks.break_ties(places, scores))

    def evidence(self, state: State, table: Any, best: Rows, rival: Rows) -> Array:
        """Return how much less each feature sets the text apart from `best` than from `rival`."""
        from wordprint.discrepancy.criticism import allocation_pvalues
        from wordprint.discrepancy.measures import unit_rows

        first, second = state["corpora"][best], state["corpora"][rival]
        if self.measure == "cosine":
            rows = unit_rows(_dense(table))
            return (rows - unit_rows(second)) ** 2 - (rows - unit_rows(first)) ** 2
        if not self.measure.startswith("hc"):
            return _deviance_lead(table, first, second)
        near, far = (
            np.array(list(map(allocation_pvalues, table.toarray(), corpora.astype(np.int64))))
            for corpora in (first, second)
        )
        return np.log(near + 1e-300) - np.log(far + 1e-300)


@dataclass(frozen=True, kw_only=True)
class NearestText(Method):
    """The distance to each author's nearest text, or a vote among the nearest texts."""

    measure: str
    neighbours: int = 1

    def fit(self, known: Known, seed: int, jobs: int | None) -> Fitted:
        """Keep each text's frequencies, standardised for the Deltas."""
        from wordprint.discrepancy import measures

        tables = _dense(known.blocks.table)
        centre, spread = np.zeros(tables.shape[1]), np.ones(tables.shape[1])
        if self.measure in measures.DELTAS:
            centre, spread = measures.frequency_moments(tables)
        profiles, labels = measures.z_scores(tables, centre, spread), known.blocks.labels
        gains = 1.0 / spread
        return _on_all_columns(known, profiles=profiles, labels=labels, centre=centre, gains=gains)

    def _profiles_and_distances(self, state: State, table: Any) -> tuple[Array, Array]:
        from wordprint.discrepancy.measures import delta

        counts = _dense(table)
        rows = (counts / counts.sum(axis=1, keepdims=True) - state["centre"]) * state["gains"]
        measure = "delta" if self.measure == "delta" else "cosine-delta"
        return rows, delta(rows, state["profiles"], measure)

    def judge(self, state: State, table: Any, lengths: Array, jobs: int | None) -> Verdict:
        """Return the distances, or the share of the neighbours that are by somebody else."""
        distances, labels = self._profiles_and_distances(state, table)[1], state["labels"]
        authors = np.unique(labels)
        nearest = np.transpose([distances[:, labels == k].min(axis=1) for k in authors])
        if self.neighbours == 1:
            return Verdict(nearest)
        voters = labels[np.argsort(distances, axis=1, kind="stable")[:, : self.neighbours]]
        return Verdict((voters[..., None] != authors).mean(axis=1) + 1e-9 * nearest)

    def evidence(self, state: State, table: Any, best: Rows, rival: Rows) -> Array:
        """Return how much nearer each feature is to the nearest text of `best` than of `rival`."""
        from wordprint.discrepancy.measures import unit_rows

        rows, distances = self._profiles_and_distances(state, table)
        near, far = (
            state["profiles"][
                np.where(state["labels"] == who[:, None], distances, np.inf).argmin(1)
            ]
            for who in (best, rival)
        )
        if self.measure == "delta":
            return np.abs(rows - far) - np.abs(rows - near)
        rows, near, far = map(unit_rows, (rows, near, far))
        return (rows - far) ** 2 - (rows - near) ** 2


def _regression(prior: Prior) -> Regression:
    return Regression(
        description=f"the mode of Bayesian multinomial logistic regression with a {prior.title()} "
        "prior (Madigan, Genkin, Lewis and Fradkin 2005) on standardised root frequencies, the "
        "prior's scale being chosen on held-out whole texts",
        features="words+punctuation",
        top=1500,
        gives_probabilities=True,
        cuts_blocks=True,
        prior=prior,
    )


def _nearest_corpus(measure: str, name: str, **options: Any) -> NearestCorpus:
    description = f"{name} from each candidate's pooled texts (Kipnis 2022)"
    return NearestCorpus(description=description, top=1500, measure=measure, **options)


def _nearest_text(measure: str, description: str, neighbours: int = 1) -> NearestText:
    return NearestText(
        description=description, frequencies_suffice=True, measure=measure, neighbours=neighbours
    )


_BY_NAME: dict[str, Method] = {
    DEFAULT_METHOD: Stacked(
        description="ridge discriminant analysis of root frequencies, one for each kind of "
        "feature, with the scores combined by a Bayesian conditional logit that was fitted to "
        "passages of held-out whole texts",
        features=DEFAULT_FEATURES,
        top=DEFAULT_TOP,
        gives_probabilities=True,
        cuts_blocks=True,
        learns_from_snippets=True,
    ),
    "regression": _regression("laplace"),
    "ridge": _regression("gaussian"),
    "multinomial": Multinomial(
        description="a multinomial model of each candidate's words, with a uniform prior on its "
        "rates",
        gives_probabilities=True,
    ),
    "hc": _nearest_corpus("hc", "the Higher Criticism discrepancy"),
    "hc-star": _nearest_corpus("hc-star", "the unrestricted Higher Criticism discrepancy"),
    "hc-rank": _nearest_corpus("hc", "the rank of the Higher Criticism discrepancy", ranked=True),
    "g2": _nearest_corpus("g2", "the likelihood-ratio divergence"),
    "cressie-read": _nearest_corpus("cressie-read", "the Cressie-Read divergence"),
    "pearson": _nearest_corpus("pearson", "Pearson's divergence"),
    "cosine": _nearest_corpus("cosine", "the cosine discrepancy"),
    "cosine-knn": _nearest_text("cosine", "a vote of the five texts nearest by cosine", 5),
    "delta": _nearest_text("delta", "Delta (Burrows 2002) to each candidate's nearest text"),
    "cosine-delta": _nearest_text(
        "cosine-delta", "cosine Delta (Smith and Aldridge 2011) to each candidate's nearest text"
    ),
}
METHODS = tuple(_BY_NAME)
"""The names of the methods, the default first."""


def method_named(name: Any) -> Method:
    """Return a method, or list those there are."""
    if not isinstance(name, str) or name not in _BY_NAME:
        raise InputError(f"Unknown method {name!r}. Choose from {', '.join(METHODS)}.")
    return _BY_NAME[name]
