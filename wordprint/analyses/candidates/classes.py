"""Classes other than the author, and the groups of texts that a fold must not part."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wordprint.analyses.options.shared import ClassOptions
from wordprint.attribution import inputs
from wordprint.attribution.inputs import Texts
from wordprint.collection.traits import naming_authors
from wordprint.errors import InputError
from wordprint.text import Corpus, Counts, Source
from wordprint.text.messages import warn
from wordprint.text.read.options import Options
from wordprint.text.tables.metadata import Columns
from wordprint.text.tables.texts_or_counts import ids_of

PERMUTATIONS = 999


def read_classes(
    source: Source, options: ClassOptions, frequencies_suffice: bool, reading: Options
) -> tuple[Texts, pd.Series | None]:
    """Return the known texts with their labels for authors, and each one's group if it has any."""
    label, group = options["label"], options["group"]
    metadata, encoding = options["metadata"], options["encoding"]
    columns = Columns(source, metadata, encoding, [label, group])
    if reading.join and (label or group):
        raise InputError("Joined texts have no rows in the metadata. Leave out --join.")
    named = naming_authors(metadata, encoding)
    texts = inputs.read(source, named, encoding, frequencies_suffice, reading)
    groups = None if group is None else columns.of(texts, group)
    if label is not None:
        authors = pd.Series(texts.authors, ids_of(texts), object)
        labels = columns.of(texts, label)
        if groups is None and authors.nunique() < 2:
            warn(
                f"The texts name no authors, so one writer may be on both sides of a fold and pass "
                f"for a {label}. Name the authors, or give --group COLUMN."
            )
        elif groups is None and not labels.equals(authors):
            groups = authors
        texts = _relabelled(texts, tuple(labels), texts.sources)
    if groups is not None:
        groups = groups.fillna(pd.Series(texts.sources, groups.index))
    return inputs.with_authors(texts), groups


def as_works(texts: Texts, groups: pd.Series | None) -> Texts:
    """Return texts in which each group counts as one work, to be held out whole."""
    if groups is None:
        return texts
    return _relabelled(texts, texts.authors, tuple(groups[ids_of(texts)]))


def _relabelled(texts: Texts, labels: tuple[str | None, ...], sources: tuple[str, ...]) -> Texts:
    if isinstance(texts, Corpus):
        return replace(texts, authors=labels, sources=sources)
    rows = labels, sources, texts.lengths
    return Counts(texts.values, texts.documents, texts.features, *rows, texts.vocabulary)


def chance(truth: pd.Series, groups: pd.Series, predicted: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Return each method's accuracy when the true labels are dealt at random among the groups.

    The columns are its ``mean``, its 95th percentile ``upper``, and the ``pvalue`` of the real one.
    """
    cells, pairs = pd.MultiIndex.from_arrays([groups, truth]).factorize()
    labels, names = pd.factorize(pairs.get_level_values(1))
    dealt = np.random.default_rng(seed).permuted(np.tile(labels, (PERMUTATIONS, 1)), axis=1)
    rows = {}
    for method, answers in predicted.items():
        given = np.zeros((len(labels), len(names) + 1))  # The last is for any other answer.
        np.add.at(given, (cells, names.get_indexer(answers)), 1)
        real, *random = given[np.arange(len(labels)), np.vstack([labels, dealt])].sum(axis=1)
        shares = np.array(random) / len(truth)
        as_good = np.count_nonzero(np.array(random) >= real)
        rows[method] = shares.mean(), np.quantile(shares, 0.95), (as_good + 1) / (len(shares) + 1)
    table = pd.DataFrame.from_dict(rows, "index", columns=["mean", "upper", "pvalue"])
    return table.rename_axis("method")
