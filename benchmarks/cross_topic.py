"""Attribution across topics, on PAN 2018's fan fiction: ``python -m benchmarks.cross_topic``."""

import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.metrics import f1_score, roc_auc_score

from benchmarks.harness import corpora
from wordprint.analyses import attribute
from wordprint.attribution import metrics
from wordprint.errors import WordprintWarning
from wordprint.text import Corpus, read_corpus

_OPEN_CANDIDATES = 9
_OPEN_STRANGERS = 4
_NEW_AUTHOR_PRIOR = 0.3


class Problem(NamedTuple):
    """Known texts, and unknown ones from another fictional world with their true authors."""

    known: Corpus
    unknown: Corpus
    truth: np.ndarray


def problems(folder: Path) -> Iterator[Problem]:
    """Read the ten problems: one of twenty candidates and one of five in each language."""
    for problem in sorted((folder / "pan18_train").glob("problem*")):
        answers = json.loads((problem / "ground-truth.json").read_text())["ground_truth"]
        authors = {Path(each["unknown-text"]).stem: each["true-author"] for each in answers}
        unknown = read_corpus(problem / "unknown")
        truth = np.array([authors[name] for name in unknown.ids])
        yield Problem(read_corpus(problem), unknown, truth)


def opened(problem: Problem, rng: np.random.Generator) -> Problem:
    """Keep nine candidates, and the unknown texts by them and by four of the others."""
    order = rng.permutation(np.unique(problem.truth))
    known = problem.known.select(np.isin(problem.known.authors, order[:_OPEN_CANDIDATES]))
    kept = np.isin(problem.truth, order[: _OPEN_CANDIDATES + _OPEN_STRANGERS])
    return Problem(known, problem.unknown.select(kept), problem.truth[kept])


def closed_figures(problem: Problem) -> dict[str, float]:
    """Return macro-F1, accuracy, log loss, calibration error and the mean top probability."""
    result = attribute(problem.known, problem.unknown, random_seed=0, jobs=1)
    assert result.probabilities is not None
    truth = result.probabilities.columns.get_indexer(problem.truth)
    figures = metrics.figures(np.log(result.probabilities.to_numpy()), truth, True)
    confidence = result.probabilities.max(axis=1).mean()
    f1 = f1_score(problem.truth, result.authors, average="macro")
    return {"macro-F1": f1, **figures, "confidence": confidence}


def open_figures(problem: Problem) -> dict[str, float]:
    """Return the candidates' macro-F1, when nobody gets a text that is probably a stranger's."""
    result = attribute(
        problem.known, problem.unknown, new_author_prior=_NEW_AUTHOR_PRIOR, random_seed=0, jobs=1
    )
    assert result.p_new_author is not None
    candidates = list(result.attributor.authors)
    answers = result.authors.where(result.p_new_author <= 0.5, "nobody")
    is_new = ~np.isin(problem.truth, candidates)
    return {
        "macro-F1": f1_score(problem.truth, answers, labels=candidates, average="macro"),
        "AUC": roc_auc_score(is_new, result.p_new_author),
        "candidates' texts refused": (answers[~is_new] == "nobody").mean(),
        "strangers' texts refused": (answers[is_new] == "nobody").mean(),
    }


def main() -> None:
    """Print the means over the closed problems, and over open ones drawn from the larger five."""
    warnings.simplefilter("ignore", WordprintWarning)
    closed = list(problems(corpora()))
    rng = np.random.default_rng(0)
    open_sets = [opened(problem, rng) for problem in closed[::2] for _ in range(6)]
    for name, rows in (
        ("closed", map(closed_figures, closed)),
        ("open", map(open_figures, open_sets)),
    ):
        means = pd.DataFrame(rows).mean()
        print(
            f"{name}:", ", ".join(f"{key} {value:.3f}" for key, value in means.items()), flush=True
        )


if __name__ == "__main__":
    main()
