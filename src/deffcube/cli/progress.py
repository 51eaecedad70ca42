"""Showing which stage a run has reached."""

import re
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

_STARTED = re.compile(r"^(?:local)?(?:rule|checkpoint) (\w+):.*?^ +log: (.+?)$", re.MULTILINE | re.DOTALL)
_STAGES = {
    "ingest": (1, "Reading the data"),
    "replicate": (2, "Computing the analyses"),
    "tabulate": (3, "Writing the tables"),
    "workbook": (4, "Writing the workbook and report"),
    "report": (4, "Writing the workbook and report"),
}


class Progress(ExitStack):
    """A line for each stage and, on a terminal, a spinner with the latest job's latest step."""

    def __init__(self, output: Path, stages: int) -> None:
        super().__init__()
        self._output, self._stages, self._reached, self._log = output, stages, 0, ""
        if sys.stdout.isatty():
            from rich.live import Live
            from rich.spinner import Spinner
            from rich.text import Text

            spinner = Spinner("dots")

            def latest() -> Any:
                spinner.update(text=Text(self._latest_step() or " "))
                return spinner

            self.enter_context(Live(get_renderable=latest, transient=True))

    def follow(self, message: str) -> None:
        """Take one of Snakemake's messages."""
        if message.startswith("Nothing to be done"):
            print("Nothing to be done: all results are up to date.")
        elif (match := _STARTED.search(message)) and match[1] in _STAGES:
            (number, words), self._log = _STAGES[match[1]], match[2]
            if number > self._reached:
                self._reached = number
                print(f"[{number}/{self._stages}] {words}", flush=True)

    def _latest_step(self) -> str:
        with suppress(OSError, IndexError):
            return (self._output / self._log).read_text("utf-8", "replace").splitlines()[-1].partition(" ")[2][:70]
        return ""
