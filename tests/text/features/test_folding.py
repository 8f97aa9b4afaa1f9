import json

import pytest
from hypothesis import given, strategies as st

from wordprint.errors import InputError, InputWarning
from wordprint.text import Vocabulary, concordance, count, read_corpus, read_input
from wordprint.text.features import early_modern
from wordprint.text.features.folding import fold
from wordprint.text.treatment import Treatment
from wordprint.text.typography import normalise

pytestmark = pytest.mark.usefixtures("tiny_texts_allowed")


def totals(source, features="words", **options):
    return count(source, features, **options).to_frame().sum().to_dict()


@pytest.mark.parametrize(
    ("kinds", "written", "counted"),
    [
        ("accents", "ὁ ναύτης εἶδε τῷ Ἅιδῃ", "ο ναυτης ειδε τω αιδη"),
        ("accents", "הַיֶּלֶד הָלַךְ אֶל־הַנָּהָר", "הילד הלך אל־הנהר"),
        ("accents", "ذَهَبَ الوَلَدُ", "ذهب الولد"),
        ("accents", "Où est l'été, всё мо́й", "ou est l'ete, все мой"),
        ("u/v,i/j", "Jam juvenis Vinum", "iam iuuenis uinum"),
        ("long-s", "poẜſible daß", "possible dass"),
        ("hyphens", "vil-\nlage morn¬ \r\n\n ing VIL-\nLAGE", "village morning village"),
        (
            "hyphens",
            "well-\nknown well-known Anglo-\nSaxon a --\nb",
            "well-known well-known anglo-saxon a -- b",
        ),
        (
            "early-modern",
            "I doe thinke shee will haue vs giue ouer, & neuer loue againe; Ile be iust",
            "i do think she will have us give over, and never love again; i'll be just",
        ),
        (
            "early-modern",
            "VVhat sinnes, fearefull Ladie, lou'd your royall Maiestie frō dayes of TRVTH",
            "what sins, fearful lady, lov'd your royal majesty from days of truth",
        ),
    ],
)
def test_folded_spellings_count_as_the_plain_ones(kinds, written, counted):
    features = "words+chars:3"
    assert totals([written], features, fold=kinds) == totals([counted], features)
    assert totals([written], features) != totals([counted], features)


def test_marks_that_make_letters_are_not_accents():
    text = "がぎ किताब ไม้ мій їх"
    assert totals([text], fold="accents") == totals([text])


def test_modern_words_stay_apart():
    text = """she the here her one on made mad note not time value true blue queen cause house
    taste these those before machines lines eyes does goes little table are were come some all
    shall well tell full fall recall farewell beauty quiet iron idea use very ache toe"""
    assert early_modern.modernise(text) == text


def test_every_listed_spelling_leads_to_one_that_stays():
    modern = " ".join(early_modern._WORDS.values())
    assert early_modern.modernise(modern).split() == modern.split()


@given(st.text("aeuvijßé\u0301йὁ ,-"), st.sets(st.sampled_from(["accents", "uv", "ij", "long-s"])))
def test_folding_twice_changes_nothing(text, kinds):
    treatment = Treatment(fold=tuple(kinds))
    once = fold(normalise(text), treatment)
    assert fold(once, treatment) == once


def test_a_table_of_replacements(write):
    table = "from;to\nYe;the\nthe;thee\nto morrow;tomorrow\n*ѣ*;е\n*ъ;\n*ick;ic\n説;说\n&c;etc\n"
    text = "Ye yes the to\nmorrow, хлѣбъ объявилъ musick ticket 他説 &c"
    expected = "the yes thee tomorrow, хлеб объявил music ticket 他说 etc"
    assert totals([text], replacements=write("mine.csv", table)) == totals([expected])
    with pytest.warns(InputWarning, match=r"write \*ѣ\*"):
        read_corpus([text], replacements={"ѣ": "е"})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("a,b\nc\nd,e", "line 2: expected two"),
        ("a,b\nA,c", "line 2.*two replacements"),
        ("a*b,c", "line 1"),
    ],
)
def test_a_faulty_table_is_named_with_its_line(write, table, message):
    with pytest.raises(InputError, match=f"mine.csv, {message}"):
        read_corpus(["a"], replacements=write("mine.csv", table))


def test_columns_of_replacements_may_be_named(write):
    table = write("mine.csv", "note,to,from\nchecked,do,doe\n")
    assert totals(["doe"], replacements=table) == {"do": 1}


def test_segmented_text_is_counted_and_cut_by_its_words():
    corpus = read_corpus({"a": "我们 在 河边 ， 我们 等 。 私 たち は 待っ た 。"}, segmented=True)
    counts = count(corpus, "words+words:2")
    assert counts.to_frame().loc["a", ["我们", "待っ", "words2:在 河边"]].tolist() == [2, 1, 1]
    assert counts.lengths.tolist() == [10]
    assert corpus.blocks(5).texts == ("我们 在 河边 , 我们 等 。", "私 たち は 待っ た 。")
    assert len(concordance(corpus, "我们")) == 2
    with pytest.warns(InputWarning, match="spaces between their words"):
        read_corpus(["我们昨天在河边等了很久，可是渡船没有来。"], segmented=True)


def test_lists_and_examples_are_folded_with_the_texts():
    corpus = read_corpus(["Jam vinum vendit"], fold="uv+ij")
    assert totals(corpus, words=["vinum", "iam"]) == {"uinum": 1, "iam": 1}
    assert totals(corpus, drop=["Jam", "vinum"]) == {"uendit": 1}
    assert concordance(corpus, "uinum")[0].match == "uinum"


def test_a_saved_vocabulary_treats_new_texts_alike(write):
    play = "<TEI><text><stage>Exit</stage><l>Ye haue 我们</l></text></TEI>"
    options = {"fold": "early-modern", "replacements": {"ye": "you"}, "segmented": True}
    known = count(write("a.xml", play), keep="stage", **options)
    saved = json.loads(json.dumps(known.vocabulary.to_dict()))
    assert Vocabulary.from_dict(saved) == known.vocabulary
    expected = {"exit": 1, "you": 1, "have": 1, "我们": 1}
    assert totals(write("b.xml", play), vocabulary=saved) == expected
    with pytest.warns(InputWarning, match="read with no options"):
        assert totals(read_corpus(write("b.xml", play)), vocabulary=saved) == expected | {"exit": 0}
    with pytest.raises(InputError, match="must be read alike"):
        count(["a"], vocabulary=saved, fold="accents")
    assert (saved["format"], count(["a"]).vocabulary.to_dict()["format"]) == (2, 1)


def test_options_that_cannot_apply_are_refused():
    with pytest.raises(InputError, match=r"Cannot fold 'acents'\. Choose among"):
        read_corpus(["a"], fold="acents")
    with pytest.raises(InputError, match=r"table of counts.*Leave out fold"):
        read_input([[1, 2]], fold="uv")
    with pytest.raises(TypeError, match="'folds'"):
        count(["a"], folds="uv")
