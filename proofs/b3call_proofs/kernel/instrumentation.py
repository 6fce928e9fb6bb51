"""Instruments the code under proof.

During a proof each function runs its own source, compiled again so that its loops go through
`induction` and `for_each`, `is None` through `terms`, and attributes and operands through `guards`.
"""

import ast
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from inspect import CO_NEWLOCALS
from operator import attrgetter
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any
from unittest.mock import patch

from b3call_proofs.kernel import for_each, guards, induction, layout, subset, terms
from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.kernel.refinement import Refinement
from b3call_proofs.kernel.theorem import proof_contexts, this_proof

_hooks: dict[str, Callable[..., Any]] = {}
_MADE_BY_PYTHON = "<|__annotate__"  # in the name of a function that no `def` made
_KEEP_NO_TEMPORARY = (
    ast.ClassDef, ast.FunctionDef, ast.If, ast.Expr, ast.Assign, ast.AnnAssign, ast.Return,
    ast.NamedExpr, ast.BoolOp, ast.UnaryOp,
)  # fmt: skip


class CodeUnderProof:
    """The files under proof. Any fault in them leaves every theorem unknown."""

    def __init__(self, builtins: Mapping[Any, object]) -> None:
        self.builtins = builtins  # each with one that also takes lists of any length
        self.modules: list[ModuleType] = []
        self.faults: list[str] = []
        self._codes: dict[Any, CodeType] = {}
        proof_contexts.append(self._instrumented)

    def instrument(
        self, module: ModuleType, allowed: subset.Subset, *more: ast.NodeTransformer
    ) -> None:
        """The further passes come after the one for loops, and before the one for guards."""
        self.modules.append(module)
        path = Path(str(module.__file__))
        tree = ast.parse(path.read_bytes())
        faults = sorted(layout.File(module, allowed).faults(tree))
        self.faults += [f"{path}, line {line}: {fault}" for line, fault in faults]
        if faults:
            return
        guards.real_modules |= {module.__name__, *(kind.__module__ for kind in allowed.library)}
        for_loops = _CarryingLoops() if allowed.is_low_level else _Loops()
        for each in (for_loops, *more, _Guarded(set(_plain_calls(tree)))):
            tree = ast.fix_missing_locations(each.visit(tree))
        for code in subset.within(compile(tree, path, "exec")):
            if code.co_flags & CO_NEWLOCALS and not re.search(_MADE_BY_PYTHON, code.co_qualname):
                found = attrgetter(code.co_qualname)(module)
                self._codes[getattr(found, "fget", found)] = code

    @contextmanager
    def _instrumented(self) -> Iterator[None]:
        if self.faults:
            raise Unmodelled(self.faults[0])
        with ExitStack() as stack:
            for function, code in self._codes.items():
                stack.callback(setattr, function, "__code__", function.__code__)
                function.__code__ = code
            for module in self.modules:
                stack.enter_context(patch.dict(vars(module), _hooks))
                for real, ours in self.builtins.items():
                    if vars(module).get(real.__name__, real) is real:
                        vars(module)[real.__name__] = ours
            yield

    def replace(self, real: object, stand_in: object) -> None:
        """Until this proof ends, the code finds the stand-in under the real one's name."""
        for module in self.modules:
            for name in [name for name, value in vars(module).items() if value is real]:
                this_proof().cleanup.enter_context(patch.object(module, name, stand_in))

    def use(self, *refinements: Refinement) -> None:
        """Until this proof ends, the code finds each definition in place of what refines it."""
        for each in refinements:
            self.replace(each.real, each.stand_in())


def hook(function: Callable[..., Any], *arguments: Any) -> Any:
    """A call to one of our functions, under a name that no source could have."""
    name = f"<{function.__name__}>"
    _hooks[name] = function
    nodes = [each if isinstance(each, ast.expr) else ast.Constant(each) for each in arguments]
    return ast.Call(ast.Name(name, ast.Load()), nodes, [])


def _each(items: Any, own: tuple[str, ...]) -> Any:
    names = sys._getframe(1).f_locals
    return for_each.each(items, [names[name] for name in names if name not in own])


def _keyed(pairs: Any) -> Any:
    if isinstance(pairs, for_each.UnboundedList):
        return pairs.keyed()
    return {guards.compared(key): value for key, value in pairs}


def _plain_calls(node: ast.AST) -> Iterator[ast.AST]:
    """Those during which their function holds no value but its locals."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Call):
            yield child
        elif isinstance(child, _KEEP_NO_TEMPORARY):
            yield from _plain_calls(child)


class _Guarded(ast.NodeTransformer):
    def __init__(self, plain_calls: set[ast.AST]) -> None:
        self.plain_calls = plain_calls

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if isinstance(method := node.func, ast.Attribute):
            method.value = hook(guards.attribute_owner, self.visit(method.value), method.attr)
        else:
            node.func = self.visit(node.func)
        node.args = [self.visit(each) for each in node.args]
        node.keywords = [self.visit(each) for each in node.keywords]
        if node in self.plain_calls:
            node.func, node.args = hook(induction.plain_call).func, [node.func, *node.args]
        return node

    def visit_Attribute(self, node: ast.Attribute) -> Any:
        if isinstance(node.ctx, ast.Load):
            return hook(guards.read, self.visit(node.value), node.attr)
        node.value = hook(guards.store_target, self.visit(node.value), node.attr)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        node.slice = hook(guards.index, node.slice)
        if not isinstance(node.ctx, ast.Load):
            node.value = hook(guards.store_target, node.value, None)
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        node.left = hook(guards.arithmetic_operand, node.left)
        node.right = hook(guards.arithmetic_operand, node.right)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        self.generic_visit(node)
        node.value = hook(guards.arithmetic_operand, node.value)
        return node

    def visit_Compare(self, node: ast.Compare) -> Any:
        self.generic_visit(node)
        if isinstance(node.ops[0], ast.Is | ast.IsNot):
            value = node.comparators[0] if ast.unparse(node.left) == "None" else node.left
            is_none = hook(terms.is_none, value)
            return is_none if isinstance(node.ops[0], ast.Is) else hook(terms.not_, is_none)
        is_search = len(node.ops) == 1 and isinstance(node.ops[0], ast.In | ast.NotIn)
        guard = guards.in_operand if is_search else guards.compared
        node.left, *node.comparators = (hook(guard, x) for x in (node.left, *node.comparators))
        return node


class _Loops(ast.NodeTransformer):
    def visit_While(self, node: Any) -> ast.AST:
        step = node.test.func
        return ast.Expr(hook(induction.repeat, step.value, step.attr, *node.test.args))

    def visit_For(self, node: ast.For) -> ast.AST:
        self.generic_visit(node)
        node.iter = hook(_each, node.iter, tuple(subset.stored(node)))
        return node

    def visit_ListComp(self, node: Any) -> Any:
        self.generic_visit(node)
        (clause,) = node.generators
        parameter = ast.arg("<items>")
        items, clause.iter = clause.iter, ast.Name(parameter.arg, ast.Load())
        is_dict = type(node).__name__ == "DictComp"
        item = ast.Tuple([node.key, node.value], ast.Load()) if is_dict else node.elt
        parameters = ast.arguments([], [parameter], None, [], [], None, [])
        function = ast.Lambda(parameters, ast.ListComp(item, [clause]))
        collected = hook(for_each.collect, function, items, bool(clause.ifs))
        return hook(_keyed, collected) if is_dict else collected

    visit_GeneratorExp = visit_DictComp = visit_ListComp


class _CarryingLoops(_Loops):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        found = [each for each in ast.walk(node) if isinstance(each, ast.For | ast.While)]
        self.carried = {loop: subset.carried_names(loop, node) for loop in found}
        return self.generic_visit(node)

    def visit_While(self, node: Any, items: ast.expr | None = None) -> Any:
        carried = self.carried[node]
        in_test = carried & {each.id for each in ast.walk(node.test) if isinstance(each, ast.Name)}
        cursor_first = sorted(in_test) + sorted(carried - in_test)
        names = "".join(f"{name}, " for name in cursor_first)
        self.generic_visit(node)
        loop = _at(node, f"for ({names}) in lambda: ({names}):\n if ...: pass\n else: break")
        loop.iter = hook(induction.iterations, loop.iter, items)
        loop.body[0].test = node.test
        loop.body += node.body
        return loop

    def visit_For(self, node: ast.For) -> Any:
        items, iteration = ast.Name("__items__", ast.Load()), ast.Name("__taken__", ast.Load())
        start = _at(node, "__items__, __taken__ = ..., 0")
        start.value.elts[0] = self.visit(node.iter)
        take = ast.copy_location(
            ast.Assign([node.target], hook(induction.item, items, iteration)), node
        )
        body = [take, _at(node, "__taken__ += 1"), *node.body]
        test = ast.copy_location(hook(induction.has_an_item, items, iteration), node)
        loop = ast.copy_location(ast.While(test, body, []), node)
        self.carried[loop] = self.carried[node] | {iteration.id}
        return start, self.visit_While(loop, items)


def _at(place: ast.AST, statement: str) -> Any:
    (parsed,) = ast.parse(statement).body
    for each in ast.walk(parsed):
        ast.copy_location(each, place)
    return parsed
