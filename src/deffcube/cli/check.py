"""deffcube check."""

from pathlib import Path

from deffcube.cli.run import configuration
from deffcube.cli.summary import describe_run, printable
from deffcube.errors import Faults
from deffcube.pipeline.project import Project
from deffcube.recipe.cycles import CURRENT, lack_notes


def check_config(path: Path) -> None:
    faults = Faults()
    recipes = Project(configuration(path, {}, faults), faults).recipes
    notes = [str(note) for recipe in recipes.values() for note in recipe.notes] + lack_notes([*recipes.values()])
    warnings = [f"Warning: {printable(note)}" for note in notes]
    print(describe_run(recipes[CURRENT]), *warnings, "No faults found.", sep="\n")
