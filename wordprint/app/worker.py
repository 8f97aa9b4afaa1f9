"""The process in which one run is done, so that it can be killed, or crash, alone."""

import os
import sys
import threading
import time
from pathlib import Path

from wordprint import analyses
from wordprint.app import forms
from wordprint.app.runs import FILES, OUTCOME, PROGRESS, RESULT, Run
from wordprint.app.studies import write_record
from wordprint.errors import InputError
from wordprint.runtime.ahead import compiling_ahead
from wordprint.runtime.progress import progress_to

_WORKING = "Reading, counting and fitting"
_COMPILING = "Compiling for this machine, which only the first run waits for"
_PAUSE = 0.3  # Seconds between two reports of one task's progress.


def work(run: Run) -> dict[str, str]:
    """Ask the question, save the answer, and return the outcome."""
    last = "", 0.0

    def tell(doing: str, share: float | None = None) -> None:
        nonlocal last
        doing, share = (_WORKING, None) if share == 1 else (doing, share)
        if doing != last[0] or time.monotonic() > last[1] + _PAUSE:
            last = doing, time.monotonic()
            write_record(run.folder / PROGRESS, {"doing": doing, "share": share})

    tell(_WORKING)
    from wordprint.analyses.common.provenance import python_call

    arguments = forms.arguments(run.question, run.values)
    quotes = not arguments.pop("no_text", False)
    question = getattr(analyses, run.question)
    try:
        with progress_to(tell), compiling_ahead([], 0, lambda kept: tell(_COMPILING)):
            answer = question(**run.inputs, **arguments)
            tell("Drawing the report")
            answer.save(RESULT, command=run.command, text=quotes)
    except InputError as error:
        return {"state": "refused", "message": str(error)}
    call = python_call(question, answer.settings)
    return {"state": "finished", "message": answer.answer, "python": call}


def _end_with_the_app() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_app, daemon=True).start()
    asked = Run.at(Path(sys.argv[1]))
    os.chdir(asked.folder / FILES)
    write_record(asked.folder / OUTCOME, work(asked))
