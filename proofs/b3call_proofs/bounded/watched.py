"""Checks that run with the containers, for what a token cannot refuse by itself."""

import ast
import sys
from itertools import count
from typing import Any

from sortedcontainers import SortedList

from b3call.spec import containers
from b3call.spec.orders import Resting
from b3call_proofs.bounded.tokens import Price
from b3call_proofs.kernel.paths import Unmodelled, once
from b3call_proofs.kernel.watching import hook

MOST_TURNS = 2_000_000  # of all loops on one path, which is over ten times what they need

_MAY_USE = {
    dict: ("values",),
    list: ("append", "reverse"),
    SortedList: ("add", "irange", "remove"),
    Resting: ("id", "quantity"),
}
_OF_A_DICT = set(dir(dict))
_NUMBERS = (int, bool, tuple)


def using(value: Any, name: str, sets: bool) -> Any:
    kind = type(value)
    if kind.__module__ == containers.__name__ and name not in _OF_A_DICT:
        return value
    listed = _MAY_USE.get(dict if isinstance(value, dict) else kind, ())
    if value is None or (name in listed and (kind is Resting or not sets)):
        return value
    raise Unmodelled(f"a container uses {kind.__name__}.{name}, which the proof does not follow")


def keyed(key: Any, container: Any) -> Any:
    """A dict would not compare a number of the container's own with a token, and so not refuse."""
    if isinstance(container, dict):
        keys = container if type(key) is Price else ()
        if type(key) in _NUMBERS or any(type(each) in _NUMBERS for each in keys):
            raise Unmodelled("a container uses a key of its own, which could be some order's price")
    return key


def measured(value: Any) -> Any:
    if type(value) is not list:
        raise Unmodelled("a tree counts its orders, and could act on a size past the bound")
    return value


def turn(again: Any) -> Any:
    if next(once("turns", count)) > MOST_TURNS:
        raise Unmodelled(f"the containers' loops take over {MOST_TURNS:,} turns, and may not end")
    return again


def entered() -> None:
    """Python allows only so many calls within each other, which no short history would reach."""
    frame: Any = sys._getframe(1)
    code, caller = frame.f_code, frame.f_back
    while caller.f_code.co_filename == code.co_filename:
        if caller.f_code is code:
            raise Unmodelled(f"a container's {code.co_name} runs within itself; use a loop")
        caller = caller.f_back


class Watched(ast.NodeTransformer):
    """`source` lets only a name or a field be looked in, so naming it twice has no effect."""

    in_the_queue = False  # which `sizes` lets count its orders, for a new tree's room

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        self.in_the_queue = node.name == containers.Queue.__name__
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if getattr(node.func, "id", None) == "len" and not self.in_the_queue:
            node.args = [hook(measured, each) for each in node.args]
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.body = [ast.Expr(hook(entered)), *map(self.visit, node.body)]
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        sets = not isinstance(node.ctx, ast.Load)
        node.value = hook(using, self.visit(node.value), node.attr, sets)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        node.slice = hook(keyed, node.slice, node.value)
        return node

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.ops[0], ast.In | ast.NotIn):
            node.left = hook(keyed, node.left, node.comparators[0])
        return node

    def visit_While(self, node: ast.While) -> ast.AST:
        self.generic_visit(node)
        node.test = hook(turn, node.test)
        return node
