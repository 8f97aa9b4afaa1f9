import pytest

from wordprint.errors import InputError, InputWarning
from wordprint.text import concordance, count, read_corpus


@pytest.fixture
def corpus():
    return read_corpus({"A_x": 'One, two. "Three four!" Five', "B_y": "天下，大事。", "C_z": "<a"})


def test_blocks_keep_punctuation_authors_and_sources(corpus):
    with pytest.warns(InputWarning, match=r"block of A_x \(1 word\); and all of C_z") as caught:
        blocks = corpus.blocks(2)
    assert len(caught) == 1
    assert blocks.ids == ("A_x_1", "A_x_2", "B_y_1", "B_y_2")
    assert blocks.texts == ("One, two.", '"Three four!"', "天下,", "大事。")
    assert blocks.authors == ("A", "A", "B", "B")
    assert blocks.blocks(1).sources == ("A_x",) * 4 + ("B_y",) * 4


def test_blocks_with_their_remainders_lose_nothing(corpus):
    features = "words+punctuation"
    pooled = count(corpus.blocks(2, keep_last=True), features).pool()
    assert pooled.dense().tolist() == count(corpus, features).dense().tolist()


@pytest.mark.parametrize(("size", "message"), [(0, "1 or more"), (2.5, "whole"), (9, "has 5")])
def test_impossible_blocks(corpus, size, message):
    with pytest.raises(InputError, match=message):
        corpus.blocks(size)


def test_split_numbers_units_from_the_first_heading():
    book = read_corpus({"b": "Title\nCHAPTER I\none CHAPTER\nCHAPTER II\ntwo"})
    with pytest.warns(InputWarning, match="b_0"):
        units = book.split("^(CHAPTER) .*")
    assert units.ids == ("b_0", "b_1", "b_2")
    assert units.texts == ("Title", "one CHAPTER", "two")
    assert units.sources == ("b",) * 3


def test_split_takes_the_pattern_as_it_stands_in_the_file():
    assert read_corpus(["（一）甲（二）乙"]).split("（.）").texts == ("甲", "乙")


@pytest.mark.parametrize(
    ("pattern", "message"), [("(", "not a regular"), ("zzz", "nowhere"), ("", "empty")]
)
def test_impossible_splits(corpus, pattern, message):
    with pytest.raises(InputError, match=message):
        corpus.split(pattern)


@pytest.mark.parametrize("chosen", [["A_x", "C_z"], [0, -1], [True, False, True], slice(0, 3, 2)])
def test_select(corpus, chosen):
    assert corpus.select(chosen).authors == ("A", "C")


@pytest.mark.parametrize("chosen", [["nobody"], [3], [True], [], [False] * 3, [0, 0], [0.5]])
def test_impossible_selections(corpus, chosen):
    with pytest.raises(InputError, match="document"):
        corpus.select(chosen)


def test_a_corpus_cannot_be_changed_and_shows_itself_safely(corpus):
    with pytest.raises(AttributeError):
        corpus.ids = ()
    with pytest.raises(TypeError):
        corpus.hashes["a"] = "b"
    assert "3 documents by 3 authors" in repr(corpus)
    assert "&lt;a" in corpus._repr_html_()


def test_concordance_spreads_over_documents():
    corpus = read_corpus({"a": "Upon it, upon\nus, thereupon", "b": "once upon"})
    assert concordance(corpus, "upon", 3, width=4) == [
        ("a", "", "Upon", " it,"),
        ("b", "nce ", "upon", ""),
        ("a", "it, ", "upon", " us,"),
    ]


def test_concordance_finds_every_occurrence_that_was_counted():
    corpus = read_corpus(["Aaaa -- it isn't so, is it?\nIt is. 天下", "Extraordinarily so."])
    counts = count(corpus, "words+words:2+chars:2+lengths+punctuation+prefixes:2+suffixes:1")
    for feature, total in counts.to_frame().sum().items():
        assert len(concordance(corpus, feature, 99)) == total, feature
