"""The vectors alone must catch every faulty implementation, and blame the right party."""

import json
from contextlib import suppress

import pytest

from b3call import RULE_SETS, load_rules
from b3call_oracle import vectors
from b3call_oracle.cases import answer, in_version, message
from b3call_oracle.conformance.judge import judge
from b3call_oracle.conformance.plan import Plan
from b3call_oracle.conformance.terms import Terms
from faults import FAULTS
from helpers import likeliest_first

VECTORS = [(json.dumps(case.input), case) for case in likeliest_first(vectors.load())]
# These engines are at odds with themselves, or with what they were sent, besides their reading.
IMPURE = (
    "price off the grid",
    "the first maturity's tick for all",
    "ids are shared by all maturities",
)


def departures(implementation):
    for text, case in VECTORS:
        answered = case.output
        with suppress(Exception):  # a crash would be too easy a catch
            answered = implementation(json.loads(text))
        if answered != case.output:
            yield from judge([*map(message, case.input)], answered, Terms()).departures


@pytest.mark.parametrize("name", FAULTS)
def test_the_vectors_catch(name):
    implementation, verdict = FAULTS[name]
    if name in IMPURE:
        assert any(each.source == verdict for each in departures(implementation))
    elif verdict.startswith("R"):
        found = list(departures(implementation))
        assert verdict in {each.source for each in found}
        assert [each[:3] for each in found if each.kind not in ("reading", "unclear")] == []
    else:
        clauses = {load_rules(rules).clauses.get(verdict) for rules in RULE_SETS} - {None}
        assert any(
            each.kind == verdict or clauses & {*str((each.otherwise or each).source).split(", ")}
            for each in departures(implementation)
        )


@pytest.fixture(scope="module")
def in_version_2():
    """What an engine with B3's tie-break is sent, with the right answers."""
    cases = likeliest_first(Plan(vectors.load(), Terms(), version=2).cases())
    inputs = [json.dumps(in_version(case.input, 2)) for case in cases]
    return [(text, answer(json.loads(text))) for text in inputs]


@pytest.mark.parametrize("name", FAULTS)
def test_it_shows_under_b3s_tie_break_too(name, in_version_2):
    def differs(text, right):
        with suppress(Exception):
            return FAULTS[name][0](json.loads(text)) != right

    assert any(differs(*case) for case in in_version_2)
