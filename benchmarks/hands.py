"""Several hands in one text: ``python -m benchmarks.hands [PART ...]``.

The parts are ``works``, ``known``, ``plays``, ``novels``, ``splices`` and ``speed``.
"""

import resource
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score, roc_auc_score

import wordprint as wp
from benchmarks.harness import corpora
from benchmarks.prose import ALARM, sequences
from wordprint.analyses.segmentation import Segmentation

PARTS = ("works", "known", "plays", "novels", "splices", "speed")
_SEEDED: dict[str, Any] = {"random_seed": 1, "jobs": 1}
_MADE = 8
_WORKS = {  # The folder of the parts, and the hands that are kept if not all are.
    "Gilded Age": ("gilded_age/chapters", ()),
    "Gallic War": ("latin/gallic_war", ()),
    "Spectator": ("collaborations/spectator/parts", ("Addison", "Steele")),
    "Sturdy Oak": ("collaborations/sturdy_oak/parts", ()),
    "Federalist": ("federalist", ("Hamilton", "Madison")),
    "Tales": ("collaborations/tales/parts", ()),
    "Gorboduc": ("collaborations/gorboduc/parts", ()),
}


class Case(NamedTuple):
    """Units in order, and who wrote each; None where two did."""

    texts: wp.Corpus | dict[str, str]
    truth: list[str | None]


def collaboration(name: str, block: int | None) -> Case:
    """Return a real work in its own parts, or in blocks that take no notice of them."""
    folder, kept = _WORKS[name]
    parts = wp.read_corpus(corpora() / folder)
    hands = pd.Series(parts.authors, parts.ids).replace("disputed", "Madison")
    if (truth := (corpora() / folder).with_name("truth.csv")).exists():
        hands = pd.read_csv(truth, index_col="id")["author"][list(parts.ids)]
    hands = hands[hands.isin(kept)] if kept else hands.astype(object).where(hands.notna(), None)
    return joined(list(zip(parts.select(list(hands.index)).texts, hands, strict=True)), block)


def joined(parts: Sequence[tuple[str, str | None]], block: int | None) -> Case:
    """Return texts by their hands as units, or in blocks that go to their main hand."""
    if block is None:
        return Case({f"u{at}": text for at, (text, _) in enumerate(parts)}, [by for _, by in parts])
    words = [word for text, _ in parts for word in text.split()]
    hands = np.repeat([by or "" for _, by in parts], [len(text.split()) for text, _ in parts])
    starts = range(0, len(words) - block + 1, block)
    truth = [pd.Series(hands[at : at + block]).mode()[0] or None for at in starts]
    return Case({f"u{at}": " ".join(words[at : at + block]) for at in starts}, truth)


def right(labels: pd.Series, truth: Sequence[str | None], *, matched: bool = False) -> float:
    """Return the share of single-handed units that are right; if `matched`, under any names."""
    pairs = pd.DataFrame({"label": labels.to_numpy(), "truth": truth}).dropna()
    if not matched:
        return float((pairs["label"] == pairs["truth"]).mean())
    table = pd.crosstab(pairs["label"], pairs["truth"]).to_numpy()
    return float(table[linear_sum_assignment(table, maximize=True)].sum() / table.sum())


def balanced_accuracy(found: Segmentation, truth: Sequence[str | None], author: str) -> float:
    """Return the mean of the shares right among an author's units and among the others."""
    pairs = pd.DataFrame(
        {"given": found.probabilities[author].to_numpy() > 0.5, "truth": truth}
    ).dropna()
    theirs = pairs["truth"] == author
    return float((pairs["given"] == theirs).groupby(theirs).mean().mean())


def _show(rows: dict[Any, dict[str, float]]) -> None:
    print(pd.DataFrame(rows).T.round(2).to_string(na_rep=""), flush=True)


def print_works() -> None:
    """Print the real collaborations, with nobody known."""
    rows = {}
    for name in _WORKS:
        for block in (None, 1000):
            case = collaboration(name, block)
            n_hands = len(set(case.truth) - {None})
            found = wp.analyses.segment(case.texts, **_SEEDED)
            told = wp.analyses.segment(case.texts, hands=n_hands, **_SEEDED)
            rows[name, block or "parts"] = {
                "right, told the number": right(told.division, case.truth, matched=True),
                "p_several_hands": found.p_several_hands,
                "hands": found.division.nunique(),
                "ARI": adjusted_rand_score(list(map(str, case.truth)), found.division),
            }
    _show(rows)


def _by(known: wp.Corpus, *authors: str | None) -> wp.Corpus:
    return known.select([author in authors for author in known.authors])


def taking_turns(
    name: str, rng: np.random.Generator
) -> Iterator[tuple[list[tuple[str, str | None]], wp.Corpus]]:
    """Yield works in which a guest takes runs of about 2,000 words, and both authors' others."""
    works = wp.read_corpus(corpora() / name)
    ids = pd.Series(works.ids).groupby(np.array(works.authors)).agg(list)
    ids = ids[ids.map(len) >= 3]
    for _ in range(_MADE):
        pair = [rng.permutation(ids.iloc[at]).tolist() for at in rng.permutation(len(ids))[:2]]
        both = [works.select(each[:1]).blocks(200) for each in pair]
        n = min(map(len, both))
        turn = np.repeat(np.arange(n) % 2, 3 + rng.geometric(1 / 7, n))[:n]
        parts = [(both[by].texts[at], both[by].authors[at]) for at, by in enumerate(turn)]
        yield parts, works.select(pair[0][1:3] + pair[1][1:3])


def print_known() -> None:
    """Print the balanced accuracy with one author known, and the share right with both."""
    rows: dict[Any, dict[str, float]] = {}

    def scores(case: Case, known: wp.Corpus, hands: Sequence[str | None]) -> dict[str, float]:
        row = {}
        for column, hand in zip(("first known", "second known"), hands, strict=False):
            found = wp.analyses.segment(case.texts, _by(known, hand), **_SEEDED)
            row[column] = balanced_accuracy(found, case.truth, str(hand))
        if len(hands) > 1:
            found = wp.analyses.segment(case.texts, _by(known, *hands), **_SEEDED)
            row["both known"] = right(found.probabilities.idxmax(axis=1), case.truth)
        return row

    for name, folder, hands in (
        ("Gilded Age", "gilded_age", ("Twain", "Warner")),
        ("Gallic War", "latin", ("Caesar",)),
    ):
        known = wp.read_corpus(corpora() / folder / "known")
        for block in (None, 1000, 200):
            rows[name, block or "parts"] = scores(collaboration(name, block), known, hands)
    for name in ("english_plays", "russian_plays"):
        made = list(taking_turns(name, np.random.default_rng(0)))
        for block in (1000, 200):
            each = [scores(joined(p, block), k, list(dict.fromkeys(k.authors))) for p, k in made]
            rows[f"made from {name}", block] = pd.DataFrame(each).mean().to_dict()
    _show(rows)


def _p_several(name: str) -> np.ndarray:
    works = wp.read_corpus(corpora() / name)
    found = (wp.analyses.segment(works.select([each]), block=1000, **_SEEDED) for each in works.ids)
    return np.array([each.p_several_hands for each in found])


def print_plays() -> None:
    """Print how well joint plays are told from solo ones. Every other one chose settings."""
    solo, joint = _p_several("english_plays"), _p_several("joint_plays")
    rows = {}
    for name, part in (("chose settings", slice(0, None, 2)), ("held out", slice(1, None, 2))):
        both = 1 - solo[part], joint[part]
        is_joint = np.repeat([False, True], list(map(len, both)))
        rows[name] = {
            "AUC": roc_auc_score(is_joint, np.append(solo[part], joint[part])),
            "log loss": np.mean([-np.log(np.maximum(each, 0.001)).mean() for each in both]),
            "median, solo": np.median(solo[part]),
            "median, joint": np.median(joint[part]),
        }
    _show(rows)


def print_novels() -> None:
    """Print solo novels, a dozen novelists with a chapter each, and passages set inside novels."""
    novels = wp.read_corpus(corpora() / "novels")
    books = [novels.select([name]) for name in novels.ids[1::3]]
    solo = [wp.analyses.segment(book, block=1000, **_SEEDED).p_several_hands for book in books]
    solo += list(_p_several("gilded_age/known"))
    alarms = np.sum(np.array(solo) > 0.9)
    print(f"{len(solo)} solo novels: median {np.median(solo):.2f}, {alarms} over 0.9")
    blocks = [book.blocks(1000).texts for book in books]
    for first in (0, 11, 21):
        parts = [(text, str(by)) for by in range(12) for text in blocks[first + by][:7]]
        case = joined(parts, None)
        found = wp.analyses.segment(case.texts, **_SEEDED)
        agreement = adjusted_rand_score(case.truth, found.division)
        print(f"A dozen hands: {found.n_hands.idxmax()} found, ARI {agreement:.2f}", flush=True)
    hits = []
    for host, guest in zip(blocks[::2], blocks[1::2], strict=False):
        case = joined([(text, None) for text in host[:12] + guest[:6] + host[12:]], None)
        change = wp.analyses.changepoint(case.texts, multiple=True, **_SEEDED)
        chances = change.location.to_numpy() * change.p_change
        hits.append(min(chances[10:13].sum(), chances[16:19].sum()) > 0.5)
    print(f"An inserted passage: both places found in {sum(hits)} of {len(hits)}")


def print_splices() -> None:
    """Print the alarms in pure and in spliced novels, and the two known continuations."""
    fields = {"segment": "p_several_hands", "changepoint": "p_change", "mixture": "p_two_authors"}

    def chance(command: str, texts: Any, draws: int | None = None) -> float:
        found = getattr(wp.analyses, command)(texts, draws=draws, **_SEEDED)
        return getattr(found, fields[command])

    rows: dict[Any, dict[str, float]] = {}
    for name, size in (("novels", 30), ("polish_novels", 19)):
        cases = list(sequences(wp.read_corpus(corpora() / name), size=size))
        is_spliced = np.array([place > 0 for place, _ in cases])
        found = pd.DataFrame({c: [chance(c, texts) for _, texts in cases] for c in fields})
        rows[f"{name}: alarms, pure"] = (found[~is_spliced] > ALARM).sum().to_dict()
        rows[f"{name}: alarms, spliced"] = (found[is_spliced] > ALARM).sum().to_dict()
        rows[f"{name}: AUC"] = {c: roc_auc_score(is_spliced, found[c]) for c in fields}
    for name in ("red_chamber", "roman_de_la_rose"):
        rows[name] = {command: chance(command, corpora() / name, 3000) for command in fields}
    _show(rows)


def print_speed() -> None:
    """Print the time of default runs in 200-word blocks, beside that of counting the same words."""
    novels = wp.read_corpus(corpora() / "novels")
    words = " ".join(wp.read_corpus(corpora() / "gilded_age/chapters").texts).split()
    words += " ".join(wp.read_corpus(corpora() / "gilded_age/known").texts).split()
    wp.analyses.segment({"text": " ".join(words[:5000])}, block=200, **_SEEDED)  # Compiles.
    for size, n_known, draws in (
        (200_000, 0, None),
        (40_000, 0, 100),
        (400_000, 0, 100),
        (40_000, 3, 100),
        (40_000, 30, 100),
    ):
        text = {"text": " ".join(words[:size])}
        known = novels.select(list(novels.ids[: 3 * n_known])) if n_known else None
        began = time.process_time()
        wp.analyses.segment(text, known, block=200, draws=draws, random_seed=1, jobs=1)
        seconds, began = time.process_time() - began, time.process_time()
        wp.count(wp.read_corpus(text).blocks(200), "words+punctuation", jobs=1)
        ratio = seconds / (time.process_time() - began)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10
        print(
            f"{size:,} words, {n_known} candidates, {draws or 'default'} draws: {seconds:.1f} "
            f"CPU s, {ratio:.0f} times the counting; {peak:.0f} MB so far",
            flush=True,
        )


def main(parts: Sequence[str]) -> None:
    """Print the parts that are named."""
    warnings.simplefilter("ignore", wp.WordprintWarning)
    for part in parts:
        globals()[f"print_{part}"]()
        print()


if __name__ == "__main__":
    main(sys.argv[1:] or PARTS)
