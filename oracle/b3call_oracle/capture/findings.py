"""What is reported of a capture. With `--json`, it is printed as it stands."""

from decimal import Decimal
from typing import Any

from msgspec import Struct, field

from b3call import Cause
from b3call.rulesets.choices import WORDS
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


class Tally(Struct):
    """The evidence on one choice."""

    fit: dict[str, int]  # how many observations fit each value
    observations: int = 0
    fit_all: int = 0  # and so cannot tell the values apart
    fit_none: int = 0

    def observe(self, fitting: list[str]) -> None:
        self.observations += 1
        for value in fitting:
            self.fit[value] += 1
        self.fit_all += len(fitting) == len(self.fit)
        self.fit_none += not fitting


Evidence = dict[str, Tally]


def _no_evidence() -> Evidence:
    return {choice: Tally(dict.fromkeys(values, 0)) for choice, values in WORDS.items()}


class Findings(Struct):
    conforms: bool | None = None  # None if nothing could be judged
    packets: int = 0
    auctions: list[Finding] = []
    never_crossed: int = 0  # other auctions, which had nothing to compare
    blocks: list[Blocks] = []
    evidence: Evidence = field(default_factory=_no_evidence)
    random_ms: list[int] = []  # the length of each random extension
    not_judged: list[str] = []
    damage: list[str] = []

    def parts(self) -> list[Finding | Blocks]:
        return [*self.auctions, *self.blocks]
