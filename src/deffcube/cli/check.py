"""deffcube check and deffcube verify."""

from pathlib import Path

from deffcube.cli.summary import describe_run, printable
from deffcube.config.load import load_config
from deffcube.errors import Faults
from deffcube.pipeline.failures import RunError
from deffcube.pipeline.prepare import recipe_for


def check_config(path: Path) -> None:
    faults = Faults()
    recipe, _ = recipe_for(load_config(path.absolute(), faults=faults), faults)
    print(describe_run(recipe), *(f"Warning: {printable(note)}" for note in recipe.notes), "No faults found.", sep="\n")


def verify_results(results: Path, cores: int) -> None:
    from deffcube.pipeline.verify import verify

    verdict = verify(results.absolute(), cores)
    for line in [*verdict.differences, *verdict.remarks]:
        print(printable(line), flush=True)
    if verdict.differences:
        raise RunError("The results could not be verified.", 1)
    print("The inputs are unchanged, and the recomputed tables are the same.")
