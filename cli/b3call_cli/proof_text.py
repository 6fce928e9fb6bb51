"""The text that `b3call prove` prints, which is meant to be kept as a record."""

import shutil
import textwrap
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from b3call_cli.output import printable, say
from b3call_proofs.catalogue import OTHER_NAMES, everything, part
from b3call_proofs.proving import Verdict, is_own_failure
from b3call_proofs.results import SOLVER, VERSION, Finding, Results

SPELT_OUT = 3  # with this few proofs asked for, each is shown in full
WIDTH = 100
INDENT = " " * 11
TRUSTED = (
    "Trusted: the prover's meaning of the words, the kernel, the models of Python and of state, "
    "Z3, and for settlement the definitions. Input and output are only tested (docs/proofs.md)."
)


def print_results(results: Results, every_lemma: bool) -> None:
    """What was asked for, or else every theorem. What they rest on is only counted."""
    say(f"b3call {VERSION}, with {SOLVER}. Asked of {results.scope.in_words()}.")
    say()
    asked = results.asked
    listed = [
        each
        for each in results.verdicts
        if every_lemma or (each.kind == "theorem" if asked is None else each.name in asked)
    ]
    _print_answers(results)
    for title, verdicts in groupby(listed, lambda each: part(everything()[each.name])):
        say(title)
        for verdict in verdicts:
            _print_verdict(verdict, in_full=asked is not None and len(asked) <= SPELT_OUT)
        say()
    _print_findings(results.findings, in_full=asked is not None)
    unknown = [each for each in results.verdicts if each.status == "unknown"]
    _print_failures(list(filter(is_own_failure, unknown)), with_cases=every_lemma)
    for name, why in results.not_applicable.items():
        _paragraph("", f"Not applicable under this rule set, as {why}: {name}")
    for name in results.not_found:
        _paragraph("", f"No example found under this rule set, which proves nothing: {name}")
    if results.not_applicable or results.not_found:
        say()
    _print_tally(results, listed)


def _print_answers(results: Results) -> None:
    for answer in results.answers:
        say(f"  {answer.status:8} {answer.name}")
        _paragraph(INDENT, answer.statement)
        for line in answer.explanation:
            (_verbatim if answer.scenario else _paragraph)(INDENT, line)
        say()


def _print_verdict(verdict: Verdict, in_full: bool) -> None:
    say(f"  {verdict.status:8} {verdict.name}")
    _paragraph(INDENT, verdict.statement)
    facts: dict[str, Sequence[str]] = {
        "B3's clauses": verdict.clauses,
        "Our readings": verdict.readings,
    }
    if in_full:
        facts |= {
            "Also named": OTHER_NAMES.get(verdict.name, ()),
            "Runs": verdict.functions,
            "Rests on": verdict.lemmas,
            "Never arises under this rule set": verdict.does_not_arise,
        }
    _paragraph(INDENT, " ".join(f"{key}: {', '.join(x)}." for key, x in facts.items() if x))
    for line in verdict.counterexample if verdict.scenario else ():
        _verbatim(INDENT, line)


def _print_findings(findings: list[Finding], in_full: bool) -> None:
    if not findings:
        return
    hint = "--save writes each scenario" if in_full else "`b3call prove findings` replays each"
    say(f"What the rules do not guarantee ({hint})")
    for finding in findings:
        say(f"  {'found' if finding.replayed else 'unknown':8} {finding.name}")
        _paragraph(INDENT, finding.statement)
        if finding.error:
            _paragraph(INDENT, f"The search stopped: {finding.error}")
        for line in [*finding.explanation, ""] if in_full else ():
            _verbatim(INDENT, line)
    if not in_full:
        say()


def _print_failures(failures: list[Verdict], with_cases: bool) -> None:
    """A fault in the specification's Python stops every proof, and is told once."""
    names_by_reason = Counter(each.reason for each in failures)
    for verdict in {each.reason: each for each in reversed(failures)}.values():
        others = names_by_reason[verdict.reason] - 1
        subject = f"{verdict.name} and {others} more are" if others else f"{verdict.name} is"
        say(f"{subject} not proved.")
        say(f"  Why: {verdict.reason}")
        if verdict.counterexample and with_cases:
            say("  The case, which was not replayed, in ticks and milliseconds:")
            _paragraph("    ", "; ".join(verdict.counterexample))
        say()


def _print_tally(results: Results, listed: list[Verdict]) -> None:
    others = [each for each in results.verdicts if each not in listed]
    if results.verdicts:
        _paragraph("", TRUSTED)
    if others and (listed or results.answers):
        say(f"Further proofs that these rest on, which --lemmas lists: {tally(others)}")
    if results.answers:
        count = Counter[str](each.status for each in results.answers)
        statuses = ("proved", "found", "refuted", "unknown")
        say(f"Claims: {', '.join(f'{count[each]} {each}' for each in statuses)}.")
    elif listed:
        say(f"Listed above: {tally(listed)}")


def tally(verdicts: list[Verdict]) -> str:
    count = Counter(each.status for each in verdicts)
    others = f"{count['refuted']} refuted, {count['unknown']} unknown"
    return f"{count['proved']} proved for any size, {others}."


def _paragraph(start: str, text: str) -> None:
    width = min(WIDTH, shutil.get_terminal_size((WIDTH, 0)).columns) - len(start)
    for line in textwrap.wrap(text, max(width, 20), break_long_words=False, break_on_hyphens=False):
        say(start + line)


def _verbatim(start: str, line: str) -> None:
    """A row of a table is not wrapped."""
    print(printable(start + line).rstrip())
