"""Finds the prices that B3's text leaves open.

The text asks only for the largest quantity. Every price trades it from the highest limit of a
sell that trades to the lowest limit of a buy that trades. Of those, a price clears (R1) if no
order with a better limit is left unfilled.
"""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from b3call.api.events import Accepted, Event, Purged, Result, Trade
from b3call.api.one_book import Fixing, Order
from b3call.inputs.units import Price


class Range(NamedTuple):
    low: Decimal
    high: Decimal

    def __str__(self) -> str:
        return f"{self.low:f} to {self.high:f}" if self.low < self.high else f"only {self.low:f}"


class OpenPrices:
    """Follows the limits of one session's orders.

    For each open price, `found` has its range, and `clearing` the part of that which clears.
    """

    def __init__(self) -> None:
        self.found: dict[str, Range] = {}
        self.clearing: dict[str, Range] = {}
        self._limits: dict[str, dict[str, Price]] = defaultdict(dict)
        self._last_trade: Trade | None = None  # it pairs the worst limits that trade

    def note(self, event: Event, limit: Price | None) -> None:
        """`limit` is the price, if any, of the request that the event answers."""
        if isinstance(event, Accepted):
            if event.request == "cancel":
                del self._limits[event.symbol][event.id]
            elif limit is not None:
                self._limits[event.symbol][event.id] = limit
        elif isinstance(event, Purged):
            self._limits[event.symbol].pop(event.id, None)
        elif isinstance(event, Trade):
            self._last_trade = event
        elif isinstance(event, Result):
            limits = self._limits.pop(event.symbol, {})
            last, self._last_trade = self._last_trade, None
            if last and (found := _range(limits[last.sell], limits[last.buy], last.price)):
                self.found[event.symbol] = found
                low = found.low if event.best_bid is None else max(found.low, event.best_bid)
                high = found.high if event.best_ask is None else min(found.high, event.best_ask)
                self.clearing[event.symbol] = Range(low, high)

    def has_a_tie(self) -> bool:
        """Whether the tie-break had more than one price to choose from, in any maturity."""
        return any(low < high for low, high in self.clearing.values())


def open_in_book(orders: Iterable[Order], fixing: Fixing) -> Range | None:
    if fixing.price is None:
        return None
    filled = [order for order in orders if order.id in fixing.fills]
    low = max(Decimal(order.price) for order in filled if order.side == "sell")
    high = min(Decimal(order.price) for order in filled if order.side == "buy")
    return _range(low, high, fixing.price)


def _range(low: Price, high: Price, price: Decimal) -> Range | None:
    decimals = len(f"{price:f}".partition(".")[2])
    ends = Range(*(Decimal(f"{Decimal(end):z.{decimals}f}") for end in (low, high)))
    return ends if ends.low < ends.high else None
