import csv

import pandas as pd
import pytest
from hypothesis import example, given, strategies as st

from wordprint.errors import InputError
from wordprint.text import (
    as_counts,
    count,
    read_counts,
    read_input,
    read_table,
    write_table,
)

labels = st.text("ab =+-@'\",;\t\n|é#1", min_size=1, max_size=6)


@given(st.lists(labels, min_size=6, max_size=6, unique=True))
@example(["1", ";", "=", "11", "111", '1\t"'])
@example(["1", ";", "=", "11", ';"', "111"])
@example([";", "1;", "=;", "1", "11", ";1"])
def test_exports_are_inert_in_a_spreadsheet_and_read_back_unchanged(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "export.csv"
    counts = as_counts(pd.DataFrame([[1, 2, 3]] * 3, names[:3], names[3:]))
    counts.to_csv(path)
    with path.open(encoding="utf-8-sig", newline="") as stream:
        assert not any(cell[0] in "=+-@\t\r" for row in csv.reader(stream) for cell in row)
    assert read_counts(path).to_frame().equals(counts.to_frame())


def test_every_kind_of_feature_reads_back(tmp_path):
    texts = {"total": 'a, "b"; c | d -- total', "=x": "all = sum"}
    counts = count(texts, "words+chars:2+punctuation+words:2+lengths", other=True)
    counts.to_csv(tmp_path / "c.csv")
    assert read_input(tmp_path / "c.csv").to_frame().equals(counts.to_frame())


def test_write_table_leaves_numbers_alone(tmp_path):
    frame = pd.DataFrame({"word": ["-ing", None], "weight": [-0.5, 2.0], "n": [1, 2]})
    write_table(frame, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text("utf-8-sig") == "word,weight,n\n'-ing,-0.5,1\n,2.0,2\n"
    table = read_table(tmp_path / "t.csv")
    assert table.to_dict("index")[2] == {"word": "-ing", "weight": "-0.5", "n": "1"}


def test_a_failed_write_leaves_the_earlier_file(write, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = write("t.csv", "earlier")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_table(pd.DataFrame({"the": [1, 2]}), path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["earlier"]
