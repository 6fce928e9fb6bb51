"""Refuses the Python that the kernel could not follow, and says what to write instead."""

import ast
import builtins as python
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import Any

from msgspec import Struct
from msgspec.structs import astuple, fields

Fault = tuple[int, str]  # a line, and what is wrong there

_NODES = """Module ImportFrom alias ClassDef FunctionDef arguments arg keyword Return Assign
AnnAssign AugAssign Delete If For While Continue Pass Expr BoolOp And Or NamedExpr BinOp Add
Sub Mult FloorDiv Mod UnaryOp Not USub Lambda IfExp Dict List Tuple ListComp DictComp GeneratorExp
comprehension Compare Eq NotEq Lt LtE Gt GtE Is IsNot In NotIn Call Constant Attribute Subscript
Name Starred Load Store Del"""
_BUILTINS = """abs bool enumerate isinstance len list max min next set sorted super tuple zip"""
_CONTAINER_NODES, _CONTAINER_BUILTINS = "BitAnd YieldFrom", "reversed"
_TYPES = "bool dict int list str tuple zip"  # outside functions, in aliases and tables
_COMPREHENSIONS = (ast.ListComp, ast.DictComp, ast.GeneratorExp)
_INSTEAD = {
    "Assert": "`python -O` drops it, so use `if` or leave it out",
    "Break": "let the loop visit every item, or use `while self.step(): pass`",
    "Import": "import the names with `from ... import`",
    "Slice": "filter the list with a comprehension",
    "Try": "test for the case with `if`",
    "Yield": "return a list comprehension",
    "any": "use `max` or `len` of a list comprehension, which visit every item",
    "all": "use `min` or `len` of a list comprehension, which visit every item",
    "type": "compare the value itself",
}


@dataclass
class Subset:
    imports: set[str]  # as module.name, from outside the package
    library: Mapping[type, str]  # objects that keep no state, each with the one way to use it
    take_functions: Collection[str]  # those that call a lambda before they return
    package: str
    bounded: str  # a module that is run only on small inputs, and so may loop freely
    only_tested: str  # a module that is not read. Proofs replace what is imported from it


def faults(module: ModuleType, tree: ast.Module, subset: Subset) -> list[Fault]:
    reader = _Reader(module, tree, subset)
    found = [fault for node in reader.parents for fault in reader.faults(node)]
    return sorted({*found, *_state_faults(module, tree.body, subset)})


def runs(node: ast.AST) -> Iterator[tuple[ast.AST, ast.AST]]:
    """Each node below this one with its parent, but for annotations, which are never used."""
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in ("annotation", "returns"):
                yield child, node
                yield from runs(child)


def stored(node: ast.AST) -> set[str]:
    return {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and type(n.ctx) is ast.Store}


class _Reader:
    def __init__(self, module: ModuleType, tree: ast.AST, subset: Subset) -> None:
        self.globals, self.subset = vars(module), subset
        self.container = module.__name__ == subset.bounded
        self.parents = dict(runs(tree))

    def above(self, node: ast.AST) -> list[Any]:
        return [node := self.parents[node], *self.above(node)] if node in self.parents else []

    def faults(self, node: Any) -> Iterator[Fault]:
        if hasattr(node, "lineno"):
            above = self.above(node)
            function = next((each for each in above if isinstance(each, ast.FunctionDef)), None)
            for check in (self._anywhere, self._inside if function else self._outside):
                yield from ((node.lineno, fault) for fault in check(node, above, function))

    def _anywhere(self, node: Any, above: list[Any], function: Any) -> Iterator[str]:
        if isinstance(node, ast.Constant) and type(node.value) in (float, complex, bytes):
            yield f"{node.value!r} is not modelled; use whole numbers"
        for each in getattr(node, "decorator_list", ()):
            if ast.unparse(each) not in ("abstractmethod", "property", "staticmethod"):
                yield f"@{ast.unparse(each)} may hide state; compute the value each time"
        name = getattr(node, "name", "") or getattr(node, "attr", "") or getattr(node, "id", "")
        allowed = ("__init__", "__slots__", "__missing__" * self.container)
        if name.startswith("__") and name not in allowed:
            yield f"{name} changes what plain Python means; use an ordinary method or field"
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
            builtins = _BUILTINS if function else _TYPES
            builtins += " property staticmethod" + f" {_CONTAINER_BUILTINS}" * self.container
            is_builtin = node.id in vars(python) and node.id not in self.globals
            if is_builtin and node.id not in {*builtins.split(), *_own_names(function)}:
                yield _unmodelled(node.id)

    def _outside(self, node: Any, above: list[Any], function: Any) -> Iterator[str]:
        plain = ast.ImportFrom | ast.ClassDef | ast.FunctionDef | ast.Assign | ast.AnnAssign
        is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if isinstance(node, ast.stmt) and not (isinstance(node, plain | ast.Pass) or is_docstring):
            yield _unmodelled(type(node).__name__, "outside functions, only import and define")
        if isinstance(node, ast.Lambda | ast.Attribute):
            yield f"`{ast.unparse(node)}` is outside any function; move it into one"
        if isinstance(node, ast.ImportFrom):
            for name in {f"{node.module}.{each.name}" for each in node.names} - self.subset.imports:
                if not name.startswith(self.subset.package) or self.subset.only_tested in name:
                    yield _unmodelled(name)

    def _inside(self, node: Any, above: list[Any], function: Any) -> Iterator[str]:
        known = f"{_NODES} {_CONTAINER_NODES * self.container}".split()
        for part in (node, getattr(node, "op", None), *getattr(node, "ops", ())):
            if part and type(part).__name__ not in known:
                yield _unmodelled(type(part).__name__)
        if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ImportFrom):
            yield "a definition inside a function may keep state; move it to the top of the file"
        if isinstance(node, ast.Compare) and {ast.Is, ast.IsNot} & set(map(type, node.ops)):
            sides = [ast.unparse(each) for each in (node.left, *node.comparators)]
            if len(sides) > 2 or "None" not in sides:
                yield "`is` depends on how Python stores a value; use ==, or `is None`"
        if isinstance(node, ast.Name):
            use = self.subset.library.get(type(self.globals.get(node.id)))
            if use and not any(re.fullmatch(node.id + use, ast.unparse(up)) for up in above[:4]):
                yield f"{node.id} could be changed here; only fire its triggers"
        is_type_test = isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance"
        if is_type_test and not self._is_struct(ast.unparse(node.args[-1])):
            yield "a type test sees the proof's stand-in, not the value; compare the value"
        if not self.container:
            yield from self._call_faults(node, above)
            yield from self._loop_faults(node, above, function)

    def _call_faults(self, node: Any, above: list[Any]) -> Iterator[str]:
        around = above[1] if isinstance(above[0], ast.keyword) else above[0]
        consumer = ast.unparse(around.func) if isinstance(around, ast.Call) else ""
        if isinstance(node, ast.Lambda) and consumer not in self.subset.take_functions:
            yield "a lambda that is kept reads its variables later; call a function by name"
        if isinstance(node, ast.GeneratorExp) and consumer not in ("max", "min", "set", "sorted"):
            yield "a generator may be stopped early; use a list comprehension"
        if isinstance(node, ast.Call):
            callee = ast.unparse(node.func)
            is_used_at_once = consumer == "list" or getattr(above[0], "iter", None) is node
            if callee.rpartition(".")[2] in ("zip", "enumerate", "values") and not is_used_at_once:
                yield f"`{callee}` is not a list; loop over it here, or put `list` around it"
            if node.keywords and callee not in _BUILTINS.split() and not self._is_struct(callee):
                yield "a stand-in may name its parameters otherwise; pass arguments by position"

    def _is_struct(self, name: str) -> bool:
        kind = self.globals.get(name)
        return isinstance(kind, type) and issubclass(kind, Struct)

    def _loop_faults(self, node: Any, above: list[Any], function: Any) -> Iterator[str]:
        bare = r"while \w+\.\w+\((\w+(, \w+)*)?\):\s+pass"
        if isinstance(node, ast.While) and not re.fullmatch(bare, ast.unparse(node)):
            yield "induction needs one turn as a method; write `while self.step(): pass`"
        if isinstance(node, ast.Return) and any(isinstance(up, ast.For) for up in above):
            yield f"a return stops the loop early; {_INSTEAD['Break']}"
        if isinstance(node, _COMPREHENSIONS) and len(node.generators) > 1:
            yield "a comprehension may have only one `for`; split it in two"
        if isinstance(node, ast.NamedExpr) and any(isinstance(up, _COMPREHENSIONS) for up in above):
            yield "a comprehension may have no `:=`, which carries a value; split it in two"
        if isinstance(node, ast.For):
            for use in (n for n in ast.walk(function) if isinstance(n, ast.Name | ast.arg)):
                name = use.id if isinstance(use, ast.Name) else use.arg
                if name in stored(node) and not self._belongs(use, name, node):
                    yield f"the loop carries `{name}` in or out; use a comprehension or `carried`"

    def _belongs(self, use: ast.AST, name: str, loop: ast.For) -> bool:
        """It is used in one turn of this loop, or is another loop's own variable."""
        above = [use, *self.above(use)]
        for up in above:
            for each in getattr(up, "generators", [up] if isinstance(up, ast.For) else []):
                in_a_turn = not {each.iter, *getattr(each, "orelse", ())} & set(above)
                if in_a_turn and (each is loop or name in stored(each.target)):
                    return True
        return False


def _own_names(function: ast.FunctionDef | None) -> set[str]:
    """Such as a parameter named `id`."""
    return {*stored(function), *(each.arg for each in function.args.args)} if function else set()


def _unmodelled(name: str, instead: str = "use the constructs of the rest of the folder") -> str:
    return f"the kernel does not model `{name}`; {_INSTEAD.get(name, instead)}"


def _state_faults(owner: Any, body: list[ast.stmt], subset: Subset) -> Iterator[Fault]:
    """What modules, classes and defaults hold must not be able to change."""
    defaults = dict(getattr(owner, "_field_defaults", {}))
    if isinstance(owner, type) and issubclass(owner, Struct):
        defaults = {field.name: field.default for field in fields(owner) if not field.required}
    for node in body:
        if isinstance(node, ast.ClassDef):
            yield from _state_faults(vars(owner)[node.name], node.body, subset)
        elif isinstance(node, ast.FunctionDef) or getattr(node, "value", None):
            for name in {node.name} if isinstance(node, ast.FunctionDef) else stored(node):
                value = defaults.get(name, vars(owner).get(name))
                if not (_is_frozen(value, subset) or type(value) in subset.library):
                    yield node.lineno, f"{name} holds state that no proof sees; keep it in a field"


def _is_frozen(value: Any, subset: Subset) -> bool:
    value = function_in(value)
    if isinstance(value, FunctionType):
        held = (*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values())
        return f"{value.__module__}.".startswith(subset.package) and _is_frozen(held, subset)
    if isinstance(value, Struct):
        return value.__struct_config__.frozen and _is_frozen(astuple(value), subset)
    if isinstance(value, tuple):
        return all(_is_frozen(each, subset) for each in value)
    is_alias = type(value).__module__ in ("typing", "types")
    return value is None or is_alias or isinstance(value, int | str)


def function_in(value: Any) -> Any:
    return value.fget if isinstance(value, property) else getattr(value, "__func__", value)
