"""The whole specification written another way, with the same meaning. Each way must still prove."""

import ast
from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from mutation.mutant import SPEC, Mutant

_MIRRORS: dict[Any, Any] = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE}
_OPPOSITES: dict[Any, Any] = {
    ast.Lt: ast.GtE, ast.GtE: ast.Lt, ast.Gt: ast.LtE, ast.LtE: ast.Gt, ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq, ast.Is: ast.IsNot, ast.IsNot: ast.Is, ast.In: ast.NotIn, ast.NotIn: ast.In,
}  # fmt: skip


class Mirrored(ast.NodeTransformer):
    """every comparison mirrored"""

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        self.generic_visit(node)
        (op,), (right,) = node.ops, node.comparators
        if isinstance(op, ast.In | ast.NotIn):
            return node
        return ast.Compare(right, [_MIRRORS.get(type(op), type(op))()], [node.left])


class Denied(ast.NodeTransformer):
    """every comparison written as `not` its opposite"""

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        self.generic_visit(node)
        node.ops = [_OPPOSITES[type(node.ops[0])]()]
        return ast.UnaryOp(ast.Not(), node)


class Commuted(ast.NodeTransformer):
    """the operands of every sum and product swapped"""

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.Add | ast.Mult | ast.BitAnd):
            node.left, node.right = node.right, node.left
        return node


class Inverted(ast.NodeTransformer):
    """every `if` negated, with its branches swapped"""

    def visit_If(self, node: Any) -> ast.AST:
        self.generic_visit(node)
        node.test = ast.UnaryOp(ast.Not(), node.test)
        node.body, node.orelse = node.orelse or [ast.Pass()], node.body
        return node  # type: ignore[no-any-return]

    visit_IfExp = visit_If


class SpeltOut(ast.NodeTransformer):
    """every `x += y` written as `x = x + y`"""

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        total = ast.BinOp(deepcopy(node.target), node.op, node.value)
        return ast.copy_location(ast.Assign([node.target], total), node)


class Renamed(ast.NodeTransformer):
    """every local and parameter renamed"""

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        names = [each for each in ast.walk(node) if isinstance(each, ast.Name)]
        parameters = [each for each in ast.walk(node) if isinstance(each, ast.arg)]
        own = {each.id for each in names if isinstance(each.ctx, ast.Store)}
        own |= {each.arg for each in parameters}
        for name in names:
            if name.id in own:
                name.id = f"the_{name.id}"
        for parameter in parameters:
            parameter.arg = f"the_{parameter.arg}"
        return node


class Named(ast.NodeTransformer):
    """every result given a name before it is returned"""

    def visit_Return(self, node: ast.Return) -> ast.AST | list[ast.stmt]:
        if node.value is None:
            return node
        return ast.parse(f"answer = {ast.unparse(node.value)}\nreturn answer").body


def rewordings() -> Iterator[Mutant]:
    for way in (Mirrored, Denied, Commuted, Inverted, SpeltOut, Renamed, Named):
        trees = {path.name: ast.parse(path.read_text("utf-8")) for path in SPEC.glob("*.py")}
        sources = {name: ast.unparse(way().visit(tree)) for name, tree in trees.items()}
        yield Mutant(str(way.__doc__), "", sources)
