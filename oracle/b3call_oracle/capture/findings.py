"""What is reported of a capture. With `--json`, it is printed as it stands."""

from decimal import Decimal
from typing import Any

from msgspec import Struct

from b3call import Cause
from b3call_oracle.capture.replay import Evidence
from b3call_oracle.conformance.departures import Departure


class Reference(Struct):
    price: Decimal
    source: str


class Extension(Struct):
    announced: str
    ends: str | None  # a random end is not announced
    random_ms: int | None
    cause: Cause | None


class Uncross(Struct):
    price: Decimal | None
    quantity: int
    agrees: bool  # with our price, quantity and fills


class Fault(Struct):
    """One of the judge's departures."""

    time: str | None
    verdict: str
    kind: str
    source: str | None
    why: str

    @staticmethod
    def of(departure: Departure, auction: "Finding | None" = None) -> "Fault":
        line: Any = departure.actual or departure.expected or {}
        time = line.get("time")
        if time and auction and auction.closed:  # its session may have been given a longer phase
            time = min(time, auction.closed)
        if departure.kind == "rule" and auction and not auction.rules:  # no rule set is in question
            return Fault(time, "differs from our fixing", "fixing", None, departure.why)
        return Fault(time, departure.headline(), departure.kind, departure.source, departure.why)


class Finding(Struct):
    """One auction of one instrument."""

    symbol: str
    date: str
    opened: str
    closed: str | None
    rules: str | None = None  # only a closing call is held to a rule set
    reference: Reference | None = None
    requests: int = 0
    compared: int = 0  # B3's figures after a request, where B3 or we have a price
    agreed: int = 0
    extensions: list[Extension] = []
    uncross: Uncross | None = None
    departures: list[Fault] = []
    not_judged: list[str] = []
    audit: list[str] = []  # the arguments with which `audit` takes what was saved


class Blocks(Struct):
    """The order in which one product's maturities were called on one day."""

    product: str
    date: str
    blocks: list[list[str]]
    departures: list[Fault] = []
    not_judged: list[str] = []


class Findings(Struct, kw_only=True):
    conforms: bool | None = None  # None if nothing could be judged
    packets: int = 0
    auctions: list[Finding] = []
    never_crossed: int = 0  # other auctions, which had nothing to compare
    blocks: list[Blocks] = []
    evidence: Evidence
    random_ms: list[int] = []  # the length of each random extension
    not_judged: list[str] = []
    damage: list[str] = []

    def parts(self) -> list[Finding | Blocks]:
        return [*self.auctions, *self.blocks]
