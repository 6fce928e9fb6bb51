"""The orders that the other engine has taken, in our own fast book."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from msgspec.structs import asdict

from b3call.inputs.units import Grid, Price
from b3call.spec.book import Book
from b3call.spec.orders import NO_PRICE, Indication, Resting, Side, at_least_as_good
from b3call.spec.rules import TieBreak
from b3call_oracle.conformance.terms import ANY_CLEARING_PRICE


class Depth:
    """One side's quantity by price, as a Fenwick tree. Most logs never ask, so changes wait."""

    def __init__(self, prices: Sequence[int]) -> None:
        self.total = 0
        self._prices = prices
        self._sums = [0] * (len(prices) + 1)
        self._waiting: dict[int, int] = defaultdict(int)

    def add(self, price: int, quantity: int) -> None:
        self.total += quantity
        self._waiting[price] += quantity

    def up_to(self, price: int) -> int:
        """The quantity at this price and below."""
        self._catch_up()
        slot, quantity = bisect_right(self._prices, price), 0
        while slot:
            quantity += self._sums[slot]
            slot -= slot & -slot
        return quantity

    def first_price_with(self, quantity: int) -> int:
        """The lowest price up to which there is this much."""
        self._catch_up()
        slot, stride = 0, 1 << len(self._prices).bit_length()
        while stride := stride // 2:
            if slot + stride < len(self._sums) and self._sums[slot + stride] < quantity:
                slot += stride
                quantity -= self._sums[slot]
        return self._prices[slot]

    def _catch_up(self) -> None:
        while self._waiting:
            price, quantity = self._waiting.popitem()
            slot = bisect_right(self._prices, price)
            while slot < len(self._sums):
                self._sums[slot] += quantity
                slot += slot & -slot


class FollowedBook(Book):
    """It also knows our figures, and what other readings could make of it."""

    def __init__(
        self, grid: Grid, reference: Price | None, tie_break: TieBreak, prices: Iterable[int]
    ) -> None:
        """`prices` are all that an order may come to have."""
        super().__init__()
        self.grid, self.tie_break = grid, tie_break
        self.exact_reference = None if reference is None else grid.ticks(reference)
        self.reference = grid.reference(reference)
        self.ours = NO_PRICE
        levels = sorted(set(prices))
        self._depth = {"buy": Depth(levels), "sell": Depth(levels)}
        self._amended: dict[tuple[Side, int], set[str]] = defaultdict(set)  # by queue

    def enter(self, order: Resting) -> None:
        self.add(order)
        self._depth[order.side].add(order.price, order.quantity)

    def change(self, order: Resting, price: int, quantity: int) -> None:
        """With a quantity of 0, the order is removed."""
        self._depth[order.side].add(order.price, -order.quantity)
        self._amended[order.side, order.price].discard(order.id)
        if not quantity:
            self.remove(order)
            return
        self.amend(order, price, quantity, now=0)
        self._depth[order.side].add(price, quantity)
        self._amended[order.side, price].add(order.id)

    def settle(self) -> None:
        self.ours = self.curves.theoretical(self.reference, self.tie_break)

    def total(self, side: Side) -> int:
        return self._depth[side].total

    def demand(self, price: int) -> int:
        return self.total("buy") - self._depth["buy"].up_to(-(-price // 1) - 1)

    def supply(self, price: int) -> int:
        return self._depth["sell"].up_to(price)

    def at_or_better(self, side: str, price: int) -> int:
        return self.demand(price) if side == "buy" else self.supply(price)

    def better_than(self, side: str, price: int) -> int:
        return self.at_or_better(side, price + 1 if side == "buy" else price - 1)

    def ticks(self, price: Decimal | None) -> Any:
        """A Fraction if it lies between two ticks, which the claims can compare all the same."""
        return None if price is None else self.grid.ticks(price)

    def figures_at(self, price: Any) -> Indication:
        """At another price that trades the most."""
        if price == self.ours.price:
            return self.ours
        return Indication(price, self.ours.quantity, self.demand(price) - self.supply(price))

    def our_figures(self) -> dict[str, Any]:
        """As a line has them."""
        return asdict(self.ours) | {"price": self.grid.optional_price(self.ours.price)}

    def fills(self) -> dict[str, int]:
        every = ((id, self.fill(order, self.ours)) for id, order in self.orders.items())
        return {id: fill for id, fill in every if fill}

    def lawful_prices(self) -> tuple[int, int]:
        """The lowest and highest price that trades the most, in a crossed book."""
        unfilled_bids = self.total("buy") - self.ours.quantity
        low = self._depth["sell"].first_price_with(self.ours.quantity)
        return low, self._depth["buy"].first_price_with(unfilled_bids + 1)

    def open_prices(self) -> dict[str, tuple[int, int]]:
        """The lowest and highest price that each allowance leaves to the engine."""
        clearing = self.curves.interval()
        return {"R1": self.lawful_prices(), "R2": clearing, ANY_CLEARING_PRICE: clearing}

    def surplus(self, order: Resting, price: int | None) -> int:
        """What cannot be filled at a price on this order's side, or 0 if the order is not in it."""
        if price is None or not at_least_as_good(order.side, order.price, price):
            return 0
        return self.at_or_better(order.side, price) - self.ours.quantity

    def rivals(self, prices: Iterable[int]) -> set[str]:
        """The orders that another allocation could fill otherwise, at one of these prices."""
        found: set[str] = set()
        for price in prices:
            willing = {"buy": self.demand(price), "sell": self.supply(price)}
            competing = (o for o in self.orders.values() if willing[o.side] > self.ours.quantity)
            found.update(o.id for o in competing if at_least_as_good(o.side, o.price, price))
        return found

    def has_amended(self) -> bool:
        return any(self._amended.values())

    def may_be_requeued(self, order: Resting) -> bool:
        """R5 can move an order only if it shares a queue in which some order has been amended."""
        if not self._amended.get((order.side, order.price)):
            return False
        return len(self.queues[order.side][order.price].orders) > 1

    def queue_readings(self, order: Resting | None) -> set[str]:
        """Those that could change its fill. A place decides one only at the theoretical price."""
        at_the_price = order and order.price == self.ours.price
        if order and at_the_price and self.may_be_requeued(order):
            return {"R3", "R5"} if self.surplus(order, order.price) else {"R3"}
        return {"R3"}
