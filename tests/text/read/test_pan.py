import pytest

from wordprint.errors import InputError, WordprintWarning
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.pan import find_pairings, read_answers


def lay_out(root, *paths):
    for path in paths:
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text("some words")
    return root


def problems(root, *names):
    return lay_out(root, *(f"{at}/{side}.txt" for at in names for side in ("known01", "unknown")))


def test_problems_are_found_at_any_depth_in_natural_order(tmp_path):
    lay_out(problems(tmp_path, "en/P10", "en/P2", "gr/G1"), "en/P2/Known02.TXT", "en/contents.json")
    found = [(each.collection, each.name, len(each.known)) for each in find_pairings(tmp_path)]
    assert found == [("en", "P2", 2), ("en", "P10", 1), ("gr", "G1", 1)]
    assert [each.name for each in find_pairings(tmp_path / "gr" / "G1")] == ["G1"]


def test_names_that_recur_are_told_apart(tmp_path):
    found = find_pairings(problems(tmp_path, "en/P1", "gr/P1"))
    assert [each.name for each in found] == ["en/P1", "gr/P1"]


def test_other_folders_hold_no_problems(tmp_path):
    assert find_pairings(lay_out(tmp_path, "known01.txt", "known02.txt", "Ann_1.txt")) == []


@pytest.mark.parametrize("lone", ["known01", "unknown"])
def test_half_a_problem_is_named(tmp_path, lone):
    with pytest.raises(InputError, match="P2"):
        find_pairings(lay_out(problems(tmp_path, "P1"), f"P2/{lone}.txt"))


def test_a_file_that_is_passed_over_is_named(tmp_path):
    with pytest.warns(WordprintWarning, match="P1/letter.txt"):
        find_pairings(lay_out(problems(tmp_path, "P1"), "P1/letter.txt"))


@pytest.mark.parametrize(
    "content",
    [
        b"P1 Y\nP2 N\n",
        b"\xef\xbb\xbfP2\tn\r\n\r\nP1\ty",
        "P1 Y\nP2 N\n".encode("utf-16"),
        b'"P1","yes"\n"P2","no"\n,\n',
        b"P1;1\nP2;0\n",
    ],
)
def test_answers_as_people_save_them(tmp_path, content):
    (problems(tmp_path, "P1", "P2") / "truth.txt").write_bytes(content)
    assert read_answers(find_pairings(tmp_path), Decoder()) == [True, False]


def test_a_missing_answer_is_named(tmp_path):
    (problems(tmp_path, "P1", "P2") / "truth.txt").write_text("P1 N\n")
    with pytest.warns(WordprintWarning, match="no answer for P2"):
        assert read_answers(find_pairings(tmp_path), Decoder()) == [False, None]


@pytest.mark.parametrize("content", ["P1 Y\nP2 maybe\n", "P1 Y\nP1 N\n"])
def test_a_faulty_answer_is_refused_with_its_line(tmp_path, content):
    (problems(tmp_path, "P1", "P2") / "truth.txt").write_text(content)
    with pytest.raises(InputError, match="line 2"):
        read_answers(find_pairings(tmp_path), Decoder())
