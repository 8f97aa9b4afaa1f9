"""The corners of each format's specification. Every file says "One two three"."""

import base64
import re
import warnings
from email.message import EmailMessage

import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

from tests.text.read.test_formats import EPUB, ODT, pdf
from wordprint import InputError, InputWarning, read_corpus
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.files import File
from wordprint.text.read.formats.registry import extract_documents
from wordprint.text.read.options import Options
from wordprint.text.tokens import split_words

pytestmark = pytest.mark.usefixtures("tiny_texts_allowed")


def tei(body):
    return "a.xml", f"<TEI><text><p>{body}</p></text></TEI>"


def docx(body):
    return "a.docx", {"word/document.xml": f"<document><body>{body}</body></document>"}


def rtf(body):
    return "a.rtf", rf"{{\rtf1 {body}}}"


def latex(body, preamble=""):
    return (
        "a.tex",
        f"\\documentclass{{book}}{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}no",
    )


def mail(body, fields=""):
    return "a.eml", f"From: Ash <a@example.org>\nTo: b@example.org\nSubject: No\n{fields}\n{body}\n"


def alto(*lines, margin=""):
    body = "".join(f"<TextLine>{line}</TextLine>" for line in lines)
    return "a.xml", f"<alto><Page>{margin}<PrintSpace>{body}</PrintSpace></Page></alto>"


def strings(text):
    return "".join(f'<String CONTENT="{word}"/>' for word in text.split())


def equiv(text, index=0):
    return f'<TextEquiv index="{index}"><Unicode>{text}</Unicode></TextEquiv>'


def region(text, attributes=""):
    return f"<TextRegion {attributes}><TextLine>{equiv(text)}</TextLine></TextRegion>"


def page(body):
    return "a.xml", f"<PcGts><Page>{body}</Page></PcGts>"


def epub(first, second, guide=""):
    package = EPUB["b/book.opf"].replace("</package>", f"{guide}</package>")
    return "a.epub", EPUB | {"b/z z.xhtml": first, "b/a.xhtml": second, "b/book.opf": package}


BOX = "<r><pict><txbxContent><p><t>{}</t></p></txbxContent></pict></r>"
FILES = [
    tei("One <expan>two</expan><abbr>2o</abbr> <abbr>thr.</abbr> <expan>three</expan>"),
    tei(
        "<abbr>One</abbr> <expan><abbr>t</abbr><ex>wo</ex></expan>"
        " <expan>three<abbr>thr</abbr></expan>"
    ),
    tei('<abbr expan="One">I</abbr> <sic>tow</sic><corr>two</corr> <orig reg="three">thre</orig>'),
    tei(
        "On<choice><am>x</am><ex>e</ex></choice> <expan><abbr>t</abbr>wo</expan>"
        " th<am>z</am><ex>ree</ex>"
    ),
    tei("<epigraph><quote>One</quote><bibl>No</bibl></epigraph> <bibl>two</bibl> <ref>three</ref>"),
    tei('<w>O</w>\n<w join="both">n</w>\n<w>e</w> <w>two</w><w>three</w>'),
    tei('O⸗ <pb/><fw>no</fw>\n<lb/>ne t<pc>-</pc><cb/>wo-<lb break="yes"/>three'),
    tei("One-<lb/>\n<lb/>, two--<lb/>three"),
    docx(f"<p><t>One two three</t>{BOX.format('aside')}</p>"),
    docx(f"<p><t>One</t>{BOX.format('two three')}</p>"),
    docx(
        '<p><pPr><framePr dropCap="margin"/></pPr><t>O</t></p><p><t>ne</t></p><p>'
        '<pPr><framePr dropCap="none"/>'
        "</pPr><t>two</t></p><p><t>three</t></p>"
    ),
    docx(
        '<p><r><rPr><vanish/></rPr><t>no</t></r><r><rPr><vanish val="0"/></rPr>'
        "<t>One two three</t></r></p>"
    ),
    (
        "a.odt",
        ODT
        | {
            "content.xml": "<a><body><text><p><frame><text-box><p>One two three</p></text-box>"
            "</frame></p></text></body></a>"
        },
    ),
    rtf(r"{\shp{\*\shpinst{\sp{\sn no}}{\shptxt One two three}}{\shprslt no}}"),
    rtf(r"\dropcapli3 O\par ne\par two{\info{\upr{no}{\*\ud{no}}}} {\upr{no}{\*\ud three}}"),
    rtf(r"{\fonttbl{\f1\cpg9 A;}}One{\*\unknown{\*\shptxt no no no no}} \'8d\'90 two three"),
    ("a.conllup", "# global.columns = form lemma\n#One\tno\ntwo\tno\n\nthree\tno\n"),
    epub('<body epub:type="titlepage">no</body>', '<p role="doc-colophon">no</p>One two three'),
    epub("no", "One two three", '<reference type="copyright-page" href="z%20z.xhtml"/>'),
    epub(
        "One",
        "two three",
        '<reference type="toc" href="a.xhtml"/><reference type="toc" href="z%20z.xhtml#t"/>',
    ),
    (
        "a.html",
        "<p>One</p></body></html><p>t<nobr>w</nobr>o<noframes>no</noframes> th<o:p></o:p>ree",
    ),
    (
        "a.html",
        '<title>no<body><p>One<span class="pagenum">4<p>two <b style="display: none">no</b>three',
    ),
    ("a.html", "One two" + "<p><font size=2><b>" * 400 + '<span class="pagenum">iv</span>three'),
    ("a.txt", "<!-- saved -->\n<HEAD><TITLE>no</TITLE>One two three"),
    ("a.csv", r"id,text" + "\n" + r"a,One\r\ntw\u006f\tthree"),
    ("a.csv", "id,text\na,One&lt;br&gt;two three"),
    ("a.jsonl", r'{"text": "<p>One<p>two\\nthree<script>no</script>"}'),
    alto(
        strings("One t") + "<HYP/>",
        strings("wo thr-"),
        strings("ee"),
        margin=f"<TopMargin><TextLine>{strings('no')}</TextLine></TopMargin>",
    ),
    alto(
        '<String CONTENT="One-" SUBS_TYPE="HypPart1" SUBS_CONTENT="One-two"/>', strings("two three")
    ),
    page(
        '<ReadingOrder><OrderedGroup><RegionRefIndexed index="10" regionRef="a"/><RegionRefIndexed '
        'index="9" regionRef="b"/></OrderedGroup></ReadingOrder>'
        + region("ree", 'id="a"')
        + region("One two th¬", 'id="b"')
    ),
    page(
        region("no", 'type="header"')
        + region("O", 'type="drop-capital"')
        + region("ne two three")
        + region("no", 'custom="structure {type:marginalia;}"')
    ),
    page(
        f"<TextRegion><TextLine>{equiv('no', 2)}{equiv('One', 1)}</TextLine>"
        f"<TextLine><Word>{equiv('two')}"
        f"</Word></TextLine></TextRegion><TextRegion>{equiv('three')}</TextRegion>"
    ),
    (
        "a.txt",
        "WEBVTT no\n\nSTYLE\n::cue {no}\n\nname\n00:01.000 -->"
        " 00:02.000 line:0\n<v No>One&nbsp;two\n\n"
        "NOTE no\nno\n\n00:03.000 --> 00:04.000\n[no] three",
    ),
    (
        "a.vtt",
        "WEBVTT\n\n00:01.000 --> 00:02.000\n \nOne<00:01.500><c> two</c>\n\n"
        "00:02.000 --> 00:03.000\nOne two\nthree",
    ),
    (
        "a.txt",
        "1\n00:00:01,000 --> 00:00:02,000\n- NO: One\n(no) two\n2\n00:00:03,000 -->"
        " 00:00:04,000\nthree",
    ),
    ("a.sbv", "0:00:01.000,0:00:02.000\nOne[br]two three"),
    ("a.txt", "{1}{25}{y:i}One|two\n{26}{50}three"),
    (
        "a.ass",
        "[Script Info]\nTitle: no\n[Events]\nFormat: Start, Name, Text\nComment: 0,No,no\n"
        r"Dialogue: 0,No,{\i1}One,\Ntwo three",
    ),
    latex(r"\section*[no]{One}two\footnote{no \emph{no}} $no$ \[no\] \href{http://no/%20}{three}"),
    latex(
        "O%no\nne \\begin{figure}no\\end{figure}\\hero\\ thr\\-ee\\parencite[no]{no}",
        r"\newcommand{\hero}{two}",
    ),
    latex(
        r"\begin{itemize}\item[One] two\end{itemize}\iffalse no{ \fi"
        r"\verb|no{|\vskip 2pt\unknown{three}"
    ),
    latex(
        "\\begin{lstlisting}\nno { $\n\\end{lstlisting}\\textcolor{no}{One}\\\\[2pt]two\\par three"
    ),
    ("a.txt", "% no\n\\chapter{One}\n% \\end{document}\ntwo three"),
    mail(
        "On 3 May 2020, Birch\n<b@example.org> wrote:\n\n> no\nOne\n>>"
        " no\ntwo three\n\nSent from my phone"
    ),
    mail("One t= \nwo three", "Content-Transfer-Encoding: quoted-printable \n"),
    mail("One\n--\ntwo" + "\n" * 20 + "three\n--\nno"),
    mail("One two three\n\n-----Original Message-----\nno"),
    mail("One two three\n\nFrom: Birch\nSent: Monday\n\nno"),
    mail("One t \nwo  \nthree", "Content-Type: text/plain; format=flowed; delsp=yes\n"),
    mail(
        'One two<div class="gmail_quote">no</div><blockquote>no</blockquote>three',
        "Content-Type: text/html\n",
    ),
    (
        "a.txt",
        mail(base64.b64encode(b"One two three").decode(), "Content-Transfer-Encoding: base64\n")[1],
    ),
]


@pytest.mark.parametrize(("name", "content"), FILES, ids=range(len(FILES)))
def test_only_the_authors_words_are_read(write, name, content):
    warnings.filterwarnings("ignore", "Read .* as CoNLL-U")
    (text,) = read_corpus(write(name, content)).texts
    assert split_words(text) == ["One", "two", "three"]


@pytest.mark.parametrize(
    ("file", "text"),
    [
        (tei("well-<lb/>made, well-made, Anglo-<lb/>Saxon"), "well-made, well-made, Anglo-Saxon"),
        (rtf(r"{\fonttbl{\f1\cpg1253\fcharset204 A;}}\f1 \'ed\'e1\'e9"), "ναι"),
        (rtf(r"{\fonttbl{\f1\fcharset88 A;}}\f1 \'b8"), "ł"),
        (rtf(r"\mac\ansicpg10007 \'e4\'e0"), "да"),
        (latex(r"\'{E}t\'e gar\c con Stra\ss e ``a''---b \& 5\%"), 'Été garçon Straße "a"—b & 5%'),
        (latex('sch"one Gr"u"se', r"\usepackage[ngerman]{babel}"), "schöne Grüße"),
        (mail("I say this at 10:30:\n"), "I say this at 10:30:"),
        (("a.csv", "id,text\n" + r"a,Open C:\new\table if a < b"), r"Open C:\new\table if a < b"),
    ],
)
def test_letters_and_marks_are_kept(write, file, text):
    assert read_corpus(write(*file)).texts == (text,)


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (latex("One\n{two"), r"line \d.*cannot be parsed"),
        (latex("{" * 2000 + "}" * 2000), "256 deep"),
        (page("<TextRegion>" * 300 + "</TextRegion>" * 300), "256 deep"),
        (
            mail(
                "",
                "".join(
                    f"Content-Type: multipart/mixed; boundary=b{n}\n\n--b{n}\n" for n in range(1100)
                ),
            ),
            "256 deep",
        ),
        (mail("One", "Content-Type: multipart/mixed; boundary=b\n"), "parts are lost"),
        (("a.eml", "One two three"), "not e-mail"),
        (("a.srt", "One two three"), "no subtitles"),
        (("a.conllup", "# global.columns = ID UPOS\n1\tNOUN"), "no column FORM"),
        (rtf(r"\'81\'8d\'8f\'90 One"), "not in the code page"),
        (rtf(r"\ansicpg9 \'e9"), "code page 9 is unknown"),
        (("a.txt", "[14.03.21, 09:02:11] Ash: One\n[14.03.21, 09:03:00] Birch: two"), "WhatsApp"),
    ],
)
def test_a_fault_is_named(write, file, cause):
    with pytest.raises(InputError, match=cause):
        read_corpus(write(*file))


@pytest.mark.parametrize(
    ("file", "warning"),
    [
        (latex(r"One \input{other}"), "other files is not read: other in"),
        (docx("<p><t>One</t></p><altChunk/>"), "imported file"),
    ],
)
def test_text_that_is_elsewhere_is_pointed_out(write, file, warning):
    write("other.tex", "no")
    with pytest.warns(InputWarning, match=warning):
        assert read_corpus(write(*file)).texts == ("One",)


def test_a_mailbox_has_a_document_for_each_message_by_its_sender(write):
    first = EmailMessage()
    first["From"], first["Subject"] = '"Ясень, Ада" <ASH@example.org>', "Привет"
    first.set_content("да", charset="koi8-r", cte="8bit")
    first.add_alternative("<p>no</p>", subtype="html")
    first.add_attachment("no")
    envelope = b"From x Tue Mar  3 09:15:00 2020\n"
    messages = [
        first.as_bytes(),
        b"From: birch at example.org (Birch)\n\n>From here\nFrom there at 10:30 too\n\n",
        b"From: ash@example.org\nContent-Type: text/plain; charset=latin1\n\n\xe9t\xe9\n",
    ]
    corpus = read_corpus(write("list.mbox", envelope + envelope.join(messages)))
    assert corpus.texts == ("да", "From here\nFrom there at 10:30 too", "été")
    assert corpus.authors == ("Ясень, Ада", "Birch", "Ясень, Ада")
    assert corpus.titles == ("Привет", "", "")


def test_a_letter_that_starts_like_a_message_is_plain_text(write):
    letter = "From: the Admiralty\nTo: Captain Ash\nSubject: Orders\n\nSail at once."
    assert read_corpus(write("a.txt", letter)).texts == (letter,)


def test_cells_are_mended_but_strings_are_not():
    cell = r"One\ntwo"
    assert read_corpus(pd.DataFrame({"text": [cell]})).texts == ("One\ntwo",)
    assert read_corpus([cell]).texts == (cell,)


def test_a_pdf_loses_its_running_heads(write):
    import pypdf

    book = pypdf.PdfWriter()
    for number, line in enumerate(["One t-", "wo", "three"], 7):
        book.append(write("page.pdf", pdf(f"Rambles {number}", line)))
    book.write(path := write("a.pdf", ""))
    assert read_corpus(path).texts == ("One two\nthree",)
    assert read_corpus(path, verbatim=True).texts[0].count("Rambles") == 3


def cues(lines):
    timed = (
        f"{n}\n00:00:01,000 --> 00:00:02,000\n<i>{line}</i>\n\n" for n, line in enumerate(lines)
    )
    return "a.srt", "".join(timed)


def message(lines):
    written = EmailMessage()
    written["From"] = "a@example.org"
    written.set_content("\n> no\n".join(lines), cte="quoted-printable")
    return "a.eml", written.as_string()


WRITERS = [
    lambda lines: alto(*map(strings, lines)),
    lambda lines: page("".join(map(region, lines))),
    lambda lines: latex(
        re.sub("é", r"\\'e", "\n".join(rf"\emph{{{line}}} % no" for line in lines))
    ),
    cues,
    message,
]
LINES = st.lists(st.lists(st.text("abéжλ", min_size=1), min_size=1).map(" ".join), min_size=1)


@pytest.mark.parametrize("writer", WRITERS, ids=["alto", "page", "latex", "srt", "mail"])
@settings(max_examples=25)
@given(lines=LINES)
def test_what_was_written_is_read_back(writer, lines):
    name, content = writer(lines)
    (document,) = extract_documents(File(name, content.encode()), Decoder(), Options())
    assert split_words(document.text) == " ".join(lines).split()
