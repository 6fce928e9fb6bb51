"""A wrong rule refutes the theorem of its clause, even with the definitions changed to match."""

import json

import pytest

from b3call import RULE_SETS, load_rules
from b3call_oracle.conformance import answer
from b3call_proofs import catalogue
from mutation.mutant import edits, run

EDITS = {each.name: each for each in edits("clauses.toml")}

# The steps of `prove`, but with quick lemmas first, and only until one proof fails.
REFUTE = """
import json, sys
from b3call_proofs import proving, results
from b3call_proofs.symbolic.unknowns.rules import ANY
verdict = proving.attempt(sys.argv[1]).verdict
quick = (
    "the_book_is_as_defined", "every_sum_is_whole_lots", "the_last_change_is_that_of_a_condition"
)
slow = proving.those_that_run_the_code()
lemmas = sorted(verdict.lemmas, key=lambda name: (name not in quick, name in slow))
if verdict.status == "proved":
    if any(proving.attempt(name).verdict.status != "proved" for name in lemmas):
        verdict.status = "unknown"
results.refute([verdict], ANY)
print(json.dumps([verdict.status, verdict.scenario]))
"""


@pytest.mark.parametrize("name", EDITS)
def test_the_theorem_of_the_broken_clause_is_refuted(name):
    with EDITS[name].installed() as changed:
        done = run(changed, REFUTE, EDITS[name].theorem)
    status, scenario = json.loads(done.stdout)
    assert status == "refuted" and answer(scenario)[-1]["type"] == "end"


def test_every_claim_that_states_a_clause_has_such_an_edit():
    edited = {each.theorem for each in EDITS.values()}
    for name in RULE_SETS:
        stating = catalogue.claims_of_clauses(load_rules(name))
        assert [clause for clause in stating if not edited >= set(stating[clause])] == []


def test_prove_gives_the_scenario_although_the_engine_does_what_the_definitions_say():
    edit = EDITS["only-the-price-extends"]
    with edit.installed() as changed:
        main = "from b3call_cli.main import main; main()"
        done = run(changed, main, "prove", edit.theorem, "--json")
        verdicts = {each["name"]: each for each in json.loads(done.stdout)["theorems"]}
    refuted = verdicts[edit.theorem]
    assert (done.returncode, verdicts[catalogue.WHOLE_ENGINE]["status"]) == (1, "proved")
    assert refuted["status"] == "refuted" and "frc IX" in refuted["clauses"]
    assert "  step.after.phase = closed" in refuted["counterexample"]
    assert any(each.get("phase") == "extension_1" for each in answer(refuted["scenario"]))
