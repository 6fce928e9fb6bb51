"""Reads a claim's source for what running it on unknown values would not show."""

import ast
import inspect
import textwrap
from collections.abc import Iterator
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
    nodes, step = _nodes(claim.function), claim.function.__code__.co_varnames[0]
    uses = [node for node in nodes if isinstance(node, ast.Name) and node.id == step]
    reads = [node for node in nodes if isinstance(node, ast.Attribute) and node.value in uses]
    return {node.attr for node in reads} if nodes and len(reads) == len(uses) else None


def check_constants(claim: Claim) -> None:
    """A misspelt kind, or a price with decimals, never occurs: anything could be proved of it."""
    for function, nodes in _sources(claim, set()):
        for node in nodes:
            if fault := _bad_constant(node):
                raise InputError(f"{_place(function, node)}: {fault}")


def _bad_constant(node: ast.AST) -> str | None:
    if isinstance(node, ast.Constant) and type(node.value) is float:
        return f"expected a whole number, as prices are in ticks, got {node.value}"
    sides = [node.left, *node.comparators] if isinstance(node, ast.Compare) else []
    items = [item for each in sides for item in getattr(each, "elts", [each])]
    texts = [x.value for x in items if isinstance(x, ast.Constant) and isinstance(x.value, str)]
    words = [each.attr for each in sides if isinstance(each, ast.Attribute)]
    for word, text in product(words, texts):
        known = get_args(_VALUES.get(word))
        if known and text not in known:
            return f"no {word} is {quote(text)}; {suggest(text, known)}"
    return None


def obstacle(claim: Claim) -> str | None:
    """Python that would go another way on an unknown number than on the number itself."""
    for function, nodes in _sources(claim, set()):
        if not nodes:
            return f"the source of {function.__name__} cannot be read"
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
        pairs = pairwise(map(ast.unparse, [node.left, *node.comparators]))
        for test, sides in zip(node.ops, pairs, strict=True):
            if isinstance(test, ast.Is | ast.IsNot) and not _have_identity(sides, orders):
                return "`is` between these values; use == or !="
    return None


def _have_identity(sides: tuple[str, str], orders: set[str]) -> bool:
    """The orders that a claim is given are one object exactly when they are one order."""
    are_orders = all(each in orders or each.endswith(".order") for each in sides)
    return are_orders or any(each in ("None", "True", "False") for each in sides)


def _sources(function: Any, seen: set[object]) -> Iterator[tuple[FunctionType, list[ast.AST]]]:
    """It, and the user's other functions that it names, each with its nodes."""
    function = function.function if isinstance(function, Claim) else function
    if type(function) is not FunctionType or function in seen:
        return
    seen.add(function)
    nodes = _nodes(function)
    yield function, nodes
    known = function.__globals__ | dict(inspect.getclosurevars(function).nonlocals)
    for node in nodes:
        if isinstance(node, ast.Name):
            yield from _sources(known.get(node.id), seen)
        elif isinstance(node, ast.Attribute):
            owner = known.get(ast.unparse(node.value))
            yield from _sources(inspect.ismodule(owner) and getattr(owner, node.attr, None), seen)


def _nodes(function: Any) -> list[ast.AST]:
    """None of its decorators' nodes, and none at all if its source cannot be read."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function.__code__))).body[0]
    except (OSError, SyntaxError):
        return []
    if isinstance(tree, ast.FunctionDef):
        tree.decorator_list = []
    return list(ast.walk(tree))


def _place(function: FunctionType, node: Any) -> str:
    code = function.__code__
    return f"{code.co_filename}, line {code.co_firstlineno + node.lineno - 1}"
