"""A run is written whole or not at all, and a folder that cannot take it is refused in time."""

import errno
import os
from pathlib import Path

import pytest

import wordprint as wp
from tests.support.commands import run
from wordprint.analyses.common.output import NAMES, write_run
from wordprint.runtime.atomic import atomic_path

KINDS = ("demo", "cluster", "changes", "mixture", "segment", "scores", "evaluate", "verify")


def three_files(folder):
    for name in "abc":
        (folder / f"{name}.csv").write_text(name)


def full_disk(*arguments, **keywords):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize(("exists", "n_moves"), [(False, 0), (True, 0), (True, 2), (True, 3)])
def test_an_interrupt_leaves_nothing_and_the_run_can_be_repeated(
    tmp_path, monkeypatch, exists, n_moves
):
    folder = tmp_path if exists else tmp_path / "run"
    (tmp_path / "mine.txt").write_text("mine")
    moves = [Path.rename] * n_moves

    def interrupted(path, target):
        if not moves:
            raise KeyboardInterrupt
        moves.pop()(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", interrupted)
        with pytest.raises(KeyboardInterrupt):
            write_run(folder, {}, three_files)
    assert os.listdir(tmp_path) == ["mine.txt"]
    write_run(folder, {}, three_files)
    assert {"a.csv", "b.csv", "c.csv", "run.json"} <= set(os.listdir(folder))


@pytest.mark.parametrize("name", ["report.html", "coclustering.csv", "tree.pdf"])
def test_an_occupied_folder_is_refused_before_the_input_is_read(tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert f"holds {name}" in run("cluster", "nowhere", "--out", tmp_path, status=2).stderr


@pytest.mark.parametrize("kind", [*KINDS, "probabilities", "same author", "explore", "contrast"])
def test_every_name_that_a_run_writes_is_known_beforehand(analysis_of, kind, tmp_path):
    answer = analysis_of(kind)
    answer._save_fit(tmp_path)
    names = {f"{name}.csv" for name in answer.tables()} | set(os.listdir(tmp_path))
    names |= {f"figures/{figure.name}.pdf" for figure in answer._figures()}
    assert names - set(NAMES) == set()


@pytest.mark.parametrize("failing", ["os.fsync", "pathlib.Path.write_text"])
def test_a_full_disk_names_the_users_folder(analysis_of, tmp_path, monkeypatch, failing):
    answer = analysis_of("scores")
    monkeypatch.setattr(failing, full_disk)
    with pytest.raises(wp.InputError, match="No space left") as caught:
        answer.save(tmp_path / "run")
    assert str(tmp_path / "run") in str(caught.value)
    assert ".partial" not in str(caught.value)
    assert os.listdir(tmp_path) == []


def test_a_full_disk_names_a_single_file_and_stops_a_report(analysis_of, tmp_path, monkeypatch):
    with pytest.raises(OSError, match=r"fit\.nc"), atomic_path(tmp_path / "fit.nc"):
        full_disk()
    monkeypatch.setattr("wordprint.plots.canvas.as_png", full_disk)
    with pytest.raises(wp.InputError, match="Nothing was written"):
        analysis_of("scores").save(tmp_path / "run")
