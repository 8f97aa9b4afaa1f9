"""The demonstration: who wrote the twelve disputed Federalist papers?"""

import warnings
from dataclasses import dataclass
from typing import ClassVar, Unpack

import pandas as pd

from wordprint import datasets
from wordprint.analyses.attribution import attribute
from wordprint.analyses.authors.answer import Clustering
from wordprint.analyses.candidates.answer import Attribution
from wordprint.analyses.common.base import recorded
from wordprint.analyses.common.fitted import fit
from wordprint.analyses.common.inputs import ModelData
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import quoted
from wordprint.analyses.options.shared import FitOptions
from wordprint.errors import ModelWarning
from wordprint.models.clustering.dirichlet_process import DirichletProcessMixture
from wordprint.option import takes_options
from wordprint.report import Block, Figure, Figures, Paragraph, Section
from wordprint.text import Counts

_DRAWS = 1000
CANDIDATES = ["Hamilton", "Madison"]
_WORDS_SHOWN = 2  # So that a row fits on one line of a terminal.


@dataclass(kw_only=True, eq=False, repr=False)
class Federalist(Clustering):
    """The outcome of `demo`.

    The answer is that of the default method of `attribute`. The attributes, such as ``model``,
    ``result`` and ``coclustering``, are those of the model beside it: Gill and Swartz's
    `Clustering` of the two pooled authors and the disputed papers.
    """

    title: ClassVar[str] = "The disputed Federalist papers"
    _attribution: Attribution
    _dispersion: float  # How many times as much the papers vary as the clustering's model allows.

    def _disputed(self) -> pd.DataFrame:
        table = self.coclustering.drop(index=CANDIDATES)[CANDIDATES[::-1]]
        return table.rename(columns=lambda name: f"p_{name.lower()}")

    @property
    def answer(self) -> str:
        """How many of the disputed papers the default method gives to Madison."""
        assert self._attribution.probabilities is not None
        madison = self._attribution.probabilities["Madison"]
        return (
            f"{(madison > 0.5).sum()} of the {len(madison)} disputed Federalist papers are "
            "Madison's rather than Hamilton's, by the default method. The least sure is "
            f"{madison.idxmin()}, with probability {quoted(madison.min())}."
        )

    @property
    def trust(self) -> str:
        """How the default method fared on the known papers, and the other model's caveat."""
        record = self._attribution._track_record(self._attribution.attributor.held_out())
        return f"{record} {self._second_opinion()}"

    def _second_opinion(self) -> str:
        joined = (self._disputed()["p_madison"] > 0.5).sum()
        return (
            "For comparison, the Dirichlet process mixture of Gill and Swartz (2011) puts "
            f"{joined} papers with Madison (p_gill_swartz in the table). The texts vary "
            f"{self._dispersion:.1f} times as much as that model allows, so its probabilities are "
            f"too sure to quote. {self._convergence()}"
        )

    @property
    def methods(self) -> str:
        """A paragraph on the two methods."""
        return (
            f"{self._attribution.methods} For comparison, Hamilton's known papers were pooled "
            "into one document and Madison's into another; the words are those of Table 6 of Gill "
            f"and Swartz (2011). {super().methods}"
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the default method's tables, and then those of Gill and Swartz's model.

        The first are the ``attribution``, where ``p_gill_swartz`` is the other model's probability
        of the same author, and its ``attribution_features``. The others are each ``disputed``
        paper's probabilities, and the tables of a `Clustering`.
        """
        verdicts = self._attribution.summary()
        telling = verdicts["telling"].str.split(", ").str[:_WORDS_SHOWN].str.join(", ")
        together = [self.coclustering.at[pair] for pair in verdicts["author"].items()]
        shown = verdicts[["author", "probability"]].assign(p_gill_swartz=together, telling=telling)
        return {
            "attribution": shown,
            "attribution_features": self._attribution.features,
            "disputed": self._disputed(),
            **super().tables(),
        }

    def summary(self) -> pd.DataFrame:
        """Return the main table, with Gill and Swartz's ``p_madison`` and ``p_hamilton``."""
        return super().summary().join(self._disputed())

    def to_dict(self) -> dict[str, Json]:
        """Return the default method's ``attribution``, and the other model's fields.

        Those are the fields of a `Clustering`, and each disputed paper's ``p_madison``.
        """
        return {
            "attribution": self._attribution.to_dict(),
            **super().to_dict(),
            "p_madison": self._disputed()["p_madison"].to_dict(),
        }

    def _figures(self) -> list[Figure]:
        caption = (
            "The default method's probability of each candidate, supposing that one of them is "
            "the author."
        )
        return [_candidates(self._attribution.probabilities, caption)]

    def _evidence(self) -> list[Block]:
        return self._attribution._evidence()

    def _details(self) -> list[Section]:
        disputed = self._disputed().rename(columns=lambda name: name.removeprefix("p_").title())
        caption = (
            "The probability that each disputed paper is in the same cluster as each candidate."
        )
        blocks: list[Block] = [
            Paragraph(self._second_opinion()),
            Figures(lambda: [_candidates(disputed, caption), *Clustering._figures(self)]),
            *super()._evidence(),
        ]
        return [Section("gill-swartz", "Gill and Swartz's model", blocks)]

    def _diagnostics(self) -> list[tuple[str, str]]:
        others = [(name, f"Gill and Swartz: {text}") for name, text in super()._diagnostics()]
        return self._attribution._diagnostics() + others


def _candidates(probabilities: pd.DataFrame, caption: str) -> Figure:
    from wordprint import plots

    return Figure(
        lambda ax: plots.attribution(probabilities[CANDIDATES], ax=ax),
        caption,
        "attribution",
        probabilities[CANDIDATES],
    )


def pooled_table(counts: Counts) -> Counts:
    """Return the paper's table: Hamilton, Madison and each disputed paper, in its ten words."""
    wanted = [author in (*CANDIDATES, "disputed") for author in counts.authors]
    return counts.select(wanted, datasets.GILL_SWARTZ_WORDS).pool(CANDIDATES)


@recorded
@takes_options(draws=_DRAWS)
def demo(**options: Unpack[FitOptions]) -> Federalist:
    """Attribute the disputed Federalist papers, from bundled counts.

    The answer is by the default method of `attribute`. Beside it, Gill and Swartz's (2011)
    Dirichlet process analysis is repeated, and `engine` and `draws` are for that.

    Returns
    -------
    Federalist
    """
    random_seed = options["random_seed"]
    papers = datasets.federalist()
    known = papers.select([author in CANDIDATES for author in papers.authors])
    disputed = papers.select([author == "disputed" for author in papers.authors])
    # This goes first: on a first run, another core is still compiling the sampler.
    attribution = attribute(known, disputed, random_seed=random_seed, jobs=options["jobs"])
    model = DirichletProcessMixture(pooled_table(papers))
    with warnings.catch_warnings():
        # The answer does not rest on this model, and its text gives the excess variation.
        warnings.filterwarnings("ignore", ".* as much as the multinomial model", ModelWarning)
        result = fit(model, options, _DRAWS)
    return Federalist(
        model=model,
        result=result,
        likelihood="multinomial",
        _data=ModelData(model.counts, (), {}),
        _attribution=attribution,
        _dispersion=model.check_dispersion(result, random_seed=random_seed).ratio,
    )
