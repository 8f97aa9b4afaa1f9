"""Small files with their right counts. Each folder's expected.json says why."""

import json
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from wordprint import InputError, InputWarning, count, read_corpus

CASES = sorted(Path(__file__).with_name("cases").iterdir())
REFUSED = {
    *("aozora-ruby-notes", "beta-code-greek", "fictionbook", "morphgnt-columns"),
    *("openiti-markdown", "sgml-unclosed-tags", "treebank-form-attributes", "whatsapp-export"),
}
pytestmark = [
    pytest.mark.usefixtures("tiny_texts_allowed"),
    pytest.mark.parametrize("case", CASES, ids=lambda case: case.name),
]


def expected(case):
    return json.loads((case / "expected.json").read_text("utf-8"))


def test_a_case_is_counted_or_refused_by_name(case):
    right = expected(case)
    path = case / right["input"]
    if case.name in REFUSED:
        with pytest.raises(
            InputError, match=f"{path.name} is .*({'|'.join(right['refuse_naming'])})"
        ):
            read_corpus(path)
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Read .* as CoNLL-U")
        corpus = read_corpus(path)
    totals = count(corpus).to_frame().sum()
    assert {word: totals.get(word, 0) for word in right["counts"]} == right["counts"]
    assert len(corpus) == right["documents"]
    assert "authors" not in right or sorted(corpus.authors) == right["authors"]


def test_a_damaged_case_is_read_or_refused_without_a_traceback(case, write):
    path = case / expected(case)["input"]
    data = path.read_bytes()
    rng = np.random.default_rng(0)
    warnings.simplefilter("ignore", InputWarning)
    for start, size, other in rng.integers(len(data), size=(8, 3)):
        damaged = data[:start] + data[other : other + size % 9] + data[start + size % 30 :]
        with suppress(InputError):
            assert all(map(str.strip, read_corpus(write(path.name, damaged)).texts))
