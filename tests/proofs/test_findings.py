"""What the rules do not guarantee: each scenario that Z3 finds must replay on the engine."""

import json
from pathlib import Path

import pytest

from b3call import load_rules
from b3call_oracle.conformance import answer
from b3call_proofs.results import find
from b3call_proofs.symbolic.unknowns.rules import Scope
from b3call_proofs.theorems.findings import FINDINGS

SMALL_BID = "a_small_bid_with_no_fill_can_move_the_settlement_price"


@pytest.mark.parametrize("name", FINDINGS)
def test_a_finding_replays_on_the_engine(name, shared):
    assert shared.result(find, name).replayed


@pytest.mark.parametrize(
    ("name", "scope"),
    [
        ("the_theoretical_quantity_can_fall", Scope(load_rules("oc1"))),
        ("a_locked_order_may_get_no_fill", Scope(choices={"participation": "fill"})),
        (
            "with_least_imbalance_an_outsiders_cancel_can_move_the_price",
            Scope(choices={"tie_break": "reference"}),
        ),
        (SMALL_BID, Scope(load_rules("dap"))),
    ],
)
def test_a_finding_is_absent_where_its_sentence_would_be_false(name, scope, shared):
    finding = shared.result(find, name, scope)
    assert (finding.scenario, finding.replayed) == ([], False)


def test_an_absent_finding_is_said_to_prove_nothing(b3call):
    assert "No example found" in b3call("prove", "can_fall", "--rules", "oc1").out


def test_a_scenario_carries_its_choices_and_the_replay_shows_the_imbalance(b3call):
    (finding,) = json.loads(b3call("prove", "with_participation_by", "--json").out)["findings"]
    assert finding["scenario"][0]["choices"] == {"participation": "fill"}
    *_, before, after = (e for e in answer(finding["scenario"]) if e["type"] == "theoretical")
    assert before["imbalance"] != after["imbalance"]
    assert ", imbalance " in b3call("prove", "with_participation_by").out


def test_a_timed_lock_is_found_and_told(b3call):
    Path("my.toml").write_text('extends = "dap"\ncancel_participating = 20\n')
    out = b3call("prove", "a_locked", "--rules", "my.toml").out
    assert any("cancel " in line and ": rejected" in line for line in out.splitlines())


def test_the_small_bid_moves_the_settlement_price_by_twenty_basis_points(b3call, shared):
    header, bid, offer, small, end = shared.result(find, SMALL_BID).scenario
    header["instruments"][-1]["previous"] = "13.700"

    def settled(*requests):
        Path("call.jsonl").write_text("\n".join(map(json.dumps, (header, *requests, end))))
        *_, line, _ = b3call("run", "call.jsonl", "--settle", "--json").out.splitlines()
        return json.loads(line)["symbol"], json.loads(line)["price"]

    assert (small["price"], small["quantity"]) == ("13.895", 5)
    assert settled(bid, offer) == ("OC1F27", "13.700")
    assert settled(bid, offer, small) == ("OC1F27", "13.900")
