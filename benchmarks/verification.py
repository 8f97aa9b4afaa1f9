"""`verify` beside General Impostors and LambdaG, on PAN 2014 and on problems of other corpora.

Run ``python -m benchmarks.verification``, followed by ``pan``, ``others``, ``rivals`` or ``speed``
if not all are wanted.
"""

import shutil
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn.linear_model import LogisticRegression

from benchmarks.baselines import impostors, lambda_g
from benchmarks.harness import corpora
from wordprint.analyses import verify
from wordprint.errors import WordprintWarning
from wordprint.text import Corpus, read_corpus
from wordprint.text.read import pan
from wordprint.text.read.decoding import Decoder
from wordprint.verification.metrics import score
from wordprint.verification.overlap import overlapping, sketches

PARTS = ("pan", "others", "rivals", "speed")
_FOLDS = 4
_PROBLEMS = 200


class Problem(NamedTuple):
    """Known texts, an unknown one, and the answer."""

    known: list[str]
    unknown: str
    is_same: bool

    @property
    def texts(self) -> list[str]:
        """All of them, the unknown one last."""
        return [*self.known, self.unknown]


def read_problems(folder: Path) -> list[Problem]:
    """Read one of PAN's corpora."""
    pairings = pan.find_pairings(folder)
    return [
        Problem(
            [path.read_text("utf-8-sig") for path in each.known],
            each.unknown.read_text("utf-8-sig"),
            bool(answer),
        )
        for each, answer in zip(pairings, pan.read_answers(pairings, Decoder()), strict=True)
    ]


def write_problems(problems: Sequence[Problem], folder: Path) -> Path:
    """Lay problems out as PAN does."""
    for number, problem in enumerate(problems):
        (own := folder / f"P{number}").mkdir(parents=True)
        names = [*(f"known{at + 1:02}" for at in range(len(problem.known))), "unknown"]
        for name, text in zip(names, problem.texts, strict=True):
            (own / f"{name}.txt").write_text(text, "utf-8")
    lines = (f"P{number} {'NY'[each.is_same]}\n" for number, each in enumerate(problems))
    (folder / "truth.txt").write_text("".join(lines))
    return folder


def _linked(sets: Sequence[set[int]]) -> np.ndarray:
    """Number the sets, giving one number to those that a chain of shared members connects."""
    cells = [(at, member) for at, own in enumerate(sets) for member in own]
    table = sparse.csr_array((np.ones(len(cells)), np.transpose(cells)))
    return connected_components(table @ table.T)[1]


def split(problems: Sequence[Problem]) -> Iterator[tuple[list[Problem], list[Problem]]]:
    """Yield test problems, and a background that shares no text, nor half of one, with them.

    Where shared texts connect most problems, as in the novels, problems are grouped by their known
    authors. The background then loses more, so there are twice as many folds.
    """
    texts = list(dict.fromkeys(text for each in problems for text in each.texts))
    marks = sketches(Corpus(tuple(map(str, range(len(texts)))), tuple(texts)))
    number = dict(zip(texts, connected_components(overlapping(marks, marks))[1], strict=True))
    used = [{number[text] for text in each.texts} for each in problems]
    groups, filled = _linked(used), np.zeros(_FOLDS)
    if np.bincount(groups).max() > len(problems) / 2:
        own = (each.texts if each.is_same else each.known for each in problems)
        groups = _linked([{number[text] for text in texts} for texts in own])
        filled = np.zeros(2 * _FOLDS)
    sizes, folds = np.bincount(groups), np.zeros(len(problems), int)
    for group in np.argsort(-sizes, kind="stable"):
        folds[groups == group] = filled.argmin()
        filled[filled.argmin()] += sizes[group]
    for fold in np.unique(folds):
        tested = np.flatnonzero(folds == fold)
        seen = set().union(*(used[at] for at in tested))
        others = [each for each, own in zip(problems, used, strict=True) if not own & seen]
        yield [problems[at] for at in tested.tolist()], others


def _cut_like(texts: Sequence[str], problems: Sequence[Problem]) -> list[str]:
    """Cut books to the length of the known texts, since a longer impostor would always win."""
    size = int(np.median([len(text) for each in problems for text in each.known]))
    if np.median(list(map(len, texts))) < 3 * size:
        return list(texts)
    return [text[at : at + size] for text in texts for at in range(0, len(text) - size, 4 * size)]


def log_factors(problems: Sequence[Problem], background: Sequence[Problem] | Corpus) -> np.ndarray:
    """Return the natural logarithms of `verify`'s Bayes factors."""
    with tempfile.TemporaryDirectory() as name:
        asked = write_problems(problems, Path(name, "problems"))
        given: Corpus | Path
        if isinstance(background, Corpus):
            given = background
        else:
            given = write_problems(background, Path(name, "background"))
        found = verify(asked, background=given, random_seed=0, jobs=1)
    return np.log(found.results["bayes_factor"].to_numpy())


Fold = tuple[list[Problem], list[Problem] | Corpus]


def _texts(background: list[Problem] | Corpus) -> list[str]:
    if isinstance(background, Corpus):
        return list(background.texts)
    return list(dict.fromkeys(text for each in background for text in each.texts))


def _figures(folds: Sequence[Fold]) -> list[float]:
    """Return AUC and Cllr with labels, and without."""
    truth = [each.is_same for test, _ in folds for each in test]
    labelled = [log_factors(test, background) for test, background in folds]
    plain = [log_factors(test, read_corpus(_texts(background))) for test, background in folds]
    scores = [score(np.concatenate(column), truth) for column in (labelled, plain)]
    return [each[name] for each in scores for name in ("auc", "cllr")]


def _all_scores(folds: Sequence[Fold]) -> np.ndarray:
    """Return problems x (truth, `verify`, General Impostors, LambdaG)."""
    rows = []
    for test, background in folds:
        given = [each.texts for each in test], _cut_like(_texts(background), test)
        truth = [each.is_same for each in test]
        scores = log_factors(test, background), impostors(*given), lambda_g(*given)
        rows.append(np.column_stack([truth, *scores]))
    return np.vstack(rows)


def rivals(root: Path) -> None:
    """Score the baselines, and `verify` joined with LambdaG, each calibrated on other corpora."""
    found = {name: _all_scores(folds) for name, folds in _pan(root)}
    print("| corpus | verify: AUC | Cllr | impostors | Cllr | LambdaG | Cllr | joined | Cllr |")
    print("|---" * 9 + "|")
    rows = {}
    for name, own in found.items():
        rest = np.vstack([each for other, each in found.items() if other != name])
        factors = [own[:, 1]]
        for columns in ([2], [3], [1, 3]):
            fit = LogisticRegression(class_weight="balanced").fit(rest[:, columns], rest[:, 0])
            factors.append(fit.decision_function(own[:, columns]))
        rows[name] = [score(x, own[:, 0] > 0)[key] for x in factors for key in ("auc", "cllr")]
    for name, row in (rows | {"mean": list(np.mean(list(rows.values()), axis=0))}).items():
        print(f"| {name} | {' | '.join(f'{x:.3f}' for x in row)} |")


def _pan(root: Path) -> Iterator[tuple[str, list[Fold]]]:
    for folder in sorted(path for path in (root / "pan14_train").iterdir() if path.is_dir()):
        yield folder.name, list(split(read_problems(folder)))


def made_folds(corpus: Corpus, words: int | None) -> list[Fold]:
    """Make problems of half the authors, across works, with the other half as background."""
    rng = np.random.default_rng(0)
    authors = np.unique(np.array(corpus.authors), return_inverse=True)[1]
    folds: list[Fold] = []
    for half in (0, 1):
        own = corpus.select(authors % 2 == half)
        pool = own if words is None else own.blocks(words)
        names, works = np.array(pool.authors), np.array(pool.sources)
        problems: list[Problem] = []
        while len(problems) < _PROBLEMS // 2:
            is_same = len(problems) % 2 == 0
            unknown = rng.integers(len(pool))
            author = names[unknown] if is_same else rng.choice(names[names != names[unknown]])
            if len(rows := np.flatnonzero((names == author) & (works != works[unknown]))):
                known = [pool.texts[row] for row in rng.permutation(rows)[: rng.integers(1, 4)]]
                problems.append(Problem(known, pool.texts[unknown], is_same))
        folds.append((problems, corpus.select(authors % 2 != half)))
    return folds


def _others(root: Path) -> Iterator[tuple[str, list[Fold]]]:
    for name in ("novels", "polish_novels", "russian_plays", "english_plays", "latin/known"):
        yield name, made_folds(read_corpus(root / name), 1000)
    yield (
        "reuters_c50",
        made_folds(read_corpus(root / "reuters_c50/train").select(slice(0, None, 7)), None),
    )
    for name in ("problem00001", "problem00003"):
        yield f"pan18_train/{name}", made_folds(read_corpus(root / "pan18_train" / name), None)


def _table(rows: Iterator[tuple[str, list[Fold]]]) -> None:
    print("| corpus | AUC | Cllr | no labels: AUC | Cllr |")
    print("|---" * 5 + "|")
    found = []
    for name, folds in rows:
        found.append(_figures(folds))
        print(f"| {name} | {' | '.join(f'{x:.3f}' for x in found[-1])} |", flush=True)
    print(f"| mean | {' | '.join(f'{x:.3f}' for x in np.mean(found, axis=0))} |\n")


def speed(root: Path) -> None:
    """Time 200 English essay problems against the rest of PAN, with reading and fitting."""
    problems = read_problems(root / "pan14_train" / "en_essays")
    test = [each for fold, _ in list(split(problems))[:2] for each in fold]
    essays = [each for each in problems if each not in test]
    asked = (test * 2)[:_PROBLEMS]
    texts = list(dict.fromkeys(text for each in essays for text in each.texts))
    with tempfile.TemporaryDirectory() as name:
        background = Path(name, "background")
        shutil.copytree(root / "pan14_train", background, ignore=lambda *_: ["en_essays"])
        write_problems(essays, background / "en_essays")
        folder = write_problems(asked, Path(name, "problems"))
        started = time.process_time()
        verify(folder, background=background, random_seed=0, jobs=1)
    verified = time.process_time()
    impostors([each.texts for each in asked], texts)
    print(
        f"{len(asked)} problems against all five corpora: {verified - started:.1f} CPU seconds. "
        f"The impostors, given only the {len(texts)} essays: {time.process_time() - verified:.1f}."
    )


def main(parts: Sequence[str] = PARTS) -> None:
    """Print the tables, in Markdown."""
    root = corpora()
    warnings.simplefilter("ignore", WordprintWarning)
    if "pan" in parts:
        _table(_pan(root))
    if "rivals" in parts:
        rivals(root)
    if "others" in parts:
        _table(_others(root))
    if "speed" in parts:
        speed(root)


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(f"usage: python -m benchmarks.verification [{' '.join(PARTS)}]")
    main(sys.argv[1:] or PARTS)
