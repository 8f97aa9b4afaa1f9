"""The table of what was read."""

import pandas as pd

from wordprint.text.corpus import Corpus
from wordprint.text.tokens import word_spans

_COLUMNS = [
    "document",
    "title",
    "format",
    "author",
    "words",
    "first_words",
    "last_words",
    "left_out",
    "notes",
]
_SHOWN = 40  # Characters at each end.


def overview(*corpora: Corpus) -> pd.DataFrame:
    """Return a row for each document, to check that what was read is the text.

    Parameters
    ----------
    *corpora : Corpus
        As `read_corpus` gives them, whole or cut.

    Returns
    -------
    pandas.DataFrame
        The columns are ``document``, ``title``, ``format``, ``author``, ``words``,
        ``first_words``, ``last_words``, ``left_out`` with the number of words of each kind, and
        ``notes`` on what was mended or is doubtful.

    Examples
    --------
    >>> from wordprint import read_corpus
    >>> overview(read_corpus({"Ash_Tide": "The tide came in."})).loc[0, "words"].item()
    4
    """
    rows = []
    for corpus in corpora:
        columns = corpus.ids, corpus.authors, corpus.texts, corpus._each_origin()
        for name, author, text, origin in zip(*columns, strict=True):
            words = len(word_spans(text, corpus._treatment.segmented)[0])
            left_out = ", ".join(f"{what} ({size:,})" for what, size in origin.left_out.items())
            notes = [f"Mended {', '.join(origin.mended)}"] if origin.mended else []
            notes += [origin.doubt[0].rstrip(",")] if origin.doubt else []
            about = name, origin.title, origin.format, author or "", words
            rows.append((*about, *_ends(text), left_out, ". ".join(notes)))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _ends(text: str) -> tuple[str, str]:
    """Return the first and last words, whole unless the script has no spaces."""
    first, last = (" ".join(end.split()) for end in (text[: 10 * _SHOWN], text[-10 * _SHOWN :]))
    if len(first) <= _SHOWN:
        return first, last
    first, last = first[:_SHOWN], last[-_SHOWN:]
    return first.rpartition(" ")[0] or first, last.partition(" ")[2] or last
