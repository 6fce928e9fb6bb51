"""With no flag, `check` passes an engine with either tie-break, if it holds to one."""

import json
import sys
from functools import cache
from pathlib import Path

import pytest

from b3call_oracle import vectors
from b3call_oracle.cases import in_version
from b3call_oracle.conformance import answer, check
from b3call_oracle.conformance.checker import Engine, check_engine
from b3call_oracle.conformance.plan import Plan
from b3call_oracle.conformance.terms import Terms

FEW = {"rules": "oc1", "random": 3}


@cache
def answer_to(text):
    """Most engines here are sent the same vectors."""
    return answer(json.loads(text))


def released(lines):
    return answer_to(json.dumps(in_version(lines, 1)))


def like_b3(lines):
    return answer_to(json.dumps(in_version(lines, 2)))


def only(version, engine):
    def strict(lines):
        if lines[0].get("version", 1) != version:
            raise ValueError("unknown version")
        return engine(lines)

    return strict


@pytest.mark.parametrize(
    ("engine", "tie_break"),
    [
        (answer, "least_imbalance"),
        (like_b3, "least_imbalance"),
        (only(1, like_b3), "least_imbalance"),
        (only(2, like_b3), "least_imbalance"),
        (released, "reference"),
        (only(1, released), "reference"),
    ],
)
def test_each_kind_conforms_and_is_named(engine, tie_break):
    report = check(engine, **FEW)
    assert report.conforms and report.as_json()["tie_break"] == tie_break
    assert f"tie_break={tie_break}" in str(report)
    assert ("B3's system differs" in str(report)) == (tie_break == "reference")


@pytest.mark.parametrize(("books", "sessions"), [(like_b3, released), (released, like_b3)])
def test_an_engine_must_hold_to_one(books, sessions):
    def mixed(lines):
        return (books if lines[0]["type"] == "book" else sessions)(lines)

    assert "Does not conform" in str(check(mixed, **FEW))


@pytest.mark.parametrize(
    ("engine", "other"), [(like_b3, "reference"), (released, "least_imbalance")]
)
def test_a_choice_or_a_rule_file_pins_one(engine, other, tmp_path):
    assert not check(engine, level="fixing", random=0, choices={"tie_break": other}).conforms
    (file := tmp_path / "r.toml").write_text(f'extends = "dap"\ntie_break = "{other}"')
    assert not check(engine, level="fixing", random=0, rules=str(file)).conforms


def test_it_is_found_even_if_no_line_has_a_price():
    def terse(lines):
        return [event for event in like_b3(lines) if event["type"] in ("rejected", "end")]

    report = check(terse, level="session", rules="oc1", random=0, events=["rejected"])
    assert report.conforms and report.tie_break == "least_imbalance"


def test_a_list_of_known_failures_from_a_release_still_holds():
    cases = vectors.load("fixing")
    known = {case.name: frozenset() for case in cases if like_b3(case.input) != case.output}
    assert known and check_engine(Engine(like_b3), Plan(cases, Terms(), known=known)).conforms


@pytest.mark.parametrize(
    "refusal", ['print(\'{"type":"error","message":"no"}\', flush=True)', "sys.exit('no')", "pass"]
)
def test_a_process_may_refuse_version_2_in_any_way(b3call, refusal):
    Path("engine.py").write_text(f"""
import json, sys
from b3call_oracle.cases import answer
lines = []
for line in map(json.loads, sys.stdin):
    if line.get("version") == 2 or not (lines or line["type"] == "session"):
        {refusal}
        continue
    lines.append(line)
    if line["type"] == "end":
        print(*map(json.dumps, answer(lines)), sep="\\n", flush=True)
        lines = []
""")
    flags = "--case", "dap/crowded", "--timeout", 2, "--json"
    printed = b3call("check", *flags, "--", sys.executable, "engine.py")
    assert (json.loads(printed.out)["tie_break"], printed.err) == ("reference", "")
