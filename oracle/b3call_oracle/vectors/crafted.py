"""Vectors for what paths through the code do not show: real listings, sizes and awkward numbers."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import product, starmap
from math import lcm
from random import Random

from b3call import RuleSet
from b3call.inputs.units import format_time, parse_time
from b3call.spec.rules import SECOND, DapTable
from b3call_oracle.cases import Line

Input = tuple[str, str, list[Line]]  # a name, what it is, and its lines

_DATE, _START = "2026-01-12", "09:00:00.000"
_SIDES = {"b": "buy", "s": "sell"}  # by the first letter of an id
_QUARTERS = {year: " ".join(f"{month}{year}" for month in "FJNV") for year in range(24, 32)}
_2026 = (
    f"H26 J26 K26 M26 N26 Q26 U26 V26 X26 Z26 F27 J27 N27 Q27 V27 {_QUARTERS[28]} {_QUARTERS[29]} "
    f"{_QUARTERS[30]} {_QUARTERS[31]} F32 F33 F34 F35 F36 F37 F38 F39 F40 F41"
)
_2023 = (
    f"J23 K23 M23 N23 Q23 U23 V23 X23 Z23 F24 G24 J24 N24 V24 {_QUARTERS[25]} {_QUARTERS[26]} "
    f"{_QUARTERS[27]} F28 F29 F30 F31 F32 F33 F34 F35 F36 F37 F38"
)
_LONG_DAP = "K27 Q28 Q30 Q32 K33 K35 Q40 K45 Q50 K55 Q60"

# Every maturity that B3 listed on these days.
LISTED = {
    "FRC": {"2026-01-12": _2026, "2023-02-02": _2023},
    "OC1": {"2026-01-12": f"G26 {_2026}", "2023-02-02": f"H23 {_2023}"},
    "DAP": {
        "2026-01-12": f"F26 G26 H26 J26 K26 M26 Q26 F27 K29 {_LONG_DAP}",
        "2023-02-02": f"G23 H23 J23 K23 F24 Q24 F25 K25 Q26 {_LONG_DAP}",
    },
}

# Made-up listings. "+" marks a maturity as matched with an NTN-B, and "-" as not.
_MARKS: dict[str, Line] = {"": {}, "+": {"ntnb": True}, "-": {"ntnb": False}}
_BLOCKS = {
    "a-maturity-a-year": ("2026-12-01", " ".join(f"Z{year}" for year in range(26, 46))),
    "odd-one-out": ("2026-01-12", "Z26 F27 Z28 F29 Z30 F31"),
    "given-out-of-order": ("2026-01-12", "F40 F27 H26 Q30 G26"),
    "six-months-less-a-day": ("2026-01-14", "M26 N26 Q26 F27"),
    "six-months-to-the-day": ("2026-01-15", "M26 N26 Q26 F27"),
    "no-match-listed": ("2026-01-12", "G26 V26 F27 F28 F29"),
    "matched-january": ("2026-01-12", "F27+ K27- F28 Q28 F29 K29 Q30"),
    "nearest-match-ties": ("2026-01-12", "Q26 Q28 K29 Q30 N31 Q32 K33 N34 N35 Q36"),
    "the-nearest-is-next-year": ("2026-12-21", " ".join(f"F{year}" for year in range(27, 41))),
    "nearest-match-is-short": ("2026-03-02", "Q26 V26 F27 N27 Q28 K29"),
}

# A request is "when kind id [price in ticks] [lots, or =contracts]". A time is seconds from
# the start, or milliseconds from the end of the call (C) or of the first extension (E).
_REQUESTS = {
    "negative-rates": "1 new b1 -3 2, 2 new s2 -8 2, 3 new b3 0 1, 4 new s4 -1 1, 5 amend s4 -4 1",
    "only-a-fill-changes": "1 new b1 500 1, 2 new b2 500 1, 3 new s3 500 1, C-1 amend b2 501 1",
    "a-change-undone": "1 new b1 500 1, 2 new s2 500 1, C-2 new b3 500 1, C-1 new s4 500 1",
    "a-change-cancelled": "1 new b1 500 1, 2 new s2 500 1, C-2 new b3 500 1, C-1 cancel b3",
    "no-third-extension": "1 new b1 500 9, C-1 new s2 500 1, E-1 new s3 500 1, E+0 new s4 500 1",
    "changes-do-not-stack": "1 new b1 500 9, C-3 new s2 500 1, C-2 new s3 500 1, C-1 new s4 500 1",
    "a-late-outsider": "1 new b1 500 1, 2 new s2 500 1, C-2 new b3 490 1, C-1 amend b3 491 2",
    "smaller-keeps-its-place": "1 new b1 500 3, 2 new b2 500 3, 3 amend b1 500 2, 4 new s3 500 2",
    "larger-loses-its-place": "1 new s1 500 2, 2 new s2 500 2, 3 amend s1 500 3, 4 new b3 500 2",
    "unchanged-keeps-its-place": "1 new b1 500 1, 2 new b2 500 1, 3 new s3 500 1, 4 amend b1 500 1",
    "repriced-loses-its-place": "1 new b1 499 1, 2 new b2 500 1, 3 amend b1 500 1, 4 new s3 500 1",
    "cancel-keeps-the-queue": (
        "1 new b1 500 1, 2 new b2 500 1, 3 new b3 500 1, "
        "4 new b4 500 1, 5 cancel b1, 6 new s5 500 2"
    ),
    "cancel-after-amend": (
        "1 new b1 500 5, 2 new b2 500 1, 3 amend b1 500 2, "
        "4 cancel b1, 5 new s3 500 9, 6 new b1 500 1"
    ),
    "better-price-smaller-quantity": "1 new b1 500 2, 2 new s2 500 2, 3 amend b1 501 1",
    "pairs-from-the-front": (
        "1 new s1 499 1, 2 new b2 501 2, 3 new s3 498 2, 4 new b4 502 1, "
        "5 new s5 499 3, 6 new b6 501 2"
    ),
    "oldest-is-purged-first": (
        "-9 new b1 490 1, -8 new s2 510 1, -7 new b3 495 1, -6 amend b1 490 2, "
        "1 new s4 520 1, 2 new b5 480 1, 3 amend s4 515 1"
    ),
    "carried-orders-come-first": "-9 new b1 500 1, 1 new b2 500 1, 2 new s3 500 1",
    "odd-lots-before-the-start": "-3 new b1 490 =1, -2 new b2 490 =5, -1 new b3 490 =10",
    "odd-lots-in-the-call": (
        "1 new b1 490 =1, 2 new b2 490 =5, 3 new b3 490 =10, 4 new b4 490 =150, 5 new b5 490 =0, "
        "6 new b6 490 =-100, 7 new b7 490 1, 8 amend b7 490 =101"
    ),
    "cancel-window": "-200 new b1 490 1, -200 new b2 490 1, -181 cancel b1, -179 cancel b2",
    "the-first-reason-before-the-start": (
        "-200 new b1 490 1, -200 new s2 510 1, -200 new b1 510.5 =0, -200 new b3 510.5 =0, "
        "-200 new b3 510 =0, -200 amend b9 510.5 =0, -200 amend b1 510.5 =0, -200 amend b1 510 =0, "
        "-200 amend b1 510 1, -200 cancel b9"
    ),
    "the-first-reason-in-the-call": (
        "1 new b1 500 1, 2 new s2 500 1, 3 amend b1 499.5 =0, 4 amend b1 499 =0, "
        "E+0 new b1 499.5 =0, E+0 amend b9 499.5 =0, E+0 cancel b9"
    ),
    "quantities-past-32-bits": (
        "1 new b1 501 70000, 2 new b2 500 3000000000, 3 new b3 500 3000000000, "
        "4 new s4 499 5000000000"
    ),
    "an-early-change-in-an-extension": "1 new b1 500 9, C-1 new s2 500 1, C+0 new s3 500 1",
    "an-id-is-free-again": "1 new b1 500 1, 2 cancel b1, 3 new b1 501 2, 4 new s2 500 3",
    "carried-orders-meet-new-ones": (
        "-9 new b1 505 3, -8 new s2 509 1, 1 new s3 500 1, 2 new b4 509 2"
    ),
    "the-middle-of-a-queue-moves-up": (
        "1 new s1 500 1, 2 new s2 500 1, 3 new s3 500 1, 4 new b4 500 1, C-1 amend s2 499 1"
    ),
    "an-unfilled-order-at-the-price": (
        "1 new b1 500 1, 2 new b2 500 2, 3 new s3 500 1, 4 amend b2 500 1, 5 cancel b2, "
        "6 amend b1 499 1, 7 new b4 490 2, 8 amend b4 490 1"
    ),
    "a-queue-that-grows": (
        "1 new b1 500 2, 2 new s2 500 1, 3 amend b1 500 2, 4 new b3 500 1, C-1 amend b3 500 1"
    ),
    "a-filled-order-improves": "1 new b1 500 1, 2 new b2 500 2, 3 new s3 500 2, C-1 amend b1 501 1",
    "an-imbalance-at-the-reference": "1 new b1 501 2, 2 new b2 500 2, 3 new s3 500 2, 4 cancel b2",
    "deep-book": ", ".join(
        [*(f"1 new b{n} {400 + n} 1" for n in range(120)), "2 new s0 400 110", "3 amend s0 399 115"]
    ),
    "a-reference-of-zero": "1 new b1 9 1, 2 new s2 1 1",
    "a-fill-after-a-cancel-behind-it": (
        "1 new b1 500 1, 2 new b2 500 2, 3 new b3 500 2, 4 new s4 500 2, "
        "5 amend b2 500 2, 6 cancel b3, C-1 amend b2 501 2"
    ),
    "a-fill-after-growth-behind-it": (
        "1 new b1 500 2, 2 new b2 500 2, 3 new s3 500 2, "
        "4 amend b1 500 2, 5 amend b2 500 5, C-1 amend b1 501 2"
    ),
    "a-price-written-twice": "1 new b1 500 2, 2 new b2 500 1, 3 amend b1 500.0 1, 4 new s3 500 1",
    "ids-that-differ-in-case": "1 new ba 500 1, 2 new bA 500 2, 3 new s1 500 3",
    "no-reference": (
        "1 new b1 510 1, 2 new s2 490 1, 3 new b3 496 1, 4 new s4 506 1, 5 cancel b3, "
        "6 amend s4 508 1, 7 new s5 504 1, 8 cancel s5, C-1 new b6 494 1"
    ),
}
# Scenarios that need another reference, in ticks, or none.
_REFERENCES = {"negative-rates": "-5.5", "a-reference-of-zero": "0", "no-reference": None}


def _deep(levels: int) -> str:
    """Every level of both sides trades, and they come in no order."""
    steps = [step * 37 % levels for step in range(levels)]
    return ", ".join(f"1 new b{n} {1000 + n} 1, 1 new s{n} {999 - n} 1" for n in steps)


def _busy_queue() -> str:
    """Bids at one price come, shrink and go, while offers move the last fill along the queue."""
    rng, requests = Random(1), []
    bids: dict[int, int] = {}
    for number in range(10, 140):
        kind = "new" if len(bids) < 9 else rng.choice(("new", "offer", "cancel", *["amend"] * 4))
        bid = number if kind == "new" else rng.choice([*bids])
        if kind == "offer":
            requests.append(f"9 new s{number} 500 {rng.randint(1, 4)}")
        elif kind == "cancel":
            requests.append(f"9 cancel b{bid}")
            del bids[bid]
        else:
            bids[bid] = max(1, bids.get(bid, rng.randint(3, 7)) - 1)
            requests.append(f"9 {kind} b{bid} 500 {bids[bid]}")
    return ", ".join(requests)


def _rejoining() -> str:
    """Bids at one price grow, or try to leave and come back under the same id."""
    rng = Random(9)
    sizes = {bid: rng.randint(1, 5) for bid in range(1, 6)}
    requests = [*(f"1 new b{bid} 500 {size}" for bid, size in sizes.items()), "1 new s 500 7"]
    for bid in rng.choices([*sizes], k=14):
        sizes[bid] += rng.randint(1, 4)
        grows = f"2 amend b{bid} 500 {sizes[bid]}"
        requests.append(rng.choice([grows, f"2 cancel b{bid}, 2 new b{bid} 500 {sizes[bid]}"]))
    return ", ".join(requests)


def _requests_by_name(rules: RuleSet) -> dict[str, str]:
    # The deepest is for one rule set only, as it is large.
    scenarios = _REQUESTS | {"deep-on-both-sides": _deep(520 if rules.name == "dap" else 140)}
    if rules.purge_after_call:
        apart = (f"1 new b{n} {300 + n} 1, 1 new s{n} {700 - n} 1" for n in range(130))
        scenarios["the-best-prices-come-last"] = ", ".join(apart)
    if isinstance(rules.blocks, DapTable):  # also large, and so for one rule set
        queue = ", ".join(f"1 new b{n} 500 1" for n in range(300))
        scenarios["a-long-queue-is-amended"] = f"{queue}, 2 new s 500 280, C-1 amend b279 501 1"
    if rules.participation == "fill":  # only then does an answer show whether an order would trade
        scenarios["a-busy-queue"] = (
            f"{scenarios['an-unfilled-order-at-the-price']}, {_busy_queue()}"
        )
        scenarios["orders-rejoin-a-queue"] = _rejoining()
    if isinstance(limit := rules.cancel_participating, int) and limit < rules.call_seconds:
        scenarios["the-limit-on-cancels"] = (
            f"0 new b1 500 1, 0 new b2 500 1, 0 new s3 500 2, {limit - 1}.999 cancel b1, "
            f"{limit} cancel b2"
        )
    return scenarios


def sessions(rules: RuleSet) -> Iterator[Input]:
    for date, months in LISTED.get(rules.product, LISTED["FRC"]).items():
        about = "The maturities really listed that day."
        yield f"listing-{date}", about, _session(rules, months, date=date)
    for name, (date, months) in _BLOCKS.items():
        about = "A branch of the block schemes."
        yield f"blocks-{name}", about, _session(rules, months, date=date)
    for name, lines in _with_requests(rules):
        yield name, "Crafted.", lines


def _with_requests(rules: RuleSet) -> Iterator[tuple[str, list[Line]]]:
    def priced(id: str, month: str, price: str) -> Line:
        return _request(rules, f"1 new {id} 1 1", month) | {"price": price}

    draw = min(max(5000, rules.shortest_draw()), rules.longest_draw())
    for name, written in _requests_by_name(rules).items():
        ticks = _REFERENCES.get(name, "500")
        terms = {"reference": ticks and _price(rules, ticks), "random_ms": draw}
        yield name, _session(rules, "K27 Q40", _requests(rules, written), terms)
    twice = _requests(rules, _REQUESTS["no-third-extension"])
    yield "the-shortest-draw", _session(rules, "K27", twice, {"random_ms": rules.shortest_draw()})
    unlisted = _request(rules, "C+1 new b1 500 1", "F99")
    yield "an-unlisted-symbol-moves-the-clock", _session(rules, "K27", [unlisted])
    carried = (
        _request(rules, words, month)
        for words in ("-2 new b1 490 1", "-1 new s2 510 1", "1 new s3 490 1", "C+0 new s4 490 1")
        for month in ("K27", "M27", "Q40")
    )
    yield "every-book-is-carried", _session(rules, "K27 M27 Q40", carried, {"tick": "0.001"})
    near = ("b1", "J26", "14.821"), ("b2", "K26", "14.821"), ("b3", "K26", "14.825")
    yield "ticks-by-months-ahead", _session(rules, "J26 K26 F27 G27", starmap(priced, near))
    floats = {"b1": "0.29", "b2": "1.15", "b3": "4.35", "s4": "0.57", "s5": "0.58"}
    orders = (priced(id, "K27", price) for id, price in floats.items())
    yield "float-prices", _session(rules, "K27", orders, {"tick": "0.01", "reference": "1.005"})


def only_a_fill_changes(rules: RuleSet) -> list[Line]:
    """Under least imbalance too, where the scenario of that name moves the price."""
    written = "1 new b1 500 2, 2 new b2 500 1, 3 new s3 500 2, C-1 amend b2 501 1"
    return _session(rules, "K27", _requests(rules, written), {"reference": None})


def _session(
    rules: RuleSet,
    months: str,
    requests: Iterable[Line] = (),
    terms: Line | None = None,
    date: str = _DATE,
) -> list[Line]:
    """Every maturity has the same terms."""
    instruments = [
        {"symbol": rules.product + month[:3], **(terms or {}), **_MARKS[month[3:]]}
        for month in months.split()
    ]
    header = {"type": "session", "version": 1, "rules": None, "date": date, "start": _START}
    return [header | {"instruments": instruments}, *requests, {"type": "end"}]


def _price(rules: RuleSet, ticks: str) -> str:
    return f"{rules.tick_for(16) * Decimal(ticks):f}"  # K27 is 16 months ahead


def _requests(rules: RuleSet, written: str) -> list[Line]:
    return [_request(rules, words) for words in written.split(", ")]


def _request(rules: RuleSet, words: str, month: str = "K27") -> Line:
    when, kind, id, *terms = words.split()
    ends = {"C": rules.call_seconds, "E": rules.call_seconds + rules.extension_seconds}
    if when[0] in ends:
        offset = ends[when[0]] * SECOND + int(when[1:])
    else:
        offset = int(Decimal(when) * SECOND)
    time = format_time(parse_time(_START) + offset)
    line: Line = {"type": kind, "time": time, "symbol": rules.product + month, "id": id}
    if kind == "new":
        line["side"] = _SIDES[id[0]]
    if terms:
        line["price"] = _price(rules, terms[0])
        unit = 1 if terms[1][0] == "=" else lcm(rules.lot, rules.lot_before_call)
        line["quantity"] = unit * int(terms[1].lstrip("="))
    return line


_LONG_QUEUE = ", ".join(f"b{n} 5.00 1" for n in range(1100))
_SHUFFLED_BIDS = ", ".join(f"b{n} {2 + n * 37 % 1100} 1" for n in range(1100))
_RISING_BIDS = ", ".join(f"b{n} {n} 1" for n in range(0, 4004, 2))
_RISING_OFFERS = ", ".join(f"s{n} {n} 1" for n in range(1100))

# A tick, a reference, and orders as "id price quantity".
_BOOKS: dict[str, tuple[str, str | None, str]] = {
    "reference-between-orders": ("0.01", "5.02", "b1 5.05 10, s2 5.00 10"),
    "half-tick-reference": ("0.01", "5.025", "b1 5.05 10, s2 5.00 10"),
    "half-tick-reference-in-binary": ("0.01", "1.005", "b1 1.05 10, s2 0.95 10"),
    "reference-just-under-a-half": ("0.005", "8.6074", "b1 8.620 1, s2 8.600 1"),
    "negative-half-tick-reference": ("0.01", "-3.175", "b1 -3.10 10, s2 -3.25 10"),
    "negative-reference": ("0.005", "-3.179", "b1 -3.100 40, s2 -3.250 40"),
    "negative-middle": ("0.01", None, "b1 -0.01 10, s2 -0.04 10"),
    "middle-of-an-even-span": ("0.01", None, "b1 5.01 10, s2 5.00 10"),
    "across-zero": ("0.01", "0", "b1 0.02 10, s2 -0.03 10"),
    "at-zero": ("0.01", None, "b1 0.00 10, s2 0.00 5"),
    "float-prices": ("0.01", "0.20", "b1 0.29 10, b2 0.28 10, s3 0.29 10"),
    "float-sums": ("0.1", "0.3", "b1 0.7 10, s2 0.1 10"),
    "more-digits-than-a-float": (
        "0.000000001",
        None,
        "b1 123456789.000000003 1, s2 123456789.000000001 1",
    ),
    "same-price-written-twice": ("0.005", None, "b1 8.6 1, b2 8.600 1, s3 8.60 1"),
    "prices-that-sort-badly-as-text": ("0.01", None, "b1 9.99 10, b2 10.01 10, s3 9.98 10"),
    "least-imbalance-is-elsewhere": (
        "0.01",
        "5.00",
        "b1 5.03 10, b2 5.01 30, s3 5.00 10, s4 5.03 50",
    ),
    "a-billion-ticks-apart": ("0.01", None, "b1 10000000.00 10, s2 0.01 10"),
    "time-priority": ("0.01", "5.00", "b1 5.00 30, b2 5.00 10, b3 5.00 50, b4 5.01 10, s5 5.00 45"),
    "past-16-bits": ("0.01", None, "b1 5.00 40000, b2 5.00 40000, s3 5.00 70000"),
    "past-32-bits": ("0.01", None, "b1 5.00 3000000000, b2 5.00 3000000000, s3 5.00 5000000000"),
    "a-long-queue": ("0.01", None, f"{_LONG_QUEUE}, s 5.00 1050"),
    "many-bid-levels": ("1", None, f"{_SHUFFLED_BIDS}, s 1 1050"),
    "a-reference-of-zero": ("0.01", "0", "b1 0.09 10, s2 0.01 10"),
    "more-than-two-thousand-levels": ("1", None, f"{_RISING_BIDS}, b 3999 5, s 3990 4"),
    "many-levels": ("1", None, f"{_RISING_OFFERS}, b 2000 1050"),
}


def books() -> Iterator[Input]:
    return ((name, "Crafted.", _book(*terms)) for name, terms in _BOOKS.items())


def ties() -> Iterator[tuple[str, list[Line]]]:
    """A few prices clear, with more or less left over at each end, and the reference at one."""
    for width, low, high, reference in product((1, 2, 3), (0, 1, 2), (0, 1, 2), (5, 9)):
        orders = [f"b1 {5 + width} 3", "s2 5 3"]
        orders += [f"b3 5 {low}"] if low else []
        orders += [f"s4 {5 + width} {high}"] if high else []
        yield f"{width}{low}{high}{reference}", _book("1", str(reference), ", ".join(orders))


def _book(tick: str, reference: str | None, written: str) -> list[Line]:
    orders = [
        {"id": id, "side": _SIDES[id[0]], "price": price, "quantity": int(quantity)}
        for id, price, quantity in map(str.split, written.split(", "))
    ]
    return [{"type": "book", "tick": tick, "reference": reference, "orders": orders}]
