"""Where the countries are computed."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from dask import threaded
from dask.base import compute
from dask.delayed import delayed
from threadpoolctl import threadpool_limits

from deffcube.config.settings import Scheduler
from deffcube.errors import InputError, cause_of
from deffcube.estimation.country import CountryResult, measure_country, measure_on_worker
from deffcube.recipe.model import Recipe
from deffcube.sample.parts import Country

_CLUSTERS = {"htcondor": "HTCondorCluster", "moab": "MoabCluster"}  # the others are named in capitals


def measure_countries(
    recipe: Recipe, countries: Sequence[Country], scheduler: Scheduler, cores: int
) -> list[CountryResult]:
    """One graph with a task for each country, which reads its own files."""
    local = scheduler.scheduler == "threads"
    task = partial(measure_country if local else measure_on_worker, recipe, countries=len(countries))
    graph = [delayed(partial(task, country), name="country", pure=False)() for country in countries]
    if local:
        # Countries are the parallel unit. BLAS threads would compete with them, and sum in another order.
        # Named as "threads", the scheduler would make dask load distributed to look for a client.
        with threadpool_limits(1):
            return list(compute(*graph, scheduler=threaded.get, num_workers=cores))
    with _client(scheduler, cores) as client:
        return list(client.gather(client.compute(graph)))


@contextmanager
def _client(scheduler: Scheduler, cores: int) -> Iterator[Any]:
    import distributed

    with ExitStack() as stack:
        target: Any = scheduler.scheduler
        if target == "processes":
            target = stack.enter_context(local_cluster(cores))
        elif queue := scheduler.jobqueue:
            import dask_jobqueue

            kind = getattr(dask_jobqueue, _CLUSTERS.get(queue.system, f"{queue.system.upper()}Cluster"))
            own = {"interface": queue.interface, "dashboard_address": "127.0.0.1:0"}
            options = {"scheduler_options": own, "log_directory": "logs/workers"} | queue.options
            try:
                cluster = kind(
                    cores=queue.cores,
                    memory=queue.memory,
                    worker_extra_args=["--interface", queue.interface],
                    **options,
                )
            except (TypeError, ValueError) as error:
                raise InputError(f"dask.jobqueue: {cause_of(error)}") from None
            target = stack.enter_context(cluster)
            target.scale(jobs=queue.jobs)
        try:
            client = distributed.Client(target, timeout=20)
        except OSError:
            raise InputError(f"dask.scheduler: nothing answers at {target}. Start the scheduler, or mend it.") from None
        yield stack.enter_context(client)


def local_cluster(cores: int) -> Any:
    """Worker processes on this machine. All of it listens on loopback only."""
    from distributed import LocalCluster

    loopback = "127.0.0.1:0"
    return LocalCluster(
        n_workers=cores,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=loopback,
        worker_dashboard_address=loopback,
        memory_limit=0,
    )
