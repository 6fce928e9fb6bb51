"""Examples of our readings, R1 to R18: what the engine does where B3's texts are silent."""

from decimal import Decimal
from itertools import product

import pytest

from b3call import Cause, Instrument, News, Phase, Purged, Result, Session, Theoretical, fix
from b3call.rulesets.loading import from_table
from helpers import Run, at, regrouped

covers = pytest.mark.covers


def price_between(low, high, reference):
    return str(fix([("buy", high, 1), ("sell", low, 1)], reference=reference).price)


@covers("R1")
@pytest.mark.parametrize(("reference", "price"), [("4", "5.00"), ("5.03", "5.03"), ("6", "5.05")])
def test_the_clearing_price_nearest_the_reference_wins(reference, price):
    assert price_between("5.00", "5.05", reference) == price


@covers("R1")
def test_a_price_that_leaves_a_better_order_unfilled_does_not_clear():
    fixing = fix([("buy", "5.05", 200), ("sell", "5.00", 100)], reference="5.02")
    assert fixing.price == fixing.low == fixing.high == Decimal("5.05")
    assert fixing.imbalance == 100


@covers("R2")
@pytest.mark.parametrize(
    ("reference", "price"),
    [
        ("0.014999", "0.01"),
        ("0.015", "0.02"),
        ("0.025", "0.03"),
        ("-0.015", "-0.01"),
        ("-0.0151", "-0.02"),
    ],
)
def test_a_reference_is_rounded_with_a_half_going_up(reference, price):
    assert price_between("-1", "1", reference) == price


@covers("R2")
@pytest.mark.parametrize(
    ("low", "high", "price"),
    [("5.00", "5.04", "5.02"), ("5.00", "5.05", "5.03"), ("-5.05", "-5.00", "-5.02")],
)
def test_with_no_reference_the_price_is_the_middle(low, high, price):
    assert price_between(low, high, None) == price


@covers("R3")
def test_orders_fill_by_price_then_time_and_pair_from_the_front():
    run = Run("frc")
    run.buy(1, "old", "5.00", 100)
    run.buy(2, "young", "5.00", 100)
    run.buy(3, "best", "5.01", 50)
    run.sell(4, "dear", "5.00", 100)
    run.sell(5, "cheap", "4.99", 70)
    assert run.finish().trades() == [
        ("best", "cheap", "5.00", 50),
        ("old", "cheap", "5.00", 20),
        ("old", "dear", "5.00", 80),
        ("young", "dear", "5.00", 20),
    ]


@covers("R4")
def test_an_order_at_the_price_participates_though_it_would_not_fill():
    run = Run("oc1").cross(1)
    run.buy(2, "unfilled", "5.00")
    assert run.cancel(3, "unfilled") == "cancel_locked"


@covers("R4")
def test_participation_is_judged_before_the_request():
    run = Run("oc1").cross(1)
    run.buy(2, "low", "4.99", 200)
    assert run.amend(3, "low", price="5.00", quantity=100) == "accepted"
    assert run.amend(4, "low", price="4.99") == "amend_locked"


@covers("R5")
@pytest.mark.parametrize(
    ("amendments", "first"),
    [
        ([{"quantity": 90}], "old"),
        ([{"price": "5.00", "quantity": 100}], "old"),
        ([{"quantity": 110}], "young"),
        ([{"price": "5.01"}, {"price": "5.00"}], "young"),
    ],
)
def test_a_new_price_or_a_larger_quantity_loses_its_place(amendments, first):
    run = Run("frc")
    run.buy(1, "old", "5.00")
    run.buy(2, "young", "5.00")
    for terms in amendments:
        assert run.amend(3, "old", **terms) == "accepted"
    run.sell(4, "s", "5.00", 10)
    assert run.finish().trades() == [(first, "s", "5.00", 10)]


@covers("R6")
def test_one_improvement_does_not_pay_for_a_worsening():
    run = Run("frc").cross(1)
    assert run.amend(2, "b", price="5.01", quantity=90) == "amend_locked"
    assert run.amend(2, "b", price="4.99", quantity=110) == "amend_locked"


@covers("R6")
def test_an_amendment_that_changes_nothing_is_accepted_and_does_not_extend():
    run = Run("frc").cross(1)
    assert run.amend(59, "b", price="5.00", quantity=100) == run.amend(59, "b") == "accepted"
    assert run.finish().phases()["closed"] == at(60)


@covers("R7")
@pytest.mark.parametrize(("seconds", "close"), [(29.999, 60), (30, 120), (59.999, 120), (60, 60)])
def test_the_window_includes_its_start_and_not_its_end(seconds, close):
    run = Run("frc-2023").cross(1)
    run.buy(seconds, "late", "5.00")
    assert run.finish().phases()["closed"] == at(close)


@covers("R7")
def test_a_change_that_is_undone_still_extends_and_is_the_cause():
    run = Run("frc").cross(1)
    run.buy(40, "late", "5.00")
    run.cancel(41, "late")
    causes = [event.cause for event in run.finish().all(Phase)]
    assert causes == [None, Cause(at(40), "late", "new", "imbalance"), None]


@covers("R7")
@pytest.mark.parametrize("supply", range(2, 8))
def test_moving_in_the_queue_extends_exactly_when_it_changes_a_fill(supply):
    for place, (side, other, better) in product(
        range(4), [(Run.buy, Run.sell, "5.005"), (Run.sell, Run.buy, "4.995")]
    ):
        run = Run("dap", reference="5.000", choices={"tie_break": "reference"})  # the price stays
        other(run, 1, "other", "5.000", supply)
        for id in "0123":
            side(run, 1, id, "5.000", 2)
        run.amend(89, str(place), price=better)
        filled_already = 2 * (place + 1) <= supply
        causes = [event.cause.condition for event in run.finish().all(Phase) if event.cause]
        assert causes == ([] if filled_already else ["fill"])


@covers("R8")
@pytest.mark.parametrize("random_ms", [1, 30_000])
def test_the_random_end_is_never_announced(random_ms):
    run = Run("frc", random_ms=random_ms).cross(59)
    run.buy(89, "late", "5.00")
    assert run.buy(90, "later", "5.00") == "accepted"
    assert (run.state().phase, run.state().ends) == ("extension_2", None)
    assert [event.ends for event in run.finish().all(Phase)] == [at(60), at(90), None, None]
    assert run.phases()["closed"] == at(90 + random_ms / 1000)


@covers("R8")
def test_each_maturity_has_its_own_draw():
    run = Run("frc", "H26 J26", seed=7).cross(59).cross(59, on="J26")
    for month in "H26", "J26":
        run.buy(89, "late", "5.00", on=month)
    run.finish()
    # 1 + n mod 30000 ms, where n is the first 8 bytes of the SHA-256 of "7:FRCH26" or "7:FRCJ26".
    assert [run.phases(month)["closed"] for month in ("H26", "J26")] == [at(96.801), at(110.602)]


@covers("R9")
@pytest.mark.parametrize(
    ("allowed", "seconds", "answer"),
    [
        ("always", 59.999, "accepted"),
        ("never", 0, "cancel_locked"),
        (20, 19.999, "accepted"),
        (20, 20, "cancel_locked"),
    ],
)
def test_cancelling_is_timed_from_the_maturitys_own_opening(allowed, seconds, answer):
    rules = from_table({"extends": "frc-2023", "cancel_participating": allowed})
    run = Run(rules, "H26 F40").cross(60, on="F40")
    assert run.cancel(60 + seconds, "b", on="F40") == answer


@covers("R10")
def test_the_carried_book_cannot_cross():
    run = Run("dap")
    run.buy(-9, "b", "5.000")
    assert run.sell(-9, "s", "5.000") == "would_cross"
    assert run.sell(-9, "s", "5.005") == "accepted"
    assert run.amend(-0.001, "b", price="5.005") == "would_cross"
    assert run.all(Theoretical) == []
    assert run.amend(0, "b", price="5.005") == "accepted"


@covers("R10")
@pytest.mark.parametrize(
    ("rules", "seconds", "answer"),
    [
        ("dap", -180.001, "outside_cancel_window"),
        ("dap", -180, "accepted"),
        ("dap", -0.001, "accepted"),
        ("frc", -3600, "accepted"),
    ],
)
def test_the_cancel_window_binds_amendments_too(rules, seconds, answer):
    run = Run(rules)
    run.buy(-3600, "b", "5.00")
    assert run.amend(seconds, "b", quantity=200) == run.cancel(seconds, "b") == answer


@covers("R11")
def test_a_maturity_takes_requests_only_in_its_own_call():
    run = Run("frc", "H26 F40")
    answers = [run.buy(t, f"b{t}", "5.00", on="F40") for t in (-0.001, 0, 59.999, 60, 119.999, 120)]
    assert answers == ["accepted", "not_open", "not_open", "accepted", "accepted", "not_open"]
    assert run.all(Purged) == [Purged(at(0), "FRCF40", "b-0.001")]


@covers("R12")
@pytest.mark.parametrize("rules", ["frc-legacy", "frc", "dap", "oc1"])
def test_what_did_not_fill_stays(rules):
    run = Run(rules).cross(1)
    run.amend(2, "b", quantity=300)
    run.sell(2, "high", "5.10")
    assert [(o.id, o.quantity) for o in run.finish().state().orders] == [("b", 200), ("high", 100)]
    (result,) = run.all(Result)
    assert (result.best_bid, result.best_ask) == (Decimal("5.00"), Decimal("5.10"))


@covers("R12")
def test_the_outcome_looks_at_the_book_at_the_close():
    run = Run("dap", "G26 H26 J26")
    run.buy(1, "b", "5.00", 1, on="G26")
    run.sell(1, "s", "5.00", 1, on="G26")
    run.buy(1, "rests", "5.00", on="H26")
    run.buy(1, "leaves", "5.00", on="J26")
    run.cancel(2, "leaves", on="J26")
    assert run.finish().outcomes() == ["fixing", "orders_only", "arbitrated"]


@covers("R13")
@pytest.mark.parametrize(
    ("date", "listing"), [("2026-12-31", "Z26 F27 | F30 | F31"), ("2027-01-01", "F27 F30 | F31")]
)
def test_the_current_year_is_the_first_and_pairs_cross_year_ends(date, listing):
    assert regrouped("frc-2023", listing, date=date) == listing


@covers("R14")
@pytest.mark.parametrize(
    ("date", "listing"),
    [
        pytest.param("2026-02-14", "H26 | Q26 F27", id="a day over six months"),
        pytest.param("2026-02-15", "H26 Q26 | F27", id="six months to the day"),
        pytest.param("2026-01-12", "K27 | K35 | Q36", id="year 11"),
        pytest.param("2026-01-12", "K27 N28 | K29", id="the earlier on a tie"),
        pytest.param("2026-01-12", "F27 K27 F29 | F28", id="a third January"),
        pytest.param("2026-03-02", "Q26 X26 | Q30", id="the nearest is short"),
        pytest.param("2026-01-12", "K27 | N35 Q36", id="the nearest is distant"),
        pytest.param("2026-01-12", "F27 F29 N30 | F28", id="none is matched"),
        pytest.param("2026-01-12", "Q26 Q27 K28 | Q30", id="odd Augusts and even Mays"),
    ],
)
def test_daps_table_and_note(date, listing):
    assert regrouped("dap", listing, date=date) == listing


@covers("R14")
def test_a_january_flagged_as_matched_counts_only_as_matched():
    listed = [Instrument("DAPF27", ntnb=True), "DAPF28", "DAPF29"]
    blocks = Session("dap", date="2026-01-12", start=at(0), instruments=listed).blocks
    assert [block.symbols for block in blocks] == [("DAPF27", "DAPF28"), ("DAPF29",)]


@covers("R15")
def test_dap_announces_its_first_block_and_nothing_else():
    run = Run("dap", "G26 H26 F27").cross(89).finish()
    assert run.all(News) == [News(at(0), "start", ("DAPG26", "DAPH26"))]


@covers("R16")
def test_in_dap_the_next_block_waits_and_not_the_next_maturity():
    run = Run("dap", "G26 H26 F27").cross(89).finish()
    assert [run.phases(month)["call"] for month in ("G26", "H26", "F27")] == [at(0), at(0), at(150)]


@covers("R17")
@pytest.mark.parametrize(
    ("rules", "month", "tick"),
    [
        ("frc-legacy", "N26", 10),
        ("frc-2023", "N26", 10),
        ("frc", "N26", 10),
        ("dap", "N26", 5),
        ("oc1", "F26", 1),
        ("oc1", "J26", 1),
        ("oc1", "K26", 5),
        ("oc1", "F27", 5),
        ("oc1", "G27", 10),
    ],
)
def test_ticks_in_thousandths(rules, month, tick):
    run = Run(rules, month)
    accepted = [n for n in range(21) if run.buy(1, f"b{n}", f"5.{n:03}") == "accepted"]
    assert accepted == [*range(0, 21, tick)]
    assert run.buy(1, "finer", "5.0005") == "off_tick"


@covers("R17")
@pytest.mark.parametrize(
    ("rules", "seconds", "lot"),
    [("frc-legacy", -1, 10)]
    + [(r, t, lot) for r, lot in [("frc", 10), ("dap", 1), ("oc1", 5)] for t in (-1, 1)],
)
def test_lots_that_the_texts_do_not_give(rules, seconds, lot):
    run = Run(rules)
    accepted = [n for n in range(-10, 21) if run.buy(seconds, f"b{n}", "5.00", n) == "accepted"]
    assert accepted == [*range(lot, 21, lot)]


@covers("R18")
def test_an_id_names_one_resting_order_of_one_listed_maturity():
    run = Run("frc", "H26 J26")
    assert run.buy(1, "x", "5.00", on="K26") == "unknown_symbol"
    assert run.buy(1, "x", "5.00") == "accepted"
    assert run.sell(1, "x", "6.00") == "duplicate_id"
    assert run.cancel(1, "x", on="J26") == run.amend(1, "x", on="J26") == "unknown_order"
    assert run.buy(1, "x", "5.00", on="J26") == "accepted"
    assert run.cancel(1, "x") == run.sell(1, "x", "6.00") == "accepted"
