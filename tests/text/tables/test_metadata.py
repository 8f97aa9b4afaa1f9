import shutil

import pandas as pd
import pytest
from matplotlib.figure import Figure

import wordprint as wp
from tests.plots.drawn import legend
from tests.support import styles
from tests.support.commands import run

TEXTS = styles.collection(2, 3)
ROWS = "".join(f"{name}.txt;{['verse', 'prose'][at % 2]}\n" for at, name in enumerate(TEXTS))


def test_a_column_reaches_blocks_by_their_text_and_gaps_are_named(tmp_path):
    (tmp_path / "about.csv").write_text("File name;Literary Form\n" + ROWS.split("\n", 1)[1])
    blocks = wp.read_corpus(TEXTS).blocks(1000, keep_last=True)
    with pytest.warns(wp.InputWarning, match=r"no literary_form for Author_work0_1\."):
        forms = wp.read_metadata(tmp_path / "about.csv", blocks, "literary_form")
    assert list(forms.index) == list(blocks.ids)
    assert forms.fillna("?").tolist()[:4] == ["?", "prose", "prose", "verse"]


def test_years_that_were_saved_as_floats_are_years(tmp_path):
    (tmp_path / "about.csv").write_text("id,year\na,1850.0\nb,1850.05\n")
    texts = wp.read_corpus({"a": "one", "b": "two"})
    assert wp.read_metadata(tmp_path / "about.csv", texts, "year").tolist() == ["1850", "1850.05"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"id": ["other"], "form": ["verse"]}, "No form is given for any"),
        ({"id": ["Author_work0"] * 2, "form": ["verse", "prose"]}, "more than one form"),
        ({"id": ["Author_work0"], "genre": ["verse"]}, "no column 'form'"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(table, message):
    with pytest.raises(wp.InputError, match=message):
        wp.read_metadata(pd.DataFrame(table), wp.read_corpus(TEXTS), "form")


def test_a_folders_or_a_zips_own_table_is_found(tmp_path):
    folder = styles.write(tmp_path / "texts", TEXTS)
    (folder / "metadata.csv").write_text(f"id;form\n{ROWS}")
    for source in (folder, shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "texts")):
        with pytest.warns(wp.InputWarning, match="authors come from sub-folders or file names"):
            found = wp.analyses.explore(source, colour="form")
        assert found._marks["colour"].tolist() == ["verse", "prose"] * 3
        assert found.authors.nunique() == 2


@pytest.mark.parametrize("command", ["cluster", "segment", "changepoint", "mixture"])
def test_the_models_commands_refuse_an_unknown_column(tmp_path, command):
    folder = styles.write(tmp_path / "texts", TEXTS)
    table = tmp_path / "about.csv"
    table.write_text(f"id;form\n{ROWS}")
    refused = run(command, folder, "--metadata", table, "--marker", "age", status=2)
    assert "no column 'age'" in refused.stderr


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wordprint.WordprintWarning")
@pytest.mark.parametrize("question", ["cluster", "segment", "changepoint", "mixture"])
def test_the_models_pictures_are_coloured_by_a_column(question):
    about = pd.DataFrame({"form": ["verse", "prose"] * 3}, list(TEXTS))
    options = {"metadata": about, "colour": "form", "draws": 50, "random_seed": 1, "jobs": 1}
    ax = getattr(wp.analyses, question)(TEXTS, **options).plot(Figure().add_subplot())
    assert legend(ax) == ["form:", "prose", "verse"]
