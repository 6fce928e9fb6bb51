"""Faulty implementations: the engine, with one thing wrong. Each names the verdict it deserves."""

import json
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from inspect import isfunction
from itertools import groupby
from typing import NamedTuple
from unittest.mock import patch

from msgspec.structs import replace

from b3call.inputs import units
from b3call.rulesets.loading import shipped
from b3call.spec import admission, blocks, book, call, curves, engine, lifecycle
from b3call.spec.book import Book
from b3call.spec.call import Call
from b3call.spec.curves import Curves
from b3call.spec.orders import Indication
from b3call_formats import player
from b3call_oracle.conformance import answer
from helpers import machine_of

FAULTS = {}


class Faulty(NamedTuple):
    patches: tuple  # of (owner, attribute, value)
    sent: Callable | None  # rewrites the lines that it is sent
    answered: Callable | None  # rewrites its answer

    def __call__(self, lines):
        with patched(self.patches):
            events = answer(self.sent(lines) if self.sent else lines)
        return self.answered(events, lines) if self.answered else events

    def answer_to(self, run):
        """The engine is run again only if the right one met something that is changed in it."""
        meets_a_patch = any((owner, name) in run.met for owner, name, _ in self.patches)
        if meets_a_patch or (self.sent and self.sent(json.loads(run.text)) != run.input):
            return self(json.loads(run.text))
        return self.answered([*map(dict, run.output)], run.input) if self.answered else run.output


class Run(NamedTuple):
    """Of the right engine."""

    text: str  # its input
    input: list
    output: list
    met: set  # each (owner, attribute) that a fault patches, and that it may have used


def right_runs(inputs):
    targets = {(owner, name) for each, _ in FAULTS.values() for owner, name, _ in each.patches}
    functions = {target for target in targets if isfunction(getattr(*target))}
    called, runs = set(), []

    def spy(target):
        real = getattr(*target)
        return lambda *arguments, **keys: called.add(target) or real(*arguments, **keys)

    with patched([(*target, spy(target)) for target in functions]):
        for lines in inputs:
            called.clear()
            output = answer(lines)
            runs.append(Run(json.dumps(lines), lines, output, called | (targets - functions)))
    return runs


@contextmanager
def patched(patches):
    with ExitStack() as stack:
        for owner, attribute, value in patches:
            stack.enter_context(patch.object(owner, attribute, value))
        yield


def fault(name, verdict, *patches, sent=None, answered=None):
    FAULTS[name] = Faulty(patches, sent, answered), verdict


def rules(**changes):
    return player, "shipped", lambda name: replace(shipped(name), **changes)


def each_order(change):
    def sent(lines):
        for order in lines[0].get("orders", lines[1:]):
            change(order)
        return lines

    return sent


def each_event(kind, change):
    return lambda events, _: [e | change(e) if e["type"] == kind else e for e in events]


real_choice = curves.choose_price
real_note, real_priority = Call.note_change, Book.by_priority
real_remove, real_theoretical = Book.remove, Curves.theoretical

# The price


def nearest_order_price(low, high, reference):
    return low if reference is None or abs(reference - low) < abs(reference - high) else high


def off_grid(events, lines):
    if lines[0]["type"] == "book" and lines[0]["reference"] and events[0]["price"]:
        reference, tick = Decimal(lines[0]["reference"]), Decimal(lines[0]["tick"])
        if abs(reference - Decimal(events[0]["price"])) == tick / 2 and not events[0]["imbalance"]:
            limits = [Decimal(order["price"]) for order in lines[0]["orders"]]
            events[0]["price"] = str(min(max(reference, min(limits)), max(limits)))
    return events


def through_a_float(order):
    if order.get("price") and len(order["price"].partition(".")[2]) == 2:
        order["price"] = f"{int(float(order['price']) * 100) / 100:.2f}"


def narrow(bits):
    def change(order):
        if (order.get("quantity") or 0) > 0:
            order["quantity"] = order["quantity"] % 2**bits or 1

    return each_order(change)


def shallow(lines):
    if "orders" in lines[0]:
        lines[0]["orders"] = lines[0]["orders"][-1000:]
    return lines


def silent_after(request, events):
    """Without the theoretical lines that follow this kind of request."""
    before = [{}, *events]
    return [
        event
        for event, last in zip(events, before, strict=False)
        if (event["type"], last.get("request")) != ("theoretical", request)
    ]


def cancel_keeps_totals(self, order):
    real_remove(self, order)
    if order.side == "buy":
        self.curves.change(order.side, order.price, order.quantity // 2)


def at_the_sellers_limit(events, lines):
    limits = {line["id"]: line["price"] for line in lines if line.get("price")}
    return each_event("trade", lambda e: {"price": limits[e["sell"]]})(events, lines)


def one_tick_high(self, *terms):
    found = real_theoretical(self, *terms)
    if found.price is None:
        return found
    return Indication(found.price + 1, found.quantity, found.imbalance)


fault("reference ignored", "R1", (curves, "choose_price", lambda a, b, _: real_choice(a, b, None)))
fault("only order prices tried", "R1", (curves, "choose_price", nearest_order_price))
fault(
    "middle rounded down",
    "R2",
    (curves, "choose_price", lambda a, b, r: real_choice(a, b, (a + b) // 2 if r is None else r)),
)
fault(
    "reference rounded to even", "R2", (units, "nearest_tick", lambda n, d: round(Decimal(n) / d))
)
fault("price off the grid", "R17", answered=off_grid)
fault("price a tick high", "fixing", (Curves, "theoretical", one_tick_high))
fault("a cap on depth", "fixing", sent=shallow)
fault("float prices", "fixing", sent=each_order(through_a_float))
fault("16-bit quantities", "fixing", sent=narrow(16))
fault("32-bit quantities", "fixing", sent=narrow(32))
fault("stale after an amendment", "book", answered=lambda events, _: silent_after("amend", events))
fault("stale after a cancel", "book", answered=lambda events, _: silent_after("cancel", events))
fault("totals corrupted by a cancel", "format", (Book, "remove", cancel_keeps_totals))
fault("trades at several prices", "fixing", answered=at_the_sellers_limit)
fault(
    "imbalance the wrong way",
    "format",
    answered=each_event("fixing", lambda e: {"imbalance": -e["imbalance"]}),
)

# Queues


def newest_first(self, side):
    orders = list(real_priority(self, side))[::-1]
    return iter(sorted(orders, key=lambda order: -order.price if side == "buy" else order.price))


def cancel_reorders(self, order):
    """As when the last of an array is swapped into the gap."""
    real_remove(self, order)
    queue = [o for o in self.orders.values() if (o.side, o.price) == (order.side, order.price)]
    for other in queue[:-1]:
        real_remove(self, other)
        self.add(other)


def paired_from_the_back(events, _):
    runs = groupby(events, key=lambda event: event["type"] == "trade")
    return [event for trades, run in runs for event in (reversed([*run]) if trades else run)]


fault("larger keeps its place", "R5", (book, "keeps_place", lambda o, price, _: price == o.price))
fault(
    "smaller loses its place",
    "R5",
    (book, "keeps_place", lambda o, p, q: (p, q) == (o.price, o.quantity)),
)
fault("a cancel reorders the queue", "R3", (Book, "remove", cancel_reorders))
fault("newest first", "R3", (Book, "by_priority", newest_first))
fault("other pairs", "R3", answered=paired_from_the_back)

# Requests


def only_if_it_fills(call, order):
    theoretical = call.theoretical
    surplus = theoretical.imbalance if order.side == "buy" else -theoretical.imbalance
    in_the_money = book.reaches_the_price(order, theoretical)
    return in_the_money and (
        order.price != theoretical.price or order.id[1:] in "1" or surplus < order.quantity
    )


def either_improves(order, price, quantity):
    better = price > order.price if order.side == "buy" else price < order.price
    return better or quantity > order.quantity or (price, quantity) == (order.price, order.quantity)


fault("amends never locked", "improve_only", (admission, "no_worse", lambda *_: True))
fault("amends always locked", "improve_only", (admission, "no_worse", lambda *_: False))
fault("either term may improve", "R6", (admission, "no_worse", either_improves))
fault("every order participates", "free_changes", (admission, "participates", lambda *_: True))
fault("only filled orders participate", "R4", (admission, "participates", only_if_it_fills))
fault("cancels never locked", "cancel_participating", rules(cancel_participating="always"))
fault("cancels always locked", "cancel_participating", rules(cancel_participating="never"))
fault("no cancel window", "cancel_before_call", rules(cancel_before_call="always"))
fault("no lot", "lot", rules(lot=1, lot_before_call=1))
fault("open while waiting", "R11", (admission, "is_open", lambda c, _: c.phase != "closed"))
fault("off-tick prices taken", "R17", (admission, "on_tick", lambda _: True))


def until_the_window(call, now):
    return call.rules.cancel_before_call == "always" or now <= call.start - 180_000


def lot_before_tick(call, now, id, side, price, quantity):
    reason = admission.judge_new(call, now, id, side, price, quantity)
    return "bad_lot" if reason == "off_tick" and not admission.in_lots(call, quantity) else reason


fault("cancels until the window", "R10", (admission, "in_cancel_window", until_the_window))
fault("the lot is checked first", "R17", (call, "judge_new", lot_before_tick))

# The clock


def stacking(self, now, *change):
    self.changes = getattr(self, "changes", 0) + (now >= self.ends - 30_000)
    real_note(self, now, *change)


def stacked(self, now):
    self.ends = now + self.changes * self.rules.extension_seconds * 1000


def from_the_change(self, now):
    self.ends = self.cause.time + self.rules.extension_seconds * 1000


def noting(wanted):
    return (
        Call,
        "note_change",
        lambda self, *change: wanted(self, *change) and real_note(self, *change),
    )


def table(*rows):
    kept = [row for row in lifecycle.TRANSITIONS if row[1] != rows[0][1]]
    return lifecycle, "MACHINE", machine_of([*kept, *rows])


ENDLESS = table(
    ("expire", "extension_2", "extension_2", "changed", "time_draw", "extend"),
    ("expire", "extension_2", "closed", "still", None, "close"),
)
fault(
    "extensions stack",
    "extension_seconds",
    (Call, "note_change", stacking),
    (Call, "time_extension", stacked),
)
fault("extensions never end", "two_extensions", ENDLESS)
fault(
    "only one extension",
    "extension",
    table(("expire", "extension_1", "closed", None, None, "close")),
)
fault(
    "crossing before the start",
    "R10",
    (admission, "would_cross", lambda *_: False),
    noting(lambda c, *_: c.phase != "pre_call"),
)
fault("extension runs from the change", "R7", (Call, "time_extension", from_the_change))
fault("the window's first instant is out", "R7", noting(lambda c, now, *_: now > c.ends - 30_000))
fault("a fill is no condition", "extension", noting(lambda *change: change[-1] != "fill"))
fault(
    "the imbalance is no condition", "extension", noting(lambda *change: change[-1] != "imbalance")
)
fault("every call is a minute", "call_seconds", rules(call_seconds=60))
fault("every extension is a minute", "extension_seconds", rules(extension_seconds=60))
fault(
    "the random end is told",
    "R8",
    (Call, "announced_end", lambda c: None if c.phase == "closed" else c.ends),
)
fault(
    "the draw is ignored", "R8", (Call, "time_draw", lambda c, now: setattr(c, "ends", now + 777))
)

# The session


def too_soon(self, until):
    stepped = real_step(self, until)
    self.due -= 1000 * (stepped and not self.running and self.block < self.last_block)
    return stepped


def after_a_pause(self, until):
    stepped = real_step(self, until)
    self.due += 1000 * (stepped and not self.running and self.block < self.last_block)
    return stepped


def from_year_zero(listing, rules, day):
    return blocks.block_numbers([replace(each, year=each.year - 1) for each in listing], rules, day)


def later_on_a_tie(year, listing, rows):
    return real_nearest(year, listing[::-1], rows)


def last_block_left_out(self, *arguments):
    real_start(self, *arguments)
    self.last_block = max(1, self.last_block - 1)


real_nearest, real_start = blocks.join_nearest, engine.Engine.__init__
real_step = engine.Engine.step
fault("blocks do not wait", "sequencing", (engine.Engine, "step", too_soon))
fault("a pause between blocks", "R11", (engine.Engine, "step", after_a_pause))
fault("blocks of three", "blocks", (blocks, "pairs_key", lambda _, rank, year: (0, rank // 3)))
fault("years counted from zero", "R13", (engine, "block_numbers", from_year_zero))
fault("the later match wins a tie", "R14", (blocks, "join_nearest", later_on_a_tie))
fault("the last block is left out", "listing", (engine.Engine, "__init__", last_block_left_out))
fault("no purge before", "purge_before_call", (Call, "purges_before", lambda *_: False))
fault("no purge after", "purge_after_call", rules(purge_after_call=False))
fault("always a purge after", "R12", rules(purge_after_call=True))
fault("no news of a start", "announce_start", rules(announce_start="never"))
fault("no news of an extension", "announce_extensions", rules(announce_extensions=False))
fault("news of every extension", "R15", rules(announce_extensions=True))
fault(
    "never arbitrated",
    "outcome",
    (call, "outcome", lambda traded, _: "fixing" if traded else "orders_only"),
)

# Faults that need a deep book, a history or several maturities


def best_levels(side, count):
    """What an engine sees of a book if it keeps only so many levels of one side."""

    def kept(orders):
        prices = {Decimal(o["price"]) for o in orders if o.get("side") == side}
        best = set(sorted(prices, reverse=side == "buy")[:count])
        return [o for o in orders if o.get("side") != side or Decimal(o["price"]) in best]

    return kept


def in_books(change):
    def sent(lines):
        first = lines[0]
        return [first | {"orders": change(first["orders"])}] if "orders" in first else lines

    return sent


def counting_the_best(side, count):
    """A session's figures from so many levels. The orders are all there, and all answered."""

    def theoretical(self, *terms):
        if len(self.ladder) <= count:
            return real_theoretical(self, *terms)
        sizes = {p: at.bids if side == "buy" else at.asks for p, at in self.ladder.items()}
        beyond = sorted(filter(sizes.get, sizes), reverse=side == "buy")[count:]
        for price in beyond:
            self.change(side, price, -sizes[price])
        figures = real_theoretical(self, *terms)
        for price in beyond:
            self.change(side, price, sizes[price])
        real_theoretical(self, *terms)  # to settle the cursor again
        return figures

    return Curves, "theoretical", theoretical


def each_instrument(change):
    def sent(lines):
        listed = lines[0].get("instruments", [])
        for instrument, first in zip(
            listed, [dict(each) for each in listed[:1]] * len(listed), strict=True
        ):
            instrument |= change(instrument, first)
        return lines

    return sent


def zero_is_none(lines):
    for part in (lines[0], *lines[0].get("instruments", [])):
        if part.get("reference") and not Decimal(part["reference"]):
            part["reference"] = None
    return lines


def in_sessions(sent):
    return lambda lines: sent(lines) if lines[0]["type"] == "session" else lines


def stale_when_outside(self, reference, tie_break):
    """It looks for a new price only when the quantity or the imbalance moves."""
    new, old = real_theoretical(self, reference, tie_break), getattr(self, "last", None)
    if reference is None and old and (old.quantity, old.imbalance) == (new.quantity, new.imbalance):
        return old
    self.last = new
    return new


def keeps_the_calls_window(self, now, *change):
    call_ends = self.opened + self.rules.call_seconds * 1000
    real_note(self, max(now, self.ends - 1) if now >= call_ends else now, *change)


def amending(wrong):
    """`wrong` says, of an order's nth amendment, whether it is acknowledged and then lost."""

    def amend(self, order, *terms):
        counts = self.__dict__.setdefault("amendments", Counter())
        counts[order.id] += 1
        if not wrong(counts[order.id]):
            real_amend(self, order, *terms)

    return Book, "amend", amend


def counted_twice_when_refilled(self, order):
    """A level that was emptied is still in the index, and is put there a second time."""
    emptied = self.__dict__.setdefault("emptied", set())
    real_add(self, order)
    if (order.side, order.price) in emptied and len(self.orders) > 6:
        self.curves.change(order.side, order.price, order.quantity)


def noting_emptied(self, order):
    real_remove(self, order)
    if all((o.side, o.price) != (order.side, order.price) for o in self.orders.values()):
        self.__dict__.setdefault("emptied", set()).add((order.side, order.price))


def ids_across_maturities(events, _):
    seen = {}
    for event in events:
        is_new = (event["type"], event.get("request")) == ("accepted", "new")
        if is_new and seen.setdefault(event["id"], event["symbol"]) != event["symbol"]:
            event |= {"type": "rejected", "reason": "duplicate_id"}
    return events


def first_lines(kind, count):
    def answered(events, _):
        dropped = set([n for n, event in enumerate(events) if event["type"] == kind][count:])
        return [event for n, event in enumerate(events) if n not in dropped]

    return answered


def sorted_by(key):
    def by_priority(self, side):
        orders = [order for order in self.orders.values() if order.side == side]
        return iter(sorted(orders, key=lambda o: key(o, -o.price if side == "buy" else o.price)))

    return Book, "by_priority", by_priority


def best_before_the_fixing(events, lines):
    bids = [Decimal(line["price"]) for line in lines if line.get("side") == "buy"]
    traded = each_event("result", lambda e: {"best_bid": str(max(bids))} if e["quantity"] else {})
    return traded(events, lines)


real_amend, real_add = Book.amend, Book.add
for side, count in (("buy", 16), ("sell", 16), ("buy", 1000), ("sell", 1000)):
    fault(f"{count} {side} levels of a book", "fixing", sent=in_books(best_levels(side, count)))
for side, count in (("buy", 128), ("sell", 16), ("sell", 512)):
    fault(f"{count} {side} levels in a session", "fixing", counting_the_best(side, count))
for key, verdict in (("reference", "R1"), ("tick", "R17"), ("random_ms", "R8")):
    the_firsts = each_instrument(lambda _, first, key=key: {key: first.get(key)})
    fault(f"the first maturity's {key} for all", verdict, sent=the_firsts)
fault("a book's reference of zero is none", "R1", sent=zero_is_none)
fault("a session's reference of zero is none", "R1", sent=in_sessions(zero_is_none))
fault("stale with no reference", "book", (Curves, "theoretical", stale_when_outside))
fault(
    "an extension keeps the call's window",
    "extension",
    (Call, "note_change", keeps_the_calls_window),
)
fault("a second amendment is lost", "book", amending(lambda nth: nth == 2))
fault("a fifth amendment is lost", "book", amending(lambda nth: nth == 5))
fault(
    "a level is wrong when filled again",
    "format",
    (Book, "add", counted_twice_when_refilled),
    (Book, "remove", noting_emptied),
)
fault("ids are shared by all maturities", "R18", answered=ids_across_maturities)
fault("at most 256 trades", "fixing", answered=first_lines("trade", 256))
fault("at most 8 purges", "purge_after_call", answered=first_lines("purged", 8))
fault("at most 32 results", "format", answered=first_lines("result", 32))
fault("ties in time go by id", "R3", sorted_by(lambda o, price: (price, o.since, o.id)))
fault("larger orders first", "R3", sorted_by(lambda o, price: (price, -o.quantity)))
fault("filled orders stay in the book", "book", answered=best_before_the_fixing)
fault(
    "a trade for the larger order's size",
    "fixing",
    answered=each_event("trade", lambda e: {"quantity": 2 * e["quantity"]}),
)
fault(
    "the imbalance has no sign",
    "format",
    answered=each_event("theoretical", lambda e: {"imbalance": abs(e["imbalance"])}),
)
fault(
    "times lose their milliseconds",
    "time",
    answered=each_event("accepted", lambda e: {"time": e["time"][:8]}),
)
