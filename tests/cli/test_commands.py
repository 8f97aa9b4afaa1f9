import hashlib
import inspect
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import typer

import wordprint as wp
from tests.support.commands import run
from tests.support.prose import passage, write_authors, write_chapters
from wordprint.cli.commands import app

QUICK = ("--seed", "1", "--draws", "300", "--json")
LIKELIHOODS = ["gaussian", "dirichlet-multinomial", "multinomial"]


def answer(*arguments):
    return json.loads(run(*arguments).stdout)


@pytest.fixture
def authors(tmp_path_factory):
    return write_authors(tmp_path_factory.mktemp("authors"))


@pytest.fixture
def chapters(tmp_path_factory):
    return write_chapters(tmp_path_factory.mktemp("chapters"), [0] * 11 + [1] * 6)


def test_help_and_import_load_nothing_heavy():
    script = """
import sys, wordprint, wordprint.cli
sys.argv = ["wordprint", "--help"]
try:
    wordprint.cli.main()
except SystemExit:
    print("loaded:", [name for name in ("pymc", "numba", "numpy", "pandas") if name in sys.modules])
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "changepoint" in printed
    assert printed.endswith("loaded: []\n")


def test_the_demo_gives_every_disputed_paper_to_madison_without_pymc():
    script = (
        "import sys, wordprint as wp; print(wp.analyses.demo(random_seed=1), 'pymc' in sys.modules)"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert printed.endswith(" False\n")
    text = run("demo", "--seed", "1").stdout
    assert all(words in text for words in ("12 of the 12", "fed_63", "R-hat"))
    assert min(answer("demo", "--seed", "1", "--json")["p_madison"].values()) >= 0.7


def test_the_demo_opens_with_its_answer_and_loads_no_plots():
    command = [sys.executable, "-X", "importtime", "-m", "wordprint", "demo", "--seed", "1"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.startswith("12 of the 12")
    assert "too sure" in " ".join(done.stdout.split())
    assert "Warning:" not in done.stderr
    assert "wordprint.plots" not in done.stderr


@pytest.mark.parametrize(
    "name",
    [
        "demo",
        "cluster",
        "segment",
        "changepoint",
        "mixture",
        "attribute",
        "evaluate",
        "explore",
        "contrast",
        "verify",
    ],
)
def test_every_option_reaches_the_analysis(name, monkeypatch):
    words, expected = [name], {}
    for number, parameter in enumerate(typer.main.get_command(app).commands[name].params, 2):
        if parameter.name in ("scheduler", "json", "out", "no_text") or getattr(
            parameter, "hidden", False
        ):
            continue
        is_option = parameter.param_type_name == "option"
        is_flag = is_option and parameter.is_flag
        words += parameter.opts[:1] * is_option + [number] * (not is_flag)
        expected[parameter.name] = float(True if is_flag else number)
    signature = inspect.signature(getattr(wp.analyses, name))
    received = {}

    def question(*args, **kwargs):
        received.update(signature.bind(*args, **kwargs).arguments)
        raise wp.InputError("Far enough.")

    monkeypatch.setattr(wp.analyses, name, question)
    run(*words, status=2)
    as_given = {k: str(v) if isinstance(v, Path) else np.ravel(v)[0] for k, v in received.items()}
    assert {key: float(value) for key, value in as_given.items()} == expected


def test_count_writes_a_table_that_the_other_commands_read(chapters, tmp_path):
    run("count", chapters, "-o", tmp_path / "counts.csv", "--top", "40")
    assert (
        wp.read_counts(tmp_path / "counts.csv")
        .to_frame()
        .equals(wp.count(chapters, top=40).to_frame())
    )
    paper = ("--likelihood", "multinomial", *QUICK)
    from_texts = answer("changepoint", chapters, "--top", "40", *paper)
    assert answer("changepoint", tmp_path / "counts.csv", *paper) == from_texts


@pytest.mark.parametrize("likelihood", LIKELIHOODS)
def test_cluster_finds_the_authors(authors, likelihood):
    found = answer("cluster", authors, "--likelihood", likelihood, *QUICK)
    assert found["documents"][:2] == ["Ann_0", "Ann_1"]
    assert found["labels"] == [0] * 4 + [1] * 4 + [2] * 4
    assert np.shape(found["coclustering"]) == (12, 12)
    assert sum(found["n_clusters"].values()) == pytest.approx(1)
    assert max(found["n_clusters"], key=found["n_clusters"].get) == "3"


def test_a_text_present_twice_is_named_and_invents_no_author(authors):
    (authors / "Cat_copy.txt").write_bytes((authors / "Cat_0.txt").read_bytes())
    found = answer("cluster", authors, *QUICK)
    assert found["labels"] == [0] * 4 + [1] * 4 + [2] * 4
    assert "Cat_0 = Cat_copy" in found["warnings"][0]
    assert found["warnings"][1] == "Left out, being copies of earlier texts: Cat_copy."


@pytest.mark.parametrize("likelihood", LIKELIHOODS)
def test_changepoint_and_mixture_find_the_second_hand(chapters, likelihood):
    found = answer("changepoint", chapters, "--likelihood", likelihood, *QUICK)
    assert found["p_change"] > 0.95
    assert found["location"]["ch11"] > 0.95
    assert list(found["location"]) == found["documents"][:-1] == [f"ch{i}" for i in range(1, 17)]
    found = answer("mixture", chapters, "--likelihood", likelihood, *QUICK)
    # The default model leaves room for one author with two voices.
    assert found["p_two_authors"] > (0.9 if likelihood == "gaussian" else 0.95)
    assert np.round(found["p_first"]).tolist() == [1] * 11 + [0] * 6


@pytest.mark.parametrize("likelihood", LIKELIHOODS)
def test_one_hand_raises_no_alarm(tmp_path, likelihood):
    options = (write_chapters(tmp_path, [0] * 14), "--likelihood", likelihood, *QUICK)
    found = answer("changepoint", *options)
    # The default model's prior reaches down to hands too faint for 14,000 words to rule out.
    assert found["p_change"] < (0.25 if likelihood == "gaussian" else 0.05)
    assert sum(found["location"].values()) == pytest.approx(1)
    assert answer("mixture", *options)["p_two_authors"] < 0.5


@pytest.mark.parametrize("likelihood", ["gaussian", "multinomial"])
def test_several_changes_in_one_long_text(tmp_path, likelihood):
    hands = [0] * 8 + [1] * 8 + [2] * 8
    (tmp_path / "book.txt").write_text(" ".join(passage(a, i) for i, a in enumerate(hands)))
    options = ("--block", "1000", "--multiple", "--likelihood", likelihood, *QUICK)
    found = answer("changepoint", tmp_path / "book.txt", *options)
    # The default model also lets one hand drift or change its voice, and so is less sure.
    assert found["n_changes"]["2"] > (0.9 if likelihood == "gaussian" else 0.95)
    assert [name for name, p in found["location"].items() if p > 0.5] == ["book_8", "book_16"]


def test_short_units_are_named_and_the_rest_keep_their_labels(chapters):
    (chapters / "ch3.txt").write_text(passage(0, 3, length=60))
    outcome = run("changepoint", chapters, *QUICK)
    found = json.loads(outcome.stdout)
    assert "ch3" in outcome.stderr
    assert found["documents"][:4] == ["ch1", "ch2", "ch4", "ch5"]
    assert found["location"]["ch11"] > 0.95


def test_beliefs_move_the_pairs_that_they_name(tmp_path):
    (tmp_path / "t.csv").write_text('id,x,y\n"a,1",30,10\nb,22,18\nc,25,15\nd,12,28\n')
    options = (
        "cluster",
        tmp_path / "t.csv",
        "--likelihood",
        "multinomial",
        "--seed",
        "1",
        "--json",
    )
    plain = np.array(answer(*options)["coclustering"])
    swayed = np.array(answer(*options, "--together", '"a,1",b', "--apart", "c,d")["coclustering"])
    assert swayed[0, 1] > plain[0, 1] + 0.1
    assert swayed[2, 3] < plain[2, 3]
    assert "zz" in run(*options, "--together", "b,zz", status=2).stderr


def test_attribute_and_evaluate(authors, tmp_path):
    (tmp_path / "mystery.txt").write_text(passage(1, 99))
    (found,) = answer("attribute", authors, tmp_path, "--json", "--seed", "1")["results"]
    assert (found["document"], found["author"]) == ("mystery", "Bob")
    assert sum(found["probabilities"].values()) == pytest.approx(1)
    assert 0 <= found["p_new_author"] < 0.5
    assert (
        answer("evaluate", authors, "--method", "delta", "--json")["methods"]["delta"]["accuracy"]
        == 1
    )


def test_out_keeps_everything_that_repeats_the_run(chapters, tmp_path):
    out = tmp_path / "new" / "run"
    first = answer("mixture", chapters, "--top", "60", "--draws", "200", "--json", "--out", out)
    names = {"run.json", "report.html", "fit.nc", "membership.csv", "features.csv", "read.csv"}
    assert {path.name for path in out.iterdir()} == names | {"figures"}
    record = json.loads((out / "run.json").read_text())
    assert record["format_version"] == 1
    assert record["settings"]["random_seed"] == wp.load(out / "fit.nc").attrs["random_seed"]
    assert (
        hashlib.sha256((chapters / "ch1.txt").read_bytes()).hexdigest()
        in record["input_hashes"].values()
    )
    assert answer(*shlex.split(record["command"])[1:], "--json") == first

    before = (out / "run.json").read_bytes()
    assert "another run" in run("demo", "--out", out, status=2).stderr
    assert (out / "run.json").read_bytes() == before


def test_out_replaces_none_of_the_users_files(tmp_path):
    (tmp_path / "features.csv").write_text("mine")
    assert "features.csv" in run("demo", "--out", tmp_path, status=2).stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("features.csv", "mine")
    ]


@pytest.mark.parametrize(
    ("files", "arguments", "cause"),
    [
        ({}, ["cluster", "."], "no texts|No texts|empty"),
        ({}, ["cluster", "nowhere"], "nowhere"),
        ({"a.txt": passage(0, 0)}, ["changepoint", "a.txt"], "--block"),
        (
            {"a.txt": passage(0, 0)},
            ["changepoint", "a.txt", "--split", "("],
            "regular expression|pattern",
        ),
        ({"a.txt": passage(0, 0)}, ["count", "a.txt", "-o", "a.txt"], "would be lost"),
        ({"w.txt": "the"}, ["background", ".", "--drop", "w.txt", "--out", "w.txt"], "be lost"),
        ({"a.txt": passage(0, 0)}, ["count", "a.txt", "-o", "no/b.csv"], "folder does not exist"),
        ({"t.csv": "id,x,y\na,1,-2\nb,3,4\n"}, ["cluster", "t.csv"], "negative"),
        (
            {"t.csv": "id,x,y\na,1,2\nb,3,4\n"},
            ["mixture", "t.csv", "--block", "5"],
            "table of counts",
        ),
        ({"t.csv": "id,x,y\na,1,2\nb,3,4\n"}, ["mixture", "t.csv"], "at least 3 documents"),
        (
            {"t.csv": "id,x,y\na,1,2\nb,3,4\n"},
            ["cluster", "t.csv", "--likelihood", "x"],
            "gaussian",
        ),
        ({"f": ""}, ["demo", "--out", "f"], "is a file"),
        ({}, ["demo", "--engine", "x"], "Choose from"),
    ],
)
def test_bad_input_gets_status_2_and_one_message(tmp_path, monkeypatch, files, arguments, cause):
    monkeypatch.chdir(tmp_path)
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    outcome = run(*arguments, status=2)
    assert outcome.stdout == ""
    assert outcome.stderr.count("Error: ") == 1
    assert re.search(cause, outcome.stderr)
