"""The methods' paragraphs on weightings."""

from collections.abc import Iterator, Sequence

import numpy as np

from deffcube.exhibits.cycles import cycle_names
from deffcube.exhibits.digits import number
from deffcube.exhibits.names import label_of
from deffcube.exhibits.results import Results
from deffcube.language import say, say_plural, series
from deffcube.provenance.record import Provenance
from deffcube.recipe.weighting import RakeStep, RespondStep, Step, TrimStep


def weighting_methods(analyses: Sequence[Results], provenance: Provenance) -> Iterator[str]:
    """A paragraph for each weighting, with its steps in order."""
    for name, steps in provenance.weightings.items():
        sections = [str(results.number) for results in analyses if results.analysis.weighting == name]
        sentences = [
            say_plural(
                "For section {sections}, each country's weights were changed by the weighting “{name}”.",
                "For sections {sections}, each country's weights were changed by the weighting “{name}”.",
                len(sections),
                sections=series(sections),
                name=name,
            ),
            *_steps(steps, provenance),
            say("Each step was done anew in every replicate, so that the standard errors include its effect."),
        ]
        for cycle in provenance.earlier:
            title = cycle_names(provenance)[cycle.since]
            if cycle.weightings.get(name) == steps:
                sentences.append(say("The same steps, with the same numbers, were applied to {cycle}.", cycle=title))
            elif name in cycle.weightings:
                sentences.append(say("For {cycle}, the weighting had its own steps.", cycle=title))
                sentences += _steps(cycle.weightings[name], provenance)
        yield " ".join(sentences)


def _steps(steps: Sequence[Step], provenance: Provenance) -> Iterator[str]:
    for step in steps:
        if isinstance(step, RespondStep):
            yield _respond(step, provenance)
        elif isinstance(step, TrimStep):
            yield _trim(step)
        else:
            yield from _rake(step, provenance)


def _respond(step: RespondStep, provenance: Provenance) -> str:
    if not step.within:
        return say("Only cases with {condition} were kept, and scaled up to the weight of all.", condition=step.who)
    return say(
        "To adjust for nonresponse, the cases with {condition} took over the weight of the others in their class of "
        "{variables}, where a missing value was a class of its own.",
        condition=step.who,
        variables=series([label_of(name, provenance) for name in step.within]),
    )


def _trim(step: TrimStep) -> str:
    if step.at:
        return say(
            "Weights above {cap} were trimmed to it, and all were then scaled to their former total.",
            cap=_as_given(step.at),
        )
    return say(
        "Weights above {times} times their median were trimmed to that, and all were then scaled to their former "
        "total.",
        times=_as_given(step.times_median or 1),
    )


def _rake(step: RakeStep, provenance: Provenance) -> Iterator[str]:
    variables = series([label_of(name, provenance) for name in step.variables])
    if step.file:
        yield say(
            "The weights were raked to the margins of {variables} in {file}.", variables=variables, file=step.file
        )
    else:
        yield say("The weights were raked to given margins of {variables}.", variables=variables)
    if step.total:
        yield say("Their total was set to {total}.", total=_as_given(step.total))
    yield say("Cases that lacked a margin's variable kept their share of the weight.")


def _as_given(value: float) -> str:
    return number(value, len(np.format_float_positional(value).partition(".")[2]))
