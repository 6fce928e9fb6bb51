from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, BinaryIO

import typer

from b3call import InputError, load_rules
from b3call.rulesets.choices import with_choices
from b3call_cli.account import with_accounts
from b3call_cli.dates import warn_if_no_session
from b3call_cli.options import (
    DATE_HELP,
    Choose,
    DecimalMark,
    Json,
    Listing,
    Rules,
    inputs,
    picture_format,
    read_choices,
)
from b3call_cli.output import print_json, warn
from b3call_cli.until import show_until
from b3call_formats import files, scenario, wire
from b3call_formats.listings import read_any_listing
from b3call_formats.scenario import Step
from b3call_formats.tables import spreadsheet
from b3call_formats.tables.orders import ORDERS, replay_orders, symbols_seen
from b3call_formats.tables.table import Options, open_table
from b3call_formats.tables.times import read_date, read_start

REPORTS = {".html": "html", ".htm": "html"}
VERSION_1 = (
    "version 1 lines keep tie_break=reference, and B3's own tie-break gives other events here; "
    'for B3\'s, write "version":2 or give --choose tie_break=least_imbalance'
)


def run(
    file: Annotated[
        Path,
        typer.Argument(help="A scenario in JSON Lines, or orders in a text table or workbook."),
    ],
    rules: Rules = None,
    date: Annotated[str | None, typer.Option("--date", metavar="DATE", help=DATE_HELP)] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="When the first block opens: 16:10:00.")
    ] = None,
    listing: Listing = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Draws the random ends; by default 0.")
    ] = None,
    choose: Choose = None,
    settle: Annotated[
        bool, typer.Option("--settle", help="Also give each maturity's settlement price.")
    ] = False,
    decimal: DecimalMark = None,
    save_scenario: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the same session as JSON Lines.")
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write results.csv and trades.csv.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a report with charts.")
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Show the books at this instant, with fills and locks."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Replay a closing call, and show what happened in it.

    It shows the blocks, extensions, rejections and results. With --json, it prints every event.

    A table has time, action, symbol, id, side, price and quantity, in English or Portuguese, and
    needs --rules, --date and --start. A scenario states its own, and --rules replaces its rule
    set.

    \b
    Example:
      b3call run examples/frc-2026-01-12.synthetic.jsonl --settle --report frc.html
    """
    choices = read_choices(choose)
    if report and report.suffix:
        picture_format(report, REPORTS)
    sheets = [csv / name for name in spreadsheet.FILES] if csv else []
    outputs = [path for path in (save_scenario, report, *sheets) if path]
    if until is not None:
        until = read_start(until, None, "--until")
        if outputs or settle:
            raise InputError(
                "--until stops the call early, so it cannot go with "
                "--settle, --save-scenario, --csv or --report"
            )
    with files.all_whole(outputs, inputs(rules, file, listing)) as streams, ExitStack() as stack:
        if scenario.is_scenario(file, default=date is None):
            given = {"date": date, "start": start, "listing": listing, "seed": seed}
            if flags := [flag for flag, value in given.items() if value is not None]:
                raise InputError(f"{file}: --{flags[0]} is for a table; a scenario states its own")
            rule_set = None if rules is None else load_rules(rules)
            steps = scenario.replay(file, rule_set, choices, settle)
            steps = scenario.noting_version_1(steps, settle, lambda: warn(f"{file}: {VERSION_1}"))
        elif rules is None or date is None or start is None:
            raise InputError(
                f"{file}: a table of orders needs --rules, --date and --start, "
                "such as --rules dap --date 2026-01-12 --start 16:10:00"
            )
        else:
            rule_set = with_choices(load_rules(rules), choices)
            date, options = read_date(date), Options(decimal, warn)
            start = read_start(start, date)
            listed = read_any_listing(listing, rule_set, date, options) if listing else None
            table = stack.enter_context(open_table(file, ORDERS, options))
            if listed is None:
                listed = symbols_seen(table, rule_set, date)
                warn("using the symbols seen; blocks depend on the full listing: give --listing")
            steps = replay_orders(table, rule_set, date, start, listed, seed, settle=settle)
            decimal = table.style.mark
        steps = _checked(steps, file, until=until, settle=settle, csv=csv, report=report)
        if until is not None:
            show_until(steps, until, as_json)
            return
        # Each stage passes the steps on, so that one reading of the file serves them all.
        steps = _with_json(steps) if as_json else with_accounts(steps)
        if save_scenario:
            steps = _saving(steps, streams[save_scenario])
        if sheets:
            results, trades = (streams[sheet] for sheet in sheets)
            steps = spreadsheet.tabulate(steps, results, trades, decimal, settle=settle)
        if report:
            from b3call_diagrams.report.page import render

            names = [path.name for path in inputs(rules, file, listing)]
            streams[report].write(render(steps, names).encode())
        deque(steps, maxlen=0)


def _checked(steps: Iterable[Step], file: Path, **flags: object) -> Iterator[Step]:
    """Warns once of each odd trade date, and refuses an auction if any of these flags is given."""
    given, dates = [flag for flag, value in flags.items() if value], set()
    for message, answers in steps:
        if given and isinstance(message, wire.Auction):
            raise InputError(f"{file}: --{given[0]} needs a session, and this has an auction")
        if isinstance(message, wire.Header) and message.date not in dates:
            dates.add(message.date)
            warn_if_no_session(message.date)
        yield message, answers


def _with_json(steps: Iterable[Step]) -> Iterator[Step]:
    for step in steps:
        print_json(*step[1])
        yield step


def _saving(steps: Iterable[Step], stream: BinaryIO) -> Iterator[Step]:
    for step in steps:
        stream.write(wire.encode_lines([scenario.upgraded(step[0])]))
        yield step
