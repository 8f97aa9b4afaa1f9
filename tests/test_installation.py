"""The package works once installed, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def call(*command, **options):
    done = subprocess.run(
        [str(part) for part in command], capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_after_installation(source, tmp_path):
    copy, target = tmp_path / "copy", tmp_path / "installed"
    shutil.copytree(
        ROOT / "wordprint", copy / "wordprint", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    pip = (sys.executable, "-m", "pip")
    if source == "wheel":
        call(*pip, "wheel", "--no-deps", "-w", tmp_path, copy)
        (package,) = tmp_path.glob("*.whl")
    else:
        git = ("git", "-C", copy, "-c", "user.name=test", "-c", "user.email=test@example.invalid")
        for step in (("init",), ("add", "."), ("commit", "--no-gpg-sign", "-m", "Copy")):
            call(*git, *step)
        package = f"git+{copy.as_uri()}"
    call(*pip, "install", "--no-deps", "--target", target, package)
    shutil.rmtree(copy)
    assert (target / "wordprint" / "py.typed").exists()

    # A file where the cache folder would go makes it unwritable, even for an administrator.
    shutil.rmtree(
        target / "wordprint" / "inference" / "clustering" / "__pycache__", ignore_errors=True
    )
    (target / "wordprint" / "inference" / "clustering" / "__pycache__").touch()
    settings = {
        "PYTHONPATH": str(target),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
        "NUMBA_CACHE_DIR": "",
    }
    options = {"cwd": tmp_path, "env": os.environ | settings}
    assert str(target) in call(
        sys.executable, "-c", "import wordprint; print(wordprint)", **options
    )
    printed = call(target / "bin" / "wordprint", "demo", "--json", "--out", "run", **options)
    assert min(json.loads(printed)["p_madison"].values()) > 0.7
    assert "Madison" in (tmp_path / "run" / "report.html").read_text("utf-8")
    if sys.platform == "linux":
        assert list((tmp_path / "cache" / "numba").rglob("mode_jumps*.nbi"))
