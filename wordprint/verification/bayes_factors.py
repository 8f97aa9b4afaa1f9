"""The Bayes factor of each case, against the part of the background that suits it.

`_judge` takes a case through three steps. `Scorer.score` gives a standardised cosine in each view
of the features. `Calibration.log_factors` turns those into a log Bayes factor, by a logistic
regression on the background's own trials. `capped` holds that within what they can support.
"""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, stats

from wordprint.attribution.views import Array, Rows
from wordprint.errors import InputError, ModelWarning
from wordprint.text import Corpus
from wordprint.text.familiarity import FOREIGN_BELOW
from wordprint.text.messages import listing, warn
from wordprint.verification.background import FEWEST_TEXTS
from wordprint.verification.calibration import Calibration, capped, signal, size_caution, supported
from wordprint.verification.cases import Cases
from wordprint.verification.features import Tables
from wordprint.verification.hashing import Keys
from wordprint.verification.languages import word_counts
from wordprint.verification.overlap import overlapping, sketches
from wordprint.verification.passages import SHORTEST_EXCERPT, cut, evenly
from wordprint.verification.reference import Reference
from wordprint.verification.scores import Trials

_FEATURES_KEPT = 20
_MOST_PASSAGES = 20  # Of one text.
_MOST_KNOWN_PASSAGES = 500
_BATCH_PASSAGES = 2500
_BATCH_CASES = 1000
_SHARE_LEFT_OUT = 0.25
FEWEST_TO_RECENTRE = 20
_CHANCE_QUANTILE = 0.3  # Below the median, since other problems may have the same authors.
_SHIFT_IGNORED = 0.25
_SHORT_SHARE = 0.4  # Of a passage: in books, the longest excerpt that the trials have.
_MOST_LEFT_OUT = 12  # Known texts, each weighed against the rest.

# Why an answer's cap is lowered, with the warning.
_DOUBTS = {
    "language": (
        "The background is in another language than {}, so the comparison says nothing. Give a "
        "background in the same language."
    ),
    "unlike": (
        "The background is much unlike both the known and the unknown text of {}, so a shared "
        "genre or period would pass for a shared author. Give a background more like them."
    ),
    "remote": (
        "The known texts are far more like each other than like {}, so what sets them all apart "
        "from the built-in background may be a genre or period. Give a background more like them."
    ),
    "length": (
        "The background has no passages of about the length of {}, so the Bayes factor is not "
        "calibrated there. Give texts of more similar lengths."
    ),
    "shifted": (
        "The problems {} resemble each other more than the background's texts do, so their scores "
        "were recentred on each other's texts. Give a background more like them, or ask for "
        "independent answers."
    ),
}


class Findings(NamedTuple):
    """Tables with a row or rows for each case, by its number, and the background's own trials."""

    results: pd.DataFrame
    scores: pd.DataFrame
    features: pd.DataFrame
    trials: pd.DataFrame


class _Counted(NamedTuple):
    """Cases as rows of passages, with which of their sides share a text."""

    numbers: Rows
    tables: Tables
    words: Array
    trials: Trials
    labels: dict[int, str]
    texts: Rows  # The number of each passage's text, on its own side.


class _Asked(NamedTuple):
    """The cases, and what is known of them before any comparison."""

    cases: Cases
    is_foreign: np.ndarray
    shares_text: sparse.csr_array  # Cases by cases: the first's known side has the second's text.
    independent: bool


def weigh(
    parts: Sequence[Reference], cases: Cases, independent: bool, jobs: int | None
) -> Findings:
    """Return each case's Bayes factor and its evidence, and warn of what weakens them."""
    shingles, known, unknown, repeats = warn_of_overlaps(cases)
    nearest, is_foreign = _route(parts, cases)
    shares_text = sparse.csr_array(known @ repeats @ (known + unknown).T)
    asked = _Asked(cases, is_foreign, shares_text, independent)

    found = []
    for at, part in enumerate(parts):
        if not len(numbers := np.flatnonzero(nearest == at)):
            continue
        shared = ((known + unknown)[numbers] @ part.holds(shingles)) > 0
        if shared.nnz:
            names = listing(part.names[text] for text in np.unique(shared.indices))
            kin = " or by their authors" * part.is_reduced
            warn(f"Left out of the background, being texts that are compared{kin}: {names}.")
        sizes = []
        for group, texts in _groups(shared.toarray()):
            if len(part.names) - len(texts) < FEWEST_TEXTS:
                raise InputError(
                    "The background holds little but the texts that are compared "
                    f"({listing(part.names)}). Add texts by other writers."
                )
            reference = part.without(texts)
            sizes.append(reference.material.texts_per_author)
            found += [
                _judge(reference, batch, asked, jobs)
                for batch in _batches(part, cases, numbers[group], jobs)
            ]
        if not part.is_reduced and (caution := size_caution(part.name, min(sizes, key=supported))):
            warnings.warn(caution, ModelWarning, stacklevel=2)
    results, scores, features, trials = map(pd.concat, zip(*found, strict=True))
    results = results.sort_index()
    warn_of_doubts(cases, results, _DOUBTS)
    trials = trials[~trials.reset_index().duplicated().to_numpy()].reset_index(drop=True)
    return Findings(results, scores.sort_index(), features.sort_index(kind="stable"), trials)


def feature_shares(part: Reference, cases: Cases, number: int) -> pd.Series:
    """Return each feature's part in one case's cosine, in the first view.

    Those that occur on neither side are added up under an empty name.
    """
    known, unknown = (rows[number] for rows in cases.trials)
    shingles = sketches(cases.known.select(known)) + sketches(cases.unknown.select(unknown))
    scorer = part.without(np.unique(part.holds(shingles).indices)).scorers[0]
    batch = next(_batches(part, cases, np.array([number]), 1))
    shares = scorer.shares(batch.tables[0], batch.words, batch.trials)[0]
    labels = [batch.labels.get(column, "") for column in scorer.columns.tolist()]
    return pd.Series(shares).groupby(labels).sum()


def warn_of_overlaps(
    cases: Cases,
) -> tuple[list[Keys], sparse.csr_array, sparse.csr_array, sparse.csr_array]:
    """Warn of cases that compare a text with itself.

    Return the sketches of all texts, each side as cases x texts, and which texts repeat which.
    """
    shingles = sketches(cases.known) + sketches(cases.unknown)
    shifted = Trials(cases.trials.known, [rows + len(cases.known) for rows in cases.trials.unknown])
    known, unknown = shifted.averaging(np.ones(len(shingles)))
    repeats = overlapping(shingles, shingles).astype(float)
    if len(circular := np.flatnonzero((known @ repeats).multiply(unknown).sum(axis=1))):
        warn(
            "A known and an unknown text have the same words, or one is part of the other, so "
            f"comparing them proves nothing: {_named(cases, circular)}."
        )
    return shingles, known, unknown, repeats


def warn_of_doubts(cases: Cases, results: pd.DataFrame, messages: Mapping[str, str]) -> None:
    """Warn of each doubt that was raised, naming its cases."""
    for doubt, message in messages.items():
        if len(numbers := np.flatnonzero(results["doubt"] == doubt)):
            cap = results["cap"].iloc[numbers].max()
            held = f"is held within {cap:.3g}" if cap > 1 else "is left at 1"
            text = f"{message.format(_named(cases, numbers))} The factor {held}."
            warnings.warn(text, ModelWarning, stacklevel=3)


def bounded(log_factors: Array, intervals: Array, caps: Array) -> dict[str, np.ndarray]:
    """Return the columns of the results that give each factor, once it is held within its cap."""
    held = capped(log_factors, caps)
    lower, upper = capped(intervals, caps[:, None]).T
    return {
        "bayes_factor": np.exp(held),
        "lower": np.exp(np.minimum(lower, held)),
        "upper": np.exp(np.maximum(upper, held)),
        "cap": caps,
        "capped": (np.abs(log_factors) > np.log(caps)) & (caps > 1),
    }


def _named(cases: Cases, numbers: Rows) -> str:
    return listing((cases.names[number] for number in numbers), 8)


def _route(parts: Sequence[Reference], cases: Cases) -> tuple[Rows, np.ndarray]:
    """Return each case's nearest part, and whether either side is foreign even to that."""
    n_cases = len(cases.names)
    affinity = np.zeros((len(parts), n_cases))
    familiarity = np.full((len(parts), n_cases), np.inf)
    for texts, side in zip((cases.known, cases.unknown), cases.trials, strict=True):
        if not isinstance(texts, Corpus):
            continue
        words = word_counts(texts)
        mean = Trials(side, side).averaging(np.array([each.total() + 1.0 for each in words]))[0]
        for at, part in enumerate(parts):
            if part.lexicon is not None:
                affinity[at] += mean @ part.lexicon.affinity(words)
                own = mean @ part.lexicon.familiarity(words)
                familiarity[at] = np.minimum(familiarity[at], own)
    nearest = affinity.argmax(axis=0)
    return nearest, familiarity[nearest, np.arange(n_cases)] < FOREIGN_BELOW


def _groups(shared: np.ndarray) -> Iterator[tuple[Rows, Rows]]:
    """Yield cases that can share a fit, and the texts that it must lack, given cases x texts.

    Cases with no text in the background have all of it. The others share fits that lack up to a
    quarter of it, since a fit for each would take too long.
    """
    is_clean = ~shared.any(axis=1)
    if is_clean.any():
        yield np.flatnonzero(is_clean), np.arange(0)
    groups: list[tuple[list[int], np.ndarray]] = []
    common = shared[~is_clean].all(axis=0).sum()
    room = common + _SHARE_LEFT_OUT * (shared.shape[1] - common)
    for case in np.flatnonzero(~is_clean).tolist():
        fitting = (group for group in groups if (group[1] | shared[case]).sum() <= room)
        if (group := next(fitting, None)) is None:
            groups.append(group := ([], shared[case].copy()))
        group[0].append(case)
        group[1][shared[case]] = True
    yield from ((np.array(members), np.flatnonzero(texts)) for members, texts in groups)


def _batches(part: Reference, cases: Cases, numbers: Rows, jobs: int | None) -> Iterator[_Counted]:
    """Count the cases' passages, and deal them into batches that fit in memory."""
    counts = []
    words: list[Array] = []
    sides = []
    owners = []
    labels: dict[int, str] = {}
    size = max(part.passage_words, 4 * SHORTEST_EXCERPT)
    for texts, side in zip((cases.known, cases.unknown), cases.trials.take(numbers), strict=True):
        used = np.unique(np.concatenate(side))
        pieces, passages = cut(texts.select(used), used, size, _MOST_PASSAGES)
        offset = sum(len(each) for each in words)
        rows = [np.flatnonzero(np.isin(passages.texts, own)) + offset for own in side]
        sides.append([own[:: -(-len(own) // _MOST_KNOWN_PASSAGES)] for own in rows])
        counts.append(part.features.count(pieces, jobs))
        words.append(passages.words)
        owners.append(passages.texts)
        labels |= part.features.labels(pieces)
    tables = [sparse.vstack(view, format="csr") for view in zip(*counts, strict=True)]
    lengths = np.concatenate(words)
    trials = Trials(*sides)
    n_batches = max(len(lengths) // _BATCH_PASSAGES, len(numbers) // _BATCH_CASES) + 1
    for batch in np.array_split(np.arange(len(numbers)), min(n_batches, len(numbers))):
        used, own = trials.take(batch).compact()
        counted = [table[used] for table in tables], lengths[used]
        yield _Counted(numbers[batch], *counted, own, labels, np.concatenate(owners)[used])


def _judge(reference: Reference, batch: _Counted, asked: _Asked, jobs: int | None) -> Findings:
    numbers, tables, lengths, trials, *_ = batch
    calibration = reference.calibration(jobs)
    views = zip(reference.scorers, tables, strict=True)
    crossed = np.dstack([scorer.score(table, lengths, trials) for scorer, table in views])
    crossed -= calibration.understatement(len(reference.material.texts_per_author))
    scores = crossed.diagonal().T
    words = trials.words(lengths)

    doubts = np.full(len(numbers), "", object)
    departures = reference.scorers[0].departure(tables[0], lengths, trials)
    comparable = list(map(calibration.like, words[:, None]))
    is_unlike = departures > list(map(calibration.widest_departure, comparable))
    if asked.cases.is_canon:  # One cap for all, so that the texts keep their order.
        is_unlike[:] = is_unlike.mean() > 0.5
    # A shared genre adds to a likeness, so it casts no doubt on evidence of two authors.
    is_alike = calibration.log_factors(scores, words) > 0
    doubts[is_alike & is_unlike] = "unlike"
    if reference.is_reduced:  # Nobody chose it for being like the texts.
        doubts[is_alike & _is_remote(reference, batch, scores.mean(axis=1))] = "remote"
    n_recentring = np.zeros(len(numbers))
    if not asked.independent:
        is_apart = asked.shares_text[numbers][:, numbers].toarray() == 0
        is_apart &= np.outer(*[~asked.is_foreign[numbers]] * 2)
        if (shifts := _shifts(crossed, is_apart, calibration)) is not None:
            scores = scores - shifts
            doubts[shifts.any(axis=1)] = "shifted"
            n_recentring = np.minimum(is_apart.sum(axis=0), is_apart.sum(axis=1))
    doubts[_is_of_other_length(reference, lengths, trials)] = "length"
    doubts[is_alike & _are_both_short(reference, lengths, trials)] = "length"
    has_features = [side @ tables[0].sum(axis=1) > 0 for side in trials.averaging(lengths)]
    doubts[asked.is_foreign[numbers] | ~np.all(has_features, axis=0)] = "language"

    cap = supported(reference.material.texts_per_author)
    # Under a doubt only the trials that share it count. None is of another language or length.
    caps = np.select(
        [doubts == "", np.isin(doubts, ["unlike", "remote"]), doubts == "shifted"],
        [cap, calibration.supported_if_unlike(cap), np.minimum(1 + n_recentring, cap)],
        1.0,
    )
    log_factors = calibration.log_factors(scores, words)
    record = calibration.record
    own = capped(calibration.log_factors(record.scores, record.words), cap)
    rates = [
        _error_rates(own[like], record.is_same[like], log_factor)
        for like, log_factor in zip(comparable, capped(log_factors, caps), strict=True)
    ]
    results = {
        **bounded(log_factors, calibration.intervals(scores, words), caps),
        "false_match_rate": [rate for rate, _ in rates],
        "false_exclusion_rate": [rate for _, rate in rates],
        "known_words": words[:, 0].astype(int),
        "unknown_words": words[:, 1].astype(int),
        "background": reference.name,
        "doubt": doubts,
    }
    like = calibration.like(words)
    pairs = {"same_author": record.is_same[like], "log_bayes_factor": own[like]}
    return Findings(
        pd.DataFrame(results, numbers),
        pd.DataFrame(scores - calibration.chance(), numbers, list(reference.features.views)),
        _features(reference, batch),
        pd.DataFrame(pairs, like).assign(background=reference.name),
    )


def _is_remote(reference: Reference, batch: _Counted, scores: Array) -> np.ndarray:
    """Tell for each case whether it scores below the 95% prediction interval of its known texts.

    Each of those, of which it takes three, is cut like the unknown one and set against the rest.
    """
    is_remote = np.zeros(len(scores), bool)
    found: dict[tuple[bytes, int], tuple[Array, Array]] = {}
    shares = signal(batch.trials.words(batch.words)) ** 2  # One author's scores grow with this.
    for case, (known, unknown) in enumerate(zip(*batch.trials, strict=True)):
        if len(np.unique(batch.texts[known])) < 3:
            continue
        if (key := (known.tobytes(), len(unknown))) not in found:
            found[key] = _left_out(reference, batch, known, len(unknown))
        own, own_shares = found[key]
        margin = stats.t.ppf(0.975, len(own) - 1) * own.std(ddof=1) * np.sqrt(1 + 1 / len(own))
        is_remote[case] = scores[case] < shares[case] * np.mean(own / own_shares) - margin
    return is_remote


def _left_out(
    reference: Reference, batch: _Counted, known: Rows, n_passages: int
) -> tuple[Array, Array]:
    """Return the scores of some known texts against the rest, and their squared `signal`."""
    texts = np.unique(batch.texts[known])
    texts = texts[evenly(np.zeros_like(texts), _MOST_LEFT_OUT)]
    known = known[np.isin(batch.texts[known], texts)]
    owners = batch.texts[known]
    sample = evenly(owners, n_passages)
    rows, trials = Trials(
        [known[owners != text] for text in texts],
        [known[sample[owners[sample] == text]] for text in texts],
    ).compact()
    views = zip(reference.scorers, batch.tables, strict=True)
    scores = [
        each.score(table[rows], batch.words[rows], trials).diagonal() for each, table in views
    ]
    return np.mean(scores, axis=0), signal(trials.words(batch.words[rows])) ** 2


def _shifts(crossed: Array, is_apart: np.ndarray, calibration: Calibration) -> Array | None:
    """Return what each case owes to a likeness that all share, if they share any.

    One problem's known texts and another's unknown are mostly by two authors. Where they score
    above the background's such pairs, the excess is genre or period.
    """
    is_known = np.minimum(is_apart.sum(axis=0), is_apart.sum(axis=1)) >= FEWEST_TO_RECENTRE - 1
    if not is_known.any():
        return None
    chance = calibration.chance(_CHANCE_QUANTILE)
    excess = (np.quantile(crossed[is_apart], _CHANCE_QUANTILE, axis=0) - chance).mean()
    if excess <= _SHIFT_IGNORED:
        return None
    shifts = np.zeros(crossed.shape[1:])
    for case in np.flatnonzero(is_known):
        sides = crossed[case, is_apart[case]], crossed[is_apart[:, case], case]
        shifts[case] = np.mean([np.quantile(s, _CHANCE_QUANTILE, axis=0) for s in sides], axis=0)
        shifts[case] -= chance
    return min(excess / _SHIFT_IGNORED - 1, 1) * shifts


def _is_of_other_length(reference: Reference, lengths: Array, trials: Trials) -> np.ndarray:
    shortest = min(0.8 * reference.shortest_words, 8 * SHORTEST_EXCERPT)
    longest = 2 * max(reference.passage_words, 4 * SHORTEST_EXCERPT)
    usual = np.array([[lengths[rows].mean() for rows in side] for side in trials])
    return (trials.words(lengths).min(axis=1) < shortest) | (usual.max(axis=0) > longest)


def _are_both_short(reference: Reference, lengths: Array, trials: Trials) -> np.ndarray:
    """Tell where both sides would be alike for lacking the features of much longer passages."""
    material = reference.material
    longest = np.array([[lengths[rows].max() for rows in side] for side in trials]).max(axis=0)
    usual = np.median(material.passages.words[material.is_fitted])
    return (longest < _SHORT_SHARE * usual) & (not material.by_length)


def _error_rates(log_factors: Array, is_same: np.ndarray, own: float) -> tuple[float, float]:
    """Return how often two authors scored as high, and how often one scored as low."""
    as_high, as_low = log_factors[~is_same] >= own, log_factors[is_same] <= own
    false_match, false_exclusion = (x.mean() if len(x) else np.nan for x in (as_high, as_low))
    return float(false_match), float(false_exclusion)


def _features(reference: Reference, batch: _Counted) -> pd.DataFrame:
    """Return the features of the first view that draw the two sides most together, and apart."""
    scorer = reference.scorers[0]
    columns = np.flatnonzero(np.isin(scorer.columns, list(batch.labels)))
    table = batch.tables[0][:, scorer.columns[columns]]
    labels = np.array([batch.labels[column] for column in scorer.columns[columns].tolist()], object)
    passages = reference.material.passages
    rows = np.flatnonzero(reference.material.is_fitted)
    usual = reference.material.tables[0][rows].sum(axis=0) / passages.words[rows].sum()
    vectors = scorer.vectors(batch.tables[0])[:, columns]
    known, unknown = (side @ vectors for side in batch.trials.averaging(batch.words))
    frames = []
    for at, (weights, *sides) in enumerate(zip(known * unknown, *batch.trials, strict=True)):
        counts = [table[rows].sum(axis=0) for rows in sides]
        order = np.argsort(-weights, kind="stable")
        order = order[(counts[0] + counts[1])[order] > 0]
        shared = order[weights[order] > 0][:_FEATURES_KEPT]
        kept = np.append(shared, order[weights[order] < 0][::-1][: _FEATURES_KEPT // 2])
        frame = {
            "feature": labels[kept],
            "known_count": counts[0][kept],
            "unknown_count": counts[1][kept],
            "background_per_1000": 1000 * usual[scorer.columns[columns[kept]]],
            "weight": weights[kept].astype(float),
        }
        frames.append(pd.DataFrame(frame, [batch.numbers[at]] * len(kept)))
    return pd.concat(frames)
