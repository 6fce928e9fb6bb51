"""Follows one maturity from before the start to its close, phase by phase."""

from dataclasses import replace
from typing import Any

from b3call.claims import clauses
from b3call.claims.block_words import SessionStep
from b3call.inputs.units import format_time
from b3call.spec.lifecycle import Stage
from b3call.spec.rules import SECOND
from b3call_oracle.conformance.departures import Departure, reading
from b3call_oracle.conformance.judge.call import Call
from b3call_oracle.conformance.judge.close import Close
from b3call_oracle.conformance.judge.news import judge_extension_news
from b3call_oracle.conformance.judge.requests import Requests
from b3call_oracle.conformance.judge.steps import Alternative, judge_step
from b3call_oracle.conformance.judge.times import When
from b3call_oracle.conformance.judge.window import Window
from b3call_oracle.conformance.log import Seen

RUNNING: tuple[Stage, ...] = ("call", "extension_1", "extension_2")
LENGTHS = (
    clauses.the_call_lasts_its_length,
    clauses.the_first_extension_lasts_its_length,
    clauses.the_second_extension_ends_at_random_and_is_the_last,
)


class Phases:
    def __init__(self, call: Call) -> None:
        self.call, self.findings, self.rules = call, call.findings, call.rules
        self.symbol, self.tolerance = call.symbol, call.findings.tolerance
        self.requests = Requests(call)
        self.close = Close(call, self.requests.feed)
        self.lines = call.lines("phase")
        self.random_ms = call.scenario.maturities[call.symbol].random_ms
        self.first_closing_line = self.close.first_line()  # but for a phase line
        self.extensions: list[tuple[When, Seen | None]] = []
        self.clock_is_at_fault = False

    def follow(self, start: When, first_opening: Seen | None, opens: When, block: int) -> When:
        """Returns when the call closes."""
        call, findings, purged = self.call, self.findings, self.call.lines("purged")
        halfway = start.likely + self.rules.call_seconds * SECOND // 2
        self._check_the_sequence(block)
        self._start(start, first_opening, [line for line in purged if line.time < halfway])
        if not self.lines:
            # In other blocks it would have taken other requests, and nothing here shows that.
            blind = not self.requests.compared and len(call.scenario.listed) > 1
            findings.in_doubt |= blind and "theoretical" in call.log.events
            findings.in_doubt |= (blind or block > 1) and not self.first_closing_line
            findings.in_doubt |= block > 1 and self.requests.compared == {"accepted"}
        closes = self._run(opens)
        call.phase, self.requests.window = "closed", None
        call.lost |= self.clock_is_at_fault and not self.first_closing_line  # there is no fixing
        self.close.follow(closes, [line for line in purged if line.time >= halfway])
        findings.last_closing_line = max(findings.last_closing_line, findings.position)
        self.requests.finish()
        if not self.clock_is_at_fault:
            judge_extension_news(call, self.extensions)
        return closes

    def _start(self, start: When, first_opening: Seen | None, purged: list[Seen]) -> None:
        call, feed = self.call, self.requests.feed
        start = self.requests.follow_until(start, purged[0] if purged else first_opening)
        self.requests.started = True
        step, orders = call.step("start", call.start), [*call.book.orders.values()]
        claim = clauses.the_start_purges_every_order_or_none
        if self.close.purge(step, claim, start, orders, purged):
            call.empty()
            feed.wrong = "book" if feed.published.quantity else None  # a purge may leave it stale

    def _run(self, opens: When) -> When:
        call, findings, requests = self.call, self.findings, self.requests
        line = self.lines.popleft() if self.lines else None
        is_unseen = not line and not self.first_closing_line
        at = requests.follow_until(opens, line)
        call.opened, is_early = at.likely, False
        for call.phase in RUNNING:
            if line and not is_early:
                findings.take(line)
            began, announced = at, line.time if line and is_early else None
            due = self._due(began, line, announced)
            line = self.lines.popleft() if self.lines else None
            is_early = line is not None and self._is_announced_early(line, due)
            mark = None if is_early else line or self._close_at(due)
            window = requests.window = Window(call, due, line.time if line and is_early else None)
            at = due.seen_at(mark.time, self.tolerance) if mark else due.after(0, self.tolerance)
            at = requests.follow_until(at, mark)
            findings.in_doubt |= is_unseen
            on_time = not mark or due.admits(mark.time, self.tolerance)
            if mark and not on_time:
                self._mistimed(mark, began, due, announced)
            if call.phase == "extension_2":
                findings.found.draws |= {self.symbol: mark.time - began.likely} if mark else {}
                break
            extended = self._is_extended(window, line, mark, due)
            if on_time or extended:
                right: Any = {"phase": "closed", "ends": None} if extended and line else {}
                self._fault(self._judge_extension(window, extended, at), line or mark, **right)
            if not extended:
                break
            self.extensions.append((at, line))
        requests.feed.catch_up()
        if line:
            self._take_the_close(line)
        return at

    def _take_the_close(self, line: Seen) -> None:
        """B3 sends the trades first, so it need only follow what came before them."""
        self.findings.last_closing_line = line.position
        if line.position < self.findings.position:
            self.findings.take(line)
        if line.ends is not None:
            self.findings.fault(Departure("format", "a closed call has no end"), line, ends=None)

    def _is_announced_early(self, line: Seen, due: When) -> bool:
        """B3 announces an extension as soon as a request causes it."""
        if line.phase == "closed" or line.time > due.latest:
            return False
        if not due.admits(line.time, self.tolerance):
            # Or else this extension ran from its cause, and is over (R7).
            terms = self.call.log.terms
            may_be_over = "R7" in terms.allow and "ends" in terms.ignore
            return self.findings.guess(True) if may_be_over else True
        return self.tolerance > 0 and self.findings.guess(line.time < due.likely)

    def _check_the_sequence(self, block: int) -> None:
        """Phases that make no sense are reported once, and then done without."""
        call, findings, lines = self.call, self.findings, self.lines
        for each in lines:
            if each.block != lines[0].block:
                findings.fault(Departure("format", "it changes block"), each, block=block)
        phases = [line.phase for line in lines]
        lawful = [[*RUNNING[:count], "closed"] for count in (1, 2, 3)]
        if "phase" not in call.log.events or phases in lawful:
            return
        extensions = [line for line in lines if line.phase.startswith("extension")]
        closing = next((line for line in lines if line.phase == "closed"), None)
        self.first_closing_line = self.first_closing_line or closing
        findings.now = max(findings.now, call.log.last_time)
        if len({line.time for line in extensions}) > 2:
            now = call.standing(phase="extension_2", ends=extensions[2].time)
            step = call.step("deadline", now.ends, before=now)
            why = f"{self.symbol} is extended more than twice"
            findings.fault(judge_step(LENGTHS, step, why), extensions[2])
        elif not self.first_closing_line:
            last: Any = phases[-1] if phases else "pre_call"
            end = SessionStep("end", 0, self.rules, call.start, 0, block, last, last, None, False)
            why = f"{self.symbol} never closes" if phases else f"{self.symbol} is never called"
            findings.fault(judge_step([clauses.every_listed_maturity_is_called], end, why))
        else:
            why = f"{self.symbol}'s phases are {', '.join(phases[:6]) or 'missing'}"
            findings.disorder(why, lines[-1] if closing else None)
        lines.clear()
        self.clock_is_at_fault = True

    def _due(self, began: When, line: Seen | None, announced: int | None) -> When:
        """When the phase is to end. An end that `line` announces is followed, even a wrong one."""
        call, findings = self.call, self.findings
        if call.phase == "extension_2":
            return self._random_end(began, line)
        due = began.after(self._length())
        if not line or "ends" in call.log.terms.ignore:
            return due
        if line.ends is None:
            why = f"{call.phase} should give its end"
            findings.fault(Departure("format", why), line, ends=due.likely)
            return due
        if due.admits(line.ends, self.tolerance):
            return When(min(due.earliest, line.ends), line.ends, max(due.latest, line.ends))
        if departure := self._judge_length(began, line.ends, announced, "is to end"):
            off = abs(line.ends - due.likely)
            findings.fault(departure._replace(off=off), line, ends=due.likely)
        is_kept = self.lines and due.admits(self.lines[0].time, self.tolerance)
        return due if is_kept else When.at(line.ends)

    def _length(self) -> int:
        seconds = {"call": self.rules.call_seconds, "extension_1": self.rules.extension_seconds}
        return seconds[self.call.phase] * SECOND if self.call.phase in seconds else self.random_ms

    def _random_end(self, began: When, line: Seen | None) -> When:
        scenario, drawn = self.call.scenario, began.after(self.random_ms)
        if line and line.ends is not None:
            why = f"the end of {self.symbol}'s second extension is announced"
            self.findings.fault(reading("R8", why), line, ends=None)
        is_free = scenario.header.seed is None and scenario.listed[self.symbol].random_ms is None
        is_unseen = "R8" in self.findings.allow and not (self.lines or self.first_closing_line)
        if not is_free and not is_unseen:
            return drawn
        latest = began.latest + self.rules.longest_draw()
        earliest = began.earliest + self.rules.shortest_draw()
        return When(earliest, latest if is_free else drawn.likely, latest)

    def _judge_length(
        self, began: When, ends: int, announced: int | None, verb: str
    ) -> Departure | None:
        """As the step that began the phase, with the end that the engine gave it."""
        call, time, phase = self.call, began.likely, self.call.phase
        before = call.standing(phase="call", ends=time)
        after = call.standing(opened=time, ends=ends)
        kind: Any = "open" if phase == "call" else "deadline"
        step = call.step(kind, time, before=before, after=after, random_ms=self.random_ms)
        why = f"{self.symbol}'s {phase} {verb} at {format_time(ends)}"
        why += f", not at {format_time(time + self._length())}"
        others = []
        if phase == "extension_2":
            others.append(Alternative(["R8"], replace(step, random_ms=ends - time)))
        cause = ends - self._length()
        if kind == "deadline" and (announced == cause or call.has_a_request_at(cause)):
            # The text does not say that an extension runs from the scheduled end.
            from_the_cause = replace(step, time=cause, before=replace(before, ends=cause))
            others.append(Alternative(["R7"], from_the_cause))
        return judge_step(LENGTHS, step, why, others)

    def _mistimed(self, line: Seen, began: When, due: When, announced: int | None) -> None:
        departure = self._judge_length(began, line.time, announced, "ends")
        if line.type == "phase":
            self.findings.mistimed(line, due, departure)
        else:
            self._fault(departure, line, time=due.likely)

    def _close_at(self, due: When) -> Seen | None:
        """With no phase lines: the first line of the close, unless it comes in a later phase."""
        line, phase = self.first_closing_line, self.call.phase
        if not line or phase == "extension_2":
            return line
        if phase == "call":
            is_later = line.time >= due.earliest + self.rules.extension_seconds * SECOND // 2
        elif due.admits(line.time, self.tolerance) and (
            self.tolerance or due.earliest < due.latest
        ):
            self.findings.in_doubt = True
            is_later = self.findings.guess(line.time > due.likely)
        else:
            is_later = line.time > due.latest
        return None if is_later else line

    def _is_extended(self, window: Window, line: Seen | None, mark: Seen | None, due: When) -> bool:
        if line or self.first_closing_line:
            return line.phase != "closed" if line else not mark
        other = self._judge_extension(window, not window.changed, due)
        is_open = not other or other.excuse(self.findings.allow)
        if is_open and not self.clock_is_at_fault:
            return self.findings.guess(window.changed)
        return window.changed

    def _judge_extension(self, window: Window, extended: bool, end: When) -> Departure | None:
        if self.call.lost:
            return None
        return window.judge(extended, self.call.has_a_request_at(end.likely))

    def _fault(self, departure: Departure | None, line: Seen | None, **right: object) -> None:
        """Without phase lines, other blocks or a pause between them could be behind any time."""
        findings = self.findings
        if not departure or departure.excuse(findings.allow):
            findings.fault(departure)
        elif not self.clock_is_at_fault and "phase" in self.call.log.events:
            findings.doubtful(departure, line, **right)
        elif not self.clock_is_at_fault:
            self.clock_is_at_fault = True
            findings.in_doubt |= not self.requests.compared
            why = f"{departure.why}, as far as can be told with no phase lines"
            findings.fault(Departure("unclear", why), line, **right)
