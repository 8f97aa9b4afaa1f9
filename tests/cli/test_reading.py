"""The options for reading reach every command, its record and its saved attributor."""

import json
import shlex

import numpy as np
import pytest
import typer

import wordprint as wp
from tests.support.commands import run
from wordprint.analyses.common.provenance import python_call
from wordprint.cli.commands import app
from wordprint.text.read.options import Reading

WORDS = np.array(["we", "haue", "doe", "thinke", "vpon", "the", "and", "riuer"])
RATES = {"Ash": [6, 6, 1, 1, 1, 3, 3, 1], "Birch": [1, 1, 6, 6, 1, 3, 3, 1]}


def words(author, seed, size=400):
    rates = np.array(RATES[author])
    return np.random.default_rng(seed).choice(WORDS, size, p=rates / rates.sum())


def play(author, seed):
    scenes = (
        " ".join(
            f'<w lemma="{word}" pos="{word[0].upper()}">{word}</w>'
            for word in words(author, [seed, n])
        )
        for n in range(3)
    )
    body = "".join(f'<div type="scene"><stage>Exit</stage><p>{each}</p></div>' for each in scenes)
    titles = f"<titleStmt><author>{author}</author></titleStmt>"
    header = f"<teiHeader><fileDesc>{titles}</fileDesc></teiHeader>"
    return f'<TEI>{header}<text><div type="act" n="2">{body}</div></text></TEI>'


@pytest.fixture
def plays(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plays").mkdir()
    for seed, author in enumerate(["Ash", "Birch"] * 2):
        (tmp_path / "plays" / f"n{seed}.xml").write_text(play(author, seed))
    (tmp_path / "new.xml").write_text(play("Birch", 9))
    return tmp_path


def test_every_command_that_reads_texts_has_every_option():
    for name, command in typer.main.get_command(app).commands.items():
        names = {parameter.name for parameter in command.params}
        assert "encoding" not in names or names >= Reading.__optional_keys__, name


def test_counting_from_the_command_line_is_counting_in_python(plays):
    (plays / "mine.csv").write_text("we,wee folk\n")
    options = "--by scene --keep stage --fold uv --fold early-modern --replacements mine.csv"
    run("count", "plays", "-o", "counts.csv", *options.split())
    expected = wp.count(
        "plays", by="scene", keep="stage", fold="uv+early-modern", replacements="mine.csv"
    )
    assert wp.read_counts("counts.csv").to_frame().equals(expected.to_frame())
    assert expected.documents[2] == "n0_2.3"
    assert {"exit", "think", "folk"} < set(expected.features)


def test_a_saved_attributor_and_the_record_keep_the_choices(plays):
    options = "--header-authors --by scene --keep stage --fold early-modern --method delta --json"
    first = run("attribute", "plays", "new.xml", *options.split(), "--out", "out").stdout
    results = json.loads(first)["results"]
    assert [(each["document"], each["author"]) for each in results] == [
        (f"2.{n}", "Birch") for n in (1, 2, 3)
    ]
    again = run("attribute", "out/attributor.npz", "new.xml", "--by", "scene", "--json").stdout
    assert json.loads(again)["results"] == results
    record = json.loads((plays / "out" / "run.json").read_text("utf-8"))
    assert record["settings"].items() >= {"fold": ["early-modern"], "by": "scene"}.items()
    assert run(*shlex.split(record["command"])[1:], "--json").stdout == first
    refused = run("attribute", "out/attributor.npz", "new.xml", "--fold", "uv", status=2)
    assert "must be read alike" in refused.stderr


def test_the_python_call_repeats_the_choices(plays):
    options = {"header_authors": True, "replacements": {"we": "us"}, "features": "lemmas+tags:2"}
    first = wp.analyses.attribute("plays", "new.xml", method="cosine", **options)
    scope = {}
    exec(python_call(wp.analyses.attribute, first.settings), scope)
    assert scope["analysis"].scores.equals(first.scores)
    assert "lemmas:us" in first.attributor.vocabulary.features


def test_a_pan_problem_runs_as_it_is(tmp_path):
    for seed, (folder, author) in enumerate([("c1", "Ash"), ("c2", "Birch"), ("unknown", "Birch")]):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / f"{seed}.txt").write_text(" ".join(words(author, seed)))
    candidates = [{"author-name": name} for name in ("c1", "c2")]
    described = {"unknown-folder": "unknown", "candidate-authors": candidates}
    (tmp_path / "problem-info.json").write_text(json.dumps(described))
    for unknown in ([], [tmp_path], [tmp_path / "unknown"]):
        outcome = run("attribute", tmp_path, *unknown, "--method", "cosine", "--json")
        (result,) = json.loads(outcome.stdout)["results"]
        assert (result["author"], list(result["scores"]), outcome.stderr) == (
            "c2",
            ["c1", "c2"],
            "",
        )
    assert "no texts to attribute" in run("attribute", tmp_path / "c1", status=2).stderr


@pytest.mark.parametrize("method", ["delta", "cosine-delta", "g2", "cosine"])
def test_distances_warn_of_very_short_texts(method):
    known = {f"{author}_{n}x": " ".join(words(author, n)) for author in RATES for n in range(2)}
    unknown = {"note": "we doe the riuer", "letter": " ".join(words("Ash", 5))}
    with pytest.warns(wp.InputWarning, match=r"mostly chance: note \(4\)\."):
        wp.analyses.attribute(known, unknown, method=method)
    counts = wp.count(known)
    with pytest.warns(wp.InputWarning, match=r"mostly chance: note \(4\)\."):
        wp.discrepancy.pairwise(wp.count(unknown, vocabulary=counts.vocabulary), counts, method)


def test_show_prints_what_was_read(plays):
    shown = json.loads(run("count", "plays", "--show", "--json").stdout)["read"]
    assert {(row["format"], row["words"]) for row in shown} == {("TEI or XML", 1200)}
    assert all("<stage> (3)" in row["left_out"] for row in shown)
    assert "<stage> (3)" in run("count", "plays", "--show", "-o", "counts.csv").stdout
    assert len(wp.read_counts("counts.csv")) == len(shown)


def test_our_own_output_is_never_input(plays, recwarn):
    before = wp.read_corpus("plays")
    answer = wp.analyses.contrast(before.select([0, 1]), before.select([2, 3]), block=400)
    answer.save("plays")
    assert "&lt;stage&gt; (3)" in (plays / "plays/report.html").read_text("utf-8")
    assert set(wp.text.read_table("plays/read.csv")["format"]) == {"TEI or XML"}
    recwarn.clear()
    assert wp.read_corpus("plays") == before
    assert not recwarn.list
    with pytest.raises(wp.InputError, match="written by wordprint"):
        wp.read_corpus("plays/report.html")
