"""Who wrote which part of this text?"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Unpack

import numpy as np
import pandas as pd

from wordprint.analyses.common.base import recorded
from wordprint.analyses.common.evidence import MOST_GROUPS, evidence, words_each
from wordprint.analyses.common.fitted import AFTER_THE_FACT
from wordprint.analyses.common.inputs import ModelData, input_name
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.common.wording import quoted
from wordprint.analyses.hands.data import given_priors, load_data, with_covariates
from wordprint.analyses.hands.fitting import (
    CANNOT_TELL,
    WorkAnalysis,
    fit_work,
    model_of,
    shares_of,
    telling_words,
)
from wordprint.analyses.hands.known import (
    checked_against,
    count_like,
    on_shared_columns,
    read_known,
)
from wordprint.analyses.options.authorship import SegmentOptions
from wordprint.analyses.scrutiny import shading
from wordprint.analyses.scrutiny.dividing import FEWEST_UNITS
from wordprint.collection.check import counted_once, known_apart_from
from wordprint.collection.traits import naming_authors
from wordprint.errors import InputError
from wordprint.models.authorship.model import AuthorshipModel
from wordprint.models.authorship.summaries import UNKNOWN_HAND
from wordprint.option import takes_options
from wordprint.posterior.markers import marker_features
from wordprint.report import Block, Figure, Paragraph, Section, Table, Words
from wordprint.text import Corpus, Counts, Source
from wordprint.text.messages import counted, listing
from wordprint.text.read.options import options_like, reading_options
from wordprint.text.windows import require_separate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OPENING_WORDS = 8
_SHORT_UNITS = 150
_SETTLED = 0.99
_ROWS_REPORTED = 200
_IF_SEVERAL = "The division may not be one of hands. If it is, these words mark them."


@dataclass(kw_only=True, eq=False, repr=False)
class Segmentation(WorkAnalysis):
    """The outcome of `segment`.

    Attributes
    ----------
    n_hands : pandas.Series
        The probability of each number of hands.
    p_several_hands : float
        One minus the first of those. It was one half beforehand.
    division : pandas.Series
        Each unit's likeliest hand, given that there are several.
    p_division : float
        The probability that there are several hands, and that they divide the text about so: with
        an adjusted Rand index of 0.8 or more.
    probabilities : pandas.DataFrame
        The probability of each hand (a column) in each unit.
    units : Counts
        The table of the units.
    """

    title: ClassVar[str] = "Who wrote which part?"
    model: AuthorshipModel
    units: Counts
    n_hands: pd.Series
    p_several_hands: float
    p_division: float
    division: pd.Series
    probabilities: pd.DataFrame
    _given_division: pd.DataFrame

    @property
    def answer(self) -> str:
        """Whether there are several hands, and what each wrote."""
        return self._verdict() + self._caveat

    def _verdict(self) -> str:
        text = f"The text “{self._name}”" if self._name else "The text"
        p = self.p_several_hands
        chance = f"(probability of several {quoted(p)})"
        if (given := self.settings.get("hands")) is not None:
            verdict = f"{text} is taken to have {counted(int(str(given)), 'hand')}."
        elif p > 0.95:
            verdict = f"{text} shows several hands {chance}."
        elif p > 0.7:
            verdict = f"{text} may have several hands {chance}."
        elif p > 0.1:
            verdict = f"{text} does not tell whether it has one hand or several {chance}."
        else:
            verdict = f"{text} shows no sign of a second hand {chance}."
        if p > 0.5 and given is None:
            number = int(self.n_hands.iloc[1:].idxmax())
            most = len(self.model._work.labelling.hands.p_number)
            verdict += f" The likeliest number is {number} ({quoted(self.n_hands[number])})"
            verdict += ", the most that is looked for." if number == most < len(self.units) else "."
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
        known = self.model.known.authors if self.model.known else ()
        absent = [hand for hand in hands if hand in known and self.probabilities[hand].max() < 0.5]
        return f" No unit is more probably than not by {listing(absent)}." * bool(absent)

    def _named(self, hand: str) -> str:
        if self.model.known is None:
            return f"the {hand} hand"
        return f"an {hand}" if hand == UNKNOWN_HAND else hand

    @property
    def trust(self) -> str:
        """The background, whether the sampler converged, and how far the division is settled."""
        p = self.p_several_hands
        settled = (
            " If there are several hands, the probability that they divide the text about so is "
            f"{quoted(self.p_division / p)}."
            if p
            else ""
        )
        return super().trust + settled + f" {CANNOT_TELL}" * (0.1 < p < 0.5)

    @property
    def methods(self) -> str:
        """A paragraph on the method."""
        given = self.settings.get("hands")
        hands = (
            "Any number of hands" if given is None else f"The {counted(int(str(given)), 'hand')}"
        )
        return self._model_methods(f"{hands} took turns, of any length.")

    @property
    def _starts(self) -> np.ndarray:
        return (self.division != self.division.shift()).to_numpy(bool, na_value=True)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the ``passages``, ``units``, ``features`` that mark each hand, and ``n_hands``."""
        units = self.probabilities.add_prefix("p_")
        units.insert(0, "division", self.division)
        units.insert(1, "words", self.units.lengths)
        features = marker_features(telling_words(self.model), self.division)
        tables = {"passages": self._passages(), "units": units, "features": features}
        return tables | {"n_hands": self.n_hands.to_frame()}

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
            "n_hands": {str(number): float(p) for number, p in self.n_hands.items()},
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
            "whether there is one or several. A unit's width is its length."
        )
        return [Figure(draw, caption, "hands", self.tables()["units"])]

    def _evidence(self) -> list[Block]:
        markers = self.tables()["features"]
        hands = self.division.value_counts().index[:MOST_GROUPS]
        if len(hands) < 2:
            return [Paragraph("Every unit goes to one hand, so no word marks another.")]
        groups = []
        for hand in hands:
            inside = (self.division == hand).to_numpy()
            rows = markers[(markers["hand"] == hand) & (markers["z"] > 0)]
            words = self._words(rows.head(words_each(len(hands))), inside)
            groups += [Words(f"Commoner in the parts of {self._named(hand)}", words)] * bool(words)
        return evidence(
            AFTER_THE_FACT if self.p_division > 0.5 else _IF_SEVERAL, groups, self.corpora
        )

    def _rates(self) -> pd.DataFrame | None:
        markers = self.tables()["features"].sort_values("z", ascending=False)
        groups = [f"the parts of {self._named(hand)}" for hand in self.division]
        return self._rates_among(markers["feature"].drop_duplicates(), groups)

    def _text(self) -> tuple[list[Block], dict[str, pd.DataFrame]]:
        if not self.corpora:
            return [], {}
        units, passages = self.corpora[0].select(list(self.units.documents)), self._passages()
        firsts = units.select(list(passages["first"]))
        openings = passages[["hand", "first", "earliest_start", "latest_start"]].assign(
            heading=firsts.titles,
            opening=[" ".join(text[:200].split()[:_OPENING_WORDS]) for text in firsts.texts],
        )
        openings = openings if any(firsts.titles) else openings.drop(columns="heading")
        remark = "Each unit has its hand's colour, if there are several: the deeper, the surer."
        blocks: list[Block] = [
            Paragraph(remark),
            shading.by_hand(units, self.division, self.probabilities),
            Table("openings", openings, _ROWS_REPORTED),
        ]
        return blocks, {"openings": openings}

    def _details(self) -> list[Section]:
        table = Table("units", self.tables()["units"], _ROWS_REPORTED)
        return [Section("units", "Unit by unit", [table])]


@recorded
@takes_options()
def segment(
    source: Source, known: Source | None = None, **options: Unpack[SegmentOptions]
) -> Segmentation:
    """Divide a text among hands that take turns, and ask whether there are several.

    The answer is the posterior of `AuthorshipModel` under the arrangement ``"turns"``. There are
    1,500 draws by default, and fewer for over 150 units.
    `by` cuts the text; `metadata`, `header_authors` and `join` are for the known texts; the other
    options of reading are for both.

    Parameters
    ----------
    source : texts or a table of counts, in order
        The units, of 200 words or more. They may differ in length.
    known : texts or a table of counts, optional
        Texts by one or more candidates. Any hand may also be someone else's.

    Returns
    -------
    Segmentation
    """
    reading = reading_options(options)
    metadata = options["metadata"]
    unused = metadata is not None and not (
        options["colour"] or options["marker"] or options["adjust"]
    )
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
    data = load_data(source, own, short=_SHORT_UNITS)
    if (n := len(data.counts)) < FEWEST_UNITS:
        raise InputError(
            f"{input_name(source)} gives {counted(n, 'unit')}, and at least {FEWEST_UNITS} are "
            "needed to tell hands apart. Cut it finer with --block WORDS (200 or more) or --split "
            "REGEX."
        )
    require_separate(data.counts.documents)
    if known is None:
        data = with_covariates(data, options, source)
    else:
        data = _with_known(source, data, known, options)
    build = partial(_model, options)
    model = build(data)
    result = fit_work(model, options)
    hands = model._hands(result)
    n_hands = shares_of(result, "n_hands", 1)
    division = hands.division()
    found = Segmentation(
        model=model,
        result=result,
        _data=data,
        units=data.counts,
        n_hands=n_hands,
        p_several_hands=float(1 - n_hands.iloc[0]),
        p_division=hands.p_about(division),
        division=division,
        probabilities=hands.probabilities(),
        _given_division=hands.probabilities(hands.several),
    )
    found._scrutinise(source, options, build)
    if found.p_several_hands > 0.5:
        markers = marker_features(telling_words(model), division)
        found._warn_of_artefacts(markers, (division == division.iloc[0]).to_numpy())
    return found


def _model(options: SegmentOptions, data: ModelData) -> AuthorshipModel:
    return model_of(data, "turns", options, options["hands"]).with_priors(**given_priors(options))


def _with_known(
    source: Source, data: ModelData, known: Source, options: SegmentOptions
) -> ModelData:
    """Add the known texts, counted on the text's features, and the covariates of both."""
    counts, corpora = data.counts, data.corpora
    reading, metadata = reading_options(options), options["metadata"]
    if corpora:
        reading = options_like(corpora[0]._treatment, replace(reading, by=None))
    metadata = naming_authors(metadata, options["encoding"]) if options["adjust"] else metadata
    theirs = read_known(known, metadata, options["encoding"], reading)
    if isinstance(theirs, Corpus) != bool(corpora):
        raise InputError(
            f"{input_name(source)} and the known texts must both be texts, or both be tables of "
            "counts."
        )
    theirs = counted_once(theirs, theirs.authors, keep_all=options["keep_all"])
    theirs = known_apart_from(theirs, corpora[0] if corpora else counts)
    rows: tuple[Corpus, ...] = ()  # The texts of the known table's rows.
    if isinstance(theirs, Corpus):
        pieces, table = count_like(theirs, counts, data.population is None, options["jobs"])
        corpora, rows = (*corpora, theirs), (pieces,)
    else:
        counts, table = on_shared_columns(counts, theirs)
    table = checked_against(table, counts)
    data = data._replace(counts=counts, corpora=corpora, known=table)
    return with_covariates(data, options, source, (known, table, rows))
