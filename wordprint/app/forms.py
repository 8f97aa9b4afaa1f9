"""From the declarations of options to a form's fields, and from those to a call and a command."""

import os
import re
import shlex
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from wordprint.analyses.options.shared import QuotingOption
from wordprint.app.questions import QUESTIONS
from wordprint.errors import InputError
from wordprint.option import Option, declared, flags

# The table of texts gives these.
_NOT_ASKED = ("metadata", "corpus", "column", "third")
_NUMBERS = {int: "a whole number", float: "a number, such as 0.5"}


class Field(NamedTuple):
    """An option as a form shows it. `kind` is switch, file, lines or text."""

    name: str
    label: str
    help: str
    kind: str
    group: str
    placeholder: str


def options_of(question: str) -> dict[str, Option]:
    """Return the options that the form of a question offers."""
    options = declared(QUESTIONS[question].options) | declared(QuotingOption)
    return {name: option for name, option in options.items() if name not in _NOT_ASKED}


def fields(question: str) -> list[Field]:
    """Return a field for each option."""
    return [_field(name, option) for name, option in options_of(question).items()]


def _label(name: str, option: Option) -> str:
    return flags(name, option)[0].strip("-").replace("-", " ").capitalize()


def _field(name: str, option: Option) -> Field:
    help = re.sub(r"`(\w+)`", lambda named: f"“{named[1].replace('_', ' ')}”", option.help)
    kind = {Path: "file", list[str]: "lines"}.get(option.type, "text")
    kind = "switch" if option.metavar is None else kind
    help += " One to a line." * (kind == "lines")
    return Field(name, _label(name, option), help, kind, option.group, str(option.default or ""))


def arguments(question: str, values: Mapping[str, str]) -> dict[str, Any]:
    """Return the keywords that the filled fields stand for, as the command would parse them."""
    options = options_of(question)
    return {name: _parsed(name, options[name], text) for name, text in values.items()}


def _parsed(name: str, option: Option, text: str) -> object:
    if option.metavar is None:
        return True
    try:
        value = _lines(text) if option.type == list[str] else option.type(text)
    except ValueError:
        wanted = _NUMBERS[option.type]
        raise InputError(f"{_label(name, option)} must be {wanted}, not {text!r}.") from None
    return option.convert(value) if option.convert else value


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def command(question: str, inputs: Mapping[str, str], values: Mapping[str, str]) -> str:
    """Return the command line that asks the same."""
    words = ["wordprint", question]
    for each in QUESTIONS[question].inputs:
        if each.argument in inputs:
            words += [f"--{each.argument}"] * (not each.is_positional) + [inputs[each.argument]]
    if "metadata" in inputs:
        words += ["--metadata", inputs["metadata"]]
    for name, option in options_of(question).items():
        if name not in values:
            continue
        flag = flags(name, option)[0]
        for value in _lines(values[name]) if option.type == list[str] else [values[name]]:
            words += [flag] if option.metavar is None else [flag, value]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
