"""The columns of an analysis of test items."""

from deffcube.config.expressions import Expression
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.model import Recipe
from deffcube.recipe.patterns import matches
from deffcube.recipe.weighting import variables_of
from deffcube.sample.item_scoring import ItemKey
from deffcube.statistics.registry import statistic_of


def scored(item: str) -> str:
    """The name of the column that has an item's outcomes. The item's own keeps its codes, for `where` and `derive`."""
    return f"{item} scored"


def columns_read(analysis: Analysis) -> list[str]:
    """The variables that the statistic and the decomposition read, with each item's outcomes in its place."""
    if not statistic_of(analysis).scores_items:
        return analysis.reads
    return list(dict.fromkeys([*map(scored, analysis.variables), *analysis.by, *analysis.by_each]))


def item_key(name: str, analysis: Analysis) -> ItemKey:
    """The entries of `keys` for an item: those of the patterns that match it, and over them its own."""
    keys = statistic_of(analysis).option("keys")
    of_patterns = [key for pattern, key in keys.items() if {"*", "?"}.intersection(pattern) and matches(name, pattern)]
    return {entry: verdict for key in [*of_patterns, keys.get(name, {})] for entry, verdict in key.items()}


def only_scored(recipe: Recipe) -> set[str]:
    """The variables that only analyses of items read. Each file's are scored by its own labels, missing codes too."""
    items, others = set[str](), set[str]()
    for analysis in recipe.analyses:
        if statistic_of(analysis).scores_items:
            items.update(analysis.variables)
            others.update(analysis.by, analysis.by_each)
        else:
            others.update(analysis.uses)
    if not items:
        return items
    others.update(name for text in recipe.expressions for name in Expression(text).names)
    others.update(variables_of(recipe.steps))
    items.update(member for stem in items - others for member in recipe.plausible_values.get(stem, ()))
    return items - others - recipe.identifiers
