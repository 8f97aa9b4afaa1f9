"""Answers that rest on one fitted model of a table."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd

from wordprint.analyses.common.base import Analysis
from wordprint.analyses.common.evidence import MOST_GROUPS, examples_of, words_each
from wordprint.analyses.common.inputs import ModelData
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import document_lengths
from wordprint.analyses.options.shared import FitOptions
from wordprint.models.authorship.inputs import AT_HAND
from wordprint.models.common.base import Model
from wordprint.population.builtin import SOURCES
from wordprint.posterior.convert import Result
from wordprint.posterior.storage import save
from wordprint.report import Word, Words
from wordprint.text import Counts
from wordprint.text.features.concordance import Example
from wordprint.text.messages import counted

AFTER_THE_FACT = (
    "The groups were found from the same counts, so these words describe them and prove nothing. "
    "Names and words of topic here are a sign that subject, not style, made the groups."
)
IF_TWO = "A second hand is improbable. If there were one, these words would mark it."

_LIKELIHOOD_CAVEATS = {
    "gaussian": "The model allows for one author's variation, but a sharp difference of genre or "
    "narrator can still pass for a different hand.",
    "dirichlet-multinomial": "The model lets rates vary between documents, but takes a lasting "
    "difference of topic for a different hand.",
    "multinomial": "The multinomial model takes any difference beyond sampling noise for a "
    "different hand, so on real prose its probabilities are too sure.",
}
_EXAMPLES = 2


class _ModelOfCounts(Protocol):
    @property
    def counts(self) -> Counts: ...


@dataclass(kw_only=True, eq=False, repr=False)
class FittedAnalysis(Analysis):
    """An answer with the model and the fit behind it.

    Attributes
    ----------
    model : a wordprint model
        Its ``counts`` are the table that was analysed.
    result : InferenceData or DataTree
    likelihood : str
    background : str or None
        The name or path of the background, if style was judged against one.
    """

    model: _ModelOfCounts
    result: Result
    likelihood: str = "gaussian"
    background: str | None = field(init=False)
    _data: ModelData

    def __post_init__(self) -> None:
        self.corpora = self._data.corpora
        self.background = self._data.background
        self._marks = self._data.marks

    @property
    def counts(self) -> Counts:
        """The table that was analysed."""
        return self.model.counts

    @property
    def trust(self) -> str:
        """Whether the sampler converged, and what the model cannot tell from authorship."""
        return f"{self._convergence()} {_LIKELIHOOD_CAVEATS[self.likelihood]}"

    @property
    def _name(self) -> str:
        """What a headline calls the input."""
        return name_of(self.settings.get("source"), self.counts)

    def _convergence(self) -> str:
        return str(self.result.attrs["convergence"])

    def _data_sentence(self) -> str:
        n_documents, n_features = self.counts.shape
        kinds = self.counts.vocabulary and ", ".join(self.counts.vocabulary.kinds)
        return (
            f"The data are counts of {n_features:,} features{f' ({kinds})' if kinds else ''} in "
            f"{n_documents:,} documents."
        )

    def _background_sentence(self) -> str:
        if self.background is None:
            return f"{AT_HAND}."
        return f"Style is judged against the background {self.background}."

    def _space(self) -> str:
        """Say in what space of style `AuthorshipModel` placed the documents."""
        if self.background is None:
            return "a space made from the texts at hand"
        source = SOURCES.get(self.background)
        credit = f", whose texts are from {source}" if source else ""
        return f"a space learnt from the background {self.background}{credit}"

    def _sampling_sentence(self) -> str:
        sizes = self.result["posterior"].sizes
        attrs = self.result.attrs
        return (
            f"The {attrs['engine']} engine made {sizes['chain']} chains of {sizes['draw']:,} draws "
            f"from the seed {attrs['random_seed']}."
        )

    def _shared_fields(self) -> dict[str, Json]:
        return {
            "documents": list(self.counts.documents),
            "likelihood": self.likelihood,
            "converged": bool(self.result.attrs["converged"]),
            **self._checked(),
        }

    def _diagnostics(self) -> list[tuple[str, str]]:
        attrs = self.result.attrs
        features = counted(self.counts.shape[1], "feature")
        return [
            ("Data", f"{document_lengths(self.counts.lengths)}; {features}."),
            ("Model", f"{attrs['model']}, by its {attrs['engine']} engine."),
            ("Sampling", str(attrs["convergence"])),
        ]

    def _marker_words(
        self,
        markers: pd.DataFrame,
        labels: pd.Series,
        heading: Callable[[int | str, pd.Index], str],
    ) -> list[Words]:
        """Describe the largest groups of documents, from a table of `marker_features`."""
        sizes = labels[labels.isin(markers[labels.name])].value_counts()
        # Two groups are each other's mirror image.
        shown = sorted(sizes.index[:MOST_GROUPS]) if len(sizes) != 2 else [max(sizes.index)]
        groups = []
        for name in shown:
            inside = (labels == name).to_numpy()
            rows = markers[markers[labels.name] == name].head(words_each(len(shown)))
            groups.append(Words(heading(name, labels.index[inside]), self._words(rows, inside)))
        return groups

    def _words(self, markers: pd.DataFrame, inside: np.ndarray) -> list[Word]:
        """Describe one group's rows of `marker_features`, given which documents are in it."""
        return [
            Word(
                row.feature,
                f"{row.rate:.2f} per 1,000 words here, {row.rate_elsewhere:.2f} elsewhere",
                self._examples(row.feature, inside if row.z > 0 else ~inside),
            )
            for row in markers.itertuples()
        ]

    def _examples(self, feature: str, rows: np.ndarray) -> list[Example]:
        """Return examples from those of the marked documents that use a feature most."""
        counts = self.counts
        rates = counts.select(features=[feature]).dense()[:, 0] / counts.lengths
        leading = np.argsort(-(rates * rows), kind="stable")[: min(_EXAMPLES, rows.sum())]
        return examples_of(self.corpora, feature, list(counts.documents[leading]))

    def _save_fit(self, folder: Path) -> None:
        save(self.result, folder / "fit.nc")


def name_of(source: object, counts: Counts) -> str:
    """Return the id of the one text that was cut into documents, or else the name of any path."""
    if len(set(counts.sources)) == 1:
        return counts.sources[0]
    is_path = isinstance(source, str | os.PathLike) and os.path.exists(source)
    return Path(str(source)).resolve().name if is_path else ""


def scaled_draws(draws: int, share: float, fewest: int) -> int:
    """Return a share of the usual draws, at most all of them, as a round number."""
    return max(int(round(draws * min(share, 1.0), -1)), fewest)


def fit(model: Model, options: FitOptions, default_draws: int, most_tuning: int = 1000) -> Result:
    """Fit with the analyses' settings: four chains, tuned for no longer than they run."""
    draws = default_draws if options["draws"] is None else options["draws"]
    return model.fit(
        draws,
        tune=min(draws, most_tuning) if isinstance(draws, int) and draws > 0 else 0,
        random_seed=options["random_seed"],
        engine=options["engine"],
        jobs=options["jobs"],
        complete=False,
    )
