"""Effective draws per second of the Dirichlet process mixture, beside nutpie and JAGS."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import wordprint as wp
from benchmarks.harness import (
    Comparison,
    Measurement,
    measure,
    measure_ours,
    prepare_nutpie,
    worst_ess,
)
from tests.support.gill_swartz import TABLE_1
from wordprint.inference.common.dirichlet import draw_index, log_kernels

CHAINS = 4
STICKS = 15
_JAGS_MODEL = """model {
  alpha ~ dunif(0, 3)
  rest[1] <- 1
  for (t in 1:(T - 1)) {
    v[t] ~ dbeta(1, alpha) T(, 0.999999)
    w[t] <- v[t] * rest[t]
    rest[t + 1] <- rest[t] * (1 - v[t])
  }
  w[T] <- rest[T]
  for (t in 1:T) { p[t, 1:K] ~ ddirch(a) }
  for (i in 1:N) {
    z[i] ~ dcat(w)
    y[i, 1:K] ~ dmulti(p[z[i], 1:K], n[i])
  }
}"""


def _ours(counts: np.ndarray, draws: int) -> Callable[[], tuple[np.ndarray, np.ndarray]]:
    def job() -> tuple[np.ndarray, np.ndarray]:
        model = wp.DirichletProcessMixture(counts)
        posterior = model.fit(draws, chains=CHAINS, random_seed=1, jobs=1).posterior
        return posterior["partition"].values, posterior["alpha"].values

    return job


def _nutpie(counts: np.ndarray, draws: int, tune: int) -> Callable[[], dict[str, np.ndarray]]:
    return prepare_nutpie(
        wp.DirichletProcessMixture(counts, truncation=STICKS).build(), draws, tune
    )


def _nutpie_labels(counts: np.ndarray, posterior: dict[str, np.ndarray]) -> tuple[np.ndarray, ...]:
    """Draw the labels that NUTS summed out. The peer is not charged for this."""
    rng = np.random.default_rng(1)
    table = counts.astype(float)
    joint = log_kernels(table, posterior["author_rates"], None)
    joint += np.log(np.maximum(posterior["weights"], 1e-300))[..., None]
    return draw_index(joint.swapaxes(2, 3), rng), posterior["alpha"]


def _jags(
    counts: np.ndarray, draws: int, folder: Path
) -> Callable[[], subprocess.CompletedProcess[bytes]]:
    def vector(values: np.ndarray) -> str:
        return f"c({', '.join(map(str, values))})"

    n, k = counts.shape
    data = {
        "N": n,
        "K": k,
        "T": STICKS,
        "a": vector(wp.DirichletProcessMixture(counts).concentration),
        "n": vector(counts.sum(axis=1)),
        "y": f"structure({vector(counts.ravel('F'))}, .Dim = c({n}, {k}))",
    }
    (folder / "model.bug").write_text(_JAGS_MODEL)
    (folder / "data.R").write_text("".join(f'"{name}" <- {v}\n' for name, v in data.items()))
    script = ["model in model.bug", "data in data.R", f"compile, nchains({CHAINS})"]
    for chain in range(1, CHAINS + 1):
        labels = vector(np.random.default_rng(chain).integers(1, 4, len(counts)))
        seed = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {chain}\n'
        (folder / f"start{chain}.R").write_text(f'{seed}"z" <- {labels}\n')
        script.append(f"parameters in start{chain}.R, chain({chain})")
    script += [
        "initialize",
        "update 500",
        "monitor alpha",
        "monitor z",
        f"update {draws}",
        "coda *",
    ]
    (folder / "run.cmd").write_text("\n".join([*script, "exit\n"]))
    return lambda: subprocess.run(["jags", "run.cmd"], cwd=folder, check=True, capture_output=True)


def _jags_labels(folder: Path, draws: int) -> tuple[np.ndarray, np.ndarray]:
    files = (folder / f"CODAchain{chain}.txt" for chain in range(1, CHAINS + 1))
    columns = [pd.read_csv(file, sep=r"\s+", header=None)[1].to_numpy() for file in files]
    values = np.reshape(columns, (CHAINS, -1, draws))
    return values[:, 1:].swapaxes(1, 2).astype(int), values[:, 0]


def _in_doubt(labels: np.ndarray) -> np.ndarray:
    some = labels[:, :: -(-labels.shape[1] // 500)]
    return np.triu(np.abs((some[..., None] == some[..., None, :]).mean(axis=(0, 1)) - 0.5) < 0.48)


def _effective_draws(labels: np.ndarray, alpha: np.ndarray, pairs: np.ndarray) -> float:
    """Return the worst of alpha, the number of clusters, and the marked pairs being together."""
    first, second = np.nonzero(pairs | _in_doubt(labels))
    quantities = [alpha, labels[..., first] == labels[..., second]]
    n_clusters = 1 + np.count_nonzero(np.diff(np.sort(labels, axis=2), axis=2), axis=2)
    return worst_ess(np.dstack(quantities + ([n_clusters] if n_clusters.std() else [])))


def _compare(
    job: str, counts: np.ndarray, draws: int, nuts: tuple[int, int], jags_draws: int
) -> Iterator[Comparison]:
    ours = measure_ours(_ours, counts, draws)
    pairs = _in_doubt(ours.value[0])
    our_work = _effective_draws(ours.value[0], ours.value[1], pairs)
    earlier_work = _effective_draws(*ours.earlier.value, pairs) if ours.earlier else None

    def row(peer: str, theirs: Measurement, labelled: tuple[np.ndarray, ...]) -> Comparison:
        work = our_work, _effective_draws(labelled[0], labelled[1], pairs)
        note = f"effective draws {work[0]:,.0f} / {work[1]:,.0f}"
        return Comparison(job, ours, peer, theirs, 1000, work, note, earlier_work)

    nutpie = measure(_nutpie, counts, *nuts, repeats=0)
    yield row("PyMC with nutpie", nutpie, _nutpie_labels(counts, nutpie.value))
    if not shutil.which("jags"):
        yield Comparison(job, ours, "JAGS", None, 1000)
        return
    with tempfile.TemporaryDirectory() as folder:
        jags = measure(_jags, counts, jags_draws, Path(folder), repeats=0)
        yield row("JAGS", jags, _jags_labels(Path(folder), jags_draws))


def run() -> Iterator[Comparison]:
    """Compare on the paper's Table 1 and on the Federalist's 100 most frequent words."""
    job = "Dirichlet process, Table 1, K = 6"
    table = TABLE_1[:, :6]
    yield from _compare(job, table, 20_000, (5000, 400), 40_000)
    job = "Dirichlet process, Federalist"
    table = wp.datasets.federalist().dense()[:, :100]
    yield from _compare(job, table, 5000, (20, 30), 1000)
