"""A `for` loop or a comprehension over a list of any length, run on one item standing for all."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Self

from b3call_proofs.kernel.objects import StandIn, changeable, unchanged
from b3call_proofs.kernel.paths import Unmodelled, once
from b3call_proofs.kernel.terms import Term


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


class UnboundedList(StandIn):
    """A list of any length, seen through the one unknown item of the source it was made from.

    `items` holds what that item has become, or nothing if a filter dropped it. What is shown of it
    holds of every item, because `each` and `collect` let no iteration depend on another.
    """

    inner: Self | None = None  # the same list through another item, for a loop within a loop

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


def with_free_item(many: UnboundedList) -> Term:
    while many.source.name in in_use():
        if many.inner is None:
            raise Unmodelled(f"the code goes through {many.source.name} while it holds one of them")
        many = many.inner
    return many


@contextmanager
def _one_iteration(
    many: UnboundedList, roots: list[Term], own: Callable[[], Term]
) -> Iterator[None]:
    """Nothing that the roots lead to may change, nor become part of the item's `own` state."""
    everything = changeable(roots, skip=(Log,))
    borrowed = everything.keys() - changeable(many.items, skip=(Log,)).keys()
    shared = borrowed | changeable(roots, skip=(Log, UnboundedList)).keys()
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
    if not isinstance(items, UnboundedList):
        yield from items
        return
    if in_use():
        raise Unmodelled(f"a loop over {items.source.name} runs while the code holds another item")
    roots = list(roots)
    logs = [(log, len(log)) for log in _logs([*roots, items])]
    with _one_iteration(items, roots, lambda: items.items):
        yield from items.items
    for log, length in logs:
        log[length:] = [UnboundedList(items.source, log[length:])]


def collect(comprehension: Callable[[Term], Term], items: Term, filtered: bool = False) -> Term:
    """Runs a comprehension, which may change nothing at all."""
    if not isinstance(items, UnboundedList):
        return comprehension(items)
    items = with_free_item(items)
    made: list[Term] = []
    roots = [comprehension, *items.items]
    with _one_iteration(items, roots + _logs(roots), lambda: made):
        made += comprehension(items.items)
    return type(items)(items.source, made, filtered or items.filtered)
