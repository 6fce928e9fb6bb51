"""The edge between decimals and clock times, outside, and whole ticks and milliseconds, inside."""

import datetime
import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Integral

from b3call.inputs.errors import InputError, quote
from b3call.spec.maturity import nearest_tick
from b3call.spec.orders import Ticks
from b3call.spec.rules import SECOND

Price = str | Decimal
Time = str | datetime.time

DAY = 86_400 * SECOND
DIGITS = 18  # on each side of a price's point, and in a quantity
QUANTITY_LIMIT = 10**DIGITS
NAME_LIMIT = 1000  # characters in an id or a symbol

_NUMBER = re.compile(r"[+-]?(\d{1,40}(\.\d{0,40})?|\.\d{1,40})([eE][+-]?\d{1,3})?", re.ASCII)
_SECOND = re.compile(r"([01]\d|2[0-3]):([0-5]\d):([0-5]\d)", re.ASCII)
_FRACTION = re.compile(r"(\.\d{1,30})?", re.ASCII)
_MILLIS = [f".{ms:03}" for ms in range(SECOND)]
MILLIS_OF = {text: ms for ms, text in enumerate(_MILLIS)}


def parse_decimal(value: object, field: str) -> Decimal:
    if isinstance(value, Decimal) or (type(value) is int and abs(value) < 10**40):
        value = str(value)
    if not isinstance(value, str):
        raise InputError(f"{field}: expected a str or Decimal such as '5.64', got {quote(value)}")
    if not _NUMBER.fullmatch(value):
        raise InputError(f"{field}: expected a decimal number such as 5.64, got {quote(value)}")
    number = Decimal(value)
    if number.adjusted() >= DIGITS or _places(number) > DIGITS:
        raise InputError(
            f"{field}: expected at most {DIGITS} digits on each side of the point, "
            f"got {quote(value)}"
        )
    return number


def _places(number: Decimal) -> int:
    return max(0, -int(number.as_tuple().exponent))


class Grid:
    """The prices of one tick size."""

    def __init__(self, tick: Price) -> None:
        self.tick = parse_decimal(tick, "tick")
        if self.tick <= 0:
            raise InputError(f"tick: expected a number above zero, got {self.tick:f}")
        self._size = Fraction(self.tick)
        self._places = _places(self.tick)
        self._last_digits = int(self._size * 10**self._places)
        # Order flow repeats a few thousand prices, and converting one costs more than the rules.
        self._cached_ticks = lru_cache(maxsize=2**14)(self._ticks)
        self.price = lru_cache(maxsize=2**14)(self._price)

    def ticks(self, price: Price) -> Ticks:
        if type(price) is str:
            return self._cached_ticks(price)
        return self._cached_ticks(str(price)) if type(price) is Decimal else self._ticks(price)

    def reference(self, price: Price | None) -> int | None:
        if price is None:
            return None
        ticks = self._ticks(price, "reference")
        return nearest_tick(ticks.numerator, ticks.denominator)

    def optional_price(self, ticks: int | None) -> Decimal | None:
        return None if ticks is None else self.price(ticks)

    def _ticks(self, price: Price, field: str = "price") -> Ticks:
        top, bottom = parse_decimal(price, field).as_integer_ratio()
        top, bottom = top * self._size.denominator, bottom * self._size.numerator
        return Fraction(top, bottom) if top % bottom else top // bottom

    def _price(self, ticks: int) -> Decimal:
        # From text, because Decimal arithmetic would round to the caller's context.
        return Decimal(f"{ticks * self._last_digits}E-{self._places}")


_shared_grid = lru_cache(maxsize=16)(Grid)


def grid_of(tick: Price) -> Grid:
    """Maturities of one tick share a grid, and so the prices that it has converted."""
    return _shared_grid(str(tick)) if type(tick) in (str, Decimal) else Grid(tick)


def parse_time(value: Time, field: str = "time") -> int:
    """Milliseconds since midnight. Finer digits are cut, not rounded."""
    if isinstance(value, str):
        second, millis = _parse_second(value[:8]), MILLIS_OF.get(value[8:])
        if millis is None and _FRACTION.fullmatch(value, 8):
            millis = int(value[9:12].ljust(3, "0"))
        if second is not None and millis is not None:
            return second + millis
    elif isinstance(value, datetime.time):
        return parse_time(value.isoformat(), field)
    raise InputError(f"{field}: expected HH:MM:SS with an optional fraction, got {quote(value)}")


@lru_cache(maxsize=64)
def _parse_second(text: str) -> int | None:
    match = _SECOND.fullmatch(text)
    if not match:
        return None
    hours, minutes, seconds = map(int, match.groups())
    return ((hours * 60 + minutes) * 60 + seconds) * SECOND


def format_time(time: int) -> str:
    return _format_second(time // SECOND) + _MILLIS[time % SECOND]


@lru_cache(maxsize=64)
def _format_second(second: int) -> str:
    return f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"


def parse_date(value: str | datetime.date) -> datetime.date:
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)
    try:
        return datetime.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise InputError(f"date: expected YYYY-MM-DD, got {quote(value)}") from None


def check_integer(value: int, field: str) -> int:
    """As a plain int, since numpy's would overflow in a sum."""
    if type(value) is int:
        if abs(value) < QUANTITY_LIMIT:
            return value
    elif isinstance(value, Integral) and not isinstance(value, bool):
        return check_integer(int(value), field)
    raise InputError(
        f"{field}: expected a whole number of at most {DIGITS} digits, got {quote(value)}"
    )


def check_name(value: str, field: str) -> None:
    if not isinstance(value, str) or not 0 < len(value) <= NAME_LIMIT:
        raise InputError(
            f"{field}: expected text of 1 to {NAME_LIMIT} characters, got {quote(value)}"
        )


def check_side(value: str) -> None:
    if value not in ("buy", "sell"):
        raise InputError(f"side: expected 'buy' or 'sell', got {quote(value)}")
