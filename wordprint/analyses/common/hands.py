"""From a text, and any known texts, to its hands: what `segment` and `changepoint` share.

A new hand is looked for in passages of about 1,000 words. In shorter units, the quick alternation
of speech and narrative outweighs it. Its boundaries are then placed among the units themselves.
"""

import warnings
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaln

from wordprint.analyses.common.inputs import MOST_STYLE_COLUMNS, most_frequent
from wordprint.errors import ConvergenceWarning, InputError
from wordprint.models.common.given_priors import native
from wordprint.models.mixture import separation
from wordprint.models.mixture.gaussian_hidden_markov import NEW_HAND, GaussianHiddenMarkov
from wordprint.models.mixture.membership import AUTHORS, aligned
from wordprint.models.mixture.separation import Passages, Verdict
from wordprint.posterior.convert import Result, pooled_draws
from wordprint.priors import LogNormal
from wordprint.runtime.parallel import Seed
from wordprint.text import Counts

DRAWS = 500
_TUNE = 100
_FAINT = LogNormal(0.01, 0.3)
_FEWEST_DIVIDED_DRAWS = 20
_CLEARLY = 0.1
_HIDDEN_SHARE = 0.3  # What a hand that the division missed is expected to have written.
_ODDS_BESIDE_CANDIDATES = 0.25
_MISPLACED = 0.04  # The model's errors run together, so it is too sure of single units.


class Sampling(NamedTuple):
    """How each model is fitted."""

    draws: int
    engine: str | None
    seed: Seed
    jobs: int | None

    def fit(self, model: GaussianHiddenMarkov, *, quietly: bool = False) -> Result:
        """Fit, with little tuning after the pilot runs. Only the main fit warns of its mixing."""
        with warnings.catch_warnings():
            if quietly:
                warnings.simplefilter("ignore", ConvergenceWarning)
            return model.fit(
                self.draws,
                tune=_TUNE,
                random_seed=self.seed,
                engine=self.engine,
                jobs=self.jobs,
                complete=False,
            )


class NewHand(NamedTuple):
    """The search for a hand without known texts."""

    model: GaussianHiddenMarkov
    result: Result
    verdict: Verdict
    chances: np.ndarray  # That each passage is the new hand's, if it wrote any.


@dataclass(frozen=True)
class Hands:
    """Who wrote what. The tables are (document, hand)."""

    model: GaussianHiddenMarkov
    result: Result
    p_several: float
    p_found: float  # That there are several hands, and the division is between them.
    separation: float
    probabilities: pd.DataFrame
    given_division: pd.DataFrame


def checked_separation(median: float | None, likelihood: str = "gaussian") -> float:
    """Return the prior median of the separation between hands."""
    if median is None:
        return separation.BETWEEN_HANDS
    if likelihood != "gaussian":
        raise InputError(f"separation needs the gaussian likelihood, not {likelihood}.")
    if not (isinstance(median, Real) and separation.WITHIN_ONE_HAND <= median <= 100):
        raise InputError(
            f"separation must be from {separation.WITHIN_ONE_HAND}, which is usual within one "
            f"author's work, to 100, not {median!r}."
        )
    return float(median)


def passages_of(counts: Counts, *, ordered: bool = True) -> Passages:
    """Return the passages of a table that may be wider than the model of hands needs."""
    return Passages(most_frequent(counts, MOST_STYLE_COLUMNS), ordered=ordered)


def second_hand(
    passages: Passages, median: float, sampling: Sampling, *, quietly: bool = False
) -> NewHand:
    """Look for two hands, without known texts."""
    model = GaussianHiddenMarkov(passages.counts)
    result = sampling.fit(model, quietly=quietly)
    sides = pooled_draws(result, "partition") == 1
    verdict = weigh_splits(passages, sides, _prior_undivided(model), median)
    # The model takes the division that explains most, and a continuation may be sharper.
    cut = passages.sharpest_cut()
    if (of_cut := passages.weigh(cut[None], median)).found > max(verdict.found + _CLEARLY, 0.5):
        smaller = cut if cut.mean() <= 0.5 else ~cut
        return NewHand(model, result, of_cut, smaller.astype(float))
    chances = aligned(_divided(sides, model, sampling).astype(np.int8)).mean(axis=0)
    return NewHand(model, result, verdict, chances)


def _prior_undivided(model: GaussianHiddenMarkov) -> float:
    stay = native(model.stay)
    return float(np.exp(betaln(stay.a + len(model.counts) - 1, stay.b) - betaln(stay.a, stay.b)))


def weigh_splits(
    passages: Passages, sides: np.ndarray, prior_undivided: float, median: float, support: float = 1
) -> Verdict:
    """Return the verdict on (draw, passage) splits, which may leave one side empty."""
    if not passages.vary_by_sampling_alone():
        return passages.weigh(sides, median, support=support)
    # There is no variety within a hand, behind which another could hide.
    divided = np.count_nonzero(sides.any(axis=1) & ~sides.all(axis=1))
    factor = (divided + 0.5) / (len(sides) - divided + 0.5) / (1 / prior_undivided - 1)
    verdict = passages.weigh(sides, median, support=support * min(factor, 1.0))
    return verdict._replace(found=verdict.found / (1 - verdict.hidden), hidden=0.0)


def _divided(sides: np.ndarray, model: GaussianHiddenMarkov, sampling: Sampling) -> np.ndarray:
    """Return draws in which both sides have something: if need be, of a fainter difference."""
    divided = sides.any(axis=1) & ~sides.all(axis=1)
    if divided.sum() < _FEWEST_DIVIDED_DRAWS:
        faint = GaussianHiddenMarkov(model.counts, model.known, between=_FAINT)
        sides = pooled_draws(sampling.fit(faint, quietly=True), "partition") == 1
        divided = sides.any(axis=1) & ~sides.all(axis=1)
    return sides[divided] if divided.any() else sides


def find_hands(counts: Counts, known: Counts | None, median: float, sampling: Sampling) -> Hands:
    """Divide a text among any candidates and one hand that is none of them."""
    passages = Passages(counts)
    if known is None:
        new = second_hand(passages, median, sampling)
        return _beside_one(counts, passages, new, AUTHORS, sampling)
    if len(set(known.authors)) == 1:
        return _one_candidate(counts, passages, known, median, sampling)
    return _several_candidates(counts, passages, known, median, sampling)


def _beside_one(
    counts: Counts,
    passages: Passages,
    new: NewHand,
    names: list[str],
    sampling: Sampling,
    mirrored: float = 0.0,
) -> Hands:
    """Return the probabilities of a main hand and a new one, which may be the other way round."""
    placed = _among_units(counts, passages, new.chances, sampling)
    wrong = min(mirrored, 1 - mirrored) * (1 - _MISPLACED) + _MISPLACED / 2
    placed = placed if mirrored <= 0.5 else 1 - placed
    second = new.verdict.found * (wrong + (1 - 2 * wrong) * placed)
    second += new.verdict.hidden * _HIDDEN_SHARE
    tables = (
        pd.DataFrame(np.column_stack([1 - each, each]), counts.documents, names)
        for each in (second, placed)
    )
    chances = new.verdict.several, new.verdict.found
    return Hands(new.model, new.result, *chances, new.verdict.separation, *tables)


def _one_candidate(
    counts: Counts, passages: Passages, known: Counts, median: float, sampling: Sampling
) -> Hands:
    known = _in_passages(known)
    model = GaussianHiddenMarkov(passages.counts, known)
    result = sampling.fit(model)
    drawn = pooled_draws(result, "partition") == 1
    # Chains may differ on which part is the candidate's. That is weighed apart, by distance.
    sides = _divided(drawn, model, sampling)
    chances = aligned(sides.astype(np.int8)).mean(axis=0)
    if np.mean(sides == (chances > 0.5)) < 0.5:
        chances = 1 - chances
    theirs = likeliest_side(chances)
    own, other, whole = (
        separation.distance(passages.counts.select(part), known) if part.any() else np.nan
        for part in (~theirs, theirs, np.ones_like(theirs))
    )
    support = separation.support_of_distances(own, other)
    verdict = weigh_splits(passages, drawn, _prior_undivided(model), median, support)
    new = NewHand(model, result, verdict, chances)
    mirrored = separation.p_mirrored(own, other)
    hands = _beside_one(counts, passages, new, model.hands, sampling, mirrored)
    gap = verdict.found * np.fmin(own, other) + (1 - verdict.found) * whole
    _give_to_stranger(hands.probabilities, model.hands[0], gap)
    return hands


def _several_candidates(
    counts: Counts, passages: Passages, known: Counts, median: float, sampling: Sampling
) -> Hands:
    """Divide among the candidates, and then ask if a part of one's share is a stranger's.

    In one model, the unknown hand would take over the text's most distinct topic.
    """
    model = GaussianHiddenMarkov(counts, known, new_hand=False)
    result = sampling.fit(model)
    among = model.membership(result)
    labels = among.to_numpy().argmax(axis=1)
    held = np.array([passages.holding(labels == at) for at in range(len(model.hands))])
    main, second = np.argsort(-among.T.to_numpy() @ counts.lengths, kind="stable")[:2]
    size = passages.separation(held[main], held[second])
    divided = np.ptp(pooled_draws(result, "partition"), axis=1) > 0
    several = separation.weigh_candidates(size, float(divided.mean()), median)

    known = _in_passages(known)
    wider = sampling.fit(GaussianHiddenMarkov(passages.counts, known), quietly=True)
    sides = pooled_draws(wider, "partition") == len(model.hands)
    host = held[np.argmax(held @ sides.mean(axis=0))]
    new = passages.weigh(sides, median, among=host, odds=_ODDS_BESIDE_CANDIDATES)
    strange = passages.spread(sides.mean(axis=0))
    if new.found > 0.5:
        strange = _among_units(counts, passages, sides.mean(axis=0), sampling)

    table = several * among
    table.iloc[:, main] += 1 - several
    table = (1 - _MISPLACED) * table + _MISPLACED / len(model.hands)
    table = _with_new_hand(table, new.found * strange + new.hidden * _HIDDEN_SHARE)
    given = _with_new_hand(among, strange * (new.found > 0.5))
    for name, part in zip(model.hands, held, strict=True):
        if (part := part & ~passages.holding(given[NEW_HAND].to_numpy() > 0.5)).any():
            theirs = known.select([author == name for author in known.authors])
            gap = separation.distance(passages.counts.select(part), theirs)
            if _give_to_stranger(table, name, gap) > 0.5:
                given[NEW_HAND] += given[name]
                given[name] = 0.0
    any_hands, found = (1 - (1 - several) * (1 - each) for each in (new.several, new.found))
    return Hands(model, result, any_hands, found, size, table, given)


def _with_new_hand(table: pd.DataFrame, chances: np.ndarray) -> pd.DataFrame:
    return table.mul(1 - chances, axis=0).assign(**{NEW_HAND: chances})


def _give_to_stranger(table: pd.DataFrame, candidate: str, gap: float) -> float:
    """Allow that a candidate's part, though nearest to theirs, is another's. Return that chance."""
    chance = separation.p_stranger(gap)
    table[NEW_HAND] += chance * table[candidate]
    table[candidate] *= 1 - chance
    return chance


def likeliest_side(chances: np.ndarray) -> np.ndarray:
    """Mark the second hand's documents, so that each hand has some unless all are alike."""
    doubtful = chances.max() <= 0.5 or chances.min() > 0.5
    return chances > ((chances.min() + chances.max()) / 2 if doubtful else 0.5)


def _in_passages(known: Counts) -> Counts:
    """Join short known documents, but never those of two works."""
    works = pd.MultiIndex.from_arrays([known.authors, known.sources]).factorize()[0]
    edges = np.flatnonzero(np.diff(works, prepend=-1))
    parts = zip(edges, np.split(known.lengths, edges[1:]), strict=True)
    starts = [edge + separation.passage_starts(lengths) for edge, lengths in parts]
    return separation.joined(known, np.concatenate(starts))


def _among_units(
    counts: Counts, passages: Passages, chances: np.ndarray, sampling: Sampling
) -> np.ndarray:
    """Return each unit's chance of the new hand, taking the passages' division as known texts."""
    side = likeliest_side(chances)
    if len(passages) == len(counts) or not np.ptp(side.astype(int)):
        return passages.spread(chances)
    # A passage beside a boundary may be mixed, so it teaches only if its hand has no other.
    padded = np.pad(side, 1, mode="edge")
    teaches = (padded[:-2] == side) & (padded[2:] == side)
    for own in (side, ~side):
        teaches |= own & (np.count_nonzero(teaches & own) < 2)
    rows = passages.spread(teaches)
    names = np.array(AUTHORS)[passages.spread(side).astype(int)][rows].tolist()
    part = counts.select(rows)
    known = Counts(part.values, part.documents, part.features, names, part.documents, part.lengths)
    model = GaussianHiddenMarkov(counts, known, new_hand=False)
    return model.membership(sampling.fit(model, quietly=True))[AUTHORS[1]].to_numpy()
