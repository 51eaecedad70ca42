"""deffcube check."""

from contextlib import nullcontext
from pathlib import Path

from deffcube.cli.check_codes import check_codes
from deffcube.cli.run import configuration
from deffcube.cli.summary import describe_run
from deffcube.errors import Faults, at
from deffcube.ingest.store import Store
from deffcube.notes import Note
from deffcube.pipeline import paths
from deffcube.pipeline.project import Project
from deffcube.recipe.cycles import CURRENT, notes_on_lacks
from deffcube.text import printable


def check_config(path: Path) -> None:
    """Print what a run would do and warn of, or raise one InputError with all its faults."""
    faults = Faults()
    project = Project(configuration(path, {}, faults), faults)
    notes: list[Note] = []
    for recipes in project.samples:
        notes += [*(note for recipe in recipes.values() for note in recipe.notes), *notes_on_lacks([*recipes.values()])]
        for cycle, recipe in recipes.items():
            with faults.collect(), at(f"earlier ({cycle})") if recipe.link else nullcontext():
                found = check_codes(recipe, Store(project.output / paths.PARQUET.format(cycle=cycle)))
                notes += [note.at(recipe.link.since) if recipe.link else note for note in found]
    faults.raise_any()
    notes += project.presentation.notes
    warnings = [f"Warning: {printable(note)}" for note in dict.fromkeys(map(str, notes))]
    print(describe_run(project.recipes[CURRENT]), *warnings, "No faults found.", sep="\n")
