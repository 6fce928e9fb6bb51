"""Makes each condition of the specification record which way it went. That changes no value."""

import ast
from pathlib import Path
from typing import Any, NamedTuple

from b3call_proofs.kernel.instrumentation import hook
from b3call_proofs.kernel.theorem import this_proof


class Branch(NamedTuple):
    file: Path
    function: str
    line: int
    missed: str  # what it means if no proof takes it

    @property
    def owner(self) -> str:
        return f"{self.file.stem}.{self.function}"


BRANCHES: list[Branch] = []  # a proof records positions in this list


def record_branch(branch: int, value: Any) -> Any:
    this_proof().branches.add(branch + bool(value))
    return value


class BranchRecorder(ast.NodeTransformer):
    """Each operand of `and` and `or` is a condition of its own."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self.scope: list[str] = []
        self.in_a_function = False

    def _number(self, node: Any, *missed: str) -> int:
        function = ".".join(self.scope)
        BRANCHES.extend(Branch(self.file, function, node.lineno, each) for each in missed)
        return len(BRANCHES) - len(missed)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        self.scope.append(node.name)
        self.generic_visit(node)
        self.scope.pop()
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if len(node.body) == 1 and ast.unparse(node.body[0]) == "...":  # abstract, or a protocol's
            return node
        self.scope.append(node.name)
        self.in_a_function = True
        entry = ast.Expr(hook(record_branch, self._number(node, "it is never called"), False))
        node.body = [entry, *map(self.visit, node.body)]
        self.in_a_function = False
        self.scope.pop()
        return node

    def _condition(self, node: Any) -> Any:
        if not self.in_a_function:
            return node
        if isinstance(node, ast.BoolOp):
            node.values = [self._condition(each) for each in node.values]
            return node
        text = ast.unparse(node)
        branch = self._number(node, f"`{text}` is never false", f"`{text}` is never true")
        return ast.copy_location(hook(record_branch, branch, self.visit(node)), node)

    def visit_If(self, node: ast.If | ast.IfExp | ast.While) -> ast.AST:
        test, node.test = self._condition(node.test), ast.Constant(None)
        self.generic_visit(node)
        node.test = test
        return node

    visit_IfExp = visit_While = visit_If

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        node.values = [*map(self._condition, node.values[:-1]), self.visit(node.values[-1])]
        return node

    def _iteration(self, variable: ast.expr) -> Any:
        """False, once it has recorded that this variable's loop has run its body."""
        return hook(record_branch, self._number(variable, "a loop never runs its body"), False)

    def visit_For(self, node: ast.For) -> ast.AST:
        self.generic_visit(node)
        node.body.insert(0, ast.Expr(self._iteration(node.target)))
        return node

    def visit_comprehension(self, node: ast.comprehension) -> ast.AST:
        node.iter, node.ifs = self.visit(node.iter), [self._condition(each) for each in node.ifs]
        if self.in_a_function:
            node.ifs.insert(0, ast.UnaryOp(ast.Not(), self._iteration(node.target)))
        return node
