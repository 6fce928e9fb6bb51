"""What an engine was sent, in ticks and milliseconds, and how each call stands in it."""

from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from msgspec import Struct

from b3call.claims.words import RUNNING, Kind, Step
from b3call.inputs.units import Grid, parse_date, parse_time
from b3call.spec import admission
from b3call.spec.lifecycle import Stage
from b3call.spec.orders import NO_PRICE, Indication, Request
from b3call_formats import wire
from b3call_formats.player import rules_of
from b3call_oracle.cases import maturities_of
from b3call_oracle.conformance.departures import Departure
from b3call_oracle.conformance.judge.book import FollowedBook
from b3call_oracle.conformance.judge.findings import Findings
from b3call_oracle.conformance.judge.steps import BookStanding, TradingStep
from b3call_oracle.conformance.lines import LogLine

UNLISTED = ""  # stands for every symbol that is not listed
ANY_GRID = Grid("1")
_KINDS: dict[type, Request] = {wire.New: "new", wire.Amend: "amend", wire.Cancel: "cancel"}


class SentRequest(Struct, gc=False):
    """The terms that a request leaves out are None."""

    type: Request
    time: int
    symbol: str
    id: str
    side: Any
    price: Any  # a Fraction if it lies between two ticks
    quantity: Any
    again: int | None = None  # when the next request of this type and id is sent


class Scenario:
    def __init__(self, sent: Sequence[Any]) -> None:
        self.header: wire.Header = sent[0]
        self.rules = rules_of(self.header)
        self.date, self.start = parse_date(self.header.date), parse_time(self.header.start)
        self.maturities = {each.symbol: each for each in maturities_of(self.header, self.rules)}
        self.listed = {each.symbol: each for each in self.header.instruments}
        self.requests: dict[str, list[SentRequest]] = defaultdict(list)
        self.first_used: dict[str, SentRequest] = {}  # the first request with each id
        # What the other answer to a request would be found, kept from one attempt for the next.
        self.other_answers: dict[object, Departure | None] = {}
        latest: dict[tuple[str, str, str], SentRequest] = {}
        for request in map(self._request, (each for each in sent if type(each) in _KINDS)):
            key = request.symbol, request.id, request.type
            if key in latest:
                latest[key].again = request.time
            latest[key] = request
            self.first_used.setdefault(request.id, request)
            symbol = request.symbol if request.symbol in self.listed else UNLISTED
            self.requests[symbol].append(request)

    def grid(self, symbol: str) -> Grid:
        return self.maturities[symbol].grid if symbol in self.maturities else ANY_GRID

    def _request(self, message: Any) -> SentRequest:
        if (price := getattr(message, "price", None)) is not None:
            price = self.grid(message.symbol).ticks(price)
        side, quantity = getattr(message, "side", None), getattr(message, "quantity", None)
        kind, time = _KINDS[type(message)], parse_time(message.time)
        return SentRequest(kind, time, message.symbol, message.id, side, price, quantity)


class Call:
    """One maturity's. `admission` reads it as it reads ours."""

    def __init__(self, scenario: Scenario, findings: Findings) -> None:
        self.scenario, self.findings = scenario, findings
        self.symbol, self.log = findings.symbol, findings.log
        self.rules: Any = scenario.rules
        self.start = scenario.start
        self.requests = deque(scenario.requests.get(self.symbol, ()))  # those still to follow
        self.trades = self.lines("trade")  # likewise
        self.phase: Stage = "pre_call"
        self.opened = 0
        self.refused: set[str] = set()  # orders with an amendment or a cancel that was rejected
        self.empty()

    def empty(self) -> None:
        grid, listed = self.scenario.grid(self.symbol), self.scenario.listed.get(self.symbol)
        reference = listed.reference if listed else None
        prices = (each.price for each in self.requests if each.price is not None)
        self.book = FollowedBook(grid, reference, self.rules.tie_break, prices)
        self.figures = NO_PRICE  # at the engine's own price, if that is seen and lawful
        self.price_is_seen = "theoretical" in self.log.events
        self.lost = False  # no book of ours can stand for the engine's any more

    @property
    def theoretical(self) -> Indication:
        """Fills are the same at any lawful price, and `Book.fill` reads them at ours."""
        return self.book.ours if self.rules.participation == "fill" else self.figures

    def our_reason(self, request: SentRequest, now: int) -> str | None:
        """Why we would reject it, at the engine's own theoretical price."""
        call: Any = self
        id, price, quantity = request.id, request.price, request.quantity
        if call.symbol == UNLISTED:
            return "unknown_symbol"
        if request.type == "new":
            return admission.judge_new(call, now, id, request.side, price, quantity)
        if request.type == "amend":
            return admission.judge_amend(call, now, id, price, quantity)
        return admission.judge_cancel(call, now, id)

    def lines(self, stream: str) -> deque[LogLine]:
        return self.log.of(stream, self.symbol)

    def has_a_request_at(self, time: int) -> bool:
        sent, tolerance = self.scenario.requests.get(self.symbol, []), self.findings.tolerance
        first = bisect_left(sent, time - tolerance, key=attrgetter("time"))
        return first < len(sent) and sent[first].time <= time + tolerance

    def standing(self, **words: Any) -> BookStanding:
        """As it is now, but for these words."""
        figures = self.figures
        now: dict[str, Any] = {"phase": self.phase, "opened": self.opened, "ends": None}
        now |= {"price": figures.price, "quantity": figures.quantity}
        now |= {"imbalance": figures.imbalance, "last_change": None}
        if self.phase not in RUNNING:  # though the engine's book may cross then
            now["participating"] = False
        return BookStanding(self.rules, _orders=(), book=self.book, **now | words)

    def step(self, kind: Kind, time: int, **words: Any) -> Step:
        """One in which nothing changes, but for these words."""
        before = words.setdefault("before", self.standing())
        words = {"after": before, "random_ms": 0} | words
        return TradingStep(kind, time, self.rules, self.start, self.book.reference, **words)
