"""Finds which tie-break an engine has, and in which version of the wire format to ask it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from math import lcm
from typing import NamedTuple

from b3call_formats import wire
from b3call_formats.player import rules_of
from b3call_oracle.cases import Case, Line, in_version, message

Ask = Callable[[list[Line]], Sequence[object]]

# The orders that decided the tie in B3's opening auction of CCMU24 on 2024-07-22.
_ORDERS = (("buy", "61.33", 1), ("sell", "59.85", 1), ("sell", "59.90", 3), ("buy", "59.85", 1))
_TERMS = {"tick": "0.01", "reference": "59.08"}
_BY_REFERENCE, _BY_IMBALANCE = Decimal("59.85"), Decimal("59.86")


class Versions(NamedTuple):
    """An engine is held to the tie-break of one version, and may have to be sent the other."""

    judged: wire.Version
    sent: wire.Version


AS_RELEASED = Versions(judged=1, sent=1)
CURRENT = Versions(judged=2, sent=2)
BUILT_IN = Versions(judged=2, sent=1)  # it has B3's tie-break, but takes no version 2 line
IGNORING = Versions(judged=1, sent=2)  # it breaks an auction's ties by the reference


def ties(cases: list[Case]) -> list[list[Line]]:
    """That tie, at each level that the cases have."""
    firsts = {case.level: case.input[0] for case in reversed(cases)}
    return [_TIED[level](firsts[level]) for level in sorted(firsts)]


def versions_to_try(ask: Ask, tied: list[list[Line]]) -> list[Versions]:
    """The first is what its prices show. A second follows if they leave room for it."""

    def prices_in(version: wire.Version) -> list[Decimal | None]:
        return [_price(ask(in_version(lines, version))) for lines in tied]

    if all(lines[0]["type"] == "auction" for lines in tied):  # these are sent only in version 2
        prices = prices_in(2)
        if prices == [_BY_IMBALANCE]:
            return [CURRENT]
        return [IGNORING, CURRENT] if prices == [_BY_REFERENCE] else [CURRENT, IGNORING]
    old, new = prices_in(1), prices_in(2)
    if None not in new and any(price != _BY_REFERENCE for price in new):
        # One that ignores the version may conform as it did before, by what its user allows.
        return [CURRENT, AS_RELEASED] if old == new else [CURRENT]
    if _BY_IMBALANCE in old:
        return [BUILT_IN, AS_RELEASED]
    return [AS_RELEASED] if any(old) else [AS_RELEASED, CURRENT, BUILT_IN]


def is_whole(answer: Sequence[object]) -> bool:
    last = answer[-1] if answer else None
    return isinstance(last, dict) and last.get("type") in ("fixing", "end")


def _orders(lot: int) -> list[Line]:
    return [
        {"id": f"{side[0]}{number}", "side": side, "price": price, "quantity": lots * lot}
        for number, (side, price, lots) in enumerate(_ORDERS, 1)
    ]


def _book(_: Line) -> list[Line]:
    return [{"type": "book", **_TERMS, "orders": _orders(1)}]


def _auction(like: Line) -> list[Line]:
    first = {key: like[key] for key in like if key != "choices"} | _TERMS
    orders = _orders(rules_of(message(like)).lot)
    return [first, *({"type": "new"} | order for order in orders), {"type": "end"}]


def _session(like: Line) -> list[Line]:
    """It has a vector's rule set and day, since the engine may know no others."""
    rules, maturity = rules_of(message(like)), like["instruments"][0]
    header = {key: like[key] for key in like if key != "choices"}
    request = {"type": "new", "time": like["start"], "symbol": maturity["symbol"]}
    return [
        header | {"instruments": [maturity | _TERMS]},
        *(request | order for order in _orders(lcm(rules.lot, rules.lot_before_call))),
        {"type": "end"},
    ]


_TIED = {"fixing": _book, "auction": _auction, "session": _session}


def _price(answer: Sequence[object]) -> Decimal | None:
    """The last that it gives."""
    for line in reversed(answer):
        if not isinstance(line, dict):
            continue
        with suppress(ArithmeticError):
            price = Decimal(str(line.get("price")))
            if price.is_finite():
                return price
    return None
