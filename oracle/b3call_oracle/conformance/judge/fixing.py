"""Judges claimed figures and fills against a book: first by B3's text, then by our readings."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from msgspec.structs import asdict

from b3call import RuleSet
from b3call.inputs.errors import quote
from b3call.inputs.units import Grid, Price
from b3call.spec.book import Book
from b3call.spec.orders import NO_PRICE, Resting, Side, Ticks, at_least_as_good
from b3call.spec.rules import TieBreak
from b3call_formats import wire
from b3call_oracle.conformance.departures import Departure, blame, reading
from b3call_oracle.conformance.judge.hearing import Hearing


class Auction:
    """The orders that the engine has taken, and our figures for them."""

    def __init__(
        self, grid: Grid, reference: Price | None, tie_break: TieBreak, rules: RuleSet | None = None
    ) -> None:
        self.grid, self.tie_break, self.rules = grid, tie_break, rules
        self.exact_reference = None if reference is None else grid.ticks(reference)
        self.reference = grid.reference(reference)
        self.empty()

    def empty(self) -> None:
        self.book, self.ours = Book(), NO_PRICE
        self._amended: dict[tuple[Side, int], set[str]] = defaultdict(set)  # by queue
        # Demand and supply at the price last asked about, since an engine's own seldom moves far.
        self._watched: Ticks = 0
        self._willing = {"buy": 0, "sell": 0}

    def apply(self, id: str, side: Side, terms: tuple[int, int] | None, now: int = 0) -> None:
        """Give an order this price and quantity or, with none, remove it."""
        if order := self.book.orders.get(id):
            self._count(order, -order.quantity)
            self._amended[order.side, order.price].discard(id)
        if order and terms:
            self.book.amend(order, *terms, now)
            self._amended[order.side, order.price].add(id)
        elif order:
            self.book.remove(order)
        elif terms:
            price, quantity = terms
            order = Resting(id=id, side=side, price=price, quantity=quantity)
            self.book.add(order)
        if order and terms:
            self._count(order, order.quantity)

    def _count(self, order: Resting, quantity: int) -> None:
        if admits(order, self._watched):
            self._willing[order.side] += quantity

    def has_amended(self) -> bool:
        return any(self._amended.values())

    def may_be_requeued(self, order: Resting) -> bool:
        """R5 can move an order only if it shares a queue in which some order has been amended."""
        if not self._amended.get((order.side, order.price)):
            return False
        return len(self.book.queues[order.side][order.price].orders) > 1

    def fill_turns_on_r5(self, order: Resting | None) -> bool:
        """Only in the queue that cannot be filled whole does a place decide a fill."""
        if not order or order.price != self.ours.price:
            return False
        surplus = self.ours.imbalance if order.side == "buy" else -self.ours.imbalance
        return surplus > 0 and self.may_be_requeued(order)

    def settle(self) -> None:
        self.ours = self.book.curves.theoretical(self.reference, self.tie_break)

    def fills(self) -> dict[str, int]:
        every = ((id, self.book.fill(order, self.ours)) for id, order in self.book.orders.items())
        return {id: fill for id, fill in every if fill}

    def willing(self, price: Ticks) -> tuple[int, int]:
        """Demand and supply at any price."""
        if price != self._watched:
            self._watched, self._willing = price, self._walk_to(price)
        return self._willing["buy"], self._willing["sell"]

    def _walk_to(self, price: Ticks) -> dict[str, int]:
        curves = self.book.curves
        level = curves.here
        above, below = curves.bids_above, curves.asks_below
        while level.price < level.up.price <= price:
            above, below, level = above - level.up.bids, below + level.asks, level.up
        while level.price > level.down.price >= price:
            above, below, level = above + level.bids, below - level.down.asks, level.down
        return {
            "buy": above + level.bids * (level.price >= price),
            "sell": below + level.asks * (level.price <= price),
        }

    def lawful_prices(self) -> tuple[int, int]:
        """The lowest and highest price that trades the most, in a crossed book."""
        curves = self.book.curves
        low = high = curves.here
        above, below = curves.bids_above, curves.asks_below
        while below >= self.ours.quantity:
            low = low.down
            below -= low.asks
        while above >= self.ours.quantity:
            high = high.up
            above -= high.bids
        return low.price, high.price

    def surplus(self, order: Resting, price: Ticks | None) -> int:
        """What cannot be filled at a price on this order's side, or 0 if the order is not in it."""
        if price is None or not admits(order, price):
            return 0
        return self.willing(price)[order.side == "sell"] - self.ours.quantity

    def rivals(self, prices: Iterable[Ticks]) -> set[str]:
        """The orders that another allocation could fill otherwise, at one of these prices."""
        found: set[str] = set()
        for price in prices:
            totals = dict(zip(("buy", "sell"), self.willing(price), strict=True))
            for id, order in self.book.orders.items():
                if totals[order.side] > self.ours.quantity and admits(order, price):
                    found.add(id)
        return found

    def judge_figures(
        self, price: Decimal | None, quantity: int, imbalance: int | None = None
    ) -> Departure | None:
        ours = self.ours
        if quantity != ours.quantity:
            return self.breach(f"the most that can trade is {ours.quantity}, not {quantity}")
        if ours.price is None:
            why = "nothing trades, so there is no price and no imbalance"
            return reading("R1", why) if price is not None or imbalance else None
        if price is None:
            return self.breach(f"{quantity} trade, but there is no price")
        ticks = self.grid.ticks(price)
        if ticks == ours.price and imbalance in (None, ours.imbalance):
            return None
        demand, supply = self.willing(ticks)
        if min(demand, supply) < quantity:
            return self.breach(f"at {price} only {min(demand, supply)} can trade, not {quantity}")
        if imbalance not in (None, demand - supply):
            why = f"demand less supply at {price} is {demand - supply}, not {imbalance}"
            return Departure("format", why)
        if ticks.denominator != 1:
            return reading("R17", f"{price} is not a multiple of the tick, {self.grid.tick}")
        low, high = self.book.curves.interval()
        rounded = self.exact_reference is None or -1 < ticks - self.exact_reference < 1
        why = f"{price} trades as much as {self.grid.price(ours.price)}, but is another tie-break"
        return reading("R2" if rounded and low <= ticks <= high else "R1", why)

    def judge_fills(self, price: Decimal | None, fills: Mapping[str, int]) -> Departure | None:
        orders, most = self.book.orders, self.ours.quantity
        traded: Counter[str] = Counter()
        for id, fill in fills.items():
            if id not in orders:
                why = f"it trades with {quote(id)}, an order that does not exist in the book"
                return Departure("book", why)
            if not 0 <= fill <= orders[id].quantity:
                return self.breach(f"{id} is for {orders[id].quantity}, and cannot trade {fill}")
            if fill and (price is None or not admits(orders[id], self.grid.ticks(price))):
                return self.breach(f"{id} trades at {price}, outside its limit")
            traded[orders[id].side] += fill
        if not traded["buy"] == traded["sell"] == most:
            why = f"{traded['buy']} are bought and {traded['sell']} sold, where {most} can trade"
            return self.breach(why)
        if 0 in fills.values():
            return Departure("format", "fills lists only the orders that trade")
        ours = self.fills()
        if moved := sorted(id for id in {*fills, *ours} if fills.get(id) != ours.get(id)):
            why = f"the same quantity is shared out differently among {', '.join(moved[:6])}"
            one_queue = len({(orders[id].side, orders[id].price) for id in moved}) == 1
            requeued = one_queue and self.may_be_requeued(orders[moved[0]])
            return reading("R5", why, "R3") if requeued else reading("R3", why)
        return None

    def breach(self, why: str) -> Departure:
        return blame(self.rules, "fixing", why)

    def figures(self) -> dict[str, Any]:
        """Ours, as a line has them."""
        return asdict(self.ours) | {"price": self.grid.optional_price(self.ours.price)}


def admits(order: Resting, price: Ticks) -> bool:
    return at_least_as_good(order.side, order.price, price)  # type: ignore[arg-type]


def queue_readings(requeued: bool, *others: str) -> tuple[str, ...]:
    """The readings that can reorder a queue: each alone or, if any are given, with another."""
    names = ("R3", "R5") if requeued else ("R3",)
    return tuple(f"{name}+{other}" for name in names for other in others) or names


def is_lawful(departure: Departure | None) -> bool:
    return departure is None or departure.kind == "reading"


def judge_book(hearing: Hearing, sent: wire.Book) -> None:
    lines = hearing.log.lines
    if [line.type for line in lines] != ["fixing"]:
        why = "a book is answered by one fixing line"
        hearing.fault(Departure("format", why), lines[0] if lines else None)
        return
    auction, (line,) = Auction(Grid(sent.tick), sent.reference, wire.tie_break_of(sent)), lines
    for order in sent.orders:
        price = auction.grid.ticks(order.price).numerator
        auction.apply(order.id, order.side, (price, order.quantity))
    auction.settle()
    found = [auction.judge_figures(line.price, line.quantity, line.imbalance)]
    if line.fills == {} and line.quantity:
        found.append(Departure("format", "it lists no fills; --ignore fills does without them"))
    elif line.fills is not None and not (found[0] and found[0].kind == "clause"):
        found.append(auction.judge_fills(line.price, line.fills))
    for departure in filter(None, found):
        hearing.fault(departure, line, **auction.figures(), fills=auction.fills())
