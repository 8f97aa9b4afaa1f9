"""``python -m benchmarks.exploring``: explore's time and memory, and contrast's coverage."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from scipy import sparse

import wordprint as wp
from benchmarks.harness import corpora
from wordprint.exploration import contrasts

_MANY = 5000


def _run(*arguments: str | Path) -> tuple[float, float, float]:
    """Return the seconds of waiting and of CPU, and the peak memory in gigabytes."""
    command = [sys.executable, "-m", "wordprint", "explore", *arguments]
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20


def _write_blocks(novels: Path, folder: Path) -> None:
    blocks = wp.read_corpus(novels).blocks(550, keep_last=True)
    folder.mkdir()
    for at in range(_MANY):
        row = at * len(blocks) // _MANY
        (folder / f"{blocks.ids[row]}.txt").write_text(blocks.texts[row], "utf-8")


def main() -> None:
    """Print the table. Every run includes the consensus."""
    novels = corpora() / "novels"
    _run(novels, "--distance", "hc", "--top", "10")  # Compiles.
    print("| `explore` | waiting, s | CPU, s | peak memory, GB |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        many = Path(scratch, "many")
        _write_blocks(novels, many)
        runs: list[tuple[str, list[str | Path]]] = [
            ("99 novels", [novels, "--json"]),
            ("99 novels, `--distance hc`", [novels, "--json", "--distance", "hc"]),
            ("99 novels, `--out`", [novels, "--out", Path(scratch, "few")]),
            (f"{_MANY:,} texts, `--json --out`", [many, "--json", "--out", Path(scratch, "out")]),
        ]
        for name, arguments in runs:
            waiting, cpu, memory = _run(*arguments)
            print(f"| {name} | {waiting:.1f} | {cpu:.1f} | {memory:.2f} |", flush=True)


def coverage() -> None:
    """Print how often an interval holds zero, when both groups are drawn from one set of works."""
    print("| corpus | works | Zeta | log ratio |\n|---|---|---|---|")
    rng = np.random.default_rng(0)
    for name in ("novels", "polish_novels", "english_plays"):
        corpus = wp.read_corpus(corpora() / name)
        whole = wp.count(corpus, top=500)
        blocks = wp.count(corpus.blocks(2000), vocabulary=whole.vocabulary)
        tables = {
            contrasts.zeta: (blocks.dense() > 0, np.ones(len(blocks)), blocks.sources),
            contrasts.log_ratios: (whole.dense(), whole.lengths.astype(float), whole.sources),
        }
        for sizes in ((3, 3), (3, 15), (20, 20)):
            shares = []
            for measure, (rows, lengths, works) in tables.items():
                pool = contrasts.by_work(sparse.csr_array(rows), lengths, np.array(works))
                held = []
                for _ in range(100):
                    drawn = np.split(rng.permutation(len(corpus))[: sum(sizes)], sizes[:1])
                    found = measure(
                        *(contrasts.Works(pool.totals[at], pool.sizes[at]) for at in drawn)
                    )
                    held.append(np.mean((found["lower"] <= 0) & (found["upper"] >= 0)))
                shares.append(f"{np.mean(held):.3f}")
            print(f"| {name} | {sizes[0]} and {sizes[1]} | {' | '.join(shares)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", wp.InputWarning)
    main()
    print()
    coverage()
