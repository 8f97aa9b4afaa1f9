import warnings

import pytest
from hypothesis import given, strategies as st

from wordprint.errors import InputError, InputWarning
from wordprint.text import Counts, Vocabulary, count, read_corpus, read_input
from wordprint.text.tokens import split_words

pytestmark = pytest.mark.usefixtures("tiny_texts_allowed")

ANNOTATED = """The/DET/the boats/NOUN/boat drifted/VERB/drift past/ADP/past the/DET/the
café/NOUN/café ./PUNCT/. Two/NUM/two herons/NOUN/heron were/AUX/be watching/VERB/watch
the/DET/the boats/NOUN/boat ./PUNCT/."""
TOKENS = [token.split("/") for token in ANNOTATED.split()]
PLAIN = "The boats drifted past the café. Two herons were watching the boats."


def each(pattern, tokens=TOKENS):
    return "".join(
        pattern.format(form=form, tag=tag, lemma=lemma, n=n)
        for n, (form, tag, lemma) in enumerate(tokens, 1)
    )


def row(number, form, lemma="_", tag="_", misc="_"):
    return f"{number}\t{form}\t{lemma}\t{tag}\t_\t_\t0\tdep\t_\t{misc}\n"


def totals(source, features="words", **options):
    with warnings.catch_warnings(action="ignore"):
        return count(source, features, **options).to_frame().sum().to_dict()


CONLLU = row("{n}", "{form}", "{lemma}", "{tag}")
VERTICAL = "{form}\t{tag}\t{lemma}\n"
TXM = (
    "<w>\n <t:form>{form}</t:form>\n <t:form type='dipl'>x</t:form>\n"
    " <t:ana type='#enpos'>{tag}</t:ana><t:ana type='#enlemma'>{lemma}</t:ana>\n</w>"
)
FILES = {
    "a.conllu": "# sent_id = 1\n# text = Something else\n" + each(CONLLU),
    "conllu.txt": each(CONLLU),
    "conllu_spaces.txt": each(CONLLU).replace("\t", "  "),
    "treetagger.txt": each(VERTICAL),
    "treetagger.tsv": each(VERTICAL),
    "lemma_first.vrt": "<text id='a'>\n<s>\n" + each("{form}\t{lemma}\t{tag}\n") + "</s>\n</text>",
    "manager.xml": '<?xml version="1.0"?>\n<doc>\n' + each("{form}\t{tag}\t{lemma}\t{lemma}-n\n"),
    "numbered.conll": each("{n}\t{form}\t{lemma}\t{tag}\tO\n"),
    "header.tsv": "lemma\tpos\ttoken\n" + each("{lemma}\t{tag}\t{form}\n"),
    "quoted.txt": each('"{lemma}"\t"{tag}"\t"{form}"\n'),
    "padded.txt": each(" {form} \t {tag} \t {lemma} \n"),
    "commas.txt": each("{form},{tag},{lemma}\n"),
    "spaces.txt": each("{form} {tag} {lemma}\n"),
    "inline.txt": "<s> " + each("{form}_{tag}_{lemma} ") + "</s>",
    "bars.txt": each("{form}|{lemma}|{tag} "),
    "txm.xml": f"<TEI xmlns:t='http://textometrie.org/1.0'><text>{each(TXM)}</text></TEI>",
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_every_format_gives_the_same_forms_lemmas_and_tags(write, name, encoding, end):
    path = write(name, FILES[name].replace("\n", end).encode(encoding))
    with pytest.warns(InputWarning, match=f"Read {name} as") as caught:
        corpus = read_corpus(path, encoding=encoding)
    assert len(caught) == 1
    assert totals(corpus, "words+chars:3") == totals([PLAIN], "words+chars:3")
    lemmas = " ".join(lemma for *_, lemma in TOKENS)
    assert totals(corpus, "lemmas") == {f"lemmas:{k}": n for k, n in totals([lemmas]).items()}
    found = totals(corpus, "tags+tags:2+lemmas:2+word-tags")
    wanted = {"tags:NOUN": 4, "tags:PUNCT": 2, "tags2:DET NOUN": 3, "lemmas2:the boat": 2}
    assert found.items() >= (wanted | {"word-tags:boats/NOUN": 2}).items()


def test_attributes_in_tei_need_no_warning(write):
    body = each("<w lemma='{lemma}' pos='{tag}'>{form}</w>").replace(
        "<w lemma='.' pos='PUNCT'>.</w>", "<pc>.</pc>"
    )
    corpus = read_corpus(write("a.xml", f"<TEI><text>{body}</text></TEI>"))
    assert corpus.texts == (PLAIN,)
    assert totals(corpus, "lemmas+tags:2") == totals([each(VERTICAL)], "lemmas+tags:2")


@pytest.mark.parametrize(
    "text",
    [
        "The/at jury/nn said/vbd the/at vote/nn was/bedz fair/jj in/in the/at town/nn ./.",
        "Le\tDET:ART\nchat\tNOM\ndort\tVER:pres\n.\tSENT",
        "Kot\tsubst:sg:nom:m2\nśpi\tfin:sg:ter:imperf\ntutaj\tadv:pos\n.\tinterp",
        "Кот\tNcmsny\tкот\nспит\tVmip3s\tспать\nздесь\tR\tздесь\n.\tSENT\t.",
        "Gallia\tn-s---fn-\nest\tv3spia---\nomnis\ta-s---fn-\ndivisa\tt-srppfn-",
        "Кот\tNcmsny\nспит\tVmip3s\nздесь\tR\n.\tSENT",
        "Die/det Katze/noun schläft/verb hier/adv ./punct",
        "船\t名詞,一般,*,*,*,*,船\nが\t助詞,格,*,*,*,*,が\n来\t動詞,自立,*,*,カ変,連用,来る",
        "Les\tle\nchats\tchat\nne\tne\ndorment\tdormir\npas\tpas",
        "我/r 在/p 河/n 边/f 等/v 船/n ，/w 他/r 在/p 家/n 等/v 我/r",
    ],
)
def test_other_languages_and_tag_sets(text):
    units = text.split("\n" if "\t" in text else " ")
    forms = " ".join(unit.replace("/", "\t").split("\t")[0] for unit in units)
    with pytest.warns(InputWarning, match="written forms"):
        assert split_words(read_corpus([text]).texts[0]) == split_words(forms)


@pytest.mark.parametrize(
    "text",
    [
        "HAMLET\tWho is it?\nHORATIO\tA friend.\nHAMLET\tCome in.\nHORATIO\tI will.",
        "ANN\tYes\nBOB\tNo\nANN\tWhy\nBOB\tBecause\nANN\tOh",
        "1\tArma virumque cano\n2\tItaliam fato profugus\n3\tlitora multum ille",
        "cat\tchat\ndog\tchien\nhouse\tmaison\nriver\tfleuve\nboat\tbateau",
        "he/she and/or his/her in/out up/down on/off yes/no left/right over/under",
        "_the_ _ferry_ _left_ _before_ _the_ _bell_ _had_ _stopped_",
        "so much\nrain falls\nupon the\nold grey\nroof of\nlow mill\nby the\nslow river\n",
        "THE RAIN\nFALLS ON\nTHE OLD\nGREY ROOF\nOF THE\nLOW MILL\nBY THE\nSLOW RIVER\nALL DAY\n",
        "I go\nyou go\nwe go\nthey stay\nI stay\nyou come\nwe come\nthey go\nI come\nwe stay\n",
        "# text = a heading in Markdown\n\nThe ferry left.",
    ],
)
def test_ordinary_text_is_not_taken_for_annotation(text):
    assert read_corpus([text]).texts == (text.strip(),)


def test_tables_are_not_taken_for_annotation(write):
    counts = "id\tauthor\tthe\tand\n" + "".join(f"{c}\tAB\t5\t{ord(c)}\n" for c in "abcdefghij")
    assert isinstance(read_input(write("counts.tsv", counts)), Counts)
    texts = "id\ttext\n" + "".join(f"{c}\t{c}_X {each('{form}_{tag} ')}\n" for c in "abc")
    with pytest.warns(InputWarning, match="word_TAG"):
        assert read_corpus(write("texts.txt", texts)).ids == ("a", "b", "c")


def test_a_multiword_token_is_written_once_and_an_empty_node_never(write):
    rows = [
        row(1, "L'", "le", "DET", "SpaceAfter=No"),
        row(2, "eau", "eau", "NOUN"),
        row("2.1", "coule", "couler", "VERB"),
        row("3-4", "du"),
        row(3, "de", "de", "ADP"),
        row(4, "le", "le", "DET"),
        row(5, "#", "#", "SYM"),
        row(6, "Saint Lac", tag="PROPN"),
    ]
    with pytest.warns(InputWarning):
        corpus = read_corpus(write("a.conllu", "".join(rows)))
    assert corpus.texts == ("L'eau du # Saint Lac",)
    assert totals(corpus, "lemmas") == {
        f"lemmas:{lemma}": n for lemma, n in {"le": 2, "eau": 1, "de": 1, "saint lac": 1}.items()
    }


@pytest.mark.parametrize(
    "content",
    [
        "# newdoc id = x\n# author = Ash\n{0}\n# newdoc id = y\n# author = Birch\n{1}",
        '<doc id="x" author="Ash">\n{0}</doc>\n<doc id=y author=Birch>\n{1}</doc>',
    ],
)
def test_one_file_may_hold_several_documents(write, content):
    pattern = CONLLU if "newdoc" in content else VERTICAL
    path = write("all.txt", content.format(each(pattern, TOKENS[:7]), each(pattern, TOKENS[7:])))
    with pytest.warns(InputWarning):
        corpus = read_corpus(path)
    assert (corpus.ids, corpus.authors) == (("x", "y"), ("Ash", "Birch"))
    assert corpus.texts[0] == "The boats drifted past the café."


def test_a_folder_gets_one_warning(write):
    for n in range(3):
        folder = write(f"texts/{n}.txt", each(VERTICAL, TOKENS[n:])).parent
    with pytest.warns(InputWarning, match="0.txt, 1.txt, 2.txt as vertical") as caught:
        read_corpus(folder)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.txt", each(CONLLU) + "15\tcut\tcut", "line 15.*10 columns"),
        ("a.conllu", row(1, "a") + row("x", "b"), "line 2.*its number"),
        ("a.conllu", row("1-2", "du") + row(1, "de"), "line 1.*do not follow"),
        ("a.txt", each(VERTICAL) + "one\tNUM\tone\ttwo\tNUM\ttwo", "line 15.*3 columns"),
        ("a.txt", each(VERTICAL) + "one NUM one", "line 15.*3 columns"),
        ("a.vrt", "one\t1\ntwo\t2\nthree\t3", "line 1.*which column"),
    ],
)
def test_damage_is_named_with_its_line(write, name, content, message):
    with pytest.raises(InputError, match=f"{name}, {message}"):
        read_corpus(write(name, content))


def test_words_without_a_tag_are_kept_and_reported():
    with pytest.warns(InputWarning) as caught:
        corpus = read_corpus({"a": each("{form}_{tag} ") + "\nFinis"})
    assert "a (1, from line 2)" in str(caught[1].message)
    assert totals(corpus)["finis"] == 1
    assert sum(totals(corpus, "tags").values()) == sum(totals(corpus, "word-tags").values()) == 14


@pytest.mark.parametrize("features", ["lemmas", "tags:2"])
def test_plain_text_is_told_how_to_get_annotation(features):
    with pytest.raises(InputError, match=r"plain\b.*UDPipe"):
        totals({"tagged": each(VERTICAL), "plain": PLAIN}, features)


def test_lists_and_vocabularies_of_lemmas():
    text = each(VERTICAL)
    assert totals([text], "lemmas", words=["be", "boat"]) == {"lemmas:be": 1, "lemmas:boat": 2}
    assert "lemmas:boat" not in totals([text], "lemmas", drop=["boats"])
    assert totals([text], "tags", drop=["boats"])["tags:NOUN"] == 2
    with pytest.warns(InputWarning):
        saved = count([text], "lemmas+tags", top=1).vocabulary.to_dict()
    new = totals([each(CONLLU, TOKENS[:3])], vocabulary=Vocabulary.from_dict(saved))
    assert new == {"lemmas:the": 1, "tags:NOUN": 1}


def test_naming_the_separator_still_makes_every_token_a_word():
    assert totals([each("{form}_{tag} ")], tagger="_")["."] == 2


FORMS = st.text("abcéßжλ", min_size=1, max_size=6).filter(str.isalpha)
PATTERNS = st.sampled_from([CONLLU, VERTICAL, "{form}_{tag}_{lemma} "])


@given(st.lists(FORMS, min_size=4, max_size=40), PATTERNS, st.integers(1, 9))
def test_each_block_keeps_the_annotation_of_its_own_words(forms, pattern, size):
    tokens = [(form, "NN" if len(form) % 2 else "VB", form) for form in forms]
    with warnings.catch_warnings(action="ignore"):
        corpus = read_corpus(
            {"Ash_a": each(pattern, tokens), "Ash_b": each(pattern, tokens[::-1])}, join=True
        )
    assert split_words(corpus.texts[0]) == forms + forms[::-1]
    blocks = corpus.blocks(size, keep_last=True)
    words, lemmas, tags = (count(blocks, kind, jobs=1) for kind in ("words", "lemmas", "tags"))
    assert (words.dense() == lemmas.dense()).all()
    assert (tags.dense().sum(axis=1) == words.lengths).all()
