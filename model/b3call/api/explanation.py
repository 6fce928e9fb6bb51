"""Why a book fixed at its price, in words, with B3's rule kept apart from our readings."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from b3call.api.one_book import Fixing, Order, fix
from b3call.inputs.units import QUANTITY_LIMIT, Price
from b3call.rulesets.choices import DEFAULTS, WORDS
from b3call.spec.orders import Side


class FixedBook(NamedTuple):
    orders: list[Order]  # in time priority, each with an id and its price written to the tick
    tick: str
    fixing: Fixing


def explain(book: FixedBook, reference: Price | None, tie_break: str) -> Iterator[str]:
    fixing = book.fixing
    if fixing.price is None:
        yield "No price: no bid reaches an offer, so nothing trades."
        return
    yield f"Price {fixing.price:f}, quantity {fixing.quantity}, imbalance {fixing.imbalance}."
    yield f"B3's rule: no price trades more than {fixing.quantity}, and this one trades that much."
    if fixing.low == fixing.high:
        yield "Reading R1: it is the only such price that fills every better-priced order."
    else:
        yield _tie_broken(book, reference, tie_break)


def other_prices(book: FixedBook, reference: Price | None, tie_break: str) -> dict[str, Decimal]:
    """Each other tie-break that would give another price, with that price."""
    if book.fixing.low == book.fixing.high:
        return {}
    others = [other for other in WORDS["tie_break"] if other != tie_break]
    prices = {other: _price_under(book, other, reference) for other in others}
    return {
        other: price
        for other, price in prices.items()
        if price is not None and price != book.fixing.price
    }


def _tie_broken(book: FixedBook, reference: Price | None, tie_break: str) -> str:
    low, high = book.fixing.low, book.fixing.high
    chosen = "" if tie_break == DEFAULTS["tie_break"] else f", with tie_break={tie_break}"
    steps = [f"{low:f} to {high:f} all do, and fill every better-priced order"]
    if tie_break == "least_imbalance":
        # The prices that it keeps end at those nearest to the two ends of the clearing prices.
        low, high = (_price_under(book, tie_break, end) for end in (low, high))
        if low == high:
            return f"Reading R1{chosen}: {steps[0]}; of those, this one has the least imbalance."
        steps.append(f"{low:f} to {high:f} have the least imbalance")
    if reference is None:
        readings, last = "Readings R1, R2", "with no reference, this is the middle"
    else:
        readings, last = "Reading R1", f"this is the nearest to the reference, {reference}"
    return f"{readings}{chosen}: {'; '.join(steps)}; {last}."


def _price_under(book: FixedBook, tie_break: str, reference: Price | None) -> Decimal | None:
    """The price depends only on the total of each level, and levels are few."""
    totals: Counter[tuple[Side, Price]] = Counter()
    for order in book.orders:
        totals[order.side, order.price] += order.quantity
    levels = [(side, price, total) for (side, price), total in totals.items()]
    if max(totals.values(), default=0) >= QUANTITY_LIMIT:  # too much for one order
        levels = [order[:3] for order in book.orders]
    return fix(levels, tick=book.tick, reference=reference, choices={"tie_break": tie_break}).price
