"""Robustness and controls of `attribute` and `verify`, on invented authors."""

import json
import pickle
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import wordprint as wp
from tests.support.authors import write
from tests.support.commands import run
from tests.support.prose import passage, write_authors
from wordprint.analyses import attribute, verify
from wordprint.analyses.scrutiny import attributing, checks

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.WordprintWarning")
RUN = {"random_seed": 1, "jobs": 1}
QUICK = RUN | {"method": "multinomial"}


def test_a_clear_answer_holds_and_the_json_lists_every_run(tmp_path):
    (tmp_path / "known").mkdir()
    (tmp_path / "letter.txt").write_text(passage(1, 50))
    given = write_authors(tmp_path / "known"), tmp_path / "letter.txt", "--method", "multinomial"
    found = json.loads(run("attribute", *given, "--robustness", "--controls", "--json").stdout)
    assert {row["answer"] for row in found["robustness"]} == {"Bob"}
    varied = {key for row in found["robustness"] for key in row["settings"]}
    assert varied == {"features", "top", "block", "without", "without_candidate"}
    left_out = [name for row in found["robustness"] for name in row["settings"].get("without", [])]
    assert sorted(left_out) == sorted(path.stem for path in given[0].iterdir())
    own = [row for row in found["controls"] if row["truth"] != "none of these"]
    assert {row["document"] for row in own} == set(left_out)
    assert {row["words"] for row in own} == {1000, 500, 250}
    assert all(row["document"].startswith(row["truth"]) for row in own)
    assert all(row["answer"] == row["truth"] and row["probability"] > 0.5 for row in own)


def test_an_answer_that_rests_on_one_misfiled_work_does_not_hold():
    known = write([0, 1], 2, 1000)
    known = replace(known, texts=(write([7], 1, 3000).texts[0], *known.texts[1:]))
    found = attribute(known, {"letter": write([7], 1, 1000, 5).texts[0]}, robustness=True, **QUICK)
    assert found.authors["letter"] == "A0"
    assert list(found.robustness.query("not agrees")["settings"]) == ["without A0_s0t0"]
    assert "does not hold: it changes under 1 of" in found.answer


def test_a_control_takes_no_part_in_its_own_fit():
    # Every work has a style of its own, so only a fit that had seen it could know its label.
    works = write(range(12), 1, 1000)
    known = replace(works, authors=tuple("AB" * 6))
    found = attribute(known, {"letter": passage(0, 1) + works.texts[0]}, controls=True, **QUICK)
    assert len(found.controls) >= 12
    assert found.controls["right"].mean() < 0.75
    assert "No control is by another author" in repr(found)


def test_controls_say_when_they_are_few_or_of_another_form():
    words = write([0], 1, 600, 3).texts[0].split()
    verse = "\n".join(" ".join(words[at : at + 6]).capitalize() for at in range(0, 600, 6))
    found = attribute(write([0, 1], 2, 600), {"ode": verse}, controls=True, **QUICK)
    assert "No control is in verse" in repr(found)
    assert "With 4 texts, there are too few" in repr(found)


def test_the_tasks_can_be_sent_to_a_cluster(monkeypatch):
    def shipped(function, items, **_):
        return [function(pickle.loads(pickle.dumps(each))) for each in items]

    asked = write([0, 1, 2], 2), {"letter": write([1], 1, seed=4).texts[0]}
    local = attribute(*asked, robustness=True, controls=True, **QUICK).to_dict()
    monkeypatch.setattr(checks, "parallel_map", shipped)
    assert attribute(*asked, robustness=True, controls=True, **QUICK).to_dict() == local


def test_scores_and_tables_can_be_tested_but_a_saved_attributor_cannot():
    counts = wp.count(write([0, 1, 2], 3, 4000, subject=0.1))
    known, unknown = counts.select(slice(8)), counts.select([8])
    found = attribute(known, unknown, method="delta", robustness=True, controls=True, **RUN)
    assert set(found.robustness["answer"]) == {"A2"}
    assert found.controls["probability"].isna().all()
    assert (
        len(found._checks["controls"].blocks[0].prepare()[0].draw(Figure().add_subplot()).lines)
        == 2
    )
    with pytest.raises(wp.InputError, match="has no texts"):
        attribute(found.attributor, unknown, controls=True)


def test_a_headline_gives_none_of_these_and_calls_windows_windows():
    found = attribute(write([0, 1, 2], 3), {"letter": write([1], 1, seed=4).texts[0]}, **QUICK)
    found.probabilities.iloc[0] = [0.1, 0.8, 0.1]
    found.p_new_author.iloc[0] = 0.46
    assert found.answer.startswith(
        "For letter, the likeliest answer is none of these candidates (0.46), beside A1 (0.43)."
    )
    values = attributing.with_nobody(found.probabilities, found.p_new_author)
    assert attributing.findings(values, True)[0].answer == "none of these"
    rolling = attribute(found.attributor, found.corpora[1], block=200, overlap=100)
    assert rolling.answer.startswith("Of 3 windows of letter,")


def test_verify_has_controls_of_both_kinds_and_varies_its_background():
    known, background = write([0], 3), write(range(10, 18), 2)
    letter = {"letter": write([0], 1, seed=4).texts[0]}
    found = verify(known, letter, background, top=60, robustness=True, controls=True, **RUN)
    rows = found.to_dict()["robustness"]
    assert {key for row in rows for key in row["settings"]} == {
        *("features", "top", "block", "background", "without")
    }
    assert {row["answer"] for row in rows} == {"the known author"}
    truths = found.controls.groupby("truth")
    assert set(truths.get_group("the known author")["document"]) == set(known.ids)
    assert set(truths.get_group("another author")["document"]) == set(background.ids)
    assert truths["right"].mean().min() > 0.7
    assert "scale of Kass and Raftery" in found.answer
    assert any(work.startswith("Kass") for work in found._references())
