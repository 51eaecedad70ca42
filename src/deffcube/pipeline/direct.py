"""The same jobs in this process, without Snakemake."""

from deffcube.config.model import Config
from deffcube.pipeline.prepare import prepare
from deffcube.pipeline.schedule import Schedule
from deffcube.pipeline.stages import run_job
from deffcube.pipeline.tidy import remove_stale


def run_directly(config: Config, *, tables_only: bool = True, cores: int = 1) -> Schedule:
    schedule, lock = prepare(config, tables_only=tables_only)
    with lock:
        remove_stale(schedule)
        for job in schedule.jobs:
            run_job(schedule, job, cores)
    return schedule
