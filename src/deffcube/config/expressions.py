"""Expressions of `derive` and `where`: parsed into a tree of known operations, and never passed to `eval`."""

import ast
import re
import warnings
from collections.abc import Callable
from functools import partial, reduce

import numpy as np

from deffcube import limits
from deffcube.arrays import Column
from deffcube.codes import code, from_text, is_blank
from deffcube.config import operations as ops
from deffcube.config import terms
from deffcube.config.alignment import Operand
from deffcube.config.codebook import Constant
from deffcube.config.terms import Evaluator, Scope
from deffcube.errors import InputError, listing, nearest

_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|(?<![\w.])[^\W\d]\w*""")
_KEYWORDS = ("and", "or", "not", "in")
_ARITHMETIC: dict[type[ast.AST], Callable[..., Column]] = {
    ast.Add: ops.cancelling(np.add),
    ast.Sub: ops.cancelling(np.subtract),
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
    """A checked expression."""

    def __init__(self, text: str) -> None:
        self.names: list[str] = []  # the variables that it reads, in upper case
        self.as_numbers: set[str] = set()  # those of them whose codes it uses, and not just their labels
        self.words: list[str] = []  # the texts in it that are no numbers
        self.compared: list[tuple[str, Constant]] = []  # each constant, with what it is sought in
        self.beyond_row: list[str] = []  # its functions that look at a row's school or country
        self._evaluate = self._compile(parse_expression(text), 1)

    def evaluate(self, scope: Scope) -> Operand:
        """The expression's values in a country. Variables broadcast, so plausible values give plausible values."""
        with np.errstate(all="ignore"):
            return self._evaluate(scope)

    def _compile(self, node: ast.expr, depth: int, *, as_number: bool = True) -> Evaluator:
        if depth > limits.EXPRESSION_DEPTH:
            raise _too_deep()

        def arithmetic(operation: Callable[..., Column], *operands: ast.expr) -> Evaluator:
            return terms.computed(ops.numeric(operation), *(self._compile(operand, depth + 1) for operand in operands))

        match node:
            case ast.Name(id=name):
                if name not in self.names:
                    self.names.append(name)
                if as_number:
                    self.as_numbers.add(name)
                return lambda scope: scope.operand(name)
            case ast.Constant():
                return terms.literal(self._constant(node))
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if type(op) in _ARITHMETIC:
                return arithmetic(_ARITHMETIC[type(op)], left, right)
            case ast.UnaryOp(op, operand) if type(op) in _ARITHMETIC:
                return arithmetic(_ARITHMETIC[type(op)], operand)
            case ast.BoolOp(op, operands):
                return arithmetic(lambda *values: reduce(_ARITHMETIC[type(op)], values), *operands)
            case ast.Compare(left, [ast.In() | ast.NotIn() as op], [ast.List(items) | ast.Tuple(items)]):
                return self._among(left, items, depth + 1, wanted=isinstance(op, ast.In))
            case ast.Compare(left, [ast.Eq() | ast.NotEq() as op], [right]):
                return self._equality(node, left, right, depth + 1, wanted=isinstance(op, ast.Eq))
            case ast.Compare(left, [first, second], [ast.Name() as middle, right]):
                both = [ast.Compare(left, [first], [middle]), ast.Compare(middle, [second], [right])]
                return arithmetic(np.logical_and, *both)
            case ast.Call(ast.Name("CUT"), [operand, ast.List(items)], []):
                return arithmetic(partial(ops.cut, from_text([self._constant(item).code for item in items])), operand)
            case ast.Call(ast.Name(name), operands, []):
                return self._call(name.lower(), operands, depth + 1)
        raise InputError(
            f"`{_shown(node)}` is not allowed in an expression. "
            "Use + - * / // % **, comparisons, and, or, not, in [..] and functions."
        )

    def _among(self, variable: ast.expr, items: list[ast.expr], depth: int, *, wanted: bool) -> Evaluator:
        constants = [self._constant(item) for item in items]
        compiled = self._compile(variable, depth, as_number=not all(constant.quoted for constant in constants))
        self.compared += [(_shown(variable), constant) for constant in constants]
        return terms.among(compiled, _shown(variable), constants, wanted=wanted)

    def _equality(self, node: ast.expr, left: ast.expr, right: ast.expr, depth: int, *, wanted: bool) -> Evaluator:
        for variable, other in ((left, right), (right, left)):
            if isinstance(other, ast.Constant) and not is_blank(self._constant(other).code):
                return self._among(variable, [other], depth, wanted=wanted)
        return terms.compared(self._compile(left, depth), self._compile(right, depth), _shown(node), wanted=wanted)

    def _call(self, function: str, operands: list[ast.expr], depth: int) -> Evaluator:
        compiled = partial(self._compile, depth=depth)
        match function, operands:
            case "recode", [operand, ast.Dict() as mapping, *others] if len(others) < 2:
                pairs = self._pairs(mapping)
                variable = compiled(operand, as_number=not all(old.quoted for old, _ in pairs))
                self.compared += [(_shown(operand), old) for old, _ in pairs]
                return terms.recoded(variable, _shown(operand), pairs, *map(compiled, others))
            case "ifelse", [condition, then, otherwise]:
                return terms.chosen(compiled(condition), compiled(then), compiled(otherwise))
            case "school_mean" | "country_mean" | "standardize", [operand] if not isinstance(operand, ast.Constant):
                self.beyond_row.append(function)
                return terms.over_rows(function, compiled(operand))
            case "quantile_group", [operand, ast.Constant(int(count) | float(count))] if count in range(2, 101):
                self.beyond_row.append(function)
                return terms.over_rows(function, compiled(operand), int(count))
        if function in ops.FUNCTIONS and len(operands) in ops.FUNCTIONS[function][1]:
            return terms.computed(ops.FUNCTIONS[function][0], *map(compiled, operands))
        if function in ops.USAGE:
            raise InputError(f"write {function} as {ops.USAGE[function]}.")
        known = list(ops.USAGE)
        raise InputError(f"there is no function {function}.{nearest(function, known)} Known: {listing(known, 30)}.")

    def _pairs(self, mapping: ast.Dict) -> list[tuple[Constant, Constant]]:
        """Each old code of a recoding, with its new one."""
        pairs: dict[str, tuple[Constant, Constant]] = {}
        for key, value in zip(mapping.keys, mapping.values, strict=True):
            for old in map(self._constant, key.elts if isinstance(key, ast.List | ast.Tuple) else [key]):
                if old.code in pairs:
                    raise InputError(f"recode lists {old.code} twice.")
                pairs[old.code] = old, self._constant(value)
        return list(pairs.values())

    def _constant(self, node: ast.expr | None) -> Constant:
        match node:
            case ast.Constant(str(text)):
                if (constant := Constant(code(text), quoted=True)).is_word:
                    self.words.append(constant.code)
                return constant
            case ast.Constant(int(number) | float(number)) if abs(number) < 1e308:
                return Constant(code(str(number)))
            case ast.UnaryOp(ast.USub(), ast.Constant(int(number) | float(number))) if abs(number) < 1e308:
                return Constant(code(str(-number)))
        raise InputError(f"`{_shown(node) if node else '**'}` should be a number or quoted text.")


def uses_of(name: str, text: str) -> set[str]:
    """The operations that an expression applies directly to a variable, whatever its other variables are called."""
    tree = ast.Expression(parse_expression(text))
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and node.id != name:
            node.id = ""
    return {
        ast.dump(node)
        for node in ast.walk(tree)
        if any(isinstance(operand, ast.Name) and operand.id == name for operand in ast.iter_child_nodes(node))
    }


def parse_expression(text: str) -> ast.expr:
    """An expression's tree, with its names in upper case. `Expression` checks what it may hold."""
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(f"an expression may have {limits.EXPRESSION_LENGTH:,} characters. Derive it in steps.")
    if "#" in re.sub(r"""'[^']*'|"[^"]*\"""", "", text):  # Python's parser would drop the rest as a comment
        raise InputError(f"cannot read `{text:.80}`: # has no meaning here. Name plausible values by their stem.")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(_TOKEN.sub(_normal_case, re.sub(r"\s", " ", text).strip()), mode="eval").body
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    except (SyntaxError, ValueError) as error:
        if "too many nested" in str(error):
            raise _too_deep() from None
        hint = " Compare with ==." if re.search(r"(?<![<>=!])=(?!=)", text) else ""
        raise InputError(f"cannot read `{' '.join(text.split()):.80}` as an expression.{hint}") from None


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
