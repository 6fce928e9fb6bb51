"""What the rules do not guarantee: each scenario that Z3 finds must replay on the engine."""

import json
from pathlib import Path

import pytest

from b3call import load_rules
from b3call_oracle.conformance import answer
from b3call_proofs.search import findings
from b3call_proofs.symbolic.unknowns.rules import Scope


@pytest.mark.parametrize("name", findings.STORIES)
def test_a_finding_replays_on_the_engine(name):
    assert findings.find(name).replayed


@pytest.mark.parametrize(
    ("name", "scope"),
    [
        ("the_theoretical_quantity_can_fall", Scope(load_rules("oc1"))),
        ("a_locked_order_may_get_no_fill", Scope(choices={"participation": "fill"})),
        (
            "with_least_imbalance_an_outsiders_cancel_can_move_the_price",
            Scope(choices={"tie_break": "reference"}),
        ),
    ],
)
def test_a_finding_is_absent_where_the_claim_is_true(name, scope):
    finding = findings.find(name, scope)
    assert (finding.scenario, finding.replayed) == ([], False)


def test_an_absent_finding_is_said_to_prove_nothing(b3call):
    assert "No example found" in b3call("prove", "can_fall", "--rules", "oc1").out


def test_a_scenario_carries_its_choices_and_the_replay_shows_the_imbalance(b3call):
    (finding,) = json.loads(b3call("prove", "with_least_imbalance", "--json").out)["findings"]
    assert finding["scenario"][0]["choices"] == {"tie_break": "least_imbalance"}
    *_, before, after = (e for e in answer(finding["scenario"]) if e["type"] == "theoretical")
    assert before["price"] != after["price"]
    assert ", imbalance " in b3call("prove", "with_least_imbalance").out


def test_a_timed_lock_is_found_and_told(b3call):
    Path("my.toml").write_text('extends = "dap"\ncancel_participating = 20\n')
    out = b3call("prove", "a_locked", "--rules", "my.toml").out
    assert "cancel b2: rejected, cancel_locked" in out
