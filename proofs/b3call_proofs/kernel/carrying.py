"""Induction on a loop that carries values from turn to turn.

The first local that it carries is its cursor. A `for` loop is first written as the `while` loop
that counts through its items.
"""

import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

from b3call_proofs.kernel.loops import falls, invariants, unchanged
from b3call_proofs.kernel.objects import StandIn, changeable, require_same
from b3call_proofs.kernel.paths import PathEnds, Unmodelled
from b3call_proofs.kernel.terms import Number, Term, number
from b3call_proofs.kernel.theorem import assume, require


class Indexed(StandIn):
    """What such a `for` loop can go through."""

    def length(self) -> Term:
        raise NotImplementedError

    def item(self, index: Term) -> Term:
        raise NotImplementedError


class Start(NamedTuple):
    """How a loop stands before its first turn. A proof makes the invariant from this."""

    items: Indexed | None
    carried: tuple[Term, ...]
    objects: list[Term]  # all that it can reach and change


class Turn(NamedTuple):
    """The invariant, at one value of the cursor."""

    holds: Term
    left: Term  # it falls with each turn, and stays above -1
    carried: tuple[Term, ...]  # after the cursor
    fields: dict[str, tuple[object, str, Term]]  # by a label: the owner, its field, and the value


def induction(carried: Callable[[], tuple[Term, ...]], items: Term) -> Iterator[tuple[Term, ...]]:
    """Checks the invariant, jumps to any turn, and checks it again unless the loop ends there."""
    roots = list(sys._getframe(1).f_locals.values())
    if Turn not in invariants() or not carried():
        raise Unmodelled("the proof has no invariant for this loop")
    invariant: Term = invariants()[Turn](Start(items, carried(), [*changeable(roots).values()]))

    def check() -> Turn:
        cursor, *others = carried()
        if type(cursor) not in (int, Number):
            raise Unmodelled("a loop's test must read a whole number that its turns move")
        turn: Turn = invariant(cursor)
        require("a loop keeps its invariant", turn.holds)
        require_same("a loop keeps its invariant", tuple(others), turn.carried)
        for label, (owner, name, value) in turn.fields.items():
            require_same("a loop keeps its shape", {label: getattr(owner, name)}, {label: value})
        return turn

    check()
    turn = invariant(cursor := number("the loop's cursor"))
    assume(turn.holds)
    for owner, name, value in turn.fields.values():
        setattr(owner, name, value)
    with unchanged(changeable(roots).values(), {(id(x), y) for x, y, _ in turn.fields.values()}):
        yield cursor, *turn.carried
    require("a loop ends", falls([turn.left], [check().left]))
    raise PathEnds


def has_an_item(items: Term, index: Term) -> Term:
    if not isinstance(items, Indexed):
        raise Unmodelled(f"the proof has no invariant for a loop over a {type(items).__name__}")
    return index < items.length()


def item(items: Indexed, index: Term) -> Term:
    return items.item(index)
