"""Reads a claim's source for what running it on unknown values would not show."""

import ast
import inspect
import textwrap
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise, product
from types import FunctionType
from typing import Any, get_args

from b3call.claims.claim import Claim
from b3call.claims.words import Kind, Order
from b3call.inputs.errors import InputError, quote, suggest
from b3call.spec.lifecycle import Stage
from b3call.spec.orders import Side
from b3call.spec.reporter import Outcome

_VALUES = {"kind": Kind, "phase": Stage, "side": Side, "outcome": Outcome}


def words_read(claim: Claim) -> set[str] | None:
    """The words that it reads of its step, or None if it also passes the step on."""
    tree, step = _tree(claim.function), claim.function.__code__.co_varnames[0]
    nodes = list(ast.walk(tree)) if tree else []
    uses = [node for node in nodes if isinstance(node, ast.Name) and node.id == step]
    reads = [node for node in nodes if isinstance(node, ast.Attribute) and node.value in uses]
    return {node.attr for node in reads} if tree and len(reads) == len(uses) else None


def check_constants(claim: Claim) -> None:
    """A misspelt kind, or a price with decimals, never occurs: anything could be proved of it."""
    for function in _functions(claim.function, set()):
        for node in _nodes(function):
            if isinstance(node, ast.Constant) and type(node.value) is float:
                fault = f"expected a whole number, as prices are in ticks, got {node.value}"
                raise InputError(f"{_place(function, node)}: {fault}")
            if isinstance(node, ast.Compare) and (misspelt := _misspelling(node)):
                raise InputError(f"{_place(function, node)}: {misspelt}")


def _misspelling(comparison: ast.Compare) -> str | None:
    sides = [comparison.left, *comparison.comparators]
    texts = [text for each in sides for text in _texts(each)]
    words = [each.attr for each in sides if isinstance(each, ast.Attribute)]
    for word, text in product(words, texts):
        known = get_args(_VALUES.get(word))
        if known and text not in known:
            return f"no {word} is {quote(text)}; {suggest(text, known)}"
    return None


def obstacle(claim: Claim) -> str | None:
    """Python that would go another way on an unknown number than on the number itself."""
    for function in _functions(claim.function, set()):
        if _tree(function) is None:
            return f"the source of {function.__name__} cannot be read"
        nodes = _nodes(function)
        orders = {name for name, kind in claim.for_any if kind is Order}
        orders -= {x.id for x in nodes if isinstance(x, ast.Name) and type(x.ctx) is ast.Store}
        for node in nodes:
            if what := _unfollowed(node, orders if function is claim.function else set()):
                return f"{_place(function, node)}: the prover cannot follow {what}"
    return None


def _unfollowed(node: ast.AST, orders: set[str]) -> str | None:
    if isinstance(node, ast.Try | ast.TryStar | ast.With | ast.Global | ast.Nonlocal):
        return f"`{type(node).__name__.lower()}`"
    if isinstance(node, ast.Name) and node.id in ("type", "id", "vars", "hasattr", "dir"):
        return f"`{node.id}`"
    if isinstance(node, ast.Attribute) and node.attr.startswith("_"):
        return f"`{node.attr}`, which is no word of a claim"
    if isinstance(node, ast.Compare):
        pairs = pairwise([node.left, *node.comparators])
        for test, sides in zip(node.ops, pairs, strict=True):
            if isinstance(test, ast.Is | ast.IsNot) and not _have_identity(sides, orders):
                return "`is` between these values; use == or !="
    return None


def _have_identity(sides: tuple[ast.expr, ast.expr], orders: set[str]) -> bool:
    """The orders that a claim is given are one object exactly when they are one order."""
    texts = list(map(ast.unparse, sides))
    if {"None", "True", "False"} & set(texts):
        return True
    return all(text in orders or text.endswith(".order") for text in texts)


def _texts(node: ast.expr) -> Iterator[str]:
    for each in node.elts if isinstance(node, ast.Tuple | ast.List | ast.Set) else [node]:
        if isinstance(each, ast.Constant) and isinstance(each.value, str):
            yield each.value


def _functions(function: Any, seen: set[object]) -> Iterator[FunctionType]:
    """It, and the user's other functions that it names."""
    function = function.function if isinstance(function, Claim) else function
    if type(function) is not FunctionType or function in seen:
        return
    seen.add(function)
    yield function
    known = function.__globals__ | dict(inspect.getclosurevars(function).nonlocals)
    for node in _nodes(function):
        if isinstance(node, ast.Name):
            yield from _functions(known.get(node.id), seen)
        elif isinstance(node, ast.Attribute) and inspect.ismodule(known.get(_name(node.value))):
            yield from _functions(getattr(known[_name(node.value)], node.attr, None), seen)


def _name(node: ast.expr) -> str:
    return node.id if isinstance(node, ast.Name) else ""


def _tree(function: Callable[..., object]) -> ast.AST | None:
    with suppress(OSError, SyntaxError):
        tree = ast.parse(textwrap.dedent(inspect.getsource(function.__code__))).body[0]
        if isinstance(tree, ast.FunctionDef):
            tree.decorator_list = []
        return tree
    return None


def _nodes(function: FunctionType) -> list[ast.AST]:
    tree = _tree(function)
    return list(ast.walk(tree)) if tree else []


def _place(function: FunctionType, node: Any) -> str:
    code = function.__code__
    return f"{code.co_filename}, line {code.co_firstlineno + node.lineno - 1}"
