import json
from pathlib import Path

import numpy as np
import pytest

import wordprint as wp
from tests.support.authors import write
from tests.support.problems import in_greek, write_problems
from wordprint.errors import InputError, WordprintWarning

RUN = {"random_seed": 0, "jobs": 1}
OTHERS, ASKED = write(range(8), 2, 200), write([20, 21], 2, 200, seed=1)
HEADER = "wordprint-background"


def factors(background, asked=ASKED):
    found = wp.analyses.verify(asked.select([0]), asked.select([1, 2]), background, **RUN)
    return found.results["bayes_factor"].tolist()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "background.npz"
    wp.Background.fit(OTHERS, **RUN).save(path)
    return path


def test_a_saved_background_answers_as_its_texts_do_and_is_not_fitted_again(saved, monkeypatch):
    direct = factors(OTHERS)
    monkeypatch.delattr("wordprint.verification.calibration.run_trials")
    assert factors(saved) == factors(wp.Background.load(saved)) == direct


def test_counts_and_chosen_features_are_saved_too(tmp_path):
    counts = wp.count(OTHERS, top=60)
    fitted = wp.Background.fit(counts, **RUN)
    fitted.save(tmp_path / "counts.npz")
    rows = wp.count(ASKED, vocabulary=counts.vocabulary)
    assert factors(tmp_path / "counts.npz", rows) == factors(fitted, rows)


def test_a_file_of_the_first_format_gives_the_answers_that_it_gave():
    data = Path(__file__).parent / "data"
    then = json.loads((data / "format_1.json").read_text("utf-8"))
    found = wp.analyses.verify(then["known"], then["unknown"], data / "format_1.npz")
    assert found.results["bayes_factor"].tolist() == pytest.approx(then["factors"], rel=1e-3)
    assert found.background._populations == []


def newer(arrays):
    header = json.loads(arrays[HEADER].tobytes()) | {"format": 99}
    arrays[HEADER] = np.frombuffer(json.dumps(header).encode(), np.uint8)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (newer, "format 99"),
        (lambda arrays: arrays.pop(HEADER), "not a saved background"),
        (lambda arrays: arrays.pop("0.weights"), "damaged"),
        (lambda arrays: arrays.pop("population0.lengths"), "damaged"),
        (lambda arrays: arrays["0.weights"].fill(np.nan), "damaged"),
        (lambda arrays: arrays["0.0.indices"].fill(10**6), "damaged"),
        (lambda arrays: arrays.update({"0.authors": np.arange(3)}), "damaged"),
    ],
)
def test_a_foreign_damaged_or_newer_file_is_refused(saved, tmp_path, change, message):
    with np.load(saved) as archive:
        arrays = dict(archive)
    change(arrays)
    np.savez(tmp_path / "changed.npz", **arrays)
    with pytest.raises(InputError, match=message):
        factors(tmp_path / "changed.npz")


def test_a_truncated_file_is_refused(saved, tmp_path):
    (tmp_path / "half").write_bytes(saved.read_bytes()[:5000])
    with pytest.raises(InputError, match="damaged"):
        factors(tmp_path / "half")


def test_it_is_too_late_to_choose_features(saved):
    with pytest.raises(InputError, match="too late for top"):
        wp.analyses.verify(ASKED.select([0]), ASKED.select([1]), saved, top=50)


def test_problems_give_their_answers_as_labels_and_a_shared_text_counts_once(tmp_path):
    write_problems(tmp_path, range(4))
    (tmp_path / "P2" / "known03.txt").write_bytes((tmp_path / "P1" / "unknown.txt").read_bytes())
    (part,) = wp.Background.fit(tmp_path, **RUN)._parts
    assert sorted(part.material.texts_per_author) == [1, 1, 2, 3, 5]


def test_languages_are_fitted_apart_and_repeats_are_left_out():
    texts = [*OTHERS.texts[:5], *map(in_greek, OTHERS.texts[5:9]), OTHERS.texts[0].upper()]
    with pytest.warns(WordprintWarning, match="repeating another of its texts: j"):
        fitted = wp.Background.fit(dict(zip("abcdefghij", texts, strict=True)), **RUN)
    assert fitted.summary()["texts"].tolist() == [5, 4]
