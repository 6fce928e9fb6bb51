"""Applies `induction` to a loop that carries local variables between iterations.

The first local that it carries is its cursor. A `for` loop is first written as the `while` loop
that counts through its items.
"""

import sys
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from b3call_proofs.kernel.induction import Loop, induction, invariant_for
from b3call_proofs.kernel.objects import StandIn, changeable, unchanged
from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.kernel.terms import Number, Term, number


class Indexed(StandIn):
    """What such a `for` loop can go through."""

    def length(self) -> Term:
        raise NotImplementedError

    def item(self, index: Term) -> Term:
        raise NotImplementedError


class Start(NamedTuple):
    """How a loop stands before its first iteration. A proof makes the invariant from this."""

    items: Indexed | None
    carried: tuple[Term, ...]
    objects: list[Term]  # all that it can reach and change


class Variables:
    """Such a loop's state: the locals that it carries, and the fields that it may set."""

    def __init__(self, cursor: Term, *others: Term, **fields: Term) -> None:
        if type(cursor) not in (int, Number):
            raise Unmodelled("a loop's test must read a whole number that its iterations move")
        self.cursor, self.others, self.fields = cursor, others, fields


class CursorLoop(Loop):
    """An invariant that gives the whole state as a function of the cursor."""

    modifies: Mapping[str, tuple[object, str]] = {}  # by a label, an object and its field

    def at(self, cursor: Term) -> Variables:
        raise NotImplementedError

    def expected(self, like: Variables) -> Variables:
        return self.at(like.cursor)

    def any_iteration(self) -> Variables:
        return self.at(number("the loop's cursor"))


def iterations(carried: Callable[[], tuple[Term, ...]], items: Term) -> Iterator[tuple[Term, ...]]:
    """Gives the carried locals at any iteration, which may set only what its invariant names."""
    roots = list(sys._getframe(1).f_locals.values())
    if not carried():
        raise Unmodelled("the proof has no invariant for a loop that carries nothing")
    start = Start(items, carried(), list(changeable(roots).values()))
    loop: CursorLoop = invariant_for(Variables, start)

    def now() -> Variables:
        fields = {label: getattr(*field) for label, field in loop.modifies.items()}
        return Variables(*carried(), **fields)

    for state in induction(loop, now):
        for label, (owner, name) in loop.modifies.items():
            setattr(owner, name, state.fields[label])
        with unchanged(changeable(roots).values(), but=loop.modifies.values()):
            yield state.cursor, *state.others


def has_an_item(items: Term, index: Term) -> Term:
    if not isinstance(items, Indexed):
        raise Unmodelled(f"the proof has no invariant for a loop over a {type(items).__name__}")
    return index < items.length()


def item(items: Indexed, index: Term) -> Term:
    return items.item(index)
