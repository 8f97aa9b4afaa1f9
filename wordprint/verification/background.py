"""The texts of other writers, against which a likeness is judged."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Unpack

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wordprint.attribution import inputs
from wordprint.attribution.inputs import Choice
from wordprint.errors import InputError
from wordprint.population import builtin as populations
from wordprint.population.population import Population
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
from wordprint.verification import builtin, storage
from wordprint.verification.calibration import size_caution
from wordprint.verification.cases import Cases
from wordprint.verification.languages import by_language, word_counts
from wordprint.verification.reference import Collection, Reference

FEWEST_TEXTS = 2


class Background:
    """A population of other writers, against which style is judged. It is fitted once.

    Get one from `Background.builtin`, `Background.fit` or `Background.load`. Each language in it,
    and each folder of PAN problems, is fitted apart, and a case is judged against the part that it
    is most like.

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
        self._name: str | None = None  # That of a built-in one.
        self._collections: list[Collection] = []  # Each part's texts, where they are at hand.
        self._dropped: Sequence[str] = ()

    @cached_property
    def _populations(self) -> list[Population]:
        """One for each part, counted when first needed: `verify` has no use for them."""
        if self._name is not None:
            return [populations.load(self._name)]
        return [
            Population.learn(texts, _in_prose(name), 1, self._dropped)
            for name, texts, _ in self._collections
        ]

    def _learn_all(self, jobs: int | None) -> list[str]:
        """Calibrate, and learn each space of style. Return what there are too few texts for."""
        cautions = []
        for part, population in zip(self._parts, self._populations, strict=True):
            part.calibration(jobs)
            if not population.obstacle:
                population.space_of(np.ones(len(population.features), bool), jobs)
            cautions += population.cautions
            cautions += filter(None, [size_caution(part.name, part.material.texts_per_author)])
        return cautions

    @staticmethod
    def available() -> list[str]:
        """Return the names of the built-in backgrounds."""
        return populations.available()

    @classmethod
    def builtin(cls, name: str) -> Background:
        """Return a background that comes with wordprint. Its `summary` credits the source.

        Parameters
        ----------
        name : str
            One of `Background.available`, such as ``"german_novels"``.

        Returns
        -------
        Background
        """
        background = cls([builtin.load(name)], Treatment())
        background._name = name
        return background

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
        contents = storage.read(path)
        background = cls(contents.parts, contents.treatment)
        background._name, background._populations = contents.name, list(contents.populations)
        return background

    def save(self, path: PathLike) -> None:
        """Write the counts and the calibration, but not the texts, to one ``.npz`` file."""
        contents = storage.Contents(self._parts, self._treatment, self._populations, self._name)
        storage.write(path, contents)

    def summary(self) -> pd.DataFrame:
        """Return each part's numbers of texts and of authors with several, and its common words.

        A built-in background also has its ``source``, with the terms of use.
        """
        rows = {
            part.name: {
                "texts": len(part.names),
                "authors_with_several": int((part.material.texts_per_author > 1).sum()),
                "common_words": " ".join(part.lexicon.words[:5]) if part.lexicon else "",
            }
            for part in self._parts
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("part")
        return table.assign(source=self._source) if self._source else table

    @property
    def _source(self) -> str | None:
        return populations.SOURCES.get(self._name or "")

    def __repr__(self) -> str:
        size = counted(sum(len(part.names) for part in self._parts), "text")
        if self._source:
            return f"<Background {self._name}: {size} from {self._source}>"
        return f"<Background of {size} in {counted(len(self._parts), 'part')}>"


def _in_prose(name: str) -> str:
    return f"the {name}" if name.startswith("background") else name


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
    _, known, unknown, trials, _ = Cases.of_problems(pairings, encoding, options)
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
    treatment = inputs.treatment_of(collections[0].texts)
    background = Background([part for part, _ in parts], treatment, corpora)
    background._collections = [own for _, own in parts]
    background._dropped = choice.drop or ()
    return background


def _parts(
    collection: Collection, choice: Choice, seed: int, jobs: int | None
) -> Iterator[tuple[Reference, Collection]]:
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
                yield part, own
                continue
        strays += ids_of(texts.select(rows))
    if 0 < len(strays) < len(texts):
        warn(f"Left out of the background, each being alone in its language: {listing(strays)}.")
