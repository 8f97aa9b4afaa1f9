"""The demonstration: who wrote the twelve disputed Federalist papers?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from wordprint import datasets
from wordprint.analyses.clustering import Clustering, summaries
from wordprint.analyses.common.base import recorded
from wordprint.analyses.common.fitted import fit
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import quoted
from wordprint.models.clustering.dirichlet_process import DirichletProcessMixture
from wordprint.report import Figure
from wordprint.runtime.parallel import Seed
from wordprint.text import Counts

CANDIDATES = ["Hamilton", "Madison"]


@dataclass(kw_only=True, eq=False, repr=False)
class Federalist(Clustering):
    """The outcome of `demo`: a `Clustering` of the two pooled authors and the disputed papers."""

    title: ClassVar[str] = "The disputed Federalist papers"

    def _disputed(self) -> pd.DataFrame:
        table = self.coclustering.drop(index=CANDIDATES)[CANDIDATES[::-1]]
        return table.rename(columns=lambda name: f"p_{name.lower()}")

    @property
    def answer(self) -> str:
        """How many of the disputed papers join Madison."""
        madison = self._disputed()["p_madison"]
        return (
            f"{(madison > 0.5).sum()} of the {len(madison)} disputed Federalist papers join "
            f"Madison. The least sure is {madison.idxmin()}, with probability "
            f"{quoted(madison.min())}."
        )

    @property
    def methods(self) -> str:
        """A paragraph on the method."""
        return (
            "Hamilton's known papers were pooled into one document and Madison's into another; "
            f"the words are those of Table 6 of Gill and Swartz (2011). {super().methods}"
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return each ``disputed`` paper's probabilities, and the tables of a `Clustering`."""
        return {"disputed": self._disputed()} | super().tables()

    def to_dict(self) -> dict[str, Json]:
        """Return the fields of a `Clustering`, and each disputed paper's ``p_madison``."""
        return super().to_dict() | {"p_madison": self._disputed()["p_madison"].to_dict()}

    def _figures(self) -> list[Figure]:
        from wordprint import plots

        disputed = self._disputed().rename(columns=lambda name: name.removeprefix("p_").title())
        caption = (
            "The probability that each disputed paper is in the same cluster as each candidate."
        )
        return [Figure(lambda ax: plots.attribution(disputed, ax=ax), caption), *super()._figures()]


def pooled_table(counts: Counts) -> Counts:
    """Return the paper's table: Hamilton, Madison and each disputed paper, in its ten words."""
    wanted = [author in (*CANDIDATES, "disputed") for author in counts.authors]
    return counts.select(wanted, datasets.GILL_SWARTZ_WORDS).pool(CANDIDATES)


@recorded
def demo(
    *,
    engine: str | None = None,
    draws: int = 1000,
    random_seed: Seed = None,
    jobs: int | None = None,
) -> Federalist:
    """Repeat Gill and Swartz's (2011) analysis of the Federalist papers, from bundled counts.

    Parameters
    ----------
    engine, draws, random_seed, jobs
        As in a model's ``fit``.

    Returns
    -------
    Federalist
    """
    model = DirichletProcessMixture(pooled_table(datasets.federalist()))
    result = fit(model, draws, engine, random_seed, jobs)
    return Federalist(model=model, result=result, likelihood="multinomial", **summaries(result))
