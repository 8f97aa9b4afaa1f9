"""The texts of other writers, against which a likeness is judged."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wordprint.attribution import inputs
from wordprint.attribution.inputs import Choice
from wordprint.errors import InputError
from wordprint.runtime.archives import PathLike
from wordprint.runtime.parallel import Seed, resolve_seed
from wordprint.text import Corpus, Source
from wordprint.text.features.counting import WordList
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read import pan
from wordprint.text.read.authors import MetadataLike
from wordprint.text.read.decoding import decoding
from wordprint.text.read.options import Options, Reading, checked_options
from wordprint.text.tables.texts_or_counts import ids_of, read_either
from wordprint.text.treatment import Treatment
from wordprint.verification import storage
from wordprint.verification.cases import Cases
from wordprint.verification.languages import by_language, word_counts
from wordprint.verification.reference import Collection, Reference

FEWEST_TEXTS = 2


class Background:
    """Texts by other writers, fitted once for any number of calls of `verify`.

    Make one with `Background.fit` or `Background.load`. Each language in it, and each folder of PAN
    problems, is fitted apart, and a case is judged against the part that it is most like.

    Examples
    --------
    Fit once, and give `verify` the object or its file::

        Background.fit("other_writers").save("background.npz")
        verify("known", "letter.txt", "background.npz")
    """

    def __init__(
        self, parts: Sequence[Reference], treatment: Treatment, corpora: Sequence[Corpus] = ()
    ) -> None:
        self._parts = list(parts)
        self._treatment = treatment
        self._corpora = tuple(corpora)

    @classmethod
    def fit(
        cls,
        source: Source,
        *,
        features: str | Sequence[str] | None = None,
        top: int | None = None,
        words: WordList | None = None,
        metadata: MetadataLike | None = None,
        encoding: str | None = None,
        random_seed: Seed = None,
        jobs: int | None = None,
        **reading: Unpack[Reading],
    ) -> Background:
        """Return a background: the texts counted, and the calibration of their scores.

        Parameters
        ----------
        source : texts, a table of counts, or a folder of PAN problems
            Texts like those to be judged. Their authors are used where they are known.
        features, top, words, metadata, encoding, random_seed, jobs, **reading
            As in `verify`.

        Returns
        -------
        Background
        """
        collections = read_collections(source, metadata, encoding, checked_options(reading))
        choice = Choice(features, top, words)
        background = counted_background(collections, choice, resolve_seed(random_seed), jobs)
        for part in background._parts:
            part.calibration(jobs)
        return background

    @classmethod
    def load(cls, path: PathLike) -> Background:
        """Return the background that `save` wrote. Nothing in the file is ever executed."""
        return cls(*storage.read(path))

    def save(self, path: PathLike) -> None:
        """Write the counts and the calibration, but not the texts, to one ``.npz`` file."""
        storage.write(path, self._parts, self._treatment)

    def summary(self) -> pd.DataFrame:
        """Return each part's numbers of texts and of authors with several, and its common words."""
        rows = {
            part.name: {
                "texts": len(part.names),
                "authors_with_several": int((part.material.texts_per_author > 1).sum()),
                "common_words": " ".join(part.lexicon.words[:5]) if part.lexicon else "",
            }
            for part in self._parts
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("part")

    def __repr__(self) -> str:
        size = counted(sum(len(part.names) for part in self._parts), "text")
        return f"<Background of {size} in {counted(len(self._parts), 'part')}>"


def read_collections(
    source: Source, metadata: MetadataLike | None, encoding: str | None, options: Options
) -> list[Collection]:
    """Return texts or counts as one collection, and PAN's problems as one for each folder."""
    pairings = pan.find_pairings(source)
    if not pairings:
        return [Collection("background", read_either(source, metadata, encoding, options))]
    if metadata is not None:
        raise InputError("PAN's problems say which texts share an author. Leave out the metadata.")
    return [
        _of_problems(name, [p for p in pairings if p.collection == name], encoding, options)
        for name in dict.fromkeys(pairing.collection for pairing in pairings)
    ]


def _of_problems(
    name: str, pairings: Sequence[pan.Pairing], encoding: str | None, options: Options
) -> Collection:
    """Return PAN's problems as a collection, with one author for texts known to share one."""
    _, known, unknown, trials = Cases.of_problems(pairings, encoding, options)
    assert isinstance(known, Corpus)
    assert isinstance(unknown, Corpus)
    with decoding(encoding) as decoder:
        answers = pan.read_answers(pairings, decoder)
    corpus = Corpus(
        known.ids + unknown.ids,
        known.texts + unknown.texts,
        hashes={**known.hashes, **unknown.hashes},
        _treatment=known._treatment,
    )
    _, firsts, copies = np.unique(
        np.array(corpus.texts, object), return_index=True, return_inverse=True
    )
    original = firsts[copies]
    links = []
    rivals = []
    for number, (rows, answer) in enumerate(zip(trials.known, answers, strict=True)):
        first, last = original[rows[0]], original[len(known) + number]
        links += [(first, original[row]) for row in rows]
        if answer:
            links.append((first, last))
        elif answer is not None:
            rivals.append((corpus.ids[first], corpus.ids[last]))
    graph = sparse.coo_array((np.ones(len(links)), np.transpose(links)), (len(corpus),) * 2)
    authors = tuple(map(str, connected_components(graph, directed=False)[1]))
    distinct = replace(corpus, authors=authors).select(np.sort(firsts))
    return Collection(name or "background", distinct, rivals)


def counted_background(
    collections: Sequence[Collection], choice: Choice, seed: int, jobs: int | None
) -> Background:
    """Return a background whose parts will be calibrated as they are needed."""
    parts = [part for each in collections for part in _parts(each, choice, seed, jobs)]
    if not parts:
        raise InputError(
            f"The background needs {FEWEST_TEXTS} different texts in one language, and should have "
            "dozens. Add texts by other writers, of the same kind as those in question."
        )
    corpora = [each.texts for each in collections if isinstance(each.texts, Corpus)]
    return Background(parts, inputs.treatment_of(collections[0].texts), corpora)


def _parts(
    collection: Collection, choice: Choice, seed: int, jobs: int | None
) -> Iterator[Reference]:
    texts = collection.texts
    words = word_counts(texts) if isinstance(texts, Corpus) else None
    groups = [np.arange(len(texts))] if words is None else by_language(words)
    strays = []
    for number, rows in enumerate(groups, 1):
        name = collection.name if number == 1 else f"{collection.name}, language {number}"
        if len(rows) >= FEWEST_TEXTS:
            own = Collection(name, texts.select(rows), collection.rivals)
            part = Reference.count(own, words and [words[row] for row in rows], choice, seed, jobs)
            if len(part.names) >= FEWEST_TEXTS:
                yield part
                continue
        strays += ids_of(texts.select(rows))
    if 0 < len(strays) < len(texts):
        warn(f"Left out of the background, each being alone in its language: {listing(strays)}.")
