"""The populations that come with wordprint, and choosing the one that suits some texts."""

import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from wordprint.errors import InputError
from wordprint.population import storage
from wordprint.population.population import Population
from wordprint.runtime.archives import ArchiveFormat
from wordprint.text import Corpus, Counts, count
from wordprint.text.familiarity import UNLIKE_BELOW, familiarity, language_columns
from wordprint.text.messages import listing

FOLDER = Path(__file__).parent / "data"
SOURCES = {
    "english_nonfiction": "Project Gutenberg, by way of GITenberg (public domain)",
    "english_novels": "ELTeC-eng, by COST Action Distant Reading (CC BY 4.0)",
    "english_plays": "EPDraCor, by the DraCor project (CC BY-NC 3.0)",
    "french_novels": "ELTeC-fra, by COST Action Distant Reading (CC BY 4.0)",
    "french_plays": "FreDraCor, by the DraCor project (CC BY-NC-SA 4.0)",
    "german_novels": "ELTeC-deu, by COST Action Distant Reading (CC BY 4.0)",
    "german_plays": "GerDraCor, by the DraCor project (CC0)",
    "italian_novels": "ELTeC-ita, by COST Action Distant Reading (CC BY 4.0)",
    "latin_prose": "The Latin Library, by way of CLTK (public domain)",
    "portuguese_novels": "ELTeC-por, by COST Action Distant Reading (CC BY 4.0)",
    "russian_novels": "JoannaBy/RussianNovels on GitHub (no terms stated)",
    "spanish_novels": "ELTeC-spa, by COST Action Distant Reading (CC BY 4.0)",
}
_ARCHIVE = ArchiveFormat("population", 1, "one that came with wordprint", compression=9)
_COMMON_WORDS = 300
_SAMPLE_CHARACTERS = 1_000_000


def available() -> list[str]:
    """Return the names of the built-in populations."""
    return list(SOURCES)


def kindred(name: str | None) -> list[str]:
    """Return the other built-in populations in the language of this one."""
    language = name.partition("_")[0] if name in SOURCES else None
    return [each for each in SOURCES if each != name and each.partition("_")[0] == language]


@cache
def load(name: str) -> Population:
    """Return a built-in population."""
    if name not in SOURCES:
        names = listing(SOURCES, len(SOURCES))
        raise InputError(f"There is no built-in background {name!r}. Choose from {names}.")
    with _ARCHIVE.reading(FOLDER / f"{name}.npz") as (header, arrays):
        return storage.put_together(header, arrays)


def write(population: Population, folder: Path = FOLDER) -> None:
    """Save a population with its space, and enter its common words in the folder's index."""
    population.space_of(np.ones(len(population.features), bool))
    _ARCHIVE.write(folder / f"{population.name}.npz", *storage.taken_apart(population))
    path = folder / "common_words.json"
    index = json.loads(path.read_text("utf-8")) if path.exists() else {}
    index[population.name] = common_words(population).map("{:.3g}".format).astype(float).to_dict()
    lines = (f'"{name}": {json.dumps(index[name], ensure_ascii=False)}' for name in sorted(index))
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def common_words(population: Population) -> pd.Series:
    """Return the rates of the words by which a population's language and genre are told."""
    rates = pd.Series(population.rates, population.features)
    return rates[language_columns(population.features)].head(_COMMON_WORDS)


@cache
def _index() -> dict[str, pd.Series]:
    index = json.loads((FOLDER / "common_words.json").read_text("utf-8"))
    return {name: pd.Series(rates) for name, rates in index.items()}


def likest(texts: Corpus | Counts) -> str | None:
    """Return the built-in population most like the texts, or None if all are much unlike them."""
    if isinstance(texts, Corpus):
        size = max(_SAMPLE_CHARACTERS // len(texts), 2000)
        sample = " ".join(text[:size] for text in texts.texts)
        joined = Corpus(("all",), (sample,), _treatment=texts._treatment)
        texts = count(joined, min_length=0, jobs=1)
    scores = likeness(texts, _index().values())
    return list(_index())[scores.argmax()] if scores.max() >= UNLIKE_BELOW else None


def likeness(counts: Counts, populations: Iterable[pd.Series]) -> np.ndarray:
    """Return the `familiarity` of the documents together with each one's `common_words`."""
    lengths = np.maximum(counts.lengths, 1)
    # Long texts must not drown the others, nor short ones make the rates rough.
    weights = np.minimum(lengths, np.median(lengths)) / lengths
    words = weights @ lengths
    rates = pd.Series(weights @ counts.values / words, counts.features)
    enough = max(words, _COMMON_WORDS)  # In a line or two, "a" and "in" would make any language.
    scores = []
    for usual in populations:
        # A word may be as much above its usual rate as sampling explains.
        ceilings = usual + np.sqrt(usual / enough) + 1 / enough
        own = rates.reindex(usual.index, fill_value=0).to_numpy()
        scores.append(familiarity(own, usual.to_numpy(), ceilings.to_numpy()))
    return np.array(scores)
