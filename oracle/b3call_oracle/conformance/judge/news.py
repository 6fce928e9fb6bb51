"""Judges the announcements against the phases that the engine went through."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest

from b3call import RuleSet
from b3call.claims import clauses
from b3call.claims.block_words import SessionStep
from b3call.rulesets.citations import cite
from b3call.spec.rules import SECOND
from b3call_oracle.conformance.departures import Departure
from b3call_oracle.conformance.judge.call import Call
from b3call_oracle.conformance.judge.findings import Findings, Instant
from b3call_oracle.conformance.judge.steps import Alternative, judge_step
from b3call_oracle.conformance.lines import LogLine
from b3call_oracle.conformance.log import news_about

_UNSEEN = Departure("unclear", "the announcements differ, and no phase line shows why")
_MISPLACED = Departure("format", "news comes before the phase that it is about")


def judge_extension_news(call: Call, extensions: Sequence[tuple[Instant, LogLine | None]]) -> None:
    """Each extension is given by when it begins, and by its phase line."""
    findings, symbols = call.findings, [call.symbol]
    lines = [*call.log.of("news", news_about("extension", symbols))]
    for first, second in pairwise([*lines]):
        is_a_repeat = second.time <= first.time + 2 * findings.tolerance
        if is_a_repeat and len(lines) > len(extensions):
            lines.remove(second)
    for line, extension in zip_longest(lines, extensions) if "news" in call.log.events else ():
        at, subject = extension or (Instant.at(line.time), None)
        after = call.standing(phase="extension_1" if extension else "closed")
        step = call.step("deadline", at.likely, after=after, announced=line is not None)
        claim = clauses.an_extension_is_announced_exactly_where_the_rules_say
        departure = judge_step([claim], step, _why("extension", symbols, line))
        if line and _comes_with_its_cause(call, line, at, subject):
            at = Instant.at(line.time)
        _report(findings, departure, line, at, subject, topic="extension", symbols=symbols)


def _comes_with_its_cause(
    call: Call, line: LogLine, begins: Instant, subject: LogLine | None
) -> bool:
    """B3 announces an extension as soon as a request causes it."""
    tolerance = call.findings.tolerance
    if subject and abs(line.time - subject.time) <= tolerance:
        return True
    opens = begins.earliest - call.rules.window_seconds * SECOND - 2 * tolerance
    return opens <= line.time <= begins.latest and call.has_a_request_at(line.time)


def judge_start_news(
    findings: Findings,
    rules: RuleSet,
    number: int,
    block: list[str],
    at: Instant,
    subject: LogLine | None,
) -> None:
    """`subject` is the first phase line of this block."""
    log = findings.log
    line, *repeated = log.of("news", news_about("start", block)) or [None]
    step = SessionStep("open", 0, rules, 0, number, number, "pre_call", "call", None, bool(line))
    more = cite(rules, "announce_start").reading  # a text may name fewer than are announced
    others = [Alternative([more], replace(step, block=1, own_block=1))] if more and line else []
    claim = clauses.a_start_is_announced_exactly_where_the_rules_say
    departure = judge_step([claim], step, _why("start", block, line), others)
    _report(findings, departure, line, at, subject, topic="start", symbols=block)
    for extra in filter(None, repeated):
        findings.disorder("a start is announced twice", extra)


def _why(topic: str, symbols: list[str], line: LogLine | None) -> str:
    return f"the {topic} of {' '.join(symbols)} should {'not be' if line else 'be'} announced"


def _report(
    findings: Findings,
    departure: Departure | None,
    line: LogLine | None,
    at: Instant,
    subject: LogLine | None,
    **right: object,
) -> None:
    phases_are_seen = "phase" in findings.log.events
    if not phases_are_seen and not findings.passes(departure):
        departure = _UNSEEN
    if departure and line:
        findings.fault(departure, line)
    elif departure and (subject or not phases_are_seen):
        findings.now, findings.position = at.likely, subject.position - 1 if subject else 0
        findings.fault(departure, type="news", **right)
    elif line and not at.admits(line.time, findings.tolerance):
        findings.mistimed(line, at, None if subject else _UNSEEN)
    elif line and subject and line.position > subject.position:
        findings.fault(_MISPLACED, line)
