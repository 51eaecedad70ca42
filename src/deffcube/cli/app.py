"""The commands and their options. Each imports its work only when called, so that --help answers at once."""

import io
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from deffcube import __version__

app = typer.Typer(
    help="Design effects for TIMSS, PIRLS, PISA and other large-scale assessments.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A YAML configuration.", readable=False)]
Data = Annotated[list[Path], typer.Argument(metavar="DATA...", help="Files, folders or zips.", readable=False)]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Of text files and labels, such as cp1251.")]
Cores = Annotated[int | None, typer.Option("--cores", "-c", min=1, help="Cores to use.  [default: all]")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"deffcube {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command()
def run(
    config: Annotated[
        Path,
        typer.Argument(
            metavar="CONFIG", help="A YAML configuration, or a release's folder, zip or file.", readable=False
        ),
    ],
    snakemake_args: Annotated[
        list[str] | None, typer.Argument(metavar="[-- SNAKEMAKE_ARGS]", help="Passed on.")
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Overrides `output`.", readable=False)] = None,
    cores: Cores = None,
    tables_only: Annotated[bool, typer.Option("--tables-only", help="Stop before the workbook and report.")] = False,
    profile: Annotated[str | None, typer.Option(help="`slurm`, or a Snakemake profile's folder.")] = None,
) -> None:
    """Compute a configuration's tables and report."""
    from deffcube.cli.run import run_workflow

    run_workflow(config, output, cores, tables_only, profile, snakemake_args or [])


@app.command("app")
def open_app(
    place: Annotated[
        Path | None, typer.Argument(metavar="[DATA or CONFIG]", help="What to open first.", readable=False)
    ] = None,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes a free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Point and click in the browser, from a download to the report."""
    from deffcube.app.server import serve

    serve(place, port, browser=not no_browser)


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="For the data and results.")] = Path("deffcube-demo"),
    cores: Cores = None,
) -> None:
    """Write a synthetic study as SPSS and SAS files, and run it."""
    from deffcube.cli.run import run_workflow
    from deffcube.starters.demo import write_demo_project

    run_workflow(write_demo_project(folder), None, cores)


@app.command()
def inspect(
    data: Data,
    search: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Only variables whose name or label has it.")
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Show the studies, countries, design and variables in some files."""
    from deffcube.cli.inspect import show

    show(data, search, encoding)


@app.command()
def init(
    data: Data,
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")] = Path("config.yaml"),
    study: Annotated[str | None, typer.Option(help="Which study, if the files hold several.")] = None,
    encoding: Encoding = None,
    report: Annotated[bool, typer.Option("--report", help="With the study's standard exhibits.")] = False,
    sampling: Annotated[
        bool, typer.Option("--sampling", help="For a sampling chapter and the next cycle's design.")
    ] = False,
    language: Annotated[
        str, typer.Option(metavar="CODE", help="Of the report and its titles: en, de, es, fr, tr, or a .po file.")
    ] = "en",
) -> None:
    """Write a configuration to start from."""
    from deffcube.starters.draft import write_config

    write_config(data, output, study, encoding, report=report, sampling=sampling, language=language)


@app.command()
def check(config: ConfigFile) -> None:
    """Report all faults that show without computing."""
    from deffcube.cli.check import check_config

    check_config(config)


@app.command()
def verify(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="An output folder or a package.")],
    more_data: Annotated[list[Path] | None, typer.Argument(metavar="", hidden=True)] = None,  # --data A B
    data: Annotated[
        list[Path] | None, typer.Option(metavar="PATH...", help="Find the inputs here, by their content.")
    ] = None,
    run_plugins: Annotated[bool, typer.Option("--run-plugins", help="Run a package's own Python code.")] = False,
    cores: Cores = None,
) -> None:
    """Check a run's inputs, recompute its tables and compare."""
    from deffcube.cli.verify import verify_results

    if more_data and not data:
        raise typer.BadParameter(f"put --data before {more_data[0]}.")
    verify_results(results, [*(data or []), *(more_data or [])], run_plugins, cores)


@app.command()
def pack(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="A run's output folder.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.zip", help="Default: the folder's name, here.")
    ] = None,
) -> None:
    """Write a replication package, without the data."""
    from deffcube.cli.pack import pack_results

    pack_results(results, output)


@app.command()
def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="An output folder or a package.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="Another.")],
) -> None:
    """Show what differs between two runs, and why."""
    from deffcube.cli.diff import show_differences

    if not show_differences(old, new):
        raise typer.Exit(1)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows writes redirected output in a code page, which loses letters.
            is_code_page = sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if is_code_page else None, errors="replace")
    try:
        app(prog_name="deffcube")
    except Exception as error:
        from deffcube.errors import InputError
        from deffcube.pipeline.failures import RunError, explain

        if not isinstance(error, InputError | RunError | OSError | MemoryError):
            raise  # a bug, whose traceback the user can report
        failure = explain(error)
        print(failure, file=sys.stderr)
        sys.exit(failure.status)
