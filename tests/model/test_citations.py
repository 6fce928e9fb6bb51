"""Which clause or reading an event cites."""

from typing import get_args

import pytest

from b3call import (
    Phase,
    Rejected,
)
from b3call.rulesets.citations import REASON_TOPICS, Basis
from b3call.spec.admission import Reason
from helpers import Run


def test_a_rejection_cites_its_clause_or_reading():
    run = Run("oc1")
    run.buy(-200, "early", "4.00")
    run.cancel(-200, "early")
    run.sell(-200, "x", "4.00")
    run.buy(-200, "x", "4.00", 1)
    run.cross(1).buy(1, "x", "4.00", 1)
    run.buy(1, "x", "4.0001")
    run.buy(1, "x", "4.00", on="F40")
    run.buy(1, "b", "4.00")
    run.cancel(1, "x")
    run.cancel(1, "b")
    run.amend(1, "b", quantity=5)
    run.cancel(120, "early")
    assert [(e.reason, e.rule, e.clause, e.reading) for e in run.all(Rejected)] == [
        ("outside_cancel_window", "cancel_before_call", "oc1 III", "R10"),
        ("would_cross", "before_start", None, "R10"),
        ("bad_lot", "lot_before_call", None, "R17"),
        ("bad_lot", "lot", None, "R17"),
        ("off_tick", "tick", None, "R17"),
        ("unknown_symbol", "identifiers", None, "R18"),
        ("duplicate_id", "identifiers", None, "R18"),
        ("unknown_order", "identifiers", None, "R18"),
        ("cancel_locked", "cancel_participating", "oc1 VI", None),
        ("amend_locked", "improve_only", "oc1 VII", "R6"),
        ("not_open", "waiting", None, "R11"),
    ]


def test_every_reason_to_reject_has_a_topic():
    assert set(REASON_TOPICS) == set(get_args(Reason))


def test_of_the_phases_only_an_extension_is_cited():
    cited = [(e.clause, e.reading) for e in Run("dap").cross(89).finish().all(Phase)]
    assert cited == [(None, None), ("dap X", "R7"), (None, None)]


@pytest.mark.parametrize(
    ("clause", "reading", "text"),
    [
        ("frc VII", "R6", "B3 frc VII, reading R6"),
        ("frc VI", None, "B3 frc VI"),
        (None, "R1", "reading R1"),
        (None, None, "your rule set"),
    ],
)
def test_a_citation_keeps_b3s_words_apart_from_ours(clause, reading, text):
    assert str(Basis(clause, reading)) == text
