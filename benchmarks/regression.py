"""The regression's mode beside glmnet and scikit-learn, and at the size of its paper.

Run ``python -m benchmarks.regression``.
"""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
from scipy import io, sparse
from scipy.special import log_softmax
from sklearn.feature_extraction.text import TfidfTransformer, TfidfVectorizer
from sklearn.linear_model import LogisticRegression

from benchmarks.harness import Comparison, Measurement, corpora, measure, measure_ours, print_table
from wordprint import BayesianLogisticClassifier

_Prior = Literal["laplace", "gaussian"]

PENALTY = 0.1  # Lambda, or 1 / sigma**2.
ACCURACY = 1e-4
# Every contender gets the fastest of its settings that comes within ACCURACY of the best objective.
_OUR_TOLERANCES = (3e-2, 1e-2, 3e-3, 1e-3)
_LBFGS_TOLERANCES = (1e-4, 3e-5, 1e-5, 3e-6, 1e-6)
_GLMNET_PATHS = ((40, 1e-7), (50, 1e-7), (60, 1e-7))  # Steps, and threshold.
_GLMNET_SECONDS = 120  # On short paths its steps are too long, and it can run far beyond this.
_SAGA_EPOCHS = 50  # Far too few, but enough to show that it is the slower peer.

_GLMNET = """
suppressMessages(library(glmnet))
given <- commandArgs(TRUE); setwd(given[1])
x <- as(Matrix::readMM("x.mtx"), "CsparseMatrix"); y <- factor(scan("y.txt", quiet = TRUE))
last <- as.numeric(given[2]) / nrow(x)
first <- max(abs(Matrix::crossprod(x, scale(model.matrix(~ y - 1), scale = FALSE)))) / nrow(x)
path <- exp(seq(log(first), log(last), length.out = as.integer(given[3])))
seconds <- system.time(fit <- glmnet(x, y, "multinomial", lambda = path, standardize = FALSE,
                                     thresh = as.numeric(given[4]), maxit = 1e7))[["elapsed"]]
end <- length(fit$lambda)
p <- predict(fit, x, s = fit$lambda[end], type = "response")[, , 1]
size <- sum(sapply(fit$beta, function(b) sum(abs(b[, end]))))
objective <- -sum(log(p[cbind(seq_along(y), as.integer(y))])) + as.numeric(given[2]) * size
cat(sprintf("%.6f %.6f", seconds, objective))
"""


def reuters() -> tuple[sparse.csr_matrix, np.ndarray]:
    """Return sublinear tf-idf of the letter runs in at least two training stories, and authors."""
    files = sorted((corpora() / "reuters_c50" / "train").glob("*/*"))
    vectorizer = TfidfVectorizer(sublinear_tf=True, min_df=2, token_pattern="[a-z]+")
    design = vectorizer.fit_transform(file.read_text("utf-8") for file in files)
    return design, np.unique([file.parent.name for file in files], return_inverse=True)[1]


def zipfian(
    n_documents: int, n_features: int, n_authors: int
) -> tuple[sparse.csr_matrix, np.ndarray]:
    """Return tf-idf of 400-word stories whose authors each bend a Zipfian vocabulary."""
    rng = np.random.default_rng(0)
    labels = np.sort(np.arange(n_documents) % n_authors)
    words = []
    for size in np.bincount(labels):
        rates = rng.lognormal(0.0, 0.5, n_features) / np.arange(3, n_features + 3)
        words.append(rng.choice(n_features, 400 * size, p=rates / rates.sum()))
    cells = np.repeat(np.arange(n_documents), 400), np.concatenate(words)
    counts = sparse.csr_array((np.ones(len(cells[0])), cells), shape=(n_documents, n_features))
    return TfidfTransformer(sublinear_tf=True).fit_transform(counts), labels


def _objective(
    model: BayesianLogisticClassifier | LogisticRegression,
    design: sparse.csr_matrix,
    labels: np.ndarray,
    prior: _Prior,
) -> float:
    logits = design @ model.coef_.T + model.intercept_
    loss = -log_softmax(logits, axis=1)[np.arange(len(labels)), labels].sum()
    size = np.abs(model.coef_).sum() if prior == "laplace" else np.square(model.coef_).sum() / 2
    return float(loss + PENALTY * size)


def _ours(prior: _Prior, tolerance: float, shape: tuple[int, int, int] | None = None) -> Callable:
    design, labels = zipfian(*shape) if shape else reuters()
    scale = 1 / PENALTY if prior == "laplace" else PENALTY**-0.5
    model = BayesianLogisticClassifier(prior, scale, tol=tolerance)
    return lambda: (_objective(model.fit(design, labels), design, labels, prior), model.violation_)


def _scikit_learn(prior: _Prior, tolerance: float) -> Callable:
    design, labels = reuters()
    model = LogisticRegression(C=1 / PENALTY, tol=tolerance, max_iter=10_000)
    if prior == "laplace":
        model.set_params(solver="saga", l1_ratio=1.0, max_iter=_SAGA_EPOCHS, random_state=0)
    return lambda: (_objective(model.fit(design, labels), design, labels, prior), None)


def _glmnet(steps: int, threshold: float) -> Callable:
    design, labels = reuters()

    def fit() -> tuple[float, float]:
        with tempfile.TemporaryDirectory() as folder:
            io.mmwrite(Path(folder, "x.mtx"), design)
            np.savetxt(Path(folder, "y.txt"), labels, "%d")
            script = Path(folder, "fit.R")
            script.write_text(_GLMNET)
            command = ["Rscript", *map(str, (script, folder, PENALTY, steps, threshold))]
            try:
                printed = subprocess.check_output(command, timeout=_GLMNET_SECONDS)
            except subprocess.TimeoutExpired:
                return np.inf, _GLMNET_SECONDS
        seconds, objective = map(float, printed.split())
        return objective, seconds

    return fit


def _has_glmnet() -> bool:
    command = ["Rscript", "-e", "library(glmnet)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def _is_close(run: Measurement, best: float) -> bool:
    return run.value[0] <= best * (1 + ACCURACY)


def _loosest(
    prepare: Callable, prior: _Prior, tolerances: tuple[float, ...], best: float
) -> Measurement:
    for tolerance in tolerances:
        if prepare(prior, tolerance)()[0] <= best * (1 + ACCURACY):
            break
    return (measure_ours if prepare is _ours else measure)(prepare, prior, tolerance, repeats=2)


def _note(ours: Measurement, theirs: Measurement | None, best: float) -> str:
    runs = [run for run in (ours, theirs) if run]
    note = f"objective {' / '.join(f'{run.value[0]:.2f}' for run in runs)}, best {best:.2f}"
    return note if all(_is_close(run, best) for run in runs) else f"{note}: stopped short"


def _fastest_glmnet(best: float) -> Measurement:
    runs = [measure(_glmnet, *settings, repeats=0) for settings in _GLMNET_PATHS]
    runs = [replace(run, seconds=run.value[1]) for run in runs]  # Without starting R and reading.
    return min(runs, key=lambda run: (not _is_close(run, best), run.seconds))


def against_peers() -> Iterator[Comparison]:
    """Time both modes on Reuters."""
    best = _ours("laplace", 1e-6)()[0]
    ours = _loosest(_ours, "laplace", _OUR_TOLERANCES, best)
    glmnet = _fastest_glmnet(best) if _has_glmnet() else None
    saga = measure(_scikit_learn, "laplace", 1e-4, repeats=0)
    for peer, theirs in (("glmnet", glmnet), ("saga", saga)):
        yield Comparison(
            "Laplace mode, Reuters", ours, peer, theirs, 12, note=_note(ours, theirs, best)
        )
    best = _ours("gaussian", 1e-6)()[0]
    ours = _loosest(_ours, "gaussian", _OUR_TOLERANCES, best)
    theirs = _loosest(_scikit_learn, "gaussian", _LBFGS_TOLERANCES, best)
    yield Comparison(
        "Gaussian mode, Reuters", ours, "lbfgs", theirs, 1, note=_note(ours, theirs, best)
    )


def at_scale() -> Iterator[Comparison]:
    """Fit the paper's largest problem, and one with a tenth of its documents."""
    priors: tuple[_Prior, ...] = ("laplace", "gaussian")
    for prior in priors:
        for shape in ((2_050, 133_717, 114), (20_498, 133_717, 114)):
            run = measure(_ours, prior, 1e-3, shape, repeats=0)
            job = f"{prior.title()} mode, {' x '.join(f'{size:,}' for size in shape)}"
            yield Comparison(job, run, note=f"violation {run.value[1]:.1g}; compiling included")


def run() -> Iterator[Comparison]:
    """Yield every row."""
    yield from against_peers()
    yield from at_scale()


if __name__ == "__main__":
    print_table(run())
