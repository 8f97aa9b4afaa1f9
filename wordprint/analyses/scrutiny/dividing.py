"""The other settings and the controls of the questions that `AuthorshipModel` answers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wordprint.analyses.common.inputs import ModelData, most_frequent, words_only
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.hands.known import count_like, on_features_of
from wordprint.analyses.scrutiny import checks, sampling
from wordprint.analyses.scrutiny.checks import SHORTER, Check, Control, Finding, Variant
from wordprint.attribution.views import Rows, add_rows
from wordprint.models.authorship.model import AuthorshipModel
from wordprint.population import builtin
from wordprint.population.population import Population
from wordprint.posterior.convert import Result
from wordprint.posterior.partitions import coclustering
from wordprint.text import Corpus, Counts, count

ONE, SEVERAL = "one hand", "several hands"
FEWEST_UNITS = 6
_DRAWS = (25, 200)
_TOPS = (100, 300)
_TRIGRAMS = 1000
_SAME_DIVISION = 0.8  # As an adjusted Rand index, as in `p_division`.
_SHORTEST_HALVED = 600
_MOST_GROUPS = 5
_MOST_CANDIDATES = 3
_MOST_HELD_OUT = 6
_MOST_PAIRS = 5000

Builder = Callable[[ModelData], AuthorshipModel]


@dataclass(frozen=True)
class Question:
    """A fit that can be made again, with shorter chains."""

    name: str
    build: Builder
    data: ModelData
    draws: int
    seed: int

    @classmethod
    def of(cls, name: str, build: Builder, data: ModelData, result: Result) -> Question:
        """Return the question that led to a result."""
        draws = int(np.clip(result["posterior"].sizes["draw"] // 4, *_DRAWS))
        return cls(name, build, data, draws, int(result.attrs["random_seed"]))

    def fit(self) -> tuple[AuthorshipModel, Result]:
        """Return the model and a short fit."""
        model = self.build(self.data)
        tune = min(self.draws, 150)
        result = model.fit(self.draws, tune=tune, random_seed=self.seed, jobs=1, complete=False)
        return model, result

    def given(self, **changes: Any) -> Question:
        """Return the question with some fields of its data replaced."""
        return replace(self, data=self.data._replace(**changes))

    def on(self, counts: Counts) -> Question:
        """Return the question of another table, whose columns the known texts' then follow."""
        known = self.data.known
        if known is not None and counts.features.isin(known.features).all():
            known = known.select(features=list(counts.features))
        return self.given(counts=counts, known=known)

    def without(self, rows: Rows) -> Question:
        """Return the question without some rows of the known texts."""
        known = self.data.known
        assert known is not None
        kept = np.delete(np.arange(len(known)), rows)
        return self.given(known=known.select(kept) if len(kept) else None)


class Summary(NamedTuple):
    """What a fit says of one work. `places` are a change's, after each unit, if one was sought."""

    p_several: float
    division: np.ndarray
    places: np.ndarray | None

    @classmethod
    def of(cls, model: AuthorshipModel, result: Result) -> Summary:
        """Return the summary of a fit."""
        p_several = float((result["posterior"]["n_hands"] > 1).mean())
        places = None
        if model.arrangement == "change":
            places = model.location(result, given_change=True).to_numpy()
        return cls(p_several, model._hands(result).division().to_numpy(), places)

    def finding(self, name: str) -> Finding:
        """Return the likelier of one hand and several."""
        p = self.p_several
        return Finding(name, SEVERAL, p) if p > 0.5 else Finding(name, ONE, 1 - p)

    def divides_as(self, reported: Summary, firsts: Rows, lasts: Rows) -> bool:
        """Tell whether it has the same parts, given the reported units that each of its spans."""
        from sklearn.metrics import adjusted_rand_score

        if self.places is None or reported.places is None:
            is_pure = reported.division[firsts] == reported.division[lasts]
            pair = reported.division[firsts][is_pure], self.division[is_pure]
            return bool(adjusted_rand_score(*pair) >= _SAME_DIVISION)
        order = np.argsort(-reported.places, kind="stable")
        credible = order[: np.searchsorted(np.cumsum(reported.places[order]), 0.95) + 1]
        return bool(np.abs(credible - lasts[self.places.argmax()]).min() <= 1)


def _in_other_spaces(
    question: Question, used: pd.Index
) -> Iterator[tuple[dict[str, Json], Question]]:
    """Yield the question with other features, and against other backgrounds."""
    counts, corpora, _, population, *_ = question.data
    words = words_only(counts.select(features=counts.features.isin(used)))
    for top in (each for each in _TOPS if each < words.shape[1]):
        yield {"features": "words", "top": top}, question.on(most_frequent(words, top))
    if words.shape[1] < len(used):
        yield {"features": "words"}, question.on(words)
    if population is not None:
        yield {"background": "none"}, _at_hand(question, words_only(counts))
        for name in builtin.kindred(population.name):
            yield {"background": name}, question.given(population=builtin.load(name))
    elif corpora:  # A background counts only words and marks.
        units = corpora[0].select(list(counts.documents))
        drop = counts.vocabulary.drop if counts.vocabulary else None
        trigrams = count(units, "chars:3", top=_TRIGRAMS, drop=drop, min_length=0, jobs=1)
        yield {"features": "chars:3", "top": _TRIGRAMS}, _at_hand(question, trigrams)


def _at_hand(question: Question, counts: Counts) -> Question:
    """Return the question without a background, for which any known texts are cut and counted."""
    other = question.on(counts).given(population=None)
    if len(corpora := question.data.corpora) > 1:
        other = other.given(known=count_like(corpora[1], counts, True, 1)[1])
    return other


def robustness(
    question: Question, model: AuthorshipModel, result: Result, jobs: int | None
) -> Check:
    """Fit one work again with other features, backgrounds and units, and fewer known texts."""
    reported = Summary.of(model, result)
    counts, corpora, *_, covariates, known = question.data
    each = np.arange(len(counts))
    grid = [(*pair, each, each) for pair in _in_other_spaces(question, pd.Index(model.features))]
    if len(counts) >= 2 * FEWEST_UNITS:
        firsts = each[::2]
        pairs = _joined(counts, each // 2, list(counts.documents[firsts]))
        grid.append(
            ({"block": "two units"}, question.on(pairs), firsts, np.minimum(firsts + 1, each[-1]))
        )
    if corpora and counts.lengths.min() > 1 and np.median(counts.lengths) >= _SHORTEST_HALVED:
        halves = on_features_of(counts, corpora[0].select(list(counts.documents))._parts(2), 1)
        owners = each.repeat(2)
        other = question.on(halves)
        if covariates is not None:
            own = covariates.loc[counts.documents[owners]].set_axis(halves.documents)
            other = other.given(covariates=pd.concat([own, covariates.drop(counts.documents)]))
        grid.append(({"block": "half a unit"}, other, owners, owners))
    if known is not None:
        for rows in sampling.works_in_turn(known, _MOST_GROUPS):
            grid.append(
                ({"without": sampling.names_of(known, rows)}, question.without(rows), each, each)
            )
        for author in list(dict.fromkeys(known.authors))[:_MOST_CANDIDATES]:
            rows = np.flatnonzero(np.array(known.authors) == author)
            grid.append(({"without_candidate": author}, question.without(rows), each, each))
    variants = [
        Variant(settings, partial(_compared, reported, other, firsts, lasts))
        for settings, other, firsts, lasts in grid
    ]
    return checks.robustness([reported.finding(question.name)], variants, jobs)


def _compared(reported: Summary, question: Question, firsts: Rows, lasts: Rows) -> list[Finding]:
    summary = Summary.of(*question.fit())
    found = summary.finding(question.name)
    is_both = min(reported.p_several, summary.p_several) > 0.5
    if is_both and not summary.divides_as(reported, firsts, lasts):
        found = found._replace(answer=f"{SEVERAL}, divided otherwise")
    return [found]


def _joined(counts: Counts, groups: Rows, names: list[str]) -> Counts:
    lengths = np.bincount(groups, counts.lengths).astype(int)
    table = add_rows(counts.values, groups)
    return Counts(table, names, counts.features, lengths=lengths, vocabulary=counts.vocabulary)


def robust_pairs(
    question: Question, model: AuthorshipModel, result: Result, jobs: int | None, notes: str
) -> Check:
    """Cluster again, and follow the pairs that share an author, and each text and its nearest."""
    together = coclustering(result)
    others = together.to_numpy() - 2 * np.eye(len(together))
    is_followed = np.eye(len(others), dtype=bool)[others.argmax(axis=1)]
    is_followed |= (others > 0.5) & ((others > 0.5).sum() <= 2 * _MOST_PAIRS)
    pairs = together.index.to_numpy()[np.argwhere(np.triu(is_followed | is_followed.T))]
    grid = list(_in_other_spaces(question, pd.Index(model.features)))
    counts = question.data.counts
    for rows in sampling.works_in_turn(counts, _MOST_GROUPS, [""] * len(counts)):
        kept = counts.select(np.delete(np.arange(len(counts)), rows))
        grid.append(({"without": sampling.names_of(counts, rows)}, question.on(kept)))
    variants = [Variant(settings, partial(_regrouped, other, pairs)) for settings, other in grid]
    return checks.robustness(_of_pairs(together, pairs), variants, jobs, notes, unit="pair")


def _regrouped(question: Question, pairs: np.ndarray) -> list[Finding]:
    return _of_pairs(coclustering(question.fit()[1]), pairs)


def _of_pairs(together: pd.DataFrame, pairs: np.ndarray) -> list[Finding]:
    chances = {f"{a} + {b}": together.at[a, b] for a, b in pairs if a in together and b in together}
    return [
        Finding(name, ONE if p > 0.5 else "two hands", max(p, 1 - p)) for name, p in chances.items()
    ]


class _Work(NamedTuple):
    """The units of a work by one author, and the rows of the known texts that hold it."""

    name: str
    author: str
    units: Counts
    rows: Rows


def controls(question: Question, model: AuthorshipModel, result: Result, jobs: int | None) -> Check:
    """Ask about held-out works of the candidates and of the background, whole and spliced."""
    counts, corpora, _, population, *_ = question.data
    size = float(np.median(counts.lengths))
    plain = question.given(covariates=None)
    runs: list[Callable[[], list[Control]]] = []
    notes = ""
    if question.data.known is not None and corpora:
        is_alike, notes = sampling.in_form(corpora[1], corpora[0])
        works = _known_works(corpora[1].select(is_alike), question.data.known, counts, int(size))
        runs += _trials(plain, works, ("by one candidate", "by two candidates"))
    if population is None:
        notes += " No control is by another author: that takes a background."
    else:
        rest, works = _held_out(population, pd.Index(model.features), size)
        plain = plain.given(population=rest, known=None)
        runs += _trials(plain, works, ("by one other author", "by two other authors"))
        notes += f" The others are from {population.name}, whatever their form."
    notes += f" The text itself has {counts.lengths.sum():,} words." * bool(runs)
    reported = Summary.of(model, result).finding(question.name)
    return checks.controls([reported], runs, jobs, notes)


def _known_works(texts: Corpus, known: Counts, like: Counts, size: int) -> list[_Work]:
    """Return some of the known works, taking the authors in turn."""
    turn = pd.Series(texts.authors).groupby(list(texts.authors)).cumcount()
    works = []
    for row in turn.sort_values(kind="stable").index[: 2 * _MOST_HELD_OUT]:
        units = on_features_of(like, texts.select([row]).blocks(size, keep_last=True), 1)
        rows = np.flatnonzero(np.array(known.sources) == texts.sources[row])
        own = units.select(units.lengths >= min(size / 2, float(units.lengths.max())))
        works.append(_Work(texts.ids[row], str(texts.authors[row]), own, rows))
    return works


def _held_out(
    population: Population, used: pd.Index, size: float
) -> tuple[Population, list[_Work]]:
    """Return a population without up to a quarter of its authors, and a long work by each."""
    blocks, is_used = population.blocks, population.features.isin(used)
    works = pd.DataFrame({"work": blocks.work, "author": blocks.author}).value_counts(sort=False)
    longest = works.sort_values(ascending=False, kind="stable").index.to_frame(index=False)
    longest = longest.drop_duplicates("author")
    chosen = longest.head(min(_MOST_HELD_OUT, len(longest) // 4))
    found = []
    for work, author in chosen.itertuples(index=False):
        own = blocks.take(blocks.work == work)
        ids = list(map(str, range(len(own.lengths))))
        table = Counts(
            own.table[:, is_used], ids, population.features[is_used], lengths=own.lengths
        )
        groups = np.arange(len(ids)) // max(round(size / np.median(own.lengths)), 1)
        units = _joined(table, groups, ids[: groups[-1] + 1])
        found.append(_Work(f"{population.name}, work {work + 1}", str(author), units, np.arange(0)))
    kept = blocks.take(~np.isin(blocks.author, chosen["author"]))
    rest = replace(population, blocks=kept, spaces={})
    if found and not rest.obstacle:
        rest.space_of(is_used)  # Once, and not in every task.
    return rest, found


def _trials(
    question: Question, works: list[_Work], kinds: tuple[str, str]
) -> Iterator[Callable[[], list[Control]]]:
    """Yield each work at each length, as it is and with its last part from another author's."""
    if not (works := [each for each in works if len(each.units) >= FEWEST_UNITS]):
        return
    size = np.median(np.concatenate([each.units.lengths for each in works]))
    most = min(len(question.data.counts), int(np.median([len(w.units) for w in works])))
    for n in (most // each for each in SHORTER if most // each >= FEWEST_UNITS):
        long = [each for each in works if len(each.units) >= n]
        words = int(round(n * size, -2))
        for at, work in enumerate(long):
            yield partial(_control, question, [work], n, words, kinds[0])
            if others := [w for w in long[at:] + long[:at] if w.author != work.author]:
                yield partial(_control, question, [work, others[0]], n, words, kinds[1])


def _control(
    question: Question, works: list[_Work], n: int, words: int, kind: str
) -> list[Control]:
    parts = works[0].units.select(slice(3 * n // 5)), works[-1].units.select(slice(3 * n // 5, n))
    table = np.vstack([part.dense() for part in parts])
    lengths = np.concatenate([part.lengths for part in parts])
    counts = Counts(table, [f"unit {at}" for at in range(n)], parts[0].features, lengths=lengths)
    if question.data.known is not None:
        question = question.without(np.concatenate([work.rows for work in works]))
    name = " + ".join(work.name for work in works)
    _, answer, probability = Summary.of(*question.on(counts).fit()).finding(name)
    return [Control(name, SEVERAL if len(works) > 1 else ONE, answer, probability, words, kind)]
