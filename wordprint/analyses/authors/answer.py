"""The answer of `cluster`: its sentences, tables and figures."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, TypeAlias

import numpy as np
import pandas as pd

from wordprint.analyses.authors import sensitivity
from wordprint.analyses.authors.artefacts import artefact_warning, artefacts
from wordprint.analyses.authors.track_record import track_record
from wordprint.analyses.common.evidence import MOST_GROUPS, evidence
from wordprint.analyses.common.fitted import AFTER_THE_FACT, FittedAnalysis
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import quoted
from wordprint.errors import InputError
from wordprint.exploration.trees import Tree, posterior_tree
from wordprint.models.authorship.model import AuthorshipModel
from wordprint.models.clustering.dirichlet_process import DirichletProcessMixture
from wordprint.posterior.convert import pooled_draws
from wordprint.posterior.markers import marker_features
from wordprint.posterior.partitions import coclustering, n_clusters, point_partition
from wordprint.priors import Prior
from wordprint.report import Block, Caution, Figure, Paragraph, Section, Table
from wordprint.text import write_table
from wordprint.text.messages import counted, listing

ClusteringModel: TypeAlias = AuthorshipModel | DirichletProcessMixture
_FEW_DOCUMENTS = 8
_SHORT_DOCUMENTS = 5000
_SHORTEST_SOUND = 1500
_NEW = "(new)"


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
    probabilities : pandas.DataFrame or None
        With ``pin``, each other document's probability of joining each pinned author, and in the
        column ``"(new)"`` of joining none.
    """

    title: ClassVar[str] = "How many authors?"
    model: ClusteringModel
    labels: pd.Series = field(init=False)
    coclustering: pd.DataFrame = field(init=False)
    n_clusters: pd.Series = field(init=False)
    probabilities: pd.DataFrame | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.labels = point_partition(self.result)
        self.coclustering = coclustering(self.result)
        self.n_clusters = n_clusters(self.result)

    @cached_property
    def tree(self) -> Tree:
        """A tree whose ``support`` is the probability that one hand wrote all of a branch."""
        return posterior_tree(self.coclustering, pooled_draws(self.result, "partition"))

    def sensitivity(self) -> pd.DataFrame:
        """Refit the default model briefly under other settings and numbers of features.

        Returns
        -------
        pandas.DataFrame
            For each setting, the likeliest number of ``hands``, its 95% interval from ``low`` to
            ``high``, and the ``agreement`` (adjusted Rand index) with `labels`.
        """
        raise InputError("Only the gaussian likelihood has a table of other settings.")

    @property
    def answer(self) -> str:
        """The most probable number of authors, and its range."""
        chances = self.n_clusters
        low, high = sensitivity.interval(chances)
        spread = "" if low == high else f"; 95% interval {low} to {high}"
        shown = self.labels.nunique()
        note = "" if shown == chances.idxmax() else f" The best single grouping has {shown}."
        whose = f" of {self._name}" * bool(self._name)
        return (
            f"The {len(self.labels):,} documents{whose} most probably show "
            f"{counted(int(chances.idxmax()), 'hand')} "
            f"(probability {quoted(chances.max())}{spread}).{note}"
        )

    @property
    def methods(self) -> str:
        """A paragraph on the method."""
        beliefs = self.settings.get("together") or self.settings.get("apart")
        return (
            f"{self._data_sentence()} {self._model_sentence()} {self._sampling_sentence()} "
            + ("Prior beliefs were added by Bayesian melding (Swartz 2011). " if beliefs else "")
            + "The partition shown minimises the expected variation of information."
        )

    def _model_sentence(self) -> str:
        rows = {
            "dirichlet-multinomial": "Dirichlet-multinomial counts with a learnt precision",
            "multinomial": "multinomial counts with an empirical Bayes base measure",
        }
        return (
            "They were clustered by a Dirichlet process mixture (Gill and Swartz 2011), with "
            f"concentration {self.model.priors['alpha']}, of {rows[self.likelihood]}."
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the ``clusters``, ``n_clusters``, ``coclustering`` and the ``features``."""
        together = self.coclustering.to_numpy()
        labels = self.labels.to_numpy()
        same = labels[:, None] == labels
        clusters = self.labels.to_frame()
        if len(set(self.counts.authors) - {None}) > 1:
            clusters["labelled"] = self.counts.authors
        mates = same & ~np.eye(len(labels), dtype=bool)
        with np.errstate(invalid="ignore"):
            clusters["p_with_cluster"] = (together * mates).sum(axis=1) / mates.sum(axis=1)
        clusters["p_with_best_outsider"] = np.where(same, 0, together).max(axis=1)
        return {
            "clusters": clusters.sort_values("cluster", kind="stable"),
            "n_clusters": self.n_clusters.to_frame(),
            "coclustering": self.coclustering,
            "features": self._markers(),
        }

    def to_dict(self) -> dict[str, Json]:
        """Return the documents, their labels, the pairs' probabilities and the authors' number."""
        return {
            **self._shared_fields(),
            "labels": self.labels.tolist(),
            "coclustering": self.coclustering.to_numpy().tolist(),
            "n_clusters": {str(k): float(p) for k, p in self.n_clusters.items()},
            "newick": self.tree.newick(),
            "background": self.background,
        }

    def _markers(self) -> pd.DataFrame:
        return marker_features(self.counts, self.labels)

    def _save_fit(self, folder: Path) -> None:
        super()._save_fit(folder)
        self.tree.save(folder / "tree.nwk")

    def _figures(self) -> list[Figure]:
        from wordprint import plots

        authors = self.counts.authors
        # Names taken from files like fed_01 are all the same, and tell no cluster from another.
        named = authors if len(set(authors) - {None}) > 1 else None
        by_author = self._marks.copy()
        if by_author.get("colour") is None and named:
            by_author["colour"] = pd.Series(named, self.labels.index, name="author")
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
                lambda ax: plots.coclustering(
                    self.coclustering, self.labels, authors=named, ax=ax, **self._marks
                ),
                caption,
                "coclustering",
                self.coclustering,
            ),
            Figure(
                lambda ax: plots.posterior_tree(self.tree, ax=ax, **by_author),
                "Each fork stands at the probability that all its documents share an author.",
                "tree",
                self.tree._forks(),
            ),
            Figure(
                lambda ax: plots.n_clusters(self.n_clusters, ax=ax),
                "The probability of each number of authors.",
                "n_clusters",
                self.n_clusters.to_frame(),
            ),
        ]

    def _evidence(self) -> list[Block]:
        n_shown = self.labels.nunique()
        if n_shown == 1:
            return [Paragraph("All the documents fall in one cluster, so no word parts them.")]
        groups = self._marker_words(
            self._markers(),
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


@dataclass(kw_only=True, eq=False, repr=False)
class Authorship(Clustering):
    """A clustering by the default model, which knows of works, pinned authors and its settings."""

    model: AuthorshipModel
    _options: sensitivity.Settings
    _priors: dict[str, Any]  # Those that the user replaced.
    _jobs: int | None
    _artefacts: pd.DataFrame = field(init=False)
    _sensitivity: pd.DataFrame | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._artefacts = artefacts(
            self._data.counts, self.model.features, self.labels, self.corpora
        )
        if pinned := self._options["known"]:
            self.probabilities = _joining(self.coclustering, pinned)

    def sensitivity(self) -> pd.DataFrame:
        """Return the number of hands under other settings, as `Clustering.sensitivity` says."""
        if self._sensitivity is None:
            arguments = self.model, self._options, self._priors, self.result, self.labels
            self._sensitivity = sensitivity.sensitivity(*arguments, self._jobs)
        return self._sensitivity.copy()

    @property
    def answer(self) -> str:
        """The most probable number of authors, how settled it is, and who joins those pinned."""
        sentences = [super().answer]
        low, high = sensitivity.interval(self.n_clusters)
        p_one = self.n_clusters.get(1, 0.0)
        if (self.n_clusters.max() < 0.7 and high >= 1.5 * low) or 0.1 < p_one < 0.9:
            short = np.median(self.counts.lengths) < _SHORT_DOCUMENTS
            reasons = ["few"] * (len(self.labels) < _FEW_DOCUMENTS) + ["short"] * bool(short)
            why = (
                f"The texts are too {' and too '.join(reasons)} to"
                if reasons
                else "The texts do not"
            )
            sentences.append(f"{why} settle the number: quote the interval.")
        if self.n_clusters.idxmax() > 1 and p_one >= 0.01:
            sentences.append(f"That one hand wrote them all has probability {quoted(p_one)}.")
        if self.probabilities is not None and len(self.probabilities):
            joined = self.probabilities.idxmax(axis=1).value_counts()
            shares = [
                f"{n:,} to {'a new hand' if name == _NEW else name}" for name, n in joined.items()
            ]
            sentences.append(f"Of those not pinned, it gives {listing(shares, 6)}.")
        return " ".join(sentences) + self._caveat

    @property
    def trust(self) -> str:
        """The background, whether the sampler converged, and how such answers have fared."""
        spelling = " Some clusters rest on spelling, typography or names: heed the warning."
        short = " Texts as short as these are often grouped wrongly."
        short *= bool(np.median(self.counts.lengths) < _SHORTEST_SOUND)
        spelling *= bool(len(self._artefacts))
        record = track_record(self.background is not None)
        return f"{self._background_sentence()} {super().trust} {record}{short}{spelling}"

    def _model_sentence(self) -> str:
        model = self.model
        priors = ", ".join(
            f"{name} = {prior}"
            for name, prior in model.priors.items()
            if not isinstance(prior, Prior)
        )
        covariates = self._options["covariates"]
        effects = "" if covariates is None else f", and of {listing(covariates.columns)},"
        return (
            f"The root frequencies of {len(model.features):,} of them were placed in "
            f"{self._space()}. They were modelled as Gaussian effects of author, work and passage"
            f"{effects} under a hierarchical Dirichlet process. The priors were {priors}. "
            f"{self._structure()}"
        )

    def _structure(self) -> str:
        works, authors = self._options["works"], self._options["known"]
        n_works = pooled_draws(self.result, "work").max(axis=1) + 1
        sentence = (
            f"The documents were found to form about {counted(int(np.median(n_works)), 'work')}"
        )
        if works:
            sentence = (
                f"{counted(len(works), 'document')} were given as "
                f"{counted(len(set(works.values())), 'work')}, each taken to have one author"
            )
        pinned = f", and {len(authors):,} were pinned to {listing(dict.fromkeys(authors.values()))}"
        return f"{sentence}{pinned * bool(authors)}."

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables of any clustering, and any ``probabilities`` and ``artefacts``."""
        tables = super().tables()
        if self.probabilities is not None:
            clusters = tables["clusters"]
            verdict = self.probabilities.idxmax(axis=1) if len(self.probabilities) else None
            clusters["joins"] = verdict
            clusters["p_joins"] = self.probabilities.max(axis=1)
            tables["probabilities"] = self.probabilities
        return tables | ({"artefacts": self._artefacts} if len(self._artefacts) else {})

    def to_dict(self) -> dict[str, Json]:
        """Return the fields of any clustering, the ``artefacts`` and any ``probabilities``."""
        found = super().to_dict()
        if self.probabilities is not None:
            found["probabilities"] = self.probabilities.to_dict("index")
        return found | {"artefacts": self._artefacts.to_dict("records")}

    def _markers(self) -> pd.DataFrame:
        return marker_features(self.counts.select(features=list(self.model.features)), self.labels)

    def _evidence(self) -> list[Block]:
        if self._artefacts.empty:
            return super()._evidence()
        return [Caution(artefact_warning(self._artefacts, self.labels)), *super()._evidence()]

    def _details(self) -> list[Section]:
        sections = []
        if self.probabilities is not None and len(self.probabilities):
            remark = "The probability that each text joins each pinned author, or none of them."
            blocks: list[Block] = [
                Paragraph(remark),
                Table("probabilities", self.probabilities.add_prefix("p_"), 200),
            ]
            sections.append(Section("pinned", "The pinned authors", blocks))
        table = self.sensitivity()
        remark = (
            f"{sensitivity.verdict(table)} Each row is a short run with one setting changed. Low "
            "and high bound the 95% interval; agreement is the adjusted Rand index with the "
            "grouping above, where 1 is the same and under 0.8 counts as a change."
        )
        if "melding" in self.result.attrs:
            remark += " These runs leave out the beliefs."
        blocks = [Paragraph(remark), Table("sensitivity", table, len(table))]
        return [*sections, Section("sensitivity", "Under other settings", blocks)]

    def _diagnostics(self) -> list[tuple[str, str]]:
        return [
            *super()._diagnostics(),
            ("Background", self._background_sentence()),
            ("Works", self._structure()),
        ]

    def _save_fit(self, folder: Path) -> None:
        super()._save_fit(folder)
        write_table(self.sensitivity(), folder / "sensitivity.csv")


def _joining(together: pd.DataFrame, authors: dict[str, str]) -> pd.DataFrame:
    """Return each unpinned document's probability of each pinned author, and of none."""
    examples = {author: name for name, author in authors.items()}
    table = together.loc[~together.index.isin(authors), list(examples.values())]
    table = table.set_axis(list(examples), axis=1)
    return table.assign(**{_NEW: (1 - table.sum(axis=1)).clip(lower=0)})
