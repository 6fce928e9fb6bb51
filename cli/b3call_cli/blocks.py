from pathlib import Path
from typing import Annotated

import typer

from b3call import InputError, Instrument, Session, load_rules
from b3call.rulesets.choices import with_choices
from b3call.rulesets.citations import cite
from b3call_cli.dates import warn_if_no_session
from b3call_cli.options import (
    DATE_HELP,
    RULES_HELP,
    Choose,
    DecimalMark,
    Json,
    Listing,
    inputs,
    picture_format,
    read_choices,
)
from b3call_cli.output import print_json, print_table, warn
from b3call_cli.readings import say_choices
from b3call_formats import files
from b3call_formats.listings import read_any_listing
from b3call_formats.tables import words
from b3call_formats.tables.table import Options
from b3call_formats.tables.times import read_date, read_start

DIAGRAMS = {".svg": "svg", ".png": "png", ".dot": "dot", ".mmd": "mermaid"}


def blocks(
    rules: Annotated[str, typer.Option("--rules", metavar="RULES", help=RULES_HELP)],
    date: Annotated[str, typer.Option("--date", metavar="DATE", help=DATE_HELP)],
    symbols: Annotated[
        list[str] | None, typer.Argument(help="Every maturity not in --listing, such as FRCH26.")
    ] = None,
    listing: Listing = None,
    start: Annotated[
        str,
        typer.Option(metavar="TIME", help="When the call starts; by default times are elapsed."),
    ] = "00:00:00",
    choose: Choose = None,
    decimal: DecimalMark = None,
    diagram: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw them: .svg, .png, .dot or .mmd.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show which maturities are called together, and when.

    A block's earliest times are those of a session with no extension. Its latest are those of one
    in which every call is extended as long as it can be.

    \b
    Example:
      b3call blocks --rules oc1 --date 2026-01-12 OC1G26 OC1F27 OC1F32
    """
    if not symbols and not listing:
        raise InputError("expected the listed maturities, as symbols or with --listing FILE")
    rule_set, date = with_choices(load_rules(rules), read_choices(choose)), read_date(date)
    listed = [Instrument(words.symbol(symbol)) for symbol in symbols or ()]
    if listing:
        listed += read_any_listing(listing, rule_set, date, Options(decimal, warn), rates=False)
    session = Session(rule_set, date=date, start=read_start(start, date), instruments=listed)
    warn_if_no_session(date)
    if diagram:
        format = picture_format(diagram, DIAGRAMS)
        from b3call_diagrams.block_diagram import draw

        files.write_all({diagram: draw(session, format)}, inputs(rules, listing))
    if as_json:
        print_json({"blocks": session.blocks})
        return
    say_choices(rule_set)
    rows = []
    for block in session.blocks:
        times = block.earliest_start, block.latest_start, block.earliest_end, block.latest_end
        shown = [time.removesuffix(".000") for time in times]
        rows.append((block.number, *shown, " ".join(block.symbols)))
    print_table(
        f"{session.rules.name} on {date} ({cite(session.rules, 'blocks')})",
        ("block", "earliest start", "latest start", "earliest end", "latest end", "maturities"),
        rows,
    )
