"""Before any job: check the output folder, resolve the configuration, and see what is left to do."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import msgspec

from deffcube.config.model import Config
from deffcube.errors import Faults, InputError
from deffcube.files import STATE
from deffcube.ingest.store import Store
from deffcube.pipeline.extras import require_cluster_package
from deffcube.pipeline.folder import OutputFolder, receipt_path
from deffcube.pipeline.schedule import Schedule, cube_step, log_path
from deffcube.pipeline.tidy import claims
from deffcube.recipe.descriptions import Descriptions
from deffcube.recipe.model import Recipe, Scheduler
from deffcube.recipe.resolve import resolve

_BATCH_BYTES = 2**30  # of source files in one job: about a minute, so that a queue's delay does not dominate


def check_output(config: Config) -> None:
    output = Path(os.path.realpath(config.output))
    for location in [*config.data, *(path for join in config.join for path in join.data)]:
        place = Path(os.path.realpath(location))
        if output.is_relative_to(place) or (output == place.parent and not os.path.isdir(place)):  # noqa: PTH112
            raise InputError(
                f"output: {config.output} is in the data's folder, where nothing is written. Choose another."
            )


def lock_output(config: Config) -> BinaryIO:
    try:
        return OutputFolder(config.output).lock()
    except OSError as error:
        raise InputError(f"output: cannot write in {config.output}: {error.strerror}. Choose another folder.") from None


def recipe_for(config: Config, faults: Faults | None = None) -> tuple[Recipe, Descriptions]:
    """Writes nothing, so that a faulty configuration leaves no folder behind."""
    descriptions, faults = Descriptions(config.output / STATE / "metadata.json"), faults or Faults()
    with faults.collect():
        check_output(config)
    if (scheduler := config.dask.scheduler) != "threads":
        with faults.collect():
            require_cluster_package("dask_jobqueue" if scheduler == "jobqueue" else "distributed", "dask.scheduler")
    return resolve(config, descriptions, faults), descriptions


def prepare(
    config: Config, faults: Faults | None = None, *, tables_only: bool = False, force: bool = False
) -> tuple[Schedule, BinaryIO]:
    """The saved schedule, and the lock that must be held while it runs."""
    recipe, descriptions = recipe_for(config, faults)
    lock = lock_output(config)
    try:
        schedule = _schedule(config, recipe, tables_only, force)
        folder = OutputFolder(config.output)
        folder.claim(claims(schedule))
        for step in [*map(cube_step, schedule.pending), *schedule.jobs]:
            folder.revoke(step)
        for job in schedule.jobs:
            (config.output / log_path(job)).unlink(missing_ok=True)
        descriptions.save()
        schedule.save()
    except BaseException:
        lock.close()
        raise
    return schedule, lock


def _schedule(config: Config, recipe: Recipe, tables_only: bool, force: bool) -> Schedule:
    folder, store = OutputFolder(config.output), Store(config.output)
    keys = {analysis.name: recipe.cube_key(analysis) for analysis in recipe.analyses}
    current: list[str] = []

    def is_current(step: str, key: str) -> bool:
        files = None if force else folder.vouched(step, key, editable=step == "report")
        current.extend([receipt_path(step), *files] if files else [])
        return bool(files)

    pending = [
        analysis for analysis in recipe.analyses if not is_current(cube_step(analysis.name), keys[analysis.name])
    ]
    needed = recipe.narrowed(pending).sources if pending else []
    unread = [n for n, source in enumerate(recipe.sources) if source in needed and (force or not store.has(source))]
    current += [store.relative(source) for source in recipe.sources if not force]
    batches = list(_batches(unread, [source.file.size for source in recipe.sources]))
    jobs = [f"ingest-{number}" for number in range(len(batches))] + ["replicate"] * bool(pending)
    schedule = Schedule(
        output=str(config.output),
        recipe=recipe,
        configuration=config.model_dump(mode="json", exclude_unset=True, exclude={"output", "dask"}),
        scheduler=msgspec.convert(config.dask.model_dump(), Scheduler),
        cube_keys=keys,
        pending=[analysis.name for analysis in pending],
        batches=batches,
        jobs=jobs,
        current=current,
        tables_only=tables_only,
    )
    if jobs or not is_current("tabulate", schedule.key):
        jobs.append("tabulate")
    if (jobs or not is_current("report", schedule.key)) and not tables_only:
        jobs.append("report")
    return schedule


def _batches(positions: list[int], sizes: list[int]) -> Iterator[list[int]]:
    batch: list[int] = []
    for position in positions:
        if batch and sum(sizes[other] for other in batch) + sizes[position] > _BATCH_BYTES:
            yield batch
            batch = []
        batch.append(position)
    if batch:
        yield batch
