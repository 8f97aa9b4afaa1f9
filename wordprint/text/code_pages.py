"""Guessing a legacy code page.

charset-normalizer judges by the commonest letters, which the Latin code pages share, and needs a
few lines to go on. So a reading that fits one language's own letters well is tried first.
"""

import re
from collections import Counter

_WESTERN = (
    "àâçéèêëîïôùûüœ",
    "äöüßé",
    "áéíóúñü¿¡ºª",
    "áâãàçéêíóôõúºª",
    "àèéìòùíóúçï",
    "åäöæøé",
    "áðéíóúýþæö",
)
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäôľĺ", "áéíóöőúüű", "čćđšž", "ăâîşţ")
# Other alphabets share the same bytes, so only their commonest letters tell them apart.
_CYRILLIC = ("оеаинтсрвлкмдпуяыьіъ",)
_GREEK = ("αοιετνηυσςρπκμλάέίόήύ",)
_KANA = "".join(map(chr, range(0x3041, 0x30FD)))
_LATIN_PAGES = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "iso8859-2": _CENTRAL,
    "cp1254": ("çğıöşüâİ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
}
_OTHER_PAGES = {
    "cp1251": _CYRILLIC,
    "cp1253": _GREEK,
    "koi8-r": _CYRILLIC,
    "cp866": _CYRILLIC,
    "iso8859-5": _CYRILLIC,
    "iso8859-7": _GREEK,
    "cp1255": ("יוהלאמרתבשנםעד",),
    "cp1256": ("اليمونهرتبعأةدف",),
    "cp932": (_KANA,),
    "euc-jp": (_KANA,),
}
_EAST_ASIAN_PAGES = ["gb18030", "big5", "cp932", "euc_jp", "cp949", "cp874"]
_MARKS = "‘’“”„«»–—…\xa0\xad£€°§©·、。「」"
_SAMPLE_BYTES = 50_000


def guess_code_page(data: bytes) -> str | None:
    """Return the likeliest encoding of bytes that are not UTF-8, or None if none fits."""
    runs = re.findall(rb"[A-Za-z]?[\x80-\xff]+[A-Za-z]?", data)[:_SAMPLE_BYTES]
    unusual = sum(len(run.translate(None, bytes(range(128)))) for run in runs)
    in_long_runs = sum(len(run) for run in runs if len(run) > 3 and min(run[0], run[-1]) > 127)
    is_latin = in_long_runs < 0.25 * unusual
    pages = _LATIN_PAGES if is_latin else _OTHER_PAGES
    fits = {page: _fit(data, page, alphabets) for page, alphabets in pages.items()}
    # A loan word or a foreign name should not outvote by far the commonest code page.
    if is_latin and fits["cp1252"] >= max(0.9 * max(fits.values()), 0):
        return "cp1252"
    best = max(fits, key=fits.__getitem__)
    if fits[best] >= 0.68:
        return best
    return _detect(data) or (best if fits[best] >= 0.4 else _western(data) if is_latin else None)


def _fit(data: bytes, page: str, alphabets: tuple[str, ...]) -> float:
    """Return the share of the non-ASCII characters that belong to one of the alphabets."""
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        return -1.0
    seen = Counter("".join(re.findall(r"[^\x00-\x7f]+", text)[:_SAMPLE_BYTES]))
    # Within a word, quotation marks and capitals are the sign of a wrong reading.
    misplaced = len(re.findall(r"[a-z](?:[“”„«»‘£€°§©][a-z]|[À-ÖØ-Þ])", text[:_SAMPLE_BYTES]))
    marks = sum(seen[mark] for mark in _MARKS)
    letters = max(
        sum(seen[letter] for letter in alphabet)
        + 0.8 * sum(seen[capital] for capital in set(alphabet.upper()) - set(alphabet))
        for alphabet in alphabets
    )
    return max(marks + letters - misplaced, 0) / max(seen.total(), 1)


def _detect(data: bytes) -> str | None:
    import charset_normalizer

    best = charset_normalizer.from_bytes(data, cp_isolation=_EAST_ASIAN_PAGES).best()
    if best is None or not best.coherence:
        best = (
            charset_normalizer.from_bytes(data, cp_isolation=_EAST_ASIAN_PAGES[:1]).best() or best
        )
    return None if best is None else best.encoding


def _western(data: bytes) -> str | None:
    return "cp1252" if _fit(data, "cp1252", _WESTERN) >= 0 else None
