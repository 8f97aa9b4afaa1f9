"""The candidates' prior probabilities, and ties between them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from wordprint.attribution.attributor import Judged
from wordprint.attribution.views import Array
from wordprint.errors import InputError
from wordprint.text.messages import listing

_EQUAL_LOG_PROBABILITIES = 1e-3  # No fit is more exact than this.
_EQUAL_SCORES = 1e-12


def checked_prior(given: Mapping[str, float] | Sequence[str], authors: pd.Index) -> pd.Series:
    """Return each candidate's probability, from a mapping or from entries like "Ann=0.7"."""
    try:
        if isinstance(given, Mapping | pd.Series):
            pairs = list(given.items())
        else:
            entries = [given] if isinstance(given, str) else given
            pairs = [entry.rpartition("=")[::2] for entry in entries]  # type: ignore[misc]
        named = pd.Series({str(who).strip(): float(p) for who, p in pairs}, dtype=float)
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f"The prior {given!r} is not candidates with probabilities. Give --prior NAME=P."
        ) from None
    if len(strangers := named.index.difference(authors)):
        raise InputError(
            f"The prior names {listing(map(repr, strangers))}, but the candidates are "
            f"{listing(authors)}. Give --prior NAME=P for some of them."
        )
    n_others = len(authors) - len(named)
    if not (named > 0).all() or not named.sum() < (1 if n_others else np.inf):
        raise InputError(
            "Each --prior must be above 0, and unless every candidate has one they must add up to "
            "less than 1. To rule a candidate out, leave out their texts."
        )
    prior = named.reindex(authors, fill_value=(1 - named.sum()) / max(n_others, 1))
    return (prior / prior.sum()).rename("prior")


def under_prior(judged: Judged, prior: Array) -> Judged:
    """Return, by Bayes's rule, what was judged with the candidates equally probable."""
    joint = judged.values + np.log(len(prior) * prior / prior.sum())
    evidence = logsumexp(joint, axis=1)
    new_author = None if judged.new_author is None else judged.new_author - evidence
    return judged._replace(values=joint - evidence[:, None], new_author=new_author)


def leaders(values: Array, are_probabilities: bool) -> np.ndarray:
    """Return documents x candidates: which are the best, or cannot be told from the best."""
    if are_probabilities:
        return values >= values.max(axis=1, keepdims=True) - _EQUAL_LOG_PROBABILITIES
    return np.isclose(values, values.min(axis=1, keepdims=True), _EQUAL_SCORES, 1e-15)
