"""``python -m benchmarks.exploring``: the time and memory of whole runs of ``explore``."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import wordprint as wp
from benchmarks.harness import corpora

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


if __name__ == "__main__":
    main()
