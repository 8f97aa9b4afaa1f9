"""Copies, shared passages and strays are found, and legitimate texts are not taken for them."""

import textwrap
import warnings

import numpy as np
import pytest

import wordprint as wp
from tests.support.prose import WORDS, passage
from wordprint.collection import overlaps
from wordprint.collection.check import checked, known_apart_from, overlaps_between
from wordprint.collection.forms import form_of, layout_of
from wordprint.collection.strays import FOREIGN, strays

pytestmark = pytest.mark.filterwarnings("error::wordprint.WordprintWarning")
TEXTS = {f"{name}_{at}": passage(by, at) for by, name in enumerate("AB") for at in range(4)}
CYRILLIC = str.maketrans("abdegiklmnoprstuvz", "абдегиклмнопрстувз")


def corpus(**more):
    texts = TEXTS | more
    return wp.Corpus(list(texts), list(texts.values()), [name[0] for name in texts])


def part(text, start, end):
    return " ".join(text.split()[start:end])


def revised(text, share):
    words = np.array(text.split())
    rng = np.random.default_rng(0)
    return " ".join(np.where(rng.random(len(words)) < share, rng.choice(WORDS, len(words)), words))


EDITIONS = {
    "heading": lambda text: f"Chapter One\n\n{text}",
    "layout": lambda text: textwrap.fill(text.upper().replace("t ", "t, "), 40),
    "spelling": lambda text: text.replace("i", "y").replace("t ", "te ").replace("o", "ô"),
    "variants": lambda text: revised(text, 0.15),
    "reordered": lambda text: f"{part(text, 500, None)} {part(text, 0, 500)}",
    "excerpt": lambda text: part(text, 300, 600),
}


@pytest.mark.parametrize("edition", EDITIONS)
def test_another_edition_is_named_and_left_out(edition):
    with pytest.warns(wp.InputWarning, match="Left out.*: A_again = A_1. --keep-all"):
        assert checked(corpus(A_again=EDITIONS[edition](TEXTS["A_1"]))) == corpus()


def test_case_is_ignored_in_other_scripts():
    texts = [text.translate(CYRILLIC) for text in TEXTS.values()]
    again = wp.Corpus(["again"], [texts[2].upper()])
    assert overlaps_between(wp.Corpus(list(TEXTS), texts), again) == [
        (0, 2, pytest.approx(1, 0.02))
    ]


def test_a_whole_is_kept_before_its_part_and_keep_all_keeps_both():
    texts = corpus(A_book=f"{passage(0, 8)} {TEXTS['A_0']} {passage(0, 9)}")
    with pytest.warns(wp.InputWarning, match="Left out.*A_0 = A_book"):
        assert checked(texts).ids == texts.ids[1:]
    with pytest.warns(wp.InputWarning, match="A_0 = A_book"):
        assert checked(texts, keep_all=True) == texts


def test_a_passage_that_one_author_repeats_counts_once():
    own = passage(0, 9, 500)
    texts = corpus(
        A_mixed=f"{part(own, 0, 250)} {part(TEXTS['A_0'], 0, 400)} {part(own, 250, 500)}"
    )
    with pytest.warns(wp.InputWarning, match="count once: 4.% of A_mixed is in A_0"):
        kept = checked(texts, texts.authors)
    assert kept.texts[:-1] == texts.texts[:-1]
    assert len(kept.texts[-1].split()) == pytest.approx(500, abs=25)
    assert set(kept.texts[-1].split()) <= set(WORDS)
    with pytest.warns(wp.InputWarning, match="will make them look alike"):
        assert checked(texts) == texts


def test_a_text_that_two_authors_claim_is_named_and_stays():
    texts = corpus(B_claim=revised(TEXTS["A_0"], 0.05))
    with pytest.warns(wp.InputWarning, match="different authors or groups: B_claim = A_0"):
        assert checked(texts, texts.authors) == texts


def test_each_copy_is_tied_to_the_first_alone():
    found = overlaps.passages(overlaps.sketch([f"No. {n} {TEXTS['A_0']}" for n in range(200)]))
    assert found[["text", "original"]].values.tolist() == [[n, 0] for n in range(1, 200)]


def test_refrains_and_quotations_are_no_copies_and_no_strays():
    refrain = passage(0, 99, 12)
    songs = {
        f"A_song{n}": "\n".join(f"{passage(0, 100 * n + at, 24)}\n{refrain}" for at in range(12))
        for n in (1, 2, 3)
    }
    quoting = f"{passage(1, 9)} {part(TEXTS['A_0'], 0, 80)}"
    texts = corpus(**songs, A_chorus=f"{refrain} " * 20, B_quoting=quoting)
    assert checked(texts, texts.authors) == texts


def test_rows_of_a_table_that_are_closer_than_chance_are_copies():
    counts = wp.count(corpus(A_again=f"{TEXTS['A_1']} bat bet", A_other=passage(0, 9)))
    with pytest.warns(wp.InputWarning, match="Left out.*: A_again = A_1\\."):
        assert list(checked(counts).documents) == [*TEXTS, "A_other"]
    levels = wp.as_counts([[300, 200, 100]] * 4 + [[200, 300, 100]] * 4)
    assert checked(levels) is levels


STRAYS = {
    "script": (passage(0, 9).translate(CYRILLIC), "another language"),
    "language": (f"{passage(0, 9)} ".replace("t ", "to ").replace("v ", "vo "), "language"),
    "word": ("bat " * 900, "over and over"),
    "phrase": ("bat bav baz bet bev bez " * 200, "over and over"),
}


@pytest.mark.parametrize("kind", STRAYS)
def test_a_stray_is_named_and_left_out(kind):
    text, why = STRAYS[kind]
    with pytest.warns(wp.InputWarning, match=f"Left out, .*{why}: A_stray\\."):
        assert checked(corpus(A_stray=text)) == corpus()
    with pytest.warns(wp.InputWarning, match=f"Left out, .*{why}: A_stray\\."):
        assert list(checked(wp.count(corpus(A_stray=text))).documents) == list(TEXTS)


def test_a_second_language_is_named_but_kept():
    texts = corpus(**{f"C_{at}": passage(2, at).translate(CYRILLIC) for at in range(6)})
    with pytest.warns(wp.InputWarning, match="unlike the rest, .*another language"):
        assert checked(texts) == texts


def test_known_texts_that_are_in_the_text_are_left_out():
    book = f"{passage(0, 8)} {revised(TEXTS['A_1'], 0.1)} {passage(1, 8)}"
    units = wp.Corpus(["book"], [book]).blocks(100)
    with pytest.warns(wp.InputWarning, match="also in the text itself.*: A_1\\."):
        assert "A_1" not in known_apart_from(corpus(), units).ids
    with pytest.raises(wp.InputError, match="All the known texts"):
        known_apart_from(corpus().select(["A_1"]), units)


def test_forms_and_layouts_are_read_from_the_lines():
    words = TEXTS["A_0"].split()
    ends = np.cumsum(np.random.default_rng(0).integers(6, 12, 100))
    lines = [" ".join(each) for each in np.split(np.array(words), ends)[:-1]]
    paragraphs = [" ".join(words[at : at + 100]) + "." for at in range(0, 1000, 100)]
    assert form_of("\n".join(lines)) == form_of("\n\n".join(lines).title()) == "verse"
    for width in (40, 72):
        assert form_of("\n\n".join(textwrap.fill(each, width) for each in paragraphs)) == "prose"
    assert form_of("\n".join(f"{line.capitalize()}." for line in lines)) == "prose"  # Dialogue.
    assert layout_of("\n".join(paragraphs)) == "paragraphs"
    assert layout_of(textwrap.fill(" ".join(paragraphs), 70)) == "no paragraphs"


def test_real_verse_stays_and_a_real_foreigner_goes(corpora):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wp.InputWarning)
        chapters = wp.read_corpus(corpora / "red_chamber")  # Some are largely poems.
        blocks = chapters.select(range(40)).blocks(200)
        plays = wp.read_corpus(corpora / "french_comedies" / "known")
    assert checked(chapters) == chapters
    assert FOREIGN not in strays(blocks).values()
    assert [form_of(text) == "prose" for text in plays.texts] == [
        author == "Dancourt" for author in plays.authors
    ]
    latin = wp.read_corpus(corpora / "latin" / "gallic_war")
    assert strays(latin, plays) == dict.fromkeys(range(len(latin)), FOREIGN)
