from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from b3call import load_rules
from b3call.rulesets.choices import with_choices
from b3call_cli.options import Choose, Json, Rules, inputs, read_choices
from b3call_cli.output import print_json
from b3call_cli.progress import progress
from b3call_formats import files, wire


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
    from b3call_cli.proof_text import print_results  # these load Z3
    from b3call_proofs.results import answer_file, prove_matching
    from b3call_proofs.symbolic.unknowns.rules import Scope

    only, choices = load_rules(rules) if rules else None, read_choices(choose)
    scope, bar = Scope(only and with_choices(only, choices), choices), partial(progress, "Proving")
    file = Path(pattern) if pattern.lower().endswith(".py") else None
    results = answer_file(file, scope, bar) if file else prove_matching(pattern, scope, bar)
    written: dict[Path, bytes] = {}
    if save:
        written |= {save / f"{name}.jsonl": wire.encode_lines(x) for name, x in results.scenarios()}
    if smtlib:
        written |= {smtlib / f"{name}.smt2": x.encode() for name, x in results.scripts.items()}
    files.write_all(written, inputs(rules, file))
    if as_json:
        print_json(results.as_json())
    else:
        print_results(results, every_lemma=lemmas)
    if not results.all_hold():
        raise typer.Exit(1)
