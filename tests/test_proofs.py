import ast
import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest
import z3

import b3call_proofs
from b3call import admission, curves, load_rules
from b3call.citations import TOPICS
from b3call_oracle import wire
from b3call_oracle.player import play
from b3call_proofs import catalogue, findings
from b3call_proofs.kernel.theorem import prove


def b3call(*arguments):
    command = [sys.executable, "-m", "b3call_cli", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def claims_written(theorem):
    """The `then` and `require` lines of the theorem's own body."""
    tree = ast.parse(inspect.getsource(theorem.body))
    calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
    return {c.args[0].value for c in calls if getattr(c.func, "id", "") in ("then", "require")}


@pytest.mark.parametrize("name", catalogue.everything())
def test_it_is_proved_and_every_claim_is_reached(name):
    theorem = catalogue.everything()[name]
    proof = prove(theorem)
    assert (proof.status, proof.reason) == ("proved", "")
    assert claims_written(theorem) - {"it is refused"} <= set(proof.arises)
    assert theorem.sentence.endswith(".")
    assert {topic.rpartition(":")[2] for topic in theorem.covers} <= set(TOPICS)


def test_every_theorem_written_is_in_the_catalogue():
    files = Path(b3call_proofs.__file__).parent.rglob("*.py")
    assert sum(path.read_text().count("\n@theorem(") for path in files) == len(
        catalogue.everything()
    )


def test_a_broken_rule_is_refuted_in_the_domains_words(monkeypatch):
    monkeypatch.setattr(admission, "no_worse", lambda order, price, quantity: True)
    verdict, _ = catalogue.prove_one("a_participating_order_is_never_made_worse")
    assert (verdict.status, verdict.reason) == ("refuted", "it is no worse")
    assert "request: amend" in verdict.counterexample
    assert any(line.startswith("the order's quantity: ") for line in verdict.counterexample)


def test_nothing_stays_proved_on_a_refuted_lemma(monkeypatch):
    monkeypatch.setattr(curves, "choose_price", lambda low, high, reference: low)
    names = catalogue.select("fixing", None) + catalogue.select("sums", None)
    verdicts = {v.name: v for v in catalogue.settle(catalogue.prove_one(name)[0] for name in names)}
    assert verdicts["the_search_ends_at_the_fixing"].status == "refuted"
    assert verdicts["no_price_trades_more"].status == "unknown"
    assert verdicts["totals_follow_every_change"].status == "proved"


@pytest.mark.parametrize("name", findings.STORIES)
def test_a_finding_replays_on_the_engine(name):
    finding = findings.find(name)
    assert finding.replayed


def test_a_finding_is_absent_where_the_claim_is_true():
    finding = findings.find("the_theoretical_quantity_can_fall", load_rules("oc1"))
    assert (finding.scenario, finding.replayed) == ([], False)


def test_prove_reports_lemmas_and_functions_and_writes_smtlib(tmp_path):
    done = b3call("prove", "no_price_trades_more", "--json", "--smtlib", tmp_path)
    theorems = {each["name"]: each for each in json.loads(done.stdout)["theorems"]}
    assert done.returncode == 0
    assert "the_search_ends_at_the_fixing" in theorems["no_price_trades_more"]["lemmas"]
    assert "curves.Curves.step" in theorems["the_search_ends_at_the_fixing"]["functions"]
    assert "frc-2023 a" in theorems["no_price_trades_more"]["clauses"]
    for name, theorem in theorems.items():
        script = (tmp_path / f"{name}.smt2").read_text()
        context = z3.Context()
        answers = z3.Z3_eval_smtlib2_string(context.ref(), script).split()
        assert answers == ["unsat"] * theorem["obligations"]


def test_a_theorem_that_a_rule_set_makes_idle_is_not_called_proved():
    report = json.loads(b3call("prove", "quantity", "--rules", "dap", "--json").stdout)
    assert report["not_applicable"] == ["where_cancelling_is_locked_the_quantity_never_falls"]
    assert not set(report["not_applicable"]) & {each["name"] for each in report["theorems"]}
    scenario = report["findings"][0]["scenario"]
    events = wire.plain(list(play(wire.decode(json.dumps(line).encode()) for line in scenario)))
    assert [e["quantity"] for e in events if e["type"] == "theoretical"] == [2, 0]


def test_a_pattern_that_matches_nothing_is_bad_input():
    assert b3call("prove", "no such thing").returncode == 2
