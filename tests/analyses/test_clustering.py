"""What `cluster` does with known works and authors, and what it says of its own answer."""

import json

import numpy as np
import pandas as pd
import pytest

import wordprint as wp
from tests.support.commands import run
from tests.support.prose import WORDS, passage, write_authors
from wordprint.analyses.authors.artefacts import artefacts
from wordprint.analyses.authors.sensitivity import verdict

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning")
QUICK = {"draws": 200, "random_seed": 1, "jobs": 1}
FLAGS = ("--draws", "200", "--seed", "1", "--jobs", "1", "--json")


def cluster(source, **options):
    return wp.analyses.cluster(source, **(QUICK | options))


def texts(*authors, length=1000):
    return {f"{'ABCD'[by]}_t{at}": passage(by, at, length) for at, by in enumerate(authors)}


@pytest.mark.slow
def test_one_author_is_one_hand():
    assert cluster(texts(*[0] * 10, length=5000)).n_clusters[1] > 0.9


def test_two_texts_get_an_answer():
    assert cluster(texts(0, 0, length=8000)).n_clusters[1] > 0.9
    assert cluster(texts(0, 1, length=8000), within=0.3).n_clusters[2] > 0.9


def test_a_wide_answer_says_why():
    found = cluster(texts(0, 0, 1, 1), between=0.001, alpha=1.5)
    assert "too few and too short to settle" in found.answer
    assert "one hand wrote them all has probability 0." in found.answer


def test_blocks_of_a_text_are_one_work_unless_freed_or_alone():
    # These invented hands differ no more than real passages of 1,000 words do within one book, and
    # no background knows their language. So in shorter blocks the model leaves the question open.
    joint = " ".join(passage(by, at, 4000) for at, by in enumerate([0, 0, 0, 1, 1, 1]))
    both = {"joint": joint, "solo": passage(0, 9, 12_000)}
    pair = "joint_1", "joint_6"
    assert cluster(both, block=4000).coclustering.at[pair] == 1
    assert cluster(both, block=4000, free_blocks=True).coclustering.at[pair] < 0.1
    assert cluster({"joint": joint}, block=4000).coclustering.at[pair] < 0.1


@pytest.mark.parametrize("inside", [True, False])
def test_a_metadata_column_names_works(tmp_path, inside):
    (folder := tmp_path / "texts").mkdir()
    write_authors(folder, each=2)
    table = (folder if inside else tmp_path) / "metadata.csv"
    (folder / "Bob_0.txt").rename(folder / "Ann_2.txt")  # Only the table can join it to Ann's.
    table.write_text("Title,file\nJoint,Ann_0.txt\nJoint,Ann_2.txt\nSolo,Ann_1.txt\n")
    given = () if inside else ("--metadata", table)
    found = json.loads(run("cluster", folder, *given, "--works", "title", *FLAGS).stdout)
    assert found["coclustering"][0][2] == 1
    assert any("inferred: Bob_1, Cat_0, Cat_1" in each for each in found["warnings"])
    assert "no column 'opus'" in run("cluster", folder, *given, "--works", "opus", status=2).stderr


def test_pinned_authors_take_their_texts_and_leave_a_strangers():
    pins = {"A_t0": "Ann", "A_t1": "Ann", "B_t3": "Bob", "B_t4": "Bob"}
    found = cluster(texts(0, 0, 0, 1, 1, 1, 2, 2, length=2000), pin=pins)
    chances = found.probabilities
    assert chances.idxmax(axis=1).to_dict() == {
        "A_t2": "Ann",
        "B_t5": "Bob",
        "C_t6": "(new)",
        "C_t7": "(new)",
    }
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    assert found.summary().at["A_t2", "joins"] == "Ann"
    assert "2 to a new hand" in found.answer


def test_the_command_pins_authors_and_fixes_variances(tmp_path):
    write_authors(tmp_path, each=2)
    options = "--pin", "Ann,Bob", "--between", "2", "--within", "1", "--passage", "0.5"
    out = tmp_path.with_name(f"{tmp_path.name}-run")
    found = json.loads(run("cluster", tmp_path, *options, *FLAGS, "--out", out).stdout)
    assert list(found["probabilities"]) == ["Cat_0", "Cat_1"]
    assert found["coclustering"][0][1:3] == [1, 0]
    settings = json.loads(wp.load(out / "fit.nc").attrs["settings"])
    assert [settings[name] for name in ("between", "within", "passage")] == ["2.0", "1.0", "0.5"]
    table = pd.read_csv(out / "sensitivity.csv", index_col=0)
    assert {"as reported", "between 3", "within 1.5"} < set(table.index)
    assert table.index.str.startswith("top").any()
    assert verdict(table) in (out / "report.html").read_text("utf-8")


def test_other_settings_are_tried_under_the_priors_that_were_given():
    source = texts(0, 0, 1, 1)
    by_name = cluster(source, priors=["between=0.001"]).sensitivity()
    pd.testing.assert_frame_equal(by_name, cluster(source, between=0.001).sensitivity())


def test_the_verdict_names_the_settings_that_change_the_answer():
    rows = {
        "as reported": [3, 3, 4, 1],
        "a": [4, 4, 5, 0.9],
        "b": [6, 5, 7, 1],
        "c": [3, 3, 3, 0.5],
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=["hands", "low", "high", "agreement"])
    assert "2 of 3 other settings: b, c." in verdict(table)
    assert "survives all" in verdict(table.iloc[:2])


def test_beliefs_move_the_pairs_that_they_name():
    source, options = texts(0, 0, 1, 1), {"between": 0.001, "draws": 1000}
    plain = cluster(source, **options).coclustering.at["A_t0", "B_t2"]
    swayed = cluster(source, together=[["A_t0", "B_t2"]], **options).coclustering
    assert plain < 0.8 < 0.9 < swayed.at["A_t0", "B_t2"]


@pytest.mark.parametrize(
    ("kind", "changed"),
    [
        ("spelling", lambda word: f"{word}e"),
        ("typography", lambda word: f"{word}'{word}st"),
        ("names", lambda word: f"{word} {word.title()}ington"),
    ],
)
def test_a_cluster_that_rests_on_artefacts_has_them_named(kind, changed):
    source = texts(*[0] * 6, length=3000)
    for name in list(source)[:3]:
        source[name] = " ".join(changed(w) if w in WORDS[:4] else w for w in source[name].split())
    corpus = wp.read_corpus(source)
    counts = wp.count(corpus)
    labels = pd.Series([0, 0, 0, 1, 1, 1], counts.documents, name="cluster")
    found = artefacts(counts, counts.features, labels, [corpus]).query("cluster == 0")
    assert set(found["kind"]) == {kind}
    assert {changed(word).replace("'", " ").split()[-1].lower() for word in WORDS[:4]} <= set(
        found["feature"]
    )


def test_different_styles_are_no_artefact():
    assert cluster(texts(0, 0, 0, 1, 1, 1, length=3000)).to_dict()["artefacts"] == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pin": ["Zoe"]}, "Cannot pin Zoe.*The authors are A, B"),
        ({"pin": {"zz": "Ann"}}, "Cannot pin zz"),
        ({"works": "title"}, "no metadata table"),
        ({"works": {"zz": "a"}}, "No work is named for any"),
        ({"between": 1, "likelihood": "multinomial"}, "Only the gaussian.*between"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(wp.InputError, match=message):
        cluster(texts(0, 0, 1), **options)


def test_one_work_is_no_collection():
    with pytest.raises(wp.InputError, match="given as one work"):
        cluster(texts(0, 0, 0), works=dict.fromkeys(["A_t0", "A_t1", "A_t2"], "a"))


def test_two_authors_works_of_one_title_are_two_works():
    passages = texts(0, 0, 1, 1, length=4000)
    found = cluster(passages, works=dict.fromkeys(passages, "Women"))
    assert found.coclustering.at["A_t0", "A_t1"] == found.coclustering.at["B_t2", "B_t3"] == 1
    assert found.coclustering.at["A_t0", "B_t2"] < 0.9
    assert any("Several authors have a work called Women" in each for each in found.warnings)


@pytest.mark.parametrize("author", ["Baum", "Thompson"])
def test_one_authors_books_are_at_most_two_hands(corpora, author):
    books = wp.read_corpus(corpora / "oz")
    found = cluster(books.select([each == author for each in books.authors]))
    assert found.n_clusters.loc[:2].sum() > 0.5


@pytest.mark.slow
def test_strangers_stay_apart_where_most_authors_have_one_book(corpora):
    novels = wp.read_corpus(corpora / "novels")
    books = novels.select([at % 3 == 0 or at % 12 == 1 for at in range(len(novels))])
    assert cluster(books).n_clusters.idxmax() > len(set(books.authors)) / 2


def test_the_printers_of_plays_are_pointed_out(corpora):
    found = cluster(corpora / "english_plays")
    assert "spelling" in set(found.tables()["artefacts"]["kind"])
    assert "rest on spelling" in found.trust
