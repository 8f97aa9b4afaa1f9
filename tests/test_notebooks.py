"""The notebooks run on a reduced number of draws, and their committed output is fit to publish."""

import json
import os
import re
from pathlib import Path

import pytest

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("[0-9]*.ipynb"))
MOST_BYTES = 450_000
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def outputs(notebook):
    return [output for cell in notebook["cells"] for output in cell.get("outputs", [])]


def n_pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def test_none_is_missing():
    assert [int(path.name[:2]) for path in NOTEBOOKS] == list(range(1, 11))


@each_notebook
def test_committed_output_is_one_clean_run(path):
    notebook = json.loads(path.read_text("utf-8"))
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    assert not any(cell["metadata"] for cell in code)
    assert any("WORDPRINT_DRAWS" in "".join(cell["source"]) for cell in code)
    assert path.stat().st_size < MOST_BYTES
    for output in outputs(notebook):
        assert output["output_type"] != "error"
        assert output.get("name") != "stderr"
        text = "".join(output.get("text") or output["data"]["text/plain"])
        assert "has not converged" not in text
        assert not re.search(r"(?<![\w.])/\w+/\w+|[A-Z]:\\| at 0x", text)


@pytest.mark.slow
@each_notebook
def test_runs_and_draws_every_picture(path, tmp_path, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    monkeypatch.setenv("WORDPRINT_DRAWS", "100")
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # On so few draws, workers only cost time.
    # PyMC 5 would spend minutes in the C compiler on what Python evaluates in seconds.
    monkeypatch.setenv("PYTENSOR_FLAGS", f"cxx=,{os.environ.get('PYTENSOR_FLAGS', '')}")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    committed = n_pictures(notebook)
    nbclient.execute(notebook, cwd=tmp_path, timeout=900)
    assert n_pictures(notebook) == committed > 0
