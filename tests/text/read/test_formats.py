import pkgutil

import pytest

from wordprint.errors import InputError, InputWarning
from wordprint.text import read_corpus
from wordprint.text.read import formats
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
GUTENBERG = """The Project Gutenberg eBook of Numbers
*** START OF THIS PROJECT GUTENBERG EBOOK NUMBERS, WITH A
LONG TITLE ***

Produced by volunteers

One two three
four five

End of Project Gutenberg's Numbers
*** END OF THIS PROJECT GUTENBERG EBOOK NUMBERS ***
licence"""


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
    "gutenberg.txt": GUTENBERG,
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
    "letter.txt": (r"{\rtf1 one}", "Rich Text"),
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
    modules = {module.name for module in pkgutil.iter_modules(formats.__path__)}
    registered = {each.extract.__module__.rpartition(".")[2] for each in FORMATS}
    assert registered == modules - {"markup", "registry"}
    suffixes = [suffix for each in FORMATS for suffix in each.suffixes]
    assert len(suffixes) == len(set(suffixes))
