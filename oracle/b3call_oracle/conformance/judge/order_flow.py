"""Follows one maturity's requests, and the theoretical figures that the engine gives for them."""

from typing import Any

from b3call.spec import admission
from b3call.spec.orders import NO_PRICE, Indication, Ticks
from b3call_oracle.conformance.departures import Departure, reading
from b3call_oracle.conformance.judge.answers import (
    SOME_REASON,
    MaturityState,
    SentRequest,
    unknown_reason,
)
from b3call_oracle.conformance.judge.fixing import is_lawful
from b3call_oracle.conformance.judge.hearing import Hearing, When
from b3call_oracle.conformance.judge.matching import OUT_OF_TURN, Figures, Matching
from b3call_oracle.conformance.judge.window import Window
from b3call_oracle.conformance.log import Seen

_NOT_UPDATED = "the theoretical price was not updated"


class OrderFlow:
    def __init__(self, hearing: Hearing, state: MaturityState, requests: list[SentRequest]) -> None:
        self.hearing, self.state, self.auction = hearing, state, state.auction
        self.lines = Matching(hearing, requests)
        self.requests, self.compared = self.lines.requests, self.lines.compared
        self.window: Window | None = None
        self.started = False
        self.published: Figures = (None, 0, 0)
        self.empty()

    def empty(self) -> None:
        self.auction.empty()
        self.state.book = self.auction.book
        self.state.theoretical = self.figures = NO_PRICE  # the figures at the engine's price
        self.state.price_is_seen = "theoretical" in self.hearing.events
        # The kind of fault in the published figures, if any. A purge may leave them stale.
        self.astray: str | None = "book" if self.published[1] else None
        self.lost = False  # it took a request that no book of ours can hold

    def serve_until(self, due: When, line: Seen | None) -> When:
        """Follow the requests before a deadline. They may show more exactly when it fell."""
        hearing, give = self.hearing, self.hearing.give
        earliest, likely, latest = due
        while self.requests:
            time = self.requests[0].time
            if due.admits(time, give):
                if not self._comes_first(self.requests[0], due, line):
                    latest = min(latest, time + give)
                    break
                earliest = min(max(earliest, time + 1 - give), latest)
            elif time > latest:
                break
            self.serve(self.requests.popleft())
        hearing.now = likely = min(max(likely, earliest), latest)
        return When(earliest, likely, latest)

    def _comes_first(self, request: SentRequest, due: When, line: Seen | None) -> bool:
        exact = due.earliest == due.latest and not self.hearing.give
        if line and (answer := self.lines.sure_answer(request)):
            first = answer.position < line.position
            if first and exact:
                why = "what is due at an instant should come before a request at it"
                self.hearing.fault(reading("R7", why), answer)
            return first
        return not exact and self.hearing.guess(request.time < due.likely)

    def serve(self, request: SentRequest) -> None:
        hearing, state = self.hearing, self.state
        hearing.now = request.time
        hearing.steps += not hearing.found.departures
        now = self._on_its_side(request.time)
        ours = state.reason(request, now)
        fair = {ours}  # the answers that it could get within the tolerance
        if give := hearing.give:
            fair |= {state.reason(request, self._on_its_side(now + off)) for off in (-give, give)}
        line = self.lines.take_answer(request, ours)
        if line:
            hearing.take(line, When.at(request.time) if line.time != request.time else None)
        theirs = line.reason if line else self._unseen_answer(request, now, ours, fair)
        if line and (unknown := unknown_reason(theirs)):
            hearing.fault(unknown, line, **{"reason": ours} if ours else {})
            theirs = ours or SOME_REASON  # all that is left to judge is that it refused
        if theirs not in fair and not self.lost:
            departure = state.judge(request, now, ours, theirs)
            right: dict[str, Any] = {"type": "rejected" if ours else "accepted", "reason": ours}
            # Which orders participate is anyone's guess while its figures are wrong.
            if not (self.astray and departure.source == "R4"):
                hearing.doubtful(departure, line, **right, id=request.id, request=request.type)
        if theirs is None:
            self._apply(request, line)

    def _on_its_side(self, time: int) -> int:
        """Of the start, which it has already been found to precede or to follow."""
        return max(time, self.state.start) if self.started else min(time, self.state.start - 1)

    def _unseen_answer(
        self, request: SentRequest, now: int, ours: str | None, fair: set[str | None]
    ) -> str | None:
        hearing = self.hearing
        if self.compared == {"rejected"}:
            return None
        refusal = ours or self.state.likely_refusal(request, now)
        if self.compared == {"accepted"}:
            return refusal or next(filter(None, fair), SOME_REASON)
        if self.compared:
            kind = "rejected" if ours else "accepted"
            hearing.fault(OUT_OF_TURN, type=kind, id=request.id, request=request.type, reason=ours)
        if len(fair) > 1:
            return (fair - {ours}).pop() if hearing.guess(False) else ours
        if refusal is None or ours in ("unknown_order", "unknown_symbol") or self.lost:
            return ours
        other = None if ours else refusal
        departure = self.state.judge(request, now, ours, other)
        if departure.excuse(hearing.terms.allow):
            return other if hearing.guess(False) else ours
        hearing.in_doubt |= bool(ours) or departure.kind != "clause"
        return ours

    def _apply(self, request: SentRequest, answer: Seen | None) -> None:
        book, auction, window = self.state.book, self.auction, self.window
        order = book.orders.get(request.id)
        price: Any = request.price
        quantity: Any = request.quantity
        if order and request.type == "amend":
            price, quantity = admission.amended(order, price, quantity)
        if request.type != "new" and not order:
            return
        if request.type != "cancel":
            self.lost |= price.denominator != 1 or quantity <= 0
            self.lost |= request.type == "new" and order is not None
        if self.lost or self.state.phase == "closed":
            while self.lines.next_theoretical(request, answer):
                self.lines.theoreticals.popleft()
                self.hearing.found.unjudged += 1
            return
        window = window if window and window.may_hold(request.time) else None
        if window:
            window.before(request, self.figures, self.state.price_is_seen)
        terms = None if request.type == "cancel" else (price.numerator, quantity)
        auction.apply(request.id, request.side, terms, request.time)
        auction.settle()
        published, was_astray = self.published, self.astray
        self._follow_figures(request, answer)
        if window:
            told = self.published != published if "theoretical" in self.hearing.events else None
            seen = self.state.price_is_seen and not was_astray
            window.after(request, self.figures, told, seen)

    def _follow_figures(self, request: SentRequest, answer: Seen | None) -> None:
        auction, state = self.auction, self.state
        self.figures = auction.ours
        if "theoretical" in self.hearing.events:
            line = self.lines.take_theoretical(
                request, answer, self.published, auction.judge_figures
            )
            self._judge_published(line, answer or request)
            state.price_is_seen = not self.astray
            price = self.published[0]
            if price is not None and auction.ours.price is not None and not self.astray:
                ticks: Ticks = auction.grid.ticks(price)
                if ticks != auction.ours.price:
                    demand, supply = auction.willing(ticks)
                    self.figures = Indication(
                        price=ticks,  # type: ignore[arg-type]
                        quantity=auction.ours.quantity,
                        imbalance=demand - supply,
                    )
        # Fills are the same at any lawful price, and `Book.fill` reads them at ours.
        state.theoretical = auction.ours if state.rules.participation == "fill" else self.figures

    def _judge_published(self, line: Seen | None, cause: Seen | SentRequest) -> None:
        hearing, auction = self.hearing, self.auction
        ignored = "imbalance" in hearing.terms.ignore
        if line:
            hearing.take(line, When.at(cause.time) if line.time != cause.time else None)
            figures = line.price, line.quantity, line.imbalance
            repeated = figures == self.published and not ignored and not self.astray
            if repeated and is_lawful(auction.judge_figures(*figures)):
                hearing.unexpected(line)
            self.published = figures
        price, quantity, imbalance = self.published
        departure = auction.judge_figures(price, quantity, None if ignored else imbalance)
        if departure is None or is_lawful(departure):
            self.astray = None
            if departure and not line:
                departure = departure._replace(why=f"{_NOT_UPDATED}: {departure.why}")
        elif self.astray:
            return
        else:
            if not line:
                hint = "" if hearing.log.has("theoretical") else "; --events names what to compare"
                departure = Departure("book", f"{_NOT_UPDATED}: {departure.why}{hint}")
            self.astray = departure.kind
        if departure:
            hearing.doubtful(departure, line, type="theoretical", **auction.figures())

    def finish(self) -> None:
        """The requests after the close, and the lines that no request called for."""
        while self.requests:
            self.serve(self.requests.popleft())
        self.lines.report_the_unclaimed()
