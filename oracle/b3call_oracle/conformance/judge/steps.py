"""The other engine's steps in the words of a claim, and the verdict that the claims give."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from b3call import RuleSet
from b3call.claims import Claim, Order, Standing, Step, readings
from b3call.rulesets.citations import cite
from b3call.spec.orders import Resting, Side
from b3call_oracle.conformance.departures import Departure, blame, gravest, reading, undecided
from b3call_oracle.conformance.judge.book import FollowedBook


def as_order(order: Resting) -> Order:
    return Order(order.side, order.price, order.quantity, order.id)


@dataclass(frozen=True)
class BookStanding(Standing):
    """It answers from the book as that is now, and never looks through the orders."""

    book: FollowedBook
    participating: bool | None = None  # what `participates` gives under another reading

    def demand(self, price: int) -> int:
        return self.book.demand(price)

    def supply(self, price: int) -> int:
        return self.book.supply(price)

    def total(self, side: Side) -> int:
        return self.book.total(side)

    def resting(self, order: Order | None) -> Any:
        found = self._find(order)
        return found and as_order(found)

    def ahead(self, order: Order | None) -> int:
        if not (it := self._find(order)):
            return 0
        with_its_queue = self.book.at_or_better(it.side, it.price)
        return with_its_queue - it.quantity - self.book.queues[it.side][it.price].behind(it)

    def participates(self, order: Order | None) -> bool:
        return super().participates(order) if self.participating is None else self.participating

    def _find(self, order: Order | None) -> Resting | None:
        return self.book.orders.get(str(order._identity)) if order else None


@dataclass(frozen=True)
class TradingStep(Step):
    """A trade may name only one of its orders, so each order's share is given apart."""

    fills: Mapping[str, int] = field(default_factory=dict)

    def traded_by(self, order: Order | None) -> int:
        return self.fills.get(str(order._identity), 0) if order else 0

    @cached_property
    def traded(self) -> int:
        return super().traded


def closing_step(rules: RuleSet, book: FollowedBook, price: Any, quantity: int) -> TradingStep:
    """The call closes on these figures."""
    before = BookStanding(rules, "call", 0, 0, None, price, quantity, 0, (), book)
    after = BookStanding(rules, "closed", 0, None, None, None, 0, 0, (), book)
    return TradingStep("deadline", 0, rules, 0, book.reference, 0, before, after)


class Alternative(NamedTuple):
    """The same step, as its words would be under other readings."""

    readings: Collection[str]
    step: Any  # None if they would make it no step, so that no claim applies
    seen: bool = True  # False if the log cannot show whether the engine has those readings


def judge_step(
    claims: Sequence[Claim],
    step: Any,
    why: str,
    alternatives: Iterable[Alternative] = (),
    *,
    of: Sequence[Any] = (),
    topic: str = "",
) -> Departure | None:
    """None if the claims hold. A clause is blamed only if it is false under every alternative.

    `of` is the prices or orders to try in a claim that speaks of any. `topic` is the one to blame,
    where a claim cites several.
    """

    def departures(it: Any) -> list[Departure]:
        false = [claim for claim in claims if it and _is_false(claim, it, of)]
        return [_blame(claim, step.rules, topic, why) for claim in false]

    if not (worst := gravest(departures(step))):
        return None
    excuses: dict[frozenset[str], bool] = {}  # readings that account for it, and if they are seen
    for other in (Alternative((), step), *alternatives):
        found = departures(other.step)
        if all(each.kind == "reading" for each in found):
            names = frozenset(other.readings).union(str(each.source) for each in found)
            excuses.setdefault(names, other.seen)
    if frozenset() in excuses:
        return None
    least = [names for names in excuses if not any(other < names for other in excuses)]
    unless = ["+".join(sorted(names)) for names in least]
    if seen := [names for names in least if excuses[names]]:
        return reading(min(seen[0]), why)._replace(unless=tuple(unless))
    return undecided(worst, *unless)


def _is_false(claim: Claim, step: Any, values: Sequence[Any]) -> bool:
    if claim.for_any:
        return any(claim(step, value) is False for value in values)
    return claim(step) is False


def _blame(claim: Claim, rules: RuleSet, topic: str, why: str) -> Departure:
    topic = topic if topic in claim.topics else claim.topics[0]
    if claim.function.__module__ == readings.__name__:
        return reading(str(cite(rules, topic).reading), why)
    return blame(rules, topic, why)
