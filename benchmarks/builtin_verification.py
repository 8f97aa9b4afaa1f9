"""`verify` with the built-in backgrounds, each rebuilt without the authors that it is to judge.

Run ``python -m benchmarks.builtin_verification`` with ``books``, ``strangers`` or ``prior``. Names
of backgrounds after ``books`` replace the French, German, Portuguese and Russian ones, which had no
part in choosing any setting.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import optimize
from scipy.special import log_expit

import wordprint as wp
from benchmarks.backgrounds import corpus_of
from benchmarks.harness import corpora
from wordprint.attribution.inputs import Choice
from wordprint.text.treatment import Treatment
from wordprint.verification import at_hand, builtin
from wordprint.verification.calibration import training_cases
from wordprint.verification.cases import Cases
from wordprint.verification.metrics import score
from wordprint.verification.scores import Trials

_CHOOSING = ("english", "italian", "spanish", "latin")
_FOLDS = 4
_SETS = 10
_STRANGERS = {
    "oz": "english_novels",
    "federalist": "english_nonfiction",
    "english_plays": "english_plays",
    "latin/known": "latin_prose",
    "french_comedies/known": "french_plays",
    "russian_plays": "russian_novels",
}


def _names(choosing: bool) -> list[str]:
    return [name for name in wp.Background.available() if name.startswith(_CHOOSING) == choosing]


def _rebuilt(name: str, corpus: wp.Corpus, without: Sequence[str]) -> wp.Background:
    others = corpus.select([author not in without for author in corpus.authors])
    return wp.Background([builtin.reduced(others, name, 1)], Treatment())


def _odd_one_out(canon: wp.Corpus, background: wp.Background | None) -> list[float]:
    """Return whether the last text is lowest, whether it reaches 3, and how many others do."""
    found = wp.analyses.verify(canon, background=background, each=True, random_seed=0, jobs=1)
    *own, last = found.results["bayes_factor"]
    return [last < min(own), last >= 3, float(np.mean(np.array(own) >= 3))]


def _books(name: str) -> tuple[list[float], list[bool], list[bool]]:
    """Return the log factors of blocks, their answers, and whether each stranger was lowest."""
    corpus, rng = corpus_of(name), np.random.default_rng(0)
    authors = np.array(corpus.authors)
    by_size = [author for author, _ in Counter(authors.tolist()).most_common()]
    log_factors, truth, lowest = [], [], []
    for fold in (by_size[first::_FOLDS] for first in range(_FOLDS)):
        background = _rebuilt(name, corpus, fold)
        is_held_out = np.isin(authors, fold)
        blocks = corpus.select(is_held_out).blocks(2000)
        for author in fold:
            if len(own := np.flatnonzero(authors == author)) < 3:
                continue
            third = np.flatnonzero(np.array(blocks.sources) == corpus.sources[own[2]])
            others = rng.permutation(np.flatnonzero(np.array(blocks.authors) != author))
            if len(third):
                unknown = blocks.select(np.append(third, others[: len(third)]))
                found = wp.analyses.verify(corpus.select(own[:2]), unknown, background, jobs=1)
                log_factors += np.log(found.results["bayes_factor"]).tolist()
                truth += [each == author for each in unknown.authors]
            stranger = rng.choice(np.flatnonzero(is_held_out & (authors != author)))
            lowest.append(
                bool(_odd_one_out(corpus.select(np.append(own, stranger)), background)[0])
            )
    return log_factors, truth, lowest


def books(names: Sequence[str]) -> None:
    """Print how two books judge blocks of a third, and how often a stranger is lowest."""
    print("| background | pairs | AUC | Cllr | stranger lowest |\n|---|---|---|---|---|")
    pooled: tuple[list[float], list[bool], list[bool]] = [], [], []

    def row(name: str, log_factors: list[float], truth: list[bool], lowest: list[bool]) -> None:
        found = score(log_factors, truth)
        figures = f"{found['auc']:.3f} | {found['cllr']:.3f} | {sum(lowest)} of {len(lowest)}"
        print(f"| {name} | {len(truth):,} | {figures} |", flush=True)

    for name in names or _names(choosing=False):
        row(f"`{name}`", *(own := _books(name)))
        pooled = pooled[0] + own[0], pooled[1] + own[1], pooled[2] + own[2]
    row("all pairs", *pooled)


def _canons(corpus: wp.Corpus) -> Iterator[wp.Corpus]:
    """Yield five works of an author, or as many as any has, and then one by another."""
    rng, authors = np.random.default_rng(0), np.array(corpus.authors)
    works = Counter(authors.tolist())
    size = min(max(works.values()), 5)
    prolific = [author for author, n in works.items() if n >= size]
    for author in np.resize(prolific, _SETS):
        own = rng.choice(np.flatnonzero(authors == author), size, replace=False)
        yield corpus.select(np.append(own, rng.choice(np.flatnonzero(authors != author))))


def strangers() -> None:
    """Print how often one stranger among an author's works is lowest."""
    columns = "stranger lowest | stranger passes | own texts pass | lowest with `none`"
    print(f"| texts | in a set | background | {columns} |\n{'|---' * 7}|")
    for folder, name in _STRANGERS.items():
        corpus, others = wp.read_corpus(corpora() / folder), corpus_of(name)
        corpus = corpus.select([each not in ("disputed", "joint") for each in corpus.authors])
        # Any author whose name begins like one of those judged is left out.
        starts = tuple(str(author).lower()[:5] for author in corpus.authors)
        namesakes = [str(each) for each in others.authors if str(each).lower().startswith(starts)]
        canons = list(_canons(corpus))
        judged, alone = (
            np.mean([_odd_one_out(canon, background) for canon in canons], axis=0)
            for background in (_rebuilt(name, others, namesakes), None)
        )
        shares = " | ".join(f"{share:.0%}" for share in (*judged, alone[0]))
        print(f"| `{folder}` | {len(canons[0])} | `{name}` | {shares} |", flush=True)


def _weights(name: str, corpus: wp.Corpus) -> np.ndarray:
    """Return the likeliest weights of the calibration, given one corpus's trials alone."""
    part = builtin.reduced(corpus, name, 1)
    n_weights = len(builtin.PRIOR)
    cases = training_cases(part.calibration(1).record, part.material.texts_per_author, n_weights)
    assert cases is not None
    signed = (2 * cases.chosen - 1)[:, None] * cases.predictors[:, 1]
    return optimize.minimize(
        lambda at: -cases.importance @ log_expit(signed @ at), [0] * n_weights
    ).x


def _strangeness(corpus: wp.Corpus) -> float:
    """Return the likeliest Lehmann parameter, given strangers' ranks among two or more works."""
    rng, authors = np.random.default_rng(0), np.array(corpus.authors)
    prolific = [author for author, n in Counter(authors.tolist()).items() if n >= 2]
    drawn = np.resize(prolific, 200)
    known = [np.flatnonzero(authors == author) for author in drawn]
    unknown = [rng.choice(np.flatnonzero(authors != author), 1) for author in drawn]
    # Works are set against passages as well as against whole works.
    sizes = np.resize([12_000, 150_000], len(corpus))
    cut = wp.Corpus(
        corpus.ids, tuple(text[:n] for text, n in zip(corpus.texts, sizes, strict=True))
    )
    cases = Cases(list(drawn), corpus, cut, Trials(known, unknown))
    ranks = at_hand.ranked(cases, Choice(None, None, None), 0, 1)[0]
    grid = np.geomspace(1, 100, 400)
    ratios = at_hand.rank_ratio(ranks[:, None], np.array(list(map(len, known)))[:, None], grid)
    return float(grid[np.log(ratios).sum(axis=0).argmax()])


def prior() -> None:
    """Print what the priors of `builtin` and `at_hand` are taken from."""
    rows = {}
    for name in _names(choosing=True):
        corpus = corpus_of(name)
        rows[name] = [*_weights(name, corpus), np.log(_strangeness(corpus))]
    table = pd.DataFrame(rows, [*builtin.PRIOR.index, "log strangeness"])
    print(table.assign(mean=table.mean(axis=1), sd=table.std(axis=1)).round(2).to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore", wp.WordprintWarning)
    match sys.argv[1:]:
        case ["books", *chosen]:
            books(chosen)
        case ["strangers"]:
            strangers()
        case ["prior"]:
            prior()
        case _:
            sys.exit(
                "usage: python -m benchmarks.builtin_verification books [NAME ...]|strangers|prior"
            )
