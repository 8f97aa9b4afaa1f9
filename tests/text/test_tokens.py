import unicodedata

import pytest
import regex
from hypothesis import example, given, strategies as st

from wordprint.text import count
from wordprint.text.features.token_ids import count_words, encode_words
from wordprint.text.tokens import is_plain_word, spaced_words, split_words
from wordprint.text.typography import lower, normalise

ALPHABET = "abAB éßİΣσяשָׁكَिक्हすー漢𠀀ก่\u0301\xad\xa0’'-—.,1_\n\rﬁ«»"
texts = st.text(ALPHABET, max_size=60) | st.text(max_size=30)
UNSPACED = r"[[\p{L}\p{Nl}]&&[\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{scx=Thai}\p{scx=Lao}\p{scx=Khmr}\p{scx=Mymr}\p{scx=Yi}]]"  # noqa: E501
WORD = regex.compile(rf"(?V1){UNSPACED}\p{{M}}*|(?:[\p{{L}}--{UNSPACED}]\p{{M}}*)+")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Don’t stop: it's 3 o'clock_now", "don t stop it s o clock now"),
        ("Ἐν ἀρχῇ ἦν ὁ ΛΟΓΟΣ, δ᾽ ἄν", "ἐν ἀρχῇ ἦν ὁ λογος δ ἄν"),
        ("ϲοφὸϲ", "σοφὸς"),
        ("Ёлка стояла в углу.", "ёлка стояла в углу"),
        ("كَتَبَ الـولد، ثم", "كَتَبَ الولد ثم"),
        ("שָׁלוֹם עולם־זה", "שָׁלוֹם עולם זה"),
        ("हिन्दी में किताब।", "हिन्दी में किताब"),
        ("他说：“好。”OK", "他 说 好 ok"),
        ("私はコーヒーが", "私 は コ ー ヒ ー が"),
        ("İstanbul’da", "istanbul da"),
        ("the ﬁrst of\xadfice™ ſo", "the first office so"),
    ],
)
def test_words_in_any_script(text, words):
    assert split_words(lower(normalise(text))) == unicodedata.normalize("NFC", words).split()


@given(texts)
def test_words_follow_their_definition(text):
    text = normalise(text)
    assert split_words(text) == WORD.findall(text)


@given(texts)
def test_lowering_keeps_positions(text):
    assert len(lower(text)) == len(text)


@given(st.text(ALPHABET, max_size=60))
@example("é« ")
def test_composed_and_decomposed_text_give_the_same_words(text):
    forms = [normalise(unicodedata.normalize(form, text)) for form in ("NFC", "NFD")]
    assert forms[0] == forms[1]
    assert split_words(normalise(forms[0])) == split_words(forms[0])


long_words = st.builds(lambda n, end: "a" * n + end, st.integers(5, 60), st.text("abя", max_size=2))


@given(st.lists(texts | st.lists(long_words).map(" ".join), min_size=1, max_size=4), st.booleans())
def test_packed_words_are_the_words(documents, wide_alphabet):
    documents = [normalise(text) for text in documents]
    if wide_alphabet:
        documents.append("".join(map(chr, range(0x4E00, 0x4F00))))
    stream = encode_words(documents)
    expected = [split_words(text) for text in documents]
    assert [stream.items[code] for code in stream.codes] == [w for each in expected for w in each]
    assert len(set(stream.items)) == len(stream.items)
    assert count_words(documents).tolist() == list(map(len, expected))


@pytest.mark.parametrize(
    "edition",
    [
        "“It’s ﬁne,” she said—twice… “Café?”",
        '"It\'s fine," she said -- twice . . . "Cafe\u0301?"',
        "«\xa0It’s fine,\xa0» she said – twice... «\u202fCafé\u202f?\u202f»",
        "»It's fine,« she said - twice... »Café?«",
        '„It\'s fi\xad\r\nne,“ she\r\n   said — _twice_...\t"Café?"\r\n',
        "``It's fine,'' she\u200b said---twice... ``Café?''",
    ],
)
def test_typography_is_not_style(edition):
    features = "words+chars:3+punctuation"
    plain = count(['"It\'s fine," she said--twice... "Café?"'], features)
    assert count([edition], features).to_frame().equals(plain.to_frame())


def test_line_wrapping_adds_no_space_to_chinese():
    wrapped, plain = (count([text], "chars:2") for text in ("他来\n了，\n很好。", "他来了，很好。"))
    assert wrapped.to_frame().equals(plain.to_frame())


@given(st.text(ALPHABET) | st.text("ab é,1\n"))
def test_spaced_words_are_the_words_joined(text):
    assert spaced_words(text) == " ".join(split_words(text))


def test_what_passes_for_a_plain_word_is_one_word():
    letters = "".join(filter(is_plain_word, map(chr, range(0x3000))))
    assert {"é", "ω", "ж"} < set(letters)
    assert split_words(letters) == [letters]
