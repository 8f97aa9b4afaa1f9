"""OSIS, in which scripture is published."""

from functools import partial

from lxml import etree

from wordprint.text.annotation import Token
from wordprint.text.read.documents import Document
from wordprint.text.read.editions.entities import require_known
from wordprint.text.read.editions.headers import joint_name
from wordprint.text.read.editions.transcription import Dialect, transcribe
from wordprint.text.read.formats.markup import Element, has_root, local_name, parse_xml
from wordprint.text.read.options import Options

_SKIPPED = {"header", "note", "figure", "index", "rdg", "rdgGroup", "titlePage", "castList"}
_INLINE = {
    *("w", "seg", "divineName", "transChange", "q", "hi", "name", "foreign", "milestone", "a"),
    *("abbr", "date", "inscription", "mentioned", "reference"),
}


def recognises(opening: str) -> bool:
    """Tell whether a text is OSIS."""
    return has_root(opening, "osis")


def extract(name: str, source: str, options: Options) -> list[Document]:
    """Return the verses, and those titles that are marked as canonical."""
    root = parse_xml(name, source)
    work = root.find(".//{*}header/{*}work")
    creators = [] if work is None or not options.header_authors else work.findall("{*}creator")
    author = joint_name([each for each in creators if each.get("role", "aut") == "aut"])
    if next(root.iter("{*}verse"), None) is not None:
        _keep_only_verses(root)
    for word in root.iter("{*}w"):
        word.text = (word.text or "").replace("/", "")  # It parts the morphemes of Hebrew words.
    dialect = Dialect(partial(_edge, "speakers" in options.treatment.keep), _tokens, ("w",))
    documents = transcribe(name, root, dialect, options.by)
    for document in documents:
        require_known(name, source, document.text)
    return [document._replace(author=author) for document in documents]


def _keep_only_verses(root: Element) -> None:
    """Remove all text outside the verses, which are elements or lie between two milestones."""
    depth = 0
    between = False
    for event, element in etree.iterwalk(root, events=("start", "end", "comment", "pi")):
        name = local_name(element)
        is_milestone = name == "verse" and not (len(element) or element.text)
        if is_milestone:
            between = not element.get("eID")
        elif name in ("verse", "speaker") or (
            name == "title" and element.get("canonical") == "true"
        ):
            depth += 1 if event == "start" else -1
        if not (depth or between):
            setattr(element, "text" if event == "start" else "tail", "")


def _edge(keeps_speakers: bool, element: Element) -> str | None:
    name = local_name(element)
    if name in _SKIPPED or (name == "speaker" and not keeps_speakers):
        return None
    if name == "title" and element.get("canonical") != "true":
        return None
    return "" if name in _INLINE else "\n"


def _tokens(word: Element, form: str) -> list[Token]:
    """Return a word's annotation, without the scheme's name in front as in ``strong:G3056``."""
    lemma, tag = (
        " ".join(value.rpartition(":")[2] for value in word.get(key, "").split())
        for key in ("lemma", "morph")
    )
    return [Token(form, lemma, tag)]
