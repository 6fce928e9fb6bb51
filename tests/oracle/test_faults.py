"""The vectors alone must catch every faulty implementation, and blame the right party."""

from contextlib import suppress

import pytest

from b3call import RULE_SETS, load_rules
from b3call_oracle import vectors
from b3call_oracle.cases import in_version, messages
from b3call_oracle.conformance.judge import judge
from b3call_oracle.conformance.plan import Plan
from b3call_oracle.conformance.terms import Terms
from faults import FAULTS, right_runs
from helpers import likeliest_first

# These engines are at odds with themselves, or with what they were sent, besides their reading.
IMPURE = (
    "price off the grid",
    "the first maturity's tick for all",
    "ids are shared by all maturities",
)


@pytest.fixture(scope="module")
def runs():
    return right_runs(case.input for case in likeliest_first(vectors.load()))


@pytest.fixture(scope="module")
def in_version_2():
    """What an engine with B3's tie-break is sent."""
    cases = likeliest_first(Plan(vectors.load(), Terms(), version=2).cases())
    return right_runs(in_version(case.input, 2) for case in cases)


def wrong_answers(name, runs):
    for run in runs:
        answered = run.output
        with suppress(Exception):  # a crash would be too easy a catch
            answered = FAULTS[name][0].answer_to(run)
        if answered != run.output:
            yield run, answered


def departures(name, runs):
    for run, answered in wrong_answers(name, runs):
        yield from judge(messages(run.input), answered, Terms()).departures


@pytest.mark.parametrize("name", FAULTS)
def test_the_vectors_catch(name, runs):
    _, verdict = FAULTS[name]
    if name in IMPURE:
        assert any(each.source == verdict for each in departures(name, runs))
    elif verdict.startswith("R"):
        found = list(departures(name, runs))
        assert verdict in {each.source for each in found}
        assert [each[:3] for each in found if each.kind not in ("reading", "unclear")] == []
    else:
        clauses = {load_rules(rules).clauses.get(verdict) for rules in RULE_SETS} - {None}
        assert any(
            each.kind == verdict or clauses & {*str((each.otherwise or each).source).split(", ")}
            for each in departures(name, runs)
        )


@pytest.mark.parametrize("name", FAULTS)
def test_it_shows_under_b3s_tie_break_too(name, in_version_2):
    assert any(wrong_answers(name, in_version_2))
