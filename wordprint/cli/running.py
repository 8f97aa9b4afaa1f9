"""Running a command: its warnings, its errors and exit status, and where its work is done."""

import shlex
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, NoReturn

import typer

from wordprint import analyses
from wordprint.errors import InputError, WordprintWarning

BAD_INPUT, INTERRUPTED = 2, 130
_NOT_REPEATED = ("out", "scheduler", "json")


def _stop(message: str, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(status)


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    if issubclass(category, WordprintWarning):  # Libraries' warnings are for programmers.
        print(f"Warning: {message}", file=sys.stderr)


@contextmanager
def guarded(scheduler: str | None) -> Iterator[None]:
    """Show progress and warnings on standard error, and turn bad input into one message."""
    from wordprint.runtime.progress import show_progress

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A legacy console cannot show every script.
            stream.reconfigure(errors="backslashreplace")
    try:
        from wordprint.runtime.cluster import dask_cluster

        workers = nullcontext() if scheduler is None else dask_cluster(scheduler)
        with warnings.catch_warnings(), show_progress(), workers:
            warnings.simplefilter("always", WordprintWarning)
            warnings.showwarning = _show_warning
            yield
    except InputError as error:
        _stop(f"Error: {error}", BAD_INPUT)
    except BrokenPipeError:
        raise
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        _stop(
            f"Error: {where}{error.strerror or error}. Check the path and the free space.",
            BAD_INPUT,
        )
    except MemoryError:
        _stop("Error: out of memory. Use fewer features (--top) or draws (--draws).", BAD_INPUT)
    except KeyboardInterrupt:
        _stop("Interrupted.", INTERRUPTED)


def ask(question: str, options: dict[str, Any]) -> None:
    """Call one analysis with the options that were given, print its answer, and save it."""
    arguments = {name: value for name, value in options.items() if value is not None}
    context, as_json, out = (
        arguments.pop("context"),
        arguments.pop("json"),
        arguments.pop("out", None),
    )
    with guarded(arguments.pop("scheduler", None)):
        from wordprint.analyses.output import require_free
        from wordprint.cli.printing import print_answer

        if out is not None:
            require_free(out)
        answer = getattr(analyses, question)(**arguments)
        try:
            print_answer(answer, as_json)
        finally:  # A closed pipe must not lose the result.
            if out is not None:
                answer.save(
                    out, command=_repeating_command(context, answer.settings["random_seed"])
                )
                print(f"The report is {out / 'report.html'}", file=sys.stderr)


def _repeating_command(context: typer.Context, seed: int) -> str:
    """Return the command as it was given, with the seed that was used."""
    words, given = ["wordprint", str(context.info_name)], context.params | {"random_seed": seed}
    for parameter in context.command.params:
        value = given.get(str(parameter.name))
        if parameter.name in _NOT_REPEATED or value is None or value is False:
            continue
        for each in value if isinstance(value, list | tuple) else [value]:
            words += parameter.opts[:1] if parameter.param_type_name == "option" else []
            words += [] if each is True else [str(each)]
    return shlex.join(words)
