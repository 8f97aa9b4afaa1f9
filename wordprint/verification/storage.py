"""The file of a saved background: a NumPy archive of plain arrays, with a header in JSON."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np
from scipy import sparse

from wordprint.population import storage as saved_populations
from wordprint.population.population import Population
from wordprint.runtime.archives import ArchiveFormat, PathLike
from wordprint.text import Vocabulary
from wordprint.text.treatment import Treatment
from wordprint.text.vocabulary import SavedVocabulary
from wordprint.verification.calibration import Calibration, prior
from wordprint.verification.features import ChosenFeatures, DefaultFeatures, Features
from wordprint.verification.languages import Lexicon
from wordprint.verification.passages import PassageIndex
from wordprint.verification.reference import Reference
from wordprint.verification.trials import Material, Record

FORMAT = 2
_ARCHIVE = ArchiveFormat(
    "background",
    FORMAT,
    "a file from Background.save, the background.npz that verify writes, or the texts",
    compression=1,  # The default takes several times as long.
)
_SPARSE = ("data", "indices", "indptr")

is_saved = _ARCHIVE.is_saved


class _SavedPart(TypedDict):
    name: str
    texts: list[str]
    seed: int
    top: int
    words: NotRequired[list[str]]
    vocabulary: NotRequired[SavedVocabulary]
    by_length: NotRequired[bool]
    is_reduced: NotRequired[bool]


class Contents(NamedTuple):
    """What a file holds. One of format 1 has no populations; `name` is that of a built-in one."""

    parts: Sequence[Reference]
    treatment: Treatment
    populations: Sequence[Population] = ()
    name: str | None = None


def write(path: PathLike, contents: Contents, compression: int = _ARCHIVE.compression) -> None:
    """Write the file whole or not at all."""
    parts = list(map(_taken_apart, contents.parts))
    populations = list(map(saved_populations.taken_apart, contents.populations))
    header = {
        "treatment": contents.treatment.to_dict(),
        "name": contents.name,
        "parts": [described for described, _ in parts],
        "populations": [described for described, _ in populations],
    }
    members = {
        f"{prefix}{at}.{name}": array
        for prefix, saved in (("", parts), ("population", populations))
        for at, (_, arrays) in enumerate(saved)
        for name, array in arrays.items()
    }
    _ARCHIVE._replace(compression=compression).write(path, header, members)


def _taken_apart(part: Reference) -> tuple[_SavedPart, dict[str, np.ndarray]]:
    material = part.material
    record, weights = part.calibration(None)
    described = _SavedPart(name=part.name, texts=part.names, seed=part.seed, top=material.top)
    described["by_length"], described["is_reduced"] = material.by_length, part.is_reduced
    arrays = {
        "authors": material.authors,
        "rivals": material.rivals,
        "sketches": np.concatenate(part.sketches),
        "sketch_sizes": np.array([len(each) for each in part.sketches]),
        "weights": weights,
    }
    arrays |= {f"passages.{name}": value for name, value in material.passages._asdict().items()}
    arrays |= {f"trials.{name}": value for name, value in record._asdict().items()}
    for view, table in enumerate(material.tables):
        if part.is_reduced:  # Few counts are zero. By feature and by byte, they pack smallest.
            high_and_low = np.divmod(table.toarray().T, 256)
            arrays[f"{view}.bytes"] = np.array(high_and_low, np.uint8, order="C")
        else:
            arrays |= {f"{view}.{name}": getattr(table, name) for name in _SPARSE}
    if part.lexicon is not None:
        described["words"], arrays["rates"] = part.lexicon
    if isinstance(part.features, ChosenFeatures):
        described["vocabulary"] = part.features.vocabulary.to_dict()
    else:
        arrays |= {f"{view}.columns": keys for view, keys in enumerate(part.features.columns)}
    return described, arrays


def read(path: PathLike) -> Contents:
    """Return what `write` was given, by this release or an earlier one."""
    with _ARCHIVE.reading(path) as (header, members):
        parts = [
            _put_together(described, _under(f"{at}.", members))
            for at, described in enumerate(header["parts"])
        ]
        if not parts:
            raise ValueError("it has no texts")
        populations = [
            saved_populations.put_together(described, _under(f"population{at}.", members))
            for at, described in enumerate(header.get("populations", ()))
        ]
        name = header.get("name") and str(header["name"])
        return Contents(parts, Treatment.from_dict(header["treatment"]), populations, name)


def _under(prefix: str, members: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {name.removeprefix(prefix): members[name] for name in members if name.startswith(prefix)}


def _table(arrays: Mapping[str, np.ndarray], shape: tuple[int, int]) -> sparse.csr_array:
    if "bytes" in arrays:
        high, low = arrays["bytes"]
        table = sparse.csr_array((256 * high.astype(np.int32) + low).T)
    else:
        table = sparse.csr_array(tuple(arrays[name] for name in _SPARSE), shape=shape)
    table.check_format()
    if table.shape != shape:
        raise ValueError("its arrays do not agree")
    return table


def _is_even(columns: Iterable[Sized]) -> bool:
    return len({len(column) for column in columns}) == 1


def _put_together(described: _SavedPart, arrays: Mapping[str, np.ndarray]) -> Reference:
    lexicon = Lexicon(described["words"], arrays["rates"]) if "words" in described else None
    features: Features
    if "vocabulary" in described:
        features = ChosenFeatures(
            Vocabulary.from_dict(described["vocabulary"]), int(described["top"])
        )
    else:
        columns = [arrays[f"{view}.columns"] for view in range(len(DefaultFeatures.views))]
        features = DefaultFeatures(described["words"], columns)
    passages = PassageIndex(*(arrays[f"passages.{name}"] for name in PassageIndex._fields))
    record = Record(*(arrays[f"trials.{name}"] for name in Record._fields))
    tables = [
        _table(_under(f"{view}.", arrays), (len(passages.texts), width))
        for view, width in enumerate(features.widths)
    ]
    by_length, is_reduced = bool(described.get("by_length")), bool(described.get("is_reduced"))
    names = list(map(str, described["texts"]))
    shingles = np.split(arrays["sketches"], np.cumsum(arrays["sketch_sizes"])[:-1])
    weights = arrays["weights"]
    agreements = (
        len(names) == len(shingles) == len(arrays["authors"]),
        np.array_equal(np.unique(passages.texts), np.arange(len(names))),
        np.isin(arrays["rivals"], passages.texts).all() and arrays["rivals"].shape[1] == 2,
        all(map(_is_even, (passages, record, lexicon or [[]]))),
        record.scores.shape[1] == len(tables) and record.words.shape[1] == 2,
        weights.shape[1] == len(prior(features.views)) + is_reduced and len(weights) > 0,
        all(np.isfinite(array).all() for array in arrays.values()),
        all((table.data >= 0).all() for table in tables) and (passages.words > 0).all(),
    )
    if not all(agreements):
        raise ValueError("its arrays do not agree")
    material = Material(
        tables, passages, arrays["authors"], arrays["rivals"], features.top, by_length
    )
    fitted = Calibration(record, weights)
    seed = int(described["seed"])
    return Reference(
        str(described["name"]),
        names,
        shingles,
        lexicon,
        features,
        material,
        seed,
        fitted,
        is_reduced,
    )
