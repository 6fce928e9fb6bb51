"""The public API as someone importing it meets it: values in, values out, and bad calls."""

import datetime
import decimal
from decimal import Decimal

import numpy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naive
from b3call import (
    Accepted,
    Block,
    End,
    Fixing,
    InputError,
    Instrument,
    Order,
    Phase,
    Rejected,
    Session,
    State,
    fix,
    load_rules,
)
from b3call.citations import Basis
from b3call.rule_files import from_table
from helpers import Run, at, shipped_table

LARGEST = 10**18 - 1


def session(**changes):
    usual = {"rules": "frc", "date": "2026-01-12", "start": at(0), "instruments": ["FRCN26"]}
    return Session(**usual | changes)


def variant(base="frc", **changes):
    return from_table({"extends": base, **changes})


def complaint(call, *args, **terms):
    with pytest.raises(InputError) as raised:
        call(*args, **terms)
    return str(raised.value)


# One book


@given(
    st.lists(st.tuples(st.sampled_from(["buy", "sell"]), st.integers(-4, 4), st.integers(1, 3))),
    st.sampled_from(["1", "0.25", "0.005"]).map(Decimal),
    st.none() | st.integers(-20, 20),
)
def test_fix_agrees_with_the_naive_model(book, tick, quarter_ticks):
    orders = [Order(side, n * tick, size, f"o{id}") for id, (side, n, size) in enumerate(book)]
    reference = None if quarter_ticks is None else quarter_ticks * tick / 4
    assert fix(orders, tick=tick, reference=reference) == naive.fix(orders, tick, reference)


def test_fix_takes_tuples_lists_and_orders_and_names_them_by_position():
    orders = [("buy", "5.05", 3), ["sell", Decimal(5), 1], Order("sell", "5.01", 2, "mine")]
    prices = Decimal("5.01"), Decimal("5.05")
    assert fix(iter(orders)) == Fixing(
        Decimal("5.03"), 3, 0, *prices, {"b1": 3, "s2": 1, "mine": 2}
    )


@pytest.mark.parametrize("orders", [[], [("buy", "5.00", 1), ("sell", "5.01", 1)]])
def test_a_book_that_does_not_cross_has_no_price(orders):
    assert fix(orders, reference="5") == Fixing(None, 0, 0, None, None, {})


@pytest.mark.parametrize(
    ("order", "fault"),
    [
        ("buy", "expected (side"),
        (("buy", "5"), "expected (side"),
        (("buy", "5", 1, "id", 0), "expected (side"),
        (("bid", "5", 1), "side"),
        (("buy", 5.0, 1), "price"),
        (("buy", "5.005", 1), "price"),
        (("buy", "5", 0), "quantity"),
        (("buy", "5", -1), "quantity"),
        (("buy", "5", "1"), "quantity"),
        (("buy", "5", 1, ""), "id"),
        (("buy", "5", 1, "s1"), "id"),
    ],
)
def test_fix_names_the_bad_order_and_its_field(order, fault):
    assert complaint(fix, [("sell", "5", 1), order]).startswith(f"order 2: {fault}")


@pytest.mark.parametrize(
    ("key", "value"),
    [("orders", None), ("tick", "0"), ("tick", "-1"), ("tick", 0.01), ("reference", "x")],
)
def test_fix_names_a_bad_argument(key, value):
    assert complaint(fix, **{"orders": [], key: value}).startswith(f"{key}:")


# Units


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


# Sessions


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
        pytest.param(10**5000, "a number too long to show", id="huge"),
    ],
)
def test_an_error_quotes_a_value_short_and_escaped(side, shown):
    assert complaint(fix, [(side, "5", 1)]).endswith(f"got {shown}")


# Citations


def test_a_rejection_cites_its_clause_or_reading():
    run = Run("oc1")
    run.buy(-200, "early", "4.00")
    run.cancel(-200, "early")
    run.sell(-200, "x", "4.00")
    run.buy(-200, "x", "4.00", 1)
    run.cross(1).buy(1, "x", "4.00", 1)
    run.buy(1, "x", "4.0001")
    run.buy(1, "x", "4.00", on="F40")
    run.buy(1, "b", "4.00")
    run.cancel(1, "x")
    run.cancel(1, "b")
    run.amend(1, "b", quantity=5)
    run.cancel(120, "early")
    assert [(e.reason, e.rule, e.clause, e.reading) for e in run.all(Rejected)] == [
        ("outside_cancel_window", "cancel_before_call", "oc1 III", "R10"),
        ("would_cross", "before_start", None, "R10"),
        ("bad_lot", "lot_before_call", None, "R17"),
        ("bad_lot", "lot", None, "R17"),
        ("off_tick", "tick", None, "R17"),
        ("unknown_symbol", "identifiers", None, "R18"),
        ("duplicate_id", "identifiers", None, "R18"),
        ("unknown_order", "identifiers", None, "R18"),
        ("cancel_locked", "cancel_participating", "oc1 VI", None),
        ("amend_locked", "improve_only", "oc1 VII", "R6"),
        ("not_open", "waiting", None, "R11"),
    ]


def test_of_the_phases_only_an_extension_is_cited():
    cited = [(e.clause, e.reading) for e in Run("dap").cross(89).finish().all(Phase)]
    assert cited == [(None, None), ("dap X", "R7"), (None, None)]


@pytest.mark.parametrize(
    ("clause", "reading", "text"),
    [
        ("frc VII", "R6", "B3 frc VII, reading R6"),
        ("frc VI", None, "B3 frc VI"),
        (None, "R1", "reading R1"),
        (None, None, "your rule set"),
    ],
)
def test_a_citation_keeps_b3s_words_apart_from_ours(clause, reading, text):
    assert str(Basis(clause, reading)) == text


# Rule sets


@pytest.mark.parametrize(
    ("key", "good", "bad"),
    [
        ("product", "A" * 12, "A" * 13),
        ("product", "1", ""),
        ("product", "DI1", "di1"),
        ("call_seconds", 30, 29),
        ("call_seconds", 60, "60"),
        ("extension_seconds", 30, 29),
        ("window_seconds", 1, 0),
        ("random_max_seconds", 1, 0),
        ("cancel_participating", 1, 0),
        ("cancel_participating", "never", "sometimes"),
        ("cancel_before_call", 1, 0),
        ("lot", 1, 0),
        ("lot_before_call", 1, 0),
        ("announce_start", "never", "always"),
        ("purge_after_call", True, 1),
        ("tick", Decimal("0.001"), "0"),
    ],
)
def test_a_rule_is_valid_up_to_its_limit(key, good, bad):
    assert getattr(variant(**{key: good}), key) == good
    assert key in complaint(variant, **{key: bad})


@pytest.mark.parametrize(
    ("scheme", "key", "bad"),
    [
        ({"scheme": "pairs", "bands_from": (1, 2)}, "bands_from", [0, 2]),
        ({"scheme": "pairs", "bands_from": ()}, "bands_from", [2, 2]),
        ({"scheme": "pairs", "bands_from": ()}, "scheme", "triples"),
        ({"scheme": "pairs", "bands_from": ()}, "then_every", 1),
        ({"scheme": "years", "yearly_through": 0, "then_every": 1}, "yearly_through", -1),
        ({"scheme": "years", "yearly_through": 0, "then_every": 1}, "then_every", 0),
        ({"scheme": "dap", "short_months": 0, "distant_from": 1}, "short_months", -1),
        ({"scheme": "dap", "short_months": 0, "distant_from": 1}, "distant_from", 0),
    ],
)
def test_a_block_scheme_is_valid_up_to_its_limit(scheme, key, bad):
    assert Run(variant(blocks=scheme)).blocks() == "N26"
    assert key in complaint(variant, blocks=scheme | {key: bad})


def test_near_ticks_rise_from_the_current_month():
    def ticks(*months, tick="0.5"):
        return variant(near_ticks=[{"within_months": n, "tick": tick} for n in months])

    assert [str(ticks(0, 1).tick_for(ahead)) for ahead in (0, 1, 2)] == ["0.5", "0.5", "0.01"]
    assert "near_ticks" in complaint(ticks, -1)
    assert "near_ticks" in complaint(ticks, 1, 1)
    assert "tick" in complaint(ticks, 0, tick="0")


def test_a_carried_book_must_be_in_the_calls_lots():
    assert variant("oc1", lot_before_call=10).lot_before_call == 10
    assert variant("oc1", lot_before_call=6, purge_before_call=True).lot_before_call == 6
    assert "lot_before_call" in complaint(variant, "oc1", lot_before_call=6)


def test_a_rule_set_has_every_key_and_no_other():
    table = shipped_table("frc")
    assert "lots" in complaint(from_table, table | {"lots": 5})
    assert "clauses" in complaint(variant, clauses=5)
    del table["call_seconds"]
    assert "call_seconds" in complaint(from_table, table)


def test_a_changed_value_loses_its_citation_and_a_repeated_one_keeps_it():
    base = load_rules("dap")
    mine = variant("dap", cancel_before_call=60, call_seconds=90, clauses={"lot": "memo 1"})
    assert (mine.name, mine.source) == ("custom", "a variant of dap")
    assert (mine.cancel_before_call, mine.blocks) == (60, base.blocks)
    assert base.clauses.items() - mine.clauses.items() == {("cancel_before_call", "dap III")}
    assert base.readings.items() - mine.readings.items() == {("cancel_before_call", "R10")}
    assert mine.clauses["lot"] == "memo 1"


@pytest.mark.parametrize("name", ["mine.toml", "mine"])
def test_a_rule_file_is_named_after_itself_and_read_exactly(tmp_path, name):
    path = tmp_path / name
    path.write_text('extends = "frc"\ntick = 0.10', "utf-8-sig")
    rules = load_rules(path)
    assert (rules.name, str(rules.tick), rules.lot) == ("mine", "0.10", 10)
    assert load_rules(str(path)) == rules


@pytest.mark.parametrize(
    "content", [None, b"lot =", b"\xff", b'extends = "di1"', b'extends = "frc"\nlot = 0']
)
def test_a_missing_or_bad_rule_file_is_named(tmp_path, content):
    path = tmp_path / "mine.toml"
    if content:
        path.write_bytes(content)
    assert complaint(load_rules, path).startswith(str(path))


def test_an_unknown_name_gets_a_suggestion():
    assert complaint(load_rules, "FRC2023").endswith("did you mean 'frc-2023'?")
    assert complaint(load_rules, "xyz").endswith("one of frc-legacy, frc-2023, frc, dap, oc1")


def test_one_order_can_move_the_price_across_any_number_of_levels():
    offers = [("sell", str(price), 1) for price in range(1, 501)]
    fixing = fix([*offers, ("buy", "999", 450)], tick="1", reference="0")
    assert (fixing.price, fixing.quantity) == (450, 450)


def test_numpy_quantities_are_taken_and_do_not_overflow():
    most = numpy.int32(2**31 - 1)
    orders = [(side, "1", most) for side in ("buy", "buy", "sell", "sell")]
    assert fix(orders).quantity == 2**32 - 2


def test_a_session_takes_a_rule_files_path(tmp_path):
    (path := tmp_path / "mine.toml").write_text('extends = "frc"\nlot = 7\n')
    session = Session(path, date="2026-01-12", start="12:00:00", instruments=["FRCN26"])
    assert session.rules.lot == 7
