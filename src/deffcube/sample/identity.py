"""Finding rows that count one student, teacher or school twice."""

import numpy as np

from deffcube.codes import code, combine, factorize, is_missing, is_text
from deffcube.errors import InputError, counted
from deffcube.notes import noted, noted_plural
from deffcube.sample.variables import Variables


def check_identity(variables: Variables) -> None:
    """Refuse rows that repeat an identifier of the study's level. Only warn without a study, or if n counts links."""
    recipe = variables.recipe
    repeats, example = _repeats(recipe.identity, variables)
    if repeats and recipe.study:
        finer = recipe.finer_level
        way_out = f" If a row is meant to be one of the {finer}s, set `level: {finer}`." if finer else ""
        raise InputError(
            f"{example} is in several rows, and {counted(repeats, 'row')} in all would count {recipe.rows} again. "
            f"Was the file merged with another, or saved twice over? Keep one row of each.{way_out}"
        )
    if repeats:  # without a study, the rows are whatever the user means them to be
        variables.warn(
            noted_plural(
                "{example} is in several rows. {count} row repeats an identifier, and counts as a further case. "
                "If the file was merged with another or saved twice over, keep one row of each.",
                "{example} is in several rows. In all, {count} rows repeat an identifier, and count as further cases. "
                "If the file was merged with another or saved twice over, keep one row of each. "
                "If it stacks imputations, put them side by side and list them under `plausible_values`.",
                repeats,
                example=example,
            )
        )
    if recipe.linked_student:
        _check_links(variables)


def _check_links(variables: Variables) -> None:
    recipe = variables.recipe
    names = [name for name in [recipe.design.nested_in, *recipe.linked_student] if name]
    if not _repeats(names, variables)[0]:
        return
    if recipe.design.srs == "idb":
        variables.warn(
            noted(
                "under `srs: idb`, n counts a student once for each teacher, as the IDB Analyzer does. That inflates "
                "the design effects, though not the standard errors. Remove the key to count students."
            )
        )
    else:
        variables.warn(
            noted(
                "{student} repeats, so n counts a student once for each teacher. That inflates the design effects, "
                "though not the standard errors. To count students, set `level: teacher`.",
                student=recipe.linked_student,
            )
        )


def _repeats(names: list[str], variables: Variables) -> tuple[int, str]:
    """The number of rows that repeat these identifiers, and an example.

    Only the rows that the top-level `where` keeps count, since it may pick one of each.
    """
    if not names:
        return 0, ""
    columns = [variables.get(name)[0] for name in names]
    used = variables.selection(variables.recipe.where).any(axis=0) & ~np.any(list(map(is_missing, columns)), axis=0)
    columns = [column[used] for column in columns]
    index = combine([factorize(c)[0] if is_text(c) else np.unique(c, return_inverse=True)[1] for c in columns])
    if not (repeats := len(index) - int(np.count_nonzero(np.bincount(index)))):
        return 0, ""
    row = np.flatnonzero(np.bincount(index)[index] > 1)[0]
    return repeats, ", ".join(f"{name}={code(column[row])}" for name, column in zip(names, columns, strict=True))
