"""Where the countries are computed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from functools import cache, partial
from itertools import count
from typing import Any

from dask import local, threaded
from dask.base import compute
from dask.callbacks import Callback
from dask.delayed import delayed
from threadpoolctl import ThreadpoolController, threadpool_limits

from deffcube.config.settings import Scheduler
from deffcube.errors import InputError, cause_of
from deffcube.estimation.measure import Measurement
from deffcube.statistics.registry import load_plugins

_CLUSTERS = {"htcondor": "HTCondorCluster", "moab": "MoabCluster"}  # the others are named in capitals


Task = Callable[[], Measurement]
Progress = Callable[[int, int], None]  # gets the tasks that are done, and all


def run_tasks(
    tasks: Sequence[Task], plugins: Mapping[str, str], scheduler: Scheduler, cores: int, progress: Progress | None
) -> list[Measurement]:
    """The results of independent tasks, each of which reads its own files. They run as one dask graph."""
    if scheduler.scheduler != "threads":
        remote = [partial(_on_worker, task, tuple(plugins.items())) for task in tasks]
        with _client(scheduler, cores) as client:
            return list(client.gather(client.compute(_graph(remote))))
    done = count(1)
    callback = (
        Callback(posttask=lambda *_: progress(min(next(done), len(tasks)), len(tasks))) if progress else nullcontext()
    )
    # Countries are the parallel unit. BLAS threads would compete with them, and sum in another order.
    # Named as "threads", the scheduler would make dask load distributed to look for a client.
    get = threaded.get if cores > 1 else local.get_sync  # which an interrupt stops at once
    with threadpool_limits(1), callback:
        return list(compute(*_graph(tasks), scheduler=get, num_workers=cores))


def _graph(tasks: Sequence[Task]) -> list[Any]:
    return [delayed(task, name="country", pure=False)() for task in tasks]


def _on_worker(task: Task, plugins: tuple[tuple[str, str], ...]) -> Measurement:
    """Do a task in another process, which must first be set up as this one is."""
    _set_up(plugins)
    return task()


@cache
def _set_up(plugins: tuple[tuple[str, str], ...]) -> None:
    """Limit a worker's threads and load the plugins: once, and again when a plugin's hash changes."""
    ThreadpoolController().limit(limits=1)
    load_plugins(path for path, _ in plugins)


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
            addresses = {"interface": queue.interface, "dashboard_address": "127.0.0.1:0"}
            options = {"scheduler_options": addresses, "log_directory": "logs/workers"} | queue.options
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
