"""Whole commands on all cores: first and later runs, and growth to ten times the usual size."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from benchmarks.attributing import write_cross_book
from benchmarks.harness import corpora, earlier_package

Arguments = list[str | Path]

_USUAL_BOOKS = 25
_BOOKS_EVALUATED = 9
_USUAL_WORDS = 30_000
# A child's peak memory includes its parent's at the fork, so the parent is a bare Python.
_LAUNCHER = """import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)"""


class Run(NamedTuple):
    """One command's cost."""

    seconds: float
    megabytes: float
    converged: bool


def run(arguments: Arguments, cache: Path, package: str | None = None) -> Run:
    """Run a command, with this cache of compiled code, from the package in some folder."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, "-m", "wordprint", *arguments]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    started = time.perf_counter()
    done = subprocess.run(command, env=environment, cwd=package, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"wordprint {arguments[0]} failed: {done.stderr}")
    seconds = time.perf_counter() - started
    return Run(seconds, int(done.stdout) / 1024, "has not converged" not in done.stderr)


def print_waiting() -> None:
    """Print each command's first run, with no compiled code, and its second."""
    from wordprint import Attributor

    print("| command | seconds, first / second | earlier |\n|---|---|---|")
    data = corpora().resolve()
    with tempfile.TemporaryDirectory() as scratch:
        known, unknown = write_cross_book(Path(scratch))
        saved = Path(scratch, "attributor.npz")
        Attributor.fit(known, random_seed=0).save(saved)
        commands: dict[str, Arguments] = {
            "`--help`": ["--help"],
            "`demo`": ["demo"],
            "`cluster`, 99 novels": ["cluster", data / "novels"],
            "`segment`, 63 chapters": ["segment", data / "gilded_age" / "chapters"],
            "`attribute`, cross-book": ["attribute", known, unknown],
            "`attribute`, one text, saved attributor": ["attribute", saved, min(unknown.iterdir())],
        }
        for name, arguments in commands.items():
            # An earlier release need not open today's files.
            earlier = None if saved in arguments else earlier_package()
            cells = _twice(arguments, None), _twice(arguments, earlier) if earlier else ""
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


def _twice(arguments: Arguments, package: str | None) -> str:
    with tempfile.TemporaryDirectory() as cache:
        run(["--version"], Path(cache), package)  # Python's own bytecode is made on installing.
        return " / ".join(f"{run(arguments, Path(cache), package).seconds:.1f}" for _ in range(2))


def _write(folder: Path, texts: Iterable[tuple[str, str]]) -> Path:
    folder.mkdir(parents=True)
    for name, text in texts:
        (folder / f"{name}.txt").write_text(text, "utf-8")
    return folder


def _commands_at(times: int, folder: Path) -> dict[str, Arguments]:
    """Write inputs of so many `times` the usual size, and return the commands that read them."""
    from wordprint import InputWarning, read_corpus

    sources = "novels", "oz", "backgrounds/english_novels.zip", "backgrounds/english_nonfiction.zip"
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        shelves = [read_corpus(corpora() / each) for each in sources]
        gilded = read_corpus(corpora() / "gilded_age" / "chapters").blocks(500)
    every = [pair for each in shelves for pair in zip(each.ids, each.texts, strict=True)]
    chosen = every[: _USUAL_BOOKS * times]
    books = _write(folder / "books", chosen)
    halves = [_write(folder / f"half{at}", chosen[at::2]) for at in range(2)]
    hers = _write(folder / "hers", every[:3])
    pieces = list(zip(gilded.ids, gilded.texts, strict=True))
    doubts = _write(folder / "doubts", pieces[: _USUAL_BOOKS * times])
    words = " ".join(text for _, text in every[: 2 * times]).split(" ")[: _USUAL_WORDS * times]
    work: Arguments = [_write(folder / "work", [("work", " ".join(words))]), "--block", "1000"]
    return {
        "count": [books],
        "explore": [books],
        "contrast": [*halves],
        "cluster": [books],
        "background": [books],
        "attribute": [books, doubts],
        "evaluate": [_write(folder / "few", every[: _BOOKS_EVALUATED * times])],
        "verify": [hers, doubts],
        "segment": work,
        "changepoint": work,
        "mixture": work,
    }


def print_growth() -> None:
    """Print each command's cost with ``--out``, compiled, at the usual size and at ten times it."""
    print("| command | seconds | peak MB | note |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        usual, large = (_commands_at(times, Path(scratch, str(times))) for times in (1, 10))
        for name in usual:
            suffix = {"count": ".csv", "background": ".npz"}.get(name, "")
            outs = [Path(scratch, f"{name}{at}{suffix}") for at in range(3)]
            flag = "--output" if name == "count" else "--out"
            _, *runs = (
                run([name, *each[name], flag, out], Path(scratch))
                for each, out in zip((usual, usual, large), outs, strict=True)
            )
            sizes = zip(("usual", "large"), runs, strict=True)
            cells = (
                ", ".join(f"{each.seconds:.1f}" for each in runs),
                ", ".join(f"{each.megabytes:,.0f}" for each in runs),
                ", ".join(f"{size} not converged" for size, each in sizes if not each.converged),
            )
            print(f"| `{name}` | {' | '.join(cells)} |", flush=True)
