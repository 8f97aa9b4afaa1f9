"""TEI from P4 on, with TXM's exports, and other XML."""

import re
from collections.abc import Iterator
from functools import partial

from wordprint.text.annotation import Token
from wordprint.text.read.documents import SAMPLE, Document
from wordprint.text.read.editions.entities import require_known
from wordprint.text.read.editions.headers import plain_text, tei_author
from wordprint.text.read.editions.transcription import JOIN, LINE, Dialect, transcribe
from wordprint.text.read.files import UnreadableError
from wordprint.text.read.formats import html
from wordprint.text.read.formats.markup import XML_ID, Element, all_text, local_name, parse_xml
from wordprint.text.read.formats.office import odt
from wordprint.text.read.options import Options

_OPENING = re.compile(r"\s*<(?:\?xml\s|(?:!DOCTYPE\s+)?(?:TEI|teiCorpus)\b)", re.IGNORECASE)
_TXM = "{http://textometrie.org/1.0}"
_TEXTS = ("TEI", "TEI.2", "teiCorpus", "teiCorpus.2")
_WORDS = ("w", "pc", "tok")
_SKIPPED = {
    *("teiHeader", "front", "back", "facsimile", "standOff", "note", "castList", "fw", "figDesc"),
    *("desc", "del", "surplus", "rt", "rp", "wit", "witDetail", "listApp", "listWit", "metamark"),
    *("ana", "interp", "fs", "spanGrp", "linkGrp", "interpGrp", "certainty", "index"),
}
_INLINE = {
    *("hi", "emph", "foreign", "title", "name", "persName", "placeName", "orgName", "rs", "ref"),
    *("q", "said", "term", "seg", "c", "g", "pc", "date", "num", "mentioned", "soCalled"),
    *("choice", "sic", "corr", "orig", "reg", "abbr", "expan", "ex", "am", "app", "lem", "rdg"),
    *("add", "subst", "supplied", "unclear", "damage", "anchor", "ptr", "milestone", "pb", "m"),
    *("rdgGrp", "ruby", "rb", "mod", "restore", "retrace", "handShift", "w", "tok"),
}
_OPTIONAL = {"stage": "stage", "speaker": "speakers"}
_PREFERRED = ("corr", "reg", "expan", "ex", "lem")
_PAIRS = {"abbr": "expan", "sic": "corr", "orig": "reg"}
_SGML = re.compile(r"<!DOCTYPE|<\w+ \w+=\w[^<>]*>", re.IGNORECASE)
_TAG_ATTRIBUTES = ("pos", "upos", "c5", "ctag", "xpos", "msd", "ana", "type")


def recognises(opening: str) -> bool:
    """Tell whether a text is XML."""
    return _OPENING.match(opening) is not None


def extract(name: str, source: str, options: Options) -> list[Document]:
    """Return the body of each TEI text, or all the text of other XML."""
    try:
        root = parse_xml(name, source)
    except UnreadableError as fault:
        is_lax = "mismatch" in str(fault) or "AttValue" in str(fault)
        if not is_lax or source.lstrip().startswith("<?xml") or not _SGML.search(source, 0, SAMPLE):
            raise
        raise UnreadableError(
            f"{name} is SGML, or XML with tags left open or values unquoted. Convert it to "
            "XML, as OpenSP's osx does, or correct it."
        ) from None
    if local_name(root) == "html":
        documents = [html.shown(root)]
    elif ":opendocument:" in root.tag:
        documents = [odt.body_text(name, root)]
    else:
        dialect = Dialect(partial(_edge, options.treatment.keep, _unread(root)), _tokens, _WORDS)
        texts = list(_texts(root))
        documents = []
        for member, text in enumerate(texts):
            is_member = text is not root
            author = tei_author(text) if is_member or options.header_authors else None
            work = _work(text) if len(texts) > 1 else None
            parts = transcribe(name, text, dialect, options.by)
            documents += [part._replace(work=work, member=member, author=author) for part in parts]
    for document in documents:
        require_known(name, source, document.text)
    for include in root.iter("{http://www.w3.org/2001/XInclude}include"):
        if not any(local_name(above) in _SKIPPED for above in include.iterancestors()):
            raise UnreadableError(
                f"{name}, line {include.sourceline}: part of the text is in another file "
                f"({include.get('href')}), which is never fetched. Give the files themselves."
            )
    is_txm = next(root.iter(_TXM + "form"), None) is not None
    return [each._replace(annotated_as="TXM's TEI") for each in documents] if is_txm else documents


def _texts(element: Element) -> Iterator[Element]:
    members = [child for child in element if local_name(child) in _TEXTS]
    if not members or element.find("{*}text") is not None:
        yield element
    for member in members:
        yield from _texts(member)


def _work(text: Element) -> str:
    title = text.find("{*}teiHeader/{*}fileDesc/{*}titleStmt/{*}title")
    stated = text.get(XML_ID) or text.get("id") or text.get("n")
    return stated or ("" if title is None else plain_text(title)[:60])


def _unread(root: Element) -> set[Element]:
    """Return the alternatives that lose to another, and remove the indentation between them."""
    unread = set()
    for group in root.iter("{*}choice", "{*}app", "{*}rdgGrp"):
        options = [child for child in group if local_name(child) not in {"", *_SKIPPED}]
        if group.get("from") is not None:  # The lemma stands in the text, apart from its variants.
            unread.add(group)
        elif options:
            best = next(filter(_is_preferred, options), options[0])
            unread.update(option for option in options if option is not best)
    for word in {form.getparent() for form in root.iter(_TXM + "form")} - {None}:
        unread.update(word.findall(_TXM + "form")[1:])
        _unindent(word)
    for element in root.iter("{*}choice", "{*}subst", "{*}ruby", "{*}rdgGrp"):
        _unindent(element)
    for element in root.iter(*("{*}" + name for name in _PAIRS)):
        unread.update(_superseded(element))
    for mark in root.iter("{*}am"):
        is_expanded = next(mark.iterancestors("{*}expan"), None) is not None
        if is_expanded or mark.getparent().find("{*}ex") is not None:
            unread.add(mark)
    for citation in root.iter("{*}cit", "{*}epigraph"):
        references = citation.iterchildren("{*}bibl", "{*}biblStruct", "{*}listBibl", "{*}ref")
        unread.update(each for each in references if each.find(".//{*}quote") is None)
    return unread


def _superseded(written: Element) -> list[Element]:
    """Return what is not read of a form that has the editor's in or beside it, without choice."""
    edited = _PAIRS[local_name(written)]
    parent = written.getparent()
    if parent is None or local_name(parent) == "choice":
        return []
    inner = written.find("{*}" + edited)
    if inner is not None or written.get(edited):  # P4 has it in an attribute.
        written.text = written.get(edited) if inner is None else None
        for child in written:
            child.tail = None
        return [child for child in written if child is not inner]
    if local_name(parent) == edited:  # Mostly the letters that were written, with the rest around.
        rest = (parent.text or "") + (written.tail or "")
        return [written] if len(parent) == 1 and _abbreviates(all_text(written), rest) else []
    for first, other in ((written, written.getnext()), (written.getprevious(),) * 2):
        if other is not None and local_name(other) == edited and not (first.tail or "").strip():
            is_whole = other.find("{*}abbr") is None
            if is_whole and (not first.tail or _abbreviates(all_text(written), all_text(other))):
                return [written]
    return []


def _abbreviates(short: str, long: str) -> bool:
    """Tell whether one form starts as the other does, and has only letters of it, in order."""
    letters = "".join(filter(str.isalpha, short.lower()))
    rest = iter(long := long.strip().lower())
    return (
        letters[:1] == long[:1]
        and len(letters) < len(long)
        and all(each in rest for each in letters)
    )


def _unindent(element: Element) -> None:
    element.text = (element.text or "").strip()
    for child in element:
        child.tail = (child.tail or "").strip()


def _is_preferred(option: Element) -> bool:
    name = local_name(option)
    return name in _PREFERRED or (name == "rdgGrp" and any(map(_is_preferred, option)))


def _edge(keep: tuple[str, ...], unread: set[Element], element: Element) -> str | None:
    name = local_name(element)
    if name in _SKIPPED or name in _TEXTS or element in unread:
        return None
    if name in _OPTIONAL and _OPTIONAL[name] not in keep:
        return None
    if element.get("break") == "no" or element.get("type") in ("worddiv", "inWord"):
        return JOIN
    if name in ("lb", "pb", "cb") and element.get("break") != "yes":
        return LINE if name == "pb" else LINE + "\n"
    return "" if name in _INLINE or element.tag == _TXM + "form" else "\n"


def _tokens(word: Element, form: str) -> list[Token]:
    """Return the tokens of an element: for a contraction, the words that it stands for."""
    parts = [child for child in word if local_name(child) in (*_WORDS, "dtok")]
    if parts and not word.get("lemma"):
        return [
            token
            for part in parts
            for token in _tokens(part, part.get("norm") or part.get("form") or part.text or form)
        ]
    given = dict(word.attrib)
    for child in word:
        if local_name(child) in ("ana", "interp"):  # TXM names them as in "#frpos".
            kind = child.get("type", "").lower()
            key = "lemma" if kind.endswith("lemma") else "pos" if kind.endswith("pos") else ""
            given.setdefault(key, (child.text or "").strip())
    tag = next((given[key] for key in _TAG_ATTRIBUTES if given.get(key)), "")
    tag = tag.partition("|")[0].removeprefix("UPosTag=") if "UPosTag=" in tag else tag.lstrip("#")
    if local_name(word) == "pc" and not any(key in given for key in _TAG_ATTRIBUTES[:-2]):
        tag = "PUNCT"
    lemma = given.get("lemma") or given.get("hw") or ""
    return [Token(form, "" if lemma == "<unknown>" else lemma, tag)]
