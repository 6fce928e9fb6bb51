"""The syntax that only the containers use, handed to the primitives during a proof."""

import ast
import sys
from types import CodeType

from b3call_proofs.kernel.guards import arithmetic_operand
from b3call_proofs.kernel.instrumentation import hook
from b3call_proofs.kernel.objects import StandIn
from b3call_proofs.kernel.paths import Unmodelled, once
from b3call_proofs.kernel.terms import Term, function
from b3call_proofs.symbolic.primitives.containers import (
    DictById,
    ListByIndex,
    listed,
    modelled_only_if,
    no_entries,
)

SPARE_ROOM, ROOM_FOR_EACH = 1024, 16  # in a list that is made at one stroke


def lowest_bit(value: Term) -> Term:
    """`value & -value`. A lemma says all that is known of it."""
    return once("lowest bit", lambda: function("the lowest bit", 1))(value)


def bitwise_and(one: Term, other: Term) -> Term:
    one, other = arithmetic_operand(one), arithmetic_operand(other)
    modelled_only_if(one == -other, "`&` is modelled only in `x & -x`")
    return lowest_bit(abs(one))


def empty_list() -> ListByIndex:
    return ListByIndex(no_entries())


def items_held() -> list[Term]:
    """A proof puts here how many items the container has, which memory is known to hold."""
    return once("items held", list)


def repeated(item: Term, times: Term) -> ListByIndex:
    times, room = arithmetic_operand(times), SPARE_ROOM + ROOM_FOR_EACH * sum(items_held())
    modelled_only_if(times <= room, "a list this long may not fit in memory; size it by the orders")
    modelled_only_if(times >= 0, "a list's length may be negative, which Python can refuse")
    return ListByIndex(listed(times, lambda _: item))


class Batch(StandIn):
    """Items that `yield from` hands over all at once, and only to the proof's own reader."""

    def __init__(self, key: Term, reader: CodeType) -> None:
        self.key, self.reader = key, reader


def yield_from(items: Term) -> tuple[Batch]:
    if type(items) is not Batch or sys._getframe(2).f_code is not items.reader:
        raise Unmodelled("`yield from` may only hand a queue's orders straight to the book")
    return (items,)


class OnPrimitives(ast.NodeTransformer):
    def visit_Dict(self, node: ast.Dict) -> Term:
        return self.generic_visit(node) if node.keys else hook(DictById)

    def visit_List(self, node: ast.List) -> Term:
        is_empty = not node.elts and isinstance(node.ctx, ast.Load)
        return hook(empty_list) if is_empty else self.generic_visit(node)

    def visit_BinOp(self, node: ast.BinOp) -> Term:
        self.generic_visit(node)
        match node:
            case ast.BinOp(one, ast.BitAnd(), other):
                return hook(bitwise_and, one, other)
            case ast.BinOp(ast.List([ast.Constant() as item]), ast.Mult(), times):
                return hook(repeated, item, times)
            case ast.BinOp(times, ast.Mult(), ast.List([ast.Constant() as item])):
                return hook(repeated, item, times)
        return node

    def visit_YieldFrom(self, node: ast.YieldFrom) -> Term:
        node.value = hook(yield_from, self.visit(node.value))
        return node
