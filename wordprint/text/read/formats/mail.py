"""E-mail, as one message or an mbox of many: each sender's own words."""

import email
import re
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header, make_header
from email.message import Message
from email.utils import parseaddr
from typing import Any

from wordprint.text.origins import LeftOut, Origin
from wordprint.text.read.decoding import Decoder
from wordprint.text.read.documents import Document
from wordprint.text.read.files import File, UnreadableError
from wordprint.text.read.formats import html
from wordprint.text.read.formats.markup import MAX_DEPTH, too_deep
from wordprint.text.typography import with_newlines

_FIELD = rb"[A-Za-z][\w.-]{0,60}+:[^\n]*+\n(?:[ \t][^\n]++\n)*+"
_ENVELOPE = rb"From \S[^\n]*? \d\d?:\d\d[^\n]*+\n"
# A memo or a story may start "From:" too, but has no address there and no further fields.
_OPENING = re.compile(
    rb"(?i)(?:%b)?(?=(?:%b){3})(?:%b)*?From:[^\n]*?\S(?:@| at )\S" % (_ENVELOPE, _FIELD, _FIELD)
)
_SEPARATOR = re.compile(rb"(?m)^%b(?=%b)" % (_ENVELOPE, _FIELD))
_WROTE = (
    r"wrote|writes|schrieb|écrit|escribió|scritto|schreef|escreveu|skrev|napisał|пишет|писал|写道"
)
_ATTRIBUTION = re.compile(rf"(?i)(?:\b(?:{_WROTE})|\S@\S|\d:\d\d).*[:：]\s*$")
_DATED = re.compile(r"(?:On|Am|Le|El|Il|Op|Em|In article) .*\d")
_QUOTED = re.compile(r"[ \t]*(?:[A-Z]{2,3})?>")
_REST = {
    "quoted lines": re.compile(
        r"(?im)^[ \t]*(?:-{2,} ?(?:Original|Forwarded|Ursprüngliche|Weitergeleitete"
        r"|Message (?:d'origine|transféré)|Mensaje (?:original|reenviado))\b.*"
        r"|Begin forwarded message:"
        r"|(?:_{10,}\s+)?\*?(?:From|Von|De|Van|Da|От) ?:.*\n(?:.*\n)?"
        r"\*?(?:Sent|Date|To|Gesendet|Envoyé|Enviado(?: el)?|Verzonden|Inviato|Отправлено) ?:.*)$"
    ),
    "signature": re.compile(
        r"(?m)^(?:-- +|--(?=(?:\n.*){0,12}\Z)|-----BEGIN PGP SIGNATURE-----"
        r"|Sent from my [\w ]{1,30}|Get Outlook for \w+.*"
        r"|_{20,}\n.* mailing list|-+ next part -+)$"
    ),
}
_SIGNED = re.compile(r"-----BEGIN PGP SIGNED MESSAGE-----\n(?:.+\n)*")
_HTML_REST = re.compile(r"""(?i)<\w+ [^<>]*id=["']?(?:divRplyFwdMsg|appendonsend)""")
_HTML_QUOTED = re.compile(
    r"^blockquote\b|gmail_(?:quote|attr|signature)|moz-(?:cite-prefix|signature)|yahoo_quoted"
)


def recognises(start: bytes) -> bool:
    """Tell whether a file starts with the fields of a message."""
    return b":" in start[:100] and _OPENING.match(start) is not None


def extract(file: File, decoder: Decoder) -> list[Document]:
    """Return a document for each message, with its sender as the author."""
    data = file.data
    if b"\0" in data[:8]:  # Saved again as UTF-16.
        data = decoder.decode(file).encode()
    data = data.removeprefix(b"\xef\xbb\xbf").lstrip().replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    is_mbox = _SEPARATOR.match(data) is not None
    sources = _SEPARATOR.split(data)[1:] if is_mbox else [data]
    names: dict[str, str] = {}
    senders = []
    documents = []
    for at, source in enumerate(sources):
        try:
            message = email.message_from_bytes(
                re.sub(rb"(?m)^>(>*From )", rb"\1", source) if is_mbox else source
            )
            _require_shallow(file.name, message)
            left_out = LeftOut()
            text = _own_words(_body(file.name, message, decoder, left_out), left_out)
        except RecursionError:
            raise too_deep(file.name) from None
        if "from" not in message and not is_mbox:
            raise UnreadableError(
                f"{file.name} is not e-mail: it has no From. If it is plain, name it .txt."
            )
        name, address = _sender(message)
        senders.append(address or name)
        if name:
            names.setdefault(address or name, name)
        origin = Origin(title=_field(message, "subject"), left_out=left_out)
        documents.append(
            Document(text, origin=origin, work="" if len(sources) > 1 else None, member=at)
        )
    return [
        each._replace(author=names.get(key, key) or None)
        for each, key in zip(documents, senders, strict=True)
    ]


def _field(message: Message, name: str) -> str:
    """Return a field with its encoded words, or its bare UTF-8, as characters."""
    raw = next((value for key, value in message.raw_items() if key.lower() == name), "")
    text = " ".join(raw.encode(errors="surrogateescape").decode(errors="replace").split())
    with suppress(LookupError, ValueError, HeaderParseError):
        return str(make_header(decode_header(text))) if "=?" in text else text
    return text


def _sender(message: Message) -> tuple[str, str]:
    """Return the name and the address, which archives write as "ash at example.org (Ash)"."""
    field = re.sub(r"^(\S+) at (\S+\.\S+)", r"\1@\2", _field(message, "from"))
    if parts := re.fullmatch(r"([^<>]*)<([^<>]*)>", field):  # Decoded, a name may have a comma.
        return parts[1].strip("\"' "), parts[2].lower()
    name, address = parseaddr(field) if "@" in field else (field, "")
    return name, address.lower()


def _require_shallow(name: str, message: Message) -> None:
    parts: list[Any] = [message]
    for _ in range(MAX_DEPTH):
        parts = [inner for part in parts if part.is_multipart() for inner in part.get_payload()]
        if not parts:
            return
    raise too_deep(name)


def _body(name: str, part: Message, decoder: Decoder, left_out: LeftOut) -> str:
    """Return a message's text once, without attachments and enclosed messages."""
    kind = part.get_content_type()
    if part.get_content_disposition() == "attachment":
        return ""
    if kind.startswith("multipart/"):
        parts = [each for each in part.get_payload() if isinstance(each, Message)]
        if not parts:
            raise UnreadableError(f"{name} has a message whose parts are lost. Export it again.")
        if kind == "multipart/alternative":
            parts.sort(key=lambda each: each.get_content_type() != "text/plain")
        texts = filter(str.strip, (_body(name, each, decoder, left_out) for each in parts))
        return "\n".join(texts) if kind == "multipart/mixed" else next(texts, "")
    if transfer := str(part.get("content-transfer-encoding", "")).strip().lower():
        part.replace_header("content-transfer-encoding", transfer)  # The library trims no spaces.
    if transfer == "quoted-printable" and (written := str(part.get_payload())).isascii():
        part.set_payload(re.sub(r"(?m)=[ \t]+$", "=", written))
    data = part.get_payload(decode=True)
    if kind not in ("text/plain", "text/html") or not isinstance(data, bytes):
        return ""
    text = with_newlines(decoder.decode_part(File(name, data), part.get_content_charset()))
    if kind == "text/html":
        page = html.extract(name, _HTML_REST.split(text)[0], _HTML_QUOTED)
        left_out.update(page.origin.left_out)
        return page.text
    is_flowed = str(part.get_param("delsp")).lower() == "yes"  # Lines may break inside words.
    return re.sub(r"(?m)^(?!>|-- $)(.*) \n(?!>)", r"\1", text) if is_flowed else text


def _own_words(text: str, left_out: LeftOut) -> str:
    """Return a body without what it quotes, the lines that introduce that, and its signature."""
    text = _SIGNED.sub("", text)
    for what, pattern in _REST.items():
        if rest := pattern.search(text):
            left_out.add(what, text[rest.start() :])
            text = text[: rest.start()]
    kept: list[str] = []
    quoted = []
    is_quoting = False
    for line in [*text.split("\n"), None]:
        starts = line is None or _QUOTED.match(line) is not None  # In HTML the quote is gone.
        if starts and not is_quoting:
            while kept and not kept[-1].strip():
                kept.pop()
            if kept and _ATTRIBUTION.search(kept[-1][-300:]) and (line or _DATED.match(kept[-1])):
                quoted.append(kept.pop())
                if kept and _DATED.match(kept[-1]) and not _DATED.match(quoted[-1]):
                    quoted.append(kept.pop())  # It was wrapped.
        (quoted if starts else kept).append(line or "")
        is_quoting = starts
    left_out.add("quoted lines", " ".join(quoted))
    return "\n".join(kept)
