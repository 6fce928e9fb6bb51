"""From the call to the settlement price. Rates are in units of their last decimal.

The formulas with powers are unknown functions here: the proofs show when each is used, and with
what, but not that it is right.
"""

from collections.abc import Callable, Iterator
from typing import Annotated

from b3call.spec.maturity import Days
from b3call.spec.settlement import Close, Limits, Neighbour, Settled, Terms
from b3call_proofs.kernel.objects import fields
from b3call_proofs.kernel.paths import choose, once
from b3call_proofs.kernel.refinement import operation
from b3call_proofs.kernel.terms import (
    Either,
    Term,
    all_of,
    any_of,
    function,
    implies,
    is_none,
    ite,
    not_,
)
from b3call_proofs.kernel.theorem import assume, given
from b3call_proofs.refinement.definitions.any_book import AnyOrders
from b3call_proofs.refinement.definitions.by_id import OrdersById
from b3call_proofs.symbolic.unknowns.lists import (
    Extreme,
    Scan,
    any_list,
    best_item,
    carry,
    extreme,
    select,
    zipped,
)
from b3call_proofs.symbolic.unknowns.values import (
    Int,
    any_number_or_none,
    any_value,
    number_in,
    require_types,
)

AnyDays = Annotated[Term, lambda name: any_value(name, Days)]
AnyTerms = Annotated[Term, lambda _: any_value("", Terms)]


def any_limits(name: str) -> Term:
    return any_value(name, Limits)


def any_closes() -> Term:
    """In date order, so that each has more calendar days to run than the one before."""
    return any_list("the closes", lambda name: any_value(name, Close), levels=1)


def uses(formula: str) -> list[tuple[Term, ...]]:
    """The arguments that the definitions have given a formula on this path."""
    return once(("uses of", formula), list)


def unknown_formula(name: str, *kinds: type) -> Callable[..., Term]:
    def formula(*arguments: Term) -> Term:
        require_types(arguments, *kinds)
        numbers: list[Term] = []
        for each in arguments:
            numbers += fields(each).values() or [each]  # a record gives each of its fields
        uses(name).append(arguments)
        unknown = once(name, lambda: function(name, len(numbers)))
        return unknown(*numbers)

    return formula


BETWEEN = Days, int, Days, int, Days  # a maturity's days, then each neighbour's rate and days
simple_growth = unknown_formula("growth at simple interest", int, Days, int)
simple_rate = unknown_formula("simple_rate", *BETWEEN, int)
compound_rate = unknown_formula("compound_rate", *BETWEEN, int)


def is_given(value: Term) -> Term:
    return not_(is_none(value))


@operation()
def limits_for(terms: AnyTerms, year: Int) -> Term:
    """R23: the limits that began last. Validation has the first begin in year 1."""
    found = best_item(
        "max",
        "limits in force",
        terms.limits,
        any_limits,
        where=lambda limits: limits.from_year <= year,
        key=lambda limits: limits.from_year,
    )
    given(is_given(found))
    return found


@operation()
def best_valid(
    terms: AnyTerms,
    limits: Annotated[Term, any_limits],
    left: Annotated[Term, lambda name: OrdersById(AnyOrders(name)).values()],
    now: Int,
) -> tuple[Term, Term]:
    bid, ask = valid_extremes(terms, limits, left, now)
    return bid.or_else(None), ask.or_else(None)


def valid_extremes(terms: Term, limits: Term, left: Term, now: Term) -> tuple[Extreme, Extreme]:
    """R19."""

    def prices(side: str) -> Term:
        def is_valid(order: Term) -> Term:
            old_enough = order.since + terms.exposure_ms <= now
            return all_of(order.side == side, old_enough, order.quantity >= limits.quantity)

        return select(left, lambda order: order.price, is_valid)

    return extreme("max", prices("buy"), "bid"), extreme("min", prices("sell"), "ask")


def p1_applies(terms: Term, close: Term) -> Term:
    enough = implies(terms.trades_need_minimum, close.quantity >= close.limits.quantity)
    return all_of(is_given(close.price), enough)


def p2_applies(close: Term) -> Term:
    spread = number_in(close.ask) - number_in(close.bid)
    return all_of(is_given(close.bid), is_given(close.ask), spread <= close.limits.spread)


def bounded(close: Term, rate: Term) -> Term:
    """R21."""
    bid, ask = number_in(close.bid), number_in(close.ask)
    capped = ite(all_of(is_given(close.ask), rate > ask), ask, rate)
    return ite(all_of(is_given(close.bid), rate < bid), bid, capped)


def settle(terms: Term, close: Term, before: Term, after: Term, last_change: Term) -> Settled:
    """The first case that applies: a procedure with its rate, or a gap that leaves it to B3."""
    cases = _cases(terms, close, before, after, last_change)
    name, rate = next(case for applies, *case in cases if applies)
    if rate is None:
        return Settled(rate=None, procedure=None, before_bounds=None, gap=name)
    rate = rate()
    return Settled(rate=bounded(close, rate), procedure=name, before_bounds=rate, gap=None)


def _cases(terms: Term, close: Term, a: Term, p: Term, last_change: Term) -> Iterator[Term]:
    """`a` and `p` are the nearest maturities before and after it that P1 or P2 priced."""
    previous = number_in(close.previous)
    yield p1_applies(terms, close), "P1", lambda: number_in(close.price)
    yield p2_applies(close), "P2", lambda: _mean(close)
    yield is_none(a), "nothing_before", None
    yield all_of(is_none(p), is_none(close.previous)), "no_previous", None
    yield all_of(is_none(p), is_none(last_change)), "no_change", None
    yield is_none(p), "P4", lambda: previous + number_in(last_change)
    between = close.days, a.rate, a.days, p.rate, p.days, terms.percent
    if terms.interpolation == "rates":
        all_lost = (each.rate + 100 * terms.percent <= 0 for each in (a, p))
        yield any_of(*all_lost, close.days.business <= 0), "no_growth", None
        yield True, "P3", lambda: compound_rate(*between)
    all_lost = (simple_growth(each.rate, each.days, terms.percent) <= 0 for each in (a, p))
    yield all_of(is_none(close.previous), any_of(*all_lost)), "no_growth", None
    yield is_none(close.previous), "P3", lambda: simple_rate(*between)
    yield any_of(is_none(a.previous), is_none(p.previous)), "no_change", None
    changes = close.days, change_of(a), a.days, change_of(p), p.days
    yield True, "P3", lambda: previous + change_between(*changes)


def _mean(close: Term) -> Term:
    return (number_in(close.bid) + number_in(close.ask) + 1) // 2


def change_of(neighbour: Term) -> Term:
    return neighbour.rate - neighbour.previous


@operation()
def change_between(
    days: AnyDays, first: Int, first_days: AnyDays, last: Int, last_days: AnyDays
) -> Term:
    """Equation 1.3, to the nearest unit, a half going up."""
    elapsed, span = days.calendar - first_days.calendar, last_days.calendar - first_days.calendar
    given(span > 0)
    return first + (2 * (last - first) * elapsed + span) // (2 * span)


def _any_neighbour(name: str = "a neighbour") -> Term:
    return any_value(name, Neighbour | None)


def places(terms: Term, closes: Term) -> Term:
    """Each close with its nearest neighbours, and the change of the maturity just before it."""

    def nearer(further: Term, close: Term) -> Term:
        from_the_call = ite(p1_applies(terms, close), number_in(close.price), _mean(close))
        rate = bounded(close, from_the_call)
        itself = Neighbour(rate=rate, previous=close.previous, days=close.days)
        is_priced = any_of(p1_applies(terms, close), p2_applies(close))
        return Either((is_priced, itself), otherwise=further)

    def neighbours(kind: str, name: str, direction: int) -> Term:
        got, (close,) = _any_neighbour(name), closes.items
        for is_there, it in got.cases[:1]:  # it was made from a close on that side
            assume(implies(is_there, direction * (it.days.calendar - close.days.calendar) > 0))
        return carry(kind, closes, name, Scan(nearer, _any_neighbour, got))

    def its_change(last_change: Term, place: Term) -> Term:
        close, before, after = place
        rate = settle(terms, close, before, after, last_change).rate
        return None if rate is None or is_none(close.previous) else rate - close.previous

    placed = zipped(closes, neighbours("forward", "before", -1), neighbours("back", "after", 1))
    got = any_number_or_none("the last change")
    changes = Scan(its_change, lambda: any_number_or_none("a change"), got)
    each = zipped(placed, carry("forward", placed, "changes", changes))
    return select(each, lambda its: (*its[0], its[1]))


def _any_closes_or_none(_: str) -> Term:
    return any_closes() if choose("there are closes", True, False) else []


@operation()
def settle_curve(terms: AnyTerms, closes: Annotated[Term, _any_closes_or_none]) -> Term:
    if type(closes) is list:
        return []
    return select(places(terms, closes), lambda its: settle(terms, *its))
