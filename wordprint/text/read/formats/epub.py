"""EPUB books."""

import posixpath
from urllib.parse import unquote

from wordprint.text.read.decoding import Decoder
from wordprint.text.read.files import Archive, UnreadableError
from wordprint.text.read.formats import html
from wordprint.text.read.formats.markup import (
    parse_xml,
)

_CONTAINER = "META-INF/container.xml"


def recognises(archive: Archive) -> bool:
    """Tell whether a zip is an EPUB."""
    return _CONTAINER in archive


def extract(archive: Archive, decoder: Decoder) -> str:
    """Read the chapters in the order of the spine."""
    container = parse_xml(*archive.read(_CONTAINER))
    package_path = next((e.get("full-path", "") for e in container.iter("{*}rootfile")), "")
    package = parse_xml(*archive.read(package_path))
    items = {item.get("id"): item for item in package.iter("{*}item")}
    locked = set()
    if "META-INF/encryption.xml" in archive:
        encryption = parse_xml(*archive.read("META-INF/encryption.xml"))
        locked = {unquote(e.get("URI", "")) for e in encryption.iter("{*}CipherReference")}
    chapters = []
    for reference in package.iter("{*}itemref"):
        item = items.get(reference.get("idref"))
        if item is None:
            raise UnreadableError(f"{archive.name} lacks one of its chapters. Export it again.")
        if reference.get("linear") == "no" or "nav" in item.get("properties", "").split():
            continue
        path = posixpath.join(posixpath.dirname(package_path), unquote(item.get("href", "")))
        if posixpath.normpath(path) in locked:
            raise UnreadableError(f"{archive.name} is locked with DRM. Use an unlocked edition.")
        chapter = archive.read(posixpath.normpath(path))
        chapters.append(html.extract(chapter.name, decoder.decode(chapter, markup=True)))
    return "\n".join(chapters)
