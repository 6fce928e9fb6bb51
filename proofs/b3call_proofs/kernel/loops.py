"""From one turn, or one item, to any number of them."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, Self, TypeVar

from b3call_proofs.kernel.objects import StandIn, changeable, fields, require_same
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

    def shape(self, like: Term) -> Term:
        """The state as it should be, with what the invariant leaves open taken from `like`."""
        raise NotImplementedError

    def any_turn(self) -> Term:
        """The same, with unknowns for what it leaves open."""
        raise NotImplementedError

    def holds(self, state: Term, /) -> Term:
        raise NotImplementedError

    def measure(self, state: Term, /) -> Sequence[Term]:
        """Whole numbers that fall with each turn, in dictionary order, and stay above -1."""
        raise NotImplementedError

    def turn(self, owner: Term, step: str, arguments: tuple[Term, ...]) -> Term:
        """One turn of `while owner.step(): pass`."""
        return getattr(owner, step)(*arguments)


def induction(loop: Loop, now: Callable[[], Term]) -> Iterator[Term]:
    """The rule for `while` loops. It checks the invariant, and yields the state at any turn.

    The caller puts that state in place, and runs the loop's test and body. If the test fails it
    breaks off, and the code goes on. Otherwise the invariant is checked again, and the path ends.
    """

    def checked(state: Term) -> Term:
        require_same("a loop keeps its shape", state, loop.shape(state))
        require("a loop keeps its invariant", loop.holds(state))
        return state

    checked(now())
    state = loop.any_turn()
    assume(loop.holds(state))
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
        if not loop.turn(owner, step, arguments):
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


class Log(StandIn):
    """A list that the code can add to, and never read."""

    def __init__(self) -> None:
        self.entries: list[Term] = []


class Source(NamedTuple):
    """A list of any length, and the position in it of one unknown item."""

    name: str
    contents: Term
    position: Term
    key: Term = None  # a part of that item which no other item has, if there is one


class Many(StandIn):
    """A list of any length, seen through the one unknown item of the source it was made from.

    `items` holds what that item has become, or nothing if a filter dropped it. What is shown of it
    holds of every item, because `each` and `collect` let no turn depend on another.
    """

    again: Self | None = None  # the same list through another item, for a loop within a loop

    def __init__(self, source: Source, items: list[Term], filtered: bool = False) -> None:
        self.source, self.items, self.filtered = source, items, filtered

    def view(self) -> Term:
        return {"source": self.source, "item": self.items}

    def __getattr__(self, name: str) -> Term:
        if name.startswith("__"):
            raise AttributeError(name)
        raise Unmodelled("a list of any length may only be mapped, filtered, counted or passed on")


def in_use() -> list[str]:
    """The sources whose unknown item the code now holds. It cannot also stand for a second one."""
    return once("sources in use", list)


def free(many: Many) -> Term:
    while many.source.name in in_use():
        if many.again is None:
            raise Unmodelled(f"the code goes through {many.source.name} while it holds one of them")
        many = many.again
    return many


@contextmanager
def unchanged(objects: Iterable[Term], but: Iterable[tuple[object, str]] = ()) -> Iterator[None]:
    """A turn may set only the excepted fields, each given with its owner."""
    excepted = {(id(owner), name) for owner, name in but}
    before = [(each, fields(each)) for each in objects]
    yield
    for each, old in before:
        now = fields(each)
        for name in old.keys() | now.keys():
            is_changed = now.get(name, each) is not old.get(name, each)
            if is_changed and (id(each), name) not in excepted:
                where = f"{type(each).__name__}.{name}"
                raise Unmodelled(f"a loop carries {where} from one item to the next")


@contextmanager
def _one_turn(many: Many, roots: list[Term], own: Callable[[], Term]) -> Iterator[None]:
    """Nothing that the roots lead to may change, nor become part of the item's `own` state."""
    everything = changeable(roots, skip=(Log,))
    borrowed = everything.keys() - changeable(many.items, skip=(Log,)).keys()
    shared = borrowed | changeable(roots, skip=(Log, Many)).keys()
    in_use().append(many.source.name)
    with unchanged(everything[key] for key in shared):
        yield
    in_use().remove(many.source.name)
    if borrowed & changeable(own(), skip=(Log,)).keys():
        raise Unmodelled("a loop gives the same changeable object to every item")


def _logs(roots: list[Term]) -> list[list[Term]]:
    return [each.entries for each in changeable(roots).values() if isinstance(each, Log)]


def each(items: Term, roots: Iterable[Term]) -> Iterator[Term]:
    """Runs a `for` loop, whose body can reach the roots. It may change its item and add to logs."""
    if not isinstance(items, Many):
        yield from items
        return
    if in_use():
        raise Unmodelled(f"a loop over {items.source.name} runs while the code holds another item")
    roots = list(roots)
    logs = [(log, len(log)) for log in _logs([*roots, items])]
    with _one_turn(items, roots, lambda: items.items):
        yield from items.items
    for log, length in logs:
        log[length:] = [Many(items.source, log[length:])]


def collect(comprehension: Callable[[Term], Term], items: Term, filtered: bool = False) -> Term:
    """Runs a comprehension, which may change nothing at all."""
    if not isinstance(items, Many):
        return comprehension(items)
    items = free(items)
    made: list[Term] = []
    roots = [comprehension, *items.items]
    with _one_turn(items, roots + _logs(roots), lambda: made):
        made += comprehension(items.items)
    return type(items)(items.source, made, filtered or items.filtered)
