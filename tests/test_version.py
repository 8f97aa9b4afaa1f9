"""The version is stated once, and what is saved carries it."""

import json
import re
from pathlib import Path

import numpy as np

import wordprint as wp

ROOT = Path(__file__).parent.parent


def test_saved_files_carry_the_version(tmp_path):
    counts = wp.count({"Ann_a": "the cat sat on it " * 60, "Bob_b": "a dog ran by it " * 60})
    assert counts.vocabulary.to_dict()["version"] == wp.__version__

    wp.save(wp.ChangePoint([[9, 1], [8, 2], [1, 9]]).fit(random_seed=1), tmp_path / "fit.nc")
    versions = json.loads(wp.load(tmp_path / "fit.nc").attrs["versions"])
    assert versions["wordprint"] == wp.__version__

    known = wp.datasets.federalist().select(range(6))
    wp.Attributor.fit(known, "multinomial", random_seed=1).save(tmp_path / "known.npz")
    with np.load(tmp_path / "known.npz") as archive:
        assert json.loads(archive["wordprint-attributor"].tobytes())["version"] == wp.__version__


def test_no_other_file_states_it():
    for name in ("pyproject.toml", "CITATION.cff", "docs/conf.py"):
        assert not re.search(r"""^version\s*[:=]\s*["']?\d""", (ROOT / name).read_text(), re.M)
