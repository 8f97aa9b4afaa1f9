import pytest

from wordprint.errors import InputError
from wordprint.text import (
    read_words,
)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("w.txt", "# stylo's comment, with commas\n\nThe\r\nnull\n#dropped\ntrue # note\nthe\n"),
        ("w.txt", "the, null, true"),
        ("w.txt", "the null true"),
        ("w.txt", "1. the 500\n2. null 20\n3. true 1\n"),
        ("w.csv", "Rank,Word,Class\n1,the,article\n2,null,noun\n3,true,adjective\n"),
        ("w.xlsx", [["the"], ["null"], [True]]),
    ],
)
def test_word_lists(write, name, content):
    assert read_words(write(name, content)) == ["the", "null", "true"]


def test_a_plain_list_has_no_header_and_keeps_phrases(write):
    assert read_words(write("w.txt", "word\nof course\ndon’t")) == ["word", "of course", "don't"]
    with pytest.raises(InputError, match="lists no words"):
        read_words(write("w.txt", "# only a comment"))
