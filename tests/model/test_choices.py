"""Examples of the readings that a user may choose, and B3's scenario K under each mix."""

from decimal import Decimal

import pytest

from b3call import InputError, fix
from helpers import Run, at, regrouped

covers = pytest.mark.covers

BY_REFERENCE = {"tie_break": "reference"}
FILL = {"participation": "fill"}
NEAREST = {"first_year": "nearest_maturity"}
OBSERVED = {"random_min_seconds": 15, "random_max_seconds": 28}


def book(high, more_bid, more_offered):
    """100 trade at any price from 5.00 to `high`. More is bid at 5.00, and offered at `high`."""
    orders = [("buy", high, 100), ("sell", "5.00", 100)]
    orders += [("buy", "5.00", more_bid), ("sell", high, more_offered)]
    return [order for order in orders if order[2]]


@covers("R1")
@pytest.mark.parametrize(
    ("orders", "reference", "price", "imbalance"),
    [
        pytest.param(book("5.05", 10, 20), "4.00", "5.01", 0, id="above the bids left over"),
        pytest.param(book("5.05", 10, 20), "6.00", "5.04", 0, id="below the offers left over"),
        pytest.param(book("5.05", 10, 20), "5.02", "5.02", 0, id="then the reference"),
        pytest.param(book("5.04", 10, 0), None, "5.03", 0, id="the middle of those kept"),
        pytest.param(book("5.01", 10, 20), "6.00", "5.00", 10, id="the lesser, of bids"),
        pytest.param(book("5.01", 20, 10), "4.00", "5.01", -10, id="the lesser, of offers"),
        pytest.param(book("5.01", 10, 10), "4.00", "5.00", 10, id="a tie, by the reference"),
        pytest.param(book("5.01", 10, 10), None, "5.01", -10, id="a tie, a half going up"),
    ],
)
def test_least_imbalance_comes_before_the_reference(orders, reference, price, imbalance):
    usual, chosen = (fix(orders, reference=reference, choices=way) for way in (None, BY_REFERENCE))
    assert (usual.price, usual.imbalance) == (Decimal(price), imbalance)
    assert (chosen.low, chosen.high, chosen.fills) == (usual.low, usual.high, usual.fills)


@covers("R1")
def test_least_imbalance_never_leaves_a_better_order_unfilled():
    fixing = fix([("buy", "5.05", 200), ("sell", "5.00", 100)], reference="5.00")
    assert fixing.price == Decimal("5.05")


@covers("R4")
def test_under_fill_only_an_order_that_would_trade_is_locked():
    run = Run("oc1", choices=FILL)
    run.sell(1, "s", "5.00", 105)
    for id in ("whole", "part", "none"):
        run.buy(2, id, "5.00")
    assert run.cancel(3, "whole") == run.cancel(3, "part") == "cancel_locked"
    assert run.amend(3, "part", quantity=5) == "amend_locked"
    assert run.amend(3, "none", quantity=5) == run.cancel(3, "none") == "accepted"


@covers("R4")
def test_under_fill_a_displaced_order_is_free_again():
    run = Run("oc1", reference="5.00", choices=FILL).cross(1)
    assert run.cancel(2, "b") == "cancel_locked"
    run.buy(3, "better", "5.01")
    assert run.cancel(4, "b") == "accepted"


@covers("R1")
@covers("R4")
@pytest.mark.parametrize(
    ("choices", "price", "last_answer"),
    [
        ({}, "20.01", "accepted"),
        (FILL, "20.01", "accepted"),
        (BY_REFERENCE, "20.00", "cancel_locked"),
        (BY_REFERENCE | FILL, "20.00", "accepted"),
    ],
)
def test_scenario_k_fits_every_mix_but_the_reference_alone(choices, price, last_answer):
    """Scenario K of B3's EntryPoint certification script 4.5, page 35, accepts the last cancel.

    It names no product and no reference. We infer 20.00 from the scenario before it.
    """
    run = Run("frc-legacy", reference="20.00", choices=choices)
    assert run.buy(1, "at 20", "20.00", 200) == run.sell(1, "s", "20.00", 200) == "accepted"
    assert run.amend(2, "at 20", quantity=100) == "amend_locked"
    assert run.cancel(3, "at 20") == "cancel_locked"
    assert run.buy(4, "at 19", "19.00", 200) == "accepted"
    assert run.amend(5, "at 19", price="19.50") == run.cancel(6, "at 19") == "accepted"
    assert run.buy(7, "at 21", "21.00", 200) == "accepted"
    assert run.state().price == Decimal(price)
    assert run.cancel(8, "at 20") == last_answer
    assert [(buy, sell, size) for buy, sell, _, size in run.finish().trades()] == [
        ("at 21", "s", 200)
    ]


@covers("R13")
@pytest.mark.parametrize(
    ("rules", "usual", "chosen"),
    [
        ("frc-legacy", "G20 | F24 F25", "G20 F24 | F25"),
        ("oc1", "F20 | F24 F25 | F28", "F20 | F24 | F25 F28"),
        ("dap", "F20 | K29 Q30", "F20 | K29 | Q30"),
    ],
)
def test_year_one_can_be_that_of_the_nearest_maturity(rules, usual, chosen):
    assert regrouped(rules, usual, date="2019-12-20") == usual
    assert regrouped(rules, usual, date="2019-12-20", choices=NEAREST) == chosen
    assert regrouped(rules, usual, date="2020-01-02", choices=NEAREST) == chosen


def random_end(**terms):
    run = Run("frc", "H26", **terms).cross(59)
    run.buy(89, "late", "5.00")
    return run.finish().phases()["closed"]


@covers("R8")
def test_the_seeded_draw_lies_between_the_chosen_bounds():
    # 15000 + n mod 13001 ms, where n is the first 8 bytes of the SHA-256 of "7:FRCH26".
    assert random_end(seed=7, choices=OBSERVED) == at(90 + 22.55)
    assert random_end(choices={"random_min_seconds": 30}) == at(90 + 30)


@covers("R8")
def test_a_given_length_must_lie_between_the_chosen_bounds():
    for random_ms in (15_000, 28_000):
        assert random_end(random_ms=random_ms, choices=OBSERVED) == at(90 + random_ms / 1000)
    for random_ms in (14_999, 28_001):
        with pytest.raises(InputError, match="random_ms: expected 15000 to 28000"):
            random_end(random_ms=random_ms, choices=OBSERVED)
