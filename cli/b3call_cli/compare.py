from pathlib import Path
from typing import Annotated

import typer

from b3call import InputError, RuleSet, load_rules
from b3call.rulesets.choices import with_choices
from b3call_cli.comparison import print_differences, print_rows
from b3call_cli.options import RULES_HELP, Json, read_choices
from b3call_cli.output import print_json, warn
from b3call_formats import wire
from b3call_formats.scenario import is_scenario
from b3call_oracle.comparison.side_by_side import SideBySide, compare_file


def compare(
    a: Annotated[str, typer.Argument(metavar="A", help=RULES_HELP)],
    b: Annotated[str, typer.Argument(metavar="B", help="Another, or the same one again.")],
    scenario: Annotated[
        Path | None,
        typer.Argument(metavar="[SCENARIO]", help="A scenario in JSON Lines, to run under both."),
    ] = None,
    choose_a: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Another reading for A. It can be repeated."),
    ] = None,
    choose_b: Annotated[
        list[str] | None,
        typer.Option(
            "--choose",
            "--choose-b",
            metavar="KEY=VALUE",
            help="Another reading for B. It can be repeated.",
        ),
    ] = None,
    settle: Annotated[
        bool, typer.Option("--settle", help="Also compare SCENARIO's settlement prices.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Show where two rule sets act differently.

    For each value in which A and B differ, Z3 looks for a short scenario on which they act
    differently, and the two outcomes are shown side by side. Given a scenario, it is run under
    both in place of its own rule set and choices, and the outcomes that differ are shown. A side
    that names no tie-break has that of the scenario's version.

    \b
    Example:
      b3call compare dap dap --choose tie_break=reference
    """
    pair = _rules(a, choose_a, "--choose-a"), _rules(b, choose_b, "--choose")
    named = {"a": wire.header_fields(pair[0]), "b": wire.header_fields(pair[1])}
    if scenario is None:
        from b3call_oracle.comparison.examples import differences  # it loads Z3

        found = differences(*pair)
        if as_json:
            print_json(named | {"differences": found})
        else:
            print_differences(*pair, found)
        return
    if not is_scenario(scenario, default=True):
        raise InputError(
            f"{scenario}: expected a scenario in JSON Lines; "
            "b3call run --save-scenario writes one from a table of orders"
        )
    both = SideBySide(*pair, settle=settle)
    rows = [row for row in compare_file(scenario, both, warn) if row.differs()]
    if as_json:
        print_json(named | {"rows": rows})
    else:
        print_rows(*pair, rows)


def _rules(name: str, choose: list[str] | None, flag: str) -> RuleSet:
    rules, choices = load_rules(name), read_choices(choose, flag)
    try:
        return with_choices(rules, choices)
    except InputError as error:
        raise InputError(f"{flag}: {str(error).removeprefix('choices: ')}") from None
