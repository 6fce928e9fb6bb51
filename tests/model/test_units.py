"""Prices, times and dates, on their way in and out."""

import datetime
import decimal
from decimal import Decimal

import pytest

from api_helpers import LARGEST, complaint, session
from b3call import (
    fix,
)
from b3call.inputs.units import Grid, grid_of
from helpers import Run


@pytest.mark.parametrize(
    ("price", "tick", "written"),
    [
        ("5", "0.01", "5.00"),
        (5, "0.010", "5.000"),
        ("+.5", "0.25", "0.50"),
        ("-3.179000", "0.001", "-3.179"),
        ("-0.0", "0.01", "0.00"),
        ("5.", "1", "5"),
        ("2E2", "1e1", "200"),
        (Decimal("564e-2"), Decimal("0.01"), "5.64"),
        (LARGEST, "1", "9" * 18),
        ("9" * 18 + "." + "9" * 18, "1e-18", "9" * 18 + "." + "9" * 18),
    ],
)
def test_a_price_comes_back_exact_with_the_ticks_decimals(price, tick, written):
    fixing = fix([("buy", price, LARGEST), ("sell", price, LARGEST)], tick=tick)
    assert (str(fixing.price), fixing.quantity) == (written, LARGEST)


@pytest.mark.parametrize("price", ["5", "5.00", "500e-2", 5, Decimal("5.000")])
def test_a_whole_number_of_ticks_is_an_int_as_the_proofs_assume(price):
    ticks = Grid("0.25").ticks(price)
    assert (type(ticks), ticks) == (int, 20)


def test_the_callers_decimal_context_changes_nothing():
    def events():
        run = Run("oc1", "G26", reference="14.8975")
        run.buy(1, "b", Decimal("14.905"))
        run.sell(1, "s", "14.891")
        return run.finish().events, run.trades()

    with decimal.localcontext(prec=1, rounding=decimal.ROUND_DOWN, traps=[decimal.Rounded]):
        narrow = events()
    assert narrow == events()
    assert narrow[1] == [("b", "s", "14.898", 100)]


@pytest.mark.parametrize(
    ("time", "written"),
    [
        ("00:00:00", "00:00:00.000"),
        ("09:08:07.5", "09:08:07.500"),
        ("19:01:59.04", "19:01:59.040"),
        ("20:59:01.001", "20:59:01.001"),
        ("23:59:59.9999", "23:59:59.999"),
        (datetime.time(1, 2, 3), "01:02:03.000"),
        (datetime.time(1, 2, 3, 45_999), "01:02:03.045"),
    ],
)
def test_times_are_cut_to_milliseconds(time, written):
    assert session().cancel(time, "FRCN26", "x")[-1].time == written


@pytest.mark.parametrize("date", [datetime.date(2026, 7, 31), datetime.datetime(2026, 7, 31, 9)])
def test_a_maturity_is_listed_to_the_end_of_its_month(date):
    assert session(date=date).blocks[0].symbols == ("FRCN26",)
    assert "expired" in complaint(session, date=date + datetime.timedelta(days=1))


def test_a_shared_grid_keeps_the_decimals_of_its_own_tick():
    ticks = "0.01", Decimal("0.010"), Decimal("0.01"), "0.0100"
    assert [str(grid_of(tick).price(5)) for tick in ticks] == ["0.05", "0.050", "0.05", "0.0500"]
