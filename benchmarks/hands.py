"""Several hands in one text: ``python -m benchmarks.hands [PART ...]``.

The parts are ``splices``, ``turns``, ``known``, ``works`` and ``speed``; by default all.
"""

import sys
import time
import tracemalloc
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

import wordprint as wp
from benchmarks.harness import corpora
from benchmarks.prose import ALARM, sequences
from wordprint.analyses.segmentation import Segmentation

COMMANDS = ("segment", "changepoint", "mixture")
HOSTS = ("english_plays", "russian_plays", "oz", "novels", "polish_novels")
PARTS = ("splices", "turns", "known", "works", "speed")
DENIAL = 0.1
_WORKS_EACH = 8
_DRAWS = 200


class Case(NamedTuple):
    """Units in order, and who wrote each; None where two did."""

    texts: dict[str, str]
    truth: list[str | None]


def segmented(case: Case, known: wp.Corpus | None = None) -> Segmentation:
    """Run `segment` on a case."""
    return wp.analyses.segment(case.texts, known, draws=_DRAWS, random_seed=1, jobs=1)


def p_several(command: str, texts: dict[str, str]) -> float:
    """Return one command's probability of a second hand."""
    found = getattr(wp.analyses, command)(texts, draws=_DRAWS, random_seed=1, jobs=1).to_dict()
    return next(found[k] for k in ("p_several_hands", "p_change", "p_two_authors") if k in found)


def right(labels: pd.Series, truth: Sequence[str | None], *, matched: bool = False) -> float:
    """Return the share of single-handed units that are right; if `matched`, under any names."""
    pairs = pd.DataFrame({"label": labels.to_numpy(), "truth": truth}).dropna()
    if not matched:
        return float((pairs["label"] == pairs["truth"]).mean())
    same = ((pairs["label"] == pairs["label"].iloc[0]) == (pairs["truth"] == truth[0])).mean()
    return float(max(same, 1 - same))


def taking_turns(host: wp.Corpus, guest: wp.Corpus, share: float, rng: np.random.Generator) -> Case:
    """Replace runs of a work's 200-word blocks, of about 3,000 words, by another author's.

    With a `share` of 1/2 the guest supplies half of each such block, which keeps the host's plot
    and names, and halves the difference.
    """
    ours, theirs = (each.blocks(100).texts for each in (host, guest))
    n = min(len(ours), len(theirs)) // 2
    visiting = np.zeros(n, bool)
    while not 0.25 < visiting.mean() < 0.55:
        runs = 5 + rng.geometric(0.1, n)
        visiting = np.repeat(np.arange(n) % 2 == 1, runs)[:n]
    texts = {}
    for at, visit in enumerate(visiting):
        first = (theirs if visit else ours)[2 * at]
        second = (theirs if visit and share == 1 else ours)[2 * at + 1]
        texts[f"block_{at}"] = f"{first} {second}"
    return Case(texts, [(guest if visit else host).authors[0] for visit in visiting])


def in_thousands(case: Case) -> Case:
    """Join 200-word blocks in fives, each by the hand that wrote most of it."""
    starts = range(0, len(case.truth) - 4, 5)
    texts = list(case.texts.values())
    truth = [pd.Series(case.truth[at : at + 5]).mode()[0] for at in starts]
    return Case({f"block_{at}": " ".join(texts[at : at + 5]) for at in starts}, truth)


def pairs_of_works(rng: np.random.Generator) -> Iterator[tuple[wp.Corpus, wp.Corpus, wp.Corpus]]:
    """Yield two works by different authors of one kind, and two more works by each of them."""
    for name in HOSTS:
        works = wp.read_corpus(corpora() / name)
        ids = pd.Series(works.ids).groupby(np.array(works.authors)).agg(list)
        ids = ids[ids.map(len) >= 3]
        for _ in range(_WORKS_EACH):
            ours, theirs = (
                rng.permutation(ids.iloc[at]).tolist() for at in rng.permutation(len(ids))[:2]
            )
            known = works.select(ours[1:3] + theirs[1:3])
            yield works.select(ours[:1]), works.select(theirs[:1]), known


def solo(work: wp.Corpus, block: int = 1000) -> Case:
    """Return a work as it is."""
    blocks = work.blocks(block)
    return Case(dict(zip(blocks.ids, blocks.texts, strict=True)), list(blocks.authors))


def print_splices() -> None:
    """Print the alarms in pure and in spliced novels, in two languages."""
    print("| command | novels | alarms, pure | alarms, spliced |\n|---|---|---|---|")
    for name, size in (("polish_novels", 19), ("novels", 30)):
        cases = list(sequences(wp.read_corpus(corpora() / name), size=size))
        spliced = np.array([place > 0 for place, _ in cases])
        for command in COMMANDS:
            alarms = np.array([p_several(command, texts) > ALARM for _, texts in cases])
            cells = (f"{alarms[part].sum()} of {part.sum()}" for part in (~spliced, spliced))
            print(f"| `{command}` | {name} | {' | '.join(cells)} |", flush=True)


def print_turns() -> None:
    """Print each command's errors on solo works, and on those in which a guest takes turns."""
    rng = np.random.default_rng(0)
    groups: dict[str, list[Case]] = {"solo": [], "whole": [], "half": []}
    for host, guest, _ in pairs_of_works(rng):
        groups["solo"].append(solo(host))
        groups["whole"].append(in_thousands(taking_turns(host, guest, 1, rng)))
        groups["half"].append(in_thousands(taking_turns(host, guest, 0.5, rng)))
    print("| command | difference | false alarms | denials | log loss | division |")
    print("|---" * 6 + "|")
    for command in COMMANDS:
        chances = {}
        divisions = dict.fromkeys(groups, "")
        for name, cases in groups.items():
            if command == "segment":
                found = [segmented(case) for case in cases]
                chances[name] = np.array([each.p_several_hands for each in found])
                scores = [
                    right(each.division, case.truth, matched=True)
                    for each, case in zip(found, cases, strict=True)
                ]
                divisions[name] = f"{np.mean(scores):.2f}"
            else:
                chances[name] = np.array([p_several(command, case.texts) for case in cases])
        for name in ("whole", "half"):
            both = 1 - chances["solo"], chances[name]
            loss = np.mean([-np.log(np.maximum(each, 0.001)).mean() for each in both])
            errors = chances["solo"] > ALARM, chances[name] < DENIAL
            cells = " | ".join(f"{each.sum()} of {len(each)}" for each in errors)
            print(
                f"| `{command}` | {name} | {cells} | {loss:.2f} | {divisions[name]} |", flush=True
            )


def _with_known(case: Case, known: wp.Corpus) -> dict[str, float]:
    found = segmented(case, known)
    truth = [a if a is None or a in known.authors else "unknown hand" for a in case.truth]
    return {
        "likeliest": right(found.probabilities.idxmax(axis=1), truth),
        "its probability": found.probabilities.max(axis=1).mean(),
        "division": right(found.division, truth),
        "p_several": found.p_several_hands,
        "boundaries": _boundaries_held(found, case),
    }


def _boundaries_held(found: Segmentation, case: Case) -> float:
    """Return the share of the passages found whose interval holds a true change of hand."""
    truth = pd.Series(case.truth, list(case.texts)).fillna("both")
    changes = truth != truth.shift()
    passages = found.tables()["passages"].iloc[1:]
    spans = zip(passages["earliest_start"], passages["latest_start"], strict=True)
    held = [changes.loc[first:last].any() for first, last in spans]
    return float(np.mean(held)) if held else np.nan


def _by(known: wp.Corpus, *authors: str | None) -> wp.Corpus:
    return known.select([author in authors for author in known.authors])


def print_known() -> None:
    """Print the share of 200-word blocks given to the right hand, with known texts."""
    rng = np.random.default_rng(0)
    rows = []
    for host, guest, known in pairs_of_works(rng):
        cases = {"turns": taking_turns(host, guest, 1, rng), "solo": solo(host, 200)}
        for name, case in cases.items():
            for who, texts in (("both", known), ("host", _by(known, *host.authors))):
                rows.append({"text": name, "known": who} | _with_known(case, texts))
    print(pd.DataFrame(rows).groupby(["text", "known"]).mean().round(2).to_string(), flush=True)


def collaboration(folder: str, parts: str, block: int | None) -> Case:
    """Return the Gilded Age or the Gallic War, in its own parts or in blocks within them."""
    units = wp.read_corpus(corpora() / folder / parts)
    units = units if block is None else units.blocks(block)
    hands = pd.read_csv(corpora() / folder / "truth.csv", index_col="id")["author"]
    single = hands.isin(hands.value_counts().index[:2])
    truth = [hands[source] if single[source] else None for source in units.sources]
    return Case(dict(zip(units.ids, units.texts, strict=True)), truth)


def print_works() -> None:
    """Print the results on two real collaborations, and on solo works by their authors."""
    rows = {}
    guided = {}
    for folder, parts, hands in (
        ("gilded_age", "chapters", ("Twain", "Warner")),
        ("latin", "gallic_war", ("Caesar",)),
    ):
        known = _by(wp.read_corpus(corpora() / folder / "known"), *hands)
        for block in (None, 1000, 200):
            case = collaboration(folder, parts, block)
            for who in dict.fromkeys([hands, *zip(hands, strict=True)]):
                guided[parts, block or "parts", "+".join(who)] = _with_known(case, _by(known, *who))
            found = segmented(case)
            row = {"division": right(found.division, case.truth, matched=True)}
            row |= {"segment": found.p_several_hands}
            others = COMMANDS[1:] if block != 200 else ()
            rows[parts, block or "parts"] = row | {c: p_several(c, case.texts) for c in others}
        for name in known.ids:
            case = solo(known.select([name]))
            rows[name, 1000] = {command: p_several(command, case.texts) for command in COMMANDS}
    for work, last in (("red_chamber", 80), ("roman_de_la_rose", 21)):
        units = wp.read_corpus(corpora() / work)
        truth: list[str | None] = [str(at < last) for at in range(len(units))]
        case = Case(dict(zip(units.ids, units.texts, strict=True)), truth)
        row = {"division": right(segmented(case).division, truth, matched=True)}
        rows[work, "parts"] = row | {c: p_several(c, case.texts) for c in COMMANDS}
    for table in (rows, guided):
        print(pd.DataFrame(table).T.round(2).to_string(na_rep=""), flush=True)


def print_speed() -> None:
    """Print the time and peak memory of 200,000 and 2,000,000 words in 200-word blocks."""
    words = " ".join(wp.read_corpus(corpora() / "novels").texts).split()
    wp.analyses.segment({"text": " ".join(words[:5000])}, block=200, jobs=1)  # Compiles.
    for size in (200_000, 2_000_000):
        text = {"text": " ".join(words[:size])}
        tracemalloc.start()
        began = time.process_time()
        wp.analyses.segment(text, block=200, random_seed=1, jobs=1)
        seconds = time.process_time() - began
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        began = time.process_time()
        wp.count(wp.read_corpus(text).blocks(200), "words+chars:3+punctuation", top=400, jobs=1)
        ratio = seconds / (time.process_time() - began)
        print(f"{size:,} words: {seconds:.0f} s, {ratio:.0f} times the counting; {peak:.0f} MB")


def main(parts: Sequence[str]) -> None:
    """Print the parts that are named."""
    warnings.simplefilter("ignore", wp.WordprintWarning)
    for part in parts:
        globals()[f"print_{part}"]()
        print()


if __name__ == "__main__":
    main(sys.argv[1:] or PARTS)
