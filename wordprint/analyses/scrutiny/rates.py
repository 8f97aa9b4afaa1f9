"""The telling features as rates, and whether they are an author's to begin with."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from wordprint.analyses.common.dropping import names_in
from wordprint.analyses.scrutiny.spelling import respelt
from wordprint.attribution.inputs import Texts, on_vocabulary
from wordprint.attribution.views import kind_of
from wordprint.errors import InputWarning, ModelWarning
from wordprint.population import builtin
from wordprint.text import Corpus, Vocabulary
from wordprint.text.kinds import parse_label
from wordprint.text.messages import listing
from wordprint.text.tokens import split_words
from wordprint.text.typography import lower

_CHARACTERS_SEARCHED = 300_000
_REMEDIES = {
    "names": "names, which belong to the subject. See whether it survives --drop-names",
    "editing": "punctuation and spelling, which are often an editor's or a printer's. See whether "
    "it survives --features words, --fold or --drop",
}


def rates(features: Sequence[str], texts: Texts, groups: Sequence[str]) -> pd.DataFrame:
    """Return each feature's ``rate`` per 1,000 words in each ``group`` of the texts.

    The 95% interval is Jeffreys's for a Poisson rate, widened by as much as the group's texts
    differ beyond chance.
    """
    labels = tuple(dict.fromkeys(features))
    vocabulary = Vocabulary(tuple(dict.fromkeys(map(kind_of, labels))), labels)
    if isinstance(texts, Corpus):
        vocabulary = replace(vocabulary, _treatment=texts._treatment)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # The analysis gave them.
        table, lengths = on_vocabulary(texts, vocabulary, 1)
    found = []
    for group in dict.fromkeys(groups):
        rows = np.flatnonzero(np.array(groups) == group)
        counts, thousands = table[rows].toarray(), np.maximum(lengths[rows], 1) / 1000
        rate = counts.sum(axis=0) / thousands.sum()
        expected = np.outer(thousands, rate)
        misfit = ((counts - expected) ** 2 / np.maximum(expected, 1e-12)).sum(axis=0)
        dispersion = np.maximum(misfit / max(len(rows) - 1, 1), 1)
        shape = counts.sum(axis=0) / dispersion + 0.5
        low, high = special.gammaincinv(shape, [[0.025], [0.975]]) * dispersion / thousands.sum()
        columns = {"feature": labels, "group": group, "rate": rate, "lower": np.minimum(low, rate)}
        found.append(pd.DataFrame(columns | {"upper": high}))
    return pd.concat(found, ignore_index=True)


def background_rates(features: Sequence[str], name: str | None) -> pd.DataFrame | None:
    """Return the rates in a built-in background, of those features that it counts."""
    if name not in builtin.available():
        return None
    population = builtin.load(name)
    usual = pd.Series(1000 * population.rates, population.features.rename("feature"), name="rate")
    return usual[usual.index.isin(features)].reset_index().assign(group=f"background ({name})")


def warn_of_artefacts(weights: pd.Series, ours: Sequence[str], theirs: Sequence[str]) -> None:
    """Warn if most of the weight of the features that part two sets of texts is not style."""
    sides = [
        " ".join(text[: _CHARACTERS_SEARCHED // len(texts)] for text in texts)
        for texts in (ours, theirs)
    ]
    names = set(names_in(sides))
    here, elsewhere = (Counter(split_words(lower(side))) for side in sides)
    variants = respelt([parse_label(each)[1] for each in weights.index], here, elsewhere)

    def cause(feature: str) -> str:
        kind, item = parse_label(feature)
        words = split_words(lower(item))
        if kind.name not in ("words", "tokens", "punctuation"):
            return ""
        return "names" if names.intersection(words) else "editing" * (not words or item in variants)

    for name, own in weights.groupby(weights.index.map(cause)):
        if name and own.sum() > weights.sum() / 2:
            shown = listing((f"“{parse_label(each)[1]}”" for each in own.index.unique()), 5)
            message = f"The evidence ({shown}) rests mostly on {_REMEDIES[name]}."
            warnings.warn(message, ModelWarning, stacklevel=3)
