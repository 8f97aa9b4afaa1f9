"""How many authors does this collection have, and which texts share one?"""

from __future__ import annotations

import json
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, TypedDict, Unpack

import numpy as np
import pandas as pd

from wordprint.analyses.common.base import recorded
from wordprint.analyses.common.evidence import (
    MOST_GROUPS,
    evidence,
)
from wordprint.analyses.common.fitted import AFTER_THE_FACT, FittedAnalysis, fit
from wordprint.analyses.common.inputs import checked_likelihood, load_table, most_frequent
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import quoted
from wordprint.errors import ModelWarning
from wordprint.inference.clustering.partition_prior import Alpha
from wordprint.models.clustering.dirichlet_process import DirichletProcessMixture
from wordprint.models.clustering.gaussian_dirichlet_process import GaussianDirichletProcessMixture
from wordprint.posterior.convert import Result
from wordprint.posterior.markers import marker_features
from wordprint.posterior.partitions import coclustering, n_clusters, point_partition
from wordprint.report import Block, Figure, Paragraph
from wordprint.runtime.parallel import Seed
from wordprint.text import Counts, Source
from wordprint.text.features.counting import WordList
from wordprint.text.messages import counted, listing
from wordprint.text.read.authors import MetadataLike
from wordprint.text.read.options import Reading

_CANDIDATE_FEATURES = 2000
_LEAST_FEATURES = 50
_STEADY_SHARE = 0.6
_MULTINOMIAL_FEATURES = 100
_FEW_DOCUMENTS = 8


@dataclass(kw_only=True, eq=False, repr=False)
class Clustering(FittedAnalysis):
    """The outcome of `cluster`.

    Attributes
    ----------
    labels : pandas.Series
        Each document's cluster, in the partition of least expected variation of information.
    coclustering : pandas.DataFrame
        The probability that each pair of documents shares an author.
    n_clusters : pandas.Series
        The probability of each number of authors.
    """

    title: ClassVar[str] = "How many authors?"
    model: DirichletProcessMixture | GaussianDirichletProcessMixture
    labels: pd.Series
    coclustering: pd.DataFrame
    n_clusters: pd.Series

    @property
    def answer(self) -> str:
        """The most probable number of authors, and its range."""
        chances = self.n_clusters
        low, high = chances.index[np.searchsorted(chances.cumsum(), [0.025, 0.975])]
        spread = "" if low == high else f"; 95% interval {low} to {high}"
        shown = self.labels.nunique()
        note = "" if shown == chances.idxmax() else f" The best single grouping has {shown}."
        return (
            f"The {len(self.labels):,} documents most probably show "
            f"{counted(int(chances.idxmax()), 'hand')} "
            f"(probability {quoted(chances.max())}{spread}).{note}"
        )

    @property
    def methods(self) -> str:
        """A paragraph on the method."""
        rows = {
            "gaussian": "standardised root frequencies, taken to be Gaussian about each author's "
            "mean with a shared, unknown covariance",
            "dirichlet-multinomial": "Dirichlet-multinomial counts with a learnt precision",
            "multinomial": "multinomial counts with an empirical Bayes base measure",
        }
        beliefs = self.settings.get("together") or self.settings.get("apart")
        return (
            f"{self._data_sentence()} They were clustered by a Dirichlet process mixture (Gill and "
            f"Swartz 2011), with concentration {self.model.alpha}, of {rows[self.likelihood]}. "
            f"{self._sampling_sentence()} "
            + ("Prior beliefs were added by Bayesian melding (Swartz 2011). " if beliefs else "")
            + "The partition shown minimises the expected variation of information."
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the ``clusters``, ``n_clusters``, ``coclustering`` and the ``features``."""
        together = self.coclustering.to_numpy()
        labels = self.labels.to_numpy()
        others = np.where(np.eye(len(labels), dtype=bool), -1.0, together)
        clusters = self.labels.to_frame()
        if len(set(self.counts.authors) - {None}) > 1:
            clusters["labelled"] = self.counts.authors
        mates = (labels[:, None] == labels) & (others >= 0)
        with np.errstate(invalid="ignore"):
            clusters["p_with_cluster"] = (together * mates).sum(axis=1) / mates.sum(axis=1)
        clusters["p_with_best_outsider"] = np.where(labels[:, None] == labels, 0, together).max(
            axis=1
        )
        return {
            "clusters": clusters.sort_values("cluster", kind="stable"),
            "n_clusters": self.n_clusters.to_frame(),
            "coclustering": self.coclustering,
            "features": marker_features(self.counts, self.labels),
        }

    def to_dict(self) -> dict[str, Json]:
        """Return the documents, their labels, the pairs' probabilities and the authors' number."""
        return {
            **self._shared_fields(),
            "labels": self.labels.tolist(),
            "coclustering": self.coclustering.to_numpy().tolist(),
            "n_clusters": {str(k): float(p) for k, p in self.n_clusters.items()},
        }

    def _figures(self) -> list[Figure]:
        from wordprint import plots

        authors = self.counts.authors
        # Names taken from files like fed_01 are all the same, and tell no cluster from another.
        named = authors if len(set(authors) - {None}) > 1 else None
        caption = (
            "The probability that two documents share an author. Each outlined square is a "
            "cluster; shade outside the squares, or pallor inside them, is doubt."
        )
        if self.labels.nunique() != self.n_clusters.idxmax():
            caption += (
                " The squares are the best single summary of that doubt, so their number need not "
                "be the likeliest number of authors."
            )
        return [
            Figure(
                lambda ax: plots.coclustering(self.coclustering, self.labels, authors=named, ax=ax),
                caption,
            ),
            Figure(
                lambda ax: plots.n_clusters(self.n_clusters, ax=ax),
                "The probability of each number of authors.",
            ),
        ]

    def _evidence(self) -> list[Block]:
        n_shown = self.labels.nunique()
        if n_shown == 1:
            return [Paragraph("All the documents fall in one cluster, so no word parts them.")]
        groups = self._marker_words(
            marker_features(self.counts, self.labels),
            self.labels,
            lambda name, ids: f"Cluster {name}: {listing(ids, 4)}",
        )
        only = f" The {MOST_GROUPS} largest clusters are shown." * (n_shown > MOST_GROUPS)
        return evidence(AFTER_THE_FACT + only, groups, self.corpora)

    def _diagnostics(self) -> list[tuple[str, str]]:
        checks = super()._diagnostics()
        attrs = self.result.attrs
        if "melding" not in attrs:
            return checks
        for each in json.loads(attrs["melding"])["beliefs"]:
            effect = (
                f"probability {quoted(each['before'])} without it, {quoted(each['after'])} with it"
                if each["melded"]
                else "left out, since no draw agreed"
            )
            checks.append(("Belief", f"{each['belief']}: {effect}."))
        effective = f"The weights leave {attrs['melding_ess']:,.0f} effective draws."
        return [*checks, ("Melding", effective)]


class _Priors(TypedDict, total=False):
    alpha: Alpha


class _Summaries(TypedDict):
    labels: pd.Series
    coclustering: pd.DataFrame
    n_clusters: pd.Series


def summaries(result: Result) -> _Summaries:
    """Return the fields of a `Clustering` that summarise its fit."""
    return {
        "labels": point_partition(result),
        "coclustering": coclustering(result),
        "n_clusters": n_clusters(result),
    }


def steady_features(counts: Counts) -> Counts:
    """Keep features that occur about once a document or more, and of those the least bursty.

    Words of topic are absent from most documents and heaped in a few. Burstiness is the variance
    between documents beyond sampling noise, over the squared mean. No labels are used.
    """
    if counts.shape[1] <= _LEAST_FEATURES:
        return counts
    totals = np.asarray(counts.values.sum(axis=0))
    common = np.clip(np.sum(totals >= len(counts)), _LEAST_FEATURES, _CANDIDATE_FEATURES)
    counts = most_frequent(counts, int(min(common, np.count_nonzero(totals))))
    table = counts.dense()
    expected = np.outer(counts.lengths, table.sum(axis=0) / counts.lengths.sum())
    burstiness = ((table - expected) ** 2 - expected).sum(axis=0) / (expected**2).sum(axis=0)
    kept = max(_LEAST_FEATURES, round(_STEADY_SHARE * len(burstiness)))
    return counts.select(features=np.sort(np.argsort(burstiness, kind="stable")[:kept]))


@recorded
def cluster(
    source: Source,
    *,
    likelihood: str = "gaussian",
    features: str | Sequence[str] | None = None,
    top: int | None = None,
    words: WordList | None = None,
    block: int | None = None,
    split: str | None = None,
    min_length: int | None = None,
    metadata: MetadataLike | None = None,
    encoding: str | None = None,
    alpha: Alpha | None = None,
    together: Sequence[Sequence[str]] = (),
    apart: Sequence[Sequence[str]] = (),
    engine: str | None = None,
    draws: int = 2000,
    random_seed: Seed = None,
    jobs: int | None = None,
    **reading: Unpack[Reading],
) -> Clustering:
    """Group documents by author, without being told how many authors there are.

    Parameters
    ----------
    source : texts or a table of counts
        Whatever `read_corpus`, `read_counts` or `as_counts` takes.
    likelihood : {"gaussian", "dirichlet-multinomial", "multinomial"}
        The last is the paper's model.
    features, top, words
        As in `count`. By default the Gaussian model takes frequent words that are evenly spread
        over the documents, and the others the 100 most frequent.
    block, split
        Cut the texts into blocks of so many words, or at a regular expression.
    min_length : int, optional
        Leave out shorter documents: by default, those under both 200 words and a tenth of the
        median length.
    metadata, encoding
        As in `read_corpus`. Authors' names are shown beside the result, and never used.
    alpha : float or prior, optional
        The Dirichlet process's concentration; larger values expect more authors.
    together, apart : lists of groups of document ids
        Soft beliefs that a group has one author, or that its documents all have different ones.
    engine, draws, random_seed, jobs
        As in a model's ``fit``.
    **reading
        The other options of `read_corpus`, such as ``by="scene"`` or ``fold="accents"``.

    Returns
    -------
    Clustering
    """
    gaussian = checked_likelihood(likelihood) == "gaussian"
    counts, corpora = load_table(
        source,
        default_top=_CANDIDATE_FEATURES if gaussian else _MULTINOMIAL_FEATURES,
        features=features,
        top=top,
        words=words,
        block=block,
        split=split,
        min_length=min_length,
        metadata=metadata,
        encoding=encoding,
        jobs=jobs,
        **reading,
    )
    if together or apart:
        from wordprint.analyses.beliefs import check_beliefs, meld_beliefs

        check_beliefs(counts.documents, together, apart)
    model: DirichletProcessMixture | GaussianDirichletProcessMixture
    priors: _Priors = {} if alpha is None else {"alpha": alpha}
    if gaussian:
        chosen = steady_features(counts) if top is None and words is None else counts
        model = GaussianDirichletProcessMixture(chosen, **priors)
        if len(counts) < _FEW_DOCUMENTS:
            warnings.warn(
                f"With only {len(counts)} documents the model can barely learn how much one "
                "author varies, so the answer is mostly the prior. Add texts, or cut them into "
                "blocks.",
                ModelWarning,
                stacklevel=3,
            )
    else:
        model = DirichletProcessMixture(counts, likelihood=likelihood, **priors)
    result = fit(model, draws, engine, random_seed, jobs)
    if together or apart:
        result = meld_beliefs(
            model, result, together=together, apart=apart, random_seed=random_seed
        )
    return Clustering(
        model=model, result=result, likelihood=likelihood, corpora=corpora, **summaries(result)
    )
