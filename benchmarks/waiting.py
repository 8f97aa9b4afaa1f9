"""How long a user waits for whole commands, on the first run and on the second."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.attribution import cross_book
from benchmarks.harness import corpora


def _seconds(arguments: list[str | Path], cache: Path) -> float:
    started = time.perf_counter()
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-m", "wordprint", *arguments]
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    """Print the table. The first run starts with no compiled code; both may use all cores."""
    print("| command | first run, s | second run, s | target, s |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        known = Path(scratch, "known")
        unknown = Path(scratch, "unknown")
        for folder, corpus in zip((known, unknown), cross_book(corpora()), strict=True):
            folder.mkdir()
            for name, text in zip(corpus.ids, corpus.texts, strict=True):
                (folder / f"{name}.txt").write_text(text, "utf-8")
        commands: list[tuple[str, list[str | Path], float]] = [
            ("`--help`", ["--help"], 0.5),
            ("`demo`", ["demo"], 10),
            ("`attribute`, cross-book", ["attribute", known, unknown], 60),
            ("`cluster`, 99 novels", ["cluster", corpora() / "novels"], 60),
        ]
        for name, arguments, target in commands:
            first, second = (
                _seconds(arguments, Path(scratch, f"cache{arguments[0]}")) for _ in "12"
            )
            missed = " (missed)" if second > target else ""
            print(f"| {name} | {first:.2f} | {second:.2f}{missed} | {target:g} |", flush=True)
