"""The Python that a function may use. Anything else is refused, with what to write instead."""

import ast
import dis
import re
from collections.abc import Collection, Iterator, Mapping
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from msgspec import Struct
from msgspec.structs import astuple

Fault = tuple[int, str]  # a line, and what is wrong there

_NODES = """Return Assign AnnAssign AugAssign Delete If For While Continue Pass Expr BoolOp And Or
NamedExpr BinOp Add Sub Mult FloorDiv Mod UnaryOp Not USub Lambda IfExp Dict List Tuple ListComp
DictComp GeneratorExp Compare Eq NotEq Lt LtE Gt GtE Is IsNot In NotIn Call Constant Attribute
Subscript Name Starred arg keyword"""
_LOW_LEVEL_NODES = f"{_NODES} BitAnd YieldFrom"
_MEMBER, _LOOP = ast.Attribute | ast.Subscript, ast.For | ast.While
_KEYWORDS: dict[object, str] = {
    enumerate: "start",
    max: "default key",
    min: "default key",
    sorted: "reverse",
    zip: "strict",
}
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


class Subset(NamedTuple):
    package: str
    imports: str  # a pattern for each module.name that may be imported
    calls: Collection[object]  # what a function may call, besides the package's own
    take_functions: Collection[object]  # those that call a lambda before they return
    library: Mapping[type, str]  # objects that keep no state, each with the one way to use it
    is_low_level: bool = False  # it holds data structures, whose loops may carry values

    def owns(self, value: object) -> bool:
        return isinstance(value, type | FunctionType) and value.__module__.startswith(self.package)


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
    for child in ast.iter_child_nodes(node):
        if child not in (getattr(node, "annotation", None), getattr(node, "returns", None)):
            yield child, node
            yield from runs(child)


def stored(node: ast.AST) -> set[str]:
    return {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and type(n.ctx) is ast.Store}


def within(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from within(each)


def syntax_faults(node: Any, known: str) -> Iterator[str]:
    """These hold in a function and outside one. `known` lists the kinds of node allowed there."""
    for part in filter(None, (node, getattr(node, "op", None), *getattr(node, "ops", ()))):
        if type(part).__name__ not in known.split():
            yield unmodelled(type(part).__name__)
    match node:
        case ast.Constant(value) if not is_frozen(value) and value is not ...:
            yield f"{value!r} is not modelled; use whole numbers"
        case ast.Name(name) | ast.Attribute(attr=name) if name.startswith("__"):
            if ast.unparse(node) not in ("super().__init__", "__slots__"):
                yield f"`{name}` changes what plain Python means; use an ordinary method or field"


def _loops_in(nodes: list[Any]) -> list[Any]:
    clauses = (each for node in nodes for each in getattr(node, "generators", [node]))
    return [each for each in clauses if isinstance(each, ast.For | ast.comprehension)]


def _in_an_iteration(node: ast.AST, loop: ast.AST) -> set[ast.AST]:
    """All of a statement or comprehension but the items of its loop, which are worked out once."""
    items = getattr(loop, "iter", None)
    return set(ast.walk(node)) - set(ast.walk(items) if items else ())


def carried_names(loop: ast.For | ast.While, function: ast.FunctionDef) -> set[str]:
    """Those that the loop sets, and that are used outside it, except as another loop's variable."""
    nodes = [node for node, _ in runs(function)]
    outside = {node for node in nodes if isinstance(node, ast.Name)} - _in_an_iteration(loop, loop)
    for node in nodes:
        for other in _loops_in([node]):
            own = stored(other.target)
            outside -= {use for use in outside & _in_an_iteration(node, other) if use.id in own}
    parameters = {node.arg for node in nodes if isinstance(node, ast.arg)}
    return stored(loop) & (parameters | {use.id for use in outside})


class Function:
    """One function's body. Which of its names are global is read from Python's own compiler."""

    def __init__(self, node: ast.FunctionDef, names: Mapping[str, Any], subset: Subset) -> None:
        self.node, self.subset = node, subset
        self.parents = dict(runs(ast.Module(node.body, [])))
        codes = within(compile(ast.Module([node], []), "", "exec"))
        steps = (step for code in codes for step in dis.get_instructions(code))
        used = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
        self.globals = {name: names.get(name, NameError) for name in used}

    def faults(self) -> Iterator[Fault]:
        checks = [self._syntax, self._globals, self._calls, self._stores, self._lazy_values]
        checks.append(self._nesting)
        if not self.subset.is_low_level:
            checks.append(self._iterations)
        for node in (each for each in self.parents if hasattr(each, "lineno")):
            above = self._above(node)
            for check in checks:
                yield from ((node.lineno, fault) for fault in check(node, above))

    def _above(self, node: ast.AST) -> list[Any]:
        """Its parent first."""
        parent = self.parents.get(node)
        return [] if parent is None else [parent, *self._above(parent)]

    def _global(self, node: Any) -> Any:
        return self.globals.get(node.id) if isinstance(node, ast.Name) else None

    def _callee(self, node: Any) -> Any:
        return self._global(getattr(node, "func", None))

    def _syntax(self, node: Any, above: list[Any]) -> Iterator[str]:
        yield from syntax_faults(node, _LOW_LEVEL_NODES if self.subset.is_low_level else _NODES)
        match node:
            case ast.Compare(left, ops, rights) if {ast.Is, ast.IsNot} & set(map(type, ops)):
                if len(ops) > 1 or "None" not in map(ast.unparse, (left, *rights)):
                    yield "`is` depends on how Python stores a value; use ==, or `is None`"
            case ast.AnnAssign(_, kind) if "(" in ast.unparse(kind):  # as `yield` and `:=` have
                yield "this annotation could change what a name means; write only a type"
            case ast.Name(ctx=ast.Del()) | ast.Attribute(ctx=ast.Del()):
                yield "a name that is deleted is state; delete only the items of a dict"
            case ast.Name(name, ast.Store()) if self.node.name == "__init__":
                if re.match(rf"\*?{name}\b", ast.unparse(self.node.args)):
                    yield f"`{name}` is the object being made; use another name"

    def _globals(self, node: Any, above: list[Any]) -> Iterator[str]:
        if is_frozen(value := self._global(node)):
            return
        is_called = getattr(above[0], "func", None) is node
        if use := self.subset.library.get(type(value)):
            callees = [up.func for up in above[3:4] if getattr(up, "func", None) is above[2]]
            if not any(re.fullmatch(node.id + use, ast.unparse(each)) for each in callees):
                yield f"{node.id} could be changed here; only fire its triggers"
        elif not (self.subset.owns(value) or value in self.subset.calls):
            yield unmodelled(node.id)
        elif not is_called and self._callee(above[0]) is not isinstance:
            yield f"{node.id} could be changed, or used under another name; only call it"

    def _calls(self, node: Any, above: list[Any]) -> Iterator[str]:
        callee = self._callee(node)
        match node:
            case ast.Call(args=[*_, kind]) if callee is isinstance:
                if not is_record(self._global(kind)):
                    yield "a type test sees the proof's stand-in, not the value; compare the value"
            case ast.Call(func) if not (callee or isinstance(func, ast.Attribute)):
                if not (self.subset.is_low_level and isinstance(func, ast.Name)):
                    yield "the proof cannot tell what this calls; call a function by its name"
            case ast.keyword(name) if not is_record(callee := self._callee(above[0])):
                if not callable(callee) or name not in _KEYWORDS.get(callee, "").split():
                    yield "a stand-in may name its parameters otherwise; pass arguments by position"

    def _stores(self, node: Any, above: list[Any]) -> Iterator[str]:
        is_a_property = "property" in map(ast.unparse, self.node.decorator_list)
        is_a_store = isinstance(node, _MEMBER) and not isinstance(node.ctx, ast.Load)
        match node:
            case ast.AugAssign(op=op) if not isinstance(op, ast.Add | ast.Sub):
                yield "this could change a list or a text in place; write `x = x * y`"
            case ast.Dict(keys) if not all(type(key) is ast.Constant for key in keys):
                yield "a key could hide an object from the proof; write it as a word or a number"
            case _ if is_a_store and {up.target for up in _loops_in(above)} & {node, *above}:
                yield "a loop's variable must be a plain name"
            case _ if is_a_property and (is_a_store or isinstance(node, ast.Call)):
                yield "a proof reads a property, which must not change anything; make it a method"

    def _lazy_values(self, node: Any, above: list[Any]) -> Iterator[str]:
        """What a proof would keep as a list, or run at once, and Python would not."""
        parent, callee = above[0], self._callee(node)
        consumer = self._callee(parent) if getattr(parent, "args", None) == [node] else None
        is_looped_over = getattr(parent, "iter", None) is node or type(parent) is ast.YieldFrom
        match node:
            case ast.Lambda(parameters):
                is_a_key = getattr(parent, "arg", "") == "key"
                takers = (min, max) if is_a_key else self.subset.take_functions
                taker = self._callee(above[1] if is_a_key else parent)
                if taker not in takers or "=" in ast.unparse(parameters):
                    yield "a lambda that is kept reads its variables later; call a function by name"
            case ast.GeneratorExp():
                others = {type(each.value) for each in getattr(parent, "keywords", ())}
                if consumer not in (max, min, set, sorted) or others - {ast.Constant, ast.Name}:
                    yield "a generator may be stopped early, or run late; use a list comprehension"
            case ast.Call() if callee is set and consumer is not sorted:
                yield "a set has no fixed order; write `sorted(set(...))`"
            case ast.Call(func) if not (is_looped_over or consumer is list):
                if callee in (enumerate, reversed, zip) or getattr(func, "attr", "") == "values":
                    yield "this is not a list; loop over it here, or put `list` around it"

    def _nesting(self, node: Any, above: list[Any]) -> Iterator[str]:
        match node:
            case ast.For() | ast.While() if node.orelse or any(isinstance(x, _LOOP) for x in above):
                yield "a loop may have no `else`, and no loop in it; move that into a function"
            case ast.NamedExpr() if any(hasattr(up, "generators") for up in above):
                yield "a comprehension may have no `:=`, which carries a value; split it in two"
            case _ if len(getattr(node, "generators", ())) > 1:
                yield "a comprehension may have only one `for`; split it in two"

    def _iterations(self, node: Any, above: list[Any]) -> Iterator[str]:
        bare = r"while \w+\.\w+\((\w+(, \w+)*)?\):\s+pass"
        match node:
            case ast.While() if not re.fullmatch(bare, ast.unparse(node)):
                yield "induction needs one iteration as a method; write `while self.step(): pass`"
            case ast.Return() if any(isinstance(up, ast.For) for up in above):
                yield f"a return stops the loop early; {_INSTEAD['Break']}"
            case ast.For():
                for name in carried_names(node, self.node):
                    yield f"the loop carries `{name}` in or out; use a comprehension or `carried`"
