"""Writes results and trades as CSV for a spreadsheet, where no user's text can be a formula."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import BinaryIO

from msgspec.structs import astuple

from b3call import End, Result, Settlement, Trade
from b3call.inputs.errors import printable
from b3call_formats import wire
from b3call_formats.scenario import Step
from b3call_formats.tables.numbers import Mark

FILES = ("results.csv", "trades.csv")

# Also after a separator, since a spreadsheet in another locale splits the line elsewhere.
_FORMULA = re.compile(r"""(^|[,;])(?=[ "]*[-+=@\uff0b\uff0d\uff1d\uff20])""")


def tabulate(
    steps: Iterable[Step],
    results: BinaryIO,
    trades: BinaryIO,
    mark: Mark | None,
    *,
    settle: bool = False,
) -> Iterator[Step]:
    """Passes the steps on. A decimal comma goes with semicolons, as Brazilian Excel expects."""
    writers = {}
    for kind, stream in ((Result, results), (Trade, trades)):
        text = codecs.getwriter("utf-8-sig")(stream)  # Excel needs the BOM
        writers[kind] = csv.writer(text, delimiter=";" if mark == "comma" else ",")
        added = ("settlement", "procedure") if settle and kind is Result else ()
        writers[kind].writerow(("session", "date", *kind.__struct_fields__, *added))
    session, date = 0, ""
    waiting: dict[str, list[object]] = {}  # results, until the settlement prices are known
    for message, answers in steps:
        if isinstance(message, wire.Header):
            session, date = session + 1, message.date
        for answer in answers:
            if isinstance(answer, Trade):
                writers[Trade].writerow(_cells((session, date, *astuple(answer)), mark))
            elif isinstance(answer, Result):
                waiting[answer.symbol] = [session, date, *astuple(answer)]
            elif isinstance(answer, Settlement):
                waiting[answer.symbol] += [answer.price, answer.procedure]
            elif isinstance(answer, End):
                writers[Result].writerows(_cells(row, mark) for row in waiting.values())
                waiting = {}
        yield message, answers


def _cells(row: Iterable[object], mark: Mark | None) -> list[object]:
    return [_cell(value, mark) for value in row]


def _cell(value: object, mark: Mark | None) -> object:
    if isinstance(value, Decimal):
        return f"{value:f}".replace(".", "," if mark == "comma" else ".")
    return _FORMULA.sub(r"\1'", printable(value)) if isinstance(value, str) else value
