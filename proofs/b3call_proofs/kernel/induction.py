"""Induction: from one step, or one iteration of a loop, to any number of them."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from b3call_proofs.kernel.objects import StandIn, changeable, fields, require_same, unchanged
from b3call_proofs.kernel.paths import PathEnds, Unmodelled, choose, once
from b3call_proofs.kernel.terms import Number, Term, all_of, any_of, number
from b3call_proofs.kernel.theorem import assume, require

S = TypeVar("S")


def reachable(
    start: Callable[[], S],
    step: Callable[[S], S],
    anything: Callable[[], S],
    invariant: Callable[[S], Term],
) -> S:
    """Any state that steps can reach: all that is known of it is the invariant, here proved."""
    case = choose("induction", "base", "step", "conclusion")
    if case == "base":
        require("the invariant holds at the start", invariant(start()))
        raise PathEnds
    state = anything()
    assume(invariant(state))
    if case == "step":
        require("every step keeps the invariant", invariant(step(state)))
        raise PathEnds
    return state


class Loop:
    """A loop's invariant: the objects that make up its state, and a formula about them."""

    def expected(self, like: Term) -> Term:
        """The state as it should be, with what the invariant leaves open taken from `like`."""
        raise NotImplementedError

    def any_iteration(self) -> Term:
        """The same, with unknowns for what it leaves open."""
        raise NotImplementedError

    def invariant(self, state: Term, /) -> Term:
        raise NotImplementedError

    def measure(self, state: Term, /) -> Sequence[Term]:
        """Whole numbers that fall with each iteration, in dictionary order, and stay above -1."""
        raise NotImplementedError

    def iteration(self, owner: Term, step: str, arguments: tuple[Term, ...]) -> Term:
        """One iteration of `while owner.step(): pass`."""
        return getattr(owner, step)(*arguments)


def induction(loop: Loop, now: Callable[[], Term]) -> Iterator[Term]:
    """The rule for `while` loops. It checks the invariant, and yields the state at any iteration.

    The caller puts that state in place, and runs the loop's test and body. If the test fails it
    breaks off, and the code goes on. Otherwise the invariant is checked again, and the path ends.
    """

    def checked(state: Term) -> Term:
        require_same("a loop has the expected state", state, loop.expected(state))
        require("a loop keeps its invariant", loop.invariant(state))
        return state

    checked(now())
    state = loop.any_iteration()
    assume(loop.invariant(state))
    before = loop.measure(state)
    yield state
    after = loop.measure(checked(now()))
    require("a loop ends", falls(before, after))
    raise PathEnds


def falls(before: Sequence[Term], after: Sequence[Term]) -> Term:
    if not before:
        return False
    first = all_of(after[0] >= 0, after[0] < before[0])
    return any_of(first, all_of(after[0] == before[0], falls(before[1:], after[1:])))


def invariants() -> dict[type, Callable[[Term], Term]]:
    """A proof puts here, by the class of a loop's state, what makes its invariant."""
    return once("invariants", dict)


def invariant_for(kind: type, start: Term) -> Term:
    if kind not in invariants():
        raise Unmodelled(f"the proof has no invariant for a loop on {kind.__name__}")
    return invariants()[kind](start)


# A loop of the rules, which carries nothing but the object whose method it repeats


def repeat(owner: Term, step: str, *arguments: Term) -> None:
    """Runs `while owner.step(*arguments): pass`, whose state is its owner."""
    if changeable(arguments):
        raise Unmodelled(f"the proof has no invariant for what a loop passes to `{step}`")
    loop: Loop = invariant_for(type(owner), owner)
    parts = changeable([owner])
    for state in induction(loop, lambda: owner):
        for name, value in fields(state).items():
            setattr(owner, name, value)
        replaced = parts.keys() - changeable([owner]).keys()
        if replaced & changeable(_callers_locals()).keys():
            raise Unmodelled(f"a local keeps part of a {type(owner).__name__} across its loop")
        if not loop.iteration(owner, step, arguments):
            break


def plain_call(function: Callable[..., Term], /, *arguments: Term, **keywords: Term) -> Term:
    """Makes a call that is no part of a larger expression."""
    return function(*arguments, **keywords)


def _callers_locals() -> Iterator[Term]:
    """All that the code holds during a loop, as nothing may wait half computed."""
    frame = sys._getframe(1)
    while caller := frame.f_back:
        if "<repeat>" in caller.f_globals:
            if frame.f_code not in (plain_call.__code__, repeat.__code__):
                raise Unmodelled("a loop runs inside an expression; give it a statement of its own")
            yield from caller.f_locals.values()
            yield from (frame.f_locals["arguments"], frame.f_locals.get("keywords"))
        frame = caller


# A loop of a data structure, which carries locals. The first is its cursor. A `for` loop is first
# written as the `while` loop that counts through its items.


class Indexed(StandIn):
    """What a `for` loop can go through."""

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
    """A loop's state: the locals that it carries, and the fields that it may set."""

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


class ForLoop(CursorLoop):
    """A `for` loop's cursor is the number of items taken so far."""

    count: Term  # of all the items

    def invariant(self, state: Variables) -> Term:
        return all_of(state.cursor >= 0, state.cursor <= self.count)

    def measure(self, state: Variables) -> list[Term]:
        return [self.count - state.cursor]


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
