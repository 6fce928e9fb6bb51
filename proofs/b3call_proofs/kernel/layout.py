"""What a file may declare. None of its code runs on import, and nothing it holds can change."""

import ast
import builtins
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from inspect import get_annotations
from itertools import starmap
from types import ModuleType
from typing import Any, ForwardRef, Literal, NamedTuple, Protocol, TypeVar, get_args, get_origin

from msgspec import Struct
from msgspec.structs import fields

from b3call_proofs.kernel import subset
from b3call_proofs.kernel.subset import Fault, Subset, is_frozen, unmodelled

_EXPRESSIONS = (ast.BinOp, ast.Constant, ast.List, ast.Name, ast.Subscript, ast.Tuple, ast.UnaryOp)
_CALLS = (TypeVar, dict, get_args, list, tuple, zip)
_DECORATORS = {each.__name__: each for each in (abstractmethod, property, staticmethod)}
_OPTIONS = {"forbid_unknown_fields", "frozen", "gc", "kw_only", "tag", "tag_field"}


def faults(module: ModuleType, tree: ast.Module, allowed: Subset) -> list[Fault]:
    return sorted(set(_File(module, allowed).scope(module, tree.body, set(vars(builtins)))))


class _File:
    def __init__(self, module: ModuleType, allowed: Subset) -> None:
        self.module, self.allowed = module, allowed
        self.names = vars(builtins) | vars(module)
        self.is_bounded = module.__name__ == allowed.bounded

    def scope(self, owner: Any, body: list[ast.stmt], taken: set[str]) -> Iterator[Fault]:
        """A module's statements, or a class's. In either, a name has one meaning."""
        special = ("__init__", "__slots__", "__missing__" * self.is_bounded)
        for node in body:
            found = [*self._statement(owner, node), *self._expressions(owner, node)]
            for name in _bound(node):
                if name in taken:
                    found.append(f"{name} has two meanings; give this one a name of its own")
                if name.startswith("__") and name not in special:
                    found.append(f"{name} changes what plain Python means; use an ordinary method")
                taken.add(name)
            yield from ((node.lineno, fault) for fault in found)
            if isinstance(node, ast.FunctionDef):
                yield from subset.Function(node, self.module, self.allowed).faults()
            elif isinstance(node, ast.ClassDef) and owner is self.module:
                yield from self.scope(self.names[node.name], node.body, set(_DECORATORS))

    def _statement(self, owner: Any, node: Any) -> Iterator[str]:
        for name in map(ast.unparse, getattr(node, "decorator_list", ())):
            is_known = self.names.get(name) is _DECORATORS.get(name, NameError)
            if not is_known or owner is self.module or self.is_bounded:
                yield f"@{name} may hide state; compute the value each time"
        if isinstance(node, ast.FunctionDef):
            defaults = filter(None, (*node.args.defaults, *node.args.kw_defaults))
            if not all(
                isinstance(getattr(each, "operand", each), ast.Constant) for each in defaults
            ):
                yield f"{node.name} holds state in a default; use a number, a word or None"
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for name in _bound(node) if node.value else ():
                is_declared = (
                    owner is self.module or name == "__slots__" or hasattr(node, "annotation")
                )
                if not (is_declared and self._is_constant(owner, name)):
                    yield f"{name} holds state that no proof sees; keep it in a field"
        elif isinstance(node, ast.ClassDef) and owner is self.module:
            yield from self._class(node)
        elif isinstance(node, ast.ImportFrom) and owner is self.module:
            names = (f"{node.module}.{ast.unparse(each)}" for each in node.names)
            yield from (unmodelled(name) for name in names if not self.allowed.may_import(name))
        elif not isinstance(node, ast.Pass | ast.Expr):
            yield unmodelled(type(node).__name__, "here, only define, or use `from ... import`")

    def _is_constant(self, owner: Any, name: str) -> bool:
        if owner is self.module:  # no function may use an alias of a type
            value = vars(owner).get(name)
            is_alias = isinstance(value, type) or type(value).__module__ in ("typing", "types")
            return is_frozen(value) or is_alias or type(value) in self.allowed.library
        defaults = getattr(owner, "_field_defaults", {})
        if issubclass(owner, Struct):
            defaults = {field.name: field.default for field in fields(owner)}
        if name == "__slots__":
            return "__" not in repr(vars(owner)[name]) and type(vars(owner)[name]) is tuple
        return name in defaults and is_frozen(defaults[name])

    def _class(self, node: ast.ClassDef) -> Iterator[str]:
        known = (dict,) if self.is_bounded else (ABC, NamedTuple, Protocol, Struct)
        for number, base in enumerate(node.bases):
            name = ast.unparse(base)
            kind: Any = dict if re.fullmatch(r"dict\[\w+, \w+\]", name) else self.names.get(name)
            is_ours = self.allowed.owns(kind) and kind.__module__ != self.allowed.bounded
            is_ours = is_ours and not (issubclass(kind, tuple) or self.is_bounded)
            if number or not (is_ours or kind in known):
                yield unmodelled(name, "derive from one class of this folder")
        made = self.names[node.name]
        if subset.is_record(made) and _is_quoted(*get_annotations(made).values()):
            yield "a library would run a quoted type as code; write it without the quotes"
        for each in node.keywords:
            if each.arg not in _OPTIONS or not isinstance(each.value, ast.Constant):
                yield unmodelled(ast.unparse(each), "leave the option out")

    def _expressions(self, owner: Any, statement: Any) -> Iterator[str]:
        """All that Python works out on import, with the annotations."""
        children = set(ast.iter_child_nodes(statement)) - set(getattr(statement, "body", ()))
        computes = isinstance(statement, ast.Assign | ast.AnnAssign) and owner is self.module
        known = (*_EXPRESSIONS, ast.Call, ast.ListComp) if computes else _EXPRESSIONS
        node: Any
        for node in (each for child in children for each in ast.walk(child)):
            sets_an_item = isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store)
            is_unknown = isinstance(node, ast.expr) and not isinstance(node, known)
            formats = isinstance(getattr(node, "op", None), ast.Mod)
            is_special = getattr(node, "id", "").startswith("__") and type(node.ctx) is ast.Load
            if sets_an_item or is_unknown or formats or is_special:
                yield f"`{ast.unparse(node)}` is outside any function; move it into one"
            elif isinstance(node, ast.Constant) and not (
                is_frozen(node.value) or node.value is ...
            ):
                yield f"{node.value!r} is not modelled; use whole numbers"
            elif isinstance(node, ast.Call):
                callee = self.names.get(ast.unparse(node.func))
                is_a_library = callee in [*self.allowed.library] and statement.value is node
                if not (subset.is_record(callee) or callee in _CALLS or is_a_library):
                    yield f"`{ast.unparse(node.func)}` would run on import; write its result"


def _is_quoted(*kinds: object) -> bool:
    inner = (get_args(each) for each in kinds if get_origin(each) is not Literal)
    return any(isinstance(each, str | ForwardRef) for each in kinds) or any(
        starmap(_is_quoted, inner)
    )


def _bound(node: Any) -> list[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ImportFrom):
        return [each.name for each in getattr(node, "names", [node])]
    return sorted(subset.stored(node))
