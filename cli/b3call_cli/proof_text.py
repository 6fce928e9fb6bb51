"""The text that `b3call prove` prints."""

import shutil
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from b3call_cli.output import say
from b3call_oracle.cases import answer
from b3call_proofs.catalogue import OTHER_NAMES
from b3call_proofs.proving import Verdict, is_own_failure
from b3call_proofs.results import Results
from b3call_proofs.search.findings import Finding

SPELT_OUT = 3  # with this few proofs asked for, each is shown in full
WIDTH = 100


def print_results(results: Results, asked: list[str], every_lemma: bool) -> None:
    """Theorems as sentences. Lemmas are only counted, unless they were asked for."""
    verdicts = results.verdicts
    shown = [each for each in verdicts if not asked or each.name in asked or every_lemma]
    for kind, title in (("theorem", "Theorems"), ("lemma", "Lemmas")):
        if kind == "theorem" or asked or every_lemma:
            _print_sentences(title, [each for each in shown if each.kind == kind], asked)
    _print_failures([each for each in verdicts if is_own_failure(each)])
    for name, why in results.not_applicable.items():
        say(f"Not applicable under this rule set, as {why}: {name}")
    for name in results.not_found:
        say(f"No example found under this rule set, which proves nothing: {name}")
    if results.not_applicable or results.not_found:
        say()


def _print_sentences(title: str, verdicts: list[Verdict], asked: list[str]) -> None:
    if not verdicts:
        return
    say(title)
    for verdict in verdicts:
        _paragraph(f"  {verdict.status:8} ", verdict.statement)
        if verdict.bound:
            _paragraph(" " * 11, f"Only up to a bound: {verdict.bound}.")
        if asked or verdict.kind == "lemma":
            _paragraph(" " * 11, f"Name: {verdict.name}")
        if verdict.name in asked and len(asked) <= SPELT_OUT:
            _print_details(verdict)
    say()


def _print_details(verdict: Verdict) -> None:
    facts: dict[str, Sequence[str]] = {
        "Also named": OTHER_NAMES.get(verdict.name, ()),
        "B3's clauses": verdict.clauses,
        "Our readings": verdict.readings,
        "Runs": verdict.functions,
        "Rests on": verdict.lemmas,
        "Never arises under this rule set": verdict.does_not_arise,
    }
    for label, items in facts.items():
        if items:
            _paragraph(" " * 11, f"{label}: {', '.join(items)}")


def _print_failures(failures: list[Verdict]) -> None:
    """A fault in the specification's Python stops every proof, and is told once."""
    names_by_reason = Counter(each.reason for each in failures)
    for verdict in {each.reason: each for each in reversed(failures)}.values():
        others = names_by_reason[verdict.reason] - 1
        subject = f"{verdict.name} and {others} more are" if others else f"{verdict.name} is"
        say(f"{subject} {verdict.status}.")
        say(f"  {'It fails at' if verdict.status == 'refuted' else 'Why'}: {verdict.reason}")
        if verdict.counterexample:
            say("  A counterexample, with prices in ticks and times in milliseconds:")
            _paragraph("    ", "; ".join(verdict.counterexample))
        say()


def _paragraph(start: str, text: str) -> None:
    width = min(WIDTH, shutil.get_terminal_size((WIDTH, 0)).columns) - len(start)
    for line in textwrap.wrap(text, max(width, 20), break_long_words=False, break_on_hyphens=False):
        say(start + line)
        start = " " * len(start)


def tally(verdicts: list[Verdict]) -> str:
    count = Counter(each.scope if each.status == "proved" else each.status for each in verdicts)
    return (
        f"{count['unbounded']} proved for any size, {count['bounded']} proved up to a bound, "
        f"{count['refuted']} refuted, {count['unknown']} unknown."
    )


def print_tally(verdicts: list[Verdict]) -> None:
    if not verdicts:
        return
    for each in verdicts:
        if each.bound:
            _paragraph("", f"This rests on {each.name}, whose proof has a bound: {each.bound}.")
    kinds = Counter(each.kind for each in verdicts)
    say(f"Theorems: {kinds['theorem']}. Lemmas: {kinds['lemma']}, which --lemmas lists. In all:")
    say(tally(verdicts))


def print_findings(findings: list[Finding], in_full: bool) -> None:
    if not findings:
        return
    hint = "--json has each scenario in full" if in_full else "`b3call prove findings` replays each"
    say(f"What the rules do not guarantee ({hint})")
    for finding in findings:
        if in_full:
            say()
        _paragraph(f"  {'found' if finding.replayed else 'NOT FOUND':8} ", finding.statement)
        if finding.error:
            _paragraph(" " * 11, f"The engine stopped the search: {finding.error}")
        elif in_full:
            chosen = "".join(f", {key}={value}" for key, value in finding.choices.items())
            _paragraph(" " * 11, f"Name: {finding.name}")
            _paragraph(" " * 11, f"Found by Z3 under {finding.rules}{chosen}, and replayed:")
            for line in _replay(finding.scenario):
                say(f"{'':13}{line}")
    say()


def _replay(scenario: list[dict[str, Any]]) -> Iterator[str]:
    requests = iter(scenario[1:])
    for listed in scenario[0]["instruments"] if scenario else ():
        yield f"reference price: {listed.get('reference', 'none')}"
    for event in answer(scenario):
        time, kind = event["time"], event["type"]
        if "request" in event:
            line = next(requests)
            terms = f"{line['quantity']} at {line['price']}" if "price" in line else None
            words = (line["type"], line["id"], line.get("side"), terms)
            refusal = f": rejected, {event['reason']}" if kind == "rejected" else ""
            yield f"{time}  {' '.join(filter(None, words))}{refusal}"
        elif kind == "theoretical":
            figures = f"{event['quantity']} at {event['price'] or 'no price'}"
            yield f"{'':16}theoretical {figures}, imbalance {event['imbalance']}"
        elif kind == "phase" and event["phase"] != "call":
            yield f"{time}  {event['phase']}"
        elif kind == "trade":
            yield f"{'':16}{event['buy']} buys {event['quantity']} from {event['sell']}"
