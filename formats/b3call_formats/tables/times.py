"""Dates and times as people and spreadsheets write them. A date has its day first, or its year."""

import datetime
import re
from contextlib import suppress
from functools import lru_cache

from b3call import InputError
from b3call.inputs.errors import quote
from b3call_formats.tables.sheets import Cell

_YEAR_FIRST = re.compile(r"(?P<y>\d{4})([-/.])(?P<m>\d\d?)\2(?P<d>\d\d?)", re.ASCII)
_DIGITS_ONLY = re.compile(r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)", re.ASCII)
_DAY_FIRST = re.compile(r"(?P<d>\d\d?)([-/.])(?P<m>\d\d?)\2(?P<y>\d{4}|\d\d)", re.ASCII)
_TIME = re.compile(
    r"(?:([\d/.-]{6,10})(?:T|-|,? +))?"
    r"([01]?\d|2[0-3])(:[0-5]\d:[0-5]\d)(?:[.,](\d+))?(?: ?([AP])M)?",
    re.ASCII | re.IGNORECASE,
)
_TYPED = re.compile(
    r"(\d\d?)(?:h|:(?=\d))(?:(\d\d)(?:(?:min|m|:)(?:(\d\d)s?)?)?)?", re.ASCII | re.IGNORECASE
)


@lru_cache(maxsize=16)
def read_date(text: str, field: str = "date") -> str:
    """As YYYY-MM-DD."""
    matches = (each.fullmatch(text.strip()) for each in (_YEAR_FIRST, _DIGITS_ONLY, _DAY_FIRST))
    if match := next(filter(None, matches), None):
        year = int(match["y"]) + (2000 if len(match["y"]) == 2 else 0)
        with suppress(ValueError):
            return datetime.date(year, int(match["m"]), int(match["d"])).isoformat()
    raise InputError(f"{field}: expected 2026-01-31 or, day first, 31/01/2026; got {quote(text)}")


def read_time(cell: Cell, date: str | None, field: str = "time") -> str:
    """As HH:MM:SS.mmm, cut and not rounded. A date in front must be `date`, if that is known.

    Seconds are required, since Excel drops them, or the hours, when it saves what it shows.
    """
    match = _TIME.fullmatch(str(cell))
    if not match or (match[5] and int(match[2]) > 12):
        raise InputError(
            f"{field}: expected HH:MM:SS with an optional fraction and no zone, got {quote(cell)}"
        )
    day, hour, rest, fraction, half = match.groups("")
    if day and date:
        check_date(day, date, field)
    if half:
        hour = str(int(hour) % 12 + (12 if half in "Pp" else 0))
    return f"{hour.zfill(2)}{rest}.{(fraction + '000')[:3]}"


def read_start(text: str, date: str | None, field: str = "start") -> str:
    """Typed by hand, so the seconds may be left out, and 16h10 will do."""
    if typed := _TYPED.fullmatch(text.strip()):
        text = "{}:{}:{}".format(*typed.groups("00"))
    return read_time(text, date, field)


def day_of(cell: Cell, field: str = "date") -> str:
    """The date of a cell that may also hold a time."""
    return read_date(re.split(",? |T", str(cell))[0], field)


@lru_cache(maxsize=16)
def check_date(cell: Cell, date: str, field: str) -> None:
    if (found := day_of(cell, field)) != date:
        raise InputError(
            f"{field}: expected the trade date, {date}, but {quote(cell)} is {found} "
            "(dates are read day first)"
        )
