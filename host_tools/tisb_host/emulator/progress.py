"""A bar on stderr for an emulation, which can take minutes. It shows only on a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from tisb_host.emulator import session


@contextmanager
def progress_bar() -> Iterator[session.Progress]:
    with Progress(
        TextColumn("emulated {task.completed:.2f} s"),
        BarColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        disable=not sys.stderr.isatty(),
        redirect_stdout=sys.stdout.isatty(),
        refresh_per_second=4,
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda done_s, total_s: bar.update(task, completed=done_s, total=total_s)
