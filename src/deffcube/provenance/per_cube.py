"""The recipe of each cube, for a run and for a notebook alike."""

from collections.abc import Iterator, Mapping

from msgspec.structs import replace

from deffcube.recipe.cycles import CURRENT, notes_on_lacks
from deffcube.recipe.model import Recipe


def cube_recipes(recipes: Mapping[str, Recipe]) -> Iterator[tuple[str, Recipe]]:
    """For each analysis of each cycle, the cycle's name and the part of its recipe that the analysis depends on.

    The current cycle's warns of the variables that earlier ones lack, since those may get no cube at all.
    """
    for cycle, recipe in recipes.items():
        for analysis in recipe.analyses:
            lacking = [
                replace(other, lacks=[name for name in other.lacks if name in analysis.uses])
                for other in recipes.values()
                if cycle == CURRENT and analysis.earlier
            ]
            yield cycle, replace(recipe.narrowed([analysis]), notes=[*recipe.notes, *notes_on_lacks(lacking)])
