"""Signs of life on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn


def is_wanted(progress: bool | None) -> bool:
    """Unless told, show progress only on a terminal."""
    return bool(sys.stderr and sys.stderr.isatty()) if progress is None else progress


@contextmanager
def status_line(progress: bool | None) -> Iterator[Callable[[str], None]]:
    """Yield a function that sets the text beside a spinner and a clock."""
    if not is_wanted(progress):
        yield lambda text: None
        return
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    console = Console(stderr=True, force_jupyter=False, force_terminal=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False) as line:
        task = line.add_task("building")
        yield lambda text: line.update(task, description=text)
