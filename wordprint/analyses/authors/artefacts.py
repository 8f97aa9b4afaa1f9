"""Finding clusters that rest on a printer's or an editor's habits, or on names."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
import regex

from wordprint.analyses.scrutiny.spelling import LEAST_USES, respelt
from wordprint.posterior.markers import marker_features
from wordprint.text import Corpus, Counts
from wordprint.text.kinds import parse_label
from wordprint.text.messages import listing

_MARKERS_EXAMINED = 20
_FEWEST_SUSPECTS = 3
_CHARACTERS_SEARCHED = 300_000
_CLUSTERS_NAMED = 6
_REMEDIES = {
    "spelling": "--fold or --replacements makes spellings alike",
    "typography": "--fold or --replacements makes spellings alike",
    "names": "--drop-names leaves the names out",
}


def artefacts(
    counts: Counts, used: pd.Index, labels: pd.Series, corpora: Sequence[Corpus]
) -> pd.DataFrame:
    """Return the suspect words of each cluster that has several among those that mark it out.

    The columns are ``cluster``, ``feature``, its ``kind`` and the form that it stands ``for``.
    """
    words = counts.features[[parse_label(each)[0].name == "words" for each in counts.features]]
    table = counts.select(features=list(words)).dense()
    markers = marker_features(counts.select(features=list(used)), labels, _MARKERS_EXAMINED)
    rows = []
    for name, marks in markers.groupby("cluster"):
        inside = (labels == name).to_numpy()
        sides = (
            Counter(dict(zip(words, table[rows].sum(axis=0), strict=True)))
            for rows in (inside, ~inside)
        )
        variants = respelt(marks["feature"][marks["feature"].isin(words)], *sides)
        found = []
        for mark in marks.itertuples():
            kind, item = parse_label(mark.feature)
            if mark.feature in variants:
                found.append((name, mark.feature, "spelling", variants[mark.feature]))
            elif kind.name != "lengths" and regex.search(r"[\p{P}\d]", item):
                found.append((name, mark.feature, "typography", ""))
            elif corpora and mark.rate > 10 * mark.rate_elsewhere:
                cause = _in_context(item, corpora[0].select(list(labels.index[inside])))
                found += [(name, mark.feature, cause, "")] if cause else []
        rows += found if len(found) >= _FEWEST_SUSPECTS else []
    return pd.DataFrame(rows, columns=["cluster", "feature", "kind", "for"])


def artefact_warning(found: pd.DataFrame, labels: pd.Series) -> str:
    """Say which clusters rest on what, naming the words."""
    parts = []
    for name, rows in found.groupby("cluster"):
        pairs = zip(rows["feature"], rows["for"], strict=True)
        words = [f"{word}/{other}" if other else word for word, other in pairs]
        members = listing(labels.index[labels == name], 2)
        kinds = " and ".join(dict.fromkeys(rows["kind"]))
        parts.append(f"cluster {name} ({members}) on {kinds}: {listing(words, 5)}")
    remedies = dict.fromkeys(_REMEDIES[kind] for kind in found["kind"])
    return (
        "Some clusters rest in part on words that may show a printer, an editor or a subject "
        f"rather than an author: {listing(parts, _CLUSTERS_NAMED, '; ')}. See whether they "
        f"survive without them: {'; '.join(remedies)}."
    )


def _in_context(word: str, texts: Corpus) -> str | None:
    """Say whether texts nearly always capitalise a word, or cut it off by a mark like ' or -."""
    text = " ".join(each[: _CHARACTERS_SEARCHED // len(texts)] for each in texts.texts)
    uses = regex.findall(rf"(.?.)\b({regex.escape(word)})\b(.?.?)", text, regex.IGNORECASE)
    capital = [use[0].isupper() for left, use, _ in uses if regex.fullmatch(r"[\w,] ", left)]
    cut_off = [
        bool(regex.fullmatch(r"\w['-]", left) or regex.fullmatch(r"['-]\w", right))
        for left, _, right in uses
    ]
    for cause, signs in (("names", capital), ("typography", cut_off)):
        if len(signs) >= LEAST_USES and np.mean(signs) >= 0.9:
            return cause
    return None
