"""A computed channel's formula. Python parses it, but only what is listed here is ever done."""

import ast
import math
import warnings
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from daq.common.arrays import Floats
from daq.common.errors import suggest

MAX_LENGTH, MAX_DEPTH = 2000, 100
_CONSTANTS = {"pi": math.pi}
_MANY = 100

_Function = Callable[..., Any]


def _truth(holds: Any, *operands: Any) -> Any:
    """1 or 0, but a gap if it was decided from one."""
    return np.where(reduce(np.logical_or, map(np.isnan, operands)), np.nan, holds)


def _compared(test: _Function) -> _Function:
    return lambda left, right: _truth(test(left, right), left, right)


def _chosen(condition: Any, if_true: Any, if_false: Any) -> Any:
    return _truth(np.where(condition, if_true, if_false), condition)


_OPERATORS: dict[type, _Function] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: lambda value: _truth(value == 0, value),
    ast.And: _compared(np.logical_and),
    ast.Or: _compared(np.logical_or),
    ast.Lt: _compared(np.less),
    ast.LtE: _compared(np.less_equal),
    ast.Gt: _compared(np.greater),
    ast.GtE: _compared(np.greater_equal),
    ast.Eq: _compared(np.equal),
    ast.NotEq: _compared(np.not_equal),
}
_OF_ONE: dict[str, _Function] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "ln": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "radians": np.radians,
    "degrees": np.degrees,
    "floor": np.floor,
    "ceil": np.ceil,
}
FUNCTIONS: dict[str, tuple[_Function, int, int]] = {
    **{name: (function, 1, 1) for name, function in _OF_ONE.items()},
    "round": (lambda value, digits=0.0: np.rint(value * 10**digits) / 10**digits, 1, 2),
    "pow": (np.power, 2, 2),
    "atan2": (np.arctan2, 2, 2),
    "min": (lambda *values: reduce(np.minimum, values), 2, _MANY),
    "max": (lambda *values: reduce(np.maximum, values), 2, _MANY),
    "mean": (lambda *values: reduce(np.add, values) / len(values), 2, _MANY),
    "clip": (np.clip, 3, 3),
    "where": (_chosen, 3, 3),
}
"""Each with the least and the most arguments that it takes."""


class Formula:
    """Raises ValueError, which says what to write in its place."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise ValueError(
                f"is longer than {MAX_LENGTH} characters. Split the formula into several channels"
            )
        self._text = text.replace("\n", " ").strip()
        self._tree = _parsed(self._text)
        self._channels: dict[ast.expr, str] = {}
        self._check(self._tree, 1)
        self.inputs = tuple(dict.fromkeys(self._channels.values()))
        if not self.inputs:
            raise ValueError("names no channel. A formula must use at least one channel")

    def of(self, values: Mapping[str, Floats]) -> Floats:
        """A gap where any input has one, or where the result is no finite number."""
        with np.errstate(all="ignore"):
            result = self._value(self._tree, values)
        is_known = np.isfinite([values[name] for name in self.inputs]).all(axis=0)
        return np.where(is_known & np.isfinite(result), result, np.nan)

    def renamed(self, names: Mapping[str, str]) -> str:
        """Its text, with these channels under their new names."""
        text = self._text.encode()  # the parser counts bytes
        for node in sorted(self._channels, key=lambda each: each.col_offset, reverse=True):
            if new := names.get(self._channels[node]):
                written = new if new.isidentifier() else repr(new)
                text = text[: node.col_offset] + written.encode() + text[node.end_col_offset :]
        return text.decode()

    def _check(self, node: ast.expr, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise ValueError(_TOO_DEEP)
        if isinstance(node, ast.Name):
            if node.id not in _CONSTANTS:
                # As written: the parser would turn the micro sign into a Greek letter.
                self._channels[node] = self._written(node)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            self._channels[node] = node.value
        elif not _is_number(node):
            for operand in self._operands(node):
                self._check(operand, depth + 1)

    def _operands(self, node: ast.expr) -> list[ast.expr]:
        """Of whatever is allowed beside numbers and names."""
        match node:
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return [left, right]
            case ast.UnaryOp(unary, operand) if type(unary) in _OPERATORS:
                return [operand]
            case ast.BoolOp(_, operands):
                return operands
            case ast.Compare(first, tests, others) if all(type(t) in _OPERATORS for t in tests):
                return [first, *others]
            case ast.IfExp(condition, if_true, if_false):
                return [condition, if_true, if_false]
            case ast.Call(ast.Name(name), arguments, []):
                _check_call(name, len(arguments))
                return arguments
            case ast.BinOp(op=ast.BitXor()):
                raise ValueError("write a power with ** in place of ^")
            case ast.Attribute(attr="power" | "gain"):
                raise ValueError(
                    "cannot use a loop's heat. Use the loop's flow and temperature channels instead"
                )
        raise ValueError(
            f"cannot hold '{self._written(node)}'. It takes channels, numbers with a decimal "
            "point, arithmetic, comparisons and functions such as min, max and log"
        )

    def _written(self, node: ast.expr) -> str:
        return str(ast.get_source_segment(self._text, node))

    def _value(self, node: ast.expr, values: Mapping[str, Floats]) -> Any:
        if node in self._channels:
            return values[self._channels[node]]
        if isinstance(node, ast.Name):
            return np.float64(_CONSTANTS[node.id])
        if isinstance(node, ast.Constant):
            return np.float64(str(node.value))  # floats alone, so that no power takes long
        operands = [self._value(operand, values) for operand in self._operands(node)]
        match node:
            case ast.BinOp() | ast.UnaryOp():
                return _OPERATORS[type(node.op)](*operands)
            case ast.BoolOp():
                return reduce(_OPERATORS[type(node.op)], operands)
            case ast.Compare(ops=tests):
                pairs = zip(tests, operands, operands[1:], strict=False)
                return reduce(np.multiply, (_OPERATORS[type(t)](a, b) for t, a, b in pairs))
            case ast.Call(ast.Name(name)):
                return FUNCTIONS[name][0](*operands)
        return _chosen(*operands)


@lru_cache(maxsize=4096)
def formula_of(text: str) -> Formula:
    return Formula(text)


_TOO_DEEP = f"is nested more than {MAX_DEPTH} deep. Split the formula into several channels"


def _parsed(text: str) -> ast.expr:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text, mode="eval").body
    except (RecursionError, MemoryError):
        raise ValueError(_TOO_DEEP) from None
    except (SyntaxError, ValueError) as error:
        if "too many nested" in str(error):
            raise ValueError(_TOO_DEEP) from None
        place = f" at character {offset}" if (offset := getattr(error, "offset", 0)) else ""
        raise ValueError(
            f'cannot be read{place}. Write it like "(a + b) / 2", and put a name with spaces or '
            "signs in single quotes"
        ) from None


def _is_number(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and type(node.value) in (int, float)


def _check_call(name: str, count: int) -> None:
    if name not in FUNCTIONS:
        raise ValueError(f"there is no function '{name}'. {suggest(name, FUNCTIONS)}")
    _, least, most = FUNCTIONS[name]
    if not least <= count <= most:
        wanted = str(least) if least == most else f"{least} to {most}"
        raise ValueError(f"{name}() was given {count} values, and takes {wanted}")
