"""The change protocols on real prose: ``python -m benchmarks.prose``."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, TypedDict

import numpy as np
import pandas as pd

import wordprint as wp
from benchmarks.harness import corpora
from wordprint.runtime.parallel import parallel_map

ALARM = 0.95
BLOCKS = 30


class _Options(TypedDict, total=False):
    multiple: bool
    likelihood: str


class _Verdict(NamedTuple):
    spliced: bool
    alarm: bool
    held: float  # Whether the 95% set holds the place; NaN where that does not apply.


def sequences(
    novels: wp.Corpus, book: int = 0, size: int = BLOCKS
) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield each author's book as it is (place 0), and spliced to another's after a place."""
    by_author = defaultdict(list)
    for name, author in sorted(zip(novels.ids, novels.authors, strict=True)):
        by_author[author].append(name)
    books = [novels.select([ids[book]]).blocks(1000).texts[:size] for ids in by_author.values()]
    rng = np.random.default_rng(0)
    for at, own in enumerate(books):
        others = [blocks for blocks in books[:at] + books[at + 1 :] if len(blocks) >= size - 1]
        place = min(int(rng.integers(8, 23)) * size // BLOCKS, len(own))
        spliced = own[:place] + others[rng.integers(len(others))][place:]
        for truth, blocks in ((0, own), (place, spliced)):
            yield truth, {str(number): text for number, text in enumerate(blocks, 1)}


def _judge(question: str, options: _Options, case: tuple[int, dict[str, str]]) -> _Verdict:
    place, texts = case
    sampled = question == "mixture" or options.get("likelihood") == "dirichlet-multinomial"
    found = getattr(wp.analyses, question)(
        texts, draws=200 if sampled else 4, random_seed=1, **options
    )
    chance = found.p_two_authors if question == "mixture" else found.p_change
    single = place and question == "changepoint" and not options.get("multiple")
    held = str(place) in found.model.credible_set(found.result).index if single else np.nan
    return _Verdict(place > 0, chance > ALARM, float(held))


def print_changes(novels: wp.Corpus) -> None:
    """Print how often each model raises an alarm in pure and in spliced books."""
    cases = list(sequences(novels))
    print("| command | alarms, pure books | alarms, spliced books | 95% set holds the place |")
    print("|---|---|---|---|")
    variants: list[tuple[str, str, _Options]] = [
        ("changepoint", f" --likelihood {name}", {"likelihood": name})
        for name in ("dirichlet-multinomial", "multinomial")
    ]
    for question, flags, options in variants:
        table = pd.DataFrame(parallel_map(partial(_judge, question, options), cases, jobs=1))
        pure, spliced = (f"{p['alarm'].sum()} of {len(p)}" for _, p in table.groupby("spliced"))
        held = (
            f"{table['held'].sum():.0f} of {table['held'].count()}" if table["held"].count() else ""
        )
        print(f"| `{question}{flags}` | {pure} | {spliced} | {held} |", flush=True)


def print_known_changes() -> None:
    """Print the change found in the two works whose change of hand is known."""
    print("| work | likelihood | p_change | mode | its probability |\n|---|---|---|---|---|")
    for work in ("red_chamber", "roman_de_la_rose"):
        for likelihood in ("gaussian", "multinomial"):
            found = wp.analyses.changepoint(corpora() / work, likelihood=likelihood, random_seed=1)
            place = f"{found.location.argmax() + 1} | {found.location.max():.3f}"
            print(f"| {work} | {likelihood} | {found.p_change:.3f} | {place} |", flush=True)


def main() -> None:
    """Print the two tables."""
    warnings.simplefilter("ignore", wp.WordprintWarning)
    novels = wp.read_corpus(corpora() / "novels")
    print_changes(novels)
    print()
    print_known_changes()


if __name__ == "__main__":
    main()
