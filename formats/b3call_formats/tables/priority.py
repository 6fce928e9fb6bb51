"""Puts a book's rows in time priority, whichever way its export was sorted."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from b3call import InputError, Order
from b3call.inputs.errors import quote
from b3call_formats.tables import times
from b3call_formats.tables.sheets import BLANK, Cell, LineError
from b3call_formats.tables.table import Row, Table

# More lenient than a request's time, since only the order of these matters.
_STAMP = re.compile(
    r"(?P<day>\d+[-/.]\d+[-/.]\d+|\d{8})??(?:T|-|,? *)"
    r"(?:(?P<hour>\d\d?)[:h.](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|[+-]\d\d(?::?\d\d)?|BRT|UTC)?)?",
    re.ASCII | re.IGNORECASE,
)
_COUNT = re.compile(r"\d{1,30}([.,]\d{1,30})?", re.ASCII)  # a sequence number, or a raw clock


class Stamp(NamedTuple):
    line: int
    date: Cell
    time: Cell


def stamp_of(table: Table, row: Row) -> Stamp:
    """When the order on this row was entered."""
    entered, updated = ("" if cell in BLANK else cell for cell in (row["entered"], row["updated"]))
    date, time = row["date"], row["time"]
    if ":" in str(entered) or (entered and time in BLANK):
        if not updated and ":" in str(time):
            updated = time
        time = entered
    elif entered:  # only the day, beside a column for the time
        date = entered
    ends = str(time).split()[-1:], str(updated).split()[-1:]
    if updated and time not in BLANK and ends[0] != ends[1]:
        table.count(
            "updated after entry; priority goes by the entry time, "
            "though a new price or a larger quantity would have lost it"
        )
    return Stamp(table.line, date, time)


def in_priority(table: Table, orders: dict[int, Order], stamps: list[Stamp]) -> list[int]:
    """The lines of the orders, from the earliest to the latest."""
    lines = list(orders)
    try:
        moments = dict(zip(lines, _moments(stamps), strict=True))
    except LineError as error:
        table.warn(f"time: {error}; the order of the rows gives priority instead", line=error.line)
        return lines
    as_given = list(moments.values())
    if as_given == sorted(as_given):
        return lines
    seen = set()
    for line, order in orders.items():
        if (place := (order.side, order.price, moments[line])) in seen:
            table.count("with the side, price and time of another; their priority is a guess", line)
        seen.add(place)
    if as_given == sorted(as_given, reverse=True):
        lines.reverse()  # of equal times too, the newest are at the top
    return sorted(lines, key=moments.__getitem__)


def _moments(stamps: list[Stamp]) -> Iterator[tuple[str, Decimal]]:
    """Each day, and how far into it. Raises LineError if the stamps cannot be compared."""
    parts = [_parts(stamp) for stamp in stamps]
    for stamp, (form, _, _) in zip(stamps, parts, strict=True):
        if form != parts[0][0]:
            cells = quote(stamp.time or stamp.date), quote(stamps[0].time or stamps[0].date)
            raise LineError(stamp.line, "{} cannot be compared with {}".format(*cells))
    one_day = len({day for _, day, _ in parts}) == 1  # then it does not matter how it is written
    for stamp, (_, day, clock) in zip(stamps, parts, strict=True):
        try:
            yield day if one_day else times.read_date(day), clock
        except InputError:
            raise LineError(stamp.line, f"{quote(day)} is not a date, day or year first") from None


def _parts(stamp: Stamp) -> tuple[object, str, Decimal]:
    """The stamp's form, its day as written, and its clock."""
    day = "" if stamp.date in BLANK else re.split(",? |T", str(stamp.date))[0]
    text = "" if stamp.time in BLANK else str(stamp.time)[:100]
    if _COUNT.fullmatch(text):
        return ("count", bool(day)), day, Decimal(text.replace(",", "."))
    if not (match := _STAMP.fullmatch(text)):
        raise LineError(stamp.line, f"{quote(stamp.time)} is not a time")
    part = match.groupdict("")
    day = part["day"] or day
    hour = int(part["hour"] or 0)
    if part["half"]:
        hour = hour % 12 + (12 if part["half"].upper() == "PM" else 0)
    minutes = hour * 60 + int(part["minute"] or 0)
    clock = minutes * 60 + Decimal(part["second"].replace(",", ".") or 0)
    return (bool(day), bool(part["hour"]), part["zone"]), day, clock
