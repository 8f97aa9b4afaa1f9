"""Progress bars on standard error, off unless asked for."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_shown: ContextVar[bool] = ContextVar("progress_shown", default=False)


@contextmanager
def show_progress(shown: bool = True) -> Iterator[None]:
    """Show the progress of labelled work inside the block, if `shown` or already showing."""
    token = _shown.set(shown or _shown.get())
    try:
        yield
    finally:
        _shown.reset(token)


def progress_is_shown() -> bool:
    """Tell whether the caller is inside `show_progress`."""
    return _shown.get()


@contextmanager
def progress_bar(label: str | None, total: float) -> Iterator[Callable[[float], None]]:
    """Yield a function that advances a bar, or does nothing where no bar is wanted."""
    if label is None or not _shown.get():
        yield lambda amount: None
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    hidden = not (console.is_terminal or console.is_jupyter)
    with Progress(console=console, transient=True, disable=hidden, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        yield lambda amount: bar.advance(task, amount)
