"""From the user's texts and options to what `AuthorshipModel`, or a paper's model, takes."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wordprint.analyses.common.backgrounds import background_label, given_background
from wordprint.analyses.common.inputs import (
    SHORT_DOCUMENTS,
    ModelData,
    load_table,
    most_frequent,
    words_only,
)
from wordprint.analyses.options.authorship import PopulationOptions
from wordprint.collection.traits import column_named, traits_of
from wordprint.errors import InputError, InputWarning
from wordprint.models.authorship.inputs import population_for
from wordprint.population.at_hand import BLOCK_WORDS, MOST_FEATURES
from wordprint.population.population import Population, with_columns
from wordprint.priors import LogNormal
from wordprint.text import Corpus, Counts, Source, count
from wordprint.text.messages import listing
from wordprint.text.read.options import Options, reading_options
from wordprint.verification.background import Background

_UNNAMED = ("auto", "none", None)
_PAPERS_FEATURES = 100
_MOST_BLOCKS = 2000
_FEWEST_TEXTS_CUT = 12


def load_data(
    source: Source,
    options: PopulationOptions,
    *,
    short: int = SHORT_DOCUMENTS,
    with_authors: bool = False,
) -> ModelData:
    """Read and count the source, on the features of the background that suits it."""
    # The options that choose features and authors are the collection's, not the background's.
    plain = options | {"features": None, "top": None, "words": None, "metadata": None}
    spelling = Options(treatment=reading_options(options).treatment)
    background = given_background(options["background"], plain, spelling)
    counts, corpora, marks, *_ = load_table(
        source,
        options,
        default_top=MOST_FEATURES if background is None else None,
        with_punctuation=background is not None,
        treatment=background._treatment if isinstance(background, Background) else None,
        short=short,
        with_authors=with_authors,
    )
    population = population_for(counts, background)
    if corpora and all(options.get(key) is None for key in ("features", "words")):
        counts = _narrowed(counts, population, options["top"] or MOST_FEATURES)
    label = None if population is None else population.name
    if isinstance(background, Background):
        label = background_label(options["background"], background)
    return ModelData(counts, corpora, marks, population, label)


def _narrowed(counts: Counts, population: Population | None, top: int) -> Counts:
    """Return the most frequent words, and whatever else the population counts."""
    words = most_frequent(words_only(counts), top)
    if population is None:
        return words
    theirs = population.features[population.known_to(counts)]
    return with_columns(counts, words.features.union(theirs, sort=False))


def with_covariates(
    data: ModelData,
    options: PopulationOptions,
    source: Source,
    *known: tuple[Source, Counts, tuple[Corpus, ...]],
) -> ModelData:
    """Add the columns that `adjust` names, for the source's documents and then any known ones."""
    if not (names := options["adjust"]):
        return data
    wanted = list(names) if isinstance(names, list | tuple) else [str(names)]
    tables = []
    for origin, counts, corpora in [(source, data.counts, data.corpora), *known]:
        texts = corpora[0].select(list(counts.documents)) if corpora else counts
        traits = traits_of(texts, [options["metadata"]], [origin], options["encoding"])
        tables.append(traits[[column_named(traits, n, "--adjust", "the texts") for n in wanted]])
    table = pd.concat(tables)
    for name, values in table.items():
        if (numbers := pd.to_numeric(values, errors="coerce")).count() == values.count():
            table[name] = numbers
    return data._replace(covariates=table)


def count_blocks(data: ModelData, jobs: int | None) -> Counts | None:
    """Count short blocks of any texts. Without a population, they show how texts vary."""
    counts, corpora, _, population, *_ = data
    if population is not None or not corpora or counts.vocabulary is None:
        return None
    long_enough = counts.documents[counts.lengths >= 2 * BLOCK_WORDS]
    if long_enough.empty:
        return None
    # Cutting is slow, and a million words show well enough how texts vary.
    step = min(
        counts.lengths.sum() // (BLOCK_WORDS * _MOST_BLOCKS), len(long_enough) // _FEWEST_TEXTS_CUT
    )
    texts = corpora[0].select(list(long_enough[:: max(step, 1)]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # Of the last, incomplete blocks.
        blocks = replace(texts, sources=texts.ids).blocks(BLOCK_WORDS)
        # Runs of four, so that a thinned text still has blocks to compare.
        step = -(-len(blocks) // _MOST_BLOCKS)
        blocks = blocks.select(np.arange(len(blocks)) // 4 % step == 0)
        return count(blocks, vocabulary=counts.vocabulary, jobs=jobs)


def load_for_paper(source: Source, options: PopulationOptions, *refused: str) -> ModelData:
    """Read and count for a paper's model. Refuse the options that only `AuthorshipModel` obeys."""
    unused = [name for name in (*refused, "adjust") if options.get(name) is not None]
    unused += [name for name in ("robustness", "controls") if options.get(name)]
    if not isinstance(options["background"], str | None) or options["background"] not in _UNNAMED:
        unused.append("background")
    if unused:
        raise InputError(f"Only the gaussian likelihood has a use for {listing(unused)}.")
    return load_table(source, options, default_top=_PAPERS_FEATURES)


def given_priors(options: PopulationOptions) -> dict[str, Any]:
    """Return the option `priors` as ``with_priors`` takes it."""
    given = options["priors"] or {}
    if isinstance(given, Mapping):
        return dict(given)
    found: dict[str, Any] = {}
    for each in [given] if isinstance(given, str) else given:
        name, _, value = str(each).partition("=")
        try:
            median, *sigma = map(float, value.split(",", 1))
        except ValueError:
            raise InputError(f"--priors takes NAME=X or NAME=MEDIAN,SIGMA, not {each!r}.") from None
        found[name.strip()] = LogNormal(median, *sigma) if sigma else median
    return found
