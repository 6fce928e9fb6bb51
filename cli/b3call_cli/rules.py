from collections.abc import Iterator
from typing import Annotated

import typer

from b3call import RULE_SETS, RuleSet, load_rules
from b3call.rulesets.choices import DEFAULTS, SECONDS, WORDS, with_choices
from b3call.rulesets.citations import BEHAVIOURS, SETTLEMENT_VALUES, VALUES, cite
from b3call.rulesets.loading import as_table
from b3call.spec.rules import SECOND, Pairs, Years
from b3call_cli.options import RULES_HELP, Choose, Json, read_choices
from b3call_cli.output import print_json, print_table, say


def rules(
    names: Annotated[
        list[str] | None, typer.Argument(help=f"{RULES_HELP} By default, all five.")
    ] = None,
    choose: Choose = None,
    as_json: Json = False,
) -> None:
    """Show rule sets side by side, and who says so.

    Each value comes with the clause of B3's text, or the reading of ours, behind it. The readings
    that --choose can change, and the limits of the settlement price, follow.

    \b
    Example:
      b3call rules frc oc1
    """
    choices = read_choices(choose)
    chosen = [with_choices(load_rules(name), choices) for name in names or RULE_SETS]
    if as_json:
        in_force = [{key: getattr(each, key) for key in DEFAULTS} for each in chosen]
        settlement = [each.settlement_in_force() for each in chosen]
        tables = [as_table(each) for each in chosen]
        print_json({"rules": tables, "choices": in_force, "settlement": settlement})
        return
    headers = ["", *(each.name for each in chosen)]
    print_table(
        "Values", headers, ([key, *(_value(each, key) for each in chosen)] for key in VALUES)
    )
    print_table(
        "Who says so: a clause of B3's text, or one of our readings (R1, R2 and so on)",
        headers,
        ([key, *(_basis(each, key) for each in chosen)] for key in VALUES),
    )
    print_table(
        "Choices: readings that --choose KEY=VALUE changes",
        [*headers, "reading", "can be"],
        (
            [
                key,
                *(_value(each, key) for each in chosen),
                BEHAVIOURS[key],
                "seconds" if key in SECONDS else " or ".join(WORDS[key]),
            ]
            for key in DEFAULTS
        ),
    )
    _print_settlement(chosen)
    for each in chosen:
        say(f"{each.name}: {each.product}, {each.source or 'your rule set'}")


def _print_settlement(chosen: list[RuleSet]) -> None:
    """Rule sets that settle alike are shown once."""
    alike: dict[tuple[tuple[object, ...], ...], list[str]] = {}
    for each in chosen:
        alike.setdefault(tuple(_settlement_rows(each)), []).append(each.name)
    for rows, names in alike.items():
        title = f"Settlement under {', '.join(names)}"
        if rows:
            print_table(title, ("", "value", "who says so"), rows)
        else:
            say(f"{title}: left to B3, whose pricing manual of 2015 does not have the product")
            say()


def _settlement_rows(rules: RuleSet) -> Iterator[tuple[object, ...]]:
    own = rules.settlement_in_force()
    for key, topic in SETTLEMENT_VALUES.items() if own else ():
        value, basis = getattr(own, key), cite(rules, topic)
        if key == "limits":
            for each in value:
                limits = f"spread {each.spread_bp} bp, quantity {each.quantity}"
                yield f"limits from year {each.from_year}", limits, basis
        else:
            yield key, _word(value), basis


def _word(value: object) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def _basis(rules: RuleSet, key: str) -> str | None:
    clause, reading = cite(rules, key)
    if not clause and not reading:
        return None if getattr(rules, key) == () else "yours"
    parts = [clause and "B3 " + clause.removeprefix(f"{rules.name} "), reading]
    return ", ".join(filter(None, parts))


def _value(rules: RuleSet, key: str) -> str | None:
    value, scheme = getattr(rules, key), rules.blocks
    if key == "random_max_seconds":
        return str(rules.longest_draw() // SECOND)
    if key == "near_ticks":
        return ", ".join(f"{near.tick} to month {near.within_months}" for near in value) or None
    if key == "blocks":
        if isinstance(scheme, Pairs):
            return "pairs, then from years " + " ".join(map(str, scheme.bands_from))
        if isinstance(scheme, Years):
            return f"yearly to {scheme.yearly_through}, then by {scheme.then_every}"
        return f"{scheme.short_months} months, table, from year {scheme.distant_from}"
    return f"{value} s" if key.startswith("cancel") and isinstance(value, int) else _word(value)
