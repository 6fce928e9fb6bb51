"""Families of short sessions. Between them they take every path through the rule functions."""

from collections.abc import Callable
from fractions import Fraction

from b3call import RuleSet
from b3call.units import SECOND
from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.terms import Term
from b3call_proofs.sketch import START, Sent, Sketch, known


def book(rules: RuleSet) -> Sketch:
    """Up to four orders as the call opens."""
    ids = choose("orders", "", "b", "s", "bs", "sb", "bbs", "ssb", "bsbs")
    sketch = Sketch(rules, reference=choose("reference", ..., None) if len(ids) < 3 else known(500))
    prices = (known(502), known(498), ..., ...) if len(ids) == 4 else (...,) * 3
    for number, (side, price) in enumerate(zip(ids, prices, strict=False), 1):
        sketch.new(f"{side}{number}", price=price, quantity=sketch.lot if price is not ... else ...)
    return sketch


def request(rules: RuleSet) -> Sketch:
    """Any request, well or badly made, before the start, while waiting, in the call or after it."""
    sketch = Sketch(rules, ("K27", "Q40"), reference=known(500))
    early = choose("when", True, False)
    for id, ticks in (
        {"b1": 498, "s2": 502} if early else {"b1": 500, "s2": 500, "b3": 498, "s4": 502}
    ).items():
        sketch.new(id, 0 if early else START, known(ticks), 2 * sketch.lot)
    kind: Term = choose("request", "new", "amend", "cancel")
    ids = [sent.id for sent in sketch.sent]
    fault = choose(
        "fault", None, "symbol", "id", "time", *(("tick", "lot") if kind != "cancel" else ())
    )
    id = choose("id", *ids) if kind != "new" else choose("id", "b", "s")
    if fault == "id":
        id = ids[0] if kind == "new" else "nobody"
    last = START + rules.call_seconds * SECOND
    time = sketch.time(0, START - 1) if early else sketch.time(START, last - 1)
    symbol = {"symbol": rules.product + "F99"}.get(fault or "", sketch.symbol)
    if fault == "time":
        symbol = choose("maturity", *sketch.engine.calls)
        time = sketch.time(START - 1, START) if early else sketch.time(last - 1, last)
    price: Term = Fraction(1001, 2) if fault == "tick" else known(498) if fault else sketch.price()
    quantity = sketch.quantity() if fault == "lot" else 2 * sketch.lot if fault else sketch.lots()
    terms: Term = {"new": [(price, quantity)], "cancel": [(None, None)]}
    terms["amend"] = [(price, quantity), (price, None), (None, quantity), (None, None)][
        : 1 if fault else 4
    ]
    side: Term = {"b": "buy", "s": "sell"}.get(id[0]) if kind == "new" else None
    sketch.send(Sent(kind, time, symbol, id, side, *choose("terms", *terms[kind])))
    return sketch


def carried(rules: RuleSet) -> Sketch:
    """Just before the start, an order joins a book from which another may have been cancelled."""
    sketch = Sketch(rules, reference=known(500))
    for id in choose(
        "orders", (), ("b1",), ("s1",), ("b1", "s2"), ("s1", "b2"), ("b1", "b2", "s3")
    ):
        sketch.new(id, START - SECOND, quantity=sketch.lot)
    if gone := choose("cancelled", None, *(sent.id for sent in sketch.sent)):
        sketch.send(Sent("cancel", START - SECOND, sketch.symbol, gone))
        if len(sketch.sent) == 2 and choose("replaced", False, True):
            sketch.new(choose("by", "b4", "s4"), START - SECOND, quantity=sketch.lot)
    sketch.new(choose("id", "b", "s"), START - SECOND, quantity=sketch.lot)
    return sketch


def gap(rules: RuleSet) -> Sketch:
    """An order between a crossed bid and offer comes and goes."""
    sketch = Sketch(rules, reference=choose("reference", ..., None))
    for id, ticks in (("b1", 502), ("s2", 498)):
        sketch.new(id, price=known(ticks), quantity=sketch.lot)
    between = sketch.new(choose("id", "b3", "s3"), price=known(500))
    sketch.send(Sent("cancel", START, sketch.symbol, choose("cancelled", between.id, "b1", "s2")))
    return sketch


def queue(rules: RuleSet) -> Sketch:
    """Two orders at one price share a counterpart, and one is amended in the last instant."""
    sketch = Sketch(rules, reference=known(500))
    ours, theirs = choose("sides", ("b", "s"), ("s", "b"))
    for id in (f"{ours}1", f"{ours}2", f"{theirs}3"):
        sketch.new(id, price=known(500))
    late, id = START + rules.call_seconds * SECOND - 1, choose("id", f"{ours}1", f"{ours}2")
    price = choose("price", 500, 501 if ours == "b" else 499)
    sketch.send(Sent("amend", late, sketch.symbol, id, None, known(price), sketch.lots()))
    return sketch


def clock(rules: RuleSet) -> Sketch:
    """Three changes at any times, with a second block waiting."""
    sketch = Sketch(
        rules, ("K27", "Q27", "Q40")[: choose("maturities", 1, 3)], reference=known(500)
    )
    sketch.new("b", price=known(500), quantity=10 * sketch.lot)
    for number in range(choose("changes", 1, 2, 3)):
        sketch.new(f"s{number + 1}", sketch.time(START), known(500), sketch.lot)
    return sketch


PLOTS: tuple[Callable[[RuleSet], Sketch], ...] = (book, request, carried, gap, queue, clock)
