"""Bringing texts, labelling them, and finding them again."""

import io
import json
import shutil
import zipfile
from pathlib import Path

import pytest

from tests.support.app import Tab, case
from wordprint.errors import InputError

PROSE = case()["letter.txt"]


@pytest.fixture
def tab(tmp_path):
    return Tab(tmp_path / "kept")


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return packed.getvalue()


def labels(tab, study):
    return {path: (row.get("author"), row.get("role")) for path, row in tab.rows(study).items()}


def test_the_table_shows_what_was_read_and_each_fault_beside_its_file(tab):
    files = {"Ash_Tide.txt": PROSE, "letter.md": f"Dear *Ann*, {PROSE}", "Elm_Bad.docx": b"PK\3\4"}
    files |= {"cover.png": b"\x89PNG", "broken.zip": b"no", ".DS_Store": b"\0"}
    rows = tab.rows(study := tab.study("attribute", files))
    assert labels(tab, study) == {
        "Ash_Tide.txt": ("Ash", "known"),
        "letter.md": ("", "disputed"),
        **dict.fromkeys(["Elm_Bad.docx", "cover.png", "broken.zip"], (None, None)),
    }
    assert rows["letter.md"]["read"].startswith("602 words Dear Ann,")
    assert rows["Elm_Bad.docx"]["read"].startswith("Elm_Bad.docx is damaged")
    assert rows["broken.zip"]["read"].startswith("broken.zip is damaged")
    assert "Not taken for a text" in rows["cover.png"]["read"]


def test_a_zip_gives_roles_and_authors_by_its_folders(tab):
    names = "case/known/Ash/1.txt", "case/known/Elm/1.txt", "case/unknown/Oak_Letter.txt"
    study = tab.study("attribute", {"case.zip": zipped(dict.fromkeys(names, PROSE))})
    assert list(labels(tab, study).values()) == [
        ("Ash", "known"),
        ("Elm", "known"),
        ("Oak", "disputed"),
    ]


@pytest.mark.parametrize(
    ("question", "folders", "expected"),
    [
        ("segment", ["chapters", "known/Ash"], [("", "disputed"), ("Ash", "known")]),
        ("contrast", ["odes", "tales"], [("odes", "known"), ("tales", "disputed")]),
        ("attribute", ["Ash", "Elm"], [("Ash", "known"), ("Elm", "known")]),
    ],
)
def test_two_folders_are_given_the_parts_that_the_question_needs(tab, question, folders, expected):
    study = tab.study(question, {f"case/{folder}/1.txt": PROSE for folder in folders})
    assert list(labels(tab, study).values()) == expected


def test_stylos_table_of_frequencies_is_taken_whole(tab):
    table = '"A_1" "A_2" "B_1"\n"the" 5.25 4.5 6.125\n"of" 2.5 3.75 1.5\n"to" 1.5 2.25 3.5\n'
    rows = tab.rows(tab.study("explore", {"table_with_frequencies.txt": table}))
    assert rows["table_with_frequencies.txt"]["read"] == "a table of 3 texts the, of, to"


def test_a_table_of_texts_is_parted_and_one_of_counts_is_kept_whole(tab):
    table = f"id,author,text\nreadme,Ash,{PROSE}\nOak_2,,{PROSE}\n"
    study = tab.study("attribute", {"all.csv": table, "n.csv": "id,of,to\na,3,4\nb,5,1\n"})
    assert labels(tab, study) == {
        "all/Oak_2.txt": ("", "disputed"),
        "all/readme text.txt": ("Ash", "known"),
        "n.csv": (None, "known"),
    }
    refusal = tab.post(f"{study}/runs", question="attribute")["error"]
    assert refusal.startswith("n.csv is a table of counts")


def test_metadata_names_the_authors_but_does_not_overrule_the_user(tab):
    study = tab.study("attribute", dict.fromkeys(["1.txt", "2.txt", "3.txt"], PROSE))
    tab.label(study, "2.txt", "author", "Oak")
    tab.add(study, {"metadata.csv": "file,author,genre\n1.txt,Ash,ode\n2.txt,Elm,ode\n"})
    assert [labels(tab, study)[f"{at}.txt"] for at in (1, 2, 3)] == [
        ("Ash", "known"),
        ("Oak", "known"),
        ("", "disputed"),
    ]
    assert "Has a row for 2 of 3 texts" in tab.rows(study)["metadata.csv"]["read"]


def test_a_second_file_of_one_name_replaces_nothing(tab):
    study = tab.study("cluster", {"a.txt": PROSE})
    assert "Passed over 1" in tab.add(study, {"a.txt": PROSE})["message"]
    tab.add(study, {"A.txt": f"Other {PROSE}"})
    assert set(tab.rows(study)) == {"a.txt", "A (2).txt"}
    assert "Another text is called" in tab.label(study, "A (2).txt", "path", "a")["error"]
    assert "not taken for a text" in tab.label(study, "A (2).txt", "path", "README")["error"]


def test_names_stay_text_and_stay_inside_the_folder(tab, tmp_path):
    markup = "<img src=x onerror=alert(1)>"
    files = {"../../../up.txt": PROSE, f"{tmp_path}/top.txt": PROSE, f"{markup}.txt": PROSE}
    study = tab.study("cluster", files | {"z.zip": zipped({"../../../z.txt": PROSE})})
    tab.label(study, "up.txt", "author", f'">{markup}')
    tab.label(study, "z.txt", "path", "../../../../moved")
    tab.post(study, name=markup)
    assert {"up.txt", "moved.txt", f"{markup}.txt"} < set(tab.rows(study))
    assert not tab.page(study).xpath("//img") + tab.page("/token/").xpath("//img")
    assert [each.name for each in tmp_path.iterdir()] == ["kept"]
    assert not list(tmp_path.rglob("*.txt"))


def test_two_tabs_keep_each_others_changes_and_so_does_a_restart(tab, tmp_path):
    study = tab.study("attribute", dict.fromkeys(["a.txt", "b.txt", "c.txt"], PROSE))
    seen = tab.rows(study)
    tab.label(study, "a.txt", "author", "Ash")
    tab.label(study, "c.txt", "remove")
    late = {"what": "role", "value": "unused"}
    tab.post(f"{study}/labels", text=seen["a.txt"]["id"], **late)
    assert "another tab" in tab.post(f"{study}/labels", text=seen["c.txt"]["id"], **late)["error"]
    again = Tab(tmp_path / "kept")
    assert labels(again, study) == {"a.txt": ("Ash", "unused"), "b.txt": ("", "disputed")}
    assert len(list(tmp_path.glob("kept/*/texts/*"))) == 2
    again.post(f"{study}/delete")
    assert again.get(study).status_code == 404
    assert not list(tmp_path.glob("kept/*/"))


def test_a_folder_of_format_1_opens_whole(tmp_path):
    tab = Tab(shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "kept"))
    (study,) = tab.page("/token/").xpath("//a[.='The letter']/@href")
    assert labels(tab, study) == {"Ash_Tide.txt": ("Ash", "known"), "a.txt": ("Elm", "disputed")}
    (run,) = tab.page(study).xpath("//a[.='First try']/@href")
    assert "wordprint verify known disputed --seed 1" in tab.page(run).text_content()
    assert tab.get(f"{run}/report").status_code == 200


def test_a_run_whose_record_lacks_a_part_is_called_damaged(tmp_path):
    tab = Tab(shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "kept"))
    (study,) = tab.page("/token/").xpath("//a[.='The letter']/@href")
    (run,) = tab.page(study).xpath("//a[.='First try']/@href")
    (record,) = tmp_path.glob("kept/*/runs/*/request.json")
    record.write_text('{"name": "First try"}')
    assert "request.json is damaged" in tab.get(run).text


def test_a_folder_that_is_not_ours_to_read_is_left_alone(tab, tmp_path):
    tab.study("cluster", {})
    (record,) = tmp_path.glob("kept/*/study.json")
    record.write_text("{")
    assert "study.json is damaged" in tab.get("/token/").text
    with pytest.raises(InputError, match="holds other files"):
        Tab(tmp_path)
    (tmp_path / "kept/wordprint-app.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match="later wordprint"):
        Tab(tmp_path / "kept")
