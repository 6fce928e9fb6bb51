"""Families of short sessions. Between them they take every path through the rule functions."""

from fractions import Fraction

from b3call import RuleSet
from b3call.claims.words import REQUESTS
from b3call.spec.rules import SECOND
from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.terms import Term
from b3call_proofs.search.scenarios import START
from b3call_proofs.search.unknown_session import SentRequest, UnknownSession, known


def book(rules: RuleSet) -> UnknownSession:
    """Up to four orders as the call opens."""
    ids = choose("orders", "", "b", "s", "bs", "sb", "bbs", "ssb", "bsbs")
    reference = choose("reference", ..., None) if len(ids) < 3 else known(500)
    session = UnknownSession(rules, reference=reference)
    prices = (known(502), known(498), ..., ...) if len(ids) == 4 else (...,) * 3
    for number, (side, price) in enumerate(zip(ids, prices, strict=False), 1):
        quantity = ... if price is ... else session.lot
        session.new(f"{side}{number}", price=price, quantity=quantity)
    return session


def request(rules: RuleSet) -> UnknownSession:
    """Any request, well or badly made, before the start, while waiting, in the call or after it."""
    session = UnknownSession(rules, ("K27", "Q40"), reference=known(500))
    early = choose("when", True, False)
    resting = {"b1": 498, "s2": 502} if early else {"b1": 500, "s2": 500, "b3": 498, "s4": 502}
    for id, ticks in resting.items():
        session.new(id, 0 if early else START, known(ticks), 2 * session.lot)
    kind: Term = choose("request", *REQUESTS)
    ids = [sent.id for sent in session.sent]
    faults_of_terms = () if kind == "cancel" else ("tick", "lot")
    fault = choose("fault", None, "symbol", "id", "time", *faults_of_terms)
    id = choose("id", *ids) if kind != "new" else choose("id", "b", "s")
    if fault == "id":
        id = ids[0] if kind == "new" else "nobody"
    last = START + rules.call_seconds * SECOND
    time = session.time(0, START - 1) if early else session.time(START, last - 1)
    symbol = rules.product + "F99" if fault == "symbol" else session.symbol
    if fault == "time":
        symbol = choose("maturity", *session.engine.calls)
        time = session.time(START - 1, START) if early else session.time(last - 1, last)
    price, quantity = _any_terms(session, kind, fault)
    side: Term = {"b": "buy", "s": "sell"}.get(id[0]) if kind == "new" else None
    session.send(SentRequest(kind, time, symbol, id, side, price, quantity))
    return session


def _any_terms(session: UnknownSession, kind: str, fault: str | None) -> tuple[Term, Term]:
    """A request's price and quantity. Where its fault lies elsewhere, they are known and good."""
    if fault is None:
        price, quantity = session.price(), session.lots()
    else:
        price = Fraction(1001, 2) if fault == "tick" else known(498)
        quantity = session.quantity() if fault == "lot" else 2 * session.lot
    if kind == "cancel":
        return None, None
    if kind == "amend" and fault is None:
        return choose("terms", (price, quantity), (price, None), (None, quantity), (None, None))
    return price, quantity


def carried(rules: RuleSet) -> UnknownSession:
    """Just before the start, an order joins a book from which another may have been cancelled."""
    session = UnknownSession(rules, reference=known(500))
    books = (), ("b1",), ("s1",), ("b1", "s2"), ("s1", "b2"), ("b1", "b2", "s3")
    for id in choose("orders", *books):
        session.new(id, START - SECOND, quantity=session.lot)
    if gone := choose("cancelled", None, *(sent.id for sent in session.sent)):
        session.send(SentRequest("cancel", START - SECOND, session.symbol, gone))
        if len(session.sent) == 2 and choose("replaced", False, True):
            session.new(choose("by", "b4", "s4"), START - SECOND, quantity=session.lot)
    session.new(choose("id", "b", "s"), START - SECOND, quantity=session.lot)
    return session


def gap(rules: RuleSet) -> UnknownSession:
    """An order between a crossed bid and offer comes and goes."""
    session = UnknownSession(rules, reference=choose("reference", ..., None))
    for id, ticks in (("b1", 502), ("s2", 498)):
        session.new(id, price=known(ticks), quantity=session.lot)
    between = session.new(choose("id", "b3", "s3"), price=known(500))
    gone = choose("cancelled", between.id, "b1", "s2")
    session.send(SentRequest("cancel", START, session.symbol, gone))
    return session


def queue(rules: RuleSet) -> UnknownSession:
    """Two orders at one price share a counterpart, and one is amended in the last instant."""
    session = UnknownSession(rules, reference=known(500))
    ours, theirs = choose("sides", ("b", "s"), ("s", "b"))
    for id in (f"{ours}1", f"{ours}2", f"{theirs}3"):
        session.new(id, price=known(500))
    late, id = START + rules.call_seconds * SECOND - 1, choose("id", f"{ours}1", f"{ours}2")
    price = choose("price", 500, 501 if ours == "b" else 499)
    session.send(SentRequest("amend", late, session.symbol, id, None, known(price), session.lots()))
    return session


def clock(rules: RuleSet) -> UnknownSession:
    """Three changes at any times, with a second block waiting."""
    months = ("K27", "Q27", "Q40")[: choose("maturities", 1, 3)]
    session = UnknownSession(rules, months, reference=known(500))
    session.new("b", price=known(500), quantity=10 * session.lot)
    for number in range(choose("changes", 1, 2, 3)):
        session.new(f"s{number + 1}", session.time(START), known(500), session.lot)
    return session


FAMILIES = book, request, carried, gap, queue, clock
