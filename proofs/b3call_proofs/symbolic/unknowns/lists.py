"""Lists of any length, and their aggregates: the size, the least item, the items in order.

A definition names each aggregate that it uses. When the code then asks for one of the same
kind, its list must be the same as the definition's, item for item, and it gets the same value.
Each `assume` here is what Python's `len`, `min`, `max` and `sorted` promise.
"""

from collections.abc import Callable
from copy import deepcopy
from itertools import count
from types import FunctionType
from typing import NamedTuple, NoReturn, TypeVar

from b3call_proofs.kernel.for_each import Source, UnboundedList, collect, in_use, with_free_item
from b3call_proofs.kernel.objects import StandIn, require_same
from b3call_proofs.kernel.paths import PathEnds, Unmodelled, choose, once, once_for
from b3call_proofs.kernel.terms import (
    Either,
    Opaque,
    Term,
    all_of,
    function,
    implies,
    not_,
    number,
    truth,
)
from b3call_proofs.kernel.theorem import assume, require

T = TypeVar("T")


class AnyList(UnboundedList):
    def __bool__(self) -> bool:
        return bool(size(self) > 0)

    def keyed(self) -> "BySymbol":
        return BySymbol(self)


def any_list(
    name: str,
    any_item: Callable[[str], Term],
    levels: int = 2,
    key: Callable[[Term], Term] = lambda _: None,
) -> AnyList:
    """It has at least one item. With two `levels`, a loop over it may hold another."""
    item, position = any_item(f"one of {name}"), number(f"the position of one of {name}")
    assume(position >= 0)
    made = AnyList(Source(name, Opaque(name), position, key(item)), [item])
    if levels > 1:
        made.inner = any_list(f"{name}, again", any_item, levels - 1)
    return made


def select(
    many: Term,
    value: Callable[[Term], Term] = lambda item: item,
    where: Callable[[Term], Term] | None = None,
) -> Term:
    """`[value(item) for item in many if where(item)]`"""

    def comprehension(items: Term) -> Term:
        return [value(item) for item in items if where is None or where(item)]

    return collect(comprehension, many, filtered=where is not None)


def zipped(*lists: Term) -> AnyList:
    """`zip`, of lists that were made from one source with no filter."""
    if not all(isinstance(each, UnboundedList) and not each.filtered for each in lists):
        raise Unmodelled("positions in a filtered list depend on its other items")
    for each in lists[1:]:
        require_same("zipped lists come from one source", each.source, lists[0].source)
    return AnyList(lists[0].source, [tuple(each.items[0] for each in lists)])


def positions(many: UnboundedList) -> AnyList:
    return AnyList(many.source, [many.source.position])


def aggregate(
    kind: str, many: UnboundedList, name: str | None, make: Callable[[UnboundedList], T]
) -> T:
    """The definitions give a name. The code does not, and gets theirs in the order they came."""
    many = with_free_item(many)
    named: dict[str, tuple[UnboundedList, T]] = once((kind, many.source.name), dict)
    if name is None and named:
        asked = next(once((kind, many.source.name, "asked"), count))
        name = list(named)[min(asked, len(named) - 1)]
    if name is None:
        return make(many)
    if name not in named:
        named[name] = deepcopy(many), make(many)
    require_same("the code aggregates the same list as the definitions", many, named[name][0])
    return named[name][1]


def size(many: UnboundedList, name: str | None = None) -> Term:
    def make(many: UnboundedList) -> Term:
        length = number(name or "a length")
        assume(length >= len(many.items))
        return length

    return aggregate("size", select(many, lambda _: None), name, make)


class Extreme(NamedTuple):
    """The least or the greatest of a list, unless it is empty."""

    empty: Term
    value: Term
    items: tuple[Term, ...]

    def or_else(self, default: Term) -> Term:
        return Either((self.empty, default), otherwise=self.value)

    def is_one_of_them(self, fact: Callable[[Term], Term]) -> None:
        """What holds of every item holds of it. The fact must not mention the unknown item."""
        require("every item is as the proof says", all_of(*map(fact, self.items)))
        assume(implies(not_(self.empty), fact(self.value)))


def extreme(kind: str, many: UnboundedList, name: str | None = None) -> Extreme:
    def make(many: UnboundedList) -> Extreme:
        found = Extreme(truth(f"there is no {name or kind}"), number(name or kind), (*many.items,))
        for item in many.items:
            assume(not_(found.empty), found.value <= item if kind == "min" else found.value >= item)
        return found

    return aggregate(kind, many, name, make)


def best_item(
    kind: str,
    name: str,
    many: UnboundedList,
    any_item: Callable[[str], Term],
    where: Callable[[Term], Term],
    key: Callable[[Term], Term],
) -> Term:
    """`min` or `max` by a key, of the items that pass: the first that is best, or else None."""

    def make(keyed: UnboundedList) -> Term:
        empty, best, position = truth(f"there is no {name}"), any_item(name), number("its position")
        assume(implies(not_(empty), where(best)))
        for _, rival in keyed.items:
            margin = rival - key(best) if kind == "min" else key(best) - rival
            assume(
                not_(empty), margin >= 0, implies(margin == 0, position <= keyed.source.position)
            )
        return Either((empty, None), otherwise=best)

    return aggregate(f"{kind} by key", select(many, lambda it: (it, key(it)), where), name, make)


class SortedValues(Opaque):
    """A sorted list, of numbers or of pairs of them."""

    def __init__(self, name: str, of_pairs: bool = False) -> None:
        super().__init__(name)
        self.of_pairs = of_pairs

    def up_to(self, value: Term) -> Term:
        """How many of its items are no more than this."""
        parts = value if self.of_pairs else (value,)
        if type(parts) is not tuple or len(parts) != 1 + self.of_pairs:
            raise Unmodelled(f"the code looks in {self!r} for something of another kind")
        counter = once_for(self, "counter", lambda: function(repr(self), len(parts)))
        assume(counter(*parts) >= 0)
        return counter(*parts)


def sorted_values(
    many: UnboundedList, name: str | None = None, distinct: bool = False, pairs: bool = False
) -> SortedValues:
    def make(many: UnboundedList) -> SortedValues:
        in_order = SortedValues(name, pairs) if name else undefined(many)
        assume(*(in_order.up_to(item) >= 1 for item in many.items))
        return in_order

    return aggregate("distinct and sorted" if distinct else "sorted", many, name, make)


class Scan(NamedTuple):
    """How the definitions pass a value along a list, and what the unknown item gets."""

    step: Callable[[Term, Term], Term]
    any_value: Callable[[], Term]
    got: Term


def carry(kind: str, many: UnboundedList, name: str, carrying: Scan) -> AnyList:
    """What each item gets, if one end gets None and each item passes on `step(its own, itself)`."""
    return AnyList(many.source, [aggregate(kind, many, name, lambda _: carrying).got])


def carry_as_defined(kind: str, many: Term, step: Callable[[Term, Term], Term]) -> Term:
    """The code's step must pass on what the definition's does, whatever it gets."""
    require("a value is carried by a function", type(step) is FunctionType)
    if type(many) is list and not many:
        return []
    defined: Scan = aggregate(kind, many, None, undefined)
    if choose(f"{kind}, one step", True, False):
        got = defined.any_value()
        ours = select(many, lambda item: defined.step(got, item))
        theirs = select(many, lambda item: step(got, item))
        require_same("the code passes on what the definitions do", theirs, ours)
        raise PathEnds
    return AnyList(many.source, [defined.got] * len(many.items), many.filtered)


def undefined(many: UnboundedList) -> NoReturn:
    raise Unmodelled(f"the code goes through {many.source.name} in a way that no definition does")


THE_SYMBOL = Opaque("the request's symbol")


class BySymbol(StandIn):
    """A dict with a value for each listed maturity, in date order. No two share a symbol."""

    interface = ("get", "values")

    def __init__(self, pairs: UnboundedList) -> None:
        if pairs.filtered or pairs.source.key is None or pairs.source.key is not pairs.items[0][0]:
            raise Unmodelled("a dict of any size must have every maturity, under its own symbol")
        self.all = AnyList(pairs.source, [pairs.items[0][1]])

    def values(self) -> Term:
        return self.all

    def get(self, symbol: Term) -> Term:
        """The request may name any maturity, so from here on the unknown one is that one."""

        def single_out() -> None:
            in_use().append(with_free_item(self.all).source.name)

        if symbol is not THE_SYMBOL:
            raise Unmodelled("the code looks up a symbol that the request does not name")
        once("the request's maturity", single_out)
        return self.all.items[0] if is_listed() else None


def is_listed() -> Term:
    return once("is listed", lambda: truth("the request's symbol is listed"))
