"""Views of a sequence of documents, from sections 2 and 4.3 of Girón, Ginebra and Riba (2005)."""

import re

import numpy as np
import pandas as pd

from wordprint.errors import InputError
from wordprint.posterior.convert import Result, groups_of, pooled_draws, variable
from wordprint.text import CountsLike, as_counts

_WORD_LENGTH = re.compile(r"lengths:(\d+)\+?")


def describe(counts: CountsLike) -> pd.DataFrame:
    """Return a row per document of what to look at before fitting a model.

    The columns are ``total_count``; ``chi_square``, the row's contribution to the statistic for
    independence of rows and columns; ``mean_word_length`` where word lengths were counted, "10+"
    being taken as 10; and each feature's proportion of the total.
    """
    frame = as_counts(counts).to_frame()
    table = frame.to_numpy()
    totals = frame.sum(axis=1)
    expected = np.outer(totals, table.sum(axis=0)) / max(table.sum(), 1)
    terms = np.divide((table - expected) ** 2, expected, np.zeros(table.shape), where=expected > 0)
    # No word has an underscore, so these names cannot be features too.
    views = pd.DataFrame({"total_count": totals, "chi_square": terms.sum(axis=1)})
    letters = {name: int(m[1]) for name in frame if (m := _WORD_LENGTH.fullmatch(name))}
    if letters:
        by_length = frame[list(letters)]
        views["mean_word_length"] = by_length @ pd.Series(letters) / by_length.sum(axis=1)
    return pd.concat([views, frame.div(totals, axis=0)], axis=1)


def disagreements(change: Result, mixture: Result) -> pd.DataFrame:
    """Return the documents that a change-point fit and a two-author fit give to different hands.

    The mixture's authors are first matched to the two sides of the change. ``p_before`` is the
    change-point's probability that the document lies before the change, and ``p_earlier_author``
    the mixture's that it is by the author of that side.
    """
    documents = variable(mixture, "partition")["document"].values
    observed = groups_of(change)["observed_data"]
    if "document" not in observed.coords or not np.array_equal(observed["document"], documents):
        raise InputError("The two fits are of different documents. Fit both to the same ones.")
    location = pooled_draws(change, "location")
    labels = pooled_draws(mixture, "partition")
    if labels.max() > 1:
        raise InputError("The second fit must be of two authors, such as a TwoComponentMixture.")
    before = np.bincount(location, minlength=len(documents))[::-1].cumsum()[::-1] / len(location)
    earlier = 1 - labels.mean(axis=0)
    if (before - 0.5) @ (earlier - 0.5) < 0:
        earlier = 1 - earlier
    table = pd.DataFrame(
        {"p_before": before, "p_earlier_author": earlier}, pd.Index(documents, name="document")
    )
    return table[(before > 0.5) != (earlier > 0.5)]
