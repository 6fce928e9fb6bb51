"""How the engine tells what happens. The API turns each of these calls into events."""

from typing import Literal, Protocol

from b3call.spec.admission import Reason
from b3call.spec.lifecycle import Change, Stage
from b3call.spec.orders import Indication, Request, Resting
from b3call.spec.pairing import Pair

Outcome = Literal["fixing", "orders_only", "arbitrated"]
Topic = Literal["start", "extension"]


class Reporter(Protocol):
    """It only takes note: it does not raise, change what it is given, or use the engine."""

    def accepted(self, now: int, symbol: str, id: str, request: Request) -> None: ...

    def rejected(
        self, now: int, symbol: str, id: str, request: Request, reason: Reason, phase: Stage | None
    ) -> None: ...

    def theoretical(self, now: int, symbol: str, figures: Indication) -> None: ...

    def news(self, now: int, topic: Topic, symbols: list[str]) -> None: ...

    def phase(
        self, now: int, symbol: str, phase: Stage, block: int, ends: int | None, why: Change | None
    ) -> None: ...

    def trades(self, now: int, symbol: str, ticks: int, pairs: list[Pair]) -> None: ...

    def result(
        self,
        now: int,
        symbol: str,
        outcome: Outcome,
        ticks: int | None,
        quantity: int,
        best_bid: int | None,
        best_ask: int | None,
        left: list[Resting],  # before any purge, oldest time priority first
    ) -> None: ...

    def purged(self, now: int, symbol: str, orders: list[Resting]) -> None: ...

    def end(self, now: int) -> None: ...
