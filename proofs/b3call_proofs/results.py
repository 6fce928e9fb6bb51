"""All that one run of `b3call prove` found."""

from collections.abc import Callable
from typing import NamedTuple

from msgspec.structs import replace

from b3call_proofs.catalogue import OTHER_NAMES, select
from b3call_proofs.proving import Verdict, prove_all
from b3call_proofs.search.findings import Finding, find
from b3call_proofs.symbolic.unknowns.rules import ANY, Scope
from b3call_proofs.workers import workers


class Results(NamedTuple):
    verdicts: list[Verdict]
    scripts: dict[str, str]  # by name, in SMT-LIB
    findings: list[Finding]
    not_applicable: dict[str, str]  # by name, with why
    not_found: list[str]

    def all_hold(self) -> bool:
        proved = all(each.status == "proved" for each in self.verdicts)
        return proved and all(each.replayed for each in self.findings)

    def as_json(self) -> dict[str, object]:
        """A proof is listed under its other names too, so that a program can look up any."""
        others = [
            replace(
                each, name=name, kind="other_name", lemmas=[each.name], obligations=0, seconds=0
            )
            for each in self.verdicts
            for name in OTHER_NAMES.get(each.name, ())
        ]
        return {
            "theorems": self.verdicts + others,
            "findings": self.findings,
            "not_applicable": list(self.not_applicable),
            "not_found": self.not_found,
        }


def prove_and_find(
    names: list[str], stories: list[str], scope: Scope, advance: Callable[[], None]
) -> Results:
    applicable = [name for name in names if name in select("", scope.rules)]
    with workers() as pool:
        searches = [pool.submit(find, name, scope) for name in stories]
        attempts = prove_all(applicable, scope, pool, advance)
        findings = [each.result() for each in searches]
    verdicts = [each.verdict for each in attempts]
    scripts = {each.verdict.name: each.script for each in attempts}
    for name in list(scripts):
        scripts |= dict.fromkeys(OTHER_NAMES.get(name, ()), f"; see {name}.smt2\n")
    idle = {each.name: "it never arises" for each in verdicts if each.does_not_arise == ["all"]}
    idle |= {name: "it is about one of B3's texts" for name in names if name not in applicable}
    fruitless = [each.name for each in findings if not (each.scenario or each.error)]
    not_found = [] if scope == ANY else fruitless
    return Results(
        [each for each in verdicts if each.name not in idle],
        scripts,
        [each for each in findings if each.name not in not_found],
        idle,
        not_found,
    )
