"""Word documents."""

from wordprint.text.read.decoding import Decoder
from wordprint.text.read.files import Archive
from wordprint.text.read.formats.markup import flatten, local_name, parse_xml

_BODIES = ("word/document.xml", "word/document2.xml")
_SKIPPED = {"del", "moveFrom", "instrText", "pPr", "rPr", "Fallback", "rt", "drawing", "pict"}
_EDGES = {"p": "\n", "br": "\n", "cr": "\n", "tab": " ", "noBreakHyphen": "-"}


def recognises(archive: Archive) -> bool:
    """Tell whether a zip is a Word document."""
    return any(body in archive for body in _BODIES)


def extract(archive: Archive, decoder: Decoder) -> str:
    """Read the body as it shows with all tracked changes accepted."""
    root = parse_xml(*archive.read(next(body for body in _BODIES if body in archive)))
    for element in root.iter():
        name = local_name(element)
        element.tail = None
        element.text = element.text if name == "t" else _EDGES.get(name)
    return flatten(root, lambda element: None if local_name(element) in _SKIPPED else "")
