"""Follows a session block after block, with other guesses if some events are not compared."""

from collections.abc import Collection
from heapq import heappop, heappush
from typing import NamedTuple

from b3call.claims import clauses
from b3call.claims.block_words import SessionStep
from b3call.inputs.units import format_time
from b3call.spec.lifecycle import Stage
from b3call_oracle.conformance.departures import Departure, reading
from b3call_oracle.conformance.judge.blocks import blocks_called
from b3call_oracle.conformance.judge.call import UNLISTED, Call, Scenario
from b3call_oracle.conformance.judge.findings import Findings, Instant
from b3call_oracle.conformance.judge.news import judge_start_news
from b3call_oracle.conformance.judge.phases import Phases
from b3call_oracle.conformance.judge.requests import Requests
from b3call_oracle.conformance.judge.steps import judge_step
from b3call_oracle.conformance.lines import LogLine
from b3call_oracle.conformance.log import Log, news_about
from b3call_oracle.conformance.terms import MERGED_UPDATES

FEWEST_ATTEMPTS, MOST_ATTEMPTS, QUICK_ATTEMPTS = 4, 300, 10
QUICK_REQUESTS = 1000  # in a longer log, a quick judgement guesses nothing
MOST_REQUESTS = 200_000  # followed in all the attempts together

Guess = tuple[int, int]  # a maturity's turn in the session, and the number of one of its guesses


class Attempt(NamedTuple):
    """A session as it is with some guesses."""

    parts: list[Findings]
    progress: int  # lines and requests before the first fault
    open_guesses: list[Guess]  # those that may have led to that fault

    @property
    def has_faults(self) -> bool:
        return any(part.found.departures for part in self.parts)


class Session:
    def __init__(self, scenario: Scenario, log: Log) -> None:
        self.scenario, self.log, self.tolerance = scenario, log, log.terms.tolerance
        self.findings = Findings(log, UNLISTED)  # those on which no guess bears
        self._do_without_what_is_missing()
        self.openings = {
            symbol: phases[0]
            for symbol in scenario.maturities
            if (phases := log.of("phase", symbol)) and phases[0].phase == "call"
        }
        self.first_opening = min(self.openings.values(), key=_position, default=None)
        self.start = Instant.at(scenario.start)
        if self.first_opening and self.start.admits(self.first_opening.time, self.tolerance):
            self.start = self.start.seen_at(self.first_opening.time, self.tolerance)
        self.blocks = blocks_called(scenario, self.findings, self.openings)
        self._other_news = self._news_of_no_block()
        Requests(Call(scenario, self.findings)).finish()
        for line in log.about_the_unlisted(scenario.listed):
            self.findings.unexpected(line)
        self._followed: dict[object, tuple[Findings, Instant]] = {}

    def best_attempt(self, requests: int) -> Attempt:
        """One with no fault or, failing that, the one that gets furthest before its first."""
        log = self.log
        is_whole = log.has_every_answer and "theoretical" in log.events
        if not is_whole or MERGED_UPDATES in log.terms.allow:
            # Most engines do as we do, and then the alternatives need not be worked out.
            attempt = self._attempt(None)
            if not attempt.has_faults or (log.terms.quick and requests > QUICK_REQUESTS):
                return attempt
        most = QUICK_ATTEMPTS if log.terms.quick else MOST_ATTEMPTS
        budget = max(FEWEST_ATTEMPTS, min(most, MOST_REQUESTS // requests))
        untried: list[tuple[tuple[int, ...], tuple[Guess, ...]]] = [((), ())]  # the likeliest first
        best: tuple[Guess, ...] = ()
        furthest = -1
        while untried and budget:
            budget -= 1
            _, reverse = heappop(untried)
            attempt = self._attempt(reverse)
            if not attempt.has_faults:
                return attempt
            if attempt.progress > furthest:
                best, furthest = reverse, attempt.progress
            for turn, number in attempt.open_guesses[-most:]:
                if not reverse or (turn, number) > reverse[-1]:
                    rank = -attempt.progress, len(reverse), -turn, -number
                    heappush(untried, (rank, (*reverse, (turn, number))))
        return self._attempt(best, to_the_end=not log.terms.quick)

    def _attempt(self, reverse: Collection[Guess] | None, to_the_end: bool = False) -> Attempt:
        """`reverse` is as for `Findings`."""
        log, whole = self.log, Findings(self.log)
        parts, progress, failed = [whole], 0, False
        open_guesses: list[Guess] = []
        purges = (line for symbol in self.scenario.listed for line in log.of("purged", symbol))
        at_the_start = (line for line in purges if self.start.admits(line.time, self.tolerance))
        last_line = max(map(_position, at_the_start), default=0)
        closed = Instant.at(self.scenario.start)
        for number, block in enumerate(self.blocks, 1):
            opens = self._open(whole, number, block, closed, last_line)
            closes = []
            for symbol in block:
                turn = len(parts)
                own = None if reverse is None else tuple(n for t, n in reverse if t == turn)
                findings, at = self._follow(symbol, opens, number, own)
                failed |= bool(whole.found.departures)
                if not failed:
                    progress += findings.progress
                    open_guesses += [(turn, n) for n in range(1, findings.guesses + 1)]
                    failed = bool(findings.found.departures)
                if not failed and self._is_close_seen(symbol):
                    open_guesses.clear()  # nothing that is unseen of it bears on the rest
                parts.append(findings)
                closes.append(at)
                if symbol in self.openings:
                    last_line = max(last_line, findings.last_closing_line)
                if failed and not to_the_end:
                    return Attempt(parts, progress, open_guesses)
            closed = Instant(*map(max, zip(*closes, strict=True)))
        self._judge_the_end(whole, closed)
        return Attempt(parts, progress, open_guesses)

    def _follow(
        self, symbol: str, opens: Instant, block: int, reverse: tuple[int, ...] | None
    ) -> tuple[Findings, Instant]:
        """A maturity is followed again only if its opening or its own guesses differ."""
        if line := self.openings.get(symbol):
            opens = opens.seen_at(line.time, self.tolerance)
        if (key := (symbol, opens, reverse)) not in self._followed:
            findings = Findings(self.log, symbol, reverse)
            phases = Phases(Call(self.scenario, findings))
            closes = phases.follow(self.start, self.first_opening, opens, block)
            self._followed[key] = findings, closes
        return self._followed[key]

    def _is_close_seen(self, symbol: str) -> bool:
        has_closing_line = any((kind, symbol) in self.log.streams for kind in ("result", "trade"))
        return symbol in self.openings or has_closing_line

    def _open(
        self, findings: Findings, number: int, block: list[str], due: Instant, after: int
    ) -> Instant:
        """`due` is when the block before it closed, and `after` the position of its last line."""
        lines = sorted((self.openings[s] for s in block if s in self.openings), key=_position)
        first = lines[0] if lines else None
        opens = due.seen_at(first.time, self.tolerance) if first else due.after(0, self.tolerance)
        if first and not due.admits(first.time, self.tolerance):
            findings.mistimed(first, due, self._judge_opening(first, number, due))
        elif first and number > 1 and first.position < after and not self.tolerance:
            why = "a block opens ahead of the last one's lines"
            findings.fault(Departure("format", why), first)
        for line in lines:
            if not opens.admits(line.time, self.tolerance):
                step = self._opening_step(opens.likely, number, number, "pre_call", None)
                why = f"{line.symbol} opens apart from its block"
                apart = judge_step([clauses.every_listed_maturity_is_called], step, why)
                findings.mistimed(line, opens, apart)
        if "news" in self.log.events and not self._other_news:
            judge_start_news(findings, self.scenario.rules, number, block, opens, first)
        for line in self.log.of("news", news_about("start", block)):
            if first and line.position < after and not self.tolerance:
                findings.fault(Departure("format", "news comes ahead of earlier lines"), line)
        return opens

    def _judge_opening(self, line: LogLine, number: int, due: Instant) -> Departure | None:
        if number == 1:
            return None  # it is the engine's clock that is off
        why = f"{line.symbol} opens at {format_time(line.time)}, not at {format_time(due.likely)}"
        step = self._opening_step(line.time, number, number - 1, "closed", due.earliest)
        claim = clauses.no_block_opens_before_the_previous_has_closed
        too_soon = judge_step([claim], step, f"{why}, before the previous block has closed")
        return too_soon or reading("R11", why)

    def _opening_step(
        self, time: int, block: int, own: int, phase: Stage, closed: int | None
    ) -> SessionStep:
        """A block opens, and a maturity stays in its phase."""
        rules, start = self.scenario.rules, self.scenario.start
        return SessionStep("open", time, rules, start, block, own, phase, phase, closed, False)

    def _do_without_what_is_missing(self) -> None:
        log = self.log
        due = {"phase": {"phase"}}
        if self.scenario.requests:
            due["answer"] = {"accepted", "rejected"}
        for stream, kinds in due.items():
            if kinds <= set(log.terms.events) and not log.has(stream) and not log.is_cut_short:
                why = f"it has no {' or '.join(sorted(kinds))} line; --events names what to compare"
                self.findings.fault(Departure("format", why))
                log.events -= kinds

    def _news_of_no_block(self) -> bool:
        """Whether a start is announced for other maturities. It may stand for any block's."""
        known = {news_about("start", block) for block in self.blocks}
        known |= {news_about("extension", [symbol]) for symbol in self.scenario.listed}
        news = (lines[0] for (stream, _), lines in self.log.streams.items() if stream == "news")
        others = [line for line in news if news_about(line.topic, line.symbols) not in known]
        for line in others:
            departure = Departure("unclear", "the announcements name other maturities")
            self.findings.fault(departure, line)
        return any(line.topic == "start" for line in others)

    def _judge_the_end(self, findings: Findings, closed: Instant) -> None:
        for line in self.log.of("end"):
            if not closed.admits(line.time, self.tolerance):
                is_seen = {"phase", "result"} & self.log.events
                why = f"the last close should be at {format_time(closed.likely)}"
                findings.mistimed(line, closed, None if is_seen else Departure("unclear", why))


def _position(line: LogLine) -> int:
    return line.position
