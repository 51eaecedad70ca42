"""What the Snakefile needs, whether `deffcube run` or a plain `snakemake` started it."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

from deffcube.errors import InputError
from deffcube.pipeline.schedule import Schedule, load_schedule

PREPARED = "deffcube_prepared"  # a configuration key by which `deffcube run` says that the schedule is there
DEMO_DATA = "demo-data"
_held: list[BinaryIO] = []


def forces_all(arguments: Sequence[str]) -> bool:
    """Snakemake tells a Snakefile nothing of this option."""
    return bool({"-F", "--forceall"} & set(arguments))


def schedule_for(workflow: Any) -> Schedule:
    if workflow.config_settings.config.get(PREPARED):
        return load_schedule(Path.cwd())
    try:
        return _prepared_here(workflow)
    except InputError as error:
        print(error, file=sys.stderr)
        raise SystemExit(2) from None


def _prepared_here(workflow: Any) -> Schedule:
    from deffcube.config.load import load_config
    from deffcube.pipeline.prepare import prepare

    if workflow.overwrite_workdir:
        raise InputError("--directory is not supported: jobs run in the output folder. Use --config output=DIR.")
    # Read again, because Snakemake takes NO for false and merges the demo's keys into the user's.
    given = workflow.overwrite_configfiles
    if len(given) > 1:
        raise InputError("--configfile takes one file.")
    path = Path(given[0] if given else workflow.configfiles[0]).absolute()
    config = load_config(path, workflow.config_settings.config)
    if not workflow.is_main_process:
        return load_schedule(config.output)
    if not given and config.data[0].name == DEMO_DATA and not config.data[0].exists():
        from deffcube.synthetic.release import write_demo

        write_demo(config.data[0])
    schedule, lock = prepare(config, force=forces_all(sys.argv))
    _held.append(lock)
    return schedule
