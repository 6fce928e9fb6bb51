"""Refuses the plain ways in which a container could get round the bounded histories.

What is left decides by conditions, which those histories must find both true and false, and leaves
alone the fields that belong to the book.
"""

import ast
import re
from collections.abc import Iterator, Mapping
from typing import Any

from b3call_proofs.kernel.subset import Fault, runs, stored

_CALLS = {"SortedList", "len", "list", "next", "reversed", "sorted"}
_THE_BOOKS = {"asks", "bids", "id", "price", "quantity"}


def source_faults(tree: ast.Module, names: Mapping[str, Any]) -> list[Fault]:
    source = _Source(tree, names)
    faults = ((node, fault) for node in source.parents for fault in source.faults(node))
    return sorted((node.lineno, f"`{_text(node)}` {fault}") for node, fault in faults)


def _text(node: Any) -> str:
    return node.name if isinstance(node, ast.FunctionDef) else ast.unparse(node)


class _Source:
    def __init__(self, tree: ast.Module, names: Mapping[str, Any]) -> None:
        self.parents, self.names = dict(runs(tree)), names
        definitions = (
            each for each in tree.body if isinstance(each, ast.FunctionDef | ast.ClassDef)
        )
        self.defined = {each.name for each in definitions} - {"resize"}

    def faults(self, node: Any) -> Iterator[str]:
        function = self._around(node, ast.FunctionDef)
        if isinstance(node, ast.Constant) and type(node.value) is int and node.value > 2:
            yield "may be a size past the bound; leave it out"
        if isinstance(node, ast.FunctionDef) and node.name[0] != "_" and hasattr(dict, node.name):
            yield "hides a method of `dict`, by which the proof reads it; rename it"
        if function is None:
            return
        is_text = isinstance(node, ast.Constant) and type(node.value) is str
        if is_text and not isinstance(self.parents[node], ast.Expr):
            yield "may be some order's id; use a field or None"
        if self._is_foreign(node, function):
            yield "may hide a size; use the containers' own fields, and plain functions"
        if isinstance(node, ast.Attribute) and not _may_use(node, function):
            yield "is the book's to use; leave it alone"
        if self._reaches_into_a_queue(node):
            yield "could join two queues, which are proved apart; use only a queue's `orders`"
        if isinstance(node, ast.BinOp | ast.AugAssign) and not _is_uniform(node):
            yield "may make a size past the bound; only add, subtract, or double a length"
        if not re.fullmatch(r"[\w.]*", _looked_in(node)):
            yield "looks in the result of an expression; give that a name first"
        if self._fills_a_dict(node):
            yield "could give a dict keys of its own; make it empty, and then set its items"
        if self._keeps_a_range(node):
            yield "goes wrong in a long list that then changes; give it straight to `next`"
        if self._chooses(node):
            yield "chooses where no proof sees it; use `if`"

    def _around(self, node: Any, kind: type) -> Any:
        while node is not None and not isinstance(node, kind):
            node = self.parents.get(node)
        return node

    def _is_foreign(self, node: Any, function: ast.FunctionDef) -> bool:
        if not isinstance(node, ast.Name):
            return False
        if node.id in self.names and not callable(self.names[node.id]):
            return True
        is_global = node.id in self.names or getattr(self.parents[node], "func", None) is node
        return is_global and node.id not in {*_CALLS, *self.defined, *_parameters(function)}

    def _reaches_into_a_queue(self, node: Any) -> bool:
        owner = self._around(node, ast.ClassDef)
        if owner is None or self.names.get(owner.name) is not self.names.get("Queues"):
            return False
        if isinstance(node, ast.Call) and ast.unparse(node.func) in self.defined:
            return bool(node.args or node.keywords)
        if not isinstance(node, ast.Attribute):
            return False
        return node.attr not in ("orders", "values") or not isinstance(node.ctx, ast.Load)

    def _fills_a_dict(self, node: Any) -> bool:
        if not (isinstance(node, ast.Call) and (node.args or node.keywords)):
            return False
        return dict in getattr(self.names.get(ast.unparse(node.func)), "__mro__", ())

    def _keeps_a_range(self, node: Any) -> bool:
        if not (isinstance(node, ast.Attribute) and node.attr == "irange"):
            return False
        user = self.parents[self.parents[node]]
        return not (isinstance(user, ast.Call) and ast.unparse(user.func) == "next")

    def _chooses(self, node: Any) -> bool:
        if isinstance(node, ast.Dict | ast.DictComp | ast.Lambda):
            return getattr(node, "keys", None) != []
        if isinstance(node, ast.Compare) and len(node.ops) > 1:
            return True
        return _is_logic(node) and not self._is_a_condition(node)

    def _is_a_condition(self, node: Any) -> bool:
        parent = self.parents[node]
        if isinstance(parent, ast.BoolOp | ast.UnaryOp) and _is_logic(parent):
            return self._is_a_condition(parent)
        return node is getattr(parent, "test", None) or node in getattr(parent, "ifs", ())


def _parameters(function: ast.FunctionDef) -> list[str]:
    return [each.arg for each in (*function.args.posonlyargs, *function.args.args)]


def _may_use(node: ast.Attribute, function: ast.FunctionDef) -> bool:
    """A new level gets its price and totals, and the book has `resize` set a quantity."""
    if isinstance(node.ctx, ast.Load):
        return node.attr not in ("asks", "bids", "resize")
    owner, parameters = ast.unparse(node.value), _parameters(function)
    is_new = function.name == "__init__" and [owner] == parameters[:1]
    is_resized = (function.name, node.attr, [owner]) == ("resize", "quantity", parameters[1:2])
    return node.attr not in _THE_BOOKS or ((is_new or is_resized) and owner not in stored(function))


def _looked_in(node: Any) -> str:
    if isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.In | ast.NotIn):
        return ast.unparse(node.comparators[0])
    return ast.unparse(node.value) if isinstance(node, ast.Subscript) else ""


def _is_uniform(node: Any) -> bool:
    """Sums, a list of zeros, twice a length, and the lowest bit, which walks a Fenwick tree."""
    operands = (node.target, node.value) if type(node) is ast.AugAssign else (node.left, node.right)
    one, other = sorted(map(ast.unparse, operands), key=len)
    if isinstance(node.op, ast.Mult):
        return "[0]" in (one, other) or (one in ("1", "2") and other.startswith("len("))
    if isinstance(node.op, ast.BitAnd):
        return other == f"-{one}"
    is_known = not any(isinstance(each, ast.Name) for each in ast.walk(node))
    return isinstance(node.op, ast.Add | ast.Sub) and one != other and not is_known


def _is_logic(node: Any) -> bool:
    is_not = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return is_not or isinstance(node, ast.Compare | ast.BoolOp)
