"""How an option is declared: once, for the function, its docstring and the command.

Options are the keys of a ``TypedDict``, each annotated with an `Option`. A function takes them as
``**options: Unpack[...]``, which editors and type checkers understand.
"""

import functools
import inspect
import re
import sys
import textwrap
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

GROUPS = ("Options", "Texts", "Spelling", "Features", "Model", "Running", "Output")
_TYPE_NAMES = {Path: "path", list[str]: "str or list of str"}
_END_OF_PARAMETERS = re.compile(r"\n\n(?=Returns\n-+\n)")

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Options = TypeVar("_Options", bound=Mapping[str, object])


@dataclass(frozen=True)
class Option:
    """What a keyword argument means, and how it is given on the command line.

    Attributes
    ----------
    help : str
        For ``--help`` and the docstring. Another option is named in backticks.
    metavar : str, optional
        What ``--help`` calls the value. A switch has none.
    type : type
        That of the value on the command line. ``list[str]`` lets the flag be repeated.
    default : object
        A switch's is False.
    accepts : str, optional
        What Python takes, in words, where that is more than `type`.
    group : str
        The heading in ``--help``: one of `GROUPS`.
    flags : tuple of str
        Where the flag is not the keyword with hyphens.
    convert : callable, optional
        From the command line's value to the function's.
    """

    help: str
    metavar: str | None = None
    type: Any = str
    default: object = None
    accepts: str | None = None
    group: str = GROUPS[0]
    flags: tuple[str, ...] = ()
    convert: Callable[[Any], object] | None = None

    @property
    def unset(self) -> object:
        """The value when the option is not given."""
        return False if self.metavar is None else self.default


def declared(options: type) -> dict[str, Option]:
    """Return each key's declaration, ordered by group."""
    found = {name: hint.__metadata__[0] for name, hint in options.__annotations__.items()}
    return dict(sorted(found.items(), key=lambda item: GROUPS.index(item[1].group)))


def flags(name: str, option: Option) -> tuple[str, ...]:
    """Return an option's names on the command line."""
    return option.flags or (f"--{name.replace('_', '-')}",)


def subset(kind: type[_Options], options: Mapping[str, object]) -> _Options:
    """Return those of the options that `kind` declares."""
    return cast(_Options, {k: v for k, v in options.items() if k in kind.__annotations__})


def takes_options(
    **defaults: object,
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Return a decorator that spells out a function's ``**options: Unpack[...]``.

    The signature and the docstring list every option, an unknown keyword is refused, and the
    function receives each option, given or not. `defaults` replace the declared ones.
    """

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        hint = rest.annotation
        if isinstance(hint, str):
            hint = eval(hint, vars(sys.modules[function.__module__]))
        options = declared(typing.get_args(hint)[0])
        values = {name: option.unset for name, option in options.items()} | defaults

        @functools.wraps(function)
        def call(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
            spelt_out.bind(*args, **kwargs)
            return cast(Callable[..., _Result], function)(*args, **(values | kwargs))

        keywords = [inspect.Parameter(k, rest.KEYWORD_ONLY, default=v) for k, v in values.items()]
        spelt_out = signature.replace(parameters=[*own, *keywords])
        call.__dict__["__signature__"] = spelt_out
        entries = "" if own else "\n\nParameters\n----------"
        entries += "".join(_entry(name, each, values[name]) for name, each in options.items())
        call.__doc__ = _END_OF_PARAMETERS.sub(
            lambda end: entries + end[0], inspect.getdoc(function) or "", count=1
        )
        return call

    return decorate


def _entry(name: str, option: Option, default: object) -> str:
    """Return an option's lines in a numpydoc list of parameters."""
    kind = option.accepts or _TYPE_NAMES.get(option.type) or option.type.__name__
    if option.metavar is None:
        kind = "bool"
    else:
        kind += ", optional" if default in (None, ()) else f", default {default!r}"
    text = textwrap.fill(option.help, 96, break_on_hyphens=False)
    return f"\n{name} : {kind}\n{textwrap.indent(text, '    ')}"
