"""The public `Session`, and bad calls to it."""

import datetime
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from api_helpers import LARGEST, complaint, session, variant
from b3call import (
    Accepted,
    Block,
    End,
    Instrument,
    Order,
    Phase,
    Session,
    State,
    fix,
)
from helpers import Run, at


def test_state_follows_a_maturity_through_its_call():
    run, five = Run("frc", "H26 F40"), Decimal(5)
    assert run.state("F40") == State("pre_call", 2, None, None, 0, 0, ())
    run.buy(1, "b", "5.00", 30)
    run.sell(2, "s", "5.00", 10)
    during = run.state()
    assert run.finish().state() == State("closed", 1, None, five, 10, 20, (("buy", five, 20, "b"),))
    orders = Order("buy", five, 30, "b"), Order("sell", five, 10, "s")
    assert during == State("call", 1, at(60), five, 10, 20, orders)


def test_each_event_is_returned_once_and_the_end_only_by_finish():
    call = session(rules="oc1", instruments=["OC1N26"])
    assert call.advance(at(-0.001)) == []
    assert call.new(at(0), "OC1N26", "b", "buy", "5", 5) == [
        Phase(at(0), "OC1N26", "call", 1, at(120)),
        Accepted(at(0), "OC1N26", "b", "new"),
    ]
    assert call.advance(at(0)) == call.advance(at(119.999)) == []
    assert [event.time for event in call.advance(at(999))] == [at(120), at(120)]
    assert call.finish() == [End(at(120))]


@pytest.mark.parametrize(
    ("rules", "shortest", "longest"),
    [("frc", 60, 120), ("frc-2023", 60, 180), (variant(random_max_seconds=7), 60, 97)],
)
def test_blocks_tell_their_earliest_and_latest_times(rules, shortest, longest):
    assert Run(rules, "F40 J26 H26").session.blocks == (
        Block(1, ("FRCH26", "FRCJ26"), at(0), at(0), at(shortest), at(longest)),
        Block(2, ("FRCF40",), at(shortest), at(longest), at(2 * shortest), at(2 * longest)),
    )


def test_the_latest_end_can_be_reached():
    run = Run("frc", "H26 F40", random_ms=30_000)
    for opening, month in (0, "H26"), (120, "F40"):
        run.cross(opening + 59, on=month).buy(opening + 89, "late", "5.00", on=month)
    assert run.finish().events[-1] == End(run.session.blocks[-1].latest_end) == End(at(240))


def test_a_session_must_be_sure_to_close_before_midnight():
    assert session(start="23:57:59.999").blocks[0].latest_end == "23:59:59.999"
    assert "midnight" in complaint(session, start="23:58:00")


def test_the_seed_is_zero_unless_given():
    def end(**seed):
        call = session(**seed)
        for seconds, id, side in (1, "s", "sell"), (59, "b", "buy"), (89, "late", "buy"):
            call.new(at(seconds), "FRCN26", id, side, "5", 10)
        return call.finish()[-1]

    assert end() == end(seed=0) != end(seed=1)


def test_an_instruments_own_tick_replaces_the_rule_sets():
    run = Run("frc", tick="0.25")
    assert [run.buy(1, "b", price) for price in ("5.01", "5.25")] == ["off_tick", "accepted"]


def test_the_limits_themselves_are_well_formed():
    run = Run("dap")
    assert run.buy(1, "x" * 1000, "5", LARGEST) == "accepted"
    assert run.buy(1, "y", "5", -LARGEST) == "bad_lot"


# Bad calls


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *[("rules", rules) for rules in ("di1", None)],
        *[("date", date) for date in ("2026-02-30", "12/01/2026", None)],
        *[("start", start) for start in ("16:10", 1610)],
        *[("seed", seed) for seed in ("7", 1.0, True)],
        *[("instruments", listed) for listed in ([], "FRCN26", None)],
    ],
)
def test_a_session_names_its_bad_argument(key, value):
    assert complaint(session, **{key: value}).startswith(f"{key}:")


@pytest.mark.parametrize(
    ("instrument", "fault"),
    [
        *[(s, "expected FRC") for s in ("DAPN26", "FRCA26", "FRCN2", "FRCN260", "frcn26", 7)],
        ("FRCZ25", "expired"),
        ("FRCH26", "listed twice"),
        (Instrument("FRCN26", reference=5.0), "reference:"),
        (Instrument("FRCN26", tick="0"), "tick:"),
        (Instrument("FRCN26", ntnb=1), "ntnb:"),
        *[(Instrument("FRCN26", random_ms=ms), "random_ms:") for ms in (0, 30_001, 1.0, True)],
    ],
)
def test_a_session_names_its_bad_instrument(instrument, fault):
    symbol = getattr(instrument, "symbol", instrument)
    message = complaint(session, instruments=["FRCH26", instrument])
    assert message.startswith(f"symbol {symbol!r}: {fault}")


# Each is after the close, so a bad call that moved the clock would show.
GOOD = {"time": at(99), "symbol": "FRCN26", "id": "b", "side": "buy", "price": "5", "quantity": 10}
TAKES = {
    "new": [*GOOD],
    "amend": ["time", "symbol", "id", "price", "quantity"],
    "cancel": ["time", "symbol", "id"],
    "advance": ["time"],
}
BAD = {
    "time": [
        *(at(0.999), "24:00:00", "12:60:00", "12:00:60", "12:30", "12:30:00.", "12:30:00Z"),
        *(None, 45_000, datetime.time(13, tzinfo=datetime.UTC)),
    ],
    "symbol": ["", None, ["FRCN26"]],
    "id": ["", "x" * 1001, 7],
    "side": ["BUY", None],
    "price": [
        *(5.0, True, ["5"], "", ".", "5,00", " 5", "1_0", "\N{ARABIC-INDIC DIGIT FIVE}", "NaN"),
        *(Decimal("Infinity"), Decimal("sNaN"), "1e18", "1e-19", -(10**18), 10**5000),
    ],
    "quantity": [10.0, "10", True, 10**18, -(10**18), 10**5000],
}


@pytest.mark.parametrize(("method", "key"), [(m, key) for m in TAKES for key in TAKES[m]])
def test_a_bad_request_names_its_field_and_changes_nothing(method, key):
    run, untouched = Run("frc").cross(1), Run("frc").cross(1)
    for value in BAD[key]:
        terms = {name: GOOD[name] for name in TAKES[method]} | {key: value}
        assert complaint(getattr(run.session, method), **terms).startswith(f"{key}:")
        assert run.state() == untouched.state()
    assert run.buy(1, "next", "5.00") == untouched.buy(1, "next", "5.00")
    assert run.finish().events == untouched.finish().events


def test_a_bad_price_is_an_error_even_for_an_unlisted_symbol():
    assert complaint(session().new, **GOOD | {"symbol": "X", "price": "x"}).startswith("price:")


@pytest.mark.parametrize("symbol", ["FRCQ26", "", ["FRCN26"]])
def test_only_a_listed_maturity_has_a_state(symbol):
    assert complaint(session().state, symbol).startswith("symbol:")


@given(st.lists(st.tuples(st.integers(0, 2500), st.sampled_from([8, 10, 12, 15]))))
def test_a_time_reads_the_same_whatever_came_before(times):
    call, latest = Session("frc", date="2026-01-12", start="16:10:00", instruments=["FRCH26"]), ""
    for ms, length in times:
        given_time = f"09:00:{ms // 1000:02}.{ms % 1000:03}999"[:length]
        written = (given_time + ".000"[length - 8 :])[:12]
        if written < latest:
            assert f"{written} goes back from {latest}" in complaint(call.advance, given_time)
        else:
            assert call.cancel(given_time, "FRCH26", "nobody")[0].time == written
            latest = written
    call.finish()
    assert "finished" in complaint(call.advance, latest or "00:00:00.000")


@pytest.mark.parametrize("method", [*TAKES, "finish"])
def test_a_finished_session_takes_no_more_calls(method):
    terms = {name: (GOOD | {"time": "23:59:59.999"})[name] for name in TAKES.get(method, [])}
    assert "finished" in complaint(getattr(Run("frc").finish().session, method), **terms)


@pytest.mark.parametrize(
    ("side", "shown"),
    [
        ("a\x1b\n", r"'a\x1b\n'"),
        ("x" * 58, "'" + "x" * 58 + "'"),
        ("x" * 59, "'" + "x" * 27 + "..." + "x" * 28 + "'"),
        (Decimal("1" * 61), "1" * 57 + "..."),
    ],
)
def test_an_error_quotes_a_value_short_and_escaped(side, shown):
    assert complaint(fix, [(side, "5", 1)]).endswith(f"got {shown}")


def test_an_error_quotes_a_number_that_python_will_not_write_out():
    """From 3.13, Python has words of its own for it."""
    shown = complaint(fix, [(10**5000, "5", 1)]).partition("got ")[2]
    assert shown == "a number too long to show" or "5001 digits" in shown
    assert len(shown) <= 60


def test_a_session_takes_a_rule_files_path(tmp_path):
    (path := tmp_path / "mine.toml").write_text('extends = "frc"\nlot = 7\n')
    session = Session(path, date="2026-01-12", start="12:00:00", instruments=["FRCN26"])
    assert session.rules.lot == 7
