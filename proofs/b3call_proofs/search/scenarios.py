"""Writes a scenario's lines from ticks and milliseconds, which Z3 may first have to find."""

import datetime
import json
from collections.abc import Sequence
from typing import Any

from b3call import RuleSet
from b3call.api.instruments import ListedMaturity, resolve
from b3call.claims.replay import Line
from b3call.inputs.units import Grid, format_time, parse_time
from b3call_formats import wire
from b3call_proofs.kernel.paths import current
from b3call_proofs.kernel.terms import Number, Term, Truth, all_of, cases_of, number, smt

DATE = datetime.date(2026, 1, 12)
START = parse_time("09:00:00")
PRICE = 500  # in ticks: the one to show if any will do
Scenario = list[Line]  # of the wire format, but the header has the RuleSet itself


def listed(rules: RuleSet, month: str, seed: int = 0) -> ListedMaturity:
    return resolve([rules.product + month], rules, DATE, seed)[0]


def header(rules: RuleSet, instruments: list[Line], start: int = START) -> Line:
    line = {"type": "session", "version": 2, "rules": rules, "date": str(DATE)}
    return line | {"start": format_time(start), "instruments": instruments}


def written(grid: Grid, **fields: Any) -> Line:
    """A request or an instrument, without the fields that are None."""
    line = {key: value for key, value in fields.items() if value is not None}
    if "time" in line:
        line["time"] = format_time(line["time"])
    for key in line.keys() & {"price", "reference"}:
        ticks, parts = line[key].as_integer_ratio()
        line[key] = f"{grid.price(ticks) if parts == 1 else grid.price(ticks) / parts:f}"
    return line


def on_the_wire(scenario: Scenario) -> Scenario:
    """With the rule set written as a file has it."""
    first, *rest = scenario
    return [first | wire.header_fields(first["rules"]), *rest]


def constrain(*facts: Term) -> None:
    current().assume(smt(all_of(*facts)))


def number_within(name: str, low: Term, high: Term | None) -> Term:
    term = number(name)
    constrain(term >= low, high is None or term <= high)
    return term


def solved(facts: Sequence[Term], *rows: Sequence[Term]) -> list[list[Any]] | None:
    """The rows with a value for each term, in some case of this path where the facts hold."""
    cases = [case for row in rows for term in row for case in cases_of(term)]
    asked = [part.smt for case in cases for part in case if isinstance(part, Number | Truth)]
    answers = current().example(smt(all_of(*facts)), asked)
    if answers is None:
        return None
    values = dict(zip(asked, map(json.loads, answers), strict=True))

    def plain(part: Term) -> Any:
        return values[part.smt] if isinstance(part, Number | Truth) else part

    def value(term: Term) -> Any:
        return next(plain(each) for holds, each in cases_of(term) if plain(holds))

    return [list(map(value, row)) for row in rows]
