"""The parts that an expression is compiled into. Each is a function from a country's rows to its values there."""

from collections.abc import Callable, Sequence
from itertools import combinations, starmap
from typing import Protocol

import numpy as np

from deffcube.arrays import Column, Floats, Indices
from deffcube.codes import from_text, is_blank
from deffcube.config import beyond_row, operations
from deffcube.config.alignment import Operand, aligned, are_numbered_apart
from deffcube.config.codebook import NUMBERS, Codebook, Constant
from deffcube.errors import InputError
from deffcube.notes import Note, noted


class Scope(Protocol):
    """The rows of one country that have a weight."""

    @property
    def weight(self) -> Floats: ...

    @property
    def school(self) -> Indices: ...

    def operand(self, name: str) -> Operand: ...

    def warn(self, note: Note) -> None: ...


Evaluator = Callable[[Scope], Operand]


def literal(constant: Constant) -> Evaluator:
    operand = Operand(from_text([constant.code]), Codebook.of_constant(constant))
    return lambda scope: operand


def computed(operation: Callable[..., Column], *operands: Evaluator) -> Evaluator:
    """An operation that gives numbers, row by row."""

    def evaluate(scope: Scope) -> Operand:
        values, codebooks = zip(*(operand(scope) for operand in operands), strict=True)
        if any(starmap(are_numbered_apart, combinations(codebooks, 2))):
            scope.warn(
                noted(
                    "an expression calculates with factors whose levels are numbered differently. "
                    "Give them common codes first with recode(), which takes labels."
                )
            )
        return Operand(operation(*values), NUMBERS)

    return evaluate


def chosen(condition: Evaluator, then: Evaluator, otherwise: Evaluator) -> Evaluator:
    def evaluate(scope: Scope) -> Operand:
        first, second = aligned(then(scope), otherwise(scope))
        values = operations.ifelse(condition(scope).values, first.values, second.values)
        return Operand(values, Codebook.merged([first.codebook, second.codebook]))

    return evaluate


def compared(left: Evaluator, right: Evaluator, shown: str, *, wanted: bool) -> Evaluator:
    """Whether two variables are equal, or with `wanted` false unequal."""

    def evaluate(scope: Scope) -> Operand:
        first, second = aligned(left(scope), right(scope))
        for words, numbers in ((first.codebook, second.codebook), (second.codebook, first.codebook)):
            if words.only_words and numbers.only_numbers:
                raise InputError(f"`{shown}` compares words with numbers. Make them alike with recode().")
        return Operand(operations.equal(first.values, second.values, wanted=wanted), NUMBERS)

    return evaluate


def among(variable: Evaluator, name: str, constants: Sequence[Constant], *, wanted: bool) -> Evaluator:
    """Whether the variable is one of the constants, or with `wanted` false none of them."""

    def evaluate(scope: Scope) -> Operand:
        values, codebook = variable(scope)
        _warn_of_missing(constants if wanted else [], codebook, name, scope)
        _warn_of_ambiguous(constants, codebook, name, scope)
        table = {old: str(int(wanted)) for codes in _codes(constants, codebook, name, scope) for old in codes}
        return Operand(operations.recode(table, values, np.array([float(not wanted)])), NUMBERS)

    return evaluate


def recoded(
    variable: Evaluator, name: str, pairs: Sequence[tuple[Constant, Constant]], others: Evaluator | None = None
) -> Evaluator:
    """The variable with new codes, from `pairs` of the old code and the new; `others` gives the rest their values."""

    def evaluate(scope: Scope) -> Operand:
        values, codebook = variable(scope)
        _warn_of_missing([old for old, new in pairs if not is_blank(new.code)], codebook, name, scope)
        # To give a label its own number is to say that the label is meant.
        _warn_of_ambiguous([old for old, new in pairs if old.code != new.code], codebook, name, scope)
        rest = others(scope) if others else None
        table, branches = dict[str, str](), [rest.codebook] if rest else []
        old_codes = _codes([old for old, _ in pairs], codebook, name, scope)
        for codes, (old, new) in zip(old_codes, pairs, strict=True):
            # One answer may be merged into another, which keeps its code among the others. Else it is a new name.
            merged_into = rest.codebook.code_meant(new) if rest else None
            if not (old.is_word and codebook.only_numbers) and any(merged_into in listed for listed in old_codes):
                merged_into = None
            if merged_into is None:
                branches.append(Codebook.of_constant(new))
            for old_code in codes:
                if table.setdefault(old_code, merged_into or new.code) != (merged_into or new.code):
                    raise InputError(f"recode lists {old_code} twice, under two spellings. Remove one.")
        return Operand(operations.recode(table, values, rest.values if rest else None), Codebook.merged(branches))

    return evaluate


def _codes(constants: Sequence[Constant], codebook: Codebook, name: str, scope: Scope) -> list[list[str]]:
    """The codes that each constant means."""
    found = [codebook.codes_for(constant) for constant in constants]
    unknown = [constant for constant, codes in zip(constants, found, strict=True) if codes is None]
    # Text has no list of possible answers, so a list may well name one that nobody gave.
    excused = codebook.may_lack_answers or (codebook.words and len(unknown) < len(constants))
    for constant in unknown:
        if not (excused and constant.is_word):
            raise codebook.refusal(name, constant)
    if unknown:
        scope.warn(noted("{variable} is never {texts}. Check the spelling.", variable=name, texts=_quoted(unknown)))
    if reworded := list(filter(codebook.is_reworded, constants)):
        scope.warn(
            noted(
                "{variable} has other labels here than elsewhere, so no row is {texts}. "
                "If its codes mean the same, name the code.",
                variable=name,
                texts=_quoted(reworded),
            )
        )
    return [codes or [] for codes in found]


def _warn_of_missing(sought: Sequence[Constant], codebook: Codebook, name: str, scope: Scope) -> None:
    if missing := [constant for constant in sought if not is_blank(constant.code) and codebook.is_missing(constant)]:
        scope.warn(
            noted(
                "{texts} is a missing answer of {variable}, so no row has it. Test for missing({variable}).",
                variable=name,
                texts=_quoted(missing),
            )
        )


def _warn_of_ambiguous(constants: Sequence[Constant], codebook: Codebook, name: str, scope: Scope) -> None:
    for constant in constants:
        if constant.quoted and codebook.is_ambiguous(constant.code):
            note = noted(
                '"{number}" is the label of code {codes} of {variable}, which also has a code {number}. In quotes it '
                "is taken as the label. To say which you mean, write the code without quotes.",
                variable=name,
                number=constant.code,
                codes=codebook.codes_labelled(constant.code),
            )
            scope.warn(note)


def _quoted(constants: Sequence[Constant]) -> list[str]:
    return [f'"{constant.code}"' for constant in constants]


def over_rows(function: str, variable: Evaluator, *settings: int) -> Evaluator:
    """A function of `beyond_row`, for each plausible value."""

    def evaluate(scope: Scope) -> Operand:
        values = operations.numbers(variable(scope).values)
        if np.isinf(values).any():
            raise InputError(f"{function}() was given infinite values. Mend them in the data.")
        columns = np.broadcast_to(values, np.broadcast_shapes(values.shape, (1, len(scope.weight))))
        further = [scope.school] if function == "school_mean" else settings
        results = [beyond_row.FUNCTIONS[function](column, scope.weight, *further) for column in columns]
        return Operand(np.stack(results), NUMBERS)

    return evaluate
