"""Follows the theoretical figures that an engine publishes for one maturity."""

from collections import deque
from itertools import groupby
from operator import attrgetter

from b3call_oracle.conformance.departures import Departure
from b3call_oracle.conformance.judge.call import Call, SentRequest
from b3call_oracle.conformance.judge.findings import Instant
from b3call_oracle.conformance.judge.fixing import is_lawful, judge_figures
from b3call_oracle.conformance.lines import LogLine
from b3call_oracle.conformance.terms import MERGED_UPDATES

_FIGURES = attrgetter("price", "quantity", "imbalance")


class Feed:
    def __init__(self, call: Call) -> None:
        self.call, self.findings = call, call.findings
        imbalance = None if "imbalance" in call.log.terms.ignore else 0
        nothing = LogLine("theoretical", imbalance=imbalance)
        # A line that repeats the one before it says nothing.
        runs = groupby([nothing, *call.lines("theoretical")], _FIGURES)
        self.lines = deque(next(run) for _, run in runs)
        self.published = self.lines.popleft()
        self.wrong: str | None = None  # the kind of fault that the published figures have
        self.may_merge = MERGED_UPDATES in self.findings.allow
        self.is_behind = False  # it has left out an update, which a later one must make up for

    def follow(self, request: SentRequest, next_answer: LogLine | None) -> None:
        """After a request has changed the book."""
        call, book = self.call, self.call.book
        call.figures = book.ours
        if "theoretical" not in call.log.events:
            return
        if line := self._line_for(request, next_answer):
            self.published = self.lines.popleft()
            self.findings.take(
                line, None if line.time == request.time else Instant.at(request.time)
            )
        departure = self._judge(self.published)
        self.is_behind = self.may_merge and not line and departure is not None
        if self.is_behind and not self.findings.passes(departure):
            self.findings.found.tolerated.add(MERGED_UPDATES)
        elif departure:
            self._report(departure, line)
        if is_lawful(departure):
            self.wrong = None
        call.price_is_seen = not self.wrong and not self.is_behind
        if departure and call.price_is_seen and self.published.price is not None:
            call.figures = book.figures_at(book.ticks(self.published.price))

    def catch_up(self) -> None:
        """By the close, the last figures must be right even if some were left out."""
        if self.is_behind and (departure := self._judge(self.published)):
            self._report(departure, None)
            self.call.price_is_seen = not self.wrong

    def _judge(self, line: LogLine) -> Departure | None:
        call = self.call
        return judge_figures(call.rules, call.book, line.price, line.quantity, line.imbalance)

    def _line_for(self, request: SentRequest, next_answer: LogLine | None) -> LogLine | None:
        """The next line, unless it belongs to a later request."""
        lines, waiting, tolerance = self.lines, self.call.requests, self.findings.tolerance
        while lines and lines[0].time < request.time - tolerance:
            if lines[0].position > self.findings.position and self.call.log.has("answer"):
                break
            self.findings.unexpected(lines.popleft())
        if not lines:
            return None
        line = lines[0]
        overtaken = next_answer is not None and line.position > next_answer.position
        in_time = line.time <= request.time + tolerance
        if overtaken and not (tolerance and in_time):
            return None
        if not waiting or line.time < waiting[0].time - tolerance:
            return line
        placed = self.call.log.has_every_answer and not overtaken  # ahead of any later answer
        if not placed and not in_time:
            return None
        # The times leave it open, so the figures tell whose it is.
        if not self._is_lawful(line):
            is_due = not (overtaken or self.may_merge or self._is_lawful(self.published))
            return line if is_due else None
        if placed or not self._is_lawful(self.published):
            return line
        usual = not overtaken and self._judge(self.published) is not None
        return line if self.findings.guess(usual) else None

    def _is_lawful(self, line: LogLine) -> bool:
        """Most lines that are not can be told at a glance."""
        book = self.call.book
        if line.quantity != book.ours.quantity:
            return False
        is_priced = line.price is not None and line.imbalance is not None
        if is_priced and line.imbalance != book.figures_at(book.ticks(line.price)).imbalance:
            return False
        return is_lawful(self._judge(line))

    def _report(self, departure: Departure, line: LogLine | None) -> None:
        """Wrong figures count once, until they are right again."""
        if not line:
            hint = "" if self.call.log.has("theoretical") else "; --events names what to compare"
            why = f"the theoretical price was not updated: {departure.why}{hint}"
            stale = Departure("book", why)
            departure = departure._replace(why=why) if is_lawful(departure) else stale
        if not is_lawful(departure):
            if self.wrong:
                return
            self.wrong = departure.kind
        self.findings.doubtful(departure, line, type="theoretical", **self.call.book.our_figures())
