"""The choices that are worth trying on an engine that fails."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import product

from b3call.rulesets.choices import DEFAULTS, WORDS, Choices
from b3call.spec.rules import SECOND
from b3call_oracle.conformance.report import Report

# The readings that an engine departs from, if it has made a choice that we have not.
_SIGNS = {"tie_break": {"R1", "R2"}, "participation": {"R4"}, "first_year": {"R13", "R14"}}


def other_choices(
    report: Report, given: Choices, bounds: Callable[[], list[Choices]]
) -> Iterator[Choices]:
    """Every mix that could help, the fewest flags first. `bounds` offers some for the draw."""
    found = [each for group in report.groups() for case in group for each in case.departures]
    kinds = {each.kind for each in found}
    sources = {each.source for each in found}
    if kinds & {"clause", "rule", "hang", "state"}:  # a choice is a reading, and cures none
        return
    refused = [each.actual for each in found if each.kind == "crash" and each.actual]
    unknown = "unclear" in kinds or bool(refused)
    # The tie-break in force depends on each line's version, so unless one is given both are tried.
    in_force = DEFAULTS | {"tie_break": None} | dict(given)
    options: list[list[Choices]] = [
        [{}, *({key: word} for word in words if word != in_force[key])]
        for key, words in WORDS.items()
        if unknown or sources & _SIGNS[key]
    ]
    # An engine that refuses a draw may say what its bounds are.
    refusal = str(refused[0].get("message")) if refused else ""
    told = [int(number) for number in re.findall(r"\b\d{1,3}000\b", refusal)[:2]]
    drawn = bounds() if "R8" in sources or "unclear" in kinds else []
    options.append([{}, *drawn, *bounds_around(told), *bounds_around(told[:1])])
    mixes = [_merged(parts) for parts in product(*options)]
    for mix in sorted(filter(None, mixes), key=len):
        yield {**given, **mix}


def _merged(parts: Iterable[Choices]) -> Choices:
    return {key: value for part in parts for key, value in part.items()}


def bounds_around(draws: Collection[int]) -> list[Choices]:
    """The narrowest whole seconds that hold these lengths of a second extension."""
    if not draws or min(draws) < 1:
        return []
    shortest = {"random_min_seconds": min(draws) // SECOND}
    longest = {"random_max_seconds": -(-max(draws) // SECOND)}
    return [longest, shortest, shortest | longest]
