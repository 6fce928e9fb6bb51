"""Programs and files written for a release keep working. Never edit a release's folder."""

import hashlib
import json
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from b3call import RULE_SETS, load_rules
from b3call_cli.app import make_app
from b3call_oracle import vectors
from b3call_oracle.conformance import answer
from b3call_proofs import catalogue
from b3call_proofs.kernel.theorem import prove, then, theorem
from b3call_proofs.symbolic.unknowns.values import Int
from b3call_proofs.theorems.findings import FINDINGS

HERE = Path(__file__).parent
RELEASES = [HERE / "1b38a4c", HERE / "9f5662a", HERE / "3a1b708"]
NAMES = {release: json.loads((release / "names.json").read_text()) for release in RELEASES}
BOOK = HERE.parents[1] / "examples" / "book.csv"
CAPTURE = BOOK.with_name("oc1-2026-01-12.synthetic.pcap")
RELEASED_RULE_SETS = ("frc-legacy", "frc-2023", "frc", "dap", "oc1")

# What a release printed, and what is right. Each is a price under the default tie-break.
CORRECTED = {
    "9f5662a": {
        "fix default 20.00 200 200 20.00 21.00 {'b1': 200, 's3': 200}": (
            "fix default 20.01 200 0 20.00 21.00 {'b1': 200, 's3': 200}"
        ),
        "Result default 16:11:00.000 FRCH26 20.00": "Result default 16:11:00.000 FRCH26 20.01",
        "Settlement default 16:11:00.000 FRCH26 20.00": (
            "Settlement default 16:11:00.000 FRCH26 20.01"
        ),
    }
}

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def lines_of(path):
    return [json.loads(line) for line in path.read_text("utf-8").splitlines()]


@each_release
def test_a_program_that_uses_every_public_name_prints_the_same(release, tmp_path):
    command = [sys.executable, release / "program.py"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    # A program may print all of RULE_SETS, which can grow.
    added = tuple(f"RuleSet {name} " for name in RULE_SETS if name not in RELEASED_RULE_SETS)
    printed = [line for line in done.stdout.splitlines() if not line.startswith(added)]
    stored = (release / "program.txt").read_text("utf-8").splitlines()
    corrected = CORRECTED.get(release.name, {})
    assert set(corrected) <= set(stored)
    assert (done.stderr, printed) == ("", [corrected.get(line, line) for line in stored])


@each_release
def test_a_stored_scenario_gives_its_stored_log(release, b3call):
    printed = b3call("run", release / "scenario.jsonl", "--json").out
    assert printed == (release / "log.jsonl").read_text("utf-8")


@each_release
def test_a_stored_rule_file_gives_the_same_log(release, b3call):
    printed = b3call("run", release / "scenario.jsonl", "--rules", release / "rules.toml", "--json")
    assert printed.out == (release / "log.jsonl").read_text("utf-8")
    assert load_rules(release / "rules.toml").clauses["call_seconds"] == "our circular 7"


@pytest.mark.parametrize("name", ["least", "nearest"])
def test_a_stored_rule_file_keeps_the_tie_break_that_it_names(name, b3call):
    release = HERE / "9f5662a"
    rules = release / f"{name}.toml"
    printed = b3call("run", release / "scenario.jsonl", "--rules", rules, "--json")
    assert (printed.out, printed.err) == ((release / f"{name}.log.jsonl").read_text("utf-8"), "")


@each_release
def test_a_stored_log_still_conforms(release, b3call):
    printed = b3call("audit", release / "scenario.jsonl", release / "log.jsonl", "--json")
    report = json.loads(printed.out)
    assert report["conforms"] and set(NAMES[release]["keys"]["audit"]) <= set(report)


@pytest.mark.parametrize("given", sorted(HERE.glob("*/vectors/*.in.jsonl")), ids=lambda p: p.name)
def test_a_stored_vector_has_the_same_answer(given):
    expected = given.with_name(given.name.replace(".in.", ".out."))
    assert answer(lines_of(given)) == lines_of(expected)


def test_the_vectors_keep_their_names_and_lines():
    released = json.loads((HERE / "9f5662a" / "vectors.json").read_text())
    kept = [[case.name, case.input, case.output] for case in vectors.stored()[: released["count"]]]
    assert hashlib.sha256(json.dumps(kept).encode()).hexdigest() == released["sha256"]


@each_release
def test_each_command_keeps_its_flags(release):
    commands = typer.main.get_command(make_app([])).commands
    for name, flags in NAMES[release]["flags"].items():
        assert set(flags) <= {flag for each in commands[name].params for flag in each.opts}, name


@each_release
def test_a_theorems_name_or_subject_selects_a_proof(release):
    names = NAMES[release]["theorems"] + NAMES[release]["subjects"]
    assert [name for name in names if not catalogue.select(name, None)] == []


@each_release
def test_the_findings_keep_their_names(release):
    assert set(NAMES[release]["findings"]) <= set(FINDINGS)


def test_a_theorem_may_still_state_a_bound():
    @theorem(bound="at most 3")
    def small(number: Int):
        then("it is itself", number == number)

    assert (prove(small).status, small.bound) == ("proved", "at most 3")


def test_json_keeps_its_keys(b3call):
    def printed(*arguments):
        return json.loads(b3call(*arguments, "--json").out)

    proofs = printed("prove", "a_reference_rounds")
    capture = printed("capture", CAPTURE)
    found = {
        "capture": capture,
        "auction": capture["auctions"][0],
        "prove": proofs,
        "theorem": proofs["theorems"][0],
        "finding": printed("prove", "can_fall")["findings"][0],
        "fix": printed("fix", BOOK),
        "rules": printed("rules"),
        "compare": printed("compare", "dap", "dap", RELEASES[0] / "scenario.jsonl"),
    }
    for names in NAMES.values():
        for name, value in found.items():
            assert set(names["keys"].get(name, ())) <= set(value)
