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
from wordprint.models.authorship.family import Placed
from wordprint.population import builtin, overlap
from wordprint.population.blocks import deviations
from wordprint.population.population import FEWEST_FEATURES, Population
from wordprint.text import Counts
from wordprint.text.familiarity import FOREIGN_BELOW, UNLIKE_BELOW
from wordprint.text.kinds import WORDS, parse_label
from wordprint.text.messages import counted, listing

AT_HAND = "Style is judged among the texts at hand, with weaker priors"
# Real works have half or more. With fewer words, most of a background's coordinates stand still.
_LEAST_VARIETY = 0.25
_PRIOR_WORKS = 0.5  # The weight of the usual spread, beside each second work's.
AMONG_WORKS = "none, among works"
"""As a background: the texts at hand, in the space for collections however short they are."""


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
    if background in (None, "none", AMONG_WORKS):
        return None
    if background == "auto":
        name = builtin.likest(counts)
        if name is None or not _suits(counts, builtin.load(name)):
            _warn(f"No built-in background suits these texts or their features. {AT_HAND}.")
            return None
        return _of_other_authors(counts, builtin.load(name), is_asked_for=False)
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
    return _of_other_authors(counts, population, is_asked_for=True)


def _of_other_authors(
    counts: Counts, population: Population, is_asked_for: bool
) -> Population | None:
    """Return the population without the authors of any works that the table has too."""
    shared = overlap.authors_among(population, counts)
    if not len(shared):
        return population
    rest, n_authors = overlap.without(population, shared), len(set(population.blocks.author))
    found = (
        f"These texts seem to include works from which the background {population.name} was "
        f"learnt, by {len(shared)} of its {n_authors} authors"
    )
    if not is_asked_for and 2 * len(shared) > n_authors:
        _warn(f"{found}. {AT_HAND}.", stacklevel=5)
        return None
    if rest.obstacle:
        raise InputError(f"{found}, which leaves too few. Choose another background, or none.")
    _warn(f"{found}. It is learnt again from the other authors.", stacklevel=5)
    return rest


def _suits(counts: Counts, population: Population) -> bool:
    return not _obstacle(counts, population) and population.variety(counts) >= _LEAST_VARIETY


def _obstacle(counts: Counts, population: Population) -> str | None:
    if not population.obstacle and (shared := population.known_to(counts).sum()) < FEWEST_FEATURES:
        return f"it shares only {counted(shared, 'feature')} with the table"
    return population.obstacle


def _warn(message: str, stacklevel: int = 4) -> None:
    warnings.warn(message, ModelWarning, stacklevel=stacklevel)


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


def like_the_fitted(new: Counts, columns: pd.Index, used: pd.Index) -> Counts:
    """Return new documents, if their table tells the counts of the features in use."""
    words = np.array([parse_label(each)[0] == WORDS for each in new.features], np.int64)
    has_all_words = np.array_equal(new.values @ words, new.lengths)
    missing = used.intersection(columns).difference(new.features)
    if len(missing) and not (new.vocabulary and has_all_words):
        raise InputError(
            f"The new documents have no column for {listing(missing)}. Count them with "
            "count(texts, vocabulary=counts.vocabulary)."
        )
    return new


def by_known_author(placed: Placed, known: Counts) -> tuple[Placed, np.ndarray, float]:
    """Return one row for each known author, the mean of their works, and one over their number.

    The last result is how far one author's works differ, over the usual, shrunk towards 1.
    """
    n, placement = placed.n_asked, placed.placement
    author, names = pd.factorize(pd.Series(known.authors))
    if clash := list(placed.documents[:n].intersection(names)):
        raise InputError(f"A known author has the name of a unit: {listing(clash)}. Rename one.")
    work = pd.factorize(pd.Series(zip(author, known.sources, strict=True)))[0]
    shares = 1 / np.bincount(author[np.unique(work, return_index=True)[1]])
    own = (placement.noise + placement.passage * placement.passage_scale)[n:]
    weights = shares[author] / own / np.bincount(work, 1 / own)[work]
    means = sparse.csr_array((weights, (author, np.arange(len(author)))))
    documents = placed.documents[:n].append(names.map(str))
    design = placed.design.to_numpy(float)
    pooled = placement._replace(
        coordinates=np.vstack([placement.coordinates[:n], means @ placement.coordinates[n:]]),
        noise=np.append(placement.noise[:n], means @ (weights * own)),
        passage_scale=np.append(placement.passage_scale[:n], 0 * shares),
    )
    table = pd.DataFrame(
        np.vstack([design[:n], means @ design[n:]]), documents, placed.design.columns
    )
    return (
        placed._replace(documents=documents, placement=pooled, design=table),
        shares,
        _spread(placement.coordinates[n:], own, work, author),
    )


def _spread(rows: np.ndarray, own: np.ndarray, work: np.ndarray, author: np.ndarray) -> float:
    precisions = np.bincount(work, 1 / own)
    works = sparse.csr_array((1 / own / precisions[work], (work, np.arange(len(work))))) @ rows
    by = author[np.unique(work, return_index=True)[1]]
    several, away = deviations(works, by)
    if not several.any():
        return 1.0
    degrees, excess = len(by) - len(set(by)), np.mean(away**2) - np.mean(1 / precisions[several])
    return float((degrees * max(excess, 0) + _PRIOR_WORKS) / (degrees + _PRIOR_WORKS))


def covariate_table(covariates: Covariates | None, documents: pd.Index) -> pd.DataFrame:
    """Return the covariates with a row for each document, in their order."""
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
    return table


def design_of(table: pd.DataFrame, new: pd.DataFrame | None = None) -> pd.DataFrame:
    """Return centred columns: one for each category but the first, and numbers over two sd.

    With `new`, return the same columns for its rows.
    """
    rows = table if new is None else new
    if constant := list(table.columns[table.nunique() < 2]):
        raise InputError(f"All documents have the same {listing(constant)}, so leave it out.")
    if set(rows.columns) != set(table.columns):
        raise InputError(
            f"The model has the covariates {listing(table.columns) or 'none'}. Give the same for "
            "the new documents, with covariates=."
        )
    columns = {}
    for name, values in table.items():
        if values.dtype.kind in "iuf":
            columns[name] = (pd.to_numeric(rows[name]) - values.mean()) / (2 * values.std(ddof=0))
            continue
        ours, theirs = values.astype(str), rows[name].astype(str)
        if unseen := sorted(set(theirs) - set(ours)):
            raise InputError(f"No document that was fitted has the {name} {listing(unseen)}.")
        for level in sorted(set(ours))[1:]:
            columns[f"{name}_{level}"] = (theirs == level) - (ours == level).mean()
    return pd.DataFrame(columns, rows.index)
