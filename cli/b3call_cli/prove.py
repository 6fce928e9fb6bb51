from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from b3call import InputError, load_rules
from b3call.inputs.errors import quote, suggest
from b3call.rulesets.choices import with_choices
from b3call_cli.options import Choose, Json, Rules, inputs, read_choices
from b3call_cli.output import print_json
from b3call_cli.progress import progress
from b3call_formats import files, wire

if TYPE_CHECKING:
    from b3call_proofs.results import Results
    from b3call_proofs.symbolic.unknowns.rules import Scope


def prove(
    pattern: Annotated[
        str,
        typer.Argument(
            help="Your FILE.py of claims; or part of a theorem's name, or a subject such as fixing."
        ),
    ] = "",
    rules: Rules = None,
    choose: Choose = None,
    lemmas: Annotated[bool, typer.Option("--lemmas", help="List the lemmas too.")] = False,
    save: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each scenario, for `b3call run`.")
    ] = None,
    smtlib: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write every obligation as SMT-LIB.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Prove the theorems, or your own claims, with Z3.

    The theorems hold for any valid rule set and any choices, unless they say otherwise. --rules and
    --choose narrow them. The findings are what the rules do not guarantee, each with a scenario.
    Each claim of your own gets a proof or a scenario, or else is unknown.

    \b
    Examples:
      b3call prove no_price_trades_more
      b3call prove examples/claims.py --rules oc1
    """
    from b3call_cli import proof_text
    from b3call_proofs.symbolic.unknowns.rules import Scope

    only, choices = load_rules(rules) if rules else None, read_choices(choose)
    scope = Scope(only and with_choices(only, choices), choices)
    file = Path(pattern) if pattern.lower().endswith(".py") else None
    results, asked = (_answer(file, scope), []) if file else _prove(pattern, scope)
    written: dict[Path, bytes] = {}
    for name, lines in results.scenarios().items() if save else ():
        written[Path(save or "", f"{name}.jsonl")] = wire.encode_lines(lines)
    for name, text in results.scripts.items() if smtlib else ():
        written[Path(smtlib or "", f"{name}.smt2")] = text.encode()
    files.write_all(written, inputs(rules, file))
    if as_json:
        print_json(proof_text.record(scope) | results.as_json())
    else:
        proof_text.print_results(results, scope, asked if pattern else None, every_lemma=lemmas)
    if not results.all_hold():
        raise typer.Exit(1)


def _answer(file: Path, scope: "Scope") -> "Results":
    from b3call_proofs.claim_files import read_claims
    from b3call_proofs.results import answer_all

    claims = read_claims(file)
    with progress("Proving", len(claims) + 1) as advance:
        return answer_all(claims, scope, advance)


def _prove(pattern: str, scope: "Scope") -> tuple["Results", list[str]]:
    """With the names that the pattern selects."""
    from b3call_proofs import catalogue
    from b3call_proofs.results import prove_and_find
    from b3call_proofs.theorems.findings import FINDINGS

    names = catalogue.select(pattern, None)
    findings = [name for name in FINDINGS if catalogue.matches(pattern, name, "findings")]
    if not names and not findings:
        subjects = dict.fromkeys(map(catalogue.subject, catalogue.everything().values()))
        hint = suggest(pattern, [*subjects, "findings"])
        raise InputError(f"no theorem or finding matches {quote(pattern)}; {hint}")
    with progress("Proving", len(names)) as advance:
        return prove_and_find(names, findings, scope, advance), names
