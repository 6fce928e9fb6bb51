"""An edit that the proofs cannot follow leaves nothing proved that depends on it, and is named."""

import json

import pytest

from b3call_proofs.catalogue import CONTAINERS
from mutation.mutant import SPEC, Mutant, edits, run

EDITS = {each.name: each for each in edits("edits.toml")}
# In one process, and without proving the rest of the engine to see which branches that takes.
PROVE = """
from concurrent.futures import ThreadPoolExecutor
from b3call_cli.main import main
from b3call_proofs import proving, results
results.workers = lambda: ThreadPoolExecutor(1)
proving.those_that_run_the_code = lambda: []
main()
"""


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


def containers_with(old, new):
    source = (SPEC / "containers.py").read_text()
    assert source.count(old) == 1
    mutant = Mutant("changed", "", {"containers.py": source.replace(old, new)})
    return prove(mutant, CONTAINERS)[CONTAINERS]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("_Tree(2 * len(self.orders))", "_Tree(min(2 * len(self.orders), 1000000000))", "a loop"),
        ("while slot < len(sums):", "while slot < min(len(sums), 1000000000):", "what is behind"),
        ("while slot:", "while slot > 1:", "in step with its orders"),
        ("= up, up.down", "= up.down, up", "each link leads to the next level"),
        ("reverse=highest_first", "reverse=not highest_first", "the best price comes first"),
        ("list(reversed(items))", "items", "the step gets an item"),
    ],
)
def test_the_solver_finds_a_case_against_a_container_that_is_wrong_at_any_size(old, new, said):
    verdict = containers_with(old, new)
    assert verdict["status"] == "unknown" and verdict["counterexample"]
    assert "finds a case against" in verdict["reason"] and said in verdict["reason"]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("self[price] = level", "self[price] = self.newest = level", "Ladder.newest"),
        ("total += sums[slot]", "total += sums[slot]; self.last_slot += 1", "a loop carries"),
        ("self._prices.add(price)", "self._prices.add(price); level.up.up.up", "uses `up`"),
    ],
)
def test_what_the_containers_proof_cannot_follow_is_unknown_and_named(old, new, said):
    verdict = containers_with(old, new)
    assert verdict["status"] == "unknown" and said in verdict["reason"]


def test_a_second_copy_of_a_file_cannot_be_imported():
    sources = {
        "__init__.py": "LIMIT = 1\n",
        "pairing.py": "from b3call.spec.__init__ import LIMIT\n"
        + (SPEC / "pairing.py").read_text(),
    }
    verdict = prove(Mutant("second copy", "", sources), CONTAINERS)[CONTAINERS]
    assert verdict["status"] == "unknown" and "b3call.spec.__init__.LIMIT" in verdict["reason"]


def test_an_engine_that_stops_the_search_for_a_finding_is_reported_with_no_traceback():
    source = (SPEC / "book.py").read_text().replace("self.orders[order.id] = order", "self.lost")
    with Mutant("broken", "", {"book.py": source}).installed() as model:
        done = run(model, PROVE, "prove", "quantity_can_fall", "--rules", "dap")
    assert (done.returncode, done.stderr) == (1, "")
    assert "unknown  the_theo" in done.stdout and "the engine does not replay" in done.stdout
