"""Engines that keep to B3's text and read its open points their own way. They share no code with
`spec/`, but for the blocks. A `breach` makes one go against a clause, once."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from random import Random

from b3call.inputs.units import format_time, parse_time
from b3call_formats.player import open_session
from b3call_oracle.cases import listing, message

TIE_BREAKS = ("ours", "lowest", "highest", "least imbalance", "sticky", "any")
ALLOCATIONS = ("ours", "newest", "largest", "shuffled")
PARTICIPATIONS = ("ours", "fill", "any lawful price")
DRAWS = ("ours", "any")
BREACHES = (
    "fixing", "improve_only", "free_changes", "cancel_participating", "extension",
    "two_extensions", "call_seconds", "sequencing",
)  # fmt: skip


@dataclass
class Engine:
    tie_break: str = "ours"
    allocation: str = "ours"
    participation: str = "ours"
    draw: str = "ours"
    late: int = 0  # the most that a timer or a line is late, in ms
    seed: int = 0
    breach: str | None = None
    planted: bool = False
    b3s_order: bool = False  # it announces an extension at once, and trades before the close

    def readings(self):
        named = {"tie_break": "R1,R2", "allocation": "R3", "participation": "R4", "draw": "R8"}
        own = [names for key, names in named.items() if getattr(self, key) != "ours"]
        return [name for names in own for name in names.split(",")]

    def __call__(self, lines):
        self.rng = Random(self.seed)
        return _Session(self, lines).run()

    def plants(self, breach):
        """True at one of the places where it is asked."""
        here = breach == self.breach and not self.planted and self.rng.random() < 0.4
        self.planted |= here
        return here


@dataclass
class _Order:
    id: str
    buys: bool
    price: int
    quantity: int

    def admits(self, price):
        return self.price >= price if self.buys else self.price <= price


class _Call:
    def __init__(self, engine, maturity):
        self.engine, self.maturity, self.orders = engine, maturity, {}
        self.phase, self.ends, self.changed = "pre_call", None, False
        self.figures, self.fills, self.lawful = (None, 0, 0), {}, []

    def totals(self, price):
        orders = self.orders.values()
        demand = sum([o.quantity for o in orders if o.buys and o.price >= price])
        supply = sum([o.quantity for o in orders if not o.buys and o.price <= price])
        return demand, supply

    def fix(self):
        limits = sorted({order.price for order in self.orders.values()})
        tradable = {price: min(self.totals(price)) for price in limits}
        most = max(tradable.values(), default=0)
        if not most:
            self.figures, self.fills, self.lawful = (None, 0, 0), {}, []
            return
        ends = [price for price in limits if tradable[price] == most]
        self.lawful = range(ends[0], ends[-1] + 1)
        price = self.choose(most)
        demand, supply = self.totals(price)
        self.figures, self.fills = (price, most, demand - supply), {}
        for buys in (True, False):
            left = most
            for order in self.queue(buys, price):
                if fill := min(left, order.quantity):
                    self.fills[order.id] = fill
                    left -= fill

    def choose(self, most):
        way, lawful, reference = self.engine.tie_break, self.lawful, self.maturity.reference
        if way == "ours":
            clear = [p for p in lawful if max(self.totals(p + 1)[0], self.totals(p - 1)[1]) <= most]
            middle = (clear[0] + clear[-1] + 1) // 2
            return min(max(middle if reference is None else reference, clear[0]), clear[-1])
        if way == "least imbalance":
            return min(lawful, key=lambda p: abs(self.totals(p)[0] - self.totals(p)[1]))
        if way == "sticky" and self.figures[0] in lawful:
            return self.figures[0]
        return self.engine.rng.choice(lawful) if way == "any" else lawful[-(way == "highest")]

    def queue(self, buys, price):
        orders = [o for o in self.orders.values() if o.buys == buys and o.admits(price)]
        if self.engine.allocation == "shuffled":  # with no regard even for price
            return sorted(orders, key=lambda order: Random(order.id).random())
        if self.engine.allocation == "newest":
            orders.reverse()
        if self.engine.allocation == "largest":
            orders.sort(key=lambda order: -order.quantity)
        return sorted(orders, key=lambda order: -order.price if buys else order.price)

    def participates(self, order):
        if self.engine.participation == "fill":
            return order.id in self.fills
        prices = self.lawful if self.engine.participation != "ours" else self.figures[:1]
        return any(price is not None and order.admits(price) for price in prices)

    def surely_trades(self, order):
        """At any lawful price, and under any allocation."""
        surplus = [self.totals(price)[not order.buys] - self.figures[1] for price in self.lawful]
        return order.id in self.fills and max(surplus) < order.quantity


class _Session:
    def __init__(self, engine, lines):
        self.engine, self.lines, self.events = engine, lines, []
        self.rules, maturities = listing(lines[0])
        self.calls = {each.symbol: _Call(engine, each) for each in maturities}
        self.waiting = list(open_session(message(lines[0])).blocks)
        self.start = self.closed = parse_time(lines[0]["start"])
        self.opens, self.running, self.started = self.start + self.delay(), [], False

    def delay(self):
        return self.engine.rng.randint(0, self.engine.late)

    def say(self, kind, time, symbol=None, **fields):
        about = {"symbol": symbol} if symbol else {}
        self.events.append({"type": kind, "time": format_time(time), **about, **fields})

    def price(self, call, ticks):
        return None if ticks is None else f"{call.maturity.grid.price(ticks):f}"

    def run(self):
        for line in self.lines[1:-1]:
            self.advance(now := parse_time(line["time"]))
            self.request(now, line)
        self.advance(10**9)
        self.say("end", self.closed)
        return self.events

    def advance(self, now):
        while self.running or self.waiting:
            if not self.running:
                if self.opens > now:
                    return
                self.open(self.waiting.pop(0))
            self.engine.rng.shuffle(self.running)  # those that are due together go in any order
            call = min(self.running, key=lambda call: call.fires)
            if call.fires > now:
                return
            self.expire(call, call.fires)

    def open(self, block):
        now, rules = self.opens, self.rules
        for call in self.calls.values() if not self.started and rules.purge_before_call else ():
            self.purge(call, now)
        if rules.announce_start == ("first_block", "each_block")[self.started] or (
            rules.announce_start == "each_block"
        ):
            self.say("news", now, topic="start", symbols=list(block.symbols))
        self.started = True
        for symbol in block.symbols:
            call = self.calls[symbol]
            call.block = block.number
            self.running.append(call)
            length = rules.call_seconds + self.engine.plants("call_seconds")
            self.enter(call, now, "call", 1000 * length)

    def enter(self, call, now, phase, length):
        call.phase, call.ends, call.changed, call.surely_changed = phase, now + length, False, False
        call.fires, call.touched = call.ends + self.delay(), False
        if phase == "call" or not self.engine.b3s_order:
            self.announce(call, now, phase, call.ends)

    def announce(self, call, now, phase, ends):
        if phase.startswith("extension") and self.rules.announce_extensions:
            self.say("news", now, topic="extension", symbols=[call.maturity.symbol])
        ends = format_time(ends) if phase in ("call", "extension_1") else None
        self.say("phase", now, call.maturity.symbol, phase=phase, block=call.block, ends=ends)

    def expire(self, call, now):
        engine, extends = self.engine, call.changed
        if call.phase == "extension_2":
            extends = engine.plants("two_extensions")
        elif (call.surely_changed or not call.touched) and engine.plants("extension"):
            extends = not extends
        if extends and call.phase == "call":
            return self.enter(call, now, "extension_1", 1000 * self.rules.extension_seconds)
        if extends:
            drawn = engine.rng.randint(1, self.rules.longest_draw())
            length = call.maturity.random_ms if engine.draw == "ours" else drawn
            return self.enter(call, now, "extension_2", length)
        self.enter(call, now, "closed", 0)
        self.running.remove(call)
        self.trade(call, now)
        if engine.b3s_order:
            self.announce(call, now, "closed", None)
        self.opens = self.closed = now
        if not self.running and self.waiting and engine.plants("sequencing"):
            self.opens -= 1000
        return None

    def trade(self, call, now):
        symbol, (ticks, most, _) = call.maturity.symbol, call.figures
        price, left = self.price(call, ticks), Counter(call.fills)
        sides = [[o.id for o in call.queue(b, ticks) if left[o.id]] if most else [] for b in (1, 0)]
        while sides[0]:
            buy, sell = sides[0][0], sides[1][0]
            size = min(left[buy], left[sell])
            wrong = self.engine.plants("fixing")
            self.say("trade", now, symbol, buy=buy, sell=sell, price=price, quantity=size + wrong)
            left.subtract({buy: size, sell: size})
            sides = [[id for id in side if left[id]] for side in sides]
        call.orders = {
            id: order for id, order in call.orders.items() if order.quantity > call.fills.get(id, 0)
        }
        bids, asks = ([o.price for o in call.orders.values() if o.buys == b] for b in (1, 0))
        self.say(
            "result", now, symbol, price=price, quantity=most,
            outcome="fixing" if most else "orders_only" if call.orders else "arbitrated",
            best_bid=self.price(call, max(bids, default=None)),
            best_ask=self.price(call, min(asks, default=None)),
        )  # fmt: skip
        if self.rules.purge_after_call:
            self.purge(call, now)

    def purge(self, call, now):
        for id in call.orders:
            self.say("purged", now, call.maturity.symbol, id=id)
        call.orders = {}

    def request(self, now, line):
        symbol, id, kind = line["symbol"], line["id"], line["type"]
        call = self.calls.get(symbol)
        old = call and call.orders.get(id)
        new = None
        if call and (kind == "new" or (kind == "amend" and old)):
            given = {key: value for key, value in line.items() if value is not None}
            ticks = Decimal(given["price"]) / call.maturity.grid.tick if "price" in given else None
            buys = line["side"] == "buy" if kind == "new" else old.buys
            quantity = given.get("quantity", old and old.quantity)
            new = _Order(id, buys, old.price if ticks is None else ticks, quantity)
        if reason := self.refusal(now, kind, call, old, new):
            return self.say("rejected", now, symbol, id=id, request=kind, reason=reason)
        answer, had_changed = len(self.events), call.changed
        self.say("accepted", now, symbol, id=id, request=kind)
        if old and not (new and new.price == old.price and new.quantity <= old.quantity):
            del call.orders[id]
        if new:
            new.price = int(new.price)
            call.orders[id] = new
        figures, fills = call.figures, call.fills
        call.fix()
        if call.figures != figures:
            ticks, most, imbalance = call.figures
            price = self.price(call, ticks)
            self.say("theoretical", now, symbol, price=price, quantity=most, imbalance=imbalance)
        if call.ends and now >= (opens := call.ends - 1000 * self.rules.window_seconds) - 100:
            call.touched = True
            call.changed |= now >= opens and (call.figures, call.fills) != (figures, fills)
            call.surely_changed |= now > opens + 100 and call.figures[1] > figures[1]
            call.surely_changed &= call.figures[1] >= figures[1]
        is_cause = call.changed and not had_changed and call.phase != "extension_2"
        if is_cause and self.engine.b3s_order:
            self.events, answered = self.events[:answer], self.events[answer:]
            following = "extension_1" if call.phase == "call" else "extension_2"
            self.announce(call, now, following, call.ends + 1000 * self.rules.extension_seconds)
            self.events += answered
        return None

    def refusal(self, now, kind, call, old, new):
        rules, early = self.rules, not self.started
        if not call:
            return "unknown_symbol"
        if not early and call not in self.running:
            return "not_open"
        if bool(old) == (kind == "new"):
            return "duplicate_id" if old else "unknown_order"
        if new and new.price % 1:
            return "off_tick"
        if new and (new.quantity <= 0 or new.quantity % (rules.lot, rules.lot_before_call)[early]):
            return "bad_lot"
        if not early:
            return self.lock(kind, call, old, new) if old else None
        window = rules.cancel_before_call
        if old and window != "always" and now < self.start - 1000 * window:
            return "outside_cancel_window"
        others = [order for order in call.orders.values() if new and order.buys != new.buys]
        return "would_cross" if any(new.admits(order.price) for order in others) else None

    def lock(self, kind, call, old, new):
        locked = f"{kind}_locked"
        if kind == "cancel":
            harms, breach = self.rules.cancel_participating == "never", "cancel_participating"
            plain = harms
        else:
            harms, breach = new.quantity < old.quantity or not new.admits(old.price), "improve_only"
            plain = harms and new.quantity <= old.quantity and old.admits(new.price)
        if plain and call.surely_trades(old) and self.engine.plants(breach):
            return None
        is_outsider = not any(map(old.admits, call.lawful))
        if harms and kind == "amend" and is_outsider and self.engine.plants("free_changes"):
            return locked
        return locked if harms and call.participates(old) else None
