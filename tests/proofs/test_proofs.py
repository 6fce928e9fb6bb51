"""`b3call prove`, and what it reports when the specification is right and when it is wrong."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import z3

import b3call_proofs
from b3call import RULE_SETS, load_rules
from b3call.claims import clauses, readings
from b3call.rulesets.citations import TOPICS, index
from b3call.spec import admission, curves
from b3call_proofs import catalogue, proving
from b3call_proofs.kernel.theorem import written_claims
from b3call_proofs.symbolic.unknowns.rules import ANY, Scope

SOURCE = "".join(path.read_text() for path in Path(b3call_proofs.__file__).parent.rglob("*.py"))
OTHER_NAMES = [name for names in catalogue.OTHER_NAMES.values() for name in names]


def test_everything_is_proved_and_every_claim_written_is_reached(b3call):
    theorems = json.loads(b3call("prove", "--json").out)["theorems"]
    statuses = {each["name"]: each["status"] for each in theorems}
    assert statuses == dict.fromkeys([*catalogue.everything(), *OTHER_NAMES], "proved")
    assert set(written_claims(SOURCE)) <= {claim for each in theorems for claim in each["checked"]}
    assert {(each["scope"], each["bound"]) for each in theorems} == {("unbounded", None)}
    uses = {each["name"]: each["lemmas"] for each in theorems}

    def rests_on_the_engine(name):
        return name == catalogue.WHOLE_ENGINE or any(map(rests_on_the_engine, uses[name]))

    assert all(map(rests_on_the_engine, filter(catalogue.claim_of, catalogue.everything())))


def test_every_theorem_has_a_sentence_and_real_topics():
    for theorem in catalogue.everything().values():
        assert theorem.sentence.endswith(".")
        assert {topic.rpartition(":")[2] for topic in theorem.covers} <= set(TOPICS)


def test_every_clause_of_the_five_texts_is_stated_by_a_claim():
    stated = [catalogue.claims_of_clauses(load_rules(name)) for name in RULE_SETS]
    every = [each for each in index()["clauses"] if not each.startswith("manual")]
    assert [clause for each in stated for clause in each] == every


def test_a_claim_of_ours_calls_nothing_of_the_engine_or_its_proofs():
    for claim in filter(None, map(catalogue.claim_of, catalogue.everything())):
        modules = {getattr(x, "__module__", None) for x in claim.function.__globals__.values()}
        ours = {each for each in modules if str(each).startswith("b3call")}
        assert all(x.startswith(("b3call.claims.", "b3call_proofs.theorems.")) for x in ours)


def test_every_theorem_written_is_in_the_catalogue():
    written = SOURCE.count("\n@theorem(") + SOURCE.count("\n@refinement(")
    claims = "".join(Path(each.__file__).read_text() for each in (clauses, readings)) + SOURCE
    assert written + claims.count("\n@always\n") == len(catalogue.everything())


def test_a_case_that_was_not_replayed_is_unknown_and_told_in_the_domains_words(monkeypatch):
    monkeypatch.setattr(admission, "no_worse", lambda order, price, quantity: True)
    verdict = proving.attempt("each_call_is_as_defined").verdict
    assert verdict.status == "unknown" and "request: amend" in verdict.counterexample
    assert any(line.startswith("the order's quantity: ") for line in verdict.counterexample)


def test_nothing_stays_proved_on_a_lemma_that_fails(monkeypatch):
    monkeypatch.setattr(proving, "those_that_run_the_code", lambda: [])
    monkeypatch.setattr(curves, "choose_price", lambda low, high, reference: low)
    with ThreadPoolExecutor(1) as pool:  # in this process, so that the patch is seen
        attempts = proving.prove_all(["the_clearing_prices_are_the_interval"], ANY, pool)
    verdicts = {each.verdict.name: each.verdict for each in attempts}
    assert "finds a case against" in verdicts["the_search_ends_at_the_fixing"].reason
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


def test_the_text_is_a_record_that_counts_what_it_lists(b3call):
    out = b3call("prove", "p3_change", "--rules", "frc", "--choose", "participation=fill").out
    first, *_, last = out.splitlines()
    assert re.match(r"b3call \d\S+, with Z3 \d\S+ Asked of frc, with participation=fill", first)
    assert (
        "  proved   frcs_p3_change_lies_between_its_neighbours\n" in out and "Lemmas\n" not in out
    )
    assert "B3's clauses: manual 1.2. " in out and "Trusted: " in out
    assert out.count("  proved ") == 1
    assert last == "Listed above: 1 proved for any size, 0 refuted, 0 unknown."
    assert "Lemmas\n  proved " in b3call("prove", "trades_are_whole_lots", "--lemmas").out


def test_a_theorem_on_one_product_cites_only_its_section():
    theorem = catalogue.everything()["frcs_p3_change_lies_between_its_neighbours"]
    assert catalogue.cited_by(theorem, None) == (["manual 1.2"], ["R22"])


@pytest.mark.parametrize("rules", ["oc1", "dap"])
def test_frcs_p3_does_not_arise_for_another_product(rules):
    name = "frcs_p3_change_lies_between_its_neighbours"
    assert proving.attempt(name, Scope(load_rules(rules))).verdict.does_not_arise == ["all"]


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
