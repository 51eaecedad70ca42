"""A progress bar in a notebook or a terminal, which leaves nothing behind."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

Advance = Callable[[int, int], None]  # takes the steps that are done, and all steps
Bar = Callable[[str], AbstractContextManager[Advance]]


def no_bar(task: str) -> AbstractContextManager[Advance]:
    return nullcontext(lambda done, total: None)


def progress_bar(task: str) -> AbstractContextManager[Advance]:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return _in_notebook(task)
    return _in_terminal(task) if sys.stderr and sys.stderr.isatty() else no_bar(task)


@contextmanager
def _in_notebook(task: str) -> Iterator[Advance]:
    """A progress bar in plain HTML, since rich's would need ipywidgets."""
    from IPython.display import DisplayHandle

    def advance(done: int, total: int) -> None:
        bar = f'{task} <progress value="{done}" max="{total}"></progress> {done} of {total}'
        output.update({"text/html": bar, "text/plain": f"{task}: {done} of {total}"}, raw=True)

    output = DisplayHandle()
    output.display({"text/html": f"{task} <progress></progress>", "text/plain": task}, raw=True)
    try:
        yield advance
    finally:
        output.update({"text/html": "", "text/plain": ""}, raw=True)


@contextmanager
def _in_terminal(task: str) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        bar = progress.add_task(task, total=None)
        yield lambda done, total: progress.update(bar, completed=done, total=total)
