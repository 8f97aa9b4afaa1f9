"""Word documents."""

from wordprint.text.origins import LeftOut
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.documents import Document
from wordprint.text.read.files import Archive
from wordprint.text.read.formats.markup import Element, all_text, flatten, local_name, parse_xml

_BODIES = ("word/document.xml", "word/document2.xml")
_SKIPPED = {"del", "moveFrom", "instrText", "pPr", "rPr", "rt", "oMath", "txbxContent"}
_EDGES = {"br": "\n", "cr": "\n", "tab": " ", "ptab": " ", "noBreakHyphen": "-"}
_IMPORTED = "Part of {} is an imported file, which is not read. Open it in Word and save it again."


def recognises(archive: Archive) -> bool:
    """Tell whether a zip is a Word document."""
    return any(body in archive for body in _BODIES)


def extract(archive: Archive, decoder: Decoder) -> Document:
    """Read the body as it shows with all tracked changes accepted."""
    root = parse_xml(*archive.read(next(body for body in _BODIES if body in archive)))
    for choice in list(root.iter("{*}AlternateContent")):
        del choice[1:]  # Each alternative holds the same content.
    for element in root.iter():
        name = local_name(element)
        element.text = element.text if name == "t" else _EDGES.get(name)
        element.tail = "\n" if name == "p" and not _runs_on(element) else None
    boxes = (
        flatten(box, _edge)
        for box in root.iter("{*}txbxContent")
        if next(box.iterancestors("{*}del", "{*}moveFrom"), None) is None
    )
    left_out = LeftOut()
    for part in ("footnotes", "endnotes", "comments"):
        if f"word/{part}.xml" in archive:
            notes = parse_xml(*archive.read(f"word/{part}.xml"))
            left_out.add(part, " ".join(map(all_text, notes.iter("{*}p"))))
    document = Document.of_body(flatten(root, _edge), "\n".join(boxes), left_out)
    is_whole = root.find(".//{*}altChunk") is None
    return document if is_whole else document._replace(notes=((_IMPORTED, archive.name),))


def _setting(element: Element, path: str, name: str = "val") -> str | None:
    """Return an attribute of a property: "" if it is not stated, None without the property."""
    found = element.find(path)
    if found is None:
        return None
    return next((value for key, value in found.items() if key.rpartition("}")[2] == name), "")


def _runs_on(paragraph: Element) -> bool:
    """Tell whether a paragraph is a drop cap, or its end has been deleted."""
    is_capital = _setting(paragraph, "{*}pPr/{*}framePr", "dropCap") in ("drop", "margin")
    return is_capital or paragraph.find("{*}pPr/{*}rPr/{*}del") is not None


def _edge(element: Element) -> str | None:
    name = local_name(element)
    is_hidden = name == "r" and _setting(element, "{*}rPr/{*}vanish") in ("", "1", "true", "on")
    gallery = name == "sdt" and _setting(element, "{*}sdtPr/{*}docPartObj/{*}docPartGallery")
    return None if name in _SKIPPED or is_hidden or gallery == "Table of Contents" else ""
