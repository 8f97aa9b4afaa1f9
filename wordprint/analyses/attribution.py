"""Which of the candidates wrote each text, if any of them did.

`judge` gives each text's log probabilities by one of `attribution.methods`, by default that of
`attribution.stacked`. `_judged` applies the user's prior to them. `attribute` adds the prior
log odds of a new author to the log Bayes factor for one.
"""

from __future__ import annotations

import warnings
from dataclasses import replace
from numbers import Real
from typing import Unpack

import numpy as np
import pandas as pd
from scipy.special import expit, logit, softmax

from wordprint.analyses.candidates import doubts
from wordprint.analyses.candidates.answer import Attribution, Group
from wordprint.analyses.candidates.classes import as_works, read_classes
from wordprint.analyses.common.base import recorded
from wordprint.analyses.common.dropping import words_to_drop
from wordprint.analyses.options.questions import AttributeOptions
from wordprint.analyses.scrutiny import attributing, rates
from wordprint.analyses.scrutiny.sampling import lengths_of
from wordprint.attribution import inputs, storage
from wordprint.attribution.attributor import Attributor, fit_with_traits, judge, telling_features
from wordprint.attribution.candidates import checked_prior, leaders, under_prior
from wordprint.attribution.inputs import Choice, Texts
from wordprint.attribution.methods import DEFAULT_METHOD, method_named
from wordprint.collection.check import checked
from wordprint.collection.traits import AUTHOR, column_named, traits_of
from wordprint.discrepancy.measures import report_short
from wordprint.errors import InputError, ModelWarning
from wordprint.option import takes_options
from wordprint.runtime.parallel import resolve_seed
from wordprint.text import Corpus, Source
from wordprint.text.author_codes import author_codes
from wordprint.text.messages import listing, warn
from wordprint.text.read import pan
from wordprint.text.read.options import Options, options_like, reading_options
from wordprint.text.read.sheets import header_key
from wordprint.text.tables.texts_or_counts import ids_of

_FEATURES_KEPT = 10


@recorded
@takes_options()
def attribute(
    known: Source | Attributor, unknown: Source | None = None, **options: Unpack[AttributeOptions]
) -> Attribution:
    """Attribute texts to candidate authors.

    By default each method has its own features. `by` cuts the unknown texts; `header_authors`,
    `join` and the authors in `metadata` are for the known ones; the other options of reading are
    for both, and an attributor remembers them.
    Blocks that overlap make a smoother rolling plot, but each is
    judged alone, so neighbours that agree are not separate evidence.

    Parameters
    ----------
    known : texts, a table of counts, an Attributor or the path of a saved one
        Texts of known authorship, as `read_corpus` takes them. Give whole texts, not blocks cut
        by hand: the probabilities are calibrated on the differences between texts.
    unknown : texts or a table of counts
        It may be left out if `known` is a problem folder of PAN's, which has its own.

    Returns
    -------
    Attribution

    Warns
    -----
    ModelWarning
        If there is too little known text to calibrate the probabilities, or if the best candidate
        alone shares a text's form or another value of the metadata.
    InputWarning
        If an unknown text overlaps a known one, or shares few features with them.

    Examples
    --------
    >>> known = {"Ann_1": "we walk and we talk " * 50, "Bob_1": "one ran, but one fell " * 50}
    >>> attribute(known, {"note": "we talk and walk"}, method="delta").authors["note"]
    'Ann'
    """
    new_author_prior = options["new_author_prior"]
    metadata, encoding = options["metadata"], options["encoding"]
    if not isinstance(new_author_prior, Real) or not 0 <= new_author_prior < 1:
        raise InputError(
            f"new_author_prior must be at least 0 and less than 1, not {new_author_prior!r}."
        )
    method = _chosen_method(options["method"], options["likelihood"])
    reading = reading_options(options)
    unknown = _unknown_texts(known, unknown)
    attributor = _already_fitted(known, method, options, reading)
    name = attributor.method if attributor else method or DEFAULT_METHOD
    frequencies_suffice = method_named(name).frequencies_suffice
    probable = method_named(name).gives_probabilities
    if options["prior"] is not None and not probable:
        raise InputError(
            f"The method {name} gives scores, which --prior cannot weigh. Leave it out."
        )
    own = classes = None
    if attributor:
        treatment = attributor.vocabulary._treatment
        authors = attributor.authors
    else:
        own, classes = read_classes(known, options, frequencies_suffice, replace(reading, by=None))
        treatment = inputs.treatment_of(own)
        own = checked(own, own.authors, keep_all=options["keep_all"])
        authors = author_codes(own.authors, ids_of(own))[0]
    alike = options_like(treatment, replace(reading, header_authors=False, join=False))
    whole = inputs.read(unknown, None, encoding, frequencies_suffice, alike)
    texts = inputs.in_blocks(whole, options["block"], options["overlap"])
    traits = traits_of(texts, [metadata], [unknown, known], encoding)
    prior = None if options["prior"] is None else checked_prior(options["prior"], authors)
    choice = Choice()
    if attributor:
        groups = [Group("", attributor, None, traits.index)]
    else:
        assert own is not None
        known_traits = traits_of(own, [metadata], [known, unknown], encoding)
        if options["label"] is not None:  # That a class is its own value casts no doubt.
            known_traits = known_traits.drop(columns=header_key(options["label"]), errors="ignore")
        drop = words_to_drop(options, own, whole)
        choice = Choice(options["features"], options["top"], options["words"], drop)
        groups = _fitted(as_works(own, classes), known_traits, traits, name, choice, options)

    parts = [_judged(group, whole, texts, traits, prior, options["jobs"]) for group in groups]
    values, about, features = map(pd.concat, zip(*parts, strict=True))
    index = pd.Index(ids_of(texts), name="document")
    if probable:  # A candidate who is not known by a text's value is not in its running.
        values = values.reindex(columns=authors).fillna(0.0)
    table = values.reindex(index, columns=authors)
    unmatched = ~index.isin(about.index)
    about = about.reindex(index)
    about.loc[unmatched, "doubt"] = f"fewer than two candidates share its {options['match']}"
    if unmatched.any():
        about["words"] = lengths_of(texts)
    p_new = None
    if about["new_author"].count():
        p_new = expit(about["new_author"] + logit(new_author_prior)).rename("p_new_author")
    found = Attribution(
        authors=about["author"],
        doubts=about["doubt"],
        probabilities=table if probable else None,
        scores=None if probable else table,
        p_new_author=p_new,
        features=features.reset_index(drop=True),
        documents=pd.DataFrame({"source": texts.sources, "words": about["words"]}, index),
        attributor=groups[0].attributor,
        attributors={group.value: group.attributor for group in groups if group.value},
        prior=prior,
        new_author_prior=float(new_author_prior),
        corpora=tuple(each for each in (own, texts) if isinstance(each, Corpus)),
        _ties=about["tied"].dropna().to_dict(),
        _groups=groups,
        _unknown=texts,
    )
    _scrutinise(found, choice, options)
    return found


def _fitted(
    known: Texts,
    traits: pd.DataFrame,
    theirs: pd.DataFrame,
    method: str,
    choice: Choice,
    options: AttributeOptions,
) -> list[Group]:
    """Fit to all the known texts; or to those of each value to match, the commonest first."""
    seed = resolve_seed(options["random_seed"])
    match, adjust = options["match"], options["adjust"]
    adjust = None if adjust is None else column_named(traits, adjust, "--adjust", "the known texts")
    settings = method, choice, seed, options["jobs"], adjust
    if match is None:
        return [Group("", fit_with_traits(known, traits, *settings), known, theirs.index)]
    column = column_named(traits, match, "--match", "the known texts")
    values = theirs[column_named(theirs, match, "--match", "the unknown texts")]
    groups = []
    faults = [f"{listing(values.index[values.isna()], 6)} have none"] * values.hasnans
    for value in values.value_counts().index:
        rows = (traits[column] == value).to_numpy()
        if len(authors := traits[AUTHOR][rows].unique()) < 2:
            faults.append(
                f"{f'only {authors[0]}' if len(authors) else 'nobody'} is known in {value}"
            )
            continue
        if len(absent := traits[AUTHOR][~traits[AUTHOR].isin(authors)].unique()):
            warn(f"Not known with the {match} {value}, so out of its running: {listing(absent)}.")
        own = known.select(rows)
        attributor = fit_with_traits(own, traits[rows], *settings)
        groups.append(Group(value, attributor, own, values.index[values == value]))
    message = (
        f"--match {match} needs two candidates with a text's {match}, but {listing(faults, 4)}. "
        f"Add known texts, give --adjust {match} instead, or test one candidate with verify."
    )
    if not groups:
        raise InputError(message)
    if faults:
        warn(message)
    return groups


def _judged(
    group: Group,
    whole: Texts,
    texts: Texts,
    traits: pd.DataFrame,
    prior: pd.Series | None,
    jobs: int | None,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return a group's probabilities or scores, each document's verdict, and the features."""
    _, attributor, known, index = group
    if len(index) < len(texts):
        texts = texts.select(list(index))
        whole = whole.select(np.isin(whole.sources, texts.sources))
    for caution in attributor.cautions:
        warnings.warn(caution, ModelWarning, stacklevel=2)
    repeats = doubts.repeated(attributor, known, whole, texts)
    judged = judge(attributor, texts, jobs)
    if not judged.coverage.any():
        raise InputError(
            f"The unknown texts ({listing(index, 4)}) share no feature with the known ones. "
            "Check that they are in the same language and script."
        )
    strays = doubts.strange(attributor, known, texts, judged)
    doubts.report_layouts(attributor, whole)
    probable = attributor._method.gives_probabilities
    if not probable and isinstance(texts, Corpus):
        report_short(index, judged.lengths)
    if prior is not None:
        judged = under_prior(judged, prior[attributor.authors].to_numpy())

    is_best = leaders(judged.values, probable) & (judged.coverage > 0)[:, None]
    # A near tie is named, but only an exact one leaves a document without an author.
    merit = judged.values if probable else -judged.values
    is_top = is_best & np.isclose(merit, merit.max(axis=1, keepdims=True), rtol=1e-9, atol=1e-15)
    best = pd.Series(attributor.authors[is_top.argmax(axis=1)], index)
    best = best.where(is_top.sum(axis=1) == 1)
    ties = {
        index[row]: attributor.authors[is_best[row]].tolist()
        for row in np.flatnonzero(is_best.sum(axis=1) > 1)
    }
    found = {name: f"{' and '.join(who)} tie" for name, who in ties.items()}
    found |= doubts.confounded(attributor, traits.loc[index], best) | repeats | strays
    about = {
        "author": best,
        "doubt": pd.Series(found, dtype=object),
        "tied": pd.Series(ties, dtype=object),
        "words": judged.lengths.astype(int),
        "new_author": np.nan if judged.new_author is None else judged.new_author,
    }
    values = softmax(judged.values, axis=1) if probable else judged.values
    return (
        pd.DataFrame(values, index, attributor.authors),
        pd.DataFrame(about, index),
        telling_features(attributor, judged, index, _FEATURES_KEPT, jobs),
    )


def _scrutinise(found: Attribution, choice: Choice, options: AttributeOptions) -> None:
    """Warn of evidence that is not style, and add the tests that were asked for."""
    texts, features = found._unknown, found.features
    assert texts is not None
    if len(found.corpora) == 2 and len(features):
        known = found.corpora[0]
        rivals = known.select(pd.Index(known.authors).isin(features["rival"]))
        weights = features.groupby("feature")["weight"].sum().sort_values(ascending=False)
        rates.warn_of_artefacts(weights, found.corpora[1].texts, rivals.texts)
    priors = found.prior, found.new_author_prior
    values = found._values
    if found.p_new_author is not None:
        values = attributing.with_nobody(values, found.p_new_author)
    for name, test in (("robustness", attributing.robustness), ("controls", attributing.controls)):
        if options.get(name):
            questions = [
                attributing.Question(attributor, own, choice, texts.select(list(index)), *priors)
                for _, attributor, own, index in found._groups
                if own is not None
            ]
            reported = attributing.findings(values, found.probabilities is not None)
            found._checks[name] = test(questions, reported, options["jobs"])


def _unknown_texts(known: Source | Attributor, unknown: Source | None) -> Source:
    if folder := pan.unknown_folder(known if unknown is None else unknown):
        return folder
    if unknown is None:
        raise InputError(
            "There are no texts to attribute. Name them after the known ones; only a problem "
            "folder of PAN's, with its problem-info.json, has its own."
        )
    return unknown


def _chosen_method(method: str | None, likelihood: str | None) -> str | None:
    if likelihood is None:
        return method
    if likelihood != "multinomial":
        raise InputError(f"Attribution has only the likelihood 'multinomial', not {likelihood!r}.")
    if method not in (None, DEFAULT_METHOD, "multinomial"):
        raise InputError(f"The method {method!r} has no multinomial likelihood. Give one of them.")
    return "multinomial"


def _already_fitted(
    known: Source | Attributor,
    method: str | None,
    options: AttributeOptions,
    reading: Options,
) -> Attributor | None:
    attributor = Attributor.load(known) if storage.is_saved(known) else known
    if not isinstance(attributor, Attributor):
        return None
    if options["robustness"] or options["controls"]:
        raise InputError(
            "--robustness and --controls fit again, and a saved attributor has no texts. Give the "
            "known texts instead."
        )
    settings = ["features", "top", "words", "metadata", "match", "adjust", "label", "group", "drop"]
    refits = reading.join or reading.header_authors or options["drop_names"]
    refits = refits or any(options.get(name) is not None for name in settings)
    if refits or method not in (None, attributor.method):
        raise InputError(
            f"This attributor is already fitted, by the {attributor.method} method, so its method, "
            "features and authors are fixed. Leave those settings out, or give the known texts."
        )
    return attributor
