"""The Python that a function may use. Anything else is refused, with what to write instead."""

import ast
import builtins
import dis
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from types import CodeType, FunctionType, ModuleType
from typing import Any

from msgspec import Struct
from msgspec.structs import astuple

Fault = tuple[int, str]  # a line, and what is wrong there

_NODES = """arguments arg keyword Return Assign AnnAssign AugAssign Delete If For While Continue
Pass Expr BoolOp And Or NamedExpr BinOp Add Sub Mult FloorDiv Mod UnaryOp Not USub Lambda IfExp Dict
List Tuple ListComp DictComp GeneratorExp comprehension Compare Eq NotEq Lt LtE Gt GtE Is IsNot In
NotIn Call Constant Attribute Subscript Name Starred"""
_CALLS = (
    abs,
    bool,
    enumerate,
    isinstance,
    len,
    list,
    max,
    min,
    next,
    set,
    sorted,
    super,
    tuple,
    zip,
)
_KEYWORDS = {"default", "key", "reverse", "start", "strict"}
_COMPREHENSIONS = (ast.ListComp, ast.DictComp, ast.GeneratorExp)
_INSTEAD = {
    "Assert": "`python -O` drops it, so use `if` or leave it out",
    "Break": "let the loop visit every item, or use `while self.step(): pass`",
    "FunctionDef": "it may keep state, so move it to the top of the file",
    "Slice": "filter the list with a comprehension",
    "Try": "test for the case with `if`",
    "any": "use `max` or `len` of a list comprehension, which visit every item",
    "all": "use `min` or `len` of a list comprehension, which visit every item",
    "type": "compare the value itself",
}


@dataclass
class Subset:
    imports: set[str]  # as module.name, from outside the package
    calls: Collection[object]  # those of them that a function may call
    library: Mapping[type, str]  # objects that keep no state, each with the one way to use it
    take_functions: Collection[object]  # those that call a lambda before they return
    package: str
    bounded: str  # a module that is run only on small inputs, and so may loop freely
    only_tested: str  # a module that is not read. Proofs replace what is imported from it

    def owns(self, value: object) -> bool:
        is_defined = isinstance(value, type | FunctionType)
        return is_defined and f"{value.__module__}.".startswith(self.package)


def unmodelled(name: str, instead: str = "use the constructs of the rest of the folder") -> str:
    return f"the kernel does not model `{name}`; {_INSTEAD.get(name, instead)}"


def is_record(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, Struct | tuple)


def is_frozen(value: Any) -> bool:
    if isinstance(value, Struct):
        return value.__struct_config__.frozen and is_frozen(astuple(value))
    if isinstance(value, tuple):
        return all(map(is_frozen, value))
    return value is None or type(value) in (bool, int, str)


def runs(node: ast.AST) -> Iterator[tuple[Any, Any]]:
    """Each node below this one with its parent, but for annotations."""
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in ("annotation", "returns"):
                yield child, node
                yield from runs(child)


def stored(node: ast.AST) -> set[str]:
    return {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and type(n.ctx) is ast.Store}


def within(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from within(each)


class Function:
    """One function's body. Which of its names are global is read from Python's own compiler."""

    def __init__(self, node: ast.FunctionDef, module: ModuleType, subset: Subset) -> None:
        self.node, self.subset, self.is_bounded = node, subset, module.__name__ == subset.bounded
        self.parents = dict(runs(ast.Module(node.body, [])))
        codes = within(compile(ast.Module([node], []), "", "exec"))
        steps = (step for code in codes for step in dis.get_instructions(code))
        loads = {
            step.positions[::2] for step in steps if step.positions and step.opname == "LOAD_GLOBAL"
        }
        names = vars(builtins) | vars(module)
        self.globals: dict[ast.AST, Any] = {
            each: names.get(each.id, NameError)
            for each in self.parents
            if isinstance(each, ast.Name) and (each.lineno, each.col_offset) in loads
        }

    def faults(self) -> Iterator[Fault]:
        checks = [self._syntax, self._names, self._calls]
        checks += [] if self.is_bounded else [self._lazy_values, self._loops]
        for node in (each for each in self.parents if hasattr(each, "lineno")):
            above = self._above(node)
            yield from ((node.lineno, fault) for check in checks for fault in check(node, above))

    def _above(self, node: ast.AST) -> list[Any]:
        return [node := self.parents[node], *self._above(node)] if node in self.parents else []

    def _callee(self, node: Any) -> Any:
        return self.globals.get(node.func) if isinstance(node, ast.Call) else None

    def _syntax(self, node: Any, above: list[Any]) -> Iterator[str]:
        known = f"{_NODES} {'BitAnd YieldFrom' * self.is_bounded}".split()
        for part in (node, getattr(node, "op", None), *getattr(node, "ops", ())):
            if part and type(part).__name__ not in known:
                yield unmodelled(type(part).__name__)
        if isinstance(node, ast.Constant) and not is_frozen(node.value) and node.value is not ...:
            yield f"{node.value!r} is not modelled; use whole numbers"
        if isinstance(node, ast.Compare) and {ast.Is, ast.IsNot} & set(map(type, node.ops)):
            sides = [ast.unparse(each) for each in (node.left, *node.comparators)]
            if len(sides) > 2 or "None" not in sides:
                yield "`is` depends on how Python stores a value; use ==, or `is None`"
        if isinstance(node, ast.AugAssign) and isinstance(node.op, ast.Mod):
            yield unmodelled("%=", "write it out with `%`")
        if type(getattr(node, "ctx", None)) is ast.Del and not isinstance(node, ast.Subscript):
            yield "a name that is deleted is state; delete only the items of a dict"

    def _names(self, node: Any, above: list[Any]) -> Iterator[str]:
        name = getattr(node, "attr", "") or getattr(node, "id", "")
        if name.startswith("__") and ast.unparse(node) != "super().__init__":
            yield f"{name} changes what plain Python means; use an ordinary method or field"
        if node not in self.globals or is_frozen(value := self.globals[node]):
            return
        if use := self.subset.library.get(type(value)):
            if not any(re.fullmatch(name + use, ast.unparse(up)) for up in above[:4]):
                yield f"{name} could be changed here; only fire its triggers"
        elif not self._may_call(value):
            yield unmodelled(name)
        elif (
            getattr(above[0], "func", None) is not node and self._callee(above[0]) is not isinstance
        ):
            yield f"{name} could be changed, or used under another name; only call it"

    def _may_call(self, value: object) -> bool:
        others = (*_CALLS, *self.subset.calls, *[reversed] * self.is_bounded)
        return self.subset.owns(value) or any(value is each for each in others)

    def _calls(self, node: Any, above: list[Any]) -> Iterator[str]:
        if not isinstance(node, ast.Call):
            return
        callee = self._callee(node)
        if not (callee or self.is_bounded or isinstance(node.func, ast.Attribute)):
            yield "the proof cannot tell what this calls; call a function or a method by its name"
        if callee is isinstance and not (node.args and is_record(self.globals.get(node.args[-1]))):
            yield "a type test sees the proof's stand-in, not the value; compare the value"
        allowed = _KEYWORDS if callee in _CALLS else set()
        if not (is_record(callee) or {each.arg for each in node.keywords} <= allowed):
            yield "a stand-in may name its parameters otherwise; pass arguments by position"

    def _lazy_values(self, node: Any, above: list[Any]) -> Iterator[str]:
        """What a proof would keep as a list, or run at once, and Python would not."""
        parent, callee = above[0], self._callee(node)
        consumer = self._callee(parent) if getattr(parent, "args", None) == [node] else None
        if isinstance(node, ast.Lambda):
            taker = self._callee(above[1] if getattr(parent, "arg", "") == "key" else parent)
            if taker not in self.subset.take_functions:
                yield "a lambda that is kept reads its variables later; call a function by name"
        if isinstance(node, ast.GeneratorExp) and consumer not in (max, min, set, sorted):
            yield "a generator may be stopped early; use a list comprehension"
        if callee is set and consumer is not sorted:
            yield "a set has no fixed order; write `sorted(set(...))`"
        is_view = isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "values"
        is_used_at_once = consumer is list or getattr(parent, "iter", None) is node
        if (is_view or callee in (zip, enumerate)) and not is_used_at_once:
            yield "this is not a list; loop over it here, or put `list` around it"

    def _loops(self, node: Any, above: list[Any]) -> Iterator[str]:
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
            for use in (n for n in ast.walk(self.node) if isinstance(n, ast.Name | ast.arg)):
                name = use.id if isinstance(use, ast.Name) else use.arg
                if name in stored(node) and not self._belongs(use, name, node):
                    yield f"the loop carries `{name}` in or out; use a comprehension or `carried`"

    def _belongs(self, use: ast.AST, name: str, loop: ast.For) -> bool:
        """It is used in one turn of this loop, or is the own variable of a loop that is apart."""
        above = [use, *self._above(use)]
        for up in above:
            for each in getattr(up, "generators", [up] if isinstance(up, ast.For) else []):
                in_a_turn = not {each.iter, *getattr(each, "orelse", ())} & set(above)
                is_apart = name in stored(each.target) and each not in self._above(loop)
                if in_a_turn and (each is loop or is_apart):
                    return True
        return False
