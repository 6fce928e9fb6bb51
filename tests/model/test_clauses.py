"""An example for every clause of B3's five texts. The figures come from the texts, not our TOML."""

from decimal import Decimal

import pytest

from b3call import News, Purged, Result
from helpers import Run, at, regrouped


def clauses(*cases):
    """Run a test once for each clause, or (clause, figures...), under that clause's rule set."""

    def decorate(test):
        rows = [(case,) if isinstance(case, str) else case for case in cases]
        params = [
            pytest.param(key.split()[0], *figures, id=key, marks=pytest.mark.covers(key))
            for key, *figures in rows
        ]
        return pytest.mark.parametrize(test.__code__.co_varnames[: len(rows[0])], params)(test)

    return decorate


@clauses("frc-legacy I", "frc-2023 a", "frc I", "dap I", "oc1 I")
def test_the_fixing_trades_the_most_at_one_price(rules):
    run = Run(rules, reference="5.00")
    # 100 can trade at 5.00, 300 at 5.01 and 200 at 5.02.
    run.buy(1, "b1", "5.02", 200)
    run.buy(1, "b2", "5.01", 200)
    run.sell(1, "s1", "5.00", 100)
    run.sell(1, "s2", "5.01", 200)
    run.sell(1, "s3", "5.02", 500)
    trades = run.finish().trades()
    assert {Decimal(price) for _, _, price, _ in trades} == {Decimal("5.01")}
    assert sum(quantity for *_, quantity in trades) == 300


@clauses("frc-legacy II", "frc-2023 b", "frc II")
def test_each_call_is_announced(rules):
    assert Run(rules, "H26 J26 K26").finish().all(News) == [
        News(at(0), "start", ("FRCH26", "FRCJ26")),
        News(at(60), "start", ("FRCK26",)),
    ]


@clauses("dap II")
def test_the_call_is_announced(rules):
    assert Run(rules, "H26").finish().all(News) == [News(at(0), "start", ("DAPH26",))]


@clauses("oc1 II")
def test_only_extensions_are_announced(rules):
    run = Run(rules, "N26 V26 F27").cross(119)
    run.buy(179, "late", "5.00")
    assert run.finish().all(News) == [
        News(at(120), "extension", ("OC1N26",)),
        News(at(180), "extension", ("OC1N26",)),
    ]


@clauses("frc-legacy III", "frc-2023 c", "frc III")
def test_orders_left_from_before_the_call_are_cancelled(rules):
    run = Run(rules)
    run.buy(-1, "early", "5.00")
    run.sell(1, "s", "5.00")
    assert run.all(Purged) == [Purged(at(0), "FRCN26", "early")]
    assert run.finish().trades() == []


@clauses("frc-2023 c")
def test_orders_left_after_the_call_are_cancelled(rules):
    run = Run(rules)
    run.buy(1, "b", "5.00", 300)
    run.sell(1, "s", "5.00", 100)
    assert run.finish().all(Purged) == [Purged(at(60), "FRCN26", "b")]
    assert run.resting() == []


@clauses("dap III", "oc1 III")
def test_earlier_orders_stay_and_may_be_cancelled_three_minutes_before(rules):
    run = Run(rules)
    run.buy(-600, "kept", "5.00")
    run.buy(-600, "dropped", "5.01")
    assert run.cancel(-180.001, "dropped") == "outside_cancel_window"
    assert run.cancel(-180, "dropped") == "accepted"
    run.sell(1, "s", "5.00")
    assert run.finish().trades() == [("kept", "s", "5.000", 100)]


@clauses("frc-legacy IV", "frc-2023 d", "frc IV", "dap IV", "oc1 IV")
def test_every_listed_maturity_is_called(rules):
    months = "F26 N26 K27 Q30 F33 K45 Q60"
    run = Run(rules, months).finish()
    assert sorted(result.symbol[3:] for result in run.all(Result)) == sorted(months.split())
    assert all(list(run.phases(month)) == ["call", "closed"] for month in months.split())


# On 2026-01-12, so that 2026 is the first year. Each listing has both ends of every band.
FIVE_YEARS_OF_PAIRS = "H26 J26 | F27 F28 | F29 F30 | N30 Z30 | F31 F33 Z34 | F35 F39 F45"


@clauses(
    ("frc-legacy V", FIVE_YEARS_OF_PAIRS),
    ("frc-2023 e", FIVE_YEARS_OF_PAIRS),
    (
        "frc V",
        "H26 J26 | F27 F28 | N28 Z28 | F29 N29 Z29 | F30 N30 Z30 | F31 N31 Z31"
        " | F32 F33 Z34 | F35 F36 Z37 | F38 F41 F50",
    ),
    (
        "dap V",
        "F26 G26 K26 M26 | Q26 F27 | K27 F28 Q28 | K29 Q30 | K31 N31 Q32 | K33 K35 | Q36 Q40 K45",
    ),
    ("oc1 V", "G26 N26 Z26 | F27 Z27 | F28 | F29 | F30 Z30 | F31 Z34 | F35 Z38 | F39 Z42 | F43"),
)
def test_maturities_are_called_together_in_blocks(rules, listing):
    assert regrouped(rules, listing) == listing
    run = Run(rules, listing.replace("|", "")).finish()
    openings = [{run.phases(m)["call"] for m in block.split()} for block in listing.split("|")]
    assert all(len(times) == 1 for times in openings)


@clauses("frc-legacy VI", "oc1 VI")
def test_only_an_order_that_does_not_participate_may_be_cancelled(rules):
    run = Run(rules).cross(1)
    run.buy(2, "low", "4.99")
    assert [run.cancel(3, id) for id in ("b", "s")] == ["cancel_locked"] * 2
    assert run.cancel(3, "low") == "accepted"
    assert run.resting() == ["b", "s"]


@clauses("frc-2023 f", "frc VI", "dap VI")
def test_a_participating_order_may_be_cancelled(rules):
    run = Run(rules).cross(1)
    assert run.cancel(59, "b") == "accepted"
    assert run.finish().trades() == []


@clauses("frc-legacy VII", "frc-2023 g", "frc VII", "dap VII", "oc1 VII")
def test_a_participating_order_may_only_be_improved(rules):
    run = Run(rules).cross(1)
    for id, worse, better in ("b", "4.99", "5.01"), ("s", "5.01", "4.99"):
        assert run.amend(2, id, quantity=200) == "accepted"
        assert run.amend(2, id, quantity=100) == "amend_locked"
        assert run.amend(2, id, price=worse) == "amend_locked"
        assert run.amend(2, id, price=better) == "accepted"
    assert run.state().orders == (
        ("buy", Decimal("5.01"), 200, "b"),
        ("sell", Decimal("4.99"), 200, "s"),
    )


@clauses("frc-legacy VIII", "frc-2023 h", "frc VIII", "dap VIII", "oc1 VIII")
def test_any_other_order_may_be_amended_freely(rules):
    run = Run(rules).cross(1)
    run.buy(2, "low", "4.99", 200)
    run.sell(2, "high", "5.01", 200)
    assert run.amend(3, "low", price="4.90", quantity=100) == "accepted"
    assert run.amend(3, "high", price="5.10", quantity=100) == "accepted"


@clauses(("frc-legacy IX", 100), ("frc-2023 i", 10))
def test_quantities_are_multiples_of_the_lot(rules, lot):
    run = Run(rules)
    accepted = [n for n in range(3 * lot + 1) if run.buy(1, f"b{n}", "5.00", n) == "accepted"]
    assert accepted == [lot, 2 * lot, 3 * lot]


@clauses("frc-legacy IX")
def test_the_lot_of_100_is_for_the_call_only(rules):
    assert Run(rules).buy(-1, "b", "5.00", 50) == "accepted"


@clauses("frc-2023 first paragraph")
def test_the_lot_is_10_both_before_and_in_the_call(rules):
    run = Run(rules)
    for seconds in -1, 1:
        assert run.buy(seconds, "b", "5.00", 5) == "bad_lot"
        assert run.buy(seconds, "b", "5.00", 10) == "accepted"


@clauses(("frc-legacy X", 60), ("frc-2023 j", 60), ("frc IX", 60), ("dap IX", 90), ("oc1 IX", 120))
def test_a_call_with_no_late_change_ends_on_time(rules, length):
    run = Run(rules).cross(length - 30.001)
    assert run.buy(length - 1, "idle", "4.00") == "accepted"
    assert run.finish().phases() == {"call": at(0), "closed": at(length)}


@pytest.mark.parametrize(
    ("condition", "id", "terms"),
    [
        ("price", "b2", {"price": "5.02", "quantity": 300}),
        ("quantity", "s", {"quantity": 300}),
        ("imbalance", "b2", {"quantity": 200}),
        ("fill", "b2", {"price": "5.01"}),
    ],
    ids=["price", "quantity", "imbalance", "fill"],
)
@clauses(
    ("frc-legacy X", 60, 60),
    ("frc-2023 j", 60, 60),
    ("frc IX", 60, 30),
    ("dap X", 90, 60),
    ("oc1 IX", 120, 60),
)
def test_a_change_in_the_last_30_seconds_extends(rules, length, extension, condition, id, terms):
    run = Run(rules, reference="5.00")
    run.buy(1, "b", "5.00", 200)
    run.sell(1, "s", "5.00", 200)
    run.buy(1, "b2", "5.00")
    run.amend(length - 30, id, **terms)
    ends = {"call": at(0), "extension_1": at(length), "closed": at(length + extension)}
    assert run.finish().phases() == ends
    assert [e.cause.condition for e in run.events if getattr(e, "cause", None)] == [condition]


@clauses(
    ("frc-legacy XI", 60, 120),
    ("frc-2023 k", 60, 120),
    ("frc X", 60, 90),
    ("dap XI", 90, 150),
    ("oc1 X", 120, 180),
)
def test_the_next_block_waits_for_an_extended_maturity(rules, end, extended_end):
    run = Run(rules, "H26 J26 F40").cross(end - 1).finish()
    assert run.phases("J26")["closed"] == at(end)
    assert run.phases("H26")["closed"] == run.phases("F40")["call"] == at(extended_end)


@clauses(
    ("frc-legacy XII", 60, 120),
    ("frc-2023 l", 60, 120),
    ("frc XI", 60, 90),
    ("dap X", 90, 150),
    ("oc1 XI", 120, 180),
)
def test_there_are_two_extensions_and_the_second_ends_at_random(rules, end, extended_end):
    closes = set()
    for seed in range(3):
        run = Run(rules, seed=seed).cross(end - 1)
        for second in range(end, extended_end + 200):
            run.buy(second, f"b{second}", "5.00")
        phases = run.finish().phases()
        closes.add(phases.pop("closed"))
        assert phases == {"call": at(0), "extension_1": at(end), "extension_2": at(extended_end)}
        assert run.events[-2].reason == "not_open"
    assert len(closes) == 3


@clauses("frc-legacy last paragraph", "frc last paragraph")
def test_with_no_trade_and_no_order_the_price_is_arbitrated(rules):
    traded, empty = Run(rules, "H26 J26").cross(1).finish().all(Result)
    assert (traded.outcome, empty.outcome, empty.price) == ("fixing", "arbitrated", None)
