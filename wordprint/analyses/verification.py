"""Whether the author of some known texts wrote each unknown one.

This reads the cases and chooses the background. The Bayes factor is that of
`verification.bayes_factors` or, without a background, of `verification.at_hand`.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Unpack

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from wordprint.analyses.common.backgrounds import (
    background_label,
    given_background,
    settled_options,
)
from wordprint.analyses.common.base import recorded
from wordprint.analyses.common.dropping import masked, words_to_drop
from wordprint.analyses.options.questions import VerifyOptions
from wordprint.analyses.scrutiny import rates, verifying
from wordprint.analyses.verdicts.answer import Verdicts
from wordprint.analyses.verdicts.canon import Canon, adjusted_parts
from wordprint.attribution.inputs import Choice
from wordprint.collection.check import checked, counted_once
from wordprint.collection.traits import naming_authors
from wordprint.errors import InputError, InputWarning, ModelWarning
from wordprint.option import takes_options
from wordprint.population.builtin import likest
from wordprint.runtime.parallel import resolve_seed
from wordprint.text import Corpus, Source
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read import pan
from wordprint.text.read.decoding import decoding
from wordprint.text.read.options import Options, options_like, reading_options
from wordprint.text.tables.texts_or_counts import read_either
from wordprint.verification import metrics, storage
from wordprint.verification.at_hand import weigh_at_hand
from wordprint.verification.background import Background, counted_background
from wordprint.verification.bayes_factors import FEWEST_TO_RECENTRE, Findings, weigh
from wordprint.verification.cases import Cases, as_one_corpus
from wordprint.verification.reference import Collection


def require_prior(prior: float) -> None:
    """Refuse a prior that no evidence could move."""
    if not isinstance(prior, Real) or not 0 < prior < 1:
        raise InputError(f"prior must be between 0 and 1, not {prior!r}.")


@recorded
@takes_options()
def verify(
    known: Source,
    unknown: Source | None = None,
    background: Source | Background | None = "auto",
    **options: Unpack[VerifyOptions],
) -> Verdicts:
    """Weigh the evidence that the author of the known texts wrote each unknown one.

    `features`, `top` and `words` replace the default views. `header_authors` and the authors in
    `metadata` are for the background, and `join` for the known texts. `adjust` learns from the
    background's texts, which must be given.

    Parameters
    ----------
    known : texts, a table of counts, or a folder of PAN problems
        One or more texts, all by one author. A problem is a folder with ``known01.txt``, ... and
        ``unknown.txt``. A ``truth.txt`` beside the problems scores the answers, and never informs
        them.
    unknown : texts or a table of counts, optional
        Each document is a case of its own. Problems bring theirs, and `each` needs none.
    background : str, texts, counts, a folder of PAN problems, a Background or None, default "auto"
        Other writers, of the same language, genre and period: "auto" for the likest built-in
        background, the name of one, the path of a saved one, or texts. These need no labels, but
        six or more authors with several texts each allow stronger answers. Any that are among the
        known or unknown texts are left out. With None or "none", or if no built-in one fits, the
        texts at hand give a weak answer.

    Returns
    -------
    Verdicts
    """
    prior, encoding = options["prior"], options["encoding"]
    require_prior(prior)
    reading = reading_options(options)
    pairings = pan.find_pairings(known)
    _require_one_form(known, unknown, bool(pairings), options)
    metadata = options["metadata"]
    if options["match"] is not None or options["adjust"] is not None:
        # The table is then for those columns, and names authors only if there are texts to name.
        named = naming_authors(metadata, encoding) if _holds_texts(background) else None
        options = options | {"metadata": named}
    listed = words_to_drop(options | {"drop_names": False})
    given = given_background(background, options, replace(reading, join=False), listed)
    if isinstance(given, Background):
        alike = options_like(given._treatment, Options(reading.by, join=reading.join))
    elif options["metadata"] is not None or reading.header_authors:
        raise InputError(
            "metadata and header_authors name the authors of the background's texts, and none "
            "were given. Leave that out, or give the texts as the background."
        )
    else:
        alike = reading
    if pairings:
        cases = Cases.of_problems(pairings, encoding, replace(alike, inherited=True))
    else:
        cases = _read_cases(known, unknown, encoding, alike, options["keep_all"])
    canon = None if pairings else Canon(cases, metadata, (known, unknown), encoding)
    if canon is not None:
        cases = canon.narrowed(options["match"])
    fitted = _likest_background(cases, options, reading) if given == "auto" else given
    parts = fitted._parts if fitted else []
    if options["adjust"] is not None:
        parts = adjusted_parts(fitted, background, metadata, options)
    drop = words_to_drop(options, cases.known, cases.unknown)
    choice = Choice(options["features"], options["top"], options["words"], drop)
    weighed = cases
    if fitted and drop:
        weighed = _without(cases, fitted, drop, listed or [], _holds_texts(background))
    if fitted is None:
        found = _weigh_without_background(cases, bool(pairings), choice, options)
    else:
        independent = options["independent"] or cases.is_canon
        found = weigh(parts, weighed, independent, options["jobs"])

    names = pd.Index(cases.names, name="document")
    results = found.results.set_axis(names)
    if canon is not None:
        results = canon.with_doubts(results, options["adjust"])
    log_factors = np.log(results["bayes_factor"])
    results.insert(0, "p_same_author", expit(log_factors + logit(prior)))
    truth = _truth(pairings, encoding)
    if any(answer is not None for answer in truth):
        results["same_author"] = pd.array(truth, "boolean")
    sides = (cases.known,) if cases.is_canon else (cases.known, cases.unknown)
    texts = (side for side in sides if isinstance(side, Corpus))
    verdicts = Verdicts(
        results=results,
        prior=float(prior),
        similarities=found.scores.set_axis(names),
        features=found.features.set_axis(names[found.features.index.to_numpy(int)]),
        background_pairs=found.trials,
        metrics=_scored(results, pairings) if "same_author" in results else None,
        background=fitted,
        _label=background_label(background, fitted),
        _cases=cases,
        _asked=verifying.Question(
            weighed, fitted, parts, choice, float(prior), resolve_seed(options["random_seed"])
        ),
        corpora=(*texts, *(fitted._corpora if fitted else ())),
    )
    _scrutinise(verdicts, options)
    return verdicts


def _scrutinise(found: Verdicts, options: VerifyOptions) -> None:
    """Warn of evidence that is not style, and add the tests that were asked for."""
    cases, features = found._cases, found.features
    log_factors = np.log(found.results["bayes_factor"])
    if isinstance(cases.known, Corpus) and isinstance(cases.unknown, Corpus) and len(features):
        pull = features["weight"] * np.sign(log_factors[features.index].to_numpy())
        weights = pull.clip(lower=0).groupby(features["feature"].to_numpy()).sum()
        rates.warn_of_artefacts(weights.sort_values()[::-1], cases.unknown.texts, cases.known.texts)
    for name, test in (("robustness", verifying.robustness), ("controls", verifying.controls)):
        if options.get(name):
            reported = verifying.findings(log_factors, found.prior)
            found._checks[name] = test(found._asked, reported, options["jobs"])


def _without(
    cases: Cases, fitted: Background, drop: list[str], listed: list[str], is_counted_here: bool
) -> Cases:
    """Mask words in the cases' texts, but for those so common that both would seem to shun them."""
    common = {word for part in fitted._parts if part.lexicon for word in part.lexicon.words}
    if not is_counted_here and (fixed := common.intersection(listed)):
        raise InputError(
            f"This background was fitted with the common words {listing(sorted(fixed))}, so they "
            "cannot be dropped. Leave them out of --drop, or give the background's texts."
        )
    obeyed = common.union(listed) if is_counted_here else common
    words = [word for word in drop if word not in obeyed]
    return cases._replace(known=masked(cases.known, words), unknown=masked(cases.unknown, words))


def _holds_texts(background: Source | Background | None) -> bool:
    if isinstance(background, str | os.PathLike):
        return os.path.exists(background) and not storage.is_saved(background)
    return not isinstance(background, Background | None)


def _require_one_form(
    known: Source, unknown: Source | None, has_problems: bool, options: VerifyOptions
) -> None:
    if has_problems and (unknown is not None or options["each"]):
        remedy = "Leave out each." if options["each"] else "Give no others."
        raise InputError(f"{known} holds problems, with unknown texts of their own. {remedy}")
    if has_problems and (options["match"] is not None or options["adjust"] is not None):
        raise InputError("PAN's problems have no metadata. Leave out --match and --adjust.")
    if has_problems and (options["robustness"] or options["controls"]):
        raise InputError(
            "--robustness and --controls are for one author's known texts, and not for a folder of "
            "problems. Give one problem's known texts and its unknown one."
        )
    if options["each"] and (unknown is not None or options["join"]):
        raise InputError(
            "each weighs every known text against the others, so it takes no unknown text and "
            "cannot join them. Put all the texts in one folder, or leave out each."
        )
    if not has_problems and unknown is None and not options["each"]:
        raise InputError(
            "There is no unknown text. Give one after the known texts; ask with --each whether any "
            "of them is by someone else; or give a folder of problems, each a folder with "
            "known01.txt and unknown.txt."
        )


def _read_cases(
    known: Source, unknown: Source | None, encoding: str | None, options: Options, keep_all: bool
) -> Cases:
    apart = replace(options, join=False)
    own = read_either(known, None, encoding, apart)
    # With --each a stray is what is asked about, so it stays.
    own = (counted_once if unknown is None else checked)(own, [0] * len(own), keep_all=keep_all)
    if unknown is None:
        if len(own) < 3:
            raise InputError(
                f"With {counted(len(own), 'text')}, none can be the odd one out. Give three or "
                "more, or give one of two as the unknown text."
            )
        if isinstance(own, Corpus):
            own = replace(own, _treatment=options.treatment)
        return Cases.of_canon(own)
    others = read_either(unknown, None, encoding, apart)
    if len(authors := sorted(set(filter(None, own.authors)))) > 1:
        warn(
            f"The known texts are all taken for one author's, though their names or folders "
            f"suggest {listing(authors, 6)}. To choose among several authors, use attribute."
        )
    if options.join and isinstance(own, Corpus):
        joined = ("\n\n".join(own.texts),)
        own = Corpus(("known",), joined, hashes=own.hashes, _treatment=own._treatment)
    return Cases.of_one_author(own, others, options.treatment)


def _likest_background(cases: Cases, options: VerifyOptions, reading: Options) -> Background | None:
    """Return the built-in background that suits the cases. If none does, warn of the reason."""
    known, unknown = cases.known, cases.unknown
    if not isinstance(known, Corpus) or not isinstance(unknown, Corpus):
        reason = "The built-in backgrounds need texts, and not a table of counts"
    elif given := settled_options(options) + [str(reading.treatment)] * bool(reading.treatment):
        reason = f"The built-in backgrounds were counted without {listing(given)}"
    elif name := likest(as_one_corpus(known, unknown)):
        return Background.builtin(name)
    else:
        reason = "No built-in background is like these texts in language and kind"
    warnings.warn(
        f"{reason}, so only the texts at hand are used, and they can say little. For a stronger "
        "answer, give other writers' texts as the background.",
        ModelWarning,
        stacklevel=2,
    )
    return None


def _weigh_without_background(
    cases: Cases, are_problems: bool, choice: Choice, options: VerifyOptions
) -> Findings:
    """Weigh many problems against each other's known texts, and other cases by their own."""
    seed, jobs = resolve_seed(options["random_seed"]), options["jobs"]
    if are_problems and len(cases.names) >= FEWEST_TO_RECENTRE and not options["independent"]:
        assert isinstance(cases.known, Corpus)
        authors = np.repeat(cases.names, list(map(len, cases.trials.known))).tolist()
        others = Collection("the other problems", replace(cases.known, authors=tuple(authors)))
        # That each is left out of its own is no news. If they share most texts, none is left.
        with warnings.catch_warnings(action="ignore", category=InputWarning), suppress(InputError):
            parts = counted_background([others], choice, seed, jobs)
            return weigh(parts._parts, cases, True, jobs)
    return weigh_at_hand(cases, choice, seed, jobs)


def _truth(pairings: Sequence[pan.Pairing], encoding: str | None) -> list[bool | None]:
    """Read the answers, once the cases are judged. A fault in them must not lose the results."""
    try:
        with decoding(encoding) as decoder:
            return pan.read_answers(pairings, decoder)
    except InputError as error:
        warn(f"The answers were not scored. {error}")
        return []


def _scored(results: pd.DataFrame, pairings: Sequence[pan.Pairing]) -> pd.DataFrame:
    folders = [each.collection or each.unknown.absolute().parent.parent.name for each in pairings]
    answered = results.assign(collection=folders).dropna(subset="same_author")
    rows = {
        name: {"problems": len(own), **metrics.score(np.log(own.bayes_factor), own.same_author)}
        for name, own in answered.groupby("collection", sort=False)
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("collection")
