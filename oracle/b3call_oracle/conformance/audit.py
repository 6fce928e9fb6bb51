"""Judges an event log that was recorded earlier."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from b3call import InputError, RuleSet
from b3call.rulesets.choices import Choices
from b3call.spec.rules import SECOND
from b3call_formats import lines, wire
from b3call_formats.player import rules_of
from b3call_formats.scenario import choosing, is_scenario, opens_a_scenario, replay
from b3call_oracle.cases import LEVELS, maturities_of
from b3call_oracle.conformance.choices import bounds_around, other_choices
from b3call_oracle.conformance.departures import Judgement
from b3call_oracle.conformance.judge import judge_log
from b3call_oracle.conformance.lines import parse
from b3call_oracle.conformance.log import Log, log_for
from b3call_oracle.conformance.report import Outcome, Report
from b3call_oracle.conformance.terms import Terms

Sent = list[Any]  # the messages of one session, auction or book
FEWEST_MIXES, MOST_LINES = 2, 50_000  # in the search for choices with which a log would pass
LONGEST_BOUND = 120  # seconds, in the search for the bounds of a seeded draw


def audit(
    scenario: Path, path: Path, rules: RuleSet | None, choices: Choices, terms: Terms
) -> Report:
    if not is_scenario(scenario, default=True):
        raise InputError(f"{scenario}: expected JSON Lines; `run --save-scenario` converts a table")
    try:
        cases = list(_cases(scenario, rules, choices))
    except InputError as error:
        if opens_a_scenario(path) and not opens_a_scenario(scenario):
            swapped = f"the arguments look swapped: the scenario, {path}, goes first"
            raise InputError(f"{scenario}: this is no scenario; {swapped}") from error
        raise
    pairs = list(zip(cases, _logs(path, terms, cases), strict=True))
    judgements = [judge_log(sent, log) for sent, log in pairs]
    other_types = {kind for found in judgements for kind in found.other_types}
    kinds = [sent[0].__struct_config__.tag for sent in cases]
    report = Report(limits=[*terms.limits({LEVELS[kind] for kind in kinds}, other_types)])
    for number, (kind, found) in enumerate(zip(kinds, judgements, strict=True), 1):
        report.outcomes.append(Outcome.of(f"{kind} {number}", [], found))
    for _, log in pairs:
        log.terms = log.terms._replace(quick=True)
    mixes = other_choices(report, choices, _bounds(cases, judgements))
    for other in islice(mixes, max(FEWEST_MIXES, MOST_LINES // sum(map(len, cases)))):
        with suppress(InputError):
            if not any(
                judge_log([choosing(sent[0], other, override=True), *sent[1:]], log).departures
                for sent, log in pairs
            ):
                report.would_pass_with = dict(other)
                break
    return report


def _cases(path: Path, rules: RuleSet | None, choices: Choices) -> Iterator[Sent]:
    sent = []
    for message, _ in replay(path, rules, choices):
        sent.append(message)
        if isinstance(message, wire.Book | wire.Finish):
            yield sent
            sent = []


def _logs(path: Path, terms: Terms, cases: list[Sent]) -> list[Log]:
    """Whatever is left over goes with the last, where it will be found to be too much."""
    logs, current = [log_for(sent[0], terms, recorded=True) for sent in cases], 0
    with path.open("rb") as stream:
        for number, line in lines.numbered(stream):
            if logs[current].ended and current + 1 < len(logs):
                current += 1
            try:
                logs[current].add(parse(line))
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
    return logs


def _bounds(cases: list[Sent], judgements: list[Judgement]) -> Iterator[Choices]:
    """Bounds of the random end that could account for the lengths in the log."""
    yield from bounds_around([draw for found in judgements for draw in found.draws.values()])
    for sent, found in zip(cases, judgements, strict=True):
        if found.draws and sent[0].seed is not None:
            yield from _seeded_bounds(sent[0], found.draws)
            return


def _seeded_bounds(header: wire.Header, lengths: dict[str, int]) -> Iterator[Choices]:
    """Those under which the seed gives one maturity the length that it had."""
    free = [each for each in header.instruments if each.symbol in lengths and not each.random_ms]
    if not free or not 0 < lengths[free[0].symbol] <= LONGEST_BOUND * SECOND:
        return
    alone, length = replace(header, instruments=free[:1]), lengths[free[0].symbol]
    rules, seconds = rules_of(header), length // SECOND
    for low, high in product(range(seconds + 1), range(max(seconds, 1), LONGEST_BOUND + 1)):
        bounded = replace(rules, random_min_seconds=low, random_max_seconds=high)
        if maturities_of(alone, bounded)[0].random_ms == length:
            bounds = {"random_min_seconds": low, "random_max_seconds": high}
            yield from ({key: bounds[key]} for key in bounds)
            yield bounds
