"""Demand, supply, and the price where they meet.

Demand D(p) is the quantity bid at p or higher, and supply S(p) the quantity offered at p or lower.

B3: the fixing trades the largest quantity, min(D(p), S(p)), at one price.
R1: a price *clears* if it trades that quantity and fills every better-priced order. Of the prices
that clear, those of least imbalance are kept, and of those the one nearest the reference is chosen.

A price clears exactly when the bids above it can all be filled there, and so can the offers below
it. So a cursor stands on one price level and keeps those two totals. After a request it walks
toward whichever is too large, mostly by no level or one, and no order is ever scanned.
"""

from b3call.spec.containers import Ladder, Level
from b3call.spec.orders import NO_PRICE, Indication, Side
from b3call.spec.rules import TieBreak


class Curves:
    """Every price with an order has a level, and only the cursor's level may be empty."""

    def __init__(self) -> None:
        self.ladder = Ladder()
        self.here = self.ladder[0]
        self.bids_above = 0
        self.asks_below = 0

    def change(self, side: Side, price: int, by: int) -> None:
        """Add quantity at a price, or take it away."""
        level = self.ladder[price]
        if side == "buy":
            level.bids += by
            if price > self.here.price:
                self.bids_above += by
        else:
            level.asks += by
            if price < self.here.price:
                self.asks_below += by
        self._drop_if_empty(level)

    def step(self) -> bool:
        """Move one level toward the clearing prices. False if the cursor is on one."""
        here = self.here
        if self.bids_above > self.asks_below + here.asks:
            self.here = here.up
            self.asks_below += here.asks
            self.bids_above -= self.here.bids
        elif self.asks_below > self.bids_above + here.bids:
            self.here = here.down
            self.bids_above += here.bids
            self.asks_below -= self.here.asks
        else:
            return False
        self._drop_if_empty(here)
        return True

    def theoretical(self, reference: int | None, tie_break: TieBreak) -> Indication:
        """Settle the cursor, and read the price, quantity and imbalance."""
        while self.step():
            pass
        here = self.here
        demand, supply = self.bids_above + here.bids, self.asks_below + here.asks
        quantity = demand if demand < supply else supply
        if quantity == 0:
            return NO_PRICE
        low, high = self.interval()
        if tie_break == "least_imbalance" and low < high:
            low, high = least_imbalance(low, high, self.imbalance(low), self.imbalance(high))
        price = choose_price(low, high, reference)
        imbalance = demand - supply if price == here.price else self.imbalance(price)
        return Indication(price, quantity, imbalance)

    def imbalance(self, price: int) -> int:
        """Demand minus supply at a clearing price, which lies no further than the next level."""
        here = self.here
        demand, supply = self.bids_above + here.bids, self.asks_below + here.asks
        if price > here.price:
            demand -= here.bids
            if price == here.up.price:
                supply += here.up.asks
        elif price < here.price:
            supply -= here.asks
            if price == here.down.price:
                demand += here.down.bids
        return demand - supply

    def interval(self) -> tuple[int, int]:
        """R1: the lowest and highest clearing price, once the cursor settles in a crossed book."""
        here = self.here
        low = here.down if self.asks_below == self.bids_above + here.bids else here
        high = here.up if self.bids_above == self.asks_below + here.asks else here
        return low.price, high.price

    def would_cross(self, side: Side, price: int) -> bool:
        """Whether an order would meet the other side of a settled, uncrossed book."""
        here = self.here
        if side == "buy":
            best = here if here.asks > 0 else here.up
            return best.asks > 0 and price >= best.price
        best = here if here.bids > 0 else here.down
        return best.bids > 0 and price <= best.price

    def _drop_if_empty(self, level: Level) -> None:
        if level.bids == 0 and level.asks == 0 and level.price != self.here.price:
            self.ladder.drop(level)


def least_imbalance(low: int, high: int, at_low: int, at_high: int) -> tuple[int, int]:
    """R1: of several clearing prices, keep those of least absolute imbalance.

    Only the two ends can have any: bids are left over at `low`, and offers at `high`.
    """
    least = 0 if high - low > 1 else min(at_low, -at_high)
    return low + 1 if at_low > least else low, high - 1 if -at_high > least else high


def choose_price(low: int, high: int, reference: int | None) -> int:
    """R1 and R2: the clearing price nearest the reference; with none, the middle, a half up."""
    if reference is None:
        return (low + high + 1) // 2
    return low if reference < low else high if reference > high else reference
