"""Finds which choices an engine has made: first its tie-break, and others if it fails."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import product
from math import lcm
from typing import NamedTuple

from b3call.rulesets.choices import DEFAULTS, WORDS, Choices
from b3call.spec.rules import SECOND
from b3call_formats import wire
from b3call_formats.player import rules_of
from b3call_oracle.cases import Line, in_version, message
from b3call_oracle.conformance.plan import Plan
from b3call_oracle.conformance.report import Report

# The orders that decided the tie in B3's opening auction of CCMU24 on 2024-07-22.
_ORDERS = (("buy", "61.33", 1), ("sell", "59.85", 1), ("sell", "59.90", 3), ("buy", "59.85", 1))
_TERMS = {"tick": "0.01", "reference": "59.08"}
_BY_REFERENCE, _BY_IMBALANCE = Decimal("59.85"), Decimal("59.86")
# The readings that an engine departs from, if it has made a choice that we have not.
_SIGNS = {"tie_break": {"R1", "R2"}, "participation": {"R4"}, "first_year": {"R13", "R14"}}


class Versions(NamedTuple):
    """An engine is held to the tie-break of one version, and may have to be sent the other."""

    judged: wire.Version
    sent: wire.Version


AS_RELEASED = Versions(judged=1, sent=1)
CURRENT = Versions(judged=2, sent=2)
BUILT_IN = Versions(judged=2, sent=1)  # it has B3's tie-break, but takes no version 2 line
IGNORING = Versions(judged=1, sent=2)  # it breaks an auction's ties by the reference


def versions_to_try(ask: Callable[[list[Line]], Sequence[object]], plan: Plan) -> list[Versions]:
    """The first is what its prices for one tie show. A second follows if they leave room for it."""
    firsts = {case.level: case.input[0] for case in reversed(plan.cases())}
    if plan.chosen_tie_break():
        return [AS_RELEASED]
    ties = [plan.as_sent(_tie(firsts[level])) for level in sorted(firsts)]

    def prices_in(version: wire.Version) -> list[Decimal | None]:
        return [_last_price(ask(in_version(lines, version))) for lines in ties]

    if firsts.keys() <= {"auction"}:  # these are sent only in version 2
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


def _tie(like: Line) -> list[Line]:
    """That tie, with the level, rule set and day of a vector: the engine may know no others."""
    if like["type"] == "book":
        return [{"type": "book", **_TERMS, "orders": _orders(1)}]
    rules, first = rules_of(message(like)), {key: like[key] for key in like if key != "choices"}
    if like["type"] == "auction":
        first, request, lot = first | _TERMS, {"type": "new"}, rules.lot
    else:
        maturity, lot = like["instruments"][0], lcm(rules.lot, rules.lot_before_call)
        first["instruments"] = [maturity | _TERMS]
        request = {"type": "new", "time": like["start"], "symbol": maturity["symbol"]}
    return [first, *(request | order for order in _orders(lot)), {"type": "end"}]


def _orders(lot: int) -> list[Line]:
    return [
        {"id": f"{side[0]}{number}", "side": side, "price": price, "quantity": lots * lot}
        for number, (side, price, lots) in enumerate(_ORDERS, 1)
    ]


def _last_price(answer: Sequence[object]) -> Decimal | None:
    for line in reversed(answer):
        with suppress(ArithmeticError):
            if isinstance(line, dict) and (price := Decimal(str(line.get("price")))).is_finite():
                return price
    return None


def other_choices(report: Report, given: Choices, bounds: Iterable[Choices]) -> Iterator[Choices]:
    """Every mix that could help, the fewest flags first. `bounds` offers some for the draw."""
    found = [each for group in report.groups() for case in group for each in case.departures]
    kinds = {each.kind for each in found}
    sources = {each.source for each in found}
    if kinds & {"clause", "rule", "hang", "state"}:  # a choice is a reading, and cures none
        return
    refused = [each.actual for each in found if each.kind == "crash" and each.actual]
    unknown = "unclear" in kinds or bool(refused)
    # The tie-break in force depends on each line's version, so unless one is given both are tried.
    in_force = DEFAULTS | {"tie_break": None} | dict(given)
    options: list[list[Choices]] = [
        [{}, *({key: word} for word in words if word != in_force[key])]
        for key, words in WORDS.items()
        if unknown or sources & _SIGNS[key]
    ]
    # An engine that refuses a draw may say what its bounds are.
    refusal = str(refused[0].get("message")) if refused else ""
    told = [int(number) for number in re.findall(r"\b\d{1,3}000\b", refusal)[:2]]
    drawn = bounds if "R8" in sources or "unclear" in kinds else ()
    options.append([{}, *drawn, *bounds_around(told), *bounds_around(told[:1])])
    mixes = [{key: part[key] for part in parts for key in part} for parts in product(*options)]
    for mix in sorted(filter(None, mixes), key=len):
        yield {**given, **mix}


def bounds_around(draws: Collection[int]) -> list[Choices]:
    """The narrowest whole seconds that hold these lengths of a second extension."""
    if not draws or min(draws) < 1:
        return []
    shortest = {"random_min_seconds": min(draws) // SECOND}
    longest = {"random_max_seconds": -(-max(draws) // SECOND)}
    return [longest, shortest, shortest | longest]
