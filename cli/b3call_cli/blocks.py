from typing import Annotated

import typer

from b3call import Session, load_rules
from b3call.citations import cite
from b3call_cli.options import RULES_HELP, Json
from b3call_cli.output import print_json, print_table


def blocks(
    symbols: Annotated[list[str], typer.Argument(help="Every listed maturity, such as FRCH26.")],
    rules: Annotated[str, typer.Option("--rules", metavar="RULES", help=RULES_HELP)],
    date: Annotated[str, typer.Option("--date", metavar="DATE", help="The trade date.")],
    start: Annotated[
        str,
        typer.Option(metavar="TIME", help="When the call starts; by default times are elapsed."),
    ] = "00:00:00",
    as_json: Json = False,
) -> None:
    """Split a listing into blocks, with each one's earliest and latest times."""
    session = Session(load_rules(rules), date=date, start=start, instruments=symbols)
    if as_json:
        print_json({"blocks": session.blocks})
        return
    print_table(
        f"{session.rules.name} on {date} ({cite(session.rules, 'blocks')})",
        ("block", "earliest start", "latest start", "earliest end", "latest end", "maturities"),
        (
            (
                block.number,
                *(
                    time.removesuffix(".000")
                    for time in (
                        block.earliest_start,
                        block.latest_start,
                        block.earliest_end,
                        block.latest_end,
                    )
                ),
                " ".join(block.symbols),
            )
            for block in session.blocks
        ),
    )
