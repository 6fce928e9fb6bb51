from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from b3call import InputError, load_rules
from b3call.errors import quote
from b3call_cli.options import Json, Rules, inputs
from b3call_cli.output import print_json, print_table, say
from b3call_cli.progress import progress
from b3call_oracle import files, wire

if TYPE_CHECKING:
    from b3call_proofs.catalogue import Verdict
    from b3call_proofs.findings import Finding

SPELT_OUT = 8  # with this few theorems, each is shown in full


def prove(
    pattern: Annotated[
        str, typer.Argument(help="Part of a name, or a subject: fixing, trades, findings...")
    ] = "",
    rules: Rules = None,
    smtlib: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write every obligation as SMT-LIB.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Prove the theorems with Z3, and show what the rules do not guarantee.

    Theorems hold for any valid rule set, unless they name one; --rules narrows them to that one.
    The lemmas that a chosen theorem rests on are proved too.
    """
    from b3call_proofs import catalogue, findings

    only = load_rules(rules) if rules else None
    names = catalogue.select(pattern, only)
    stories = [name for name in findings.STORIES if catalogue.matches(pattern, name, "findings")]
    if not names and not stories:
        raise InputError(f"no theorem or finding matches {quote(pattern)}")
    proved = []
    with progress("Proving", len(names) + len(stories)) as advance:
        for verdict, script in catalogue.prove_all(names, only):
            proved.append((verdict, script))
            if verdict.name in names:
                advance()
        found = [findings.find(name, only) for name in stories]
    if smtlib:
        scripts = {smtlib / f"{verdict.name}.smt2": script.encode() for verdict, script in proved}
        files.write_all(scripts, inputs(rules))
    verdicts = catalogue.settle(verdict for verdict, _ in proved)
    idle = [verdict.name for verdict in verdicts if verdict.does_not_arise == ["all"]]
    verdicts = [verdict for verdict in verdicts if verdict.name not in idle]
    if only:  # under another rule set, a tempting claim may be true
        found = [finding for finding in found if finding.scenario]
    if not verdicts and not found:
        raise InputError(f"nothing that matches {quote(pattern)} applies under {rules}")
    if as_json:
        for header in (finding.scenario[0] for finding in found if finding.scenario):
            header["rules"] = wire.rules_field(header["rules"])
        print_json({"theorems": verdicts, "findings": found, "not_applicable": idle})
    else:
        _print_findings(found)
        _print_theorems(verdicts, names, idle)
    if any(v.status != "proved" for v in verdicts) or not all(f.replayed for f in found):
        raise typer.Exit(1)


def _print_theorems(verdicts: list["Verdict"], asked: list[str], idle: list[str]) -> None:
    if not verdicts:
        return
    print_table(
        "Theorems",
        ("status", "scope", "subject", "theorem"),
        ((v.status, "bounded" if v.bound else "any size", v.subject, v.name) for v in verdicts),
    )
    for verdict in verdicts:
        if verdict.status != "proved" or (verdict.name in asked and len(asked) <= SPELT_OUT):
            _print_in_full(verdict)
        elif verdict.bound:
            say(f"The bound of {verdict.name}: {verdict.bound}.")
    for name in idle:
        say(f"Left out, as its premises never hold under this rule set: {name}")
    count = Counter(v.scope if v.status == "proved" else v.status for v in verdicts)
    say(
        f"{count['unbounded']} proved for any size, {count['bounded']} proved up to a bound, "
        f"{count['refuted']} refuted, {count['unknown']} unknown."
    )


def _print_in_full(verdict: "Verdict") -> None:
    say(f"{verdict.name}: {verdict.status}")
    say(f"  {verdict.statement}")
    facts: dict[str, Sequence[str | None]] = {
        "Bound": [verdict.bound],
        "B3's clauses": verdict.clauses,
        "Our readings": verdict.readings,
        "Runs": verdict.functions,
        "Rests on": verdict.lemmas,
        "Never arises under this rule set": verdict.does_not_arise,
        "Fails at" if verdict.status == "refuted" else "Why": [verdict.reason],
    }
    for label, items in facts.items():
        if any(items):
            say(f"  {label}: {', '.join(filter(None, items))}")
    if verdict.counterexample:
        say("  Counterexample, with prices in ticks and times in milliseconds:")
        for line in verdict.counterexample:
            say(f"    {line}")
    say()


def _print_findings(found: list["Finding"]) -> None:
    if found:
        say("What the rules do not guarantee (--json has each scenario in full)")
        say()
    for finding in found:
        how = "found by Z3, replayed on the engine" if finding.replayed else "NOT CONFIRMED"
        say(f"{finding.name} (under {finding.rules}; {how})")
        say(f"  {finding.statement}")
        for line in finding.scenario[1:-1]:
            terms = f" {line['quantity']} at {line['price']}" if "price" in line else ""
            say(
                f"    {line['time']}  {line['type']} {line['id']} {line.get('side', '')}".rstrip()
                + terms
            )
        say()
