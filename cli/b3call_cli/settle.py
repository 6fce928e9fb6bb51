from pathlib import Path
from typing import Annotated

import typer

from b3call import InputError, Settlement, load_rules
from b3call.rulesets.choices import with_choices
from b3call_cli.curve import print_settlements
from b3call_cli.dates import warn_if_no_session
from b3call_cli.options import (
    RULES_HELP,
    Choose,
    DecimalMark,
    Json,
    Plot,
    inputs,
    picture_format,
    read_choices,
)
from b3call_cli.output import print_json, say, warn
from b3call_cli.readings import say_choices
from b3call_formats import files, wire
from b3call_formats.listings import is_price_report
from b3call_formats.scenario import unless_a_scenario
from b3call_formats.settling import Day, Rates, settle_report, settle_table
from b3call_formats.tables.table import Options
from b3call_formats.tables.times import read_date

PLOTS = {".svg": "svg", ".png": "png", ".pdf": "pdf"}


def settle(
    file: Annotated[
        Path, typer.Argument(help="A table of closes, or B3's price report: zip, gz or XML.")
    ],
    rules: Annotated[str, typer.Option("--rules", metavar="RULES", help=RULES_HELP)],
    date: Annotated[
        str | None,
        typer.Option("--date", metavar="DATE", help="The trade date. A report states its own."),
    ] = None,
    choose: Choose = None,
    decimal: DecimalMark = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Give each maturity's settlement price, with no orders.

    A table has symbol and previous (the previous settlement rate), and may have the call's price
    and quantity, and the best valid bid and ask. With B3's price report, a maturity that traded
    takes its published rate as the call's price, and our rates stand beside B3's.

    \b
    Example:
      b3call settle examples/closes.csv --rules frc --date 2026-01-12
    """
    rule_set = with_choices(load_rules(rules), read_choices(choose))
    format = picture_format(plot, PLOTS) if plot else ""
    date = None if date is None else read_date(date)
    options = Options(decimal, warn)
    with unless_a_scenario(file, "`settle` reads closes, so use `b3call run --settle`"):
        if is_price_report(file):
            day = settle_report(file, rule_set, date, options)
        elif date is None:
            raise InputError(f"{file}: a table needs --date, such as --date 2026-01-12")
        else:
            day = settle_table(file, rule_set, date, options)
    warn_if_no_session(day.date)
    title = f"Settlement prices of {day.date} under {rule_set.name}"
    if plot:
        from b3call_diagrams.report.plots import settlement_plot

        picture = settlement_plot(day.settlements, rule_set.product, day.date, format)
        files.write_all({plot: picture}, inputs(rules, file))
    if as_json:
        print_json(*_lines(day))
        return
    say_choices(rule_set)
    print_settlements(title, day.settlements, day.published)
    if day.published is not None:
        _compare(day.settlements, day.published)


def _lines(day: Day) -> list[dict[str, object]]:
    lines: list[dict[str, object]] = wire.plain(day.settlements)
    if day.published is not None:
        for line, each in zip(lines, day.settlements, strict=True):
            line["published"] = day.published[each.symbol]
            line["from_published"] = each.procedure == "P1"
    return lines


def _compare(settlements: list[Settlement], published: Rates) -> None:
    if any(each.procedure == "P1" for each in settlements):
        say(
            "The report shows no call, so each maturity that traded takes its published rate as "
            "the call's price (P1)."
        )
    computed = [
        each
        for each in settlements
        if each.procedure in ("P3", "P4") and published[each.symbol] is not None
    ]
    misses = [each.symbol for each in computed if each.price != published[each.symbol]]
    if computed:
        same = f"{len(computed) - len(misses)} of {len(computed)} computed rates equal B3's"
        say(f"{same}; these differ: {' '.join(misses)}." if misses else f"{same}.")
