"""The file of a saved background: a NumPy archive of plain arrays, with a header in JSON."""

import json
import zipfile
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import NotRequired, TypedDict, TypeGuard

import numpy as np
from scipy import sparse

from wordprint import __version__
from wordprint.attribution import storage as archives
from wordprint.attribution.storage import _UNREADABLE, MAX_UNPACKED_BYTES, PathLike, damaged
from wordprint.errors import InputError
from wordprint.runtime.atomic import atomic_path
from wordprint.text import Vocabulary
from wordprint.text.treatment import Treatment
from wordprint.text.vocabulary import SavedVocabulary
from wordprint.verification.calibration import Calibration, prior
from wordprint.verification.features import Chosen, Features, Habits
from wordprint.verification.languages import Lexicon
from wordprint.verification.passages import Passages
from wordprint.verification.reference import Reference
from wordprint.verification.trials import Material, Record

FORMAT = 1
_HEADER = "wordprint-background"
_SPARSE = ("data", "indices", "indptr")


class _Part(TypedDict):
    name: str
    texts: list[str]
    seed: int
    top: int
    words: NotRequired[list[str]]
    vocabulary: NotRequired[SavedVocabulary]


def is_saved(source: object) -> TypeGuard[PathLike]:
    """Tell whether `source` names a file that is, or is meant to be, a saved background."""
    return archives.is_saved(source, _HEADER)


def write(path: PathLike, parts: Sequence[Reference], treatment: Treatment) -> None:
    """Write the file whole or not at all."""
    described, arrays = zip(*map(_taken_apart, parts), strict=True)
    header = {"format": FORMAT, "version": __version__, "treatment": treatment.to_dict()}
    text = json.dumps(header | {"parts": described})
    members = {_HEADER: np.frombuffer(text.encode(), np.uint8)}
    members |= {f"{at}.{name}": own[name] for at, own in enumerate(arrays) for name in own}
    with (
        atomic_path(path) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name, array in members.items():  # np.savez_compressed takes several times as long.
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def _taken_apart(part: Reference) -> tuple[_Part, dict[str, np.ndarray]]:
    material = part.material
    record, weights = part.calibration(None)
    described = _Part(name=part.name, texts=part.names, seed=part.seed, top=material.top)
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
    if isinstance(part.features, Chosen):
        described["vocabulary"] = part.features.vocabulary.to_dict()
    else:
        arrays |= {f"{view}.columns": keys for view, keys in enumerate(part.features.columns)}
    return described, arrays


def read(path: PathLike) -> tuple[list[Reference], Treatment]:
    """Return the parts, and how their texts were read."""
    try:
        if not archives.has_header(path, _HEADER):
            raise InputError(
                f"{path} is not a saved background. Give a file from Background.save, the "
                "background.npz that verify writes, or the texts."
            )
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
            if sum(member.file_size for member in archive.zip.infolist()) > MAX_UNPACKED_BYTES:
                raise ValueError("it unpacks to more than any background does")
            header = json.loads(archive[_HEADER].tobytes())
            if header["format"] != FORMAT:
                raise InputError(
                    f"{path} has format {header['format']}, and this version of wordprint reads "
                    f"format {FORMAT}. Upgrade wordprint, or fit the background again."
                )
            parts = []
            for at, described in enumerate(header["parts"]):
                names = [name for name in archive.files if name.startswith(f"{at}.")]
                arrays = {name.partition(".")[2]: archive[name] for name in names}
                parts.append(_put_together(described, arrays))
            if not parts:
                raise ValueError("it has no texts")
            return parts, Treatment.from_dict(header["treatment"])
    except InputError:
        raise
    except (*_UNREADABLE, IndexError, AttributeError) as error:
        raise damaged(path, error) from None


def _is_even(columns: Iterable[Sized]) -> bool:
    return len({len(column) for column in columns}) == 1


def _put_together(described: _Part, arrays: Mapping[str, np.ndarray]) -> Reference:
    lexicon = Lexicon(described["words"], arrays["rates"]) if "words" in described else None
    features: Features
    if "vocabulary" in described:
        features = Chosen(Vocabulary.from_dict(described["vocabulary"]), int(described["top"]))
    else:
        columns = [arrays[f"{view}.columns"] for view in range(len(Habits.views))]
        features = Habits(described["words"], columns)
    passages = Passages(*(arrays[f"passages.{name}"] for name in Passages._fields))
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
