"""Refusing rows that count one student, teacher or school twice."""

import numpy as np

from deffcube.codes import code, combine, factorize, is_missing, is_text
from deffcube.errors import InputError, counted
from deffcube.sample.variables import Variables


def check_identity(variables: Variables) -> None:
    """Among the rows that the top-level `where` keeps, since it may pick one of each."""
    recipe = variables.recipe
    if not recipe.identity:
        return
    columns = [variables.get(name)[0] for name in recipe.identity]
    used = variables.selection(recipe.where).any(axis=0) & ~np.any(list(map(is_missing, columns)), axis=0)
    columns = [column[used] for column in columns]
    index = combine([factorize(c)[0] if is_text(c) else np.unique(c, return_inverse=True)[1] for c in columns])
    if repeats := len(index) - int(np.count_nonzero(np.bincount(index))):
        row = np.flatnonzero(np.bincount(index)[index] > 1)[0]
        example = ", ".join(
            f"{name}={code(column[row])}" for name, column in zip(recipe.identity, columns, strict=True)
        )
        other = f" If a row is meant to be one of the {recipe.finer_level}s, set `level: {recipe.finer_level}`."
        message = (
            f"{example} is in several rows, and {counted(repeats, 'row')} in all would count {recipe.rows} again. "
            f"Was the file merged with another, or saved twice over? Keep one row of each."
            f"{other if recipe.finer_level else ''}"
        )
        if recipe.study:
            raise InputError(message)
        variables.warn(message)  # without a study, the rows are whatever the user means them to be
