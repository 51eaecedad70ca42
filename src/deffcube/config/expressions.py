"""Expressions of `derive` and `where`: parsed into a tree of known operations, and never passed to `eval`."""

import ast
import re
import warnings
from collections.abc import Callable, Mapping
from functools import partial, reduce

import numpy as np

from deffcube import limits
from deffcube.arrays import Column
from deffcube.codes import code, from_text
from deffcube.config import operations as ops
from deffcube.errors import InputError, listing, nearest

Evaluator = Callable[[Mapping[str, Column]], Column]

_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|(?<![\w.])[^\W\d]\w*""")
_KEYWORDS = ("and", "or", "not", "in")
_ARITHMETIC: dict[type[ast.AST], np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: np.logical_not,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}


class Expression:
    """A checked expression. `names` are the variables that it reads, in upper case."""

    def __init__(self, text: str) -> None:
        self.names: list[str] = []
        if len(text) > limits.EXPRESSION_LENGTH:
            raise InputError(f"an expression may have {limits.EXPRESSION_LENGTH:,} characters. Derive it in steps.")
        if "#" in re.sub(r"""'[^']*'|"[^"]*\"""", "", text):  # Python's parser would drop the rest as a comment
            raise InputError(f"cannot read `{text:.80}`: # has no meaning here. Name plausible values by their stem.")
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(_TOKEN.sub(_normal_case, re.sub(r"\s", " ", text).strip()), mode="eval").body
        except (RecursionError, MemoryError):
            raise _too_deep() from None
        except (SyntaxError, ValueError) as error:
            if "too many nested" in str(error):
                raise _too_deep() from None
            hint = " Compare with ==." if re.search(r"(?<![<>=!])=(?!=)", text) else ""
            raise InputError(f"cannot read `{' '.join(text.split()):.80}` as an expression.{hint}") from None
        self._evaluate = self._compile(tree, 1)

    def evaluate(self, variables: Mapping[str, Column]) -> Column:
        """Variables broadcast against each other, so plausible values (pv, row) give plausible values."""
        with np.errstate(all="ignore"):
            return self._evaluate(variables)

    def _compile(self, node: ast.expr, depth: int) -> Evaluator:
        if depth > limits.EXPRESSION_DEPTH:
            raise _too_deep()

        def apply(operation: Callable[..., Column], *operands: ast.expr) -> Evaluator:
            parts = [self._compile(operand, depth + 1) for operand in operands]
            return lambda variables: operation(*(part(variables) for part in parts))

        match node:
            case ast.Name(id=name):
                if name not in self.names:
                    self.names.append(name)
                return lambda variables: variables[name]
            case ast.Constant():
                constant = from_text([_constant(node)])
                return lambda variables: constant
            case ast.BinOp(left, op, right) if type(op) in _ARITHMETIC:
                return apply(ops.numeric(_ARITHMETIC[type(op)]), left, right)
            case ast.UnaryOp(op, operand) if type(op) in _ARITHMETIC:
                return apply(ops.numeric(_ARITHMETIC[type(op)]), operand)
            case ast.BoolOp(op, operands):
                return apply(ops.numeric(lambda *values: reduce(_ARITHMETIC[type(op)], values)), *operands)
            case ast.Compare(left, [ast.In() | ast.NotIn() as op], [ast.List(items) | ast.Tuple(items)]):
                table = {_constant(item): "1" if isinstance(op, ast.In) else "0" for item in items}
                return apply(partial(ops.recode, table), left, ast.Constant(int(isinstance(op, ast.NotIn))))
            case ast.Compare(left, [ast.Eq() | ast.NotEq() as op], [right]):
                return apply(partial(ops.equal, wanted=isinstance(op, ast.Eq)), left, right)
            case ast.Compare(left, [op], [right]) if type(op) in _ARITHMETIC:
                return apply(ops.numeric(_ARITHMETIC[type(op)]), left, right)
            case ast.Compare(left, [first, second], [ast.Name() as middle, right]):
                both = [ast.Compare(left, [first], [middle]), ast.Compare(middle, [second], [right])]
                return apply(ops.numeric(np.logical_and), *both)
            case ast.Call(ast.Name("RECODE"), [operand, ast.Dict() as mapping, *others], []) if len(others) < 2:
                return apply(partial(ops.recode, _recoding(mapping)), operand, *others)
            case ast.Call(ast.Name("CUT"), [operand, ast.List(items)], []):
                return apply(ops.numeric(partial(ops.cut, from_text([_constant(item) for item in items]))), operand)
            case ast.Call(ast.Name(name), operands, []):
                return apply(_function(name.lower(), len(operands)), *operands)
        raise InputError(
            f"`{_shown(node)}` is not allowed in an expression. "
            "Use + - * / // % **, comparisons, and, or, not, in [..] and functions."
        )


def _normal_case(match: re.Match[str]) -> str:
    token = match[0]
    return token if token[0] in "'\"" else token.lower() if token.lower() in _KEYWORDS else token.upper()


def _too_deep() -> InputError:
    return InputError(f"an expression may be {limits.EXPRESSION_DEPTH} operations deep. Derive it in steps.")


def _shown(node: ast.expr) -> str:
    try:
        return ast.unparse(node)[:60]
    except (RecursionError, ValueError):
        raise _too_deep() from None


def _constant(node: ast.expr | None) -> str:
    match node:
        case ast.Constant(str(text)):
            return code(text)
        case ast.Constant(int(number) | float(number)) if abs(number) < 1e308:
            return code(str(number))
        case ast.UnaryOp(ast.USub(), ast.Constant(int(number) | float(number))) if abs(number) < 1e308:
            return code(str(-number))
    raise InputError(f"`{_shown(node) if node else '**'}` should be a number or quoted text.")


def _recoding(mapping: ast.Dict) -> dict[str, str]:
    table: dict[str, str] = {}
    for key, value in zip(mapping.keys, mapping.values, strict=True):
        for old in map(_constant, key.elts if isinstance(key, ast.List | ast.Tuple) else [key]):
            if old in table:
                raise InputError(f"recode lists {old} twice.")
            table[old] = _constant(value)
    return table


def _function(name: str, operands: int) -> Callable[..., Column]:
    if name not in ops.USAGE:
        raise InputError(f"there is no function {name}.{nearest(name, list(ops.USAGE))} Known: {listing(ops.USAGE)}.")
    if name not in ops.FUNCTIONS or operands not in ops.FUNCTIONS[name][1]:
        raise InputError(f"write {name} as {ops.USAGE[name]}.")
    return ops.FUNCTIONS[name][0]
