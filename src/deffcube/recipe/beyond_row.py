"""Refusing functions of a school or a country where the design cannot tell those."""

from collections.abc import Collection, Sequence

from deffcube.config.expressions import Expression
from deffcube.config.model import Config
from deffcube.errors import Faults
from deffcube.recipe.analysis import Analysis
from deffcube.recipe.sample_design import SampleDesign


def check_beyond_row(
    config: Config, analyses: Sequence[Analysis], design: SampleDesign, of_design: Collection[str], faults: Faults
) -> None:
    """Refuse a function of schools or countries in the design's own variables, or where it names no schools.

    `of_design` are the design's variables, and all that they are made from.
    """
    for name in sorted(config.derive.keys() & set(of_design)):
        if functions := Expression(config.derive[name]).beyond_row:
            faults.add(
                f"derive.{name}: {functions[0]}() needs the weights and schools, so the design cannot rest on it. "
                "Derive the design's variables row by row."
            )
    if design.cluster:
        return
    used = {name for analysis in analyses for name in analysis.uses}
    expressions = {f"derive.{name}": text for name, text in config.derive.items() if name in used}
    wheres = {f"analyses.{analysis.name}: where": analysis.where for analysis in analyses}
    for name, steps in config.weightings.items():
        wheres |= {f"weightings.{name}.{number}": step.respond.who for number, step in enumerate(steps) if step.respond}
    for place, text in (expressions | {"where": config.where} | wheres).items():
        if text and "school_mean" in Expression(text).beyond_row:
            faults.add(f"{place}: school_mean() needs to know the schools. Set `design.cluster`.")
