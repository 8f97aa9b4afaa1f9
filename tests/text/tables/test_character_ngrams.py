import pytest
from hypothesis import given, strategies as st

from wordprint.errors import InputError
from wordprint.text import count, read_counts, read_frequencies, read_words
from wordprint.text.kinds import from_stylo

STYLO = ["  t h", "t h e", "t h  "]
LABELS = ["chars3:␣th", "chars3:the", "chars3:th␣"]
TABLES = {
    "down.txt": '"A_x" "B_y"\n' + "".join(f'"{gram}" 2.5 1.5\n' for gram in STYLO),
    "along.txt": '"  t h" "t h e" "t h  "\n"A_x" 2.5 2.5 2.5\n"B_y" 1.5 1.5 1.5\n',
    "saved.csv": ",A_x,B_y\n" + "".join(f"{gram},2.5,1.5\n" for gram in STYLO),
    "saved.xlsx": [["", "A_x", "B_y"], *([gram, 2.5, 1.5] for gram in STYLO)],
}


@pytest.mark.parametrize("name", TABLES)
def test_stylos_table_gets_the_labels_that_counting_gives(write, name):
    path = write(name, TABLES[name])
    assert list(read_frequencies(path).columns) == LABELS
    assert read_counts(path, lengths={"A_x": 200, "B_y": 400}).dense().tolist() == [
        [5] * 3,
        [6] * 3,
    ]


@pytest.mark.parametrize("trim", [str, str.rstrip, str.lstrip, "{}  ".format])
@pytest.mark.parametrize("features", ["words", "chars:3"])
def test_stylos_list_chooses_among_character_ngrams(write, trim, features):
    path = write("wordlist.txt", "# A comment\n\n" + "\r\n".join(map(trim, STYLO)))
    counts = count(["both the paths then"], features, words=path)
    assert counts.to_frame().iloc[0].to_dict() == dict(zip(LABELS, [2, 2, 1], strict=True))
    with pytest.raises(InputError, match="add 'chars:3'"):
        count(["both the paths"], "chars:4", words=path)


def test_ngrams_without_spaces_are_told_by_the_features(write):
    counts = count(["the other hand"], "chars:3", words=write("list.txt", "t h e\na n d\n"))
    assert counts.to_frame().iloc[0].to_dict() == {"chars3:the": 2, "chars3:and": 1}


def test_lists_of_words_stay_words(write):
    for words in (["a", "i", "o"], ["the", "a", "and"], ["of a", "i a"], ["的 人", "我 的"]):
        assert read_words(write("list.txt", "\n".join(words))) == words


@given(st.integers(2, 6).flatmap(lambda n: st.lists(st.text("aж, ", min_size=n, max_size=n))))
def test_any_ngrams_are_recovered(grams):
    grams = [*grams, *(gram[::-1] for gram in grams)]
    if any(" " in gram for gram in grams):
        expected = [f"chars{len(gram)}:{gram.replace(' ', '␣')}" for gram in grams]
        assert from_stylo([" ".join(gram) for gram in grams]) == expected
