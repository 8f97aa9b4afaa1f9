"""A run in the app is the command's run."""

import inspect
import io
import json
import shlex
import zipfile

import pytest
import typer

from tests.support.app import Tab, case, in_folder, part
from tests.support.commands import run as command
from wordprint import analyses
from wordprint.app import forms, runs
from wordprint.app.questions import QUESTIONS
from wordprint.cli import commands

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.WordprintWarning")
QUICK = {"question": "attribute", "method": "delta", "random_seed": "3", "jobs": "1"}


@pytest.fixture
def tab(tmp_path):
    return Tab(tmp_path / "kept")


def test_the_download_repeats_the_run_with_the_users_labels(tab, tmp_path, monkeypatch):
    study = tab.study("attribute", case())
    for at in range(3):
        tab.label(study, f"A1_s0t{at}.txt", "author", "=Ann")
    words = part("../mine.txt", "ban bar bas bat ben ber bes bet bin bir bis bit")
    run = tab.post(f"{study}/runs", **QUICK, words=words, drop_names="on", top="")["go"]
    tab.label(study, "letter.txt", "remove")  # The run has its own copy.
    assert "=Ann" in tab.ended(run)["message"]
    assert "=Ann" in tab.get(f"{run}/report").text
    zipfile.ZipFile(io.BytesIO(tab.get(f"{run}/zip").data)).extractall(tmp_path / "unpacked")
    monkeypatch.chdir(tmp_path / "unpacked")
    assert "'=Ann" in (tmp_path / "unpacked/known/metadata.csv").read_text("utf-8")
    saved = json.loads((tmp_path / "unpacked/result/run.json").read_text("utf-8"))
    line, call = (each.text for each in tab.page(run).xpath("//pre"))
    printed = json.loads(command(*shlex.split(line)[1:], "--json").stdout)
    exec(call, names := {})
    assert printed["results"] == saved["result"]["results"]
    assert names["analysis"].answer == saved["answer"]
    assert saved["settings"]["words"] == "words/mine.txt"


@pytest.mark.slow
@pytest.mark.parametrize("question", ["attribute", "cluster", "explore"])
def test_a_seed_gives_the_answer_that_the_command_gives_for_the_same_files(question, tab, tmp_path):
    files = case()
    run = tab.post(f"{tab.study(question, files)}/runs", question=question, random_seed="3")["go"]
    assert tab.ended(run)["state"] == "finished"
    inputs = [in_folder(files, tmp_path / "texts")]
    if question == "attribute":
        inputs.append((inputs[0] / "letter.txt").rename(tmp_path / "letter.txt"))
    printed = json.loads(command(question, *inputs, "--seed", 3, "--json").stdout)
    (record,) = tmp_path.glob("kept/*/runs/*/files/result/run.json")
    saved = json.loads(record.read_text("utf-8"))["result"]
    assert saved
    assert saved == {key: printed[key] for key in saved}


@pytest.mark.parametrize("question", QUESTIONS)
def test_every_field_means_what_its_flag_does(question, tab, monkeypatch):
    samples = {int: "2", float: "0.5", list[str]: "a,b\n-c"}
    values = {k: samples.get(v.type, "x y") for k, v in forms.options_of(question).items()}
    inputs = {each.argument: each.folder for each in QUESTIONS[question].inputs}
    values = {name: value for name, value in values.items() if name not in {*inputs, "no_text"}}
    expected = inputs | forms.arguments(question, values)
    inspect.signature(getattr(analyses, question)).bind(**expected)
    received = {}

    def record(**arguments):
        received.update(arguments)
        raise typer.Exit

    monkeypatch.setattr(analyses, question, record)
    monkeypatch.setattr("wordprint.cli.warm_ups.warm_ups", lambda *_: [])
    command(*shlex.split(forms.command(question, inputs, values))[1:])
    assert {k: str(v) for k, v in received.items()} == {k: str(v) for k, v in expected.items()}
    page = tab.page(tab.study(question, {})) if inputs else None
    assert page is None or set(values) < set(page.xpath("//@name"))


def test_every_question_of_the_command_line_is_offered():
    names = {each.name for each in commands.app.registered_commands}
    assert names - set(QUESTIONS) == {"app", "background", "count"}


def test_what_cannot_be_run_is_explained_and_leaves_no_run(tab, tmp_path):
    study = tab.study("attribute", case())
    refusal = tab.post(f"{study}/runs", **QUICK, top="many")["error"]
    assert refusal == "Top must be a whole number, not 'many'."
    tab.label(study, "letter.txt", "role", "unused")
    assert "No text is marked as “Disputed”" in tab.post(f"{study}/runs", **QUICK)["error"]
    assert not list(tmp_path.glob("kept/*/runs/*"))


def test_a_run_that_is_cancelled_crashes_or_is_refused_leaves_the_study_usable(tab):
    study = tab.study("attribute", case())
    cancelled = tab.post(f"{study}/runs", **QUICK | {"method": "guess"})["go"]
    worker = list(runs._workers.values())[-1]
    tab.post(cancelled, action="cancel")
    assert worker.returncode
    assert tab.ended(cancelled)["state"] == "cancelled"
    crashed = tab.post(cancelled, action="repeat")["go"]
    list(runs._workers.values())[-1].kill()
    assert tab.ended(crashed)["state"] == "failed"
    refused = tab.ended(tab.post(crashed, action="repeat")["go"])
    assert refused["state"] == "refused"
    assert "guess" in refused["message"]
    tab.post(crashed, name="Second try")
    tab.post(cancelled, action="delete")
    assert tab.page(study).xpath("//li/a/text()") == ["Who wrote this?", "Second try"]
    assert tab.page(study).get_element_by_id("option-method").value == "guess"


def test_a_run_ends_with_the_app(tab):
    run = tab.post("/token/studies", question="demo")["go"]
    _, worker = runs._workers.popitem()
    worker.stdin.close()
    assert worker.wait(60) == 1
    assert "app was closed" in tab.ended(run)["message"]
