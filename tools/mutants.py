"""Breaks the specification, and asks the proofs alone, then the vectors alone, whether they notice.

Usage: mutants.py [--sample N] [--only TEXT]. It tries every edit of `edits.toml`, and every change
of one operator or constant. It fails if one gets past the proofs, or past the vectors, and
`survivors.toml` does not explain why. It also fails if an edit of `harmless.toml`, or a rewording
of the whole specification, does not prove.
"""

import argparse
import random
import sys
import tomllib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

from b3call_proofs import catalogue
from b3call_proofs.proving import Verdict, prove_all, those_that_run_the_code
from b3call_proofs.symbolic.unknowns.rules import ANY
from b3call_proofs.workers import usable_cpus, workers
from mutation.mutant import ROOT, Mutant, edits, run
from mutation.operators import operator_mutants
from mutation.rewordings import rewordings

PROVE = """
import sys
from b3call_proofs.proving import attempt, untaken
scope, *names = sys.argv[1:]
attempts = {}
for name in names:
    attempts[name] = attempt(name)
    if attempts[name].verdict.status != "proved":
        sys.exit(print(attempts[name].verdict.status))
missed = [each for each in untaken(attempts) if f"{each.owner}.".startswith(scope)]
print("unknown" if missed else "proved")
"""
VECTORS = "import sys; from b3call_oracle import vectors; sys.exit(any(vectors.changed()))"
TESTS = "import sys, pytest; sys.exit(pytest.main(['-xq', '-pno:cacheprovider', *sys.argv[1:]]))"
SETTLEMENT_TESTS = "tests/model/test_settlement.py", "tests/model/test_settled_session.py"

NOT_JUDGED = {"settlement.py", "compounding.py"}  # by the checker, so no vector covers them
ONLY_TESTED = "compounding"


class Outcome(NamedTuple):
    proofs: str  # refuted, unknown or proved; or what stopped them
    vectors: str  # caught or missed, where there are any

    def survivals(self) -> list[str]:
        passes = {
            "proofs": self.proofs in ("proved", "passed its tests"),
            "vectors": self.vectors == "missed",
        }
        return [name for name in passes if passes[name]]


def proofs_for(mutant: Mutant, verdicts: list[Verdict]) -> list[str]:
    """The quickest that run the change first; then, unless it is in one function, the rest."""
    changed = (
        [mutant.scope] if mutant.scope else [name.removesuffix(".py") for name in mutant.sources]
    )

    def runs_it(verdict: Verdict) -> bool:
        return any(f"{ran}.".startswith(f"{x}.") for ran in verdict.functions for x in changed)

    about_the_code = [each for each in verdicts if each.name in those_that_run_the_code()]
    running = sorted(about_the_code, key=lambda each: (not runs_it(each), each.seconds))
    is_function = any(mutant.scope in each.functions for each in verdicts)
    return [each.name for each in running if runs_it(each) or not is_function]


def outcome(verdicts: list[Verdict], mutant: Mutant) -> Outcome:
    with mutant.installed() as model:
        if mutant.scope.startswith(ONLY_TESTED):
            failed = run(model, TESTS, *SETTLEMENT_TESTS).returncode
            return Outcome("failed its tests" if failed else "passed its tests", "none")
        done = run(model, PROVE, mutant.scope, *proofs_for(mutant, verdicts))
        proofs = done.stdout.strip() or ("hung a proof" if done.returncode < 0 else "did not load")
        if NOT_JUDGED & mutant.sources.keys():
            return Outcome(proofs, "none")
        return Outcome(proofs, "caught" if run(model, VECTORS).returncode else "missed")


def explained() -> set[tuple[str, str]]:
    text = (ROOT / "tools" / "mutation" / "survivors.toml").read_text("utf-8")
    entries = tomllib.loads(text)["survivor"]
    return {(of, name) for each in entries for of in each["passes"] for name in each["mutants"]}


def group(mutant: Mutant) -> str:
    module = mutant.scope.partition(".")[0]
    return {"": "edits", "containers": "containers", ONLY_TESTED: "powers"}.get(module, "rules")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, help="try this many of each kind, always the same")
    parser.add_argument("--only", default="", help="try those whose name has this text")
    options = parser.parse_args()
    kinds = [list(edits("edits.toml")), list(operator_mutants())]
    names, excused = {mutant.name for kind in kinds for mutant in kind}, explained()
    faults = [f"no such mutant: {name}" for _, name in excused if name not in names]
    kinds = [[each for each in kind if options.only in each.name] for kind in kinds]
    if options.sample:
        kinds = [random.Random(0).sample(kind, min(options.sample, len(kind))) for kind in kinds]
    chosen = [mutant for kind in kinds for mutant in kind]
    harmless = [*edits("harmless.toml"), *rewordings()]
    harmless = [each for each in harmless if options.only in each.name]
    with workers() as processes:
        verdicts = [each.verdict for each in prove_all(catalogue.everything(), ANY, processes)]
    if any(verdict.status != "proved" for verdict in verdicts):
        sys.exit("the proofs fail on the unbroken model")
    counts: Counter[tuple[str, Outcome]] = Counter()
    with ThreadPoolExecutor(usable_cpus()) as pool:
        judge = partial(outcome, verdicts)
        for mutant, found in zip(harmless, pool.map(judge, harmless), strict=True):
            print(f"{found.proofs:16} {found.vectors:7} {mutant.name}", flush=True)
            if found.proofs != "proved" or found.vectors == "caught":
                faults.append(f"harmless, yet {found.proofs} and {found.vectors}: {mutant.name}")
        for mutant, found in zip(chosen, pool.map(judge, chosen), strict=True):
            print(f"{found.proofs:16} {found.vectors:7} {mutant.name}", flush=True)
            counts[group(mutant), found] += 1
            for of in found.survivals():
                if (of, mutant.name) not in excused:
                    faults.append(f"passes the {of}, and is not explained: {mutant.name}")
    for (name, found), count in sorted(counts.items()):
        print(f"{name}: {count} {found.proofs}; vectors: {found.vectors}")
    print(*faults, sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
