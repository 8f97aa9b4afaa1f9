"""Every method of attribution on the cross-book, Reuters and open-set protocols.

Run ``python -m benchmarks.attribution``, followed by the names of methods if not all are wanted.
"""

import sys
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from benchmarks.harness import corpora
from wordprint.attribution import METHODS, metrics
from wordprint.attribution.attributor import Attributor, judge
from wordprint.errors import InputWarning
from wordprint.text import Corpus, read_corpus

_BLOCK_WORDS = 2000


def cross_book(folder: Path) -> tuple[Corpus, Corpus]:
    """Return each author's first two novels, and the third in blocks."""
    novels = read_corpus(folder / "novels")
    seen: Counter[str | None] = Counter()
    is_third = []
    for author in novels.authors:
        seen[author] += 1
        is_third.append(seen[author] == 3)
    return novels.select(~np.array(is_third)), novels.select(is_third).blocks(_BLOCK_WORDS)


def open_set(known: Corpus) -> Corpus:
    """Leave out every third author."""
    left_out = list(dict.fromkeys(known.authors))[2::3]
    return known.select([author not in left_out for author in known.authors])


def closed_figures(method: str, known: Corpus, unknown: Corpus) -> dict[str, float]:
    """Return accuracy, log loss, calibration error and seconds on one core."""
    started = time.process_time()
    attributor = Attributor.fit(known, method, random_seed=0, jobs=1)
    values = judge(attributor, unknown, 1).values
    truth = attributor.authors.get_indexer(unknown.authors)
    figures = metrics.figures(values, truth, attributor._method.gives_probabilities)
    return figures | {"seconds": time.process_time() - started}


def open_auc(method: str, known: Corpus, unknown: Corpus) -> float:
    """Return how well ``p_new_author`` ranks strangers' blocks above the others."""
    attributor = Attributor.fit(known, method, random_seed=0, jobs=1)
    log_odds = judge(attributor, unknown, 1).new_author
    is_new = attributor.authors.get_indexer(unknown.authors) < 0
    return np.nan if log_odds is None else roc_auc_score(is_new, log_odds)


def _cell(value: float) -> str:
    return "" if np.isnan(value) else f"{value:.3f}" if value < 10 else f"{value:.1f}"


def main(methods: list[str]) -> None:
    """Print the table, a row as soon as it is measured. Times go to standard error."""
    warnings.simplefilter("ignore", InputWarning)
    novels = cross_book(corpora())
    train, test = (read_corpus(corpora() / "reuters_c50" / part) for part in ("train", "test"))
    names = ("accuracy", "log_loss", "calibration_error")
    print(
        "| method | cross-book accuracy | log loss | calibration error "
        "| Reuters accuracy | log loss | calibration error | open-set AUC |"
    )
    print("|---" * 8 + "|")
    for method in methods:
        runs = closed_figures(method, *novels), closed_figures(method, train, test)
        knows_strangers = method in ("stacked", "multinomial")
        auc = open_auc(method, open_set(novels[0]), novels[1]) if knows_strangers else np.nan
        cells = [*(run[name] for run in runs for name in names), auc]
        print(f"| `{method}` | {' | '.join(map(_cell, cells))} |", flush=True)
        print(
            f"{method}: {runs[0]['seconds']:.0f} s and {runs[1]['seconds']:.0f} s", file=sys.stderr
        )


if __name__ == "__main__":
    main(sys.argv[1:] or list(METHODS))
