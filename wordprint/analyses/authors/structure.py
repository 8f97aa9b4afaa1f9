"""What is known of a collection beforehand: its works, and some of its authors."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import pandas as pd

from wordprint.collection.check import within_authors
from wordprint.errors import InputError
from wordprint.text import Counts, Source
from wordprint.text.messages import listing, warn
from wordprint.text.read import authors
from wordprint.text.read.authors import MetadataLike
from wordprint.text.tables.metadata import Columns, look_up

Works: TypeAlias = str | Mapping[str, str | None] | pd.Series | None
Pins: TypeAlias = str | Sequence[str] | Mapping[str, str | None] | pd.Series | None


def works_table(
    source: Source, metadata: MetadataLike | None, works: Works, encoding: str | None
) -> tuple[pd.Series | pd.DataFrame | None, MetadataLike | None]:
    """Return the table that names the works, and the metadata unless that is all that it does.

    In a DataFrame that is returned, the works are the last column.
    """
    if not isinstance(works, str | Mapping | pd.Series | None):
        raise InputError(f"works names a column or maps ids to works, so it cannot be {works!r}.")
    if not isinstance(works, str | None):
        return pd.Series(dict(works.items()), dtype=object), metadata
    if works is None:
        return None, metadata
    columns = Columns(source, metadata, encoding, [works], authors_need_table=True)
    return columns.table(works), columns.for_authors


def known_works(
    counts: Counts, table: pd.Series | pd.DataFrame | None, free_blocks: bool
) -> dict[str, str]:
    """Return the work of each document that has a known one: by the table, or by its source."""
    ids = list(counts.documents)
    sources = pd.Series(counts.sources, ids)
    works: dict[str, str] = {}
    # Whoever cuts up a single text is asking about the hands within it.
    if not free_blocks and sources.nunique() > 1:
        works = {name: f"text {source}" for name, source in sources.items() if name != source}
    if table is not None:
        found = dict(zip(ids, look_up(table, ids, counts.sources, "work"), strict=True))
        if not any(found.values()):
            raise InputError(
                f"No work is named for any of the documents ({listing(ids, 3)}). Check their ids."
            )
        if missing := [name for name, work in found.items() if not work and name not in works]:
            warn(f"No work is named for these, so it is inferred: {listing(missing)}.")
        named = within_authors(list(found.values()), counts.authors)
        works |= {name: f"work {work}" for name, work in zip(ids, named, strict=True) if work}
    if len(works) == len(ids) and len(set(works.values())) == 1:
        raise InputError(
            "All the documents are given as one work, and a work has one author. To look for "
            "hands within it, name no works."
        )
    return works


def pinned_authors(counts: Counts, pin: Pins) -> dict[str, str]:
    """Return the known author of each pinned document, from authors' names or a mapping."""
    if pin is None:
        return {}
    rows = list(zip(counts.documents, counts.sources, counts.authors, strict=True))
    if isinstance(pin, Mapping | pd.Series):
        given = {str(key): authors.clean_author(name) for key, name in pin.items()}
        if strangers := set(given).difference(counts.documents, counts.sources):
            raise InputError(f"Cannot pin {listing(sorted(strangers))}: no document has that id.")
        found = {name: given.get(name, given.get(source)) for name, source, _ in rows}
        return {name: author for name, author in found.items() if author}
    names = [pin] if isinstance(pin, str) else list(pin)
    labelled = [author for author in dict.fromkeys(counts.authors) if author]
    if unknown := [name for name in names if name not in labelled]:
        remedy = (
            f"The authors are {listing(labelled)}."
            if labelled
            else "Give a metadata table, or name the files Author_Title.txt."
        )
        raise InputError(f"Cannot pin {listing(unknown)}: no document has that author. {remedy}")
    return {name: author for name, _, author in rows if author and author in names}
