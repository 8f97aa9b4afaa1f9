"""The references that come with wordprint: reduced to frequent features, and already calibrated."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from wordprint.attribution.inputs import Choice
from wordprint.errors import InputError
from wordprint.population.builtin import available
from wordprint.text import Corpus
from wordprint.text.messages import listing
from wordprint.text.treatment import Treatment
from wordprint.verification import storage
from wordprint.verification.calibration import Calibration, prior
from wordprint.verification.features import DefaultFeatures
from wordprint.verification.languages import word_counts
from wordprint.verification.overlap import thinned
from wordprint.verification.passages import PassageIndex
from wordprint.verification.reference import Collection, Reference

FOLDER = Path(__file__).parent / "data"
# For a given size of file, more passages serve better than more features.
_PASSAGES = 720
_WIDTHS = (2000, 1000, 1200, 400)
_SEED = 0

# The mean and the spread of the weights over the English, Italian, Spanish and Latin corpora, from
# ``python -m benchmarks.builtin_verification prior``.
PRIOR = pd.DataFrame(
    {
        "mean": [2.71, -0.75, -1.02, 0.38, -0.15, 0.10, -0.33, 0.46],
        "sd": [0.71, 0.44, 1.22, 0.24, 0.41, 0.43, 0.60, 0.30],
    },
    [*prior(DefaultFeatures.views).index, "score by passages"],
)


@lru_cache(maxsize=2)
def load(name: str) -> Reference:
    """Return a built-in reference."""
    if name not in (names := available()):
        raise InputError(
            f"There is no built-in background {name!r}. Choose from {listing(names, len(names))}."
        )
    return storage.read(FOLDER / f"{name}.npz").parts[0]


def write(reference: Reference, folder: Path = FOLDER) -> None:
    """Save a reference as the built-in one of its name."""
    contents = storage.Contents([reference], Treatment(), name=reference.name)
    storage.write(folder / f"{reference.name}.npz", contents, compression=9)


def reduced(corpus: Corpus, name: str, jobs: int | None = None) -> Reference:
    """Return the reference of some texts in one language, as it would be shipped.

    It keeps no counts of short excerpts, whose order of words might be recovered from their runs.
    """
    choice = Choice(None, None, None)
    collection = Collection(name, corpus)
    whole = Reference.count(collection, word_counts(corpus), choice, _SEED, jobs, _PASSAGES)
    assert isinstance(whole.features, DefaultFeatures)
    rows = np.flatnonzero(whole.material.is_fitted)
    tables, keys = [], []
    views = zip(whole.material.tables, whole.features.columns, _WIDTHS, strict=True)
    for table, columns, width in views:
        spread = np.bincount(table[rows].indices, minlength=len(columns))
        kept = np.sort(np.argsort(-spread, kind="stable")[:width])
        tables.append(table[:, kept])
        keys.append(columns[kept])
    material = whole.material._replace(tables=tables, by_length=True)
    record, weights = Calibration.fit(material, PRIOR, _SEED, jobs)
    record = record._replace(
        scores=record.scores.astype(np.float32), departures=record.departures.astype(np.float32)
    )
    passages = PassageIndex._make(column[rows] for column in material.passages)
    return replace(
        whole,
        sketches=thinned(whole.sketches),
        features=DefaultFeatures(whole.features.common, keys),
        material=material._replace(tables=[table[rows] for table in tables], passages=passages),
        fitted=Calibration(record, weights),
        is_reduced=True,
    )
