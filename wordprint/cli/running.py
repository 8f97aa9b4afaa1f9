"""Running a command: its warnings, its errors and exit status, and where its work is done."""

from __future__ import annotations

import shlex
import sys
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn, TextIO

import typer

from wordprint import analyses
from wordprint.errors import InputError, WordprintWarning

if TYPE_CHECKING:
    from wordprint.analyses.common.provenance import Json

BAD_INPUT = 2
INTERRUPTED = 130
COMPILING = "Compiling for this machine, which takes some seconds. Later runs will not wait."
COMPILING_EVERY_TIME = (
    "Compiling for this machine, which takes some seconds. To spare later runs the wait, set "
    "NUMBA_CACHE_DIR to a folder that you can write to."
)
_NOT_REPEATED = ("out", "scheduler", "json")


def _stop(message: str, status: int) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(status)


def _show_warning(
    message: Warning | str,
    category: type[Warning],
    filename: str,
    lineno: int,
    file: TextIO | None = None,
    line: str | None = None,
) -> None:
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


def _compiling(context: typer.Context) -> AbstractContextManager[None]:
    """Say when the command waits for the compiler, and set a spare core to that work at once."""
    from joblib import cpu_count, effective_n_jobs

    from wordprint.cli.warm_ups import warm_ups
    from wordprint.runtime.ahead import compiling_ahead

    def announce(kept: bool) -> None:
        print(COMPILING if kept else COMPILING_EVERY_TIME, file=sys.stderr)

    options = context.params
    spare = 0
    if options.get("scheduler") is None:
        spare = min(effective_n_jobs(options.get("jobs") or -1), cpu_count()) - 1
    jobs = warm_ups(str(context.info_name), options) if spare else []
    return compiling_ahead(jobs, spare, announce)


def ask(
    question: str,
    context: typer.Context,
    scheduler: str | None = None,
    json: bool = False,
    out: Path | None = None,
    no_text: bool = False,
    **arguments: object,
) -> None:
    """Call the function of this name in `wordprint.analyses`, print its answer, and save it."""
    with guarded(scheduler), _compiling(context):
        from wordprint.analyses.common.output import require_free
        from wordprint.cli.printing import print_answer

        if out is not None:
            require_free(out)
        answer = getattr(analyses, question)(**arguments)
        try:
            print_answer(answer, json)
        except OSError as error:
            error.filename = "standard output"
            raise
        finally:  # A closed pipe must not lose the result.
            if out is not None:
                command = _repeating_command(context, answer.settings.get("random_seed"))
                answer.save(out, command=command, text=not no_text)
                print(f"The report is {out / 'report.html'}", file=sys.stderr)


def _repeating_command(context: typer.Context, seed: Json) -> str:
    """Return the command as it was given, with the seed that was used."""
    words = ["wordprint", str(context.info_name)]
    given = context.params | {"random_seed": seed}
    for parameter in context.command.params:
        value = given.get(str(parameter.name))
        if parameter.name in _NOT_REPEATED or value is None or value is False:
            continue
        for each in value if isinstance(value, list | tuple) else [value]:
            words += parameter.opts[:1] if parameter.param_type_name == "option" else []
            words += [] if each is True else [str(each)]
    return shlex.join(words)
