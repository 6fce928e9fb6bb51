"""When the phase that a maturity is in should end."""

from dataclasses import replace

from b3call.claims import clauses
from b3call.claims.words import Kind
from b3call.inputs.units import format_time
from b3call.spec.rules import SECOND
from b3call_oracle.conformance.departures import Departure, reading
from b3call_oracle.conformance.judge.call import Call
from b3call_oracle.conformance.judge.steps import Alternative, judge_step
from b3call_oracle.conformance.judge.times import When
from b3call_oracle.conformance.lines import Seen

LENGTHS = (
    clauses.the_call_lasts_its_length,
    clauses.the_first_extension_lasts_its_length,
    clauses.the_second_extension_ends_at_random_and_is_the_last,
)


def announced_end(call: Call, began: When, line: Seen | None, following: Seen | None) -> When:
    """The end that `line` gives is followed, even a wrong one, unless the next line is on time."""
    findings, due = call.findings, began.after(_length(call))
    if not line or "ends" in call.log.terms.ignore:
        return due
    if line.ends is None:
        why = f"{call.phase} should give its end"
        findings.fault(Departure("format", why), line, ends=due.likely)
        return due
    if due.admits(line.ends, findings.tolerance):
        return When(min(due.earliest, line.ends), line.ends, max(due.latest, line.ends))
    if departure := judge_length(call, began, line.ends, "is to end"):
        off = abs(line.ends - due.likely)
        findings.fault(departure._replace(off=off), line, ends=due.likely)
    is_kept = following and due.admits(following.time, findings.tolerance)
    return due if is_kept else When.at(line.ends)


def random_end(call: Call, began: When, line: Seen | None, is_seen: bool) -> When:
    scenario, drawn = call.scenario, began.after(_length(call))
    if line and line.ends is not None:
        why = f"the end of {call.symbol}'s second extension is announced"
        call.findings.fault(reading("R8", why), line, ends=None)
    is_free = scenario.header.seed is None and scenario.listed[call.symbol].random_ms is None
    if not is_free and (is_seen or "R8" not in call.findings.allow):
        return drawn
    earliest = began.earliest + call.rules.shortest_draw()
    latest = began.latest + call.rules.longest_draw()
    return When(earliest, latest if is_free else drawn.likely, latest)


def judge_length(call: Call, began: When, ends: int, verb: str) -> Departure | None:
    """As the step that began the phase, with the end that the engine gave it."""
    time, length = began.likely, _length(call)
    before = call.standing(phase="call", ends=time)
    after = call.standing(opened=time, ends=ends)
    kind: Kind = "open" if call.phase == "call" else "deadline"
    step = call.step(kind, time, before=before, after=after, random_ms=length)
    why = f"{call.symbol}'s {call.phase} {verb} at {format_time(ends)}"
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
