"""Refuses the Python with which a container could tell how much it holds, and act on that.

A branch on a size could be right in every small history and wrong in a large one. So each part has
only the language that it needs:

- A ladder has no loop, and so sees only the levels around a price.
- A queue sees slots of its tree, and no count of orders. No loop of it decides anything.
- The rest, which walks along queues and lists, has no condition and no number.
"""

import ast
from collections.abc import Iterator
from typing import Any, NamedTuple

from b3call_proofs.kernel.subset import Fault, runs

_LOOPS = ast.For | ast.While
_GATHERS = ast.ListComp | ast.GeneratorExp | ast.Starred
_DECIDES = ast.If | ast.IfExp | ast.BoolOp | ast.Continue


class _Part(NamedTuple):
    calls: set[str]  # besides its own classes and functions
    refused: Any
    advice: str


_LADDER = _Part({"SortedList", "next"}, _LOOPS | _GATHERS, "a ladder may not loop or count")
_QUEUE = _Part({"len"}, _GATHERS, "a queue may not list its orders")
_WALK = _Part(
    {"Queue", "list", "reversed", "sorted"},
    _DECIDES | ast.While | ast.Starred | ast.Compare,
    "a walk must treat every item and every length alike",
)


def size_faults(module: ast.Module) -> list[Fault]:
    owners = [each for each in module.body if isinstance(each, ast.ClassDef | ast.FunctionDef)]
    return [
        (node.lineno, f"`{_first_line(node)}` could act on a size past the bound; {advice}")
        for owner in owners
        for node, advice in _faults(owner, owners)
    ]


def _first_line(node: ast.AST) -> str:
    return ast.unparse(node).partition("\n")[0]


def _part_of(owner: ast.ClassDef | ast.FunctionDef) -> _Part:
    if isinstance(owner, ast.FunctionDef) or owner.name == "Queues":
        return _WALK
    return _LADDER if owner.name in ("Ladder", "Level") else _QUEUE


def _faults(owner: Any, owners: list[Any]) -> Iterator[tuple[Any, str]]:
    part = _part_of(owner)
    own = {each.name for each in owners if _part_of(each) is part}
    parameters = {each.arg for each in ast.walk(owner) if isinstance(each, ast.arg)}
    for node, parent in runs(owner):
        is_foreign = _called(node) not in (None, *part.calls, *own, *parameters)
        filters = node in getattr(parent, "ifs", ())
        counts = part is _WALK and isinstance(node, ast.Constant) and type(node.value) is int
        if isinstance(node, part.refused) or is_foreign or filters or counts:
            yield node, part.advice
        if isinstance(node, _LOOPS):
            yield from _loop_faults(node, part)
    if owner.name == "Queue":
        for node in _lengths_outside(owner, own):
            yield node, "a queue may count its orders only to give a new tree its room"


def _called(node: ast.AST) -> str | None:
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        return node.func.id
    return None


def _loop_faults(loop: ast.For | ast.While, part: _Part) -> Iterator[tuple[Any, str]]:
    for node, _ in runs(loop):
        if isinstance(node, _DECIDES | ast.Return):
            yield node, "give a loop one test and no other way out, and decide nothing in it"
    if part is _QUEUE and isinstance(loop, ast.For):
        for node in loop.body:
            if not isinstance(node, ast.Expr):
                yield node, "a queue's `for` loop may only call a method for each order"


def _lengths_outside(node: ast.AST, constructors: set[str]) -> Iterator[ast.AST]:
    if _called(node) == "len":
        yield node
    elif _called(node) not in constructors:
        for child in ast.iter_child_nodes(node):
            yield from _lengths_outside(child, constructors)
