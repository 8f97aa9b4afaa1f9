"""What the argument ``background`` names: a built-in one, a file, texts, the likest, or none."""

import os
from typing import Literal

from wordprint.analyses.common.provenance import as_setting
from wordprint.analyses.options.shared import TextOptions
from wordprint.attribution.inputs import Choice
from wordprint.errors import InputError
from wordprint.runtime.parallel import resolve_seed
from wordprint.text import Source
from wordprint.text.messages import listing, warn
from wordprint.text.read.options import Options, options_like
from wordprint.verification import storage
from wordprint.verification.background import Background, counted_background, read_collections


def given_background(
    value: Source | Background | None,
    options: TextOptions,
    reading: Options,
    drop: list[str] | None = None,
) -> Background | Literal["auto"] | None:
    """Return the background, "auto" if the likest is still to be chosen, or None for none.

    `options` and `reading` are for the background: its texts are read and counted by them, its
    ``metadata`` among them, and a fitted one refuses those that it was not fitted with. After
    "auto", the caller must see that the one it chooses suits them. Only a background that is
    counted here can obey `drop`.
    """
    if value is None:
        return None
    if isinstance(value, str) and value in ("auto", "none"):
        if os.path.exists(value):
            warn(
                f"As a background, {value} is a keyword, and not the file or folder of that name. "
                f"For that, give {os.path.join(os.curdir, value)}."
            )
        return "auto" if value == "auto" else None
    if isinstance(value, str):
        value = _by_name(value)
    if storage.is_saved(value):
        value = Background.load(value)
    if not isinstance(value, Background):
        choice = Choice(options["features"], options["top"], options["words"], drop)
        collections = read_collections(value, options["metadata"], options["encoding"], reading)
        seed = resolve_seed(options["random_seed"])
        return counted_background(collections, choice, seed, options["jobs"])
    _require_settled(value, options, reading)
    return value


def background_label(
    value: Source | Background | None, background: Background | None
) -> str | None:
    """Return the name or path of the background that was used, given the argument that led to it.

    One that was given as an object goes by its type, such as ``<Corpus>``.
    """
    if background is None:
        return None
    is_path = isinstance(value, str | os.PathLike) and value != "auto" and os.path.exists(value)
    if background._name is not None and not is_path:
        return background._name
    label = str(as_setting(value)) if is_path else f"<{type(value).__name__}>"
    return os.path.join(os.curdir, label) if label in Background.available() else label


def settled_options(options: TextOptions) -> list[str]:
    """Return the names of the given options that only a background's texts can obey."""
    values = {name: options.get(name) for name in ("features", "top", "words", "metadata")}
    return [name for name, value in values.items() if value is not None]


def _by_name(value: str) -> Background | str:
    """Return the built-in background of this name. A file or folder of the name comes first."""
    names = Background.available()
    if os.path.exists(value):
        if value in names:
            warn(
                f"The background is your own {os.path.abspath(value)}, and not the built-in one of "
                "that name. For the built-in one, rename yours or work in another folder."
            )
        return value
    if value in names:
        return Background.builtin(value)
    if value.isidentifier():
        raise InputError(
            f"The background {value} is neither a file or folder nor built in. Give a path, auto, "
            f"none, or one of {listing(names, len(names))}."
        )
    return value


def _require_settled(background: Background, options: TextOptions, reading: Options) -> None:
    if given := settled_options(options):
        raise InputError(
            f"This background has been fitted already, so it is too late for {listing(given)}. "
            "Leave that out, or give the background's texts."
        )
    if background._name is not None and reading.treatment:
        raise InputError(
            f"The built-in background {background._name} was counted without {reading.treatment}, "
            "and the texts must be read alike. Leave that out, or give other writers' texts."
        )
    options_like(background._treatment, reading)
