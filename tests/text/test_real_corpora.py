import pandas as pd
import pytest

from wordprint.errors import InputError, InputWarning
from wordprint.text import count, read_corpus, read_frequencies, read_input, read_words


def test_federalist(corpora):
    metadata = pd.read_csv(corpora / "federalist/metadata.csv")
    counts = count(corpora / "federalist")
    assert list(counts.documents) == list(metadata["id"])
    assert list(counts.authors) == list(metadata["author"])
    assert list(counts.lengths) == list(metadata["n_words"])


def test_screening_finds_the_marker_words_of_hamilton_and_madison(corpora):
    with pytest.warns(InputWarning, match="occur in no text"):
        counts = count(corpora / "federalist", words=corpora / "word_lists/all_words.txt")
    authors = ["Hamilton", "Madison"]
    screened = counts.pool(authors).screen(5, authors)
    assert list(screened.features) == ["on", "upon", "there", "would", "by"]


@pytest.mark.parametrize(
    ("name", "units", "commonest"), [("red_chamber", 120, "了"), ("roman_de_la_rose", 113, "et")]
)
def test_units_of_one_work_have_no_author(corpora, name, units, commonest):
    counts = count(corpora / name, top=100)
    assert (counts.authors, counts.features[0]) == ((None,) * units, commonest)


def test_reuters_authors_are_its_folders(corpora):
    authors = pd.Series(read_corpus(corpora / "reuters_c50/train").authors)
    assert authors.value_counts().tolist() == [50] * 50


def test_tei_and_gutenberg_lose_their_wrapping(corpora):
    (novel,) = read_corpus(corpora / "user_files/tei_eltec_carroll.xml").texts
    assert novel.startswith("CHAPTER I.")
    with pytest.warns(InputWarning, match="cp1252"):
        (essays,) = read_corpus(corpora / "user_files/gutenberg_federalist.txt").texts
    assert "gutenberg" not in essays.lower()
    assert len(essays.split()) > 190_000


def test_stylo_files(corpora):
    table = corpora / "user_files/stylo_table_with_frequencies_verona.txt"
    words = read_words(corpora / "user_files/stylo_wordlist_verona.txt")
    frequencies = read_frequencies(table)
    assert len(frequencies) == 13
    assert list(frequencies.columns[:100]) == words[:100]
    with pytest.raises(InputError, match="Counts are needed"):
        read_input(table)
