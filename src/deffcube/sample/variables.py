"""One country's variables by name: columns, sets of plausible values and derived variables alike."""

from copy import copy
from functools import cached_property

import numpy as np

from deffcube.arrays import Column, Floats, Indices, Mask
from deffcube.codes import alike, first_text, is_missing, is_text, missing_key, words_in
from deffcube.config.alignment import Operand
from deffcube.config.codebook import Codebook
from deffcube.config.expressions import Expression
from deffcube.config.operations import TextAsNumberError
from deffcube.errors import InputError, at
from deffcube.notes import Note
from deffcube.recipe.model import Recipe
from deffcube.sample.nesting import clusters_of
from deffcube.sample.rows import Rows

_FEW_WORDS = 10  # that a message offers to take as missing


class Variables:
    """One country's variables, each as (pv, row). An ordinary one has a single pv, and an absent one is missing."""

    def __init__(self, rows: Rows, recipe: Recipe) -> None:
        self.count, self.labels, self.notes = rows.count, rows.labels, rows.notes
        self._columns, self.recipe = rows.columns, recipe
        self._codebooks = rows.codebooks
        self._known: dict[str, Operand] = {}
        self._deriving: list[str] = []

    def get(self, name: str) -> Column:
        return self.operand(name).values

    def numbers(self, name: str) -> Floats:
        values = self.get(name)
        if is_text(values):
            raise InputError(f"{name} must be numeric, but has text such as {first_text(values)!r}. {self._cure(name)}")
        if np.isinf(values).any():
            raise InputError(f"{name} has infinite values. Mend them in the data.")
        return values

    def under(self, weight: Floats) -> "Variables":
        """The same variables under other weights, with which means and quantile groups are derived anew."""
        other = copy(self)
        other.weight, other._known, other._deriving = weight, {}, []
        return other

    def selection(self, where: str | None, key: str = "where") -> Mask:
        """The rows for which the expression is true, and not missing. A message calls it `key`."""
        if where is None:
            return np.ones((1, self.count), dtype=bool)
        with at(key):
            truth = self._evaluate(where).values
            if is_text(truth):
                raise InputError(f"it gives text such as {first_text(truth)!r}, not true or false. Compare with ==.")
        selected: Mask = np.nan_to_num(truth) != 0
        return selected

    # What follows makes this the Scope of expressions.

    def operand(self, name: str) -> Operand:
        if self._deriving[-1:] == [name]:  # an earlier cycle may recode a variable under its own name
            return self._stored(name)
        if name not in self._known:
            self._known[name] = self._derived(name) if name in self.recipe.derive else self._stored(name)
        return self._known[name]

    @cached_property
    def weight(self) -> Floats:
        name = self.recipe.design.weight
        return self.numbers(name)[0] if name else np.ones(self.count)

    @cached_property
    def school(self) -> Indices:
        """Each row's school, numbered from 0, or −1."""
        clusters = clusters_of(self.recipe, self.get)
        assert clusters is not None, "a recipe that has school_mean() has clusters"
        return clusters

    def warn(self, note: Note) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def _cure(self, name: str) -> str:
        """The way to make numbers of a variable that has words."""
        words = words_in(self.get(name))
        if name in self.recipe.derive:
            return f"Give the words of {name} numbers with recode()."
        key = missing_key(name, words) if len(words) <= _FEW_WORDS else f"it to `missing`, under {name}"
        return f"If that is no answer, add {key}. Else give the words numbers with recode()."

    def _derived(self, name: str) -> Operand:
        self._deriving.append(name)
        try:
            with at(f"derive.{name}"):
                return self._evaluate(self.recipe.derive[name])
        finally:
            self._deriving.pop()

    def _stored(self, name: str) -> Operand:
        codebook = self._codebooks.get(name, Codebook())
        if name not in self.recipe.plausible_values:
            return Operand(self._column(name)[None], codebook)
        values = np.stack(alike(*map(self._column, self.recipe.plausible_values[name])))
        values[:, is_missing(values).any(axis=0)] = None if is_text(values) else np.nan
        return Operand(values, codebook)

    def _column(self, name: str) -> Column:
        if name in self._columns:
            return self._columns[name]
        if not any(name in analysis.uses for analysis in self.recipe.analyses):
            raise InputError(f"there is no variable {name} among those that were read.")
        return np.full(self.count, np.nan)  # other countries' files have it

    def _evaluate(self, text: str) -> Operand:
        expression = Expression(text)
        for name in expression.names:  # first, so that a chain of derived variables does not nest their expressions
            self.operand(name)
        try:
            values, codebook = expression.evaluate(self)
        except TextAsNumberError as error:
            holders = [name for name in expression.names if is_text(self.get(name)) and error.args[0] in self.get(name)]
            raise InputError(" ".join([str(error), *map(self._cure, holders[:1])])) from None
        return Operand(np.broadcast_to(values, np.broadcast_shapes(values.shape, (1, self.count))), codebook)
