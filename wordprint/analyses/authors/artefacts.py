"""Finding clusters that rest on a printer's or an editor's habits, or on names."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd
import regex

from wordprint.posterior.markers import marker_features
from wordprint.text import Corpus, Counts
from wordprint.text.kinds import parse_label
from wordprint.text.messages import listing

_MARKERS_EXAMINED = 20
_FEWEST_SUSPECTS = 3
_LEAST_SWING = 0.5
_LEAST_USES = 5
_CHARACTERS_SEARCHED = 300_000
_CLUSTERS_NAMED = 6
_ALIKE = str.maketrans({"v": "u", "j": "i", "y": "i", "z": "s", "ъ": "", "ѣ": "е", "і": "и"})
_REMEDIES = {
    "spelling": "--fold or --replacements makes spellings alike",
    "typography": "--fold or --replacements makes spellings alike",
    "names": "--words counts a list without the names",
}


def artefacts(
    counts: Counts, used: pd.Index, labels: pd.Series, corpora: Sequence[Corpus]
) -> pd.DataFrame:
    """Return the suspect words of each cluster that has several among those that mark it out.

    The columns are ``cluster``, ``feature``, its ``kind`` and the form that it stands ``for``.
    """
    table = counts.dense()
    column = {feature: at for at, feature in enumerate(counts.features)}
    forms = defaultdict(list)
    for feature in counts.features:
        kind, item = parse_label(feature)
        if kind.name == "words":
            forms[_skeleton(item)].append(feature)
    markers = marker_features(counts.select(features=list(used)), labels, _MARKERS_EXAMINED)
    rows = []
    for name, marks in markers.groupby("cluster"):
        inside = (labels == name).to_numpy()
        here, elsewhere = table[inside].sum(axis=0), table[~inside].sum(axis=0)
        found = []
        for mark in marks.itertuples():
            kind, item = parse_label(mark.feature)
            rivals = [
                other
                for other in forms.get(_skeleton(item), ())
                if _swing(here, elsewhere, column[mark.feature], column[other]) >= _LEAST_SWING
            ]
            if kind.name == "words" and rivals:
                cause = "typography" if _letters(item) == _letters(rivals[0]) else "spelling"
                found.append((name, mark.feature, cause, rivals[0]))
            elif kind.name != "lengths" and not _letters(item):
                found.append((name, mark.feature, "typography", ""))
            elif mark.rate > 10 * mark.rate_elsewhere and _is_name(
                item, corpora, labels.index[inside]
            ):
                found.append((name, mark.feature, "names", ""))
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


def _letters(word: str) -> str:
    return "".join(filter(str.isalpha, word))


def _skeleton(word: str) -> str:
    """Return what a word's common variants share: no accents, doubled letters or silent e."""
    plain = _letters(unicodedata.normalize("NFKD", word.casefold())).translate(_ALIKE)
    plain = regex.sub(r"(?<=..)e(?=[sd]?$)|(?<=..o)u(?=r)", "", plain)
    return regex.sub(r"(.)\1", r"\1", plain)


def _swing(here: np.ndarray, elsewhere: np.ndarray, form: int, other: int) -> float:
    """Return how much one form's share of the two differs between a cluster and the rest."""
    uses = [side[form] + side[other] for side in (here, elsewhere)]
    if min(uses) < _LEAST_USES:
        return 0.0
    return float(abs(here[form] / uses[0] - elsewhere[form] / uses[1]))


def _is_name(word: str, corpora: Sequence[Corpus], documents: pd.Index) -> bool:
    """Say whether these documents nearly always give a word a capital inside a sentence."""
    if not corpora:
        return False
    texts = corpora[0].select(list(documents)).texts
    text = " ".join(each[: _CHARACTERS_SEARCHED // len(texts)] for each in texts)
    uses = regex.findall(rf"(?<=[\p{{L}},] )(?i:{regex.escape(word)})\b", text)
    return len(uses) >= _LEAST_USES and sum(use[0].isupper() for use in uses) >= 0.9 * len(uses)
