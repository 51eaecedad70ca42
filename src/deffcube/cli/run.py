"""deffcube run."""

from collections.abc import Sequence
from pathlib import Path

from deffcube.errors import Faults
from deffcube.pipeline.launch import Engine, find_profile
from deffcube.pipeline.process import tune_process
from deffcube.pipeline.snakefile import forces_all


def run_workflow(
    path: Path,
    output: Path | None,
    cores: int,
    tables_only: bool = False,
    profile: str | None = None,
    passed: Sequence[str] = (),
) -> None:
    tune_process()
    arguments = [*(["--profile", str(find_profile(profile))] if profile else []), *passed]
    with Engine() as engine:
        from deffcube.cli.progress import Progress
        from deffcube.cli.summary import describe_run, print_results
        from deffcube.config.load import load_config
        from deffcube.pipeline.prepare import prepare
        from deffcube.pipeline.tidy import remove_stale

        faults = Faults()
        config = load_config(path.absolute(), {"output": str(output.absolute())} if output else {}, faults)
        schedule, lock = prepare(config, faults, tables_only=tables_only, force=forces_all(passed))
        with lock:
            print(describe_run(schedule.recipe), flush=True)
            if passed:
                engine.run(schedule, cores, arguments, print)
            elif schedule.jobs:
                if not profile:
                    engine.warm_up(schedule)
                with Progress(schedule) as progress:
                    engine.run(schedule, cores, arguments, progress.follow)
            else:
                remove_stale(schedule)
                print("Nothing to be done: all results are up to date.")
            print_results(schedule)
