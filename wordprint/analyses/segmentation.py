"""Who wrote which part of this text?"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, Unpack

import numpy as np
import pandas as pd

from wordprint.analyses.common.base import recorded
from wordprint.analyses.common.evidence import MOST_GROUPS, evidence, words_each
from wordprint.analyses.common.fitted import AFTER_THE_FACT, FittedAnalysis
from wordprint.analyses.common.hands import (
    DRAWS,
    Sampling,
    checked_separation,
    find_hands,
    likeliest_side,
)
from wordprint.analyses.common.inputs import (
    STYLE_TOP,
    input_name,
    load_table,
    most_features,
    style_features,
    words_only,
)
from wordprint.analyses.common.known import (
    checked_against,
    count_together,
    on_shared_columns,
    read_known,
)
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import (
    CANNOT_TELL,
    SEPARATION_METHOD,
    quoted,
    separation_sentence,
)
from wordprint.analyses.options.authorship import HandsOptions
from wordprint.errors import InputError
from wordprint.models.mixture.gaussian_hidden_markov import NEW_HAND, GaussianHiddenMarkov
from wordprint.option import takes_options
from wordprint.posterior.markers import marker_features
from wordprint.report import Block, Figure, Paragraph, Section, Table, Word, Words
from wordprint.text import Corpus, Counts, Source
from wordprint.text.messages import counted, listing
from wordprint.text.read.options import options_like, reading_options

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEWEST_UNITS = 6
_SHORT_UNITS = 150
_SETTLED = 0.99
_ROWS_REPORTED = 200
_IF_SEVERAL = "The division may not be one of hands. If it is, these words mark them."


@dataclass(kw_only=True, eq=False, repr=False)
class Segmentation(FittedAnalysis):
    """The outcome of `segment`.

    Attributes
    ----------
    p_several_hands : float
        The probability of more than one hand, from about even odds.
    p_division : float
        The probability that there are several hands and that `division` follows them.
    division : pandas.Series
        Each unit's hand, given that there are several.
    probabilities : pandas.DataFrame
        The probability of each hand (a column) in each unit, with every doubt counted in.
    separation : float
        How far apart the two main parts lie, in standard deviations of a passage.
    units : Counts
        The table of the units. That of the ``model`` may have short ones joined.
    """

    title: ClassVar[str] = "Who wrote which part?"
    model: GaussianHiddenMarkov
    units: Counts
    p_several_hands: float
    p_division: float
    division: pd.Series
    probabilities: pd.DataFrame
    separation: float
    _given_division: pd.DataFrame

    @property
    def counts(self) -> Counts:
        """The table of the units."""
        return self.units

    @property
    def answer(self) -> str:
        """Whether there are several hands, and what each wrote."""
        p = self.p_several_hands
        chance = f"(probability of several {quoted(p)})"
        if p > 0.95:
            verdict = f"The text shows several hands {chance}."
        elif p > 0.7:
            verdict = f"The text may have several hands {chance}."
        elif p > 0.1:
            verdict = f"The text does not tell whether it has one hand or several {chance}."
        else:
            verdict = f"The text shows no sign of a second hand {chance}."
        sizes = self.division.value_counts()
        if len(sizes) == 1:
            mean = quoted(self.probabilities[sizes.index[0]].mean())
            return (
                f"{verdict} Every unit goes to {self._named(sizes.index[0])} (on average {mean})."
            )
        shares = listing([f"{n:,} to {self._named(hand)}" for hand, n in sizes.items()], 6)
        passages = counted(int(self._starts.sum()), "passage")
        return (
            f"{verdict} {'The' if p > 0.95 else 'If there are several, the'} best division of the "
            f"{len(self.division):,} units gives {shares}, in {passages}."
        ) + self._doubts(sizes.index)

    def _doubts(self, hands: pd.Index) -> str:
        if self.model.known is None:
            return ""
        absent = [hand for hand in hands if self.probabilities[hand].max() < 0.5]
        if NEW_HAND in absent or not absent:
            return ""
        return f" No unit is more probably than not by {listing(absent)}."

    def _named(self, hand: str) -> str:
        if self.model.known is None:
            return f"the {hand} hand"
        return f"an {hand}" if hand == NEW_HAND else hand

    @property
    def trust(self) -> str:
        """Whether the sampler converged, and how far the division can be believed."""
        if self.model.known is not None and NEW_HAND not in self.model.hands:
            return (
                f"{self._convergence()} Known texts of another genre or period mislead, and a "
                "short passage by a hand that is no candidate is seldom found."
            )
        sure = quoted(self.p_division / self.p_several_hands)
        return (
            f"{self._convergence()} If there are several hands, the probability that this division "
            f"follows them, and not subject, genre or narrator, is {sure}."
        ) + f" {CANNOT_TELL}" * (0.1 < self.p_several_hands < 0.5)

    @property
    def methods(self) -> str:
        """A paragraph on the method."""
        hands = "two hands, unless a single cut parted it clearly more sharply"
        if (known := self.model.known) is not None:
            hands = (
                f"{listing(dict.fromkeys(known.authors), 50)}, whose means had priors from "
                f"{known.lengths.sum():,} known words, and one unknown hand"
            )
        return (
            f"{self._data_sentence()} A hidden Markov model with learnt run lengths divided the "
            f"text among {hands}. Standardised root counts were Gaussian about each hand's mean, "
            f"with a shared, unknown covariance. {self._sampling_sentence()} {SEPARATION_METHOD}"
        )

    @property
    def _starts(self) -> np.ndarray:
        return (self.division != self.division.shift()).to_numpy(bool, na_value=True)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the ``passages``, the ``units`` and the ``features`` that mark each hand."""
        units = self.probabilities.add_prefix("p_")
        units.insert(0, "division", self.division)
        units.insert(1, "words", self.units.lengths)
        features = marker_features(words_only(self.units), self.division)
        return {"passages": self._passages(), "units": units, "features": features}

    def _passages(self) -> pd.DataFrame:
        """List the runs of one hand, each with the units among which it may begin."""
        names = self.units.documents
        starts = np.flatnonzero(self._starts).tolist()
        stops = [*starts[1:], len(names)]
        rows = []
        for at, (start, stop) in enumerate(zip(starts, stops, strict=True)):
            hand = self.division.iloc[start]
            earliest = latest = start
            if at:
                earliest, latest = self._boundary(starts[at - 1], start, stop)
            lengths = self.units.lengths[start:stop]
            chance = np.average(self.probabilities[hand].iloc[start:stop], weights=lengths)
            places = names[[start, stop - 1, earliest, latest]]
            rows.append((hand, *places[:2], lengths.sum(), chance, *places[2:]))
        columns = [
            "hand",
            "first",
            "last",
            "words",
            "probability",
            "earliest_start",
            "latest_start",
        ]
        return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="passage"), columns)

    def _boundary(self, before: int, start: int, stop: int) -> tuple[int, int]:
        """Widen a boundary over the doubtful units on either side, and by one for a mixed unit."""
        settled = self._given_division.max(axis=1).to_numpy() >= _SETTLED
        earliest = start - 1
        while earliest > before and not settled[earliest]:
            earliest -= 1
        latest = start
        while latest < stop - 1 and not settled[latest]:
            latest += 1
        return earliest, latest

    def to_dict(self) -> dict[str, Json]:
        """Return the units, the probability of several hands, the division and its passages."""
        return {
            **self._shared_fields(),
            "p_several_hands": self.p_several_hands,
            "p_division": self.p_division,
            "separation": self.separation,
            "division": self.division.tolist(),
            "probabilities": self.probabilities.to_dict("records"),
            "passages": self._passages().to_dict("records"),
        }

    def _figures(self) -> list[Figure]:
        from wordprint.plots import canvas, ribbon

        def draw(ax: Axes | None) -> Axes:
            ax = ribbon(
                self.probabilities, self.division, lengths=self.units.lengths, ax=ax, **self._marks
            )
            canvas.title(ax, f"Probability of several hands: {quoted(self.p_several_hands)}")
            return ax

        caption = (
            "Above, the best division if there are several hands. Below, each hand's probability "
            "with every doubt counted in. A unit's width is its length."
        )
        return [Figure(draw, caption)]

    def _evidence(self) -> list[Block]:
        markers = self.tables()["features"]
        hands = self.division.value_counts().index[:MOST_GROUPS]
        if len(hands) < 2:
            return [Paragraph("Every unit goes to one hand, so no word marks another.")]
        groups = []
        for hand in hands:
            inside = (self.division == hand).to_numpy()
            rows = markers[(markers["hand"] == hand) & (markers["z"] > 0)]
            words = [
                Word(
                    row.feature,
                    f"{row.rate:.2f} per 1,000 words here, {row.rate_elsewhere:.2f} elsewhere",
                    self._examples(row.feature, inside),
                )
                for row in rows.head(words_each(len(hands))).itertuples()
            ]
            groups += [Words(f"Commoner in the parts of {self._named(hand)}", words)] * bool(words)
        return evidence(
            AFTER_THE_FACT if self.p_division > 0.5 else _IF_SEVERAL, groups, self.corpora
        )

    def _details(self) -> list[Section]:
        table = Table("units", self.tables()["units"], _ROWS_REPORTED)
        return [Section("units", "Unit by unit", [table])]

    def _diagnostics(self) -> list[tuple[str, str]]:
        return [*super()._diagnostics(), ("Separation", separation_sentence(self.separation))]


@recorded
@takes_options(draws=DRAWS)
def segment(
    source: Source, known: Source | None = None, **options: Unpack[HandsOptions]
) -> Segmentation:
    """Divide a text among hands that take turns, and ask whether there are several.

    The default features are the 400 most frequent words, character trigrams and punctuation marks.
    `by` cuts the text; `metadata`, `header_authors` and `join` are for the known texts; the other
    options of reading are for both.

    Parameters
    ----------
    source : texts or a table of counts, in order
        The units, of 200 words or more. They may differ in length.
    known : texts or a table of counts, optional
        Texts by one or more candidates. Without them, two hands are looked for.

    Returns
    -------
    Segmentation
    """
    median = checked_separation(options["separation"])
    name = input_name(source)
    reading = reading_options(options)
    metadata, words = options["metadata"], options["words"]
    unused = metadata is not None and options["colour"] is None and options["marker"] is None
    if known is None and (unused or reading.header_authors or reading.join):
        raise InputError(
            "metadata, header_authors and join are for known texts. Give known texts too."
        )
    # With known texts, the metadata are theirs, and the text has only its folder's own.
    own = options | {
        "header_authors": False,
        "join": False,
        "metadata": metadata if known is None else None,
    }
    counts, corpora, marks = load_table(
        source, own, default_top=STYLE_TOP, for_style=True, short=_SHORT_UNITS, with_authors=False
    )
    if len(counts) < FEWEST_UNITS:
        raise InputError(
            f"{name} gives {counted(len(counts), 'unit')}, and at least {FEWEST_UNITS} are needed "
            "to tell hands apart. Cut it finer with --block WORDS (200 or more) or --split REGEX."
        )
    table = None
    if known is not None:
        if corpora:
            reading = options_like(corpora[0]._treatment, replace(reading, by=None))
        theirs = read_known(known, metadata, options["encoding"], reading)
        if isinstance(theirs, Corpus) != bool(corpora):
            raise InputError(
                f"{name} and the known texts must both be texts, or both be tables of counts."
            )
        if isinstance(theirs, Corpus):
            text = corpora[0].select(list(counts.documents))
            kinds = options["features"] or style_features(text, words)
            most = most_features(options, STYLE_TOP)
            size = float(np.median(counts.lengths))
            counts, table = count_together(text, theirs, size, kinds, most, words, options["jobs"])
            corpora += (theirs,)
        else:
            counts, table = on_shared_columns(counts, theirs)
        table = checked_against(table, counts)

    draws = DRAWS if options["draws"] is None else options["draws"]
    sampling = Sampling(draws, options["engine"], options["random_seed"], options["jobs"])
    hands = find_hands(counts, table, median, sampling)
    given = hands.given_division
    division = given.idxmax(axis=1)
    if given.shape[1] == 2:
        division[:] = given.columns[likeliest_side(given.to_numpy()[:, 1]).astype(int)]
    return Segmentation(
        model=hands.model,
        result=hands.result,
        likelihood="gaussian",
        corpora=corpora,
        _marks=marks,
        units=counts,
        p_several_hands=hands.p_several,
        p_division=hands.p_found,
        division=division.rename("hand"),
        probabilities=hands.probabilities.rename_axis(columns=None),
        separation=hands.separation,
        _given_division=given,
    )
