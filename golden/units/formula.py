"""Formulas that Python evaluates, a datasheet prints and C compiles, all in double precision.

A formula is a Python expression of numbers, names and FUNCTIONS. `out.NAME` is the integer in a
field of a result, and `reg.NAME` that in a register.
"""

import ast
import operator
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

# Each function in Python, and in C.
FUNCTIONS: dict[str, tuple[Callable[..., Any], str]] = {
    "abs": (np.abs, "fabs({0})"),
    "atan2": (np.arctan2, "atan2({0}, {1})"),
    "ceil": (np.ceil, "ceil({0})"),
    "floor": (np.floor, "floor({0})"),
    "log10": (np.log10, "log10({0})"),
    "log2": (np.log2, "log2({0})"),
    "max": (np.fmax, "fmax({0}, {1})"),
    "min": (np.fmin, "fmin({0}, {1})"),
    "mod": (lambda a, b: a - b * np.floor(a / b), "({0} - {1} * floor({0} / {1}))"),
    "round": (lambda a: np.floor(a + 0.5), "floor({0} + 0.5)"),
    "sqrt": (np.sqrt, "sqrt({0})"),
}
_OPERATORS: dict[type, tuple[Callable[..., Any], str]] = {
    ast.Add: (operator.add, "({0} + {1})"),
    ast.Sub: (operator.sub, "({0} - {1})"),
    ast.Mult: (operator.mul, "({0} * {1})"),
    ast.Div: (operator.truediv, "({0} / {1})"),
    ast.Pow: (operator.pow, "pow({0}, {1})"),
    ast.USub: (operator.neg, "-{0}"),
    ast.Lt: (operator.lt, "({0} < {1})"),
    ast.LtE: (operator.le, "({0} <= {1})"),
    ast.Eq: (operator.eq, "({0} == {1})"),
    ast.And: (np.logical_and, "({0} && {1})"),
    ast.Or: (np.logical_or, "({0} || {1})"),
    ast.IfExp: (lambda test, then, other: then if test else other, "({0} ? {1} : {2})"),
}


@cache
def _parsed(formula: str) -> ast.expr:
    return ast.parse(formula, mode="eval").body


def _fold(formula: str, leaf: Callable[[str | float], Any], apply: Callable[..., Any]) -> Any:
    """`leaf` takes each name and number, and `apply` each operation with its operands."""

    def joined(kind: type, values: list[Any]) -> Any:
        result = values[0]
        for value in values[1:]:
            result = apply(_OPERATORS[kind], result, value)
        return result

    def walk(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as number):
                return leaf(float(number))
            case ast.Name() | ast.Attribute():
                return leaf(ast.unparse(node))
            case ast.UnaryOp(op, operand):
                return apply(_OPERATORS[type(op)], walk(operand))
            case ast.BinOp(left, op, right):
                return apply(_OPERATORS[type(op)], walk(left), walk(right))
            case ast.BoolOp(op, values):
                return joined(type(op), [walk(value) for value in values])
            case ast.Compare(left, ops, others):
                steps = zip(ops, pairwise(map(walk, [left, *others])), strict=True)
                return joined(ast.And, [apply(_OPERATORS[type(op)], *pair) for op, pair in steps])
            case ast.IfExp(test, body, orelse):
                return apply(_OPERATORS[ast.IfExp], walk(test), walk(body), walk(orelse))
            case ast.Call(ast.Name(name), arguments):
                return apply(FUNCTIONS[name], *map(walk, arguments))
        raise ValueError(f"{ast.unparse(node)} has no place in the formula {formula}")

    return walk(_parsed(formula))


def evaluate(formula: str, value_of: Callable[[str], float]) -> float:
    """As in C, a division by zero or a logarithm of it gives an infinity, and no error."""

    def leaf(item: str | float) -> np.float64:
        return np.float64(value_of(item) if isinstance(item, str) else item)

    with np.errstate(all="ignore"):
        return float(_fold(formula, leaf, lambda forms, *operands: forms[0](*operands)))


def as_c(formula: str, text_of: Callable[[str], str]) -> str:
    """`text_of` gives each name as a C expression of type double."""

    def leaf(item: str | float) -> str:
        return text_of(item) if isinstance(item, str) else repr(item)

    text: str = _fold(formula, leaf, lambda forms, *operands: forms[1].format(*operands))
    is_bracketed = text.startswith("(") and not isinstance(_parsed(formula), ast.Attribute)
    return text[1:-1] if is_bracketed else text


def as_text(formula: str) -> str:
    return formula.replace("**", "^")


def names_in(formula: str) -> list[str]:
    """Each once, from left to right."""
    found: list[str | float] = []
    _fold(formula, found.append, lambda *_: None)
    return [item for item in dict.fromkeys(found) if isinstance(item, str)]
