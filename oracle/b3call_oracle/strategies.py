"""Hypothesis strategies for the wire format. Each value is a list of lines, as dicts.

They are version 1 lines, so B3's tie-break needs `choices={"tie_break": "least_imbalance"}`.
"""

import datetime
from collections.abc import Collection
from decimal import Decimal
from functools import partial
from math import lcm

from hypothesis import strategies as st

from b3call import RULE_SETS, RuleSet, load_rules
from b3call.api.instruments import MONTH_LETTERS
from b3call.inputs.units import format_time
from b3call.rulesets.choices import Choices, checked, with_choices
from b3call.spec.rules import SECOND
from b3call_oracle.cases import Line, auctions_in, listing, opening, under

__all__ = ["books", "sessions"]

_START = 3600 * SECOND
_STEPS = st.integers(-3, 3)  # few prices and sizes, so that ties are common
_SIDES = st.sampled_from(["buy", "sell"])


def _centres(skip: Collection[str]) -> st.SearchStrategy[int]:
    below = [] if "negative-prices" in skip else [0, -318]
    return st.sampled_from([500, *below, 29, 13_650])


def _lots(skip: Collection[str]) -> st.SearchStrategy[int]:
    huge = [] if "large-quantities" in skip else [2**32]
    return st.integers(1, 4) | st.sampled_from([1, 2, 3, 50, 2**16, *huge])


@st.composite
def small_book(draw: st.DrawFn, skip: Collection[str] = ()) -> list[Line]:
    tick = Decimal(draw(st.sampled_from(["0.01", "0.005", "0.001"])))
    centre = draw(_centres(skip))
    drawn = draw(st.lists(st.tuples(_SIDES, _STEPS, _lots(skip)), max_size=12))
    orders = []
    for n, (side, step, lots) in enumerate(drawn, 1):
        price = f"{tick * (centre + step):f}"
        orders.append({"id": f"{side[0]}{n}", "side": side, "price": price, "quantity": lots})
    reference = draw(_references(tick, centre))
    return [{"type": "book", "tick": f"{tick:f}", "reference": reference, "orders": orders}]


def _references(tick: Decimal, centre: int) -> st.SearchStrategy[str | None]:
    half_ticks = st.integers(-8, 8)
    return st.none() | half_ticks.map(lambda halves: f"{tick * (2 * centre + halves) / 2:f}")


def books(*, choices: Choices | None = None) -> st.SearchStrategy[list[Line]]:
    """One small `book` line, rich in ties. Of the choices, only `tie_break` bears on it."""
    return small_book().map(partial(under, choices=checked(choices)))


def sessions(
    rules: str | RuleSet | None = None, *, choices: Choices | None = None
) -> st.SearchStrategy[list[Line]]:
    """A whole session, with requests at the edges of its windows. By default, under all five."""
    given = [rules] if rules else RULE_SETS
    sets = [load_rules(each) if isinstance(each, str) else each for each in given]
    for each in sets:
        with_choices(each, choices)  # wrong ones are refused now, and not in the middle of a test
    drawn = st.sampled_from(sets).flatmap(small_session)
    return drawn.map(partial(under, choices=checked(choices)))


@st.composite
def small_session(draw: st.DrawFn, rules: RuleSet, skip: Collection[str] = ()) -> list[Line]:
    date = datetime.date(2026, 1, draw(st.sampled_from([12, 15])))
    centre = draw(_centres(skip))
    ahead = sorted(draw(st.sets(st.integers(0, 18) | st.integers(0, 170), min_size=1, max_size=5)))
    instruments = []
    for months in ahead:
        symbol = f"{rules.product}{MONTH_LETTERS[months % 12]}{26 + months // 12}"
        reference = draw(_references(rules.tick_for(months), centre))
        random_ms = draw(st.integers(rules.shortest_draw(), rules.longest_draw()))
        instruments.append({"symbol": symbol, "reference": reference, "random_ms": random_ms})
    header = opening(rules, str(date), format_time(_START), instruments)
    maturities = listing(header)[1]
    request = st.tuples(
        _times(rules), st.sampled_from([maturities[0]] * 3 + maturities),
        st.sampled_from(["new"] * 3 + ["amend"] * 2 + ["cancel"]), _SIDES, _STEPS, _lots(skip),
        st.integers(0, 9), st.sampled_from([None] * 12 + ["tick", "lot", "id"]),
    )  # fmt: skip
    lines, lot = [header], lcm(rules.lot, rules.lot_before_call)
    least = draw(st.sampled_from([0, 6, 12]))
    drawn = sorted(draw(st.lists(request, min_size=least, max_size=25)), key=lambda each: each[0])
    for number, (time, maturity, kind, side, step, lots, which, fault) in enumerate(drawn, 1):
        ids = [line["id"] for line in lines if line.get("symbol") == maturity.symbol]
        reuses = (kind != "new") != (fault == "id")
        id = ids[which % len(ids)] if ids and reuses else f"{side[0]}{number}"
        line: Line = {"type": kind, "time": format_time(time), "symbol": maturity.symbol, "id": id}
        price = maturity.grid.price(centre + step)
        if fault == "tick":
            price = maturity.grid.tick * (centre + step + Decimal("0.5"))
        quantity = lot * lots - 1 if fault == "lot" else lot * lots
        terms = {"price": f"{price:f}", "quantity": quantity}
        if kind == "new":
            line |= {"side": side, **terms}
        elif kind == "amend":
            line |= [terms, {"price": terms["price"]}, {"quantity": terms["quantity"]}][which % 3]
        lines.append(line)
    return [*lines, {"type": "end"}]


def small_auction(rules: RuleSet, skip: Collection[str] = ()) -> st.SearchStrategy[list[Line]]:
    """The busiest maturity of a small session."""
    drawn = small_session(rules, skip).map(auctions_in).filter(bool)
    return drawn.map(lambda auctions: max(auctions.values(), key=len))


def _times(rules: RuleSet) -> st.SearchStrategy[int]:
    call, window = rules.call_seconds, rules.window_seconds
    extended = call + rules.extension_seconds
    before = rules.cancel_before_call if isinstance(rules.cancel_before_call, int) else 1
    limit = rules.cancel_participating if isinstance(rules.cancel_participating, int) else 1
    windows = call - window, call, extended - window, extended
    seconds = [1, 1, 1, 0, *windows, limit, -before, 2 * call]
    edges = st.tuples(st.sampled_from(seconds), st.integers(-1, 1))
    return edges.map(lambda edge: max(0, _START + edge[0] * SECOND + edge[1]))
