"""Induction: from one step, or one iteration of a `while` loop, to any number of them."""

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from b3call_proofs.kernel.objects import changeable, fields, require_same
from b3call_proofs.kernel.paths import PathEnds, Unmodelled, choose, once
from b3call_proofs.kernel.terms import Term, all_of, any_of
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


def invariants() -> dict[type, Callable[[Term], Term]]:
    """A proof puts here, by the class of a loop's state, what makes its invariant."""
    return once("invariants", dict)


def invariant_for(kind: type, start: Term) -> Term:
    if kind not in invariants():
        raise Unmodelled(f"the proof has no invariant for a loop on {kind.__name__}")
    return invariants()[kind](start)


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


def falls(before: Sequence[Term], after: Sequence[Term]) -> Term:
    if not before:
        return False
    first = all_of(after[0] >= 0, after[0] < before[0])
    return any_of(first, all_of(after[0] == before[0], falls(before[1:], after[1:])))
