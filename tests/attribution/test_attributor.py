import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support.authors import write
from wordprint.analyses.attribution import attribute
from wordprint.attribution import METHODS, Attributor, stacked as stacked_method, storage
from wordprint.errors import InputError, InputWarning, ModelWarning
from wordprint.runtime import archives
from wordprint.text import count

KNOWN, UNKNOWN = write(range(3), texts=6), write(range(3), texts=2, seed=1)
VERSION_1 = Path(__file__).parent / "data" / "attributor_format_1.npz"
HEADER = "wordprint-attributor"


@pytest.mark.parametrize("method", METHODS)
def test_every_method_attributes_and_survives_saving(method, tmp_path):
    first = attribute(KNOWN, UNKNOWN, method=method, random_seed=0, jobs=1)
    assert first.authors.tolist() == list(UNKNOWN.authors)
    assert (first.probabilities is None) != (first.scores is None)
    assert set(first.features["document"]) == set(UNKNOWN.ids)
    first.attributor.save(tmp_path / "saved")
    second = attribute(tmp_path / "saved", UNKNOWN)
    assert json.dumps(second.to_dict(), allow_nan=False) == json.dumps(first.to_dict())
    assert f"{first}{first.methods}" == f"{second}{second.methods}"


def test_a_file_of_format_1_gives_the_answers_that_it_gave():
    # Made by Attributor.fit(write(range(3), texts=6), features="words", top=12, random_seed=0).
    result = attribute(VERSION_1, {"note": "ban bar bar bas ben ben ber bet bin bit " * 30})
    np.testing.assert_allclose(result.probabilities.loc["note"], [0.0047, 0.009, 0.9863], atol=1e-4)
    assert result.p_new_author["note"] == pytest.approx(0.0755, abs=1e-4)


def test_a_file_of_format_1_saved_again_keeps_its_answers(tmp_path):
    Attributor.load(VERSION_1).save(tmp_path / "again.npz")
    old, new = (attribute(path, UNKNOWN) for path in (VERSION_1, tmp_path / "again.npz"))
    assert old.to_dict() == new.to_dict()


def test_a_saved_attributor_needs_none_of_the_slow_imports():
    code = (
        "import sys, wordprint as wp; wp.analyses.attribute(sys.argv[1], {'a': 'ban bar ' * 99}); "
        "print([name for name in ('numba', 'xarray', 'scipy.stats') if name in sys.modules])"
    )
    run = subprocess.run([sys.executable, "-c", code, VERSION_1], capture_output=True, check=True)
    assert run.stdout.strip() == b"[]"


def test_a_saved_attributor_remembers_its_texts_and_its_cautions(tmp_path):
    with pytest.warns(ModelWarning, match="too little"):
        Attributor.fit(KNOWN.select([0, 6]), random_seed=0).save(tmp_path / "few.npz")
    result = attribute(tmp_path / "few.npz", {"copy": KNOWN.texts[0].upper().replace(" ", "\n")})
    assert any("too little" in text for text in result.warnings)
    assert any("copy = A0_s0t0" in text for text in result.warnings)


def test_a_known_row_of_counts_is_recognised():
    counts = count(KNOWN)
    with pytest.warns(InputWarning, match="A1_s0t1 = A1_s0t1"):
        attribute(counts, counts.select([7]).to_frame().iloc[:, ::-1], method="delta")


def rewritten(path, header=None, **arrays):
    with np.load(VERSION_1) as archive:
        members = dict(archive)
    changed = json.loads(members[HEADER].tobytes()) | (header or {})
    members[HEADER] = np.frombuffer(json.dumps(changed).encode(), np.uint8)
    np.savez(path, **members | arrays)
    return path


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"header": {"format": storage.FORMAT + 1}}, "Upgrade wordprint"),
        ({"header": {"authors": ["one"]}}, "damaged"),
        ({"header": {"method": "hc"}}, "damaged"),
        ({"weights": np.ones((3, 99))}, "damaged"),
        ({"weights": np.array([{"would be": "unpickled"}])}, "damaged.*allow_pickle"),
    ],
)
def test_newer_and_inconsistent_files_are_refused(change, message, tmp_path):
    with pytest.raises(InputError, match=message):
        Attributor.load(rewritten(tmp_path / "changed.npz", **change))


def test_foreign_missing_and_oversized_files_are_refused(tmp_path, monkeypatch):
    np.savez(tmp_path / "other.npz", x=np.ones(3))
    with pytest.raises(InputError, match="not a saved attributor"):
        attribute(tmp_path / "other.npz", UNKNOWN)
    with pytest.raises(InputError, match="Cannot read"):
        Attributor.load(tmp_path / "absent.npz")
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="limit"):
        Attributor.load(VERSION_1)


def test_damage_anywhere_is_reported_or_harmless(tmp_path):
    whole, path = VERSION_1.read_bytes(), tmp_path / "damaged.npz"
    intact, refused = Attributor.load(VERSION_1)._state, 0
    for at in range(0, len(whole), 97):
        for content in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]):
            path.write_bytes(content)
            try:
                state = Attributor.load(path)._state
            except InputError:
                refused += 1
            else:
                np.testing.assert_equal(state, intact)
    assert refused > len(whole) // 97


def test_a_failed_save_leaves_the_earlier_file(tmp_path, monkeypatch):
    attributor, path = Attributor.load(VERSION_1), tmp_path / "kept.npz"
    attributor.save(path)
    before = path.read_bytes()

    def fill_the_disk(file, array, **options):
        file.write(b"PK")
        raise OSError("No space left on device")

    monkeypatch.setattr(np, "save", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        attributor.save(path)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [before]


def test_a_zip_of_texts_is_not_taken_for_an_attributor(tmp_path):
    with zipfile.ZipFile(tmp_path / "known.zip", "w") as archive:
        for name, text in zip(KNOWN.ids, KNOWN.texts, strict=True):
            archive.writestr(f"{name}.txt", text)
    result = attribute(tmp_path / "known.zip", UNKNOWN, method="delta")
    assert result.authors.tolist() == list(UNKNOWN.authors)


def test_the_settings_of_a_fitted_attributor_are_fixed():
    for options in ({"method": "hc"}, {"top": 5}, {"likelihood": "multinomial"}):
        with pytest.raises(InputError, match="already fitted"):
            attribute(VERSION_1, UNKNOWN, **options)


def test_what_plots_need_is_kept():
    stacked = Attributor.load(VERSION_1)
    assert list(stacked.weights())[:2] == ["words contrast", "words resemblance"]
    assert set(stacked.held_out()["author"]) == {"A0", "A1", "A2"}
    sizes = abs(Attributor.fit(KNOWN, "ridge", jobs=1).coefficient_path()).sum(
        ["author", "feature"]
    )
    assert pd.Series(sizes).is_monotonic_increasing
    with pytest.raises(InputError, match="regression"):
        stacked.coefficient_path()


def test_the_record_is_judged_by_weights_that_never_saw_its_texts(monkeypatch):
    fitted = []
    author_cases = stacked_method._author_cases

    def spy(outcomes, n_texts):
        fitted.append({text for outcome in outcomes for text in outcome.texts})
        return author_cases(outcomes, n_texts)

    monkeypatch.setattr(stacked_method, "_author_cases", spy)
    attributor = Attributor.fit(KNOWN, random_seed=0, jobs=1)
    everything, *for_the_record = fitted
    judged = [everything - each for each in for_the_record]
    assert set().union(*judged) == everything
    assert sum(map(len, judged)) == len(everything)

    unknown = {"letter": UNKNOWN.texts[0][:2000]}
    assert "both fitting and calibration" in attribute(attributor, unknown).trust
    del attributor._state["cross_fitted"]  # As in files of the first release.
    assert "%" not in attribute(attributor, unknown).trust
