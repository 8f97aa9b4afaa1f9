"""Groups of texts to compare, from folders or from the values of a column, as one collection."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from wordprint.analyses.options.questions import ContrastOptions
from wordprint.collection.check import checked, within_authors
from wordprint.errors import InputError
from wordprint.text import Corpus, Counts, Source
from wordprint.text.messages import listing, warn
from wordprint.text.read.authors import as_label, clean_author
from wordprint.text.read.options import reading_options
from wordprint.text.tables.metadata import Columns
from wordprint.text.tables.texts_or_counts import ids_of, read_either
from wordprint.text.windows import require_separate

_DEFAULT_NAMES = ("A", "B", "C")


class Groups(NamedTuple):
    """All the documents, each its own source, and what is known `about` each.

    That table has the ``group`` by number, the ``work``, and the columns that were asked for.
    """

    names: list[str]
    data: Corpus | Counts
    about: pd.DataFrame


class _Group(NamedTuple):
    name: str
    data: Corpus | Counts
    about: pd.DataFrame


def read_groups(given: Sequence[Source | float], options: ContrastOptions) -> Groups:
    """Read each group from its source or, with a `corpus`, pick it by its value in `column`."""
    corpus, column, encoding = options["corpus"], options["column"], options["encoding"]
    reading = reading_options(options)
    columns = {"work": options["works"], "colour": options["colour"], "marker": options["marker"]}
    asked = {role: name for role, name in columns.items() if name is not None}

    def read(source: Source, wanted: Mapping[str, str]) -> tuple[Corpus | Counts, pd.DataFrame]:
        found = Columns(source, options["metadata"], encoding, list(wanted.values()))
        data = read_either(source, found.for_authors, encoding, reading)
        about = pd.DataFrame({"work": data.sources}, ids_of(data), dtype=object)
        values = {role: found.of(data, name) for role, name in wanted.items()}
        works = values.get("work", about["work"]).fillna(about["work"])
        values["work"] = within_authors(works.tolist(), data.authors)
        return data, about.assign(**values)

    if corpus is not None:
        data, about = read(corpus, {"value": column or "author", **asked})
        groups = [_picked(value, data, about, column or "author") for value in given]
    elif column is not None:
        raise InputError(f"To pick groups by {column}, name the texts too, with --corpus DIR.")
    else:
        groups = [
            _Group(name, *read(_as_source(source), asked))
            for name, source in zip(_names(given), given, strict=True)
        ]
    names, data, about = _as_one(groups, one_corpus=corpus is not None)
    data = checked(data, about["group"].tolist(), keep_all=options["keep_all"])
    return Groups(names, data, about.loc[ids_of(data)])


def _as_source(source: Source | float) -> Source:
    is_path = isinstance(source, str | os.PathLike)
    if isinstance(source, int | float) or (is_path and not Path(str(source)).expanduser().exists()):
        raise InputError(
            f"{str(source)[:200]} does not exist. Check the path; or, if it is an author or "
            "another value of the metadata, name the texts with --corpus DIR."
        )
    return source


def _names(sources: Sequence[Source | float]) -> list[str]:
    """Name groups as their folders or files are, or by letters where those do not differ."""
    paths = [Path(each).absolute() for each in sources if isinstance(each, str | os.PathLike)]
    names = [path.name if path.is_dir() else path.stem for path in paths]
    return names if len(set(names)) == len(sources) else list(_DEFAULT_NAMES[: len(sources)])


def _picked(
    value: Source | float, data: Corpus | Counts, about: pd.DataFrame, column: str
) -> _Group:
    if not isinstance(value, str | int | float | np.number):
        raise InputError(f"With a corpus, a group is a value of {column}, such as a string.")
    values = about["value"]
    name = clean_author(as_label(value)) or ""
    rows = values == name
    rows = rows if rows.any() else values.str.casefold() == name.casefold()
    if not rows.any():
        raise InputError(
            f"The group {name!r} is empty: no text has that {column}. The values are "
            f"{listing(map(repr, values.dropna().unique()), 40)}."
        )
    return _Group(values[rows].iloc[0], data.select(rows.to_numpy()), about[rows])


def _as_one(groups: Sequence[_Group], one_corpus: bool) -> Groups:
    names = [group.name for group in groups]
    if len(set(names)) < len(names):
        raise InputError(f"The groups are {listing(names)}. Name each only once.")
    for group in groups:
        require_separate(ids_of(group.data), "Give the whole texts, which are cut here.")
    uses = Counter(name for group in groups for name in ids_of(group.data))
    ids = [
        name if uses[name] == 1 else f"{group.name}/{name}"
        for group in groups
        for name in ids_of(group.data)
    ]
    about = pd.concat(group.about.assign(group=at) for at, group in enumerate(groups)).set_axis(ids)
    shared = about.groupby("work")["group"].transform("nunique") > 1
    if not one_corpus:  # Two folders may each have a file of one name.
        about.loc[shared, "work"] = about["group"].map(names.__getitem__) + "/" + about["work"]
    corpora = [group.data for group in groups if isinstance(group.data, Corpus)]
    tables = [group.data for group in groups if isinstance(group.data, Counts)]
    if corpora and tables:
        raise InputError("The groups must all be texts, or all be tables of counts.")
    return Groups(names, _texts(corpora, ids) if corpora else _counts(tables, ids), about)


def _texts(corpora: Sequence[Corpus], ids: list[str]) -> Corpus:
    if len({each._treatment for each in corpora}) > 1:
        raise InputError("The groups were read with different options. Read them alike.")
    texts = [text for each in corpora for text in each.texts]
    uses = Counter(text for each in corpora for text in set(each.texts))
    if copies := [name for name, text in zip(ids, texts, strict=True) if uses[text] > 1]:
        if len(copies) == len(ids):
            raise InputError("The groups hold the same texts. Name two different groups.")
        warn(f"These texts are in more than one group: {listing(copies)}.")
    return replace(
        corpora[0],
        ids=tuple(ids),
        texts=tuple(texts),
        authors=tuple(chain.from_iterable(each.authors for each in corpora)),
        sources=tuple(ids),
        hashes={path: digest for each in corpora for path, digest in each.hashes.items()},
        _annotations=tuple(chain.from_iterable(each._annotations for each in corpora)),
        _origins=dict(
            zip(ids, chain.from_iterable(map(Corpus._each_origin, corpora)), strict=True)
        ),
    )


def _counts(tables: Sequence[Counts], ids: list[str]) -> Counts:
    shared = [f for f in tables[0].features if all(f in each.features for each in tables)]
    if len(shared) < 2:
        raise InputError("The groups' tables have no columns in common. Count them together.")
    if len(shared) < max(each.shape[1] for each in tables):
        warn(f"Only the {len(shared):,} columns that all the tables have are compared.")
    values = sparse.vstack([sparse.csr_array(t.select(features=shared).values) for t in tables])
    return Counts(values, ids, shared, lengths=np.concatenate([each.lengths for each in tables]))
