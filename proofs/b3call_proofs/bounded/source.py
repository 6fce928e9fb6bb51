"""Refuses the plain ways in which a container could get round the bounded histories.

What is left decides by conditions, which those histories must find both true and false, and leaves
alone the fields that belong to the book.
"""

import ast
import re
from collections.abc import Iterator, Mapping
from typing import Any

from sortedcontainers import SortedList

from b3call_proofs.kernel.subset import Fault, runs, stored

_CALLS = {"SortedList", "enumerate", "len", "list", "next", "reversed", "sorted"}
_METHODS = "add append bisect_left clear extend irange items keys remove reverse values"
_THE_BOOKS = {"asks", "bids", "id", "price", "quantity", "side", "since"}
_LIBRARYS = {*dir(dict), *dir(list), *dir(SortedList())}
_DEFINITIONS = (ast.FunctionDef, ast.ClassDef)
_READABLE = {"id", "price", "quantity"}


def source_faults(tree: ast.Module, names: Mapping[str, object]) -> list[Fault]:
    source = _Source(tree, names)
    faults = ((node, fault) for node in source.parents for fault in source.faults(node))
    return sorted((node.lineno, f"`{_text(node)}` {fault}") for node, fault in faults)


def _text(node: Any) -> str:
    return node.name if isinstance(node, ast.FunctionDef) else ast.unparse(node)


class _Source:
    def __init__(self, tree: ast.Module, names: Mapping[str, object]) -> None:
        self.parents, self.names = dict(runs(tree)), names
        self.defined = {each.name for each in tree.body if isinstance(each, _DEFINITIONS)}
        self.defined.discard("resize")
        methods = {each.name for each in self.parents if isinstance(each, ast.FunctionDef)}
        own_fields = {each.attr for each in self.parents if _is_a_store(each)}
        self.attributes = {*_METHODS.split(), *_READABLE, *(methods | own_fields) - _LIBRARYS}
        self.attributes.discard("resize")  # only the book may have a quantity set

    def faults(self, node: Any) -> Iterator[str]:
        function = self._function_of(node)
        if isinstance(node, ast.Constant) and type(node.value) is int and node.value > 2:
            yield "may be a size past the bound; leave it out"
        if isinstance(node, ast.FunctionDef) and node.name[0] != "_" and hasattr(dict, node.name):
            yield "hides a method of `dict`; give it a name of its own"
        if function is None:
            return
        is_text = isinstance(node, ast.Constant) and type(node.value) is str
        if is_text and not isinstance(self.parents[node], ast.Expr):
            yield "may be some order's id; use a field or None"
        if self._is_foreign(node, function):
            yield "may hide a size; use the containers' own fields, and plain methods"
        if (
            isinstance(node, ast.Attribute)
            and node.attr in _THE_BOOKS
            and not _may_use(node, function)
        ):
            yield "is the book's to use; leave it alone"
        if isinstance(node, ast.BinOp | ast.AugAssign) and not _is_uniform(node):
            yield "may make a size past the bound; only add, subtract, or double a length"
        if not re.fullmatch(r"[\w.]*", _looked_in(node)):
            yield "looks in the result of an expression; give that a name first"
        if self._chooses(node):
            yield "chooses where no proof sees it; use `if`"

    def _function_of(self, node: Any) -> Any:
        while node is not None and not isinstance(node, ast.FunctionDef):
            node = self.parents.get(node)
        return node

    def _is_foreign(self, node: Any, function: ast.FunctionDef) -> bool:
        if isinstance(node, ast.Attribute):
            return node.attr not in self.attributes or (
                _is_a_store(node) and node.attr in _LIBRARYS
            )
        if not isinstance(node, ast.Name):
            return False
        is_global = node.id in self.names or getattr(self.parents[node], "func", None) is node
        return is_global and node.id not in {*_CALLS, *self.defined, *_parameters(function)}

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
    return [each.arg for each in function.args.args]


def _is_a_store(node: Any) -> Any:
    return isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)


def _may_use(node: ast.Attribute, function: ast.FunctionDef) -> bool:
    """A new level gets its price and totals, and `resize` sets a quantity."""
    if not _is_a_store(node):
        return node.attr in _READABLE
    owner, parameters = ast.unparse(node.value), _parameters(function)
    is_new = function.name == "__init__" and [owner] == parameters[:1]
    is_resized = (function.name, node.attr, [owner]) == ("resize", "quantity", parameters[1:2])
    return (is_new or is_resized) and owner not in stored(function)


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
