from pathlib import Path
from typing import Annotated

import typer

from b3call import InputError, load_rules
from b3call.inputs.errors import quote, suggest
from b3call.rulesets.choices import with_choices
from b3call_cli.options import Choose, Json, Rules, inputs, read_choices
from b3call_cli.output import print_json
from b3call_cli.progress import progress
from b3call_formats import files, wire


def prove(
    pattern: Annotated[
        str, typer.Argument(help="Part of a name, or a subject: fixing, trades, findings...")
    ] = "",
    rules: Rules = None,
    choose: Choose = None,
    lemmas: Annotated[bool, typer.Option("--lemmas", help="List the lemmas too.")] = False,
    smtlib: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write every obligation as SMT-LIB.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Prove the theorems with Z3.

    They hold for any valid rule set and any choices, unless they say otherwise. --rules and
    --choose narrow them. The lemmas that a theorem rests on are proved too. The findings are claims
    that the rules do not guarantee, each with a scenario that breaks it.

    \b
    Example:
      b3call prove no_price_trades_more
    """
    from b3call_cli import proof_text
    from b3call_proofs import catalogue
    from b3call_proofs.results import prove_and_find
    from b3call_proofs.search.findings import STORIES
    from b3call_proofs.symbolic.unknowns.rules import Scope

    only, choices = load_rules(rules) if rules else None, read_choices(choose)
    names = catalogue.select(pattern, None)
    stories = [name for name in STORIES if catalogue.matches(pattern, name, "findings")]
    if not names and not stories:
        subjects = dict.fromkeys(map(catalogue.subject, catalogue.everything().values()))
        hint = suggest(pattern, [*subjects, "findings"])
        raise InputError(f"no theorem or finding matches {quote(pattern)}; {hint}")
    scope = Scope(only and with_choices(only, choices), choices)
    with progress("Proving", len(names)) as advance:
        results = prove_and_find(names, stories, scope, advance)
    if smtlib:
        scripts = {smtlib / f"{name}.smt2": text.encode() for name, text in results.scripts.items()}
        files.write_all(scripts, inputs(rules))
    for header in (finding.scenario[0] for finding in results.findings if finding.scenario):
        header |= wire.header_fields(header["rules"])
    if as_json:
        print_json(results.as_json())
    else:
        proof_text.print_results(results, asked=names if pattern else [], every_lemma=lemmas)
        proof_text.print_findings(results.findings, in_full=bool(pattern))
        proof_text.print_tally(results.verdicts)
    if not results.all_hold():
        raise typer.Exit(1)
