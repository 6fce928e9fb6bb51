"""Long books and sessions, made from a seed, for faults that need depth or a history."""

from decimal import Decimal
from math import lcm
from random import Random

from b3call import Accepted, Phase, RuleSet
from b3call.api.instruments import MONTH_LETTERS
from b3call.inputs.units import format_time, parse_time
from b3call.spec.rules import SECOND
from b3call_formats.player import Player
from b3call_oracle.cases import Line, message, opening

_START = parse_time("09:00:00")
_TICKS = ("0.01", "0.005", "0.001", "0.05")
_SIDES = ("buy", "sell")


def book(seed: str, orders: int, levels: int) -> list[Line]:
    """Both sides are spread over the same levels, so that most levels are shared."""
    rng = Random(seed)
    tick = Decimal(rng.choice(_TICKS))
    prices = [f"{tick * (300 + level):f}" for level in range(levels)]
    listed = [
        {"id": f"o{n}", "side": rng.choice(_SIDES), "price": rng.choice(prices)}
        | {"quantity": rng.randint(1, 9)}
        for n in range(orders)
    ]
    reference = rng.choice((None, rng.choice(prices)))
    return [{"type": "book", "tick": f"{tick:f}", "reference": reference, "orders": listed}]


def session(seed: str, rules: RuleSet, requests: int, levels: int, around: int = 500) -> list[Line]:
    """Maturities that differ in tick and reference, each with its own traders.

    It is played as it is made, so that most requests meet an open call and a resting order.
    """
    rng = Random(seed)
    months = sorted(rng.sample(range(1, 11), 2) + rng.sample(range(12, 170), rng.randint(1, 2)))
    symbols = [f"{rules.product}{MONTH_LETTERS[n % 12]}{26 + n // 12}" for n in months]
    ticks, offsets = rng.sample(_TICKS, len(symbols)), rng.sample((None, 0, -1, 2), len(symbols))
    traders, instruments = {}, []
    for symbol, tick, offset in zip(symbols, ticks, offsets, strict=False):
        traders[symbol] = _Traders(rng, rules, Decimal(tick), around, levels)
        reference = None if offset is None else traders[symbol].price(around + offset)
        draw = rng.randint(rules.shortest_draw(), rules.longest_draw())
        instruments.append(
            {"symbol": symbol, "reference": reference, "tick": tick, "random_ms": draw}
        )
    rng.shuffle(instruments)
    lines, player = [opening(rules, "2026-01-12", format_time(_START), instruments)], Player()
    player.feed(message(lines[0]))
    assert player.session
    # Each phase gets its share of the requests, with a few before the start.
    phase = min(rules.call_seconds, rules.extension_seconds) * SECOND
    pace = 5 * phase * len(player.session.blocks) // requests
    now = _START - requests // 8 * pace // 2
    running: set[str] = set()
    for _ in range(requests):
        now += rng.choice((0, 0, rng.randint(1, 3 * pace)))
        time = format_time(max(now, 0))
        for event in player.session.advance(time):
            if isinstance(event, Phase):
                (running.discard if event.phase == "closed" else running.add)(event.symbol)
        if now > _START and not running:
            break
        symbol = rng.choice(sorted(running) if running and rng.random() < 0.97 else symbols)
        line = traders[symbol].request()
        lines.append({"type": line["type"], "time": time, "symbol": symbol} | line)
        if any(isinstance(event, Accepted) for event in player.feed(message(lines[-1]))):
            traders[symbol].note(line)
    return [*lines, {"type": "end"}]


class _Traders:
    """One maturity's traders. The book swells and drains, and ids are used again."""

    def __init__(self, rng: Random, rules: RuleSet, tick: Decimal, around: int, levels: int):
        self.rng, self.tick, self.around, self.levels = rng, tick, around, levels
        self.lot = lcm(rules.lot, rules.lot_before_call)
        self.orders: dict[str, Line] = {}
        self.sent = 0

    def price(self, ticks: int) -> str:
        return f"{self.tick * ticks:f}"

    def request(self) -> Line:
        rng = self.rng
        self.sent += 1
        price = self.price(self.around + rng.randrange(self.levels) - self.levels // 2)
        quantity = self.lot * rng.choice((1, 1, 1, 2, 2, 3, 7))
        draining = self.sent // 20 % 3 == 2
        kind = rng.choices(("new", "amend", "cancel"), (1, 2, 7) if draining else (5, 4, 1))[0]
        if kind == "new" or not self.orders:
            free = next(f"o{n}" for n in range(self.sent + 1) if f"o{n}" not in self.orders)
            id = free if rng.random() < 0.95 else "o0"
            terms = {"side": rng.choice(_SIDES), "price": price, "quantity": quantity}
            return {"type": "new", "id": id, **terms}
        id = rng.choice([*self.orders][: rng.choice((2, self.sent))])  # the oldest, most often
        if kind == "cancel":
            return {"type": "cancel", "id": id}
        order = self.orders[id]
        better = Decimal(order["price"]) + (self.tick if order["side"] == "buy" else -self.tick)
        changes: list[Line] = [
            {"price": f"{better:f}"},
            {"price": price},
            {"quantity": order["quantity"] + self.lot},
            {"quantity": max(order["quantity"] - self.lot, self.lot)},
            {"price": price, "quantity": quantity},
        ]
        return {"type": "amend", "id": id} | rng.choice(changes)

    def note(self, accepted: Line) -> None:
        if accepted["type"] == "cancel":
            del self.orders[accepted["id"]]
        else:
            self.orders[accepted["id"]] = self.orders.get(accepted["id"], {}) | accepted
