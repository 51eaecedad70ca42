"""One country's variables by name: columns, sets of plausible values and derived variables alike."""

import numpy as np

from deffcube.arrays import Column, Floats, Mask
from deffcube.codes import alike, first_text, is_missing, is_text
from deffcube.config.expressions import Expression
from deffcube.errors import InputError, at
from deffcube.recipe.model import Recipe
from deffcube.sample.rows import Rows


class Variables:
    """Each variable is (pv, row); an ordinary one has a single pv. One that the country lacks is all missing."""

    def __init__(self, rows: Rows, recipe: Recipe) -> None:
        self.count, self.labels, self.notes = rows.count, rows.labels, rows.notes
        self._columns, self.recipe = rows.columns, recipe
        self._known: dict[str, Column] = {}

    def get(self, name: str) -> Column:
        if name not in self._known:
            self._known[name] = self._make(name)
        return self._known[name]

    def numbers(self, name: str) -> Floats:
        values = self.get(name)
        if is_text(values):
            raise InputError(
                f"{name} must be numeric, but has text such as {first_text(values)!r}. Use recode() on it."
            )
        if np.isinf(values).any():
            raise InputError(f"{name} has infinite values. Mend them in the data.")
        return values

    def selection(self, where: str | None) -> Mask:
        """The rows for which the expression is true, and not missing."""
        if where is None:
            return np.ones((1, self.count), dtype=bool)
        with at("where"):
            truth = self._evaluate(where)
            if is_text(truth):
                raise InputError(f"it gives text such as {first_text(truth)!r}, not true or false. Compare with ==.")
        selected: Mask = np.nan_to_num(truth) != 0
        return selected

    def _make(self, name: str) -> Column:
        if name in self.recipe.derive:
            with at(f"derive.{name}"):
                return self._evaluate(self.recipe.derive[name], recoded=name)
        return self._stored(name)

    def _stored(self, name: str) -> Column:
        if name not in self.recipe.plausible_values:
            return self._column(name)[None]
        values = np.stack(alike(*map(self._column, self.recipe.plausible_values[name])))
        values[:, is_missing(values).any(axis=0)] = None if is_text(values) else np.nan
        return values

    def _column(self, name: str) -> Column:
        return self._columns[name] if name in self._columns else np.full(self.count, np.nan)

    def _evaluate(self, text: str, recoded: str = "") -> Column:
        expression = Expression(text)
        inputs = {name: self._stored(name) if name == recoded else self.get(name) for name in expression.names}
        values = expression.evaluate(inputs)
        return np.broadcast_to(values, np.broadcast_shapes(values.shape, (1, self.count)))
