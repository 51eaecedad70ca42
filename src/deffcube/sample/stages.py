"""The stages in which one country's rows were drawn: their classes, and the factors of their weight.

No estimate rests on these, so what the files lack or garble is unknown, and stops nothing but a plan in classes.
"""

import numpy as np

from deffcube.arrays import Floats, Indices
from deffcube.codes import combine, factorize, is_text
from deffcube.config.settings import Stage
from deffcube.errors import InputError, listing
from deffcube.notes import Note, noted_plural
from deffcube.sample.nesting import nested
from deffcube.sample.variables import Variables


def weight_factor(name: str, variables: Variables) -> Floats:
    """One factor of the weight, with NaN where it is no positive number."""
    is_read = any(name in analysis.uses for analysis in variables.recipe.analyses)
    if not is_read or is_text(values := variables.get(name)[0]):
        return np.full(variables.count, np.nan)
    return np.where((values > 0) & (values < np.inf), values, np.nan)


def class_factor(variables: Variables) -> Floats | None:
    """For each row, how many of its school's classes its own stands for; None if the design does not say."""
    stage = variables.recipe.design.stages.get("class", Stage())
    return np.prod([weight_factor(name, variables) for name in stage.factors], axis=0) if stage.base else None


def classes_in(school: Indices, variables: Variables) -> tuple[Indices | None, list[Note]]:
    """Each row's class, numbered across the schools, and any warning. A class that is missing in a row gives None."""
    recipe, name = variables.recipe, str(variables.recipe.design.class_)
    code = nested([name], recipe, variables.get)
    is_planned = any(analysis.planned_classes for analysis in recipe.analyses)
    if lacking := int((code < 0).sum()):
        note = noted_plural(
            "{variable} is missing in {count} row, so all that rests on classes is left empty.",
            "{variable} is missing in {count} rows, so all that rests on classes is left empty.",
            lacking,
            variable=name,
        )
        return None, [note] if is_planned or lacking < len(code) else []
    some_school = np.zeros(code.max() + 1, dtype=school.dtype)
    some_school[code] = school
    if not (is_elsewhere := some_school[code] != school).any():
        return code, []
    is_shared = np.isin(code, code[is_elsewhere])
    if is_shared.mean() > 0.5:  # the codes start anew in each school
        return combine([school, code]), []
    shared = factorize(variables.get(name)[0][is_shared])[1]
    if is_planned:
        raise InputError(
            f"a class lies in one school, but {name} has {listing(shared, 3)} in several. Mend those rows. If they are "
            "different classes, derive a code that tells them apart, and name it as `design.class`."
        )
    note = noted_plural(
        "the class {codes:3} of {variable} lies in several schools, and counts as another class in each.",
        "the classes {codes:3} of {variable} lie in several schools, and count as other classes in each.",
        len(shared),
        codes=shared,
        variable=name,
    )
    return combine([school, code]), [note]
