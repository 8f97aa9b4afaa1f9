"""The file of a saved background: a NumPy archive of plain arrays, with a header in JSON."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import NotRequired, TypedDict

import numpy as np
from scipy import sparse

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

FORMAT = 1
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


def write(path: PathLike, parts: Sequence[Reference], treatment: Treatment) -> None:
    """Write the file whole or not at all."""
    described, arrays = zip(*map(_taken_apart, parts), strict=True)
    members = {f"{at}.{name}": own[name] for at, own in enumerate(arrays) for name in own}
    _ARCHIVE.write(path, {"treatment": treatment.to_dict(), "parts": described}, members)


def _taken_apart(part: Reference) -> tuple[_SavedPart, dict[str, np.ndarray]]:
    material = part.material
    record, weights = part.calibration(None)
    described = _SavedPart(name=part.name, texts=part.names, seed=part.seed, top=material.top)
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
        arrays |= {f"{view}.{name}": getattr(table, name) for name in _SPARSE}
    if part.lexicon is not None:
        described["words"], arrays["rates"] = part.lexicon
    if isinstance(part.features, ChosenFeatures):
        described["vocabulary"] = part.features.vocabulary.to_dict()
    else:
        arrays |= {f"{view}.columns": keys for view, keys in enumerate(part.features.columns)}
    return described, arrays


def read(path: PathLike) -> tuple[list[Reference], Treatment]:
    """Return the parts, and how their texts were read."""
    with _ARCHIVE.reading(path) as (header, members):
        parts = []
        for at, described in enumerate(header["parts"]):
            names = [name for name in members if name.startswith(f"{at}.")]
            arrays = {name.partition(".")[2]: members[name] for name in names}
            parts.append(_put_together(described, arrays))
        if not parts:
            raise ValueError("it has no texts")
        return parts, Treatment.from_dict(header["treatment"])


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
    tables = []
    for view, width in enumerate(features.widths):
        cells = tuple(arrays[f"{view}.{name}"] for name in _SPARSE)
        tables.append(sparse.csr_array(cells, shape=(len(passages.texts), width)))
        tables[-1].check_format()
    names = list(map(str, described["texts"]))
    marks = np.split(arrays["sketches"], np.cumsum(arrays["sketch_sizes"])[:-1])
    weights = arrays["weights"]
    agreements = (
        len(names) == len(marks) == len(arrays["authors"]),
        np.array_equal(np.unique(passages.texts), np.arange(len(names))),
        np.isin(arrays["rivals"], passages.texts).all() and arrays["rivals"].shape[1] == 2,
        all(map(_is_even, (passages, record, lexicon or [[]]))),
        record.scores.shape[1] == len(tables) and record.words.shape[1] == 2,
        weights.shape[1] == len(prior(features.views)) and len(weights) > 0,
        all(np.isfinite(array).all() for array in arrays.values()),
        all((table.data >= 0).all() for table in tables) and (passages.words > 0).all(),
    )
    if not all(agreements):
        raise ValueError("its arrays do not agree")
    material = Material(tables, passages, arrays["authors"], arrays["rivals"], features.top)
    fitted = Calibration(record, weights)
    seed = int(described["seed"])
    return Reference(
        str(described["name"]), names, marks, lexicon, features, material, seed, fitted
    )
