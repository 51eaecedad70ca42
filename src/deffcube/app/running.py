"""`deffcube run` as a child process, and the files that it leaves."""

import os
import re
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import psutil

from deffcube.pipeline import paths
from deffcube.provenance.readme import DESIGN_EFFECTS, cautions_about

PACKAGE = "replication.zip"
RESULTS = {paths.REPORT: "Report", paths.WORD: "Word file", paths.WORKBOOK: "Workbook", PACKAGE: "Replication package"}
_STAGE = re.compile(r"\[(\d+)/(\d+)\] (.*)")


class WorkflowRun:
    """A run of a saved configuration, from its start."""

    def __init__(self, config: Path, checksum: str | None, output: Path) -> None:
        self.checksum, self.output = checksum, output
        self.lines: list[str] = []  # what it has printed
        self.stage, self.done, self.total = "Starting", 0, 0
        self.is_cancelled = False
        # -P, or a Python file in the working folder could stand in for a library.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "deffcube", "run", str(config)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        )
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    @property
    def is_running(self) -> bool:
        return self._listener.is_alive() and not self.is_cancelled

    @property
    def has_succeeded(self) -> bool:
        return not self.is_running and self._process.returncode == 0

    def wait(self, seconds: float) -> None:
        self._listener.join(seconds)

    def cancel(self) -> None:
        """End the run and its jobs. The next run clears what they leave."""
        if self._process.poll() is not None:
            return
        self.is_cancelled, family = True, []
        with suppress(psutil.Error):
            parent = psutil.Process(self._process.pid)
            parent.suspend()  # so that it starts no further job
            family = parent.children(recursive=True)
        self._process.kill()
        for process in family:
            with suppress(psutil.Error):
                process.kill()
        self.wait(5)

    def result(self, name: str) -> Path | None:
        """One of the documents that this run made, and never a link to another file."""
        path = self.output / name
        return path if self.has_succeeded and name in RESULTS and path.is_file() and not path.is_symlink() else None

    @cached_property
    def cautions(self) -> list[str]:
        """What the user should know before sharing the package of a run that has succeeded."""
        with suppress(OSError):
            return cautions_about((self.output / DESIGN_EFFECTS).read_bytes())
        return []

    def _listen(self) -> None:
        with self._process:
            for line in self._process.stdout or ():
                if stage := _STAGE.match(line):
                    self.stage, self.done, self.total = stage[3], int(stage[1]), int(stage[2]) + 1
                else:
                    self.lines.append(line.rstrip())
