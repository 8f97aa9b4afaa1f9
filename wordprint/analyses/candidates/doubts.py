"""Why an attribution is not to be trusted, whatever its probability. Each reason also warns."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

from wordprint.attribution.attributor import Attributor, Judged
from wordprint.attribution.inputs import Texts, fingerprints
from wordprint.collection.check import overlaps_between
from wordprint.collection.forms import layout_of
from wordprint.collection.strays import REPETITIVE, strays
from wordprint.collection.traits import AUTHOR, FORM, ID, LAYOUT, sharers
from wordprint.errors import ModelWarning
from wordprint.text import Corpus
from wordprint.text.familiarity import FOREIGN_WITHOUT_CEILINGS_BELOW, familiarity
from wordprint.text.messages import listing, warn
from wordprint.text.tables.texts_or_counts import ids_of

Doubts = dict[str, str]  # By document.

_RARE_LAYOUT = 0.1


def repeated(attributor: Attributor, known: Texts | None, whole: Texts, texts: Texts) -> Doubts:
    """Return the `texts`, which were cut from `whole` ones, that overlap a known text."""
    digests = zip(whole.sources, ids_of(whole), fingerprints(whole), strict=True)
    ids = ids_of(texts)
    uncut = set(ids)
    exact = {
        name if name in uncut else source: attributor._known[digest]
        for source, name, digest in digests
        if digest in attributor._known
    }
    twins = {
        name: twin
        for name, source in zip(ids, texts.sources, strict=True)
        if (twin := exact.get(name) or exact.get(source))
    }
    pairs = [f"{name} = {twin}" for name, twin in exact.items()]
    if (theirs := attributor._sketch() or known) is not None:
        for each in sorted(overlaps_between(theirs, texts), key=lambda each: -each.share):
            if (name := ids[each.unknown]) not in twins:
                twins[name] = attributor._traits[ID].iloc[each.known]
                pairs.append(f"{each.share:.0%} of {name} is in {twins[name]}")
    if pairs:
        warn(
            "These unknown texts are also among the known ones, in whole or in part, so their "
            f"attribution proves nothing: {listing(pairs)}. Remove the known copies."
        )
    return {name: f"it overlaps the known text {twin}" for name, twin in twins.items()}


def strange(attributor: Attributor, known: Texts | None, texts: Texts, judged: Judged) -> Doubts:
    """Return the texts that are no sample of the known ones' language."""
    ids = np.array(ids_of(texts), object)
    usual = known if isinstance(known, Corpus) else None
    found = {
        ids[row]: why
        for row, why in strays(texts, usual).items()
        if why == REPETITIVE or (usual is not None and isinstance(texts, Corpus))
    }
    if blank := ids[judged.coverage == 0].tolist():
        warn(
            "These texts share no feature with the known ones, and are given to nobody: "
            f"{listing(blank)}."
        )
    # An attributor keeps the share of its whole vocabulary, and not each word's rate.
    familiar = familiarity(judged.coverage[:, None], attributor._coverage)
    repetitive = [name for name, why in found.items() if why == REPETITIVE]
    unlike = dict.fromkeys([*found, *ids[familiar < FOREIGN_WITHOUT_CEILINGS_BELOW]])
    named = {*blank, *repetitive}
    if foreign := [name for name in unlike if name not in named]:
        warn(
            "These texts share far fewer words with the known ones than those do with each "
            f"other, so do not rely on their attribution: {listing(foreign)}. "
            "Check their language and spelling."
        )
    if repetitive:
        warn(f"These texts have no style to attribute, {REPETITIVE}: {listing(repetitive)}.")
    doubts = dict.fromkeys([*blank, *foreign], "its language or spelling is not the known texts'")
    return doubts | dict.fromkeys(repetitive, "it only repeats a word or a phrase")


def report_layouts(attributor: Attributor, whole: Texts) -> None:
    """Warn of texts whose paragraphs are marked otherwise than the known texts', if that counts."""
    kinds = " ".join(attributor.vocabulary.kinds)
    counts = "typed" in kinds or "shapes" in kinds
    if not counts or LAYOUT not in attributor._traits or not isinstance(whole, Corpus):
        return
    usual = attributor._traits[LAYOUT].value_counts(normalize=True)
    layouts = zip(whole.ids, map(layout_of, whole.texts), strict=True)
    if odd := [name for name, own in layouts if own and usual.get(own, 0) < _RARE_LAYOUT]:
        warn(
            f"The layouts differ: the known texts have {usual.idxmax()}, unlike {listing(odd)}. "
            "Paragraphs count as style, and wrapping the lines can lose them. Lay the texts out "
            "alike, or give --features words+punctuation+tokens:2+chars:4, which ignores layout."
        )


def confounded(attributor: Attributor, traits: pd.DataFrame, winners: pd.Series) -> Doubts:
    """Return the texts whose best candidate may owe that to a form or value that others lack."""
    doubts: Doubts = {}
    for names, doubt, remedy in _confounds(attributor, traits, winners):
        doubts |= dict.fromkeys(names, doubt)
        warnings.warn(
            f"Do not trust the attribution of {listing(names, 6)}: {doubt}. {remedy}",
            ModelWarning,
            stacklevel=3,
        )
    return doubts


def _confounds(
    attributor: Attributor, traits: pd.DataFrame, winners: pd.Series
) -> Iterator[tuple[list[str], str, str]]:
    known = attributor._traits
    for column in (each for each in traits if each in known and not each.startswith("_")):
        described = known.dropna(subset=column)
        candidates = described[AUTHOR].unique().tolist()
        holders = sharers(known, column)
        for value, own in traits.groupby(column, sort=False):
            sharing = holders.get(value, [])
            if not sharing or not (lacking := [who for who in candidates if who not in sharing]):
                continue
            what = f"in {value}" if column == FORM else f"with the {column} {value}"
            only = f"only {listing(sharing, 3)} {'is' if len(sharing) == 1 else 'are'} known {what}"
            add = f"Add texts {what} by the other candidates"
            if column == attributor._adjusted:
                # One author who is known both ways shows what the value does.
                is_mixed = described.groupby(AUTHOR)[column].nunique()[sharing].max() > 1
                if len(sharing) == 1 and not is_mixed:
                    doubt = f"{only}, so --adjust took out that author's style with it"
                    yield own.index.tolist(), doubt, f"{add}."
            elif len(sharing) <= (len(lacking) if column == FORM else 1):
                if names := own.index[winners[own.index].isin(sharing)].tolist():
                    then = ", or give" if len(sharing) > 1 else " and give"
                    remedy = f"{add}{then} --match {column}; or give --adjust {column}."
                    yield names, f"{only}, which can pass for style", remedy
            elif column == FORM:
                warn(
                    f"Nothing {what} is known by {listing(lacking, 6)}, who may be passed over for "
                    f"that alone. Add some, or give --adjust {FORM}."
                )
