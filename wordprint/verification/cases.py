"""What is asked: known texts against unknown ones, or a folder of PAN's problems."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wordprint.attribution.inputs import Texts
from wordprint.errors import InputError
from wordprint.text import Corpus
from wordprint.text.read.decoding import Decoder, decoding
from wordprint.text.read.files import read_file
from wordprint.text.read.formats.registry import extract_documents
from wordprint.text.read.options import Options
from wordprint.text.read.pan import Pairing
from wordprint.text.read.sources import finished
from wordprint.text.tables.texts_or_counts import ids_of
from wordprint.text.tokens import split_words
from wordprint.text.treatment import Treatment
from wordprint.verification.scores import Trials


class Cases(NamedTuple):
    """Each case sets some documents of `known` against one of `unknown`."""

    names: list[str]
    known: Texts
    unknown: Texts
    trials: Trials
    is_canon: bool = False

    @classmethod
    def of_one_author(cls, known: Texts, unknown: Texts, treatment: Treatment) -> "Cases":
        """Return a case for each unknown text against all the known, spelt as the background is."""
        known, unknown = (
            replace(side, _treatment=treatment) if isinstance(side, Corpus) else side
            for side in (known, unknown)
        )
        each = list(np.arange(len(unknown))[:, None])
        trials = Trials([np.arange(len(known))] * len(unknown), each)
        return cls(ids_of(unknown), known, unknown, trials)

    @classmethod
    def of_canon(cls, texts: Texts) -> "Cases":
        """Return a case for each text against all the others."""
        rows = np.arange(len(texts))
        trials = Trials([np.delete(rows, row) for row in rows], list(rows[:, None]))
        return cls(ids_of(texts), texts, texts, trials, is_canon=True)

    @classmethod
    def of_problems(
        cls, pairings: Sequence[Pairing], encoding: str | None, options: Options
    ) -> "Cases":
        """Return a case for each of PAN's problems, without reading its answer."""
        if unfit := [name for name in options.given() if name in ("by", "header_authors", "join")]:
            raise InputError(f"PAN's problems are read as they are. Leave out {', '.join(unfit)}.")
        with decoding(encoding) as decoder:
            known = _read([(p.name, path) for p in pairings for path in p.known], decoder, options)
            unknown = _read([(p.name, p.unknown) for p in pairings], decoder, options)
        ends = np.cumsum([len(pairing.known) for pairing in pairings])
        sides = np.split(np.arange(ends[-1]), ends[:-1]), list(np.arange(len(ends))[:, None])
        return cls([pairing.name for pairing in pairings], known, unknown, Trials(*sides))


def as_one_corpus(known: Corpus, unknown: Corpus) -> Corpus:
    """Return the texts of both sides, numbered, since their ids may clash."""
    texts = known.texts + unknown.texts
    return Corpus(tuple(map(str, range(len(texts)))), texts, _treatment=known._treatment)


def _read(files: Sequence[tuple[str, Path]], decoder: Decoder, options: Options) -> Corpus:
    texts = []
    hashes = {}
    for _, path in files:
        file = read_file(path)
        texts.append("\n\n".join(part.text for part in extract_documents(file, decoder, options)))
        hashes[file.name] = file.sha256
        if not split_words(texts[-1]):
            raise InputError(f"{path} has no words. Restore the text, or remove its problem.")
    ids = tuple(f"{name}/{path.stem}" for name, path in files)
    corpus = Corpus(ids, tuple(texts), hashes=hashes)
    # Problems share texts by design, so the usual warning of duplicates would be no news.
    if options.inherited:
        options = Options(treatment=options.treatment)
    return finished(corpus, corpus, options)
