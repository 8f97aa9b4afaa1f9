"""Answers that rest on one fitted model of a table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wordprint.analyses.base import Analysis
from wordprint.models.common.counts import TableModel
from wordprint.posterior.convert import Result
from wordprint.posterior.storage import save
from wordprint.text import Counts

_LIKELIHOOD_CAVEATS = {
    "gaussian": "The model allows for one author's variation, but a sharp difference of genre or "
    "narrator can still pass for a different hand.",
    "dirichlet-multinomial": "The model lets rates vary between documents, but takes a lasting "
    "difference of topic for a different hand.",
    "multinomial": "The multinomial model takes any difference beyond sampling noise for a "
    "different hand, so on real prose its probabilities are too sure.",
}
_FEATURES_PER_GROUP = 10


@dataclass(kw_only=True, eq=False, repr=False)
class FittedAnalysis(Analysis):
    """An answer with the model and the fit behind it.

    Attributes
    ----------
    model : a wordprint model
        Its ``counts`` are the table that was analysed.
    result : InferenceData or DataTree
    likelihood : str
    """

    model: Any
    result: Result
    likelihood: str

    @property
    def counts(self) -> Counts:
        """The table that was analysed."""
        return self.model.counts

    @property
    def trust(self) -> str:
        """Whether the sampler converged, and what the model cannot tell from authorship."""
        return f"{self._convergence()} {_LIKELIHOOD_CAVEATS[self.likelihood]}"

    def _convergence(self) -> str:
        return str(self.result.attrs["convergence"])

    def _data_sentence(self) -> str:
        n_documents, n_features = self.counts.shape
        kinds = self.counts.vocabulary and ", ".join(self.counts.vocabulary.kinds)
        return (
            f"The data are counts of {n_features:,} features{f' ({kinds})' if kinds else ''} in "
            f"{n_documents:,} documents."
        )

    def _sampling_sentence(self) -> str:
        sizes, attrs = self.result["posterior"].sizes, self.result.attrs
        return (
            f"The {attrs['engine']} engine made {sizes['chain']} chains of {sizes['draw']:,} draws "
            f"from the seed {attrs['random_seed']}."
        )

    def _shared_fields(self) -> dict[str, Any]:
        return {
            "documents": list(self.counts.documents),
            "likelihood": self.likelihood,
            "converged": bool(self.result.attrs["converged"]),
        }

    def _save_fit(self, folder: Path) -> None:
        save(self.result, folder / "fit.nc")


def fit(model: TableModel, draws: int, engine: str | None, seed: Any, jobs: int | None) -> Result:
    """Fit with the analyses' settings: four chains, tuned for up to 1,000 iterations."""
    tune = min(draws, 1000) if isinstance(draws, int) and draws > 0 else 0
    return model.fit(draws, tune=tune, random_seed=seed, engine=engine, jobs=jobs)


def marker_features(counts: Counts, groups: pd.Series) -> pd.DataFrame:
    """Return the features that most set each group of documents apart from the rest.

    Rates are per 1,000 words, and ``z`` is a two-sample t statistic on root frequencies. The
    groups were found from the same counts, so this describes them and tests nothing.
    """
    table, lengths = counts.dense(), counts.lengths
    roots, parts = np.sqrt(table / lengths[:, None]), []
    for name in groups.unique() if groups.nunique() > 1 else ():
        inside = (groups == name).to_numpy()
        sides = (inside, ~inside)
        squares = sum(side.sum() * roots[side].var(axis=0) for side in sides)
        # Never less than sampling noise, which is all that is known of a lone document.
        variance = np.maximum(squares / max(len(roots) - 2, 1), np.mean(0.25 / lengths))
        gap = roots[inside].mean(axis=0) - roots[~inside].mean(axis=0)
        rate, elsewhere = (1000 * table[side].sum(axis=0) / lengths[side].sum() for side in sides)
        z = gap / np.sqrt(variance * sum(1 / side.sum() for side in sides))
        columns = {"feature": counts.features, "rate": rate, "rate_elsewhere": elsewhere, "z": z}
        part = pd.DataFrame({groups.name: name} | columns)
        parts.append(part.sort_values("z", key=np.abs, ascending=False).head(_FEATURES_PER_GROUP))
    names = [groups.name, "feature", "rate", "rate_elsewhere", "z"]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=names)
