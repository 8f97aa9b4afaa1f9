"""EPUB books."""

import posixpath
import re
from urllib.parse import unquote

from wordprint.text.origins import LeftOut
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.documents import Document
from wordprint.text.read.files import Archive, UnreadableError
from wordprint.text.read.formats import html
from wordprint.text.read.formats.markup import Element, parse_xml

_PUBLISHERS = html.PUBLISHERS | {"title-page", "notes"}  # With the names of EPUB 2.
_LONGEST_PART = 20_000
_CONTAINER = "META-INF/container.xml"


def recognises(archive: Archive) -> bool:
    """Tell whether a zip is an EPUB."""
    return _CONTAINER in archive


def extract(archive: Archive, decoder: Decoder) -> Document:
    """Read the chapters in the order of the spine, without the publisher's parts."""
    container = parse_xml(*archive.read(_CONTAINER))
    package_path = next((e.get("full-path", "") for e in container.iter("{*}rootfile")), "")
    package = parse_xml(*archive.read(package_path))
    items = {item.get("id"): item for item in package.iter("{*}item")}
    locked = set()
    if "META-INF/encryption.xml" in archive:
        encryption = parse_xml(*archive.read("META-INF/encryption.xml"))
        locked = {unquote(e.get("URI", "")) for e in encryption.iter("{*}CipherReference")}
    chapters = {}
    for reference in package.iter("{*}itemref"):
        item = items.get(reference.get("idref"))
        if item is None:
            raise UnreadableError(f"{archive.name} lacks one of its chapters. Export it again.")
        if reference.get("linear") == "no" or "nav" in item.get("properties", "").split():
            continue
        path = _resolved(package_path, item.get("href", ""))
        if path in locked:
            raise UnreadableError(f"{archive.name} is locked with DRM. Use an unlocked edition.")
        if not item.get("media-type", "").startswith("image/"):
            chapter = archive.read(path)
            chapters[path] = html.extract(chapter.name, decoder.decode(chapter, markup=True))
    parts = _landmarks(archive, package_path, package)
    size = sum(len(chapter.text) for chapter in chapters.values())
    left_out = LeftOut()
    texts = []
    for path, page in chapters.items():
        text = page.text
        left_out.update(page.origin.left_out)
        # A table of contents may share its file with the book.
        if parts.get(path) in _PUBLISHERS and len(text) < min(size / 2, _LONGEST_PART):
            left_out.add(parts[path], text)
        else:
            texts.append(text)
    return Document.of("\n".join(filter(None, texts)), left_out)


def _resolved(base: str, address: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(base), unquote(address)))


def _landmarks(archive: Archive, path: str, package: Element) -> dict[str, str]:
    """Return what the guide or the landmarks call each whole file. Where text starts, that wins."""
    named = [
        (path, each.get("href", ""), each.get("type", "")) for each in package.iter("{*}reference")
    ]
    for item in package.iter("{*}item"):
        nav = _resolved(path, item.get("href", ""))
        if "nav" in item.get("properties", "").split() and nav in archive:
            for link in re.findall(r"<a\s[^<>]*>", archive.read(nav).data.decode(errors="replace")):
                given = dict(re.findall(r"""(href|epub:type)\s*=\s*["']([^"']*)""", link))
                named.append((nav, given.get("href", ""), given.get("epub:type", "")))
    parts = {_resolved(base, address): kind for base, address, kind in named if kind}
    starts = (each for each in named if each[2] in ("text", "bodymatter"))
    return parts | {
        _resolved(base, address.partition("#")[0]): kind for base, address, kind in starts
    }
