"""Refuses the plain ways in which a container could treat a size past the bound differently.

What is left decides only by conditions, and the bounded histories must find each true and false.
"""

import ast
from collections.abc import Iterator, Mapping
from typing import Any

from msgspec import Struct

from b3call.spec.orders import Resting
from b3call_proofs.kernel.subset import Fault, runs

_HIDDEN_CHOICES = ("abs", "bool", "max", "min", "set", "zip")
_LIBRARY = """add append bisect_left bisect_right clear copy extend get index insert irange items
keys pop remove reverse setdefault values"""


def size_faults(tree: ast.Module, names: Mapping[str, object]) -> list[Fault]:
    parents = dict(runs(tree))
    attributes = {*_LIBRARY.split(), *Resting.__struct_fields__, *_defined(tree)}
    found = []
    for node in (each for each in parents if isinstance(each, ast.expr | ast.AugAssign)):
        text = f"`{ast.unparse(node)}`"
        if _may_be_a_size(node, names):
            found.append((node.lineno, f"{text} may be a size past the bound; leave it out"))
        elif _is_foreign(node, names, attributes):
            found.append((node.lineno, f"{text} may hide a size; use a field or a plain method"))
        elif _is_a_word(node, parents):
            found.append((node.lineno, f"{text} may be some order's id; use a field or None"))
        elif _chooses(node, parents):
            found.append((node.lineno, f"{text} chooses where no proof sees it; use `if`"))
    return sorted(found)


def _defined(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield node.attr


def _may_be_a_size(node: Any, names: Mapping[str, object]) -> bool:
    if isinstance(node, ast.Name):
        return isinstance(names.get(node.id), int | str | tuple | Struct)
    if isinstance(node, ast.BinOp):
        return not any(isinstance(each, ast.Name) for each in ast.walk(node))
    return isinstance(node, ast.Constant) and type(node.value) is int and node.value > 2


def _is_foreign(node: Any, names: Mapping[str, object], attributes: set[str]) -> bool:
    if not isinstance(node, ast.Attribute):
        return False
    return node.attr not in attributes or ast.unparse(node.value) in names


def _is_a_word(node: Any, parents: Mapping[ast.AST, Any]) -> bool:
    if not (isinstance(node, ast.Constant) and type(node.value) is str):
        return False
    is_docstring = isinstance(parents[node], ast.Expr)
    while node in parents and not isinstance(node, ast.FunctionDef):
        node = parents[node]
    return isinstance(node, ast.FunctionDef) and not is_docstring


def _chooses(node: Any, parents: Mapping[ast.AST, Any]) -> bool:
    if isinstance(node, ast.Name):
        return node.id in _HIDDEN_CHOICES
    if isinstance(node, ast.BinOp):
        return not _is_uniform(node.op, node.left, node.right)
    if isinstance(node, ast.AugAssign):
        return not _is_uniform(node.op, node.target, node.value)
    if isinstance(node, ast.Dict):
        return bool(node.keys)
    if isinstance(node, ast.Compare) and len(node.ops) > 1:
        return True
    return _is_logic(node) and not _is_a_condition(node, parents)


def _is_uniform(operator: ast.operator, left: ast.expr, right: ast.expr) -> bool:
    """Sums, small multiples, and the lowest bit, by which a Fenwick tree is walked."""
    if isinstance(operator, ast.Mult):
        return isinstance(left, ast.Constant | ast.List) or isinstance(right, ast.Constant)
    if isinstance(operator, ast.BitAnd):
        one, other = sorted(map(ast.unparse, (left, right)), key=len)
        return other == f"-{one}"
    return isinstance(operator, ast.Add | ast.Sub)


def _is_logic(node: Any) -> bool:
    is_not = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return is_not or isinstance(node, ast.Compare | ast.BoolOp)


def _is_a_condition(node: Any, parents: Mapping[ast.AST, Any]) -> bool:
    parent = parents[node]
    if isinstance(parent, ast.BoolOp | ast.UnaryOp) and _is_logic(parent):
        return _is_a_condition(parent, parents)
    return node is getattr(parent, "test", None) or node in getattr(parent, "ifs", ())
