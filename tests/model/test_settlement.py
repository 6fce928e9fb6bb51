"""Settlement prices from closes: the pricing manual's procedures, and readings R20 to R26."""

import datetime
from decimal import ROUND_DOWN, Decimal, localcontext
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from api_helpers import complaint, variant
from b3call import Close, load_rules, settle
from b3call.api import calendar
from b3call.spec.compounding import compound_rate, simple_rate
from b3call.spec.maturity import Days

covers = pytest.mark.covers
Date = datetime.date


def curve(rules, date="2026-01-12", choices=None, **months):
    """Each maturity is "previous price quantity bid ask", with a dash or nothing for none."""
    rules = load_rules(rules) if isinstance(rules, str) else rules
    closes = []
    for month, text in months.items():
        cells = [None if cell == "-" else cell for cell in [*text.split(), *"-----"][:5]]
        cells[2] = cells[2] and int(cells[2])
        closes.append(Close(rules.product + month, *cells))
    return settle(rules, date=date, closes=closes, choices=choices)


def prices(*arguments, **months):
    return [e.reason or f"{e.price} {e.procedure}" for e in curve(*arguments, **months)]


@covers("manual 1.2")
def test_frc_takes_the_first_procedure_that_applies():
    assert prices(
        "frc",
        X26="4.70 4.74 10 4.70 4.80",
        Z26="4.69",
        F27="4.71 - - 4.72 4.76",
        J27="4.65",
    ) == ["4.74 P1", "4.73 P3", "4.74 P2", "4.68 P4"]


@covers("manual 1.2")
def test_frc_interpolates_changes_by_calendar_days_past_other_unpriced_maturities():
    # They expire in 49, 79, 170 and 357 days.
    found = prices("frc", F27="6.00 9.08", J26="5.10", N26="5.50", H26="5.00 5.00")
    assert found == ["5.00 P1", "5.40 P3", "6.71 P3", "9.08 P1"]


@covers("manual 1.2")
def test_a_new_frc_maturity_interpolates_growth():
    """B3 published 5.60 for FRCG26 on its first day. A neighbour may be new too."""
    found = prices("frc", "2025-02-03", F26="5.57 5.63", G26="", J26="- 5.57")
    assert found[1] == "5.60 P3"
    finer = variant(settlement={"decimals": 5})
    assert prices(finer, "2025-02-03", F26="5.57 5.63", G26="", J26="- 5.57")[1] == "5.59863 P3"


@covers("R20")
@covers("manual terms")
@pytest.mark.parametrize(("ask", "found"), [("4.80", "4.75 P2"), ("4.81", "nothing_before")])
def test_a_spread_is_valid_up_to_its_limit(ask, found):
    assert prices("frc", H26=f"4.70 - - 4.70 {ask}") == [found]


@covers("R22")
def test_a_half_goes_up_whatever_the_sign():
    assert prices("frc", H26="0 - - 4.70 4.71", J26="0 - - -4.71 -4.70") == ["4.71 P2", "-4.70 P2"]
    # N28 is halfway in days from J28 to V28. B3 published 4.74.
    assert prices("frc", J28="4.71 4.73", N28="4.72", V28="4.79 4.80")[1] == "4.74 P3"
    assert prices("frc", J28="4.71 4.69", N28="4.72", V28="4.79 4.78")[1] == "4.71 P3"


@covers("manual 1.5")
@covers("R24")
def test_oc1_interpolates_rates_between_maturities_priced_by_p1_or_p2():
    found = prices(
        "oc1",
        F27="13.758 13.740 100",
        J27="",
        N27="13.301 19.000 95",  # too little traded
        F28="13.066 - - 13.000 13.050",
        F29="13.063",
    )
    # 243, 303, 366 and 494 business days.
    assert found == ["13.740 P1", "13.461 P3", "13.267 P3", "13.025 P2", "13.022 P4"]


@covers("manual limits")
@covers("R23")
@pytest.mark.parametrize(
    ("month", "spread", "least"),
    [
        ("Z26", 6, 400),
        ("F27", 8, 100),
        ("F28", 10, 60),
        ("F29", 10, 50),
        ("F30", 10, 40),
        ("F41", 10, 40),
    ],
)
def test_oc1s_limits_go_by_year(month, spread, least):
    def procedure(text):
        return curve("oc1", **{month: text})[0].procedure

    assert (procedure(f"13 13 {least}"), procedure(f"13 13 {least - 1}")) == ("P1", None)
    widest = f"13 - - 13 13.{spread:02}"
    assert (procedure(widest), procedure(widest + "1")) == ("P2", None)


@covers("R23")
def test_the_limits_count_years_as_chosen():
    assert prices("oc1", "2026-12-15", F27="13 13 100") == ["13.000 P1"]
    chosen = {"first_year": "nearest_maturity"}
    found = prices("oc1", "2026-12-15", chosen, F27="13 13 100", F28="13 13 100")
    assert found == ["nothing_before", "13.000 P1"]


@covers("manual bounds")
@covers("R21")
def test_one_valid_order_bounds_a_rate_and_p4_carries_the_bounded_change():
    found = curve(
        "frc",
        H26="5.00 5.10",
        J26="5.00 - - - 5.05",
        K26="5.00",
        M26="5.00 5.10",
        N26="5.00 - - 5.20 5.90",
        Q26="6.00",
    )
    assert [str(each.price) for each in found] == ["5.10", "5.05", "5.10", "5.10", "5.20", "6.20"]
    moved = [
        (e.procedure, str(e.before_bounds), e.clause, e.reading) for e in found if e.before_bounds
    ]
    assert moved == [("P3", "5.10", "manual bounds", "R21"), ("P4", "5.10", "manual bounds", "R21")]


@covers("manual committee")
@covers("R25")
@pytest.mark.parametrize(
    ("months", "found"),
    [
        ({"H26": "5", "J26": "5"}, ["nothing_before", "nothing_before"]),
        ({"H26": "5", "J26": "5 5"}, ["nothing_before", "5.00 P1"]),
        ({"H26": "5 5", "J26": "", "K26": "5"}, ["5.00 P1", "no_previous", "no_change"]),
        ({"H26": "- 5", "J26": "5", "K26": "5 5"}, ["5.00 P1", "no_change", "5.00 P1"]),
        ({"H26": "5 5", "J26": "5", "K26": "- 5"}, ["5.00 P1", "no_change", "5.00 P1"]),
        ({"H26": "5 5", "J26": "", "F41": "5 -9"}, ["5.00 P1", "no_growth", "-9.00 P1"]),
    ],
)
def test_what_no_procedure_covers_is_left_to_b3(months, found):
    assert prices("frc", **months) == found
    left = {(e.price, e.procedure, e.clause, e.reading) for e in curve("frc", **months) if e.reason}
    assert left == {(None, None, "manual committee", "R25")}


@covers("manual fallback")
@covers("R25")
def test_oc1s_fallback_and_all_of_dap_are_left_to_b3():
    [oc1], [dap] = curve("oc1", F27="13.758"), curve("dap", F27="- 8.000 500")
    assert (oc1.price, oc1.clause, oc1.reading) == (None, "manual fallback", "R25")
    assert (dap.price, dap.reason, dap.clause, dap.reading) == (None, "no_procedures", None, "R25")
    assert prices("oc1", F27="1 -100", J27="1", N27="1 1")[1] == "no_growth"


@covers("R26")
def test_the_calendar():
    frc, dap, today = load_rules("frc"), load_rules("dap"), Date(2025, 2, 3)
    expiries = [calendar.expiry(frc, 2026, month) for month in (1, 2, 4)]
    assert [calendar.days_between(today, day) for day in expiries] == [
        Days(333, 230),
        Days(364, 251),
        Days(422, 291),
    ]
    assert calendar.days_between(expiries[0], today) == Days(-333, -230)
    assert calendar.expiry(dap, 2026, 2) == Date(2026, 2, 18)  # after Carnival
    assert calendar.days_between(Date(2025, 12, 24), Date(2026, 1, 1)).business == 5
    assert calendar.next_trading_day(Date(2025, 12, 23)) == Date(2025, 12, 26)


@covers("R26")
def test_business_days_are_counted_with_the_holidays_known_on_the_trade_date():
    def business(start):
        return calendar.days_between(start, Date(2025, 1, 2)).business

    assert business(Date(2023, 12, 22)) == 259  # with 20 November 2024
    assert business(Date(2023, 12, 26)) == 257


@covers("R26")
@pytest.mark.parametrize(
    ("days", "session"),
    [
        ("2021-01-25 2021-07-09 2019-11-20 2014-06-12 2015-12-24 2016-12-30 2017-12-29", False),
        ("2022-01-25 2020-07-09 2020-11-20 2023-11-20 2024-07-09 2025-12-30 2022-12-29", True),
    ],
)
def test_some_business_days_have_no_session(days, session):
    for day in map(Date.fromisoformat, days.split()):
        assert calendar.is_business_day(day)
        assert calendar.has_session(day) == session, day


@st.composite
def spans(draw):
    """Three expiries, with few enough days for exact powers."""
    business = sorted(draw(st.sets(st.integers(0, 60), min_size=3, max_size=3)))
    return [Days(days + draw(st.integers(0, 30)), days) for days in business]


rates = st.integers(-50_000, 90_000)
HALF = Fraction(1, 2)


def is_nearest(rate, growth, first, at_first, days, last, at_last):
    """Raising both sides to the power of the span leaves only whole powers, so this is exact."""
    span, elapsed = last.business - first.business, days.business - first.business
    wanted = growth(at_first, first) ** (span - elapsed) * growth(at_last, last) ** elapsed
    return growth(rate - HALF, days) ** span <= wanted < growth(rate + HALF, days) ** span


@given(spans(), rates, rates)
def test_the_formulas_with_powers_give_the_nearest_rate(three, at_first, at_last):
    def simple(rate, days):
        return 1 + Fraction(rate) * days.calendar / 36_000_000

    def compound(rate, days):  # to the power of 252
        return (1 + Fraction(rate) / 100_000) ** days.business

    first, days, last = three
    for formula, growth in ((simple_rate, simple), (compound_rate, compound)):
        rate = formula(days, at_first, first, at_last, last, 1000)
        assert is_nearest(rate, growth, first, at_first, days, last, at_last)


def test_a_formula_rounds_an_exact_half_up_in_any_decimal_context():
    with localcontext(prec=2, rounding=ROUND_DOWN):
        assert simple_rate(Days(20, 2), 7, Days(10, 1), 2, Days(35, 4), 100) == 4


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("4.845", "previous: expected a rate of at most 2 decimals, got 4.845"),
        ("4.8 x", "price: expected a decimal number"),
        ("4.8 - 10", "quantity: expected 0, as there is no price"),
        ("4.8 4.8 0", "quantity: expected above 0, as there is a price"),
        ("4.8 - - 4.9 4.8", "bid: expected no more than the ask, 4.8, got 4.9"),
    ],
)
def test_a_bad_close_is_named(text, error):
    assert f"symbol 'FRCH26': {error}" in complaint(curve, "frc", H26=text)


@pytest.mark.parametrize(
    ("closes", "error"),
    [
        ([], "at least one Close"),
        (None, "at least one Close"),
        ([("FRCH26", "4.8")], "at least one Close"),
        ([Close("FRCH26", 4.8)], "expected a str or Decimal"),
        ([Close("FRCH26", "4.8")] * 2, "listed twice"),
        (
            [Close("FRCH26", None, Decimal(5))],
            'no maturity has one: give each instrument a "previous"',
        ),
    ],
)
def test_bad_closes_are_refused(closes, error):
    assert error in complaint(settle, "frc", date="2026-01-12", closes=closes)
