"""Robustness, controls and the shaded text of `segment`, `changepoint` and `cluster`."""

from dataclasses import replace

import lxml.html
import numpy as np
import pytest

import wordprint as wp
from tests.support.authors import write
from wordprint.analyses import changepoint, cluster, segment
from wordprint.analyses.scrutiny import dividing
from wordprint.analyses.scrutiny.dividing import Summary
from wordprint.text import Corpus

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.WordprintWarning")
RUN = {"random_seed": 1, "jobs": 1, "draws": 100}


def book(*authors):
    """Return one text, of a chapter by each author in turn."""
    chapters = (
        f"PART {at}\n{write([by], 1, 700, at, subject=0.05).texts[0]}"
        for at, by in enumerate(authors, 1)
    )
    return Corpus(["book"], ["\n".join(chapters)])


@pytest.fixture(scope="module")
def others():
    return wp.Background.fit(
        write(range(10, 26), 2, 3500, subject=0.1), top=50, random_seed=1, jobs=1
    )


@pytest.fixture(scope="module")
def divided(others):
    known = write([0, 1], 2, 4500, 99, subject=0.1)
    text = book(*[0] * 4, *[1] * 6, *[0] * 4)
    tests = {"robustness": True, "controls": True}
    return segment(text, known, split=r"^PART \d+", background=others, **tests, **RUN)


@pytest.mark.slow
def test_a_clear_division_holds_along_every_axis(divided):
    rows = divided.to_dict()["robustness"]
    varied = {key for row in rows for key in row["settings"]}
    assert varied == {"features", "top", "background", "block", "without", "without_candidate"}
    assert {row["answer"] for row in rows} == {"several hands"}
    assert divided.answer.startswith("The text “book” shows several hands")
    assert "not hold" not in divided.answer


@pytest.mark.slow
def test_controls_are_whole_and_spliced_works_of_candidates_and_others(divided):
    table = divided.controls
    assert table["kind"].nunique() == 4
    assert list(table["truth"] == "several hands") == [" + " in name for name in table["document"]]
    assert table.groupby("truth")["right"].mean().min() > 0.7


@pytest.mark.slow
def test_the_report_shows_the_work_by_hand_and_lists_its_passages(divided, tmp_path):
    divided.save(tmp_path)
    page = lxml.html.fromstring((tmp_path / "report.html").read_bytes())
    units = page.find_class("pages")[0]
    assert [unit.find("b").tail for unit in units] == list(divided.corpora[0].texts)
    colours = [unit.get("style").rpartition("#")[2][:6] for unit in units]
    assert [each == colours[0] for each in colours] == [True] * 4 + [False] * 6 + [True] * 4
    assert [link.get("href")[1:] for link in page.xpath("//nav/a")] == [u.get("id") for u in units]
    openings = wp.text.read_table(tmp_path / "openings.csv")
    assert list(openings["heading"]) == ["PART 1", "PART 5", "PART 11"]
    assert divided.corpora[0].texts[4].startswith(openings["opening"].iloc[1])
    divided.save(tmp_path / "shared", text=False)
    assert not (tmp_path / "shared" / "openings.csv").exists()


def test_the_authors_of_controls_are_taken_out_of_their_background():
    population = wp.Background.builtin("latin_prose")._populations[0]
    rest, works = dividing._held_out(population, population.features[:50], 1000)
    assert len(works) >= 3
    assert set(population.blocks.author) - set(rest.blocks.author) == {int(w.author) for w in works}


def test_a_division_or_a_change_elsewhere_is_another_answer():
    each, halves = np.arange(20), np.repeat([0, 1], 10)
    assert Summary(1, 1 - halves, None).divides_as(Summary(1, halves, None), each, each)
    assert not Summary(1, each // 5 % 2, None).divides_as(Summary(1, halves, None), each, each)
    at = [Summary(1, halves, row) for row in np.eye(19)]
    assert [n for n in range(19) if at[n].divides_as(at[9], each, each)] == [8, 9, 10]


def test_a_change_is_tried_again_and_says_when_it_has_no_controls():
    text, options = book(*[0] * 6, *[1] * 6), RUN | {"split": r"^PART \d+", "background": None}
    found = changepoint(text, robustness=True, controls=True, **options)
    assert found.answer.startswith("In book the hand changes")
    assert found.robustness["agrees"].all()
    assert "features chars:3, top 1000" in set(found.robustness["settings"])
    assert found.to_dict()["controls"] == []
    assert "There are no controls" in repr(found)
    with pytest.raises(wp.InputError, match="use for robustness"):
        changepoint(text, likelihood="multinomial", robustness=True, **options)


def test_cluster_says_which_pairs_hold():
    texts = write([0, 1, 2], 3, 2500, subject=0.1)
    found = cluster(replace(texts, authors=()), background=None, robustness=True, **RUN)
    held = found.robustness.groupby("document")["agrees"].all()
    assert sorted(name[:2] + name[-7:-5] for name in held.index) == sorted(
        ["A0A0", "A1A1", "A2A2"] * 3
    )
    assert held.all()
    assert "holds for all 9 pairs" in repr(found)


def test_cluster_says_that_other_settings_leave_out_beliefs():
    texts = write([0, 1], 2, 1000, subject=0.1)
    together = {texts.ids[:2]: 0.9}
    found = cluster(texts, background=None, robustness=True, together=together, **RUN)
    assert "leave out your beliefs" in repr(found)


def test_cluster_asks_again_of_the_model_that_it_reported(monkeypatch):
    asked = []
    monkeypatch.setattr(dividing, "robust_pairs", lambda question, *_: asked.append(question))
    found = cluster(write([0, 1], 3, 1000, subject=0.1), background=None, robustness=True, **RUN)
    models = found.model, asked[0].build(asked[0].data)
    reported, again = (each.fit(25, tune=25, random_seed=1, jobs=1) for each in models)
    np.testing.assert_array_equal(again["posterior"]["between"], reported["posterior"]["between"])


def test_a_dropped_word_leaves_the_space_of_style():
    population = wp.Background.builtin("english_novels")._populations[0]
    counts = wp.count({"a": "upon the hill and down " * 50}, drop=["upon"])
    assert "upon" not in population.features[population.known_to(counts)]
    found = changepoint(book(0, 0, 0, 1, 1, 1), block=700, background=None, drop="ban", **RUN)
    assert {"ban", "bar"} & set(found.counts.features) == {"bar"}
