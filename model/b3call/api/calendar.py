"""Expiry dates, business days and days with a session (R26).

Interest accrues on a business day: a weekday that is no national holiday. The exchange has no
session on a few of those.
"""

import datetime
from collections.abc import Container
from functools import cache

from b3call.rulesets.rule_set import RuleSet
from b3call.spec.blocks import DAP_EXPIRY_DAY
from b3call.spec.maturity import Days
from b3call.spec.rules import DapTable

_ONE_DAY = datetime.timedelta(1)
_FRIDAY = 4

# 20 November is a national holiday from 2024. B3 has counted it since this day.
_NOVEMBER_20_KNOWN = datetime.date(2023, 12, 26)

# Business days of the past with no session: by month and day, the years.
_CLOSED: dict[tuple[int, int], Container[int]] = {
    (1, 25): range(2022),  # São Paulo's three holidays
    (7, 9): (*range(1998, 2020), 2021),
    (11, 20): range(2004, 2020),
    (6, 12): (2014,),  # the World Cup opened in São Paulo
}


@cache
def _holidays(year: int) -> Container[datetime.date]:
    import holidays  # slow to load, and a session needs no calendar

    return frozenset(holidays.financial_holidays("BVMF", years=year))


def _closes_the_year(day: datetime.date) -> bool:
    """24 December, or the year's last weekday."""
    if day.month != 12:
        return False
    return day.day in (24, 31) or (day.day >= 29 and day.weekday() == _FRIDAY)


def is_business_day(day: datetime.date, knowing_november_20: bool = True) -> bool:
    if day.weekday() > _FRIDAY:
        return False
    if (day.month, day.day) == (11, 20) and not knowing_november_20:
        return True
    return _closes_the_year(day) or day not in _holidays(day.year)


def has_session(day: datetime.date) -> bool:
    closed = _closes_the_year(day) or day.year in _CLOSED.get((day.month, day.day), ())
    return is_business_day(day) and not closed


def next_trading_day(day: datetime.date) -> datetime.date:
    day += _ONE_DAY
    while not has_session(day):
        day += _ONE_DAY
    return day


def expiry(rules: RuleSet, year: int, month: int) -> datetime.date:
    """The month's first business day or, for DAP, the first from the 15th."""
    day = datetime.date(year, month, DAP_EXPIRY_DAY if isinstance(rules.blocks, DapTable) else 1)
    while not is_business_day(day):
        day += _ONE_DAY
    return day


def days_between(start: datetime.date, end: datetime.date) -> Days:
    """With the holidays that were known at the start, which is counted; the end is not.

    Both counts are negative if the end is earlier.
    """
    known = start >= _NOVEMBER_20_KNOWN
    whole_years = sum(_in_year(year, known) for year in range(start.year, end.year))
    whole_years -= sum(_in_year(year, known) for year in range(end.year, start.year))
    business = whole_years + _so_far(end, known) - _so_far(start, known)
    return Days(calendar=(end - start).days, business=business)


@cache
def _in_year(year: int, knowing_november_20: bool) -> int:
    last = datetime.date(year, 12, 31)
    return _so_far(last, knowing_november_20) + is_business_day(last)


def _so_far(day: datetime.date, knowing_november_20: bool) -> int:
    """The business days of its year before this day."""
    ordinals = range(day.replace(month=1, day=1).toordinal(), day.toordinal())
    earlier = map(datetime.date.fromordinal, ordinals)
    return sum(is_business_day(each, knowing_november_20) for each in earlier)
