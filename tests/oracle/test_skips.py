"""`--skip` for an engine that lacks a rule."""

from unittest.mock import patch

import pytest

from b3call.spec import admission, curves
from b3call_oracle.conformance import answer, check
from faults import FAULTS


def lacking(function, value, engine=answer):
    def ask(lines):
        with patch.object(admission, function, lambda *_: value):
            return engine(lines)

    return ask


def starts_at_once(lines):
    assert all(line.get("time", "24") >= lines[0]["start"] for line in lines)
    return answer(lines)


@pytest.mark.parametrize(
    ("skip", "level", "rules", "engine", "clauses"),
    [
        ("locks", "auction", "oc1", lacking("participates", False), "oc1 VI, oc1 VII."),
        ("locks", "session", "dap", lacking("participates", False), "dap VII."),
        ("lots", "auction", "frc-2023", lacking("in_lots", True), "frc-2023 i, frc-2023 first"),
        ("before-start", "session", "oc1", starts_at_once, "oc1 III."),
    ],
)
def test_an_engine_that_lacks_a_rule_passes_and_its_clauses_are_named(
    skip, level, rules, engine, clauses
):
    report = check(engine, level=level, rules=rules, random=10, skip=[skip])
    assert report.conforms, str(report)
    assert f"Clauses left unchecked, in whole or in part: {clauses}" in str(report)


def test_no_lock_is_met_at_the_engines_own_price():
    with_no_locks = lacking("participates", False)

    def lowest(lines):
        with patch.object(curves, "choose_price", lambda low, *_: low):
            return with_no_locks(lines)

    options = {"level": "auction", "rules": "oc1", "random": 10, "allow": ["R1", "R2"]}
    assert check(lowest, **options, skip=["locks"]).conforms


def test_the_rest_of_a_long_case_is_still_checked_and_shrinks_to_no_lock():
    engine = lacking("participates", False, FAULTS["a level is wrong when filled again"][0])
    report = check(engine, level="auction", rules="oc1", random=0, skip=["locks"])
    assert any("crowded" in case.name for group in report.groups() for case in group)
    assert "oc1 VI)" not in str(report) and "oc1 VII)" not in str(report)
