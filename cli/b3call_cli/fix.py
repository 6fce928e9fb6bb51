from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from b3call import Fixing, InputError, Order
from b3call.api.explanation import explain, other_prices
from b3call.rulesets.choices import DEFAULTS
from b3call_cli.options import Choose, DecimalMark, Json, Plot, picture_format, read_choices
from b3call_cli.output import print_json, print_table, say, warn
from b3call_diagrams.depth import depth, near_crossing
from b3call_formats import files
from b3call_formats.scenario import unless_a_scenario
from b3call_formats.tables.book import USUAL_TICK, fix_table
from b3call_formats.tables.numbers import rate
from b3call_formats.tables.table import Options

PLOTS = {".svg": "svg", ".png": "png", ".pdf": "pdf"}
ROWS_SHOWN = 40


def fix(
    book: Annotated[
        Path, typer.Argument(help="A table of side, price, quantity, and maybe id, time, status.")
    ],
    reference: Annotated[
        str | None, typer.Option(metavar="PRICE", help="Breaks ties: the last settlement, say.")
    ] = None,
    tick: Annotated[
        str | None,
        typer.Option(metavar="PRICE", help="The price step: 0.01, or finer if the prices need it."),
    ] = None,
    choose: Choose = None,
    decimal: DecimalMark = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Fix one book: the ladder, the price and why, and the fills.

    The time column gives priority or, with none, the order of the rows. Of the choices, only
    tie_break bears on one book.

    \b
    Example:
      b3call fix examples/book.csv --reference 4.84
    """
    choices = read_choices(choose)
    reference = None if reference is None else rate(reference, "--reference")
    tick = None if tick is None else _tick(tick)
    with unless_a_scenario(book, "`fix` reads a table of orders, so use `b3call run`"):
        fixed = fix_table(book, tick, reference, Options(decimal, warn), choices)
    orders, used, fixing = fixed
    if tick is None and used != USUAL_TICK:
        warn(f"using a tick of {used}, from the prices' decimals; --tick gives the real one")
    if plot:
        format = picture_format(plot, PLOTS)
        from b3call_diagrams.report.plots import book_plot

        files.write_all({plot: book_plot(orders, fixing, format)}, [book])
    if as_json:
        print_json(fixing)
        return
    _print_ladder(orders, fixing, used)
    tie_break = str((DEFAULTS | choices)["tie_break"])
    for line in explain(fixed, reference, tie_break):
        say(line)
    for other, price in other_prices(fixed, reference, tie_break).items():
        whose = "system differs" if other == DEFAULTS["tie_break"] else "text has no tie-break"
        say(f"B3's {whose}: --choose tie_break={other} gives {price:f}.")
    if fixing.fills:
        say()
        _print_fills(orders, fixing)


def _tick(text: str) -> str:
    """It keeps its zeros, because prices are written with as many decimals."""
    if Decimal(rate(text, "--tick")) <= 0:
        raise InputError(f"--tick: expected a number above zero, got {text}")
    return text.replace(",", ".")


def _print_ladder(orders: list[Order], fixing: Fixing, tick: str) -> None:
    rows = depth(orders, [fixing.price])
    shown = near_crossing(rows, ROWS_SHOWN)
    title = f"Ladder, with a tick of {tick}"
    if shown != rows:
        title += f": the {len(shown)} of {len(rows)} prices nearest the crossing"
    print_table(
        title,
        ("bids", "demand", "price", "supply", "asks", "would trade", ""),
        (
            (bids, demand, price, supply, asks, min(demand, supply), _mark(price, fixing))
            for price, bids, demand, asks, supply in reversed(shown)
        ),
    )


def _mark(price: Decimal, fixing: Fixing) -> str:
    if fixing.low is None or fixing.high is None or not fixing.low <= price <= fixing.high:
        return ""
    return "<- fixing" if price == fixing.price else "clears"


def _print_fills(orders: list[Order], fixing: Fixing) -> None:
    rows = [
        (order.id, order.side, Decimal(order.price), order.quantity, fixing.fills[order.id])
        for order in orders
        if order.id in fixing.fills
    ]
    title = "Fills, by price and then time (reading R3)"
    if len(rows) > ROWS_SHOWN:
        title += f": the first {ROWS_SHOWN} of {len(rows)} (--json has them all)"
    print_table(title, ("id", "side", "limit", "quantity", "filled"), rows[:ROWS_SHOWN])
