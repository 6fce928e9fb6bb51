"""`compare`, which prints the outcomes under two rule sets side by side."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from b3call import InputError, RuleSet, load_rules
from b3call.rulesets.choices import choices_of, with_choices
from b3call.rulesets.citations import SETTLEMENT_VALUES, cite
from b3call_cli.options import RULES_HELP, Json, read_choices
from b3call_cli.output import cell, print_json, print_table, say, warn
from b3call_formats import wire
from b3call_formats.scenario import is_scenario
from b3call_oracle.cases import Line
from b3call_oracle.comparison.side_by_side import Row, SideBySide, compare_file

if TYPE_CHECKING:
    from b3call_oracle.comparison.examples import Difference

ROWS_SHOWN = 20
RESULTS = ("result", "fixing", "settlement")  # these are shown however many there are
TIMES = ("time", "ends")

# For each type of event: what its row is about, and how it came out.
WORDS = {
    "accepted": ("", "accepted"),
    "rejected": ("", "rejected: {reason}"),
    "block": ("{maturity} is called", "in block {block}"),
    "news": ("news of the {topic} of {maturity}", "announced"),
    "phase": ("{maturity} {phase}", "{time}"),
    "theoretical": ("{maturity} theoretical", "{quantity} at {price}, imbalance {imbalance}"),
    "trade": ("{maturity} {buy} buys from {sell}", "{quantity} at {price}"),
    "result": ("{maturity} result", "{outcome}"),
    "purged": ("{maturity} order {id}", "purged at {time}"),
    "settlement": ("{maturity} settles", "at {price} by {procedure}"),
    "end": ("the session ends", "{time}"),
    "fixing": ("a book", "{quantity} at {price}, imbalance {imbalance}"),
}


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
            _print_differences(*pair, found)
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
        _print_rows(*pair, rows)


def _rules(name: str, choose: list[str] | None, flag: str) -> RuleSet:
    rules, choices = load_rules(name), read_choices(choose, flag)
    try:
        return with_choices(rules, choices)
    except InputError as error:
        raise InputError(f"{flag}: {str(error).removeprefix('choices: ')}") from None


def _print_differences(a: RuleSet, b: RuleSet, differences: "list[Difference]") -> None:
    _introduce(a, b)
    if not differences:
        say("A and B have the same value for every rule and choice.")
        return
    say(f"They differ in {_count(len(differences), 'value')}. A * marks outcomes that differ.")
    say()
    for each in differences:
        say(each.key)
        for name, rules, value in (("A", a, each.a), ("B", b, each.b)):
            say(f"  {name}: {_cited_setting(rules, each.key, value)}")
        if each.example is None:
            say("  No example was found. That proves nothing: only short scenarios are searched.")
            say()
            continue
        say(f"  {_listing(each.example.a[0])}")
        rows = (("*" * row.differs(), *_cells(row)) for row in each.example.rows)
        print_table("", ("", "what", "A", "B"), rows)


def _print_rows(a: RuleSet, b: RuleSet, rows: list[Row]) -> None:
    _introduce(a, b)
    if not rows:
        say("A and B act alike on this scenario.")
        return
    kinds = Counter("answer" if row.input else row.event()["type"] for row in rows)
    counts = ", ".join(f"{count} {kind}" for kind, count in kinds.items())
    say(f"They differ in {_count(len(rows), 'outcome')}: {counts}.")
    say()
    if len(rows) <= ROWS_SHOWN:
        _print_lines("", rows)
        return
    _print_lines(f"The first {ROWS_SHOWN} (--json has them all)", rows[:ROWS_SHOWN])
    if results := [row for row in rows if row.event()["type"] in RESULTS]:
        _print_lines("Every result that differs", results)


def _print_lines(title: str, rows: list[Row]) -> None:
    print_table(title, ("line", "what", "A", "B"), ((row.line, *_cells(row)) for row in rows))


def _introduce(a: RuleSet, b: RuleSet) -> None:
    for name, rules in (("A", a), ("B", b)):
        chosen = ", ".join(f"{key}={value}" for key, value in choices_of(rules).items())
        say(f"{name} is {rules.name}" + (f", with {chosen}" if chosen else ""))
    if a.product != b.product:
        say(f"Each gets its own symbols: F27 is {a.product}F27 under A, {b.product}F27 under B.")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == 1 else "s")


def _cited_setting(rules: RuleSet, key: str, value: object) -> str:
    if key == "settlement":
        return "has settlement procedures" if value else "leaves settlement to B3"
    if value == ():
        return "none"
    topic = SETTLEMENT_VALUES.get(key.removeprefix("settlement."), key)
    return f"{_setting(wire.plain(value))} ({cite(rules, topic)})"


def _setting(value: object) -> str:
    """Much as a rule file writes it."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_setting(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_setting, value)) + "]"
    return str(value).lower() if isinstance(value, bool) else cell(value)


def _listing(header: Line) -> str:
    listed = header["instruments"]
    terms = listed[0] | header
    given = [f", {key} {terms[key]}" for key in ("reference", "tick", "seed") if key in terms]
    if "previous" in terms:
        given.append(", previous rate " + " ".join(each["previous"] for each in listed))
    months = " ".join(each["symbol"][-3:] for each in listed)
    start = header["start"].removesuffix(".000")
    return f"Example: {months} on {header['date']} from {start}{''.join(given)}"


def _cells(row: Row) -> tuple[str, str | None, str | None]:
    event = row.event()
    about = _request(row.input) if row.input else _worded(WORDS[event["type"]][0], event)
    return about, _outcome(row.a), _outcome(row.b)


def _request(line: Line) -> str:
    words = "{time} {maturity} " if "time" in line else ""
    words += "{id}: " + ("{side}" if "side" in line else "{type}")
    words += " {quantity}" if "quantity" in line else ""
    words += " at {price}" if "price" in line else ""
    return _worded(words, line)


def _outcome(event: Line | None) -> str | None:
    if event is None:
        return None
    words = WORDS[event["type"]][1]
    if event["type"] == "result":
        words = "{quantity} at {price}" if event["quantity"] else words
        words += ", bid {best_bid}" if event["best_bid"] else ""
        words += ", offer {best_ask}" if event["best_ask"] else ""
    elif event["type"] == "settlement":
        words = words if event["procedure"] else "left to B3: {reason}"
        words += ", valid bid {valid_bid}" if "valid_bid" in event else ""
        words += ", valid offer {valid_ask}" if "valid_ask" in event else ""
    elif "price" in event and event["price"] is None:
        words = "no price"
    words += " to {ends}" if event.get("ends") else ""
    words += ", as {cause[id]} changed the {cause[condition]}" if event.get("cause") else ""
    return _worded(words, event)


def _worded(words: str, line: Line) -> str:
    """A maturity goes without its product, which may differ."""
    symbols = line.get("symbols") or [line.get("symbol", "")]
    times = {key: line[key].removesuffix(".000") for key in TIMES if line.get(key)}
    maturity = " ".join(symbol[-3:] for symbol in symbols)
    return words.format(**line | times, maturity=maturity).strip()  # an auction names none
