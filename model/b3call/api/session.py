"""The public way to run a closing call. It checks and converts input; the engine does the rest."""

import datetime
import os
from collections.abc import Iterable
from decimal import Decimal

from msgspec import Struct

from b3call.api.event_writer import EventWriter
from b3call.api.events import Event
from b3call.api.instruments import Instrument, in_blocks, resolve
from b3call.api.one_book import Order
from b3call.api.request_time import RequestTime
from b3call.api.settling import Curve
from b3call.inputs.errors import InputError, quote
from b3call.inputs.units import (
    DAY,
    NAME_LIMIT,
    Grid,
    Price,
    Time,
    check_integer,
    check_name,
    check_side,
    format_time,
    parse_date,
    parse_time,
)
from b3call.rulesets.choices import Choices, with_choices
from b3call.rulesets.loading import load_rules
from b3call.rulesets.rule_set import RuleSet
from b3call.spec.admission import judge_amend, judge_cancel
from b3call.spec.call import Call
from b3call.spec.engine import Engine, earliest_close, latest_close
from b3call.spec.lifecycle import Stage
from b3call.spec.orders import Resting, Side

_ANY_GRID = Grid("1")  # an unlisted symbol's price must still be a number


class Block(Struct, frozen=True):
    """Maturities called together, with the times between which they can open and close."""

    number: int
    symbols: tuple[str, ...]
    earliest_start: str
    latest_start: str
    earliest_end: str
    latest_end: str


class State(Struct, frozen=True):
    """A maturity as it stands. After the close the three figures are those of the fixing."""

    phase: Stage
    block: int
    ends: str | None
    price: Decimal | None
    quantity: int
    imbalance: int
    orders: tuple[Order, ...]  # oldest time priority first


class RestingOrder(Struct, frozen=True):
    """An order as it stands, with what its owner may still do."""

    id: str
    side: Side
    price: Decimal
    quantity: int
    fill: int  # what it would trade if the call ended now
    locked: bool  # an amendment that makes it worse would be rejected
    cancellable: bool


class Session:
    """One product's closing call on one day.

    Each request moves the clock to its time, and returns the events since the last call.
    Malformed input raises InputError and leaves the session as it was.
    With `settle`, `finish` also gives each maturity's settlement price.
    """

    def __init__(
        self,
        rules: str | os.PathLike[str] | RuleSet,
        *,
        date: str | datetime.date,
        start: Time,
        instruments: Iterable[Instrument | str],
        seed: int = 0,
        choices: Choices | None = None,
        settle: bool = False,
    ) -> None:
        rules = rules if isinstance(rules, RuleSet) else load_rules(rules)
        rules = with_choices(rules, choices)
        date, opening = parse_date(date), parse_time(start, "start")
        maturities = resolve(instruments, rules, date, seed)
        blocks = in_blocks(maturities, rules, date.day)
        if latest_close(rules, opening, len(blocks)) >= DAY:
            raise InputError(f"start: from {format_time(opening)} the call could run past midnight")
        self.rules = rules
        self.blocks = tuple(
            Block(
                number,
                tuple(maturity.symbol for maturity in block),
                *(
                    format_time(close(rules, opening, closed))
                    for closed in (number - 1, number)
                    for close in (earliest_close, latest_close)
                ),
            )
            for number, block in enumerate(blocks, 1)
        )
        self._grids = {maturity.symbol: maturity.grid for maturity in maturities}
        # Moving the time is a request's last check, since it is its first change.
        self._time = RequestTime()
        curve = Curve(rules, date, maturities) if settle else None
        self._writer = EventWriter(rules, self._grids, self._time, curve)
        self._engine = Engine(rules, opening, maturities, date.day, self._writer)

    def new(
        self, time: Time, symbol: str, id: str, side: Side, price: Price, quantity: int
    ) -> list[Event]:
        """Enter a limit order."""
        ticks = self._grid(symbol, id).ticks(price)
        check_side(side)
        quantity = check_integer(quantity, "quantity")
        self._engine.new(self._time.move_to(time), symbol, id, side, ticks, quantity)
        return self._writer.take()

    def amend(
        self,
        time: Time,
        symbol: str,
        id: str,
        *,
        price: Price | None = None,
        quantity: int | None = None,
    ) -> list[Event]:
        """Change an order's price, its quantity or both."""
        grid = self._grid(symbol, id)
        ticks = None if price is None else grid.ticks(price)
        if quantity is not None:
            quantity = check_integer(quantity, "quantity")
        self._engine.amend(self._time.move_to(time), symbol, id, ticks, quantity)
        return self._writer.take()

    def cancel(self, time: Time, symbol: str, id: str) -> list[Event]:
        """Withdraw an order."""
        self._grid(symbol, id)
        self._engine.cancel(self._time.move_to(time), symbol, id)
        return self._writer.take()

    def advance(self, time: Time) -> list[Event]:
        """Only move the clock."""
        self._engine.advance(self._time.move_to(time))
        return self._writer.take()

    def finish(self) -> list[Event]:
        """Run to the last close. After it, only `state` and `book` may be called."""
        self._time.stop()
        self._engine.finish()
        return self._writer.take()

    def state(self, symbol: str) -> State:
        """A snapshot of one maturity. It copies the resting orders."""
        call, grid = self._listed(symbol)
        ends = call.announced_end()
        return State(
            call.phase,
            call.block,
            None if ends is None else format_time(ends),
            grid.optional_price(call.theoretical.price),
            call.theoretical.quantity,
            call.theoretical.imbalance,
            tuple(Order(o.side, grid.price(o.price), o.quantity, o.id) for o in call.resting()),
        )

    def book(self, symbol: str) -> tuple[RestingOrder, ...]:
        """One maturity's orders: the buys and then the sells, each by price and then time."""
        call, grid = self._listed(symbol)
        orders = sorted(call.resting(), key=_best_first)
        return tuple(_as_it_stands(order, call, grid, self._time.now) for order in orders)

    def _listed(self, symbol: str) -> tuple[Call, Grid]:
        check_name(symbol, "symbol")
        if symbol not in self._grids:
            raise InputError(f"symbol: {quote(symbol)} is not listed")
        return self._engine.calls[symbol], self._grids[symbol]

    def _grid(self, symbol: str, id: str) -> Grid:
        is_usual = type(id) is str and type(symbol) is str and 0 < len(id) <= NAME_LIMIT
        if is_usual and symbol in self._grids:
            return self._grids[symbol]
        check_name(id, "id")
        check_name(symbol, "symbol")
        return self._grids.get(symbol, _ANY_GRID)


def _best_first(order: Resting) -> tuple[Side, int]:
    return order.side, -order.price if order.side == "buy" else order.price


def _as_it_stands(order: Resting, call: Call, grid: Grid, now: int) -> RestingOrder:
    """The rules that judge requests are asked, so this cannot differ from what they would say."""
    worse = order.price - 1 if order.side == "buy" else order.price + 1
    return RestingOrder(
        order.id,
        order.side,
        grid.price(order.price),
        order.quantity,
        fill=0 if call.phase == "closed" else call.book.fill(order, call.theoretical),
        locked=judge_amend(call, now, order.id, worse, None) is not None,
        cancellable=judge_cancel(call, now, order.id) is None,
    )
