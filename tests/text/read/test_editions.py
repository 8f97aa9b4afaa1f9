import warnings

import pytest
from hypothesis import given, strategies as st

from wordprint.errors import InputError, InputWarning
from wordprint.text import count, read_corpus
from wordprint.text.read.formats import tei as tei_format
from wordprint.text.read.options import Options
from wordprint.text.tokens import split_words

pytestmark = pytest.mark.usefixtures("tiny_texts_allowed")


def tei(body, header="", attributes=""):
    return (
        f'<TEI xmlns="http://www.tei-c.org/ns/1.0" {attributes}><teiHeader><fileDesc><titleStmt>'
        f"{header}</titleStmt></fileDesc></teiHeader><text><body>{body}</body></text></TEI>"
    )


def words(corpus):
    return {
        name: " ".join(split_words(t)) for name, t in zip(corpus.ids, corpus.texts, strict=True)
    }


P4 = """<?xml version="1.0"?>
<!-- an edition -->
<!DOCTYPE TEI.2 PUBLIC "-//TEI P4//DTD Main DTD Driver File//EN" "tei2.dtd" [
<!ENTITY % Prose PUBLIC "-//Prose//EN" "Prose.dtd"> %Prose;
<!-- <!ENTITY my.word "wrong"> it's ] old -->
<!ENTITY my.word "thr&eacute;e"> <!ENTITY funder SYSTEM "funder.xml">
]>
<TEI.2><teiHeader>&funder;&fund.NEH;</teiHeader>
<text><body><p rend="&odd;">{}<note>&gloss;</note></p></body></text></TEI.2>"""
OSIS = """<osis xmlns="http://www.bibletechnologies.net/2003/OSIS/namespace"><osisText>
<header><work><title>Sayings</title><creator role="aut">Ash</creator></work></header>
<div type="book" osisID="Say"><title>Book</title><p>An introduction</p>
<chapter sID="Say.1" osisID="Say.1"/><title canonical="true">One</title>
<p><verse sID="a" osisID="Say.1.1"/>t<hi>w</hi>o<note>gloss</note></p><!-- c --><p>
<w lemma="strong:H3">th/ree</w><verse eID="a"/> an aside</p><chapter eID="Say.1"/>
<chapter osisID="Say.2"><verse osisID="Say.2.1"><w>four</w><w>five</w></verse></chapter>
</div></osisText></osis>"""
PLAY = tei(
    """<div type="prologue"><sp><speaker>Chorus.</speaker><l>hush</l></sp></div>
<div type="play"><head>The Toll</head>
<div type="act" n="1"><head>Act I</head>
<div type="scene"><head>Scene 1</head><stage>bridge</stage>
<sp who="#k"><speaker>Keeper</speaker><p>pay <stage>aside</stage> me</p></sp>
<sp who="#c"><speaker>Carter</speaker><p>never</p></sp></div>
<div type="Szene"><sp who="#k #c"><p>rain</p></sp></div></div>
<div type="act" n="2"><div type="scene" n="2.3"><sp who="#k"><p>gone</p></sp></div></div>
<div type="act"><sp><speaker>CHORUS</speaker><l>farewell</l></sp></div></div>""",
    '<author>Ash</author><person xml:id="k"><persName>Toll Keeper</persName></person>',
)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ('<p xml:id="1">a</p><p xml:id="1">b</p>', "a b"),
        ("<app><rdgGrp><rdg>x</rdg></rdgGrp><rdgGrp><rdg>y</rdg><lem>a</lem></rdgGrp></app>", "a"),
        ("<app><rdgGrp><rdgGrp><rdg>a</rdg><wit>B</wit><rdg>x</rdg></rdgGrp></rdgGrp></app>", "a"),
        ('a <app from="#a"><rdg>x</rdg></app> <app><lem/><rdg>y</rdg></app>', "a"),
        ("<ruby>\n<rb>港</rb>\n<rp>(</rp><rt>みなと</rt></ruby>に", "港 に"),
        (
            'be¬\n<lb break="no"/>fore bas⸗ <lb break="no"/> kets ver=<cb break="no"/>y',
            "before baskets very",
        ),
        ('un-\n<fw>der</fw>\n<pb n="2"/>\n<lb break="no"/>der', "under"),
        ('<hi>un<pc>-</pc></hi><pb break="no"/><lb break="no"/>der be¬<lb/>fore', "under before"),
        ('<w lemma="x">un-<lb/>der</w><name><w>a</w></name><w>b</w>', "under a b"),
        ('<w part="I">un</w><lb break="no"/><w part="F">der</w>', "under"),
        ("<![CDATA[a &b; c]]>", "a b c"),
    ],
)
def test_only_the_edited_text_is_read(write, body, expected):
    assert words(read_corpus(write("a.xml", tei(body)))) == {"a": expected}


def test_p4_is_read_without_its_dtd(write):
    write("tei2.dtd", '<!ENTITY euml "wrong">')
    path = write("a.xml", P4.format("a&euml;r &my.word;&mdash;&lgr;&oacgr;&ggr;&ogr;&sfgr;"))
    assert read_corpus(path).texts == ("aër thrée—λόγος",)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (P4.format("one &chapter2;"), "line 9.*&chapter2;"),
        (P4.format("one &funder;"), "line 9.*never read"),
        (P4.format("one <hi>"), "line 9"),
        (tei('\n<include xmlns="http://www.w3.org/2001/XInclude" href="b.xml"/>'), "line 2.*b.xml"),
    ],
)
def test_text_that_is_missing_is_named_with_its_line(write, content, message):
    with pytest.raises(InputError, match=f"a.xml.*{message}"):
        read_corpus(write("a.xml", content))


def test_a_collection_gives_its_texts(write):
    first = tei("one", "<author>Ash</author>", 'xml:id="x"')
    inner = tei("two", "<title>Geese</title><author>Birch</author>") + tei("three")
    path = write("all.xml", f"<teiCorpus>{first}<teiCorpus>{inner}</teiCorpus></teiCorpus>")
    corpus = read_corpus(path)
    assert words(corpus) == {"x": "one", "Geese": "two", "all_3": "three"}
    assert (corpus.authors, corpus.sources) == (("Ash", "Birch", None), corpus.ids)


def test_osis_gives_its_verses(write):
    path = write("a.xml", OSIS)
    assert words(read_corpus(path)) == {"a": "One two three four five"}
    chapters = read_corpus(path, by="chapter", header_authors=True)
    assert words(chapters) == {"Say.1": "One two three", "Say.2": "four five"}
    assert chapters.authors == ("Ash", "Ash")


@pytest.mark.parametrize(
    ("by", "expected"),
    [
        ("act", {"prologue": "hush", "1": "pay me never rain", "2": "gone", "3": "farewell"}),
        (
            "Scene",
            {
                "prologue": "hush",
                "1.1": "pay me never",
                "1.2": "rain",
                "2.3": "gone",
                "3": "farewell",
            },
        ),
        (
            "speaker",
            {
                "Chorus": "hush farewell",
                "Toll Keeper": "pay me gone",
                "c": "never",
                "c + Toll Keeper": "rain",
            },
        ),
    ],
)
def test_a_play_is_cut_by_its_own_structure(write, by, expected):
    corpus = read_corpus(write("Ash_Toll.xml", PLAY), by=by)
    assert list(words(corpus).items()) == list(expected.items())
    assert (set(corpus.sources), set(corpus.authors)) == ({"Ash_Toll"}, {"Ash"})


@pytest.mark.parametrize(
    ("keep", "expected"),
    [("stage", "bridge pay aside me never"), (["speakers"], "Keeper pay me Carter never")],
)
def test_stage_directions_and_speakers_can_be_kept(write, keep, expected):
    assert words(read_corpus(write("a.xml", PLAY), by="scene", keep=keep))["1.1"] == expected


def test_chapters_in_books_and_at_milestones(write):
    body = """<div1 type="book" n="I">proem <milestone unit="chapter" n="1"/>one
<p>more <milestone unit="section"/>still<milestone unit="chapter" n="2"/>two</p></div1>
<div1 type="textpart" subtype="book"><div2 type="chapter" n="1">three</div2>
<div2 type="chapter" n="1">four</div2></div1>"""
    assert words(read_corpus(write("a.xml", tei(body)), by="chapter")) == {
        **{"I.0": "proem", "I.1": "one more still", "I.2": "two"},
        **{"2.1": "three", "2.1 (2)": "four"},
    }


def test_units_of_several_works_carry_their_names(write):
    write("plays/a.xml", PLAY)
    folder = write("plays/b.txt", "plain words").parent
    with pytest.warns(InputWarning, match="no act in these texts, kept whole: b"):
        corpus = read_corpus(
            folder, by="act", metadata={"a.xml": "Ash", "a_2": "Birch", "b": "Elm"}
        )
    assert corpus.ids == ("a_prologue", "a_1", "a_2", "a_3", "b")
    assert corpus.authors == ("Ash", "Ash", "Birch", "Ash", "Elm")


def test_what_no_speaker_says_is_reported(write):
    with pytest.warns(InputWarning, match="no speaker: 1 in"):
        read_corpus(write("a.xml", PLAY), by="speaker", keep="stage")


def test_a_cut_that_cannot_be_made_says_what_can(write):
    with pytest.raises(
        InputError, match=r"no chapter in a\. Cut by prologue or speaker or play or act"
    ):
        read_corpus(write("a.xml", PLAY), by="chapter")
    with pytest.raises(InputError, match=r"for TEI and OSIS.*--split"):
        read_corpus(["plain words"], by="scene")
    with pytest.raises(InputError, match="too late for by"):
        count(read_corpus(write("a.xml", PLAY)), by="scene")


@pytest.mark.parametrize(
    ("header", "author"),
    [
        ("<author>Carroll, Lewis (1832-1898).</author>", "Carroll, Lewis"),
        ("<author>Middleton, Thomas, d. 1627.</author>", "Middleton, Thomas"),
        ("<author>Wells, H. G.</author>", "Wells, H. G."),
        (
            "<author><persName><forename>Ann</forename><surname>Ash</surname></persName>"
            "<persName>Анна</persName><idno>Q1</idno></author>",
            "Ann Ash",
        ),
        ("<author>Ash</author><author>Birch</author><editor>Elm</editor>", "Ash & Birch"),
    ],
)
def test_authors_from_the_header(write, header, author):
    path = write("Folio_One.xml", tei("one", header))
    assert read_corpus(path).authors == ("Folio",)
    assert read_corpus(path, header_authors=True).authors == (author,)


def test_anonymous_is_nobody(write):
    with pytest.warns(InputWarning, match="names no author in a"):
        corpus = read_corpus(
            write("a.xml", tei("one", "<author>Anon.</author>")), header_authors=True
        )
    assert corpus.authors == (None,)


TREES = st.recursive(
    st.sampled_from([" one ", " two ", '<milestone unit="scene"/>', "<w lemma='x'> three </w>"]),
    lambda inner: st.builds(
        lambda tag, parts: f"<{tag}>{''.join(parts)}</{tag.split()[0]}>",
        st.sampled_from(
            ["div", "div type='act'", "div type='scene'", "div type='scene' n='1'", "p"]
        ),
        st.lists(inner, max_size=4),
    ),
)


@given(TREES, st.sampled_from(["act", "scene", "div"]))
def test_cutting_loses_and_repeats_nothing(body, by):
    (whole,) = tei_format.extract("a", tei(body), Options())
    parts = tei_format.extract("a", tei(body), Options(by))
    assert sorted(w for part in parts for w in split_words(part.text)) == sorted(
        split_words(whole.text)
    )
    assert len({part.unit for part in parts}) == len(parts)


@pytest.mark.parametrize(
    ("name", "scenes", "author"),
    [
        ("gogol-revizor", 52, "Николай Васильевич Гоголь"),
        ("middleton-women-beware-women", 13, "Thomas Middleton"),
    ],
)
def test_real_plays(corpora, name, scenes, author):
    with warnings.catch_warnings(action="ignore"):  # Gogol's last scene is mute.
        corpus = read_corpus(
            corpora / "user_files" / f"{name}.xml", by="scene", header_authors=True
        )
    assert (len(corpus), corpus.ids[:2], set(corpus.authors)) == (scenes, ("1.1", "1.2"), {author})
