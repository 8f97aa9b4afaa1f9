"""Which known texts each case of `verify` is set against, and what else could decide it."""

import warnings

import numpy as np
import pandas as pd

from wordprint.analyses.options.questions import VerifyOptions
from wordprint.attribution.adjustment import design_of
from wordprint.collection.check import overlaps_between
from wordprint.collection.strays import REPETITIVE, strays
from wordprint.collection.traits import AUTHOR, FORM, ID, column_named, traits_of
from wordprint.errors import InputError, ModelWarning
from wordprint.text.messages import listing, warn
from wordprint.text.read.authors import MetadataLike
from wordprint.text.read.sheets import header_key
from wordprint.verification.background import Background
from wordprint.verification.cases import Cases
from wordprint.verification.reference import Reference


class Canon:
    """One author's cases, with the traits of both sides, given the sources that they came from."""

    def __init__(
        self,
        cases: Cases,
        metadata: MetadataLike | None,
        sources: tuple[object, object],
        encoding: str | None,
    ) -> None:
        self.cases = cases
        self.known = self.unknown = traits_of(cases.known, [metadata], sources, encoding)
        if not cases.is_canon:
            self.unknown = traits_of(cases.unknown, [metadata], sources[::-1], encoding)
        self.unweighed: dict[int, str] = {}  # Cases without evidence, and the doubt.

    def narrowed(self, match: str | None) -> Cases:
        """Take from each case the known texts that overlap it, or that differ in `match`."""
        cases = self.cases
        sides = list(cases.trials.known)

        def keep(case: int, is_kept: np.ndarray, doubt: str) -> None:
            if is_kept.any():
                sides[case] = sides[case][is_kept]
            else:
                self.unweighed[case] = doubt

        if match is not None:
            own = self.known[column_named(self.known, match, "--match", "the known texts")]
            asked = self.unknown[column_named(self.unknown, match, "--match", "the unknown texts")]
            for case, value in enumerate(asked):
                keep(case, (own == value).to_numpy()[sides[case]], "unmatched")
            if self.unweighed:
                names = listing(cases.names[case] for case in self.unweighed)
                message = (
                    f"No known text shares the {match} of {names}. Add some, or leave out --match."
                )
                if len(self.unweighed) == len(sides):
                    raise InputError(message)
                warn(f"{message} The factor is left at 1.")
        pairs = []
        for case, row, _ in [] if cases.is_canon else overlaps_between(cases.known, cases.unknown):
            pairs.append(f"{cases.names[case]} and {self.known[ID].iloc[row]}")
            keep(case, sides[case] != row, "overlap")
        if pairs:
            warn(
                f"Unknown and known texts overlap: {listing(pairs, joiner='; ')}. That proves "
                "nothing of style, so each is weighed only against the other known texts, if any."
            )
        if repetitive := [row for row, why in strays(cases.unknown).items() if why == REPETITIVE]:
            names = listing(cases.names[case] for case in repetitive)
            warn(f"These have no style to weigh, {REPETITIVE}: {names}. The factor is left at 1.")
            self.unweighed |= dict.fromkeys(repetitive, "repetitive")
            for case in set(range(len(sides))).difference(repetitive) if cases.is_canon else ():
                keep(case, ~np.isin(sides[case], repetitive), "repetitive")
        self.cases = cases._replace(trials=cases.trials._replace(known=sides))
        return self.cases

    def with_doubts(self, results: pd.DataFrame, adjust: str | None) -> pd.DataFrame:
        """Return the results, marked where there is no evidence or the forms differ."""
        results = results.copy()
        for case, doubt in self.unweighed.items():
            name = results.index[case]
            results.loc[name, ["bayes_factor", "lower", "upper", "cap"]] = 1.0
            results.loc[name, ["false_match_rate", "false_exclusion_rate"]] = np.nan
            results.loc[name, ["capped", "doubt"]] = False, doubt
        if FORM not in self.known or FORM not in self.unknown or header_key(adjust) == FORM:
            return results
        pairs = zip(self.unknown[FORM], self.cases.trials.known, strict=True)
        is_apart = np.array([form not in set(self.known[FORM].iloc[rows]) for form, rows in pairs])
        # Another form only takes from a likeness, so it casts no doubt on evidence of one author.
        is_doubted = is_apart & (results["bayes_factor"] < 1) & (results["doubt"] == "")
        if is_doubted.any():
            results.loc[is_doubted, "doubt"] = FORM
            warnings.warn(
                f"No known text is in the form, verse or prose, of "
                f"{listing(results.index[is_doubted], 8)}, and that alone can pass for another "
                "author. Add known texts in that form and give --match form; or give --adjust "
                "form, with texts in both forms as the --background.",
                ModelWarning,
                stacklevel=2,
            )
        return results


def adjusted_parts(
    background: Background | None,
    source: object,
    metadata: MetadataLike | None,
    options: VerifyOptions,
) -> list[Reference]:
    """Return the background's parts, without the effect of a column that their texts show.

    Learnt from the known texts, it would leave their noise in every unknown one, as a likeness.
    """
    column, among = str(options["adjust"]), "the background's texts"
    if background is None or not background._collections:
        raise InputError(
            f"--adjust learns the effect of {column} from other writers' texts that differ in it. "
            f"Give some with --background DIR, or give --match {column} instead."
        )
    parts = []
    for part, (_, texts, _) in zip(background._parts, background._collections, strict=True):
        traits = traits_of(texts, [metadata], [source], options["encoding"])
        values = traits[column_named(traits, column, "--adjust", among)].tolist()
        authors = pd.factorize(traits[AUTHOR].fillna(traits[ID]))[0]
        design = design_of(values, column, among)
        parts.append(part.adjusted(texts, design, authors, options["jobs"]))
    return parts
