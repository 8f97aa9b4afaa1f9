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
_KANA = "のにはをたとがでてしいなかるらっれすまもうこだりんくあきそンスルトー。、"
_LATIN_PAGES = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "iso8859-2": _CENTRAL,
    "cp1254": ("çğıöşüâİ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
}
_ALPHABET_PAGES = {
    "cp1251": _CYRILLIC,
    "cp1253": _GREEK,
    "koi8-r": _CYRILLIC,
    "cp866": _CYRILLIC,
    "iso8859-5": _CYRILLIC,
    "iso8859-7": _GREEK,
    "cp1255": ("יוהלאמרתבשנםעד",),
    "cp1256": ("اليمونهرتبعأةدف",),
}
_HAN = "的一是不了在人有我他之以也而中大上子曰道你她天下去到就和都得那又者其所生年日。，、"
_EAST_ASIAN_PAGES = {
    "gb18030": (_HAN + "这个们来为说着时么见",),
    "big5": (_HAN + "這個們來為說著時麼見",),
    "cp932": (_KANA,),
    "euc_jp": (_KANA,),
    "cp949": ("이다는의에을가고하지한로은기서사그를도리아나어자시수대있었들",),
}
_EAST_ASIAN_WEIGHT = 2.5  # Among thousands of characters, the commonest cover less of a text.
_MARKS = "‘’“”„«»–—…\xa0\xad£€°§©·"
_FEWEST_BYTES = 24  # Below this, bytes that fit no language say nothing.
_SAMPLE_BYTES = 50_000


def guess_code_page(data: bytes) -> str | None:
    """Return the likeliest encoding of bytes that are not UTF-8, or None if none fits."""
    data = _sample(data)
    unusual = len(data) - len(data.decode("ascii", errors="ignore"))
    # In Latin script the bytes beyond ASCII are few, and stand alone or in pairs.
    in_runs = 4 * len(re.findall(rb"[\x80-\xff]{4}", data))
    if unusual > max(0.35 * len(data), 3) or in_runs > unusual / 2:
        fits = {page: _fit(data, page, letters) for page, letters in _ALPHABET_PAGES.items()}
        for page, commonest in _EAST_ASIAN_PAGES.items():
            fits[page] = _fit(data, page, commonest) * _EAST_ASIAN_WEIGHT
        best = max(fits, key=fits.__getitem__)
        if fits[best] >= 0.6:
            return best
        if in_runs > unusual / 4:
            return _detect(data) if unusual >= _FEWEST_BYTES else None
    fits = {page: _fit(data, page, letters, _MARKS) for page, letters in _LATIN_PAGES.items()}
    best = max(fits, key=fits.__getitem__)
    # A loan word or a foreign name should not outvote by far the commonest code page.
    margin = 0.9 if unusual < 200 else 0.97
    if fits["cp1252"] >= margin * fits[best] >= 0 or (fits["cp1252"] >= 0 and fits[best] < 0.7):
        return "cp1252"
    return best if fits[best] >= 0.4 else _detect(data)


def _sample(data: bytes) -> bytes:
    """Return whole lines that are not ASCII, from all through the file."""
    lines = [line for line in data.splitlines() if not line.isascii()]
    return b"\n".join(lines[:: sum(map(len, lines)) // _SAMPLE_BYTES + 1])


def _fit(data: bytes, page: str, alphabets: tuple[str, ...], marks: str = "«»–—’") -> float:
    """Return the share of the non-ASCII characters that belong to one of the alphabets."""
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        return -1.0
    seen = Counter("".join(re.findall(r"[^\x00-\x7f]+", text)))
    # Within a word, quotation marks and capitals are the sign of a wrong reading.
    misplaced = len(re.findall(r"[a-z](?:[“”„«»‘£€°§©][a-z]|[À-ÖØ-Þ])", text))
    misplaced += 2 * len(re.findall("[а-яά-ώ][Ѐ-ЯΆ-Ϋ]|[A-Za-z][Ά-џ]", text))
    letters = max(
        sum(seen[letter] for letter in alphabet)
        + 0.8 * sum(seen[capital] for capital in set(alphabet.upper()) - set(alphabet))
        for alphabet in alphabets
    )
    return max(sum(seen[mark] for mark in marks) + letters - misplaced, 0) / max(seen.total(), 1)


def _detect(data: bytes) -> str | None:
    import charset_normalizer

    pages = [*_ALPHABET_PAGES, *_EAST_ASIAN_PAGES, "cp874"]
    best = charset_normalizer.from_bytes(data, cp_isolation=pages).best()
    return None if best is None else best.encoding
