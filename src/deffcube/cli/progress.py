"""Showing which stage a run has reached."""

import re
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from deffcube.errors import counted
from deffcube.pipeline.schedule import Schedule, log_path

_STARTED = re.compile(r"(?:local)?rule (\w+):")


class Progress(ExitStack):
    """A line for each stage and, on a terminal, a spinner with the job's latest step."""

    def __init__(self, schedule: Schedule) -> None:
        super().__init__()
        self._schedule, self._rule = schedule, ""
        stages = {
            "ingest": f"Reading {counted(sum(map(len, schedule.batches)), 'file')}",
            "replicate": f"Computing {counted(len(schedule.pending), 'analysis', 'analyses')}",
            "tabulate": "Writing the tables",
            "report": "Writing the workbook and report",
        }
        rules = dict.fromkeys(job.partition("-")[0] for job in schedule.jobs)
        self._waiting = {rule: f"[{number}/{len(rules)}] {stages[rule]}" for number, rule in enumerate(rules, 1)}
        if sys.stdout.isatty():
            from rich.live import Live
            from rich.spinner import Spinner
            from rich.text import Text

            spinner = Spinner("dots")

            def latest() -> Any:
                spinner.update(text=Text(self._latest_step() or " "))
                return spinner

            self.enter_context(Live(get_renderable=latest, transient=True))

    def follow(self, line: str) -> None:
        """Take a line of Snakemake's output."""
        if (match := _STARTED.match(line)) and match[1] in self._waiting:
            self._rule = match[1]
            print(self._waiting.pop(self._rule), flush=True)

    def _latest_step(self) -> str:
        for job in reversed(self._schedule.jobs):
            if self._rule and job.startswith(self._rule):
                with suppress(OSError, IndexError):
                    lines = Path(self._schedule.output, log_path(job)).read_text(errors="replace").splitlines()
                    return lines[-1].partition(" ")[2][:70]
        return ""
