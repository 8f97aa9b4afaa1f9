"""From the declarations of options to the command line's parameters, and back to keywords."""

import inspect
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, TypedDict

import typer

from wordprint.analyses.options.shared import QuotingOption
from wordprint.option import Option, declared, flags


class ShellOptions(TypedDict, total=False):
    """What every command takes, and no function."""

    scheduler: Annotated[
        str | None, Option("Run on the Dask cluster at this address.", "ADDRESS", group="Running")
    ]
    json: Annotated[bool, Option("Print one JSON object.", group="Output")]


class ReportOptions(QuotingOption, ShellOptions, total=False):
    """What every question's command takes, and no function."""

    out: Annotated[
        Path | None,
        Option("Write a report, tables and the fit to this folder.", "DIR", Path, group="Output"),
    ]


def argument(metavar: str, help: str, kind: Any = Path) -> Any:
    """Return the annotation of a positional input. It may be left out if `kind` allows None."""
    return Annotated[kind, typer.Argument(metavar=metavar, help=help, show_default=False)]


def with_parameters(
    run: Callable[..., None], inputs: Mapping[str, Any], *groups: type
) -> Callable[..., None]:
    """Return `run` as a command that takes these inputs and the options that the groups declare.

    It is called with the context, and by keyword with whatever the user gave. So only the
    declaration states a default.
    """
    options = {name: option for group in groups for name, option in declared(group).items()}
    hints = {**inputs, **{name: _hint(name, option, options) for name, option in options.items()}}
    if "split" in options and "overlap" not in options:
        hints["overlap"] = Annotated[int | None, typer.Option(hidden=True, callback=_no_overlap)]

    def command(context: typer.Context, **values: Any) -> None:
        given = {k: v for k, v in values.items() if v is not None and v is not False and v != []}
        for name, option in options.items():
            if option.convert and name in given:
                given[name] = option.convert(given[name])
        run(context, **given)

    parameters = [_parameter("context", typer.Context)]
    parameters += [_parameter(name, hint) for name, hint in hints.items()]
    command.__dict__["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def _parameter(name: str, hint: Any) -> inspect.Parameter:
    kind = getattr(hint, "__origin__", hint)
    default: object = (
        None if type(None) in getattr(kind, "__args__", ()) else inspect.Parameter.empty
    )
    default = False if kind is bool else default
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=hint)


def _hint(name: str, option: Option, others: Mapping[str, Option]) -> Any:
    help = re.sub(r"`(\w+)`", lambda named: flags(named[1], others[named[1]])[0], option.help)
    if option.type == list[str]:
        help += " May be repeated."
    elif option.default:
        help += f" By default {option.default}."
    described = typer.Option(
        *flags(name, option),
        help=help,
        metavar=option.metavar,
        rich_help_panel=option.group,
        show_default=False,
    )
    return Annotated[bool if option.metavar is None else option.type | None, described]


def _no_overlap(overlap: int | None) -> None:
    """Tell whoever asks a model of separate blocks for an overlap why there is none."""
    if overlap:
        from wordprint.text.windows import WHY_SEPARATE

        raise typer.BadParameter(WHY_SEPARATE)
