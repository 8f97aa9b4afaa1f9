"""Subtitles: SubRip, WebVTT, SubViewer, MicroDVD and SubStation Alpha."""

import html
import re
from collections.abc import Iterator

from wordprint.text.origins import LeftOut
from wordprint.text.read.documents import Document, lines_of
from wordprint.text.read.files import UnreadableError

_TIME = r"(?:\d{1,3}:)?\d\d?:\d\d?(?:[.,:]\d{1,3})?"
_TIMING = re.compile(rf"[ \t]*{_TIME}(?: *--?> *{_TIME}.*|,{_TIME}\s*$)")
_FRAMES = re.compile(r"\{\d+\}\{\d*\}")
_OPENING = re.compile(
    rf"\s*+(?:WEBVTT\b|\[Script Info\]|{_FRAMES.pattern}"
    rf"|(?:\d+\s++)?{_TIME}(?: *--> *|(?<=\.\d{{3}}),){_TIME})"
)
_VTT_BLOCK = re.compile(r"(?:NOTE|STYLE|REGION)(?:\s|$)")
_WORD_TIME = re.compile(rf"<{_TIME}>")
_STYLE = re.compile(r"<rt>[^<]*|</?[A-Za-z\d][^<>\n]*>|\{[^{}\n]*\}")
_SOUND = re.compile(r"\[[^\[\]]{0,200}\]|^[- ]*\([^()]{0,200}\)", re.MULTILINE)
_SPEAKER = re.compile(r"^[- ]*[A-Z][A-Z\d .']{1,30}:(?=\s)", re.MULTILINE)


def recognises(opening: str) -> bool:
    """Tell whether a text starts with a header or a cue."""
    return _OPENING.match(opening) is not None


def extract(name: str, source: str) -> Document:
    """Return the spoken lines, without times, styles, speakers' labels and described sounds."""
    lines = lines_of(source)
    cues = list(_events(lines) if "[Events]" in source else _cues(lines))
    if not cues:
        raise UnreadableError(f"{name} has no subtitles with times. If it is plain, name it .txt.")
    spoken = [html.unescape(_STYLE.sub("", cue)).strip() for cue in cues]
    if _WORD_TIME.search(source):  # Captions that roll show each line again above the next.
        spoken = [
            line
            for at, line in enumerate(spoken)
            if line and line not in spoken[max(at - 2, 0) : at]
        ]
    text = "\n".join(spoken)
    left_out = LeftOut()
    for what, pattern in (("sounds", _SOUND), ("speakers", _SPEAKER)):
        left_out.add(what, " ".join(pattern.findall(text)))
        text = pattern.sub("", text)
    return Document.of("\n".join(filter(None, map(str.strip, text.split("\n")))), left_out)


def _cues(lines: list[str]) -> Iterator[str]:
    """Yield the lines that follow a timing, up to the next cue's name or number, or a comment."""
    in_cue = False
    for before, line, after in zip(["", *lines], lines, [*lines[1:], ""], strict=False):
        starts_block = not before.strip()
        if frames := _FRAMES.match(line):
            yield from line[frames.end() :].split("|")
        elif _TIMING.match(line):
            in_cue = True
        elif starts_block and _VTT_BLOCK.match(line):
            in_cue = False
        elif _TIMING.match(after) and (line.strip().isdecimal() or not before):
            continue
        elif in_cue and line.strip():
            yield line.replace("[br]", "\n")


def _events(lines: list[str]) -> Iterator[str]:
    """Yield the last field of each line of dialogue, which alone may hold commas."""
    commas = 9
    for line in lines:
        kind, _, fields = line.strip().partition(":")
        if kind == "Format":
            commas = fields.count(",")
        elif kind == "Dialogue" and not re.search(r"\\p[1-9]", fields):  # That is a drawing.
            yield re.sub(r"\\[Nn]", "\n", fields.split(",", commas)[-1]).replace("\\h", " ")
