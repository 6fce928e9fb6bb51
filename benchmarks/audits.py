"""Scenarios and logs that are awkward for `audit`."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import flows
from b3call_oracle.cases import Line
from b3call_oracle.conformance import answer

Lines = list[Line]


class Case(NamedTuple):
    name: str  # with a place for the size
    make: Callable[[int], tuple[Lines, Lines]]  # a scenario of some size, and a log
    size: int
    flags: str
    code: int  # with which the audit exits

    def write(self, size: int, scenario: Path, log: Path) -> None:
        for path, lines in zip((scenario, log), self.make(size), strict=True):
            path.write_text("".join(json.dumps(line) + "\n" for line in lines))


def _lines(requests: list[flows.Request]) -> Lines:
    return [*map(json.loads, flows.scenario(requests, 100).splitlines())]


def many_maturities(count: int) -> tuple[Lines, Lines]:
    """R6 leaves each of 20 answers open, and no way to guess them gives the wrong result."""
    now = "16:10:01.000"
    requests: list[flows.Request] = [("new", now, "b", "buy", "1.00", 100)]
    requests.append(("new", now, "s", "sell", "1.00", 100))
    requests += [
        ("amend", now, "b", None, flows.price(101 + n), 90 - n % 3 * 10) for n in range(20)
    ]
    sent = _lines(requests)
    months = [f"FRC{letter}{year}" for year in range(27, 99) for letter in "FGHJKMNQUVXZ"]
    sent[0]["instruments"] = [{"symbol": symbol} for symbol in months[:count]]
    log = answer([*sent, {"type": "end"}])
    return sent, [line | {"quantity": 990} if line.get("quantity") else line for line in log]


def unlisted_symbols(count: int) -> tuple[Lines, Lines]:
    """Each order is refused against a clause, and as many others name an unlisted symbol."""
    now = "16:10:01.000"
    header, *listed = _lines([("new", now, f"b{n}", "buy", "1.00", 10) for n in range(count)])
    sent = [header, *listed, *(line | {"symbol": f"X{n}"} for n, line in enumerate(listed))]
    refused = {"type": "rejected", "reason": "not_open"}
    log = answer([*sent, {"type": "end"}])
    return sent, [line | refused if line["type"] == "accepted" else line for line in log]


def many_levels(count: int) -> tuple[Lines, Lines]:
    """Every price trades the most, and all the orders come in the window and change nothing."""
    requests: list[flows.Request] = [
        ("new", "16:10:01.000", "s", "sell", flows.price(0), 10),
        ("new", "16:10:01.000", "b", "buy", flows.price(count + 1), 10),
        ("new", "16:10:01.000", "c", "buy", flows.price(count + 1), 10),
    ]
    requests += [("new", "16:10:45.000", f"b{n}", "buy", flows.price(n), 10) for n in range(count)]
    sent = _lines(requests)
    return sent, answer([*sent, {"type": "end"}])


CASES = (
    Case("{:,} maturities", many_maturities, 400, "--events result --allow R6", 1),
    Case("{:,} faults, as many symbols", unlisted_symbols, 20_000, "", 1),
    Case("{:,} levels", many_levels, 10_000, "--events trade,result", 0),
)
