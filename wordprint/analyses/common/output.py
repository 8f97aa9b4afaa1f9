"""A run written to a folder, whole or not at all, replacing nothing."""

import json
import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from wordprint.analyses.common.provenance import Json
from wordprint.errors import InputError

FORMAT_VERSION = 1
RECORD = "run.json"
_TABLES = """artefacts attribution attribution_features clusters coclustering components confusions
criticism description details disputed distances documents edges error_rates features frequencies
loadings location log_ratios markers membership metrics n_changes n_clusters n_hands neighbours
passages places predictions probabilities scaling scores sensitivity similarities units verdicts
read verification zeta chance controls openings rates robustness shares"""
_FIGURES = "coclustering consensus dendrogram loadings log_ratios markers mds network pca tree zeta"
LOOSE_FIGURES = _FIGURES.split()  # These also stand beside the report.
_PRINTED = f"""{_FIGURES} accuracy attribution bayes_factors change confusion controls hands
membership n_changes n_clusters reliability robustness shifts verdicts"""
# Whatever any question writes, so that a clash is found before the work and not after it.
NAMES = (
    *(RECORD, "report.html", "fit.nc", "attributor.npz", "background.npz", "network.graphml"),
    *("consensus.nwk", "dendrogram.nwk", "tree.nwk"),
    *(f"{name}.csv" for name in _TABLES.split()),
    *(f"{name}.{kind}" for name in LOOSE_FIGURES for kind in ("pdf", "png", "svg")),
    *(f"figures/{name}.{kind}" for name in _PRINTED.split() for kind in ("csv", "pdf", "svg")),
)


def require_free(folder: str | os.PathLike[str], names: Sequence[str] = NAMES) -> None:
    """Refuse a folder in which files would be replaced, or that cannot be written."""
    path = Path(folder).absolute()
    nearest = _nearest(path)
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(
            f"Cannot write to {folder}: {nearest} is a file, or is read-only. Name another folder."
        )
    if taken := [name for name in names if os.path.lexists(path / name)]:
        what = "another run" if RECORD in taken else ", ".join(taken)
        raise InputError(
            f"{folder} already holds {what}, which is kept. Name a new folder with --out."
        )


def write_run(
    folder: str | os.PathLike[str], record: Mapping[str, Json], write_files: Callable[[Path], None]
) -> None:
    """Write everything aside first, so that a failure or an interrupt leaves no half a run."""
    require_free(folder, [RECORD])
    path = Path(folder).absolute()
    staged = path
    try:
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=_nearest(path)) as scratch:
            (staged := Path(scratch, "run")).mkdir()
            write_files(staged)
            versioned = {"format_version": FORMAT_VERSION, **record}
            (staged / RECORD).write_text(json.dumps(versioned, indent=1), "utf-8")
            if path.exists():
                _move_files(staged, path)
            else:
                path.parent.mkdir(parents=True, exist_ok=True)
                staged.rename(path)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Nothing was written. Free some "
            "space, or name another folder with --out."
        ) from None
    except InputError as error:
        raise InputError(str(error).replace(str(staged), os.fspath(folder))) from None


def _nearest(path: Path) -> Path:
    return next(each for each in (path, *path.parents) if os.path.lexists(each))


def _move_files(staged: Path, folder: Path) -> None:
    # The record goes last: where it is, the rest is too.
    files = (path.relative_to(staged) for path in staged.rglob("*") if path.is_file())
    names = sorted(map(str, files), key=lambda name: name == RECORD)
    require_free(folder, names)
    new_folders = {parent for name in names if not (parent := (folder / name).parent).exists()}
    try:
        for name in names:
            (folder / name).parent.mkdir(exist_ok=True)
            (staged / name).rename(folder / name)
    except BaseException:
        for name in (name for name in names if not (staged / name).exists()):
            (folder / name).unlink()
        for made in filter(Path.exists, new_folders):
            made.rmdir()
        raise
