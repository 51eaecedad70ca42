"""deffcube run."""

import sys
from collections.abc import Sequence
from pathlib import Path

from deffcube.cli.progress import Progress
from deffcube.cli.summary import describe_run, print_results
from deffcube.config.load import load_config, parse_config
from deffcube.config.model import Config
from deffcube.errors import Faults
from deffcube.formats.discovery import is_data
from deffcube.pipeline.launch import find_profile, run_snakemake, taken
from deffcube.pipeline.paths import PROVENANCE, REPORT, WORKBOOK
from deffcube.pipeline.project import Project
from deffcube.provenance.folder import Inventory
from deffcube.recipe.cycles import CURRENT


def run_workflow(
    path: Path,
    output: Path | None,
    cores: int | None,
    tables_only: bool = False,
    profile: str | None = None,
    passed: Sequence[str] = (),
) -> None:
    faults = Faults()
    project = Project(configuration(path, {"output": str(output.absolute())} if output else {}, faults), faults)
    description = describe_run(project.recipes[CURRENT])
    # With further arguments, which may name targets of their own, the default one applies.
    targets = ["tabulate"] if tables_only else [] if passed else ["tabulate", "workbook", "report"]
    arguments = [
        *targets,
        "--cores",
        str(cores or "all"),
        *(["--profile", str(find_profile(profile))] if profile else []),
    ]
    with taken(project.output):
        Inventory(project.output).check(project.files(with_report=not tables_only))
        if passed:
            _run_aloud(project, description, [*arguments, *passed])
            return
        print(description, flush=True)
        with Progress(project.output, stages=3 if tables_only else 4) as progress:
            run_snakemake(project, arguments, progress.follow)
        print_results(project.output, tables_only)


def _run_aloud(project: Project, description: str, arguments: Sequence[str]) -> None:
    """Run with Snakemake's messages on standard error, so that standard output is free for --dag or --summary."""
    terminal, output = sys.stderr, project.output

    def tabulated_at() -> int | None:
        return (output / PROVENANCE).stat().st_mtime_ns if (output / PROVENANCE).exists() else None

    before = tabulated_at()
    print(description, file=terminal, flush=True)
    run_snakemake(project, arguments, lambda text: print(text, end="", file=terminal, flush=True))
    if tabulated_at() not in (before, None):
        print_results(output, tables_only=not all((output / path).exists() for path in (WORKBOOK, REPORT)))


def configuration(path: Path, overrides: dict[str, str], faults: Faults) -> Config:
    """The configuration in a file, or the default analysis if the path is data."""
    if is_data(path):
        return parse_config({"data": str(path), **overrides}, Path.cwd())
    return load_config(path.absolute(), overrides, faults)
