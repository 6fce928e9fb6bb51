"""What a file may declare. None of its code runs on import, and nothing it holds can change."""

import ast
import builtins
from abc import ABC, abstractmethod
from collections.abc import Iterator
from types import ModuleType
from typing import Any, NamedTuple, Protocol, TypeVar, get_args

from msgspec import Struct
from msgspec.structs import fields

from b3call_proofs.kernel.subset import (
    Fault,
    Function,
    Subset,
    is_frozen,
    is_record,
    stored,
    unmodelled,
)

_EXPRESSIONS = "BinOp Call Constant List ListComp Name Subscript Tuple UnaryOp"
_CALLS = (TypeVar, dict, get_args, list, tuple, zip)
_OPTIONS = {"forbid_unknown_fields", "frozen", "gc", "kw_only", "tag", "tag_field"}


def faults(module: ModuleType, tree: ast.Module, subset: Subset) -> list[Fault]:
    return sorted(set(_File(module, subset).scope(module, tree.body)))


class _File:
    def __init__(self, module: ModuleType, subset: Subset) -> None:
        self.module, self.subset = module, subset
        self.is_bounded = module.__name__ == subset.bounded
        self.shadowed: set[str] = set()  # names that do not have their global meaning here

    def scope(self, owner: Any, body: list[ast.stmt]) -> Iterator[Fault]:
        """A module's statements, or a class's. In either, a name has one meaning."""
        taken = set(vars(builtins) if owner is self.module else ())
        special = ("__init__", "__slots__", "__missing__" * self.is_bounded)
        for node in body:
            self.shadowed = set() if owner is self.module else set(vars(owner))
            self.shadowed |= set() if hasattr(node, "body") else stored(node)
            found = [*self._statement(owner, node), *self._expressions(node)]
            for name in _bound(node):
                if name in taken:
                    found.append(f"{name} has two meanings; give this one a name of its own")
                if name.startswith("__") and name not in special:
                    found.append(f"{name} changes what plain Python means; use an ordinary method")
                taken.add(name)
            yield from ((node.lineno, fault) for fault in found)
            if isinstance(node, ast.FunctionDef):
                yield from Function(node, self.module, self.subset).faults()
            elif isinstance(node, ast.ClassDef) and owner is self.module:
                yield from self.scope(vars(owner)[node.name], node.body)

    def _value(self, node: ast.expr) -> Any:
        name = ast.unparse(node)
        return None if name in self.shadowed else (vars(builtins) | vars(self.module)).get(name)

    def _statement(self, owner: Any, node: Any) -> Iterator[str]:
        decorators = (abstractmethod, staticmethod, *[property] * (not self.is_bounded))
        for each in getattr(node, "decorator_list", ()):
            if self._value(each) not in decorators or isinstance(node, ast.ClassDef):
                yield f"@{ast.unparse(each)} may hide state; compute the value each time"
        if isinstance(node, ast.FunctionDef):
            defaults = filter(None, (*node.args.defaults, *node.args.kw_defaults))
            if not all(isinstance(each, ast.Constant | ast.UnaryOp) for each in defaults):
                yield f"{node.name} holds state in a default; use a number, a word or None"
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for name in _bound(node) if node.value else ():
                if not self._is_constant(owner, name):
                    yield f"{name} holds state that no proof sees; keep it in a field"
        elif isinstance(node, ast.ClassDef) and owner is self.module:
            yield from self._class(node)
        elif isinstance(node, ast.ImportFrom) and owner is self.module:
            for name in (f"{node.module}.{ast.unparse(each)}" for each in node.names):
                is_ours = (
                    name.startswith(self.subset.package) and name[-1] != "*" and " " not in name
                )
                if name not in self.subset.imports and (
                    self.subset.only_tested in name or not is_ours
                ):
                    yield unmodelled(name)
        elif not isinstance(node, ast.Pass | ast.Expr):
            yield unmodelled(type(node).__name__, "here, only define, or use `from ... import`")

    def _is_constant(self, owner: Any, name: str) -> bool:
        if owner is self.module:  # no function may use an alias of a type
            value = vars(owner).get(name)
            is_alias = isinstance(value, type) or type(value).__module__ in ("typing", "types")
            return is_frozen(value) or is_alias or type(value) in self.subset.library
        defaults = getattr(owner, "_field_defaults", {})
        if issubclass(owner, Struct):
            defaults = {field.name: field.default for field in fields(owner)}
        return name == "__slots__" or (name in defaults and is_frozen(defaults[name]))

    def _class(self, node: ast.ClassDef) -> Iterator[str]:
        for number, base in enumerate(node.bases):
            kind = self._value(base.value if isinstance(base, ast.Subscript) else base)
            is_ours = self.subset.owns(kind) and not issubclass(kind, tuple)
            is_known = kind in (ABC, NamedTuple, Protocol, Struct, *[dict] * self.is_bounded)
            if number or not (is_ours or is_known):
                yield unmodelled(ast.unparse(base), "derive from one class of this folder")
        for each in node.keywords:
            if each.arg not in _OPTIONS:
                yield unmodelled(ast.unparse(each), "leave the option out")

    def _expressions(self, statement: Any) -> Iterator[str]:
        """All that Python works out on import, with the annotations."""
        children = set(ast.iter_child_nodes(statement)) - set(getattr(statement, "body", ()))
        for node in (each for child in children for each in ast.walk(child)):
            if isinstance(node, ast.expr) and type(node).__name__ not in _EXPRESSIONS.split():
                yield f"`{ast.unparse(node)}` is outside any function; move it into one"
            elif isinstance(node, ast.Call):
                callee = self._value(node.func)
                is_named = isinstance(statement, ast.Assign) and statement.value is node
                if not (
                    is_record(callee) or callee in (*_CALLS, *[*self.subset.library] * is_named)
                ):
                    yield f"`{ast.unparse(node.func)}` would run on import; write its result"


def _bound(node: Any) -> list[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ImportFrom):
        return [each.name for each in getattr(node, "names", [node])]
    targets = [node.target] if isinstance(node, ast.AnnAssign) else getattr(node, "targets", [])
    return [ast.unparse(each) for target in targets for each in getattr(target, "elts", [target])]
