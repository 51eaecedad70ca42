"""Starting Snakemake in the output folder, and finding out why it failed."""

import io
import json
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir, contextmanager, redirect_stderr, suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from filelock import Timeout
from platformdirs import user_cache_path

from deffcube import snakefile
from deffcube.errors import InputError, listing
from deffcube.files import STATE, WINDOWS, relative, write_whole
from deffcube.pipeline import paths, snakemake_insides
from deffcube.pipeline.failures import RunError, cause_in
from deffcube.pipeline.locks import locked
from deffcube.pipeline.project import Project, require_cluster_package
from deffcube.provenance.folder import Inventory
from deffcube.provenance.places import with_paths

_CONFIG = f"{STATE}/config.json"  # for the jobs on other nodes, whatever becomes of the user's file meanwhile
_SETTINGS = (
    *("--rerun-triggers", "mtime", "params", "input"),  # not `code`: the rules' keys tell which code has changed
    *("--rerun-incomplete", "--scheduler", "greedy"),
    *("--force-use-threads", "--workflow-profile", "none"),  # as profiles/default has it, which takes time to read
    # Snakemake writes its locks in Windows's code page, which may lack a file's letters. `taken` locks in their place.
    *(["--nolock"] if WINDOWS else []),
)


def find_profile(name: str) -> Path:
    shipped = {path.name: path for path in Path(snakefile()).with_name("workflow").glob("profiles/*")}
    if name in shipped:
        if WINDOWS:
            raise InputError(f"--profile {name} does not work on Windows. Start the run on the cluster itself.")
        require_cluster_package(f"snakemake_executor_plugin_{name}", f"--profile {name}")
        return shipped[name]
    if not Path(name).exists():
        raise InputError(f"--profile: there is no folder {name}. The shipped profiles are: {listing(shipped)}.")
    return Path(name).absolute()


@contextmanager
def taken(output: Path) -> Iterator[None]:
    """Lock the output folder for this run, and clear what a killed run left behind."""
    try:
        (output / paths.LOCKS).mkdir(parents=True, exist_ok=True)
        lock = locked(output / paths.LOCKS / "run", timeout=1)
    except Timeout:
        raise InputError(f"{output} is in use by another run. Wait for it, or choose another --output.") from None
    except OSError as error:
        raise InputError(f"output: cannot write in {output}: {error.strerror}. Choose another folder.") from None
    with lock:
        for surviving_job in (output / paths.LOCKS).glob("*.log"):
            with locked(surviving_job):
                pass
        snakemake_insides.clear_leftovers(output)
        Inventory(output).remove_partial_files()
        yield


def run_snakemake(project: Project, arguments: Sequence[str], on_text: Callable[[str], None]) -> None:
    """Run Snakemake inside the output folder, so that its name meets no wildcard. `on_text` gets the messages."""
    if WINDOWS and find_spec("snakemake_executor_plugin_slurm"):
        raise InputError(
            "Snakemake cannot start on Windows while its Slurm plugin is installed. Remove it with: "
            "python -m pip uninstall snakemake-executor-plugin-slurm snakemake-executor-plugin-slurm-jobstep"
        )
    from snakemake.cli import main

    output, log = project.output, project.output / paths.SNAKEMAKE_LOG
    given = project.config.model_dump(mode="json", exclude_unset=True) | {"output": ".."}
    from_state = partial(relative, folder=(output / STATE).resolve())
    write_whole(output / _CONFIG, json.dumps(with_paths(given, from_state)))
    project.remember_files()
    try:
        user_cache_path("snakemake", ensure_exists=True)
    except OSError:  # no home folder
        os.environ["XDG_CACHE_HOME"] = str(output / ".snakemake" / "cache")
    log.parent.mkdir(exist_ok=True)
    with chdir(output), _Messages(log, on_text) as messages, redirect_stderr(messages):
        try:
            main(["--snakefile", snakefile(), "--configfile", _CONFIG, *_SETTINGS, *arguments])
        except SystemExit as end:
            if end.code:
                raise _failure(output, messages.getvalue()) from None


class _Messages(io.StringIO):
    def __init__(self, log: Path, on_text: Callable[[str], None]) -> None:
        super().__init__()
        self._log, self._on_text = log, on_text
        log.unlink(missing_ok=True)

    def write(self, text: str) -> int:
        self._on_text(text)
        with suppress(OSError), self._log.open("a", encoding="utf-8", errors="replace") as file:
            file.write(text)
        return super().write(text)


def _failure(output: Path, messages: str) -> RunError:
    for log in re.findall(r"(?m)^ +log: (logs[/\\].+?\.log)", messages):
        if cause := cause_in(output / log):
            return RunError(f"{cause}\nLog: {output / log}", cause.status)
    Inventory(output).require_closed()  # which the workflow does before its first job
    if full := re.search("No space left|Disk quota|File too large", messages):
        return RunError(f"cannot write in {output} ({full[0]}). Free some space, and run again.", 1)
    if rule := re.search(r"Error in rule (\w+):", messages):
        why = "Most often it ran out of memory or time, or the cluster refused it."
        return RunError(f"the {rule[1]} job ended without a message. {why}\nLog: {output / paths.SNAKEMAKE_LOG}", 1)
    last = (messages.strip().splitlines() or ["it was interrupted"])[-1].strip()
    return RunError(f"Snakemake stopped: {last}\nLog: {output / paths.SNAKEMAKE_LOG}", 2 if ": error:" in last else 1)
