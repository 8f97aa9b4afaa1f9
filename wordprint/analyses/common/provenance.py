"""Where an answer comes from: its arguments, its input files, and the call that repeats it."""

import hashlib
import inspect
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

from wordprint import priors
from wordprint.text import Corpus

Json: TypeAlias = bool | int | float | str | Sequence["Json"] | Mapping[str, "Json"] | None

_LINE_WIDTH = 72
_IN_MEMORY = re.compile(r"<\w+>")
_PRIOR = re.compile(r"(\w+)\(.*\)")


def as_records(table: pd.DataFrame) -> Json:
    """Return a table's rows with their index, and None for what is missing."""
    table = table.reset_index()
    return table.astype(object).where(table.notna(), None).to_dict("records")


def as_setting(value: Any, name: str = "") -> Json:
    """Return an argument as JSON can hold it; data held in memory is only named."""
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, dict) and name == "replacements":
        return dict(value)
    if isinstance(value, dict) and name == "prior" and all(isinstance(k, str) for k in value):
        return {key: as_setting(each) for key, each in value.items()}
    if isinstance(value, list | tuple) and not any(len(str(item)) > 200 for item in value):
        return [as_setting(item) for item in value]
    return repr(value) if type(value).__module__ == priors.__name__ else f"<{type(value).__name__}>"


def input_hashes(corpora: Iterable[Corpus], settings: Mapping[str, Json]) -> dict[str, str]:
    """Return the SHA-256 digest of each text, and of each file that a setting names."""
    hashes: dict[str, str] = {}
    for at, corpus in enumerate(corpora):  # Known and unknown texts may have the same names.
        hashes |= {f"{at}:{k}" if k in hashes else k: v for k, v in corpus.hashes.items()}
    for value in settings.values():
        if isinstance(value, str) and os.path.isfile(value):
            with open(value, "rb") as file:
                hashes[value] = hashlib.file_digest(file, "sha256").hexdigest()
    return hashes


def held_in_memory(settings: Mapping[str, Json]) -> list[str]:
    """Return the arguments that were Python objects, of which only the type is on record."""
    return [name for name, value in settings.items() if _is_placeholder(value)]


def python_call(question: Callable[..., Any], settings: Mapping[str, Json]) -> str:
    """Return code that asks a question again, leaving out the settings that are its defaults."""
    arguments = []
    for name, parameter in inspect.signature(question).parameters.items():
        default = list(parameter.default) if parameter.default == () else parameter.default
        if (value := settings.get(name, default)) != default:
            keyword = f"{name}=" if parameter.kind is parameter.KEYWORD_ONLY else ""
            arguments.append(keyword + _as_code(name, value))
    inside = ", ".join(arguments)
    if len(inside) > _LINE_WIDTH - 30:
        inside = "\n" + "".join(f"    {argument},\n" for argument in arguments)
    return f"import wordprint as wp\n\nanalysis = wp.analyses.{question.__name__}({inside})"


def _is_placeholder(value: Json) -> bool:
    if isinstance(value, list):
        return any(map(_is_placeholder, value))
    return isinstance(value, str) and _IN_MEMORY.fullmatch(value) is not None


def _as_code(name: str, value: Json) -> str:
    if _is_placeholder(value):
        return name
    prior = name == "alpha" and _PRIOR.fullmatch(str(value))
    return f"wp.priors.{value}" if prior and hasattr(priors, prior[1]) else repr(value)
