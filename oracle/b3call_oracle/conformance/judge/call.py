"""How one maturity's call stands in the other engine. `admission` reads it as it reads ours."""

from bisect import bisect_left
from collections import deque
from operator import attrgetter
from typing import Any

from b3call.claims.words import Kind, Step
from b3call.spec.lifecycle import Stage
from b3call.spec.orders import NO_PRICE, Indication
from b3call_oracle.conformance.judge.book import FollowedBook
from b3call_oracle.conformance.judge.findings import Findings
from b3call_oracle.conformance.judge.scenario import ANY_GRID, Scenario
from b3call_oracle.conformance.judge.steps import BookStanding, TradingStep
from b3call_oracle.conformance.lines import Seen


class Call:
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
        maturity = self.scenario.maturities.get(self.symbol)
        grid = maturity.grid if maturity else ANY_GRID
        reference = self.scenario.listed[self.symbol].reference if maturity else None
        prices = (each.price for each in self.requests if each.price is not None)
        self.book = FollowedBook(grid, reference, self.rules.tie_break, prices)
        self.figures = NO_PRICE  # at the engine's own price, if that is seen and lawful
        self.price_is_seen = "theoretical" in self.log.events
        self.lost = False  # no book of ours can stand for the engine's any more

    @property
    def theoretical(self) -> Indication:
        """Fills are the same at any lawful price, and `Book.fill` reads them at ours."""
        return self.book.ours if self.rules.participation == "fill" else self.figures

    def lines(self, stream: str) -> deque[Seen]:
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
        if self.phase in ("pre_call", "closed"):  # though the engine's book may cross then
            now["participating"] = False
        return BookStanding(self.rules, _orders=(), book=self.book, **now | words)

    def step(self, kind: Kind, time: int, **words: Any) -> Step:
        """One in which nothing changes, but for these words."""
        before = words.setdefault("before", self.standing())
        words = {"after": before, "random_ms": 0} | words
        return TradingStep(kind, time, self.rules, self.start, self.book.reference, **words)
