"""What a file may declare. None of its code runs on import, and nothing it holds can change."""

import ast
import builtins
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from types import ModuleType
from typing import Any, NamedTuple, Protocol, TypeVar, get_args

from msgspec import Struct

from b3call_proofs.kernel import subset
from b3call_proofs.kernel.subset import Fault, Subset, is_frozen, is_record, unmodelled

_IN_A_TYPE = "Add BinOp BitOr Constant List Mult Name Sub Subscript Tuple UnaryOp USub"
_CALLS = (TypeVar, dict, get_args, list, tuple, zip)
_DECORATORS = {each.__name__: each for each in (abstractmethod, property, staticmethod)}
_OPTIONS = r"(forbid_unknown_fields|frozen|gc|kw_only|tag|tag_field)=(True|False|'\w+')"


class File:
    def __init__(self, module: ModuleType, allowed: Subset) -> None:
        self.names, self.allowed = vars(builtins) | vars(module), allowed

    def faults(self, scope: ast.Module | ast.ClassDef) -> Iterator[Fault]:
        """A module's statements, or a class's. In either, a name has one meaning."""
        is_top = isinstance(scope, ast.Module)
        taken = set(vars(builtins) if is_top else _DECORATORS)
        special = ["__init__", "__slots__"]
        if self.allowed.is_low_level:
            special.append("__missing__")
        for node in scope.body:
            found = [*self._statement(node, scope), *self._expressions(node, is_top)]
            for name in _bound(node):
                if name in taken:
                    found.append(f"{name} has two meanings; give this one a name of its own")
                if name.startswith("__") and name not in special:
                    found.append(f"{name} changes what plain Python means; use an ordinary method")
                taken.add(name)
            yield from ((node.lineno, fault) for fault in found)
            if isinstance(node, ast.FunctionDef):
                yield from subset.Function(node, self.names, self.allowed).faults()
            elif isinstance(node, ast.ClassDef) and is_top:
                yield from self.faults(node)

    def _statement(self, node: Any, scope: Any) -> Iterator[str]:
        is_top = isinstance(scope, ast.Module)
        for name in map(ast.unparse, getattr(node, "decorator_list", ())):
            is_known = self.names.get(name) is _DECORATORS.get(name, NameError)
            if not is_known or is_top or self.allowed.is_low_level:
                yield f"@{name} may hide state; compute the value each time"
        match node:
            case ast.FunctionDef(name, parameters):
                defaults = filter(None, (*parameters.defaults, *parameters.kw_defaults))
                if not all(map(_is_literal, defaults)):
                    yield f"{name} holds state in a default; use a number, a word or None"
            case ast.ClassDef() if is_top:
                yield from self._class(node)
            case ast.ImportFrom(module, names, level=0) if is_top:
                for each in names:
                    name = f"{module}.{ast.unparse(each)}"
                    is_listed = re.fullmatch(self.allowed.imports, name)
                    if not is_listed or isinstance(self.names.get(each.name), ModuleType):
                        yield unmodelled(name)
            case ast.Pass() | ast.Expr() | ast.AnnAssign(value=None):
                pass
            case ast.Assign() | ast.AnnAssign():
                for name in _bound(node):
                    if not (self._is_constant(name) if is_top else self._is_declared(node, scope)):
                        yield f"{name} holds state that no proof sees; keep it in a field"
            case _:
                yield unmodelled(type(node).__name__, "here, only define, or use `from ... import`")

    def _is_constant(self, name: str) -> bool:
        value = self.names.get(name)  # no function may use an alias of a type
        is_alias = isinstance(value, type) or type(value).__module__ in ("typing", "types")
        return is_frozen(value) or is_alias or type(value) in self.allowed.library

    def _is_declared(self, node: Any, owner: ast.ClassDef) -> bool:
        """A class may list its slots, and a record may give a field a default."""
        if isinstance(node, ast.Assign):
            return bool(re.fullmatch(r"__slots__ = \(('(?!__)\w+',? ?)*\)", ast.unparse(node)))
        return node.simple and is_record(self.names[owner.name]) and _is_literal(node.value)

    def _class(self, node: ast.ClassDef) -> Iterator[str]:
        known = (dict,) if self.allowed.is_low_level else (ABC, NamedTuple, Protocol, Struct)
        for position, name in enumerate(map(ast.unparse, node.bases)):
            kind: Any = dict if re.fullmatch(r"dict\[\w+, \w+\]", name) else self.names.get(name)
            is_ours = self.allowed.owns(kind) and not issubclass(kind, dict | tuple)
            is_allowed = kind in known or (is_ours and not self.allowed.is_low_level)
            if position > 0 or not is_allowed:
                yield unmodelled(name, "derive from one class of this folder")
        for option in map(ast.unparse, node.keywords):
            if not re.fullmatch(_OPTIONS, option):
                yield unmodelled(option, "leave the option out")

    def _expressions(self, statement: Any, is_top: bool) -> Iterator[str]:
        """All that Python works out on import, with the annotations."""
        children = set(ast.iter_child_nodes(statement)) - set(getattr(statement, "body", ()))
        computes = is_top and isinstance(statement, ast.Assign | ast.AnnAssign)
        known = f"{_IN_A_TYPE} Call ListComp" if computes else _IN_A_TYPE
        for node in (n for child in children for n in ast.walk(child) if isinstance(n, ast.expr)):
            yield from subset.syntax_faults(node, known)
            callee = self.names.get(ast.unparse(getattr(node, "func", node)))
            match node:
                case ast.Subscript(ctx=ast.Store()):
                    yield f"`{ast.unparse(node)}` is set outside any function; move it into one"
                case ast.Call(func) if computes and not (is_record(callee) or callee in _CALLS):
                    if callee not in [*self.allowed.library] or statement.value is not node:
                        yield f"`{ast.unparse(func)}` would run on import; write its result"


def _is_literal(node: ast.expr) -> bool:
    return isinstance(getattr(node, "operand", node), ast.Constant)


def _bound(node: Any) -> list[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ImportFrom):
        return [each.name for each in getattr(node, "names", [node])]
    return sorted(subset.stored(node))
