"""OpenDocument text, as LibreOffice saves it."""

from wordprint.text.origins import LeftOut
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.documents import Document
from wordprint.text.read.files import Archive, UnreadableError
from wordprint.text.read.formats.markup import Element, flatten, local_name, parse_xml

_CONTENT = "content.xml"
_MANIFEST = "META-INF/manifest.xml"
_SKIPPED = {
    *("note", "annotation", "tracked-changes", "deletion", "ruby-text", "frame", "custom-shape"),
    *("table-of-content", "alphabetical-index", "illustration-index", "table-index", "forms"),
    *("number", "page-number", "hidden-text", "script", "g", "title", "desc"),
}
_EDGES = {"p": "\n", "h": "\n", "line-break": "\n"}


def recognises(archive: Archive) -> bool:
    """Tell whether a zip is an OpenDocument text, rather than a spreadsheet or slides."""
    if "mimetype" in archive:
        return archive.read("mimetype").data.startswith(b"application/vnd.oasis.opendocument.text")
    return _CONTENT in archive and _MANIFEST in archive


def extract(archive: Archive, decoder: Decoder) -> Document:
    """Read the body with tracked changes accepted, without notes and comments."""
    if _MANIFEST in archive and b"encryption-data" in archive.read(_MANIFEST).data:
        raise UnreadableError(f"{archive.name} needs a password. Save it without one.")
    return body_text(archive.name, parse_xml(*archive.read(_CONTENT)))


def body_text(name: str, root: Element) -> Document:
    """Read the content of an ODT, or all of a flat one, once it has been parsed."""
    body = root.find("{*}body/{*}text")
    if body is None:
        raise UnreadableError(f"{name} has no body of text. Save it again as ODT.")
    for element in body.iter("{*}s", "{*}tab"):
        element.text = " "
    boxes = "\n".join(flatten(box, _edge) for box in body.iter("{*}text-box", "{*}custom-shape"))
    for frame in list(body.iter("{*}frame", "{*}custom-shape")):
        frame.clear(keep_tail=True)
    left_out = LeftOut()
    return Document.of_body(flatten(body, _edge, left_out), boxes, left_out)


def _edge(element: Element) -> str | None:
    name = local_name(element)
    return None if name in _SKIPPED else _EDGES.get(name, "")
