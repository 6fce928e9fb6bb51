"""An edit that the proofs cannot follow leaves nothing proved that depends on it, and is named."""

import json

import pytest

from mutation.mutant import SPEC, Mutant, edits, run

EDITS = {each.name: each for each in edits("edits.toml")}
PROVE = "from b3call_cli.main import main; main()"


def prove(mutant, pattern):
    with mutant.installed() as model:
        done = run(model, PROVE, "prove", pattern, "--json")
    assert done.returncode == 1, done.stderr
    return {each["name"]: each for each in json.loads(done.stdout)["theorems"]}


@pytest.mark.parametrize(
    ("edit", "lemma", "said"),
    [
        ("pairing-stops-after-1000", "the_trades_are_as_defined", "the field Pairing.turns"),
        ("int-fast-path", "the_trades_are_as_defined", "admission.py, line "),
        ("window-cached", "the_trades_are_as_defined", "functools.lru_cache"),
        ("one-book-for-every-maturity", "the_trades_are_as_defined", "holds state"),
    ],
)
def test_hidden_state_and_unmodelled_python_are_unknown_and_named(edit, lemma, said):
    verdict = prove(EDITS[edit], lemma)[lemma]
    assert verdict["status"] == "unknown" and said in verdict["reason"]


def test_what_is_refused_as_the_code_runs_is_given_its_file_and_line():
    lines = (SPEC / "pairing.py").read_text().split("\n")
    number = lines.index("        if size > left:") + 1
    lines[number - 1] = "        if size > left or buy.id == sell.id:"
    mutant = Mutant("self-trades", "", {"pairing.py": "\n".join(lines)})
    verdict = prove(mutant, "the_trades_are_as_defined")["the_trades_are_as_defined"]
    assert verdict["status"] == "unknown"
    assert f"pairing.py, line {number}: the code compares" in verdict["reason"]


def test_a_branch_that_no_proof_takes_leaves_its_lemma_unknown():
    source = (SPEC / "pairing.py").read_text().replace("if left == 0:", "if left == 0 or left < 0:")
    verdicts = prove(Mutant("dead code", "", {"pairing.py": source}), "the_trades_are_as_defined")
    verdict = verdicts["the_trades_are_as_defined"]
    assert verdict["status"] == "unknown" and "`left < 0` is never true" in verdict["reason"]
    assert verdicts["curves_are_monotone"]["status"] == "proved"


def test_a_loop_that_takes_no_turn_in_the_small_histories_leaves_the_containers_unknown():
    source = (SPEC / "containers.py").read_text()
    start = "        self.last_slot = 0\n"
    idle = "        for slot in self.slots.values():\n            self.sums.append(slot)\n"
    mutant = Mutant("idle loop", "", {"containers.py": source.replace(start, start + idle)})
    (verdict,) = prove(mutant, "containers").values()
    assert verdict["status"] == "unknown" and "a loop never takes a turn" in verdict["reason"]
