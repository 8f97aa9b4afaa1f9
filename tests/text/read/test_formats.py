import pkgutil

import pytest
from hypothesis import given, strategies as st

from wordprint.errors import InputError, InputWarning
from wordprint.text import read_corpus
from wordprint.text.read import formats
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.files import File
from wordprint.text.read.formats.office import rtf
from wordprint.text.read.formats.registry import FORMATS
from wordprint.text.tokens import split_words

pytestmark = pytest.mark.usefixtures("tiny_texts_allowed")

TEI = """<?xml version="1.0"?><TEI xmlns="http://www.tei-c.org/ns/1.0">
<teiHeader><title>header</title></teiHeader><text><front><p>preface</p></front><body>
<sp><speaker>HAMLET</speaker><stage>aside</stage><l>One<note>gloss</note> t<hi>w</hi>o</l><l>thr-
<lb break="no"/>ee <!-- remark --><choice>
  <sic>fuor</sic> <corr>four</corr>
</choice> <app><rdg>fife</rdg><lem>five</lem></app></l></sp>
</body><back><p>index</p></back></text></TEI>"""
HTML = """<!DOCTYPE html><html><head><title>title</title><style>p {}</style></head><body>
<nav>menu</nav><p>One<br>t<b>w</b>o<p>three<span class="pagenum">page iv</span>&nbsp;four</p>
<script>var x</script><!-- remark --><div>&#102;ive</div></body></html>"""
MARKDOWN = """---
title: front matter
---
# One

t**w**o [three](http://example.org/link) ![picture](a.png)[^1]

```python
code
```

    four five
"""
DOCX = {
    "word/header1.xml": "<hdr>running head</hdr>",
    "word/document.xml": """<w:document xmlns:w="urn:w"><w:body>
<w:p><w:r><w:t>One</w:t><w:tab/><w:t>t</w:t></w:r>
<w:r><w:t>wo</w:t></w:r><w:del><w:r><w:delText>struck</w:delText></w:r></w:del></w:p>
<w:p><w:ins><w:r><w:t>three</w:t></w:r></w:ins><w:r><w:instrText>PAGE</w:instrText><w:br/>
<w:t>four five</w:t></w:r></w:p></w:body></w:document>""",
}
EPUB = {
    "META-INF/container.xml": '<container><rootfile full-path="b/book.opf"/></container>',
    "b/book.opf": """<package><item id="n" href="n.xhtml" properties="nav"/>
<item id="a" href="a.xhtml"/><item id="z" href="z%20z.xhtml"/>
<itemref idref="n"/><itemref idref="z"/><itemref idref="a"/></package>""",
    "b/n.xhtml": "<p>contents</p>",
    "b/a.xhtml": "<p>four five</p>",
    "b/z z.xhtml": '<?xml version="1.0"?><html><head><title/></head><p>One two three</p></html>',
}
ODT = {
    "mimetype": "application/vnd.oasis.opendocument.text",
    "styles.xml": "<header>running head</header>",
    "content.xml": """<o:document-content xmlns:o="urn:o" xmlns:t="urn:t"><o:body><o:text>
<t:tracked-changes><t:deletion><t:p>struck</t:p></t:deletion></t:tracked-changes>
<t:h>One</t:h><t:p>t<t:span>w</t:span>o<t:s/>th<t:soft-page-break/>ree<t:note><t:p>gloss</t:p>
</t:note><t:tab/>fo<o:annotation><t:p>remark</t:p></o:annotation>ur<t:line-break/>five</t:p>
</o:text></o:body></o:document-content>""",
}
RTF = r"""{\rtf1\ansi{\fonttbl{\f0 Garamond;}}{\*\generator Writer}{\header running head}
One\cell t{\b w}o{\footnote gloss}\tab th
ree {\deleted struck }{\v hidden }{\field{\*\fldinst HYPERLINK "http://example.org"}{\fldrslt four}}
{\pict\bin3 }}{}\par f\-\u105?\'76e}"""


def pdf(*lines):
    shown = " ".join(f"({line}) Tj 0 -14 Td" for line in lines)
    stream = f"BT /F 12 Tf 20 200 Td {shown} ET"
    font = "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>"
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        f"<</Type/Page/Parent 2 0 R/Contents 4 0 R/Resources<</Font<</F {font}>>>>>>",
        f"<</Length {len(stream)}>>\nstream\n{stream}\nendstream",
    ]
    body, table = "%PDF-1.4\n", "xref\n0 5\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        table += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{content}\nendobj\n"
    return f"{body}{table}trailer\n<</Size 5/Root 1 0 R>>\nstartxref\n{len(body)}\n%%EOF"


FORMS = {
    "tei.xml": TEI,
    "tei_saved_as.txt": TEI,
    "utf16.xml": TEI.encode("utf-16"),
    "entities.xml": '<!DOCTYPE t [<!ENTITY n "One">]><t>&n; two&nbsp;three&mdash;four five</t>',
    "words.tei": "<TEI><text><w>One</w><w>two</w><pc>,</pc><w>three</w> four five</text></TEI>",
    "page.HTML": HTML,
    "notes.md": MARKDOWN,
    "draft.docx": DOCX,
    "book.epub": EPUB,
    "print.pdf": pdf("One two thr-", "ee four five"),
    "letter.odt": ODT,
    "flat.fodt": ODT["content.xml"].replace("urn:o", "urn:oasis:names:tc:opendocument:office"),
    "letter.rtf": RTF,
    "rtf_saved_as.txt": RTF,
}


@pytest.mark.parametrize("name", FORMS)
def test_only_the_running_text_is_read(write, name):
    (text,) = read_corpus(write(name, FORMS[name])).texts
    assert split_words(text) == ["One", "two", "three", "four", "five"]


def test_a_declared_encoding_is_not_a_guess(write):
    page = '<meta charset="koi8-r"><p>да</p>'.encode("koi8-r")
    xml = '<?xml version="1.0" encoding="ISO-8859-7"?><t>ναι</t>'.encode("iso8859-7")
    assert read_corpus([write("a.html", page), write("b.xml", xml)]).texts == ("да", "ναι")


def test_external_entities_are_not_read(write):
    other = write("other.txt", "elsewhere")
    path = write("a.xml", f'<!DOCTYPE t [<!ENTITY e SYSTEM "{other.as_uri()}">]><t>one &e;</t>')
    with pytest.raises(InputError, match="External entities are never read"):
        read_corpus(path)


FAULTS = {
    "cut.xml": ("<TEI><p>one", "not usable XML"),
    "deep.xml": ("<p>" * 300 + "one" + "</p>" * 300, "256 deep"),
    "deep.html": ("<p>one</p>" + "<div>" * 3000 + "two", "256 deep"),
    "cut.docx": (b"PK\x03\x04 cut short", "damaged"),
    "other.docx": ({"content.xml": "<a/>"}, "neither DOCX nor EPUB"),
    "cut.epub": ({k: v for k, v in EPUB.items() if k != "b/a.xhtml"}, "lacks b/a.xhtml"),
    "locked.epub": (
        EPUB | {"META-INF/encryption.xml": '<e><CipherReference URI="b/a.xhtml"/></e>'},
        "DRM",
    ),
    "scan.pdf": (pdf(), "no text layer"),
    "cut.pdf": ("%PDF-1.4 cut short", "damaged"),
    "cut.rtf": ("{\\rtf1 one\n{two", "line 2.*ends before"),
    "closed.rtf": (r"{\rtf1 one} two}", "text follows"),
    "deep.rtf": (r"{\rtf1" + "{" * 300, "256 deep"),
    "deep.odt": (ODT | {"content.xml": "<p>" * 300 + "</p>" * 300}, "256 deep"),
    "locked.odt": (ODT | {"META-INF/manifest.xml": "<encryption-data/>"}, "password"),
    "slides.odt": (
        ODT | {"mimetype": "application/vnd.oasis.opendocument.presentation"},
        "neither",
    ),
    "old.txt": (b"\xd0\xcf\x11\xe0", "Office"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_faulty_file_is_named_with_its_cause(write, name):
    content, cause = FAULTS[name]
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        read_corpus(write(name, content))


def test_tags_left_in_plain_text_are_pointed_out(write):
    with pytest.warns(InputWarning, match="tags are left in a"):
        read_corpus(write("a.txt", "one <i>two</i>"))


def test_every_format_is_registered_under_suffixes_of_its_own():
    found = pkgutil.walk_packages(formats.__path__, formats.__name__ + ".")
    modules = {each.name for each in found if not each.ispkg}
    registered = {each.extract.__module__ for each in FORMATS}
    assert registered == modules - {
        f"{formats.__name__}.{n}" for n in ("foreign", "markup", "registry")
    }
    suffixes = [suffix for each in FORMATS for suffix in each.suffixes]
    assert len(suffixes) == len(set(suffixes))


@pytest.mark.parametrize(
    ("body", "text"),
    [
        (r"\ansicpg1251 \'e4\'e0", "да"),
        (r"\ansicpg1252{\fonttbl{\f1\fcharset161 A;}}\'e9 {\f1 \'ed\'e1\'e9} \'e9", "é ναι é"),
        (r"\deff1{\fonttbl{\f1\fcharset238 A;}}\'b3", "ł"),
        (r"\ansicpg932 \'95\\\'83e", "表テ"),
        (r"\uc2\u28207\'8d\'60\uc0\u-10174\u-8265 a", "港𠮷a"),
        (r"\ansi café \'e9", "café é"),
        (r"\mac caf\'8e", "café"),
    ],
)
def test_rich_text_names_its_own_encodings(write, body, text):
    assert read_corpus(write("a.rtf", rf"{{\rtf1{body}}}")).texts == (text,)


@given(st.lists(st.tuples(st.text(st.characters(codec="utf-8")), st.booleans())))
def test_rich_text_gives_back_what_was_written(runs):
    def escaped(text):
        units = memoryview(text.encode("utf-16-le")).cast("h")
        return "".join(chr(unit) if 96 < unit < 123 else rf"\u{unit}?" for unit in units)

    body = "".join(rf"{{\{'i' if shown else 'footnote'} {escaped(text)}}}" for text, shown in runs)
    read = rtf.extract(File("a.rtf", rf"{{\rtf1 {body}}}".encode()), Decoder())
    assert read.text == "".join(text for text, shown in runs if shown)


def test_rich_text_and_odt_have_the_limits_of_other_files(write, monkeypatch):
    monkeypatch.setattr("wordprint.text.read.files.MAX_UNPACKED_BYTES", 100)
    with pytest.raises(InputError, match="unpacks to more"):
        read_corpus(write("a.odt", ODT))
    monkeypatch.setattr("wordprint.text.read.files.MAX_FILE_BYTES", 100)
    with pytest.raises(InputError, match="larger than"):
        read_corpus(write("a.rtf", RTF))


def test_addresses_in_markdown_are_not_words(write):
    post = """One <https://example.org/a-b> two <me@example.org> [example.org/c](https://example.org/c)
three https://example.org/wiki/Река_(Россия), [four](https://example.org/four) www.example.org. five
港https://example.org/x船 [*https://example.org*](https://example.org)"""
    (text,) = read_corpus(write("post.md", post)).texts
    assert split_words(text) == ["One", "two", "three", "four", "five", "港", "船"]
    assert "," in text


def test_entities_in_plain_text_are_letters(write):
    written = "L&#39;&eacute;t&amp;eacute; s&#x153;ur &agr;&Bgr; &c; R&D; &copy 1900 &nosuch;"
    expected = ("L'été soeur αΒ &c; R&D; &copy 1900 &nosuch;",)
    assert read_corpus(write("a.txt", written)).texts == expected
    assert read_corpus([written]).texts == expected
    assert read_corpus(write("a.html", "<p>&amp;eacute;</p>")).texts == ("&eacute;",)
