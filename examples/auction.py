"""The auction level of docs/protocol.md, with nothing but Python's own library.

b3call check --level auction -- python examples/auction.py
"""

import json
import sys
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from math import floor

# All that an auction needs of a rule set. A user's own comes written out, with these keys.
RULES = {
    "frc-legacy": {"lot": 100, "cancel_participating": "never"},
    "frc-2023": {"lot": 10, "cancel_participating": "always"},
    "frc": {"lot": 10, "cancel_participating": "always"},
    "dap": {"lot": 1, "cancel_participating": "always"},
    "oc1": {"lot": 5, "cancel_participating": "never"},
}


@dataclass
class Order:
    id: str
    side: str
    price: int  # in ticks, since floats misplace prices
    quantity: int

    def reaches(self, price):
        return self.price >= price if self.side == "buy" else self.price <= price


def say(type, **keys):
    print(json.dumps({"type": type, **keys}), flush=True)


class Auction:
    def __init__(self, line):
        self.rules = RULES[line["rules"]] if isinstance(line["rules"], str) else line["rules"]
        self.tick = Decimal(line["tick"])
        self.reference = self.ticks(line["reference"]) if line.get("reference") else None
        self.orders = {}  # by id, oldest first
        self.price, self.quantity, self.imbalance = None, 0, 0

    def ticks(self, text):
        ticks = Fraction(text) / Fraction(self.tick)
        return ticks.numerator if ticks.denominator == 1 else ticks

    def text(self, ticks):
        return None if ticks is None else f"{ticks * self.tick:f}"

    def request(self, line):
        kind, id = line["type"], line["id"]
        old, new = self.orders.get(id), None
        if kind == "new":
            new = Order(id, line["side"], self.ticks(line["price"]), line["quantity"])
        elif kind == "amend" and old:
            price = self.ticks(line["price"]) if "price" in line else old.price
            new = Order(id, old.side, price, line.get("quantity", old.quantity))
        if reason := self.refusal(kind, old, new):
            say("rejected", id=id, request=kind, reason=reason)
            return
        # R5: a new price or a larger quantity goes to the back of the queue.
        if old and (not new or new.price != old.price or new.quantity > old.quantity):
            del self.orders[id]
        if new:
            self.orders[id] = new
        say("accepted", id=id, request=kind)
        if (figures := self.fix()) != (self.price, self.quantity, self.imbalance):
            self.price, self.quantity, self.imbalance = figures
            price = self.text(self.price)
            say("theoretical", price=price, quantity=self.quantity, imbalance=self.imbalance)

    def refusal(self, kind, old, new):
        if kind == "new" and old:
            return "duplicate_id"
        if kind != "new" and not old:
            return "unknown_order"
        if new and new.price % 1:
            return "off_tick"
        if new and (new.quantity <= 0 or new.quantity % self.rules["lot"]):
            return "bad_lot"
        # R4: an order participates if its limit reaches the theoretical price.
        if not old or self.price is None or not old.reaches(self.price):
            return None
        if kind == "cancel":
            return "cancel_locked" if self.rules["cancel_participating"] == "never" else None
        return None if new.quantity >= old.quantity and new.reaches(old.price) else "amend_locked"

    def fix(self):
        """The theoretical price, quantity and imbalance."""
        bids, asks = Counter(), Counter()
        for order in self.orders.values():
            (bids if order.side == "buy" else asks)[order.price] += order.quantity
        # Demand and supply change only at a limit, so the limits and their neighbours will do.
        prices = sorted({limit + step for limit in {*bids, *asks} for step in (-1, 0, 1)})
        demand = dict(zip(prices[::-1], accumulate(bids[p] for p in prices[::-1]), strict=True))
        supply = dict(zip(prices, accumulate(asks[p] for p in prices), strict=True))
        most = max((min(demand[p], supply[p]) for p in prices), default=0)
        if not most:
            return None, 0, 0
        # R1: of the prices that trade the most and fill every better-priced order...
        imbalance = {
            p: demand[p] - supply[p]
            for p in prices
            if min(demand[p], supply[p]) == most
            and max(demand[p] - bids[p], supply[p] - asks[p]) <= most
        }
        # ...those of least imbalance, and of those the nearest to the reference (R2).
        least = min(map(abs, imbalance.values()))
        tied = [p for p in imbalance if abs(imbalance[p]) == least]
        target = Fraction(tied[0] + tied[-1], 2) if self.reference is None else self.reference
        price = min(max(floor(target + Fraction(1, 2)), tied[0]), tied[-1])
        return price, most, imbalance.get(price, 0)

    def uncross(self):
        # R3: price, then time. The sort is stable.
        orders = self.orders.values()
        bids = sorted((o for o in orders if o.side == "buy"), key=lambda o: -o.price)
        asks = sorted((o for o in orders if o.side == "sell"), key=lambda o: o.price)
        price, left = self.text(self.price), self.quantity
        while left:
            quantity = min(left, bids[0].quantity, asks[0].quantity)
            say("trade", buy=bids[0].id, sell=asks[0].id, price=price, quantity=quantity)
            left -= quantity
            for queue in (bids, asks):
                queue[0].quantity -= quantity
                if not queue[0].quantity:
                    del queue[0]
        outcome = "fixing" if self.quantity else "orders_only" if orders else "arbitrated"
        bid, ask = (self.text(queue[0].price) if queue else None for queue in (bids, asks))
        say(
            "result",
            outcome=outcome,
            price=price,
            quantity=self.quantity,
            best_bid=bid,
            best_ask=ask,
        )
        say("end")


for line in map(json.loads, sys.stdin):
    if line["type"] == "auction":
        auction = Auction(line)
    elif line["type"] == "end":
        auction.uncross()
    else:
        auction.request(line)
