"""The model's background, known texts and covariates, checked."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from wordprint.errors import InputError, ModelWarning
from wordprint.population import builtin
from wordprint.population.population import FEWEST_FEATURES, Population
from wordprint.text import Counts
from wordprint.text.familiarity import FOREIGN_BELOW, UNLIKE_BELOW
from wordprint.text.messages import counted, listing

AT_HAND = "Style is judged among the texts at hand, with weaker priors"


@runtime_checkable
class _Background(Protocol):
    @property
    def _populations(self) -> Sequence[Population]: ...


BackgroundLike: TypeAlias = "str | _Background | Population | None"
Covariates: TypeAlias = pd.DataFrame | pd.Series | ArrayLike


def population_for(counts: Counts, background: BackgroundLike) -> Population | None:
    """Return the population against which a table is judged, or None for the texts at hand."""
    if isinstance(background, Population):  # It has been chosen already.
        return background
    if background is None or background == "none":
        return None
    if background == "auto":
        name = builtin.likest(counts)
        if name is None or _obstacle(counts, builtin.load(name)):
            _warn(f"No built-in background suits these texts or their features. {AT_HAND}.")
            return None
        return builtin.load(name)
    if isinstance(background, str):
        populations: Sequence[Population] = [builtin.load(background)]
    elif isinstance(background, _Background):
        populations = background._populations
    else:
        raise InputError(
            f"background is 'auto', a name, a Background or None, not {type(background).__name__}. "
            "For your own texts or file, use Background.fit or Background.load."
        )
    if not populations:
        raise InputError(
            "This background was saved by an earlier release, and serves only verify. Fit it again."
        )
    scores = builtin.likeness(counts, map(builtin.common_words, populations))
    population = populations[int(scores.argmax())]
    if obstacle := _obstacle(counts, population):
        raise InputError(f"The background {population.name} cannot be used: {obstacle}.")
    if scores.max() < FOREIGN_BELOW:
        raise InputError(
            f"The background {population.name} is in another language than the texts, or the table "
            "lacks its common words. Choose another, or none."
        )
    if scores.max() < UNLIKE_BELOW:
        _warn(f"The background {population.name} is much unlike these texts, and may mislead.")
    for caution in population.cautions:
        _warn(caution)
    return population


def _obstacle(counts: Counts, population: Population) -> str | None:
    if not population.obstacle and (shared := population.known_to(counts).sum()) < FEWEST_FEATURES:
        return f"it shares only {counted(shared, 'feature')} with the table"
    return population.obstacle


def _warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=4)


def with_known(counts: Counts, known: Counts) -> Counts:
    """Return one table of both, the known texts last."""
    if not all(known.authors):
        raise InputError("Every known text needs an author. Name the files Author_Title.txt.")
    if repeated := list(counts.documents.intersection(known.documents)):
        raise InputError(f"These ids are among the known texts too: {listing(repeated)}.")
    if set(known.features) != set(counts.features):
        raise InputError(
            "The known texts must have the table's features. Count them with "
            "count(texts, vocabulary=counts.vocabulary)."
        )
    known = known.select(features=list(counts.features))
    return Counts(
        sparse.vstack([sparse.csr_array(each.values) for each in (counts, known)]),
        [*counts.documents, *known.documents],
        counts.features,
        counts.authors + known.authors,
        counts.sources + known.sources,
        np.append(counts.lengths, known.lengths),
        counts.vocabulary,
    )


def design_of(covariates: Covariates | None, documents: pd.Index) -> pd.DataFrame:
    """Return centred columns: one for each category but the first, and numbers over two sd."""
    if covariates is None:
        return pd.DataFrame(index=documents)
    try:
        table = pd.DataFrame(covariates).infer_objects()
    except ValueError:
        raise InputError("covariates must be a table, with a row for each document.") from None
    if isinstance(table.index, pd.RangeIndex):
        if len(table) != len(documents):
            raise InputError(f"covariates has {len(table)} rows for {len(documents)} documents.")
        table.index = documents
    table.index = table.index.map(str)
    if table.index.has_duplicates or len(documents.difference(table.index)):
        raise InputError("covariates must have one row for each document, under the document's id.")
    table = table.loc[documents].rename(columns=str).replace([np.inf, -np.inf], np.nan)
    if (gaps := table.isna().any(axis=1)).any():
        raise InputError(f"covariates has no value for {listing(documents[gaps])}.")
    if constant := list(table.columns[table.nunique() < 2]):
        raise InputError(f"All documents have the same {listing(constant)}, so leave it out.")
    is_number = [dtype.kind in "iuf" for dtype in table.dtypes]
    numbers, categories = table.loc[:, is_number], table.loc[:, np.logical_not(is_number)]
    columns = [numbers / (2 * numbers.std(ddof=0))]
    columns += [
        pd.get_dummies(values.astype(str), prefix=name, drop_first=True, dtype=float)
        for name, values in categories.items()
    ]
    design = pd.concat(columns, axis=1)
    return design - design.mean()
