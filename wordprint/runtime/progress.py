"""Progress bars on standard error, off unless asked for."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_shown: ContextVar[bool] = ContextVar("progress_shown", default=False)
_Listener = Callable[[str, float], None]
_listener: ContextVar[_Listener | None] = ContextVar("progress_listener", default=None)


@contextmanager
def show_progress(shown: bool = True) -> Iterator[None]:
    """Show the progress of labelled work inside the block, if `shown` or already showing."""
    token = _shown.set(shown or _shown.get())
    try:
        yield
    finally:
        _shown.reset(token)


@contextmanager
def progress_to(listener: _Listener) -> Iterator[None]:
    """Give each task's label and the share that is done to `listener`, and draw no bar."""
    token = _listener.set(listener)
    try:
        with show_progress():
            yield
    finally:
        _listener.reset(token)


def progress_is_shown() -> bool:
    """Tell whether the caller is inside `show_progress`."""
    return _shown.get()


@contextmanager
def progress_bar(label: str | None, total: float) -> Iterator[Callable[[float], None]]:
    """Yield a function that advances a bar, or does nothing where no bar is wanted."""
    if label is None or not _shown.get():
        yield lambda amount: None
        return
    if (listener := _listener.get()) is not None:
        done = 0.0

        def advance(amount: float) -> None:
            nonlocal done
            done += amount
            listener(label, min(done / total, 0.99))

        listener(label, 0)
        yield advance
        listener(label, 1)
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    hidden = not (console.is_terminal or console.is_jupyter)
    with Progress(console=console, transient=True, disable=hidden, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        yield lambda amount: bar.advance(task, amount)
