"""What the check of a collection catches, how often it cries wolf, and what it costs.

Run ``python -m benchmarks.collection``, followed by the names of parts if not all are wanted.
"""

import sys
import time
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

import wordprint as wp
from benchmarks.attribution import cross_book
from benchmarks.harness import corpora
from wordprint.collection.check import checked, overlaps_between
from wordprint.collection.forms import form_of
from wordprint.collection.strays import FOREIGN, strays
from wordprint.collection.traits import traits_of

# Apart from the Red Chamber's, no threshold for strays was chosen on these.
LANGUAGES = ("novels", "polish_novels", "russian_plays", "french_comedies/known", "latin/known")
OTHERS = ("federalist", "english_plays", "oz", "roman_de_la_rose", "red_chamber")


def _read(name: str) -> wp.Corpus:
    return wp.read_corpus(corpora() / name)


def _row(name: str, known: wp.Corpus, unknown: wp.Corpus, adjust: str | None = None) -> None:
    found = wp.analyses.attribute(known, unknown, adjust=adjust, random_seed=0, jobs=1)
    assert found.probabilities is not None
    is_right = found.authors == list(unknown.authors)
    is_sure = ~is_right & (found.probabilities.max(axis=1) > 0.9)
    silent = is_sure & found.doubts.isna()
    cells = len(unknown), is_right.sum(), is_sure.sum(), silent.sum(), found.doubts.count()
    print(f"| {name} | {' | '.join(f'{cell:,}' for cell in cells)} |", flush=True)


def doubts() -> None:
    """Print how attribution fares where form is confounded with author, and where it is not."""
    print("| texts | number | right | wrong above 0.9 | of those, no doubt | doubts |")
    print("|---" * 6 + "|")
    known, verse = _read("french_comedies/known"), _read("french_comedies/dancourt_verse")
    prose = _read("french_comedies/unknown")
    truth = pd.read_csv(corpora() / "french_comedies/truth.csv", index_col="id")["author"]
    prose = replace(prose, authors=tuple(truth[list(prose.ids)]))
    both = wp.Corpus(
        known.ids + verse.ids, known.texts + verse.texts, known.authors + verse.authors
    )
    for name, texts in (("prose comedies", known), ("with his verse known too", both)):
        _row(name, texts, prose)
        _row("the same, `--adjust form`", texts, prose, "form")
    _row("cross-book", *cross_book(corpora()))
    _row("Reuters", _read("reuters_c50/train"), _read("reuters_c50/test"))


def forms() -> None:
    """Print the forms that the lines show beside those that the French plays' metadata state."""
    plays = _read("backgrounds/french_plays.zip")
    stated = traits_of(plays, [], [corpora() / "backgrounds/french_plays.zip"], None)
    print(pd.crosstab(stated["form"].to_numpy(), np.array(list(map(form_of, plays.texts)))))


def editions() -> None:
    """Print how many texts of 2,000 words are recognised when some of their words are changed."""
    rng = np.random.default_rng(0)
    blocks = _read("polish_novels").blocks(2000)
    known = blocks.select(range(0, len(blocks), 10))
    for share in (0.05, 0.1, 0.2, 0.3):
        texts = []
        for text in known.texts:
            words = np.array(text.split())
            texts.append(
                " ".join(np.where(rng.random(len(words)) < share, rng.permutation(words), words))
            )
        found = overlaps_between(known, replace(known, texts=tuple(texts)))
        n_named = sum(each.known == each.unknown for each in found)
        n_copies = sum(each.share >= 0.8 for each in found)
        print(
            f"{share:.0%} of words changed: {n_named} of {len(known)} named, {n_copies} as copies"
        )


def foreign() -> None:
    """Print how many blocks are left out of their own corpus, and of one in another language."""
    whole = {name: _read(name) for name in LANGUAGES + OTHERS}
    for size in (200, 1000):
        blocks = {k: v.select(range(0, len(v), 3)).blocks(size) for k, v in whole.items()}
        own = [why == FOREIGN for each in blocks.values() for why in strays(each).values()]
        caught = []
        for host in LANGUAGES:
            for guest in (blocks[name].select(range(40)) for name in LANGUAGES if name != host):
                found = strays(guest, blocks[host])
                caught += [found.get(row) == FOREIGN for row in range(len(guest))]
        print(
            f"{size} words: of {sum(map(len, blocks.values())):,} blocks at home, {sum(own)} left "
            f"out and {len(own) - sum(own)} only named; of {len(caught)} abroad, "
            f"{sum(caught)} left out"
        )


def cost() -> None:
    """Print the check's time as a share of that of reading and counting words."""
    for name in ("novels", "polish_novels", "russian_plays", "red_chamber", "reuters_c50/train"):
        times = []
        for _ in range(3):
            started = time.process_time()
            wp.count(texts := _read(name), jobs=1)
            counted = time.process_time()
            checked(texts)
            times.append((counted - started, time.process_time() - counted))
        counting, checking = np.min(times, axis=0)
        print(f"{name}: {checking:.2f} s, or {checking / counting:.0%}")


PARTS = {part.__name__: part for part in (doubts, forms, editions, foreign, cost)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", wp.WordprintWarning)
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
