"""The examples in the manual and in the docstrings run, and the manual's links lead somewhere."""

import doctest
import importlib
import inspect
import re
import runpy
import typing
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import wordprint as wp

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SAMPLE_IN_PYMC = ("README.md", "architecture.md")
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "wordprint").rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]
pytestmark = pytest.mark.filterwarnings(
    "ignore::wordprint.errors.WordprintWarning", "error::wordprint.errors.ConvergenceWarning"
)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.name in SAMPLE_IN_PYMC))
        for page in PAGES
        if PYTHON_BLOCK.search(page.read_text("utf-8"))
    ],
    ids=lambda page: page.name,
)
def test_examples_in_the_manual_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in PYTHON_BLOCK.findall(page.read_text("utf-8")):
        exec(compile(block, page.name, "exec"), names)
    plt.close("all")
    assert len(names) > 1


@pytest.mark.parametrize("module", MODULES)
def test_examples_in_docstrings_hold(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(importlib.import_module(module))
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([\w./-]+)[#)]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_has_a_docstring_and_a_page_in_the_reference():
    pages = runpy.run_path(str(ROOT / "docs" / "reference.py"))["pages"]()
    interface = (ROOT / "docs" / "api.md").read_text("utf-8")
    for name in wp.__all__:
        value = getattr(wp, name)
        assert value.__doc__
        if inspect.ismodule(value):
            assert f"`wp.{name}`" in interface
            for inner in value.__all__:
                is_also_at_top = getattr(value, inner) is getattr(wp, inner, None)
                assert is_also_at_top or f"wordprint.{name}.{inner}" in pages
        else:
            assert f"wordprint.{name}" in pages


def test_what_the_analyses_return_is_in_the_reference():
    returned = runpy.run_path(str(ROOT / "docs" / "reference.py"))["returned_classes"]().values()
    for name in set(wp.analyses.__all__) - {"meld_beliefs"}:  # That one returns an ArviZ result.
        assert typing.get_type_hints(getattr(wp.analyses, name))["return"] in returned
