"""The methods by name, and those of the papers and of Burrows as methods of attribution."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import gammaln, log_softmax, logsumexp

from wordprint.attribution.base import AttributionMethod, Fitted, Known, Prediction, State
from wordprint.attribution.stacked import Stacked
from wordprint.attribution.views import (
    DEFAULT_FEATURES,
    DEFAULT_TOP,
    POOL_PER_FEATURE,
    Array,
    Rows,
    View,
    add_rows,
    most_widespread,
    root_frequencies,
)
from wordprint.discrepancy import criticism, measures, ranks
from wordprint.errors import InputError
from wordprint.inference.regression.folds import contiguous_folds
from wordprint.inference.regression.softmax_objective import Prior

DEFAULT_METHOD = "stacked"
_GAMMA = 0.25
_NEIGHBOURS = 5
_PATH_FEATURES = 30
_NOTHING_HELD_OUT = (
    "Each author has one text, so the prior's scale cannot be cross-validated and is set to 1. "
    "The probabilities are not calibrated: add a second text by each."
)


def _dense(table: sparse.csr_array) -> Array:
    return table.astype(float).toarray()


def _pooled(known: Known) -> Array:
    return _dense(add_rows(known.blocks.table, known.blocks.labels))


def _on_all_columns(known: Known, **state: Array | Rows) -> Fitted:
    return Fitted(state, np.arange(len(known.features)))


def _deviance_lead(table: sparse.csr_array, best: Array, rival: Array) -> Array:
    """Return each feature's part in the log likelihood ratio of two rows of pooled counts."""
    counts = _dense(table)
    first, second = ((each + 1) / (each + 1).sum(axis=1, keepdims=True) for each in (best, rival))
    return counts * np.log(first / second) - counts.sum(axis=1, keepdims=True) * (first - second)


def _cosine_lead(rows: Array, best: Array, rival: Array) -> Array:
    """Return each feature's part in twice the difference of two cosine distances."""
    rows, best, rival = map(measures.unit_rows, (rows, best, rival))
    return (rows - rival) ** 2 - (rows - best) ** 2


@dataclass(frozen=True, kw_only=True)
class Multinomial(AttributionMethod):
    """Each author draws words from one multinomial, whose rates have a uniform prior."""

    def fit(self, known: Known, seed: int, jobs: int | None) -> Fitted:
        """Return each author's pooled counts."""
        return _on_all_columns(known, corpora=_pooled(known))

    def judge(
        self, state: State, table: sparse.csr_array, lengths: Array, jobs: int | None
    ) -> Prediction:
        """Return log probabilities with the rates integrated out, a new author's from the prior."""
        totals = table.sum(axis=1)
        evidence = []
        for shape in np.pad(state["corpora"], ((0, 1), (0, 0))) + 1.0:
            terms = table.astype(float)
            terms.data = gammaln(shape[terms.indices] + terms.data) - gammaln(shape[terms.indices])
            evidence.append(
                terms.sum(axis=1) + gammaln(shape.sum()) - gammaln(shape.sum() + totals)
            )
        known = np.transpose(evidence[:-1])
        new = evidence[-1]
        return Prediction(log_softmax(known, axis=1), new - logsumexp(known, 1, 1 / known.shape[1]))

    def evidence(self, state: State, table: sparse.csr_array, best: Rows, rival: Rows) -> Array:
        """Return each feature's part in the log likelihood ratio."""
        return _deviance_lead(table, state["corpora"][best], state["corpora"][rival])


@dataclass(frozen=True, kw_only=True)
class PenalisedRegression(AttributionMethod):
    """The mode of multinomial logistic regression on scaled root frequencies."""

    prior: Prior

    def width(self, top: int | None) -> int:
        """Return more features than are used, so that the most widespread can be chosen."""
        return POOL_PER_FEATURE * (top or self.top)

    def fit(self, known: Known, seed: int, jobs: int | None) -> Fitted:
        """Return the path of fits, up to the prior's scale that suits held-out whole texts."""
        from wordprint.models.regression.logistic_classifier import BayesianLogisticClassifier

        blocks = known.blocks
        # A sparse prior would otherwise explain each book by its characters' names.
        everything = View("all", np.arange(len(known.features)), known.top or self.top)
        columns = np.sort(most_widespread(blocks.merged(blocks.texts).table, everything))
        design = root_frequencies(blocks.table[:, columns])
        centre = design.mean(axis=0)
        spread = np.sqrt(np.maximum(design.power(2).mean(axis=0) - centre**2, 0.0))
        gains = np.where(spread > 1e-6, spread, np.inf) ** -0.5  # Halfway to z-scores.
        design = design @ sparse.diags_array(gains)
        folds = contiguous_folds(blocks.labels, blocks.texts, 3)
        scale = "cv" if folds else 1.0
        model = BayesianLogisticClassifier(self.prior, scale, tol=1e-3, cv=folds, n_jobs=jobs)
        model.fit(design, blocks.labels)
        scales = np.multiply(model.scale_, np.geomspace(0.01, 1.0, 7))
        telling = np.argsort(-np.ptp(model.coef_, axis=0), kind="stable")[:_PATH_FEATURES]
        state: State = {
            "centre": centre,
            "coefficients": model.coef_ * gains,
            "intercepts": model.intercept_,
            "path": model.path(design, blocks.labels, scales).values[..., telling],
            "path_scales": scales,
            "path_columns": telling,
        }
        return Fitted(state, columns, () if folds else (_NOTHING_HELD_OUT,))

    def judge(
        self, state: State, table: sparse.csr_array, lengths: Array, jobs: int | None
    ) -> Prediction:
        """Return the probabilities at the mode."""
        logits = root_frequencies(table) @ state["coefficients"].T + state["intercepts"]
        return Prediction(log_softmax(logits, axis=1))

    def evidence(self, state: State, table: sparse.csr_array, best: Rows, rival: Rows) -> Array:
        """Return each feature's part in the log odds."""
        lead = state["coefficients"][best] - state["coefficients"][rival]
        return (root_frequencies(table).toarray() - state["centre"]) * lead


@dataclass(frozen=True, kw_only=True)
class NearestCorpus(AttributionMethod):
    """The discrepancy from each author's pooled counts, raw or as a rank."""

    measure: str
    ranked: bool = False

    def fit(self, known: Known, seed: int, jobs: int | None) -> Fitted:
        """Return each author's pooled counts and, for ranks, each text's score against the rest."""
        corpora = _pooled(known)
        labels = known.blocks.labels
        criticism.check_tables(corpora, known.authors)
        if not self.ranked:
            return _on_all_columns(known, corpora=corpora)
        ranks.require_two_each(labels, known.authors)
        own = ranks.own_scores(_dense(known.blocks.table), labels, self.measure, _GAMMA)
        return _on_all_columns(known, corpora=corpora, own_scores=own, labels=labels)

    def judge(
        self, state: State, table: sparse.csr_array, lengths: Array, jobs: int | None
    ) -> Prediction:
        """Return the discrepancies."""
        scores = measures.discrepancies(_dense(table), state["corpora"], self.measure, _GAMMA, jobs)
        if not self.ranked:
            return Prediction(scores)
        places = ranks.normalised_ranks(scores, state["own_scores"], state["labels"])
        return Prediction(ranks.break_ties(places, scores))

    def evidence(self, state: State, table: sparse.csr_array, best: Rows, rival: Rows) -> Array:
        """Return how much less each feature sets the text apart from `best` than from `rival`."""
        first, second = state["corpora"][best], state["corpora"][rival]
        if self.measure == "cosine":
            return _cosine_lead(_dense(table), first, second)
        if not self.measure.startswith("hc"):
            return _deviance_lead(table, first, second)
        near, far = (
            np.array(
                list(map(criticism.allocation_pvalues, table.toarray(), corpora.astype(np.int64)))
            )
            for corpora in (first, second)
        )
        return np.log(near + 1e-300) - np.log(far + 1e-300)


@dataclass(frozen=True, kw_only=True)
class Delta(AttributionMethod):
    """The distance of standardised frequencies from their mean in each author's texts."""

    measure: str

    def fit(self, known: Known, seed: int, jobs: int | None) -> Fitted:
        """Return each author's mean z-scores, standardised over the known texts."""
        tables = _dense(known.blocks.table)
        labels = known.blocks.labels
        centre, spread = measures.frequency_moments(tables)
        sums = add_rows(measures.z_scores(tables, centre, spread), labels)
        profiles = sums / np.bincount(labels)[:, None]
        return _on_all_columns(known, profiles=profiles, centre=centre, spread=spread)

    def judge(
        self, state: State, table: sparse.csr_array, lengths: Array, jobs: int | None
    ) -> Prediction:
        """Return the distances."""
        rows = measures.z_scores(_dense(table), state["centre"], state["spread"])
        return Prediction(measures.delta(rows, state["profiles"], self.measure))

    def evidence(self, state: State, table: sparse.csr_array, best: Rows, rival: Rows) -> Array:
        """Return how much nearer each feature is to `best` than to `rival`."""
        rows = measures.z_scores(_dense(table), state["centre"], state["spread"])
        near, far = state["profiles"][best], state["profiles"][rival]
        if self.measure == "delta":
            return np.abs(rows - far) - np.abs(rows - near)
        return _cosine_lead(rows, near, far)


@dataclass(frozen=True, kw_only=True)
class Neighbours(AttributionMethod):
    """A vote among the known texts that are nearest by cosine."""

    def fit(self, known: Known, seed: int, jobs: int | None) -> Fitted:
        """Return every text's counts."""
        return _on_all_columns(known, texts=_dense(known.blocks.table), labels=known.blocks.labels)

    def judge(
        self, state: State, table: sparse.csr_array, lengths: Array, jobs: int | None
    ) -> Prediction:
        """Return the share of the neighbours that are by somebody else; the nearest breaks ties."""
        distances = measures.cosine_distances(_dense(table), state["texts"])
        labels = state["labels"]
        authors = np.unique(labels)
        nearest = np.transpose([distances[:, labels == k].min(axis=1) for k in authors])
        voters = labels[np.argsort(distances, axis=1, kind="stable")[:, :_NEIGHBOURS]]
        return Prediction((voters[..., None] != authors).mean(axis=1) + 1e-9 * nearest)

    def evidence(self, state: State, table: sparse.csr_array, best: Rows, rival: Rows) -> Array:
        """Return how much nearer each feature is to the nearest text of `best` than of `rival`."""
        rows = _dense(table)
        texts = state["texts"]
        distances = measures.cosine_distances(rows, texts)
        near, far = (
            texts[np.where(state["labels"] == who[:, None], distances, np.inf).argmin(axis=1)]
            for who in (best, rival)
        )
        return _cosine_lead(rows, near, far)


def _regression(prior: Prior) -> PenalisedRegression:
    return PenalisedRegression(
        description=f"the mode of Bayesian multinomial logistic regression with a {prior.title()} "
        "prior (Madigan, Genkin, Lewis and Fradkin 2005) on scaled root frequencies, the "
        "prior's scale being chosen on held-out whole texts",
        features="words+punctuation",
        top=1500,
        gives_probabilities=True,
        cuts_blocks=True,
        prior=prior,
    )


def _nearest_corpus(measure: str, name: str, *, ranked: bool = False) -> NearestCorpus:
    description = f"{name} from each candidate's pooled texts (Kipnis 2022)"
    return NearestCorpus(description=description, top=1500, measure=measure, ranked=ranked)


def _delta(measure: str, name: str) -> Delta:
    description = f"{name} from the mean of each candidate's standardised frequencies"
    return Delta(description=description, frequencies_suffice=True, measure=measure)


_BY_NAME: dict[str, AttributionMethod] = {
    DEFAULT_METHOD: Stacked(
        description="ridge discriminant analysis of root frequencies, one for each kind of "
        "feature, with the scores combined by a Bayesian conditional logit that was fitted to "
        "passages of held-out whole texts",
        features=DEFAULT_FEATURES,
        top=DEFAULT_TOP,
        gives_probabilities=True,
        cuts_blocks=True,
        longest_block=2000,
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
    "cosine-knn": Neighbours(
        description="a vote of the five known texts nearest by cosine", frequencies_suffice=True
    ),
    "delta": _delta("delta", "Delta (Burrows 2002)"),
    "cosine-delta": _delta("cosine-delta", "cosine Delta (Smith and Aldridge 2011)"),
}
METHODS = tuple(_BY_NAME)
"""The names of the methods, the default first."""


def method_named(name: str) -> AttributionMethod:
    """Return the method of that name. The error for an unknown name lists those there are."""
    if not isinstance(name, str) or name not in _BY_NAME:
        raise InputError(f"Unknown method {name!r}. Choose from {', '.join(METHODS)}.")
    return _BY_NAME[name]
