"""`b3call prove`, and what it reports when the specification is right and when it is wrong."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import z3

import b3call_proofs
from b3call.rulesets.citations import TOPICS
from b3call.spec import admission, curves
from b3call_proofs import catalogue, proving
from b3call_proofs.kernel.theorem import written_claims
from b3call_proofs.symbolic.unknowns.rules import ANY

SOURCE = "".join(path.read_text() for path in Path(b3call_proofs.__file__).parent.rglob("*.py"))
OTHER_NAMES = [name for names in catalogue.OTHER_NAMES.values() for name in names]


def proved_here(*names):
    """In this process, so that a patch to the specification is seen."""
    with ThreadPoolExecutor(1) as pool:
        return {each.verdict.name: each.verdict for each in proving.prove_all(names, ANY, pool)}


def test_everything_is_proved_and_every_claim_written_is_reached(b3call):
    theorems = json.loads(b3call("prove", "--json").out)["theorems"]
    statuses = {each["name"]: each["status"] for each in theorems}
    assert statuses == dict.fromkeys([*catalogue.everything(), *OTHER_NAMES], "proved")
    assert set(written_claims(SOURCE)) <= {claim for each in theorems for claim in each["checked"]}
    assert {(each["scope"], each["bound"]) for each in theorems} == {("unbounded", None)}
    uses = {each["name"]: each["lemmas"] for each in theorems}
    on_the_call = [t for t in theorems if t["kind"] == "theorem" and t["subject"] != "settlement"]
    assert all(catalogue.WHOLE_ENGINE in uses[each["name"]] for each in on_the_call[1:])


def test_every_theorem_has_a_sentence_and_real_topics():
    for theorem in catalogue.everything().values():
        assert theorem.sentence.endswith(".")
        assert {topic.rpartition(":")[2] for topic in theorem.covers} <= set(TOPICS)
        assert catalogue.is_lemma(theorem) or ". " not in theorem.sentence


def test_every_theorem_written_is_in_the_catalogue():
    written = SOURCE.count("\n@theorem(") + SOURCE.count("\n@refinement(")
    assert written == len(catalogue.everything())


def test_a_broken_rule_is_refuted_in_the_domains_words(monkeypatch):
    monkeypatch.setattr(admission, "no_worse", lambda order, price, quantity: True)
    verdict = proving.attempt("each_call_is_as_defined").verdict
    assert verdict.status == "refuted" and "request: amend" in verdict.counterexample
    assert any(line.startswith("the order's quantity: ") for line in verdict.counterexample)


def test_nothing_stays_proved_on_a_refuted_lemma(monkeypatch):
    monkeypatch.setattr(curves, "choose_price", lambda low, high, reference: low)
    verdicts = proved_here("the_clearing_prices_are_the_interval")
    assert verdicts["the_search_ends_at_the_fixing"].status == "refuted"
    assert verdicts["the_clearing_prices_are_the_interval"].status == "unknown"
    assert verdicts["curves_are_monotone"].status == "proved"


def test_prove_reports_lemmas_and_functions_and_writes_smtlib(b3call, tmp_path):
    done = b3call("prove", "the_trades_are_as", "--json", "--smtlib", tmp_path)
    theorems = {each["name"]: each for each in json.loads(done.out)["theorems"]}
    pairing = theorems["the_trades_are_as_defined"]
    assert "curves_are_monotone" in pairing["lemmas"] and "frc-2023 a" in pairing["clauses"]
    assert "pairing.Pairing.step" in pairing["functions"]
    for name, theorem in theorems.items():
        script, context = (tmp_path / f"{name}.smt2").read_text(), z3.Context()
        answers = z3.Z3_eval_smtlib2_string(context.ref(), script).split()
        assert answers == ["unsat"] * theorem["obligations"]


def test_the_text_leads_with_sentences_and_lists_lemmas_only_if_asked(b3call):
    out = b3call("prove", "p3_change", "--rules", "frc").out
    assert out.startswith("Theorems\n  proved   Under FRC's P3") and "Lemmas\n" not in out
    assert "0 proved up to a bound, 0 refuted, 0 unknown" in out
    assert "Lemmas\n  proved " in b3call("prove", "whole_lots", "--lemmas").out


@pytest.mark.parametrize(
    ("flags", "idle"),
    [
        (("--rules", "dap"), "where_cancelling_is_locked_the_quantity_never_falls"),
        (("--choose", "participation=fill"), "cancelling_an_outsider_changes_no_condition"),
    ],
)
def test_a_claim_that_a_rule_set_or_a_choice_makes_idle_is_not_called_proved(b3call, flags, idle):
    report = json.loads(b3call("prove", idle, *flags, "--json").out)
    assert report["not_applicable"] == [idle]
    assert idle not in {each["name"] for each in report["theorems"]}


def test_a_lemma_about_another_text_is_not_applicable(b3call):
    out = b3call("prove", "oc1_blocks", "--rules", "dap").out
    assert "Not applicable" in out and "oc1_blocks_are_as_the_text_says" in out


def test_a_pattern_that_matches_nothing_is_bad_input(b3call):
    assert "no theorem or finding matches" in b3call("prove", "no such thing", code=2).err
