"""Follows one maturity from before the start to its close, phase by phase."""

from dataclasses import replace
from typing import Any

from b3call.claims import clauses
from b3call.claims.block_words import SessionStep
from b3call.claims.words import RUNNING, Kind
from b3call.inputs.units import format_time
from b3call.spec.rules import SECOND
from b3call_oracle.conformance.departures import Departure, reading
from b3call_oracle.conformance.judge.call import Call
from b3call_oracle.conformance.judge.close import Close
from b3call_oracle.conformance.judge.findings import Instant
from b3call_oracle.conformance.judge.news import judge_extension_news
from b3call_oracle.conformance.judge.purges import judge_purge
from b3call_oracle.conformance.judge.requests import Requests
from b3call_oracle.conformance.judge.steps import Alternative, judge_step
from b3call_oracle.conformance.judge.window import Window
from b3call_oracle.conformance.lines import LogLine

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
        self.lines = call.lines("phase")  # those still to follow
        self.line: LogLine | None = None  # the latest that was followed
        self.first_closing_line = self.close.first_line()  # but for a phase line
        self.extensions: list[tuple[Instant, LogLine | None]] = []
        self.clock_is_at_fault = False

    def follow(
        self, start: Instant, first_opening: LogLine | None, opens: Instant, block: int
    ) -> Instant:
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

    def _start(self, start: Instant, first_opening: LogLine | None, purged: list[LogLine]) -> None:
        call, feed = self.call, self.requests.feed
        start = self.requests.follow_until(start, purged[0] if purged else first_opening)
        self.requests.started = True
        step, orders = call.step("start", call.start), [*call.book.orders.values()]
        if judge_purge(call, step, start, orders, purged, set()):
            call.empty()
            feed.wrong = "book" if feed.published.quantity else None  # a purge may leave it stale

    def _run(self, opens: Instant) -> Instant:
        call = self.call
        opening = self._next_line()
        at = self.requests.follow_until(opens, opening)
        call.opened = at.likely
        if opening:
            self.findings.take(opening)
        for phase in RUNNING:
            call.phase = phase
            at, extended = self._follow_the_phase(at)
            if not extended:
                break
            self.extensions.append((at, self.line))
        self.requests.feed.catch_up()
        if self.line:
            self._take_the_close(self.line)
        return at

    def _next_line(self) -> LogLine | None:
        self.line = self.lines.popleft() if self.lines else None
        return self.line

    def _follow_the_phase(self, began: Instant) -> tuple[Instant, bool]:
        """Returns when it ends, and whether it is extended."""
        call, findings, tolerance = self.call, self.findings, self.tolerance
        own_line, line = self.line, self._next_line()
        is_seen = bool(line or self.first_closing_line)
        if call.phase == "extension_2":
            due = _random_end(call, began, own_line, is_seen)
        else:
            due = _announced_end(call, began, own_line, line)
        announced = line.time if line and self._is_announced_early(line, due) else None
        window = self.requests.window = Window(call, due, announced)
        # The line that is written as the phase ends, if there is one.
        ending = (line or self._close_at(due)) if announced is None else None
        at = due.seen_at(ending.time, tolerance) if ending else due.after(0, tolerance)
        at = self.requests.follow_until(at, ending)
        findings.in_doubt |= not is_seen
        on_time = not ending or due.admits(ending.time, tolerance)
        if ending and not on_time:
            self._mistimed(ending, began, due)
        if call.phase == "extension_2":
            if ending:
                findings.found.draws[self.symbol] = ending.time - began.likely
                self._check_the_announced_end(own_line, ending)
            return at, False
        extended = self._is_extended(window, line, ending, due)
        if on_time or extended:
            right: Any = {"phase": "closed", "ends": None} if extended and line else {}
            self._fault(window.judge(extended, at), line or ending, **right)
        if extended and ending:
            findings.take(ending)
        return at, extended

    def _check_the_announced_end(self, line: LogLine | None, ending: LogLine) -> None:
        """An engine that tells its random end (R8) must keep to it."""
        if line and line.ends is not None and abs(ending.time - line.ends) > 2 * self.tolerance:
            why = f"it contradicts itself: it was to close at {format_time(line.ends)}"
            self.findings.fault(Departure("time", why), ending)

    def _take_the_close(self, line: LogLine) -> None:
        """B3 sends the trades first, so it need only follow what came before them."""
        self.findings.last_closing_line = line.position
        if line.position < self.findings.position:
            self.findings.take(line)
        if line.ends is not None:
            self.findings.fault(Departure("format", "a closed call has no end"), line, ends=None)

    def _is_announced_early(self, line: LogLine, due: Instant) -> bool:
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

    def _mistimed(self, line: LogLine, began: Instant, due: Instant) -> None:
        departure = _judge_length(self.call, began, line.time, "ends")
        if line.type == "phase":
            self.findings.mistimed(line, due, departure)
        else:
            self._fault(departure, line, time=due.likely)

    def _close_at(self, due: Instant) -> LogLine | None:
        """With no phase lines: the first line of the close, unless it comes in a later phase."""
        line, phase = self.first_closing_line, self.call.phase
        if not line or phase == "extension_2":
            return line
        is_inexact = self.tolerance > 0 or due.earliest < due.latest
        if phase == "call":
            is_later = line.time >= due.earliest + self.rules.extension_seconds * SECOND // 2
        elif is_inexact and due.admits(line.time, self.tolerance):
            self.findings.in_doubt = True
            is_later = self.findings.guess(line.time > due.likely)
        else:
            is_later = line.time > due.latest
        return None if is_later else line

    def _is_extended(
        self, window: Window, line: LogLine | None, ending: LogLine | None, due: Instant
    ) -> bool:
        if line or self.first_closing_line:
            return line.phase != "closed" if line else not ending
        is_open = self.findings.passes(window.judge(not window.changed, due))
        if is_open and not self.clock_is_at_fault:
            return self.findings.guess(window.changed)
        return window.changed

    def _fault(self, departure: Departure | None, line: LogLine | None, **right: object) -> None:
        """Without phase lines, other blocks or a pause between them could be behind any time."""
        findings = self.findings
        if not departure or findings.passes(departure):
            findings.fault(departure)
        elif not self.clock_is_at_fault and "phase" in self.call.log.events:
            findings.doubtful(departure, line, **right)
        elif not self.clock_is_at_fault:
            self.clock_is_at_fault = True
            findings.in_doubt |= not self.requests.compared
            why = f"{departure.why}, as far as can be told with no phase lines"
            findings.fault(Departure("unclear", why), line, **right)


def _announced_end(
    call: Call, began: Instant, line: LogLine | None, following: LogLine | None
) -> Instant:
    """The end that `line` gives is followed, even a wrong one, unless the next line is on time."""
    findings, due = call.findings, began.after(_length(call))
    if not line or "ends" in call.log.terms.ignore:
        return due
    if line.ends is None:
        why = f"{call.phase} should give its end"
        findings.fault(Departure("format", why), line, ends=due.likely)
        return due
    if due.admits(line.ends, findings.tolerance):
        return Instant(min(due.earliest, line.ends), line.ends, max(due.latest, line.ends))
    if departure := _judge_length(call, began, line.ends, "is to end"):
        off = abs(line.ends - due.likely)
        findings.fault(departure._replace(off=off), line, ends=due.likely)
    is_kept = following and due.admits(following.time, findings.tolerance)
    return due if is_kept else Instant.at(line.ends)


def _random_end(call: Call, began: Instant, line: LogLine | None, is_seen: bool) -> Instant:
    drawn = began.after(_length(call))
    if line and line.ends is not None:
        why = f"the end of {call.symbol}'s second extension is announced"
        call.findings.fault(reading("R8", why), line, ends=None)
    is_free = _is_any_draw_right(call)
    if not is_free and (is_seen or "R8" not in call.findings.allow):
        return drawn
    earliest = began.earliest + call.rules.shortest_draw()
    latest = began.latest + call.rules.longest_draw()
    return Instant(earliest, latest if is_free else drawn.likely, latest)


def _is_any_draw_right(call: Call) -> bool:
    """Within its bounds. That is so if the scenario gives neither the draw nor a seed."""
    scenario = call.scenario
    return scenario.header.seed is None and scenario.listed[call.symbol].random_ms is None


def _judge_length(call: Call, began: Instant, ends: int, verb: str) -> Departure | None:
    """As the step that began the phase, with the end that the engine gave it."""
    time, length = began.likely, _length(call)
    before = call.standing(phase="call", ends=time)
    after = call.standing(opened=time, ends=ends)
    kind: Kind = "open" if call.phase == "call" else "deadline"
    step = call.step(kind, time, before=before, after=after, random_ms=length)
    why = f"{call.symbol}'s {call.phase} {verb} at {format_time(ends)}"
    if call.phase == "extension_2" and _is_any_draw_right(call):
        bounds = call.rules.shortest_draw(), call.rules.longest_draw()
        why += f", not between {' and '.join(format_time(time + each) for each in bounds)}"
    else:
        why += f", not at {format_time(time + length)}"
    others = []
    if call.phase == "extension_2":  # with no bounds in the text, any length may be drawn
        needed = ["R8"] if ends >= time else ["R7", "R8"]
        others.append(Alternative(needed, replace(step, random_ms=ends - time)))
    cause, window = ends - length, call.rules.window_seconds * SECOND
    in_the_window = began.earliest - window - call.findings.tolerance <= cause <= began.latest
    if kind == "deadline" and in_the_window and call.has_a_request_at(cause):
        # The text does not say that an extension runs from the scheduled end.
        from_the_cause = replace(step, time=cause, before=replace(before, ends=cause))
        others.append(Alternative(["R7"], from_the_cause))
    return judge_step(LENGTHS, step, why, others)


def _length(call: Call) -> int:
    if call.phase == "extension_2":
        return call.scenario.maturities[call.symbol].random_ms
    seconds: int = call.rules.call_seconds if call.phase == "call" else call.rules.extension_seconds
    return seconds * SECOND
