"""What is mended, how to undo that, and the guard on what is left."""

import base64
import codecs
import warnings

import numpy as np
import pytest

from wordprint import InputError, InputWarning, Vocabulary, count, read_corpus
from wordprint.text import overview

pytestmark = pytest.mark.usefixtures("tiny_texts_allowed")

LINES = [
    "The road left the town by the tannery",
    "and climbed between wet hedges.",
    "We met a pedlar at the second milestone,",
    "who sold us thread and bad advice.",
    "By noon the mist had lifted",
    "and the whole valley lay open.",
]
PROSE = "\n".join(LINES)
KHMER = "ខ្ញុំ\u200bទៅ\u200bផ្សារ"


def each_line(form, lines=LINES, gap="\n"):
    return gap.join(form.format(line, n=n, page=n + 40) for n, line in enumerate(lines, 1))


def words(source, **options):
    return count(source, **options).to_frame().sum().to_dict()


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("wait\x85and c\x9cur\nthen", "wait...and coeur\nthen"),
        ("one\x85two", "one\ntwo"),
        ("fa\ueec5 \uf0b7item \uf8ffsign", "fact \uf0b7item \uf8ffsign"),
        ("δἰ ἐμοῦ παῤ ἐμοί κατ\u0343 οὐ εἰ τʾ κἀγώ", "δι' ἐμοῦ παρ' ἐμοί κατ' οὐ εἰ τ' κἀγώ"),
        ('ד"ר ג\'ירפה ה"ספר" ״שלום״', 'ד״ר ג׳ירפה ה"ספר" "שלום"'),
        ("mea¬ \r\n sured vil¬ lage p¬q, ¬p", "measured village p¬q, ¬p"),
    ],
)
def test_characters_are_mended(written, read):
    assert read_corpus([written]).texts == (read,)


def test_an_unknown_private_letter_keeps_its_word_whole():
    with pytest.warns(InputWarning, match="private-use characters in 0 .*ofʔcer"):
        assert set(words(["the \ue09arst of\ue09acer"])) == {"the", "ʔrst", "ofʔcer"}


@pytest.mark.parametrize(
    "written",
    [
        each_line("1 Sam 3:{n} {}"),
        each_line("Song of Songs 2:{n}\t{}"),
        each_line("Ge1:{n} {}"),
        each_line("Gen\xa01:{n} {}", gap="\r"),
        each_line("[Быт.1.{n}] {}"),
        each_line("Gen|1|{n}|{}"),
        each_line("<ov. met. 1.{n}>\t{}"),
        each_line("{page} Rambles Afoot\n\n{}", gap="\n\f"),
        each_line("Rambles\n{}\n- {page} -\n", gap="\f"),
        each_line("{}\nPage {n} of 6", gap="\r\n\f"),
        "\f".join(f"{n}\n{'Ash' if n % 2 else 'Rambles'}\n{line}" for n, line in enumerate(LINES)),
    ],
)
def test_references_and_running_heads_are_left_out(write, written):
    assert read_corpus(write("a.txt", written)).texts[0].split() == PROSE.split()


@pytest.mark.parametrize(
    "written",
    [
        each_line("CHAPTER {n}\n{}", gap="\f"),
        each_line("{}\nAnd the rain it raineth every day.", gap="\f"),
        "At 10:30 we left.\nAt 11:15 we ate.\nAt 12:40 we slept.\nAt 2:20 we woke.",
    ],
)
def test_headings_refrains_and_times_stay(written):
    assert read_corpus([written]).texts[0].split() == written.split()


def test_hebrew_marks_are_part_of_a_word():
    counted = words(["ד״ר כהן קנה ג׳ירפה ושלח דו״ח"])
    assert counted == dict.fromkeys(["ד״ר", "כהן", "קנה", "ג׳ירפה", "ושלח", "דו״ח"], 1)


@pytest.mark.parametrize(
    ("fold", "texts"),
    [("persian", ["اين يك كتاب كوچك", "این یک کتاب کوچک"]), ("romanian", ["şi ţara", "și țara"])],
)
def test_two_ways_to_type_a_letter_are_pointed_out_and_fold(fold, texts):
    with pytest.warns(InputWarning, match=f"in 0, .*--fold {fold}"):
        assert count(texts).dense().min() == 0
    assert (count(texts, fold=fold).dense() == 1).all()


def test_zero_width_spaces_part_words_only_if_they_do_in_every_text():
    counts = count([KHMER])
    assert counts.lengths.tolist() == [3]
    assert count([KHMER], vocabulary=counts.vocabulary.to_dict()).dense().tolist() == [[1, 1, 1]]
    with pytest.warns(InputWarning, match="part the words in 0, but not"):
        mixed = count([KHMER, KHMER.replace("\u200b", "") + "."], "chars:1", top=5).dense()
    assert (mixed[0] == mixed[1]).all()


# With the counts that the releases before these mends gave.
UNMENDED = [
    ("a.txt", "mea¬\nsured", {"mea": 1, "sured": 1, "measured": 0}),
    ("a.xml", "<TEI><p>for-<lb/>gotten</p></TEI>", {"for": 1, "gotten": 1, "forgotten": 0}),
    ("a.txt", each_line("Rambles {n}\n{}", gap="\f"), {"rambles": 6}),
    ("a.txt", each_line("Gen 1:{n} {}"), {"gen": 6}),
    ("a.txt", KHMER, {"ខ្": 1, "ទៅ": 1}),
    ("a.txt", "ד״ר ג'ירפה", {"ד": 1, "ג": 1, "ירפה": 1}),
    ("a.txt", "we\x92ll \uf001rst", {"well": 1, "rst": 1, "first": 0}),
    ("a.csv", "id,text\n" + r"a,one\ntwo", {"ntwo": 1, "two": 0}),
]


@pytest.mark.parametrize(("name", "content", "old"), UNMENDED)
def test_an_earlier_vocabulary_counts_as_it_did(write, name, content, old):
    warnings.filterwarnings("ignore", "Most lines start")
    path = write(name, content)
    saved = {"format": 1, "kinds": ["words"], "features": list(old), "tag_separator": None}
    saved |= {"drop": [], "needs": [], "hidden": []}
    again = Vocabulary.from_dict(saved).to_dict()
    for source in (path, read_corpus(path)):
        assert words(source, vocabulary=saved) == words(source, vocabulary=again) == old
    verbatim = count(path, verbatim=True)
    assert words(path, vocabulary=verbatim.vocabulary.to_dict()) == words(path, verbatim=True)
    assert {word: words(path, verbatim=True).get(word, 0) for word in old} == old
    assert {word: words(path).get(word, 0) for word in old} != old


def test_blocks_that_were_mended_cannot_be_counted_verbatim_in_silence():
    blocks = read_corpus(["one mea¬\nsured"]).blocks(1)
    with pytest.warns(InputWarning, match="mended before they were cut"):
        count(blocks, verbatim=True)


def test_a_refused_format_can_be_counted_verbatim(write):
    path = write("a.txt", "######OpenITI#\nword")
    assert words(path, verbatim=True) == {"openiti": 1, "word": 1}


NOISE = np.random.default_rng(0).bytes(600)
NOT_PROSE = [
    (each_line("[12:0{n}] ash: {}"), "start with a label"),
    (each_line("2020-01-0{n} 12:00:00 INFO {}"), "start with a label"),
    (each_line("Speaker {n}: {}"), "start with a label"),
    (each_line("INFO {}"), "start with a label"),
    (each_line("Ash Birch, [12.03.21 09:0{n}]\n{}"), "start with a label"),
    (each_line("(NN {})", PROSE.split(), " "), "markup"),
    (each_line("{}{{H{n}}}", PROSE.split(), " "), "markup"),
    (NOISE.hex(" "), "do not form words"),
    ("".join(chr(ord(each) + 3 * each.isalpha()) for each in PROSE * 3), "do not form words"),
    (each_line("> {}"), "start with a label"),
    (each_line("ASH_{page}: {}"), "start with a label"),
    (each_line("{0}|{0}|x", PROSE.split()), "columns"),
    (each_line("{0}    left    {0}    a    b    c", PROSE.split()), "columns"),
    (PROSE + "\n" + base64.encodebytes(NOISE).decode(), "base64"),
    (each_line("[quote=ash]{}[/quote]"), "markup"),
    (each_line("{{{{cite|url=http://example.org/{n}}}}} [[{}]]"), "markup"),
    (each_line("<l n={n}>{}"), "markup"),
    (PROSE.replace("e", "\x02"), "control or private-use"),
    ("a " + "".join(chr(0xF000 + ord(each)) for each in PROSE), "control or private-use"),
    ("".join(f"(cid:{ord(each)})" for each in PROSE), "do not form words"),
    (" ".join(PROSE), "do not form words"),
    (PROSE.replace(" ", "").replace("\n", ""), "do not form words"),
    ("".join(chr(33 + byte % 94) if byte % 7 else " " for byte in NOISE), "do not form words"),
    (
        codecs.decode(("Старый мельник вышел на плотину " * 5).encode("cp1251"), "latin-1"),
        "do not form",
    ),
]


@pytest.mark.parametrize("copies", [1, 100])
@pytest.mark.parametrize(("text", "fault"), NOT_PROSE, ids=range(len(NOT_PROSE)))
def test_what_is_not_prose_is_named_with_a_line(text, fault, copies):
    with pytest.warns(InputWarning, match=f'{fault}.* in odd \\(".+"\\)\\. '):
        read_corpus({"fine": PROSE, "odd": "\n".join([text] * copies)})


@pytest.mark.parametrize(
    "text",
    [
        PROSE.upper(),
        each_line("And {}"),
        each_line("{n}    {}"),
        each_line("— {}"),
        each_line("\t\t{}\t{n}"),
        each_line("ASH: {0}\nBIRCH: {0}"),
        each_line("{0}     {0}"),
        "床前明月光,疑是地上霜,舉頭望明月,低頭思故鄉。\n" * 9,
        "「船頭は朝から川を見ていた。」\n　霧はまだ晴れない（１９３０年）。\n" * 9,
        "Strč prst skrz krk, řekl vlk, a pak šel přes trh až k nám domů.\n" * 4,
        "Người lái đò ở bến sông đã đợi từ sáng sớm đến tối.\n" * 4,
        "Hääyöaie ei ollut hyvä, mutta älä määrää päätä tänään.\n" * 4,
    ],
    ids=range(12),
)
def test_the_guard_is_silent_on_verse_plays_and_other_languages(text):
    assert overview(read_corpus([text])).loc[0, "notes"] == ""


def test_a_large_file_with_almost_no_text_is_pointed_out(write):
    path = write("a.html", f"<script>{'x' * 100_000}</script><p>{PROSE}")
    with pytest.warns(InputWarning, match="almost no text in a .*100 kB"):
        read_corpus(path)


def test_the_limit_on_characters_is_tried_before_a_text_is_cleaned(write, monkeypatch):
    monkeypatch.setattr("wordprint.text.read.cleaning.steps.MAX_DOCUMENT_CHARACTERS", 100)
    path = write("a.txt", PROSE)
    assert len(count(read_corpus(path).blocks(5, keep_last=True))) == 8
    monkeypatch.delattr("wordprint.text.read.cleaning.steps.normalise")
    with pytest.raises(InputError, match=r"a\.txt is longer than the limit of 100 characters"):
        count(path)
    with pytest.raises(InputError, match="Split the file"):
        read_corpus(write("b.txt", PROSE * 3))


def test_the_overview_tells_what_was_read(write):
    play = f"<TEI><text><note>by the editor</note><p>{PROSE} for-<lb/>ever</p></text></TEI>"
    corpus = read_corpus([write("Ash_Road.xml", play), write("Birch_Tale.txt", "Once.")])
    assert overview(corpus).iloc[0].to_dict() == {
        "document": "Ash_Road",
        "title": "",
        "format": "TEI or XML",
        "author": "Ash",
        "words": 41,
        "first_words": "The road left the town by the tannery",
        "last_words": "and the whole valley lay open. forever",
        "left_out": "<note> (3)",
        "notes": "Mended hyphens at line ends",
    }
    with pytest.warns(InputWarning, match="incomplete"):
        left_out = overview(corpus.select([0]).blocks(13))["left_out"]
    assert left_out.tolist() == ["<note> (3)", "", "incomplete last block (2)"]


def test_split_keeps_each_heading_as_a_title():
    book = read_corpus(
        ["CHAPTER I. The Road\none two\nCHAPTER II\n\nCHAPTER III. Rain\nthree four"]
    )
    parts = book.split("^CHAPTER .*")
    assert parts.titles == ("CHAPTER I. The Road", "CHAPTER III. Rain")
    assert parts.select([1]).blocks(1).titles == ("CHAPTER III. Rain",) * 2
    assert book.split(r"^CHAPTER \w+").titles == parts.titles
