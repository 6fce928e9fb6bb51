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
_CALLS = (abs, bool, enumerate, isinstance, len, list, max, min, next, set, sorted, super, zip)
_A_TYPE = r"[\w\[\],.|' ]+"  # with no parenthesis, as `yield` and `:=` would have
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
    calls: Collection[object]  # those of them that any function may call
    bounded_calls: Collection[object]  # and what the bounded module may call besides
    library: Mapping[type, str]  # objects that keep no state, each with the one way to use it
    take_functions: Collection[object]  # those that call a lambda before they return
    package: str
    bounded: str  # a module that is run only on small inputs, and so may loop freely
    only_tested: str  # a module that is not read. Proofs replace what is imported from it

    def may_import(self, name: str) -> bool:
        is_ours = re.fullmatch(re.escape(self.package) + r"[\w.]+", name)
        return name in self.imports or bool(is_ours and self.only_tested not in name)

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
        parameters = (*node.args.posonlyargs, *node.args.args, node.args.vararg)
        self.itself = [getattr(parameters[0], "arg", "")] * (node.name == "__init__")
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
        checks += [] if self.is_bounded else [self._stores, self._lazy_values, self._loops]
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
        if isinstance(node, ast.AnnAssign) and not re.fullmatch(
            _A_TYPE, ast.unparse(node.annotation)
        ):
            yield "this annotation could change what a name means; write only a type"
        if isinstance(node, ast.Name) and type(node.ctx) is ast.Store and node.id in self.itself:
            yield f"`{node.id}` is the object being made; use another name"
        if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Del):
            yield "a name that is deleted is state; delete only the items of a dict"

    def _names(self, node: Any, above: list[Any]) -> Iterator[str]:
        name = getattr(node, "attr", "") or getattr(node, "id", "")
        is_called = getattr(above[0], "func", None) is node
        if name.startswith("__") and not (is_called and ast.unparse(node) == "super().__init__"):
            yield f"{name} changes what plain Python means; use an ordinary method or field"
        if node not in self.globals or is_frozen(value := self.globals[node]):
            return
        known = (
            *_CALLS,
            *self.subset.calls,
            *(self.subset.bounded_calls if self.is_bounded else ()),
        )
        if use := self.subset.library.get(type(value)):
            callees = [up.func for up in above[3:4] if getattr(up, "func", None) is above[2]]
            if not any(re.fullmatch(name + use, ast.unparse(each)) for each in callees):
                yield f"{name} could be changed here; only fire its triggers"
        elif not (self.subset.owns(value) or value in known):
            yield unmodelled(name)
        elif not is_called and self._callee(above[0]) is not isinstance:
            yield f"{name} could be changed, or used under another name; only call it"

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

    def _stores(self, node: Any, above: list[Any]) -> Iterator[str]:
        is_a_store = (
            isinstance(node, ast.Attribute | ast.Subscript) and type(node.ctx) is not ast.Load
        )
        loop_targets = {up.target for up in above if isinstance(up, ast.For | ast.comprehension)}
        if isinstance(node, ast.AugAssign) and not isinstance(node.op, ast.Add | ast.Sub):
            yield "this could change a list or a text in place; write `x = x * y`"
        if isinstance(node, ast.Dict) and not all(type(k) is ast.Constant for k in node.keys):
            yield "a key could hide an object from the proof; write it as a word or a number"
        if is_a_store and loop_targets & {node, *above}:
            yield "a loop's variable must be a plain name"
        may_change = is_a_store or isinstance(node, ast.Call)
        if may_change and "property" in map(ast.unparse, self.node.decorator_list):
            yield "a proof reads a property, which must not change anything; make it a method"

    def _lazy_values(self, node: Any, above: list[Any]) -> Iterator[str]:
        """What a proof would keep as a list, or run at once, and Python would not."""
        parent, callee = above[0], self._callee(node)
        consumer = self._callee(parent) if getattr(parent, "args", None) == [node] else None
        if isinstance(node, ast.Lambda):
            is_a_key = getattr(parent, "arg", "") == "key" and self._callee(above[1]) in (min, max)
            is_a_step = self._callee(parent) in self.subset.take_functions
            if not (is_a_key or is_a_step) or "=" in ast.unparse(node.args):
                yield "a lambda that is kept reads its variables later; call a function by name"
        if isinstance(node, ast.GeneratorExp):
            others = (each.value for each in getattr(parent, "keywords", ()))
            runs_first = all(isinstance(each, ast.Constant | ast.Name) for each in others)
            if consumer not in (max, min, set, sorted) or not runs_first:
                yield "a generator may be stopped early, or run late; use a list comprehension"
        if callee is set and consumer is not sorted:
            yield "a set has no fixed order; write `sorted(set(...))`"
        is_view = isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "values"
        is_used_at_once = consumer is list or getattr(parent, "iter", None) is node
        if (is_view or callee in (zip, enumerate)) and not is_used_at_once:
            yield "this is not a list; loop over it here, or put `list` around it"

    def _loops(self, node: Any, above: list[Any]) -> Iterator[str]:
        bare = r"while \w+\.\w+\((\w+(, \w+)*)?\):\s+pass"
        in_a_loop = any(isinstance(up, ast.For) for up in above)
        if isinstance(node, ast.While) and not re.fullmatch(bare, ast.unparse(node)):
            yield "induction needs one turn as a method; write `while self.step(): pass`"
        if isinstance(node, ast.Return) and in_a_loop:
            yield f"a return stops the loop early; {_INSTEAD['Break']}"
        if isinstance(node, ast.For | ast.While) and (in_a_loop or node.orelse):
            yield "a loop may have no `else`, and no loop in it; move that into a function"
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
        """It is used in one turn of this loop, or is another loop's own variable."""
        above = [use, *self._above(use)]
        for up in above:
            for each in getattr(up, "generators", [up] if isinstance(up, ast.For) else []):
                if each.iter not in above and (each is loop or name in stored(each.target)):
                    return True
        return False
