"""The record of one auction: its requests, B3's figures after each, its extensions and its end."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from msgspec import Struct

from b3call.api.instruments import MONTH_LETTERS
from b3call.inputs.units import DAY, QUANTITY_LIMIT, format_time
from b3call.spec.lifecycle import Condition
from b3call.spec.orders import NO_PRICE, Indication, Side
from b3call.spec.orders import Request as RequestType
from b3call.spec.rules import SECOND
from b3call_formats.captures.umdf import PRICE_DECIMALS, Definition, Order, Trade
from b3call_oracle.capture.books import Change

Figures = Indication  # with its price as the feed gives it, and not in ticks

SAME_MOMENT = 100  # ms; figures this soon after a request are taken to answer it
AT_THE_START = SECOND  # a purge before the call may show this long after it opens
_FUTURE = re.compile(f"([A-Z0-9]{{1,12}})([{MONTH_LETTERS}])([0-9][0-9])")


class Request(Struct, gc=False):
    time: int
    type: RequestType
    id: str
    side: Side
    price: int  # in ticks
    quantity: int
    is_mass_delete: bool = False
    figures: Figures | None = None  # B3 gives them only after an event's last request
    changed: Condition | None = None  # the first that it changed, which the replay finds


class Extension(NamedTuple):
    announced: int
    ends: int | None  # a random end is not announced
    requests_before: int


class Auction:
    def __init__(self, definition: Definition, opened: int, ends: int | None) -> None:
        self.symbol, self.tick = definition.symbol, definition.tick
        self.opened, self.ends = opened, ends
        self.date = datetime.date(1970, 1, 1) + datetime.timedelta(opened // DAY)
        self.product = _product(self.symbol, self.date)
        self.is_flagged_closing = False  # by its trading state
        self.is_joined_late = False
        self.is_interrupted = False  # by a break in the feed, which may hide its phases
        self.has_had_a_price = False
        self.reference: tuple[int, str] | None = None  # with where it is from
        self.requests: list[Request] = []
        self.carried = 0  # so many of the first requests stand for the book that it opened with
        self.last_entry = 0  # when that book last took an order
        self.last_snapshot = 0  # when a snapshot last gave that book any order
        self.is_purge_in_doubt = False  # that book may be newer than the purge before the call
        self.extensions: list[Extension] = []
        self.closed: int | None = None
        self.trades: list[Trade] = []
        self.fills: dict[Side, Counter[str]] = {"buy": Counter(), "sell": Counter()}
        self.removed: dict[str, bool] = {}  # after the close, and whether by a mass delete
        self.is_watched_after = True  # for long enough to see a purge
        self.stopped: str | None = None  # why its orders were followed no further
        self.is_over = False  # its trading state says so
        self._figures = NO_PRICE
        self._now = opened
        self._names: dict[int, str] = {}  # an order keeps its first id, though B3 may change it
        self._unfilled = {"buy": 0, "sell": 0}  # traded, but not yet taken from any order
        self._trading_resumed = False

    def clock(self, time: int) -> str:
        """Counted from the midnight before it opened."""
        return format_time(time - self.opened // DAY * DAY)

    def decimal(self, price: int) -> Decimal:
        """With the tick's decimals, unless it needs more."""
        tick, places = self.tick, PRICE_DECIMALS
        while places and price % 10 == tick % 10 == 0:
            price, tick, places = price // 10, tick // 10, places - 1
        return Decimal(f"{price}E-{places}")

    def traded(self) -> int:
        return sum(trade.quantity for trade in self.trades)

    def may_cross(self) -> bool:
        bids = [each.price for each in self.requests if each.side == "buy"]
        offers = [each.price for each in self.requests if each.side == "sell"]
        return bool(bids and offers) and max(bids) >= min(offers)

    def carry(self, orders: Iterable[Order], figures: Figures) -> None:
        for order in sorted(orders, key=lambda order: order.rank):
            self._request((None, order), is_mass_delete=False)
        self.carried = len(self.requests)
        if figures.price is not None:
            self.take(self.opened, [], [], figures)

    def announce(self, time: int, ends: int | None) -> None:
        latest = self.extensions[-1].ends if self.extensions else self.ends
        if ends != latest and not self.is_interrupted:
            self.extensions.append(Extension(time, ends, len(self.requests)))

    def end(self, time: int) -> None:
        if self.closed and not self.trades and time > self.closed + SECOND:
            self._doubt_the_close()
        self.is_over = True
        self.closed = self.closed or max(time, self._now)

    def stop(self, time: int, why: str) -> None:
        """Once it has uncrossed, only a purge can still be missed."""
        all_traded = self.traded() >= self._figures.quantity or (self.trades and self.is_over)
        if self.closed and all_traded and not any(self._unfilled.values()):
            self.is_watched_after = False
        elif not self.stopped:
            self.stopped = f"from {self.clock(time)}, {why}"

    def take(
        self,
        time: int,
        changes: list[Change],
        trades: list[Trade],
        figures: Figures,
        is_mass_delete: bool = False,
    ) -> None:
        """What one event of the exchange did to its instrument."""
        self.has_had_a_price |= figures.price is not None
        self._now = max(self._now, time)
        if self.stopped or self._trading_resumed:
            return
        if trades and self._uncrosses(changes, trades):
            self.closed = self.closed or self._now
            self.trades += trades
            for side in self._unfilled:
                self._unfilled[side] += sum(trade.quantity for trade in trades)
        elif is_mass_delete and self._now >= self.opened + AT_THE_START:
            self.closed = self.closed or self._now  # the purge may come ahead of the state
        if self.closed:
            self._after_the_close(changes, is_mass_delete)
        elif changes:
            for change in changes:
                self._request(change, is_mass_delete)
            self._publish(figures)
        elif figures != self._figures:
            self._figures_alone(figures)

    def _uncrosses(self, changes: list[Change], trades: list[Trade]) -> bool:
        """A trade that was made elsewhere, such as the leg of a spread, moves no order."""
        if self.is_over and self.traded() >= self._figures.quantity:
            return False
        return bool(changes) or trades[0].price == self._figures.price

    def _request(self, change: Change, is_mass_delete: bool) -> None:
        old, new = change
        order = new or old
        assert order
        if doubt := self._doubt(order):
            self.stop(self._now, doubt)
        if self.stopped:
            return
        name = self._names.pop(old.id) if old else str(order.id)
        if new:
            self._names[new.id] = name
        type: RequestType = "amend" if old and new else "new" if new else "cancel"
        terms = order.side, (order.price or 0) // self.tick, order.quantity
        self.requests.append(Request(self._now, type, name, *terms, is_mass_delete))

    def _doubt(self, order: Order) -> str | None:
        if order.price is None:
            return "an order has no price"
        if order.is_implied:
            return "an order is implied from another book"
        if self.tick <= 0 or order.price % self.tick:
            return "an order's price is off the tick of the instrument's definition"
        return None if 0 < order.quantity < QUANTITY_LIMIT else "an order has no usable quantity"

    def _publish(self, figures: Figures) -> None:
        if not self.stopped:
            self._figures = self.requests[-1].figures = figures

    def _figures_alone(self, figures: Figures) -> None:
        if self.requests and (
            len(self.requests) == self.carried or self._now < self.requests[-1].time + SAME_MOMENT
        ):
            self._publish(figures)
        elif figures.price is not None:
            self.stop(self._now, "B3's figures change with no order, a sign of hidden quantity")

    def _after_the_close(self, changes: list[Change], is_mass_delete: bool) -> None:
        """The feed names no order in a trade, so a fill is what leaves the book with it."""
        for old, new in changes:
            if not old or (new and (new.price != old.price or new.quantity >= old.quantity)):
                self._trading_resumed = True
            elif name := self._names.get(old.id):
                gone = old.quantity - (new.quantity if new else 0)
                if fill := min(gone, self._unfilled[old.side]):
                    self.fills[old.side][name] += fill
                    self._unfilled[old.side] -= fill
                if not new and fill < gone:
                    self.removed[name] = is_mass_delete
        if self._trading_resumed and not self.is_over:
            self._doubt_the_close()

    def _doubt_the_close(self) -> None:
        since = self.clock(self.closed or self._now)
        self.stopped = self.stopped or f"from {since}, it goes on after a trade or a mass delete"
        self.closed = None


def _product(symbol: str, date: datetime.date) -> str | None:
    """None unless it reads as a future that has not expired."""
    if not (future := _FUTURE.fullmatch(symbol)):
        return None
    month = 2000 + int(future[3]), MONTH_LETTERS.index(future[2]) + 1
    return future[1] if month >= (date.year, date.month) else None
