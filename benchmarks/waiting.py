"""How long a user waits for whole commands, on the first run and on the second."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.attributing import write_cross_book
from benchmarks.harness import corpora
from wordprint import Attributor


def _seconds(arguments: list[str | Path], cache: Path) -> float:
    started = time.perf_counter()
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-m", "wordprint", *arguments]
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    """Print the table. The first run starts with no compiled code; both may use all cores."""
    print("| command | first run, s | second run, s | first over second |\n|---|---|---|---|")
    novel = corpora() / "gilded_age"
    chapters, authors = novel / "chapters", novel / "known"
    with tempfile.TemporaryDirectory() as scratch:
        known, unknown = write_cross_book(Path(scratch))
        saved = Path(scratch, "attributor.npz")
        Attributor.fit(known, random_seed=0).save(saved)
        commands: dict[str, list[str | Path]] = {
            "`--help`": ["--help"],
            "`demo`": ["demo"],
            "`cluster`, 99 novels": ["cluster", corpora() / "novels"],
            "`changepoint`, 63 chapters": ["changepoint", chapters],
            "`mixture`, the same": ["mixture", chapters],
            "`segment`, the same": ["segment", chapters],
            "`attribute`, cross-book": ["attribute", known, unknown],
            "`attribute --method hc`, the same": ["attribute", known, unknown, "--method", "hc"],
            "`attribute`, one text, saved attributor": ["attribute", saved, min(unknown.iterdir())],
            "`evaluate`, two authors": ["evaluate", authors],
        }
        for number, (name, arguments) in enumerate(commands.items()):
            first, second = (_seconds(arguments, Path(scratch, f"cache{number}")) for _ in "12")
            print(f"| {name} | {first:.1f} | {second:.1f} | {first / second:.1f} |", flush=True)
