"""Signs of life on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    ProgressColumn,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)


def _display(progress: bool | None, *columns: ProgressColumn | str) -> Progress:
    """Unless told, show it only on a terminal."""
    is_wanted = bool(sys.stderr and sys.stderr.isatty()) if progress is None else progress
    console = Console(stderr=True, force_jupyter=False, force_terminal=True, quiet=not is_wanted)
    return Progress(
        *columns,
        console=console,
        disable=not is_wanted,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
        refresh_per_second=4,
        speed_estimate_period=600,
    )


@contextmanager
def status_line(progress: bool | None) -> Iterator[Callable[[str], None]]:
    """Yield a function that sets the text beside a spinner and a clock."""
    with _display(progress, SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}")) as display:
        task = display.add_task("building")
        yield lambda text: display.update(task, description=text)


@contextmanager
def progress_bar(progress: bool | None, done: int, total: int) -> Iterator[Callable[[], None]]:
    """Yield a function that counts one more point. The bar shows in a notebook too."""
    progress = True if progress is None and "ipykernel" in sys.modules else progress
    columns = BarColumn(), MofNCompleteColumn(), "points,", TimeElapsedColumn(), "gone,", TimeRemainingColumn(), "left"
    with _display(progress, *columns) as display:
        task = display.add_task("", total=total, completed=done)
        yield lambda: display.advance(task)
