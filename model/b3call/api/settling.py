"""The public way to settle a curve. It checks and converts; `spec/settlement.py` has the rules."""

import datetime
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import TypeVar

from msgspec import Struct
from msgspec.structs import replace

from b3call.api import calendar
from b3call.api.events import Settlement
from b3call.api.instruments import Instrument, ListedMaturity, expiry_month, resolve
from b3call.inputs.errors import InputError, quote
from b3call.inputs.units import Price, check_integer, grid_of, parse_date, parse_decimal
from b3call.rulesets.choices import Choices, with_choices
from b3call.rulesets.citations import Basis, cite
from b3call.rulesets.loading import load_rules
from b3call.rulesets.manual import SettlementRules
from b3call.rulesets.rule_set import RuleSet
from b3call.spec import settlement as spec
from b3call.spec.orders import Resting
from b3call.spec.rules import SECOND

_Rate = TypeVar("_Rate")
_RATES = ("previous", "price", "bid", "ask")


class Close(Struct, frozen=True):
    """How a maturity's call ended. The bid and ask are the best valid ones left."""

    symbol: str
    previous: Price | None = None  # the previous business day's settlement rate
    price: Price | None = None  # None if the call did not trade
    quantity: int | None = None  # None is taken as enough for valid trades
    bid: Price | None = None
    ask: Price | None = None


def settle(
    rules: str | os.PathLike[str] | RuleSet,
    *,
    date: str | datetime.date,
    closes: Iterable[Close],
    choices: Choices | None = None,
) -> list[Settlement]:
    """Each maturity's settlement price, in date order. Raises InputError on malformed input."""
    rules = with_choices(rules if isinstance(rules, RuleSet) else load_rules(rules), choices)
    given = list(closes) if isinstance(closes, Iterable) else []
    if not given or not all(isinstance(close, Close) for close in given):
        raise InputError(f"closes: expected a list of at least one Close, got {quote(closes)}")
    date = parse_date(date)
    for close in given:
        with _naming(close.symbol):
            _check(close)
    instruments = [Instrument(close.symbol, previous=close.previous) for close in given]
    curve = Curve(rules, date, resolve(instruments, rules, date, seed=0))
    for close in given:
        curve.note(close)
    return curve.settle()


class CloseError(InputError):
    """A fault in one maturity's figures. A reader of files can tell its line by `symbol`."""

    def __init__(self, symbol: str, fault: object) -> None:
        super().__init__(f"symbol {quote(symbol)}: {fault}")
        self.symbol = symbol


@contextmanager
def _naming(symbol: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise CloseError(symbol, error) from None


class Curve:
    """Gathers the close of each of a day's maturities, and then settles them all."""

    def __init__(
        self, rules: RuleSet, date: datetime.date, maturities: Sequence[ListedMaturity]
    ) -> None:
        self._rules, self._date = rules, date
        self._maturities = {maturity.symbol: maturity for maturity in maturities}
        self._closes: dict[str, spec.Close] = {}
        self._terms = None
        if own := rules.settlement_in_force():
            if all(maturity.previous is None for maturity in maturities):
                raise InputError(
                    "settlement needs the previous day's rates, and no maturity has one: give "
                    'each instrument a "previous", or the listing a column "Ajuste anterior"'
                )
            # The call's price must fit, even on a tick that is finer than B3's.
            decimals = max(own.decimals, *(_decimals(each.grid.tick) for each in maturities))
            self._rates = grid_of(f"1E-{decimals}")
            self._terms = _terms(own, decimals)
            for maturity in maturities:
                self.note(Close(maturity.symbol, maturity.previous))

    def note_call(
        self, symbol: str, now: int, price: int | None, quantity: int, left: list[Resting]
    ) -> None:
        """The end of a maturity's call, in its ticks."""
        if self._terms is None:
            return
        close = self._closes[symbol]
        bid, ask = spec.best_valid(self._terms, close.limits, left, now)
        scale = self._whole(self._maturities[symbol].grid.tick, "tick")
        price, bid, ask = (None if ticks is None else ticks * scale for ticks in (price, bid, ask))
        self._closes[symbol] = replace(close, price=price, quantity=quantity, bid=bid, ask=ask)

    def note(self, close: Close) -> None:
        """The end of a maturity's call, as a user states it."""
        if self._terms is not None:
            with _naming(close.symbol):
                self._closes[close.symbol] = self._convert(self._terms, close)

    def settle(self, time: str = "") -> list[Settlement]:
        if self._terms is None:
            reading = cite(self._rules, "left_to_b3").reading
            unpriced = Settlement(
                "", None, None, reason="no_procedures", reading=reading, time=time
            )
            return [
                replace(unpriced, symbol=each.symbol, previous=each.previous)
                for each in self._maturities.values()
            ]
        curve = spec.settle_curve(self._terms, list(self._closes.values()))
        return [self._event(*each, time) for each in zip(self._closes, curve, strict=True)]

    def _convert(self, terms: spec.Terms, close: Close) -> spec.Close:
        previous, price, bid, ask = _rates(close, self._whole)
        limits = spec.limits_for(terms, self._year(close.symbol))
        quantity = limits.quantity if close.quantity is None else int(close.quantity)
        expiry = calendar.expiry(self._rules, *expiry_month(close.symbol, self._rules))
        days = calendar.days_between(self._date, expiry)
        return spec.Close(
            previous=previous,
            price=price,
            quantity=quantity,
            bid=bid,
            ask=ask,
            days=days,
            limits=limits,
        )

    def _year(self, symbol: str) -> int:
        """R13: the limits count years as the blocks do."""
        year = self._maturities[symbol].year
        if self._rules.first_year == "nearest_maturity":
            return year - next(iter(self._maturities.values())).year + 1
        return year

    def _whole(self, rate: Price, field: str) -> int:
        units = self._rates.ticks(rate)
        if units.denominator != 1:
            most = _decimals(self._rates.tick)
            raise InputError(f"{field}: expected a rate of at most {most} decimals, got {rate}")
        return units.numerator

    def _event(self, symbol: str, settled: spec.Settled, time: str) -> Settlement:
        close, rate = self._closes[symbol], self._rates.optional_price
        bounded = settled.rate != settled.before_bounds
        basis = self._basis(settled.procedure, bounded)
        return Settlement(
            symbol,
            rate(settled.rate),
            settled.procedure,
            previous=rate(close.previous),
            valid_bid=rate(close.bid),
            valid_ask=rate(close.ask),
            before_bounds=rate(settled.before_bounds) if bounded else None,
            reason=settled.gap,
            clause=basis.clause,
            reading=basis.reading,
            time=time,
        )

    def _basis(self, procedure: spec.Procedure | None, bounded: bool) -> Basis:
        if procedure is None or bounded:
            return cite(self._rules, "bounds" if bounded else "left_to_b3")
        topic = {"P2": "mid_price", "P3": "rounding"}.get(procedure, "procedures")
        return Basis(cite(self._rules, "procedures").clause, cite(self._rules, topic).reading)


def _rates(close: Close, read: Callable[[Price, str], _Rate]) -> Iterator[_Rate | None]:
    for field in _RATES:
        rate = getattr(close, field)
        yield None if rate is None else read(rate, field)


def _check(close: Close) -> None:
    _, price, bid, ask = _rates(close, parse_decimal)
    if bid is not None and ask is not None and bid > ask:
        raise InputError(f"bid: expected no more than the ask, {ask:f}, got {bid:f}")
    if close.quantity is not None:
        quantity = check_integer(close.quantity, "quantity")
        if quantity < 0 or (quantity > 0) != (price is not None):
            wanted = "0, as there is no price" if price is None else "above 0, as there is a price"
            raise InputError(f"quantity: expected {wanted}, got {quantity}")


def _terms(own: SettlementRules, decimals: int) -> spec.Terms:
    percent = 10**decimals
    limits = tuple(
        spec.Limits(
            from_year=each.from_year, spread=each.spread_bp * percent // 100, quantity=each.quantity
        )
        for each in own.limits
    )
    return spec.Terms(
        interpolation=own.interpolation,
        trades_need_minimum=own.trades_need_minimum,
        exposure_ms=own.exposure_seconds * SECOND,
        limits=limits,
        percent=percent,
    )


def _decimals(number: Decimal) -> int:
    """Not counting the zeros at its end."""
    return len(f"{number:f}".partition(".")[2].rstrip("0"))
