"""Which files a run will write, and removing those of earlier runs that no longer hold."""

from pathlib import Path

from deffcube.ingest.store import Store
from deffcube.pipeline.folder import OutputFolder, receipt_path
from deffcube.pipeline.schedule import (
    ENGINE_LOG,
    PROVENANCE,
    REPORT,
    TABLES,
    WORKBOOK,
    Schedule,
    cube_path,
    cube_step,
    log_path,
)


def claims(schedule: Schedule) -> list[str]:
    store = Store(Path(schedule.output))
    steps = [*map(cube_step, schedule.cube_keys), *schedule.jobs, "tabulate", "report"]
    return [
        *map(store.relative, schedule.recipe.sources),
        *map(cube_path, schedule.cube_keys),
        *(*TABLES.values(), PROVENANCE),
        *([] if schedule.tables_only else [WORKBOOK, REPORT]),
        *map(log_path, [*schedule.jobs, "replicate", "tabulate", "report"]),
        ENGINE_LOG,
        *map(receipt_path, steps),
    ]


def remove_stale(schedule: Schedule) -> None:
    """Before the first job, so that a run that fails leaves no table of an earlier configuration."""
    folder = OutputFolder(Path(schedule.output))
    logs = [path for path in folder.ours() if path.startswith("logs/")]
    folder.keep_only([*schedule.current, *logs], claims(schedule))
