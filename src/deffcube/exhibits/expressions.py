"""The expressions of `where` and `derive` in words, with labels in the place of names and codes."""

import ast
from collections.abc import Iterator
from functools import reduce

from deffcube.codes import code
from deffcube.config.expressions import Expression, parse_expression
from deffcube.errors import InputError
from deffcube.exhibits.characters import one_line
from deffcube.language import current, phrase, say
from deffcube.provenance.record import Provenance

_SIGNS: dict[type[ast.AST], str] = {
    **{ast.Add: "+", ast.Sub: "−", ast.Mult: "×", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%", ast.Pow: "^"},
    **{ast.Eq: "=", ast.NotEq: "≠", ast.Lt: "<", ast.LtE: "≤", ast.Gt: ">", ast.GtE: "≥"},
}
_BOTH, _EITHER = phrase("{first} and {second}"), phrase("{first} or {second}")
_OF_A_VARIABLE = {
    "CUT": phrase("{variable}, in groups"),
    "QUANTILE_GROUP": phrase("{variable}, in groups"),
    "RECODE": phrase("{variable}, recoded"),
    "STANDARDIZE": phrase("{variable}, standardised"),
    "SCHOOL_MEAN": phrase("{variable}, school mean"),
    "COUNTRY_MEAN": phrase("{variable}, country mean"),
    "MISSING": phrase("{variable} is missing"),
}


def label_of(name: str, provenance: Provenance) -> str:
    """A variable's label, or else its name. A derived one without a label is its expression in words."""
    if is_unlabelled(name, provenance):
        return in_words(provenance.derive[name], provenance)
    return one_line(provenance.labels.get(name) or name)


def is_unlabelled(name: str, provenance: Provenance) -> bool:
    """Whether a variable is derived, and has only the start of its expression for a label."""
    label = provenance.labels.get(name)
    return bool(label) and " ".join(provenance.derive.get(name, "").split())[:120] == label


def in_words(expression: str, provenance: Provenance) -> str:
    """An expression as a reader can follow it. It stays as written if none of its variables has a label."""
    try:
        names = Expression(expression).names
    except InputError:  # of a stored run, whose rules were others
        names = []
    if not any(provenance.labels.get(name) for name in names):
        return one_line(expression)
    return _Words(provenance).of(parse_expression(expression))


def subtracted_scales(name: str, provenance: Provenance) -> tuple[str, str] | None:
    """The scales A and B of a variable that is derived as A − B, where both have plausible values."""
    match parse_expression(provenance.derive[name]) if name in provenance.derive else None:
        case ast.BinOp(ast.Name(first), ast.Sub(), ast.Name(second)):
            return (first, second) if {first, second} <= provenance.plausible_values.keys() else None
    return None


class _Words:
    def __init__(self, provenance: Provenance) -> None:
        self._provenance = provenance

    def of(self, node: ast.expr) -> str:
        match node:
            case ast.Name(name):
                return label_of(name, self._provenance)
            case ast.Constant(str(text)):
                return say("“{text}”", text=one_line(text))
            case ast.Constant(value):
                return str(value).replace(".", current().decimal)
            case ast.BoolOp(op, operands):
                parts = [self._operand(operand, (ast.BoolOp,)) for operand in operands]
                return _joined(_BOTH if isinstance(op, ast.And) else _EITHER, parts)
            case ast.BinOp(left, op, right):
                return f"{self._operand(left)} {_SIGNS[type(op)]} {self._operand(right)}"
            case ast.Compare(left, ops, rights):
                return " ".join([self._operand(left, (ast.BoolOp, ast.Compare)), *self._compared(left, ops, rights)])
            case ast.UnaryOp(ast.Not(), ast.Call(ast.Name("MISSING"), [operand])):
                return say("{variable} is known", variable=self._operand(operand))
            case ast.UnaryOp(ast.Not(), operand):
                return say("not ({condition})", condition=self.of(operand))
            case ast.UnaryOp(op, operand):
                return ("−" if isinstance(op, ast.USub) else "") + self._operand(operand)
            case ast.Call(ast.Name(function), [operand, *_]) if function in _OF_A_VARIABLE:
                return say(_OF_A_VARIABLE[function], variable=self._operand(operand))
            case ast.Call(ast.Name(function), operands):
                return f"{function.lower()}({'; '.join(map(self.of, operands))})"
        return ast.unparse(node)

    def _operand(self, node: ast.expr, looser: tuple[type, ...] = (ast.BoolOp, ast.Compare, ast.BinOp)) -> str:
        return f"({self.of(node)})" if isinstance(node, looser) else self.of(node)

    def _compared(self, variable: ast.expr, ops: list[ast.cmpop], rights: list[ast.expr]) -> Iterator[str]:
        for op, right in zip(ops, rights, strict=True):
            items = right.elts if isinstance(right, ast.List | ast.Tuple) else [right]
            if isinstance(op, ast.Eq | ast.In):
                yield "= " + _joined(_EITHER, [self._value(variable, item) for item in items])
            elif isinstance(op, ast.NotEq | ast.NotIn):
                yield "≠ " + ", ".join(self._value(variable, item) for item in items)
            else:  # an order is one of codes, which a label would not show
                yield f"{_SIGNS[type(op)]} {self._operand(right, (ast.BoolOp, ast.Compare))}"

    def _value(self, variable: ast.expr, value: ast.expr) -> str:
        if isinstance(variable, ast.Name) and isinstance(value, ast.Constant):
            labels = self._provenance.value_labels.get(variable.id, {})
            if label := labels.get(code(str(value.value))):
                return say("“{text}”", text=one_line(label))
        return self._operand(value)


def _joined(message: str, parts: list[str]) -> str:
    return reduce(lambda first, second: say(message, first=first, second=second), parts) if parts else ""
