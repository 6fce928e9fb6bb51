"""Follows one maturity's requests: finds the answer to each, and does to the book as it says."""

from collections import deque
from dataclasses import replace

from b3call.inputs.errors import quote, suggest
from b3call.rulesets.citations import REASON_TOPICS
from b3call.spec import admission
from b3call.spec.orders import Resting
from b3call_oracle.conformance.departures import Departure, reading
from b3call_oracle.conformance.judge.answers import SOME_REASON, Answers
from b3call_oracle.conformance.judge.call import UNLISTED, Call, SentRequest
from b3call_oracle.conformance.judge.feed import Feed
from b3call_oracle.conformance.judge.findings import Instant
from b3call_oracle.conformance.judge.fixing import judge_limit, unknown_order
from b3call_oracle.conformance.judge.steps import closing_step
from b3call_oracle.conformance.judge.window import Window
from b3call_oracle.conformance.lines import LogLine

OUT_OF_TURN = "each request should be answered once, in turn"


class Requests:
    def __init__(self, call: Call) -> None:
        self.call, self.findings, self.tolerance = call, call.findings, call.findings.tolerance
        self.answers, self.feed = Answers(call), Feed(call)
        self.window: Window | None = None
        self.started = False
        self.compared = {"accepted", "rejected"} & call.log.events
        self.lines = call.lines("answer")
        if call.symbol == UNLISTED:
            answers = (line for line in call.log.lines if line.type in self.compared)
            self.lines = deque(line for line in answers if line.symbol not in call.scenario.listed)

    def follow_until(self, due: Instant, line: LogLine | None) -> Instant:
        """Those before a deadline, which `line` marks. They may show more exactly when it fell."""
        waiting, tolerance = self.call.requests, self.tolerance
        earliest, likely, latest = due
        while waiting and (time := waiting[0].time) <= latest + tolerance:
            if time >= due.earliest - tolerance:
                if not self._comes_first(waiting[0], due, line):
                    latest = min(latest, time + tolerance)
                    break
                earliest = min(max(earliest, time + 1 - tolerance), latest)
            self._follow(waiting.popleft())
        self.findings.now = likely = min(max(likely, earliest), latest)
        return Instant(earliest, likely, latest)

    def finish(self) -> None:
        """The requests after the close, and the lines that no request called for."""
        while self.call.requests:
            self._follow(self.call.requests.popleft())
        for line in self.lines:
            self.findings.disorder(OUT_OF_TURN, line)
        for line in () if self.call.lost else self.feed.lines:
            self.findings.unexpected(line)

    def _comes_first(self, request: SentRequest, due: Instant, line: LogLine | None) -> bool:
        findings = self.findings
        exact = due.earliest == due.latest and not self.tolerance
        if line and (answer := self._sure_answer(request)):
            first = answer.position < line.position
            if first and exact:
                why = "what is due at an instant should come before a request at it"
                findings.fault(reading("R7", why), answer)
            return findings.guess(first) if self.tolerance else first
        findings.in_doubt |= not exact
        return not exact and findings.guess(request.time < due.likely)

    def _follow(self, request: SentRequest) -> None:
        call, findings = self.call, self.findings
        findings.now = request.time
        findings.progress += not findings.found.departures
        now = self._on_its_side(request.time)
        ours = call.our_reason(request, now)
        fair = {ours}  # the answers that it could get within the tolerance
        for off in (-self.tolerance, self.tolerance) if self.tolerance else ():
            fair.add(call.our_reason(request, self._on_its_side(now + off)))
        if line := self._take_answer(request, ours):
            findings.take(line, None if line.time == request.time else Instant.at(request.time))
            theirs = self._known_reason(line, ours) if line.type == "rejected" else None
        else:
            theirs = self._unseen_answer(request, now, ours, fair)
        if theirs not in fair and not call.lost:
            departure = self.answers.judge(request, now, ours, theirs)
            # Which orders participate is anyone's guess while its figures are wrong.
            if not (self.feed.wrong and departure and departure.source == "R4"):
                findings.doubtful(departure, line, **_answer(request, ours))
        if theirs is None:
            self._apply(request)
        elif request.type != "new":
            call.refused.add(request.id)

    def _on_its_side(self, time: int) -> int:
        """Of the start, which it has already been found to precede or to follow."""
        return max(time, self.call.start) if self.started else min(time, self.call.start - 1)

    def _sure_answer(self, request: SentRequest) -> LogLine | None:
        """If only one type of answer is compared, the next may be for a later request alike."""
        if not self.lines or not _is_for(line := self.lines[0], request):
            return None
        alone = request.again is None or line.time < request.again - self.tolerance
        return line if alone or self.call.log.has_every_answer else None

    def _take_answer(self, request: SentRequest, ours: str | None) -> LogLine | None:
        lines, findings = self.lines, self.findings
        while lines and not _is_for(lines[0], request):
            is_past = lines[0].time < request.time - self.tolerance
            is_extra = len(self.compared) == 2 and len(lines) > 1 and _is_for(lines[1], request)
            if not is_past and not is_extra:
                return None
            findings.disorder(OUT_OF_TURN, lines.popleft())
        if self._sure_answer(request):
            return lines.popleft()
        if not lines or lines[0].time > request.time + self.tolerance:
            return None
        findings.in_doubt = True
        return lines.popleft() if findings.guess(lines[0].reason == ours) else None

    def _known_reason(self, line: LogLine, ours: str | None) -> str:
        """With a code of the engine's own, all that is left to judge is that it refused."""
        reason = str(line.reason)
        if reason in REASON_TOPICS:
            return reason
        why = f"reason: {quote(reason)} is not known; {suggest(reason, REASON_TOPICS)}"
        self.findings.fault(Departure("format", why), line, reason=ours or reason)
        return ours or SOME_REASON

    def _unseen_answer(
        self, request: SentRequest, now: int, ours: str | None, fair: set[str | None]
    ) -> str | None:
        findings = self.findings
        if self.compared == {"rejected"}:
            return None
        if self.compared == {"accepted"}:
            return ours or next(filter(None, fair), SOME_REASON)
        if self.compared:
            findings.disorder(OUT_OF_TURN, **_answer(request, ours))
        if len(fair) > 1:
            findings.in_doubt = True
            return (fair - {ours}).pop() if findings.guess(False) else ours
        # These readings let it refuse almost any order.
        refusals = {"R17", "R18"} if self.started else {"R10", "R17", "R18"}
        findings.in_doubt |= not refusals.isdisjoint(findings.allow)
        is_new_order = request.type == "new" and not ours
        names_nothing = ours in ("unknown_order", "unknown_symbol")
        is_settled = findings.in_doubt and not findings.allow  # nothing more can be learnt
        if is_new_order or names_nothing or is_settled or self.call.lost or not findings.explores:
            return ours
        other = None if ours else f"{request.type}_locked"
        known = self.call.scenario.other_answers
        key = id(request), self.call.phase, self.call.opened, findings.guessed_so_far()
        if key not in known:
            known[key] = self.answers.judge(request, now, ours, other)
        departure = known[key]
        findings.in_doubt |= bool(ours) or not departure or departure.kind != "clause"
        return other if findings.passes(departure) and findings.guess(False) else ours

    def _apply(self, request: SentRequest) -> None:
        call, book = self.call, self.call.book
        order, price, quantity = book.orders.get(request.id), request.price, request.quantity
        if request.type == "new":
            call.lost |= order is not None
        elif order:
            price, quantity = admission.amended(order, price, quantity)
        else:
            return
        call.lost |= price.denominator != 1 or quantity <= 0 or call.phase == "closed"
        if call.lost:
            return
        before = self.window and self.window.before(request)
        if order:
            book.change(order, price, 0 if request.type == "cancel" else quantity)
        else:
            book.enter(Resting(request.id, request.side, price, quantity))
        book.settle()
        if not self.started and book.ours.quantity:
            self._trade_before_the_start(request)
        if call.lost:
            return
        was_wrong = self.feed.wrong
        self.feed.follow(request, self.lines[0] if self.lines else None)
        if self.window and before:
            self.window.after(request, before, bool(was_wrong or self.feed.wrong))

    def _trade_before_the_start(self, request: SentRequest) -> None:
        """R10: an engine may trade continuously then, and a request has just crossed its book."""
        call, findings, book = self.call, self.findings, self.call.book
        findings.in_doubt |= "trade" not in call.log.events
        traded = {"buy": 0, "sell": 0}  # a line may name only one side
        while call.trades and call.trades[0].time <= request.time + self.tolerance:
            if call.lost or not (book.ours.quantity or traded["buy"] != traded["sell"]):
                break
            trade = call.trades.popleft()
            findings.take(trade, Instant.at(request.time))
            findings.fault(reading("R10", "it trades before the start"), trade)
            call.lost = not (trade.buy or trade.sell)
            for side in traded:
                if id := getattr(trade, side):
                    self._fill(id, trade)
                    traded[side] += trade.quantity
            book.settle()
        if traded["buy"] != traded["sell"] and not call.lost:
            findings.doubtful(Departure("book", "it buys and sells different quantities"), trade)

    def _fill(self, id: str, trade: LogLine) -> None:
        call, book = self.call, self.call.book
        order = book.orders.get(id)
        step = closing_step(call.rules, book, book.ticks(trade.price), trade.quantity)
        step = replace(step, fills={id: trade.quantity})
        breach = judge_limit(step, order, trade.price) if order else unknown_order(id)
        breach = breach and Departure("book", breach.why)  # the texts speak only of the call
        if trade.quantity <= 0:
            breach = Departure("format", "a trade needs a quantity and an order")
        self.findings.doubtful(breach, trade)
        call.lost |= breach is not None
        if order and not call.lost:
            book.change(order, order.price, order.quantity - trade.quantity)


def _is_for(answer: LogLine, request: SentRequest) -> bool:
    return (answer.id, answer.request, answer.symbol) == (request.id, request.type, request.symbol)


def _answer(request: SentRequest, reason: str | None) -> dict[str, str | None]:
    """The keys of the line that we would write."""
    about = {"symbol": request.symbol, "id": request.id, "request": request.type}
    return {"type": "rejected" if reason else "accepted", "reason": reason, **about}
