"""What the rules do not guarantee. Z3 finds a scenario for each, and the engine replays it."""

from collections.abc import Callable
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from b3call.claims import Claim, Step, possible
from b3call.rulesets.choices import Choices


class Setting(NamedTuple):
    claim: Claim
    rules: str  # unless the user gives others
    choices: Choices


FINDINGS: dict[str, Setting] = {}


def under(rules: str, **choices: str) -> Callable[[Claim], Claim]:
    return lambda claim: FINDINGS.setdefault(claim.name, Setting(claim, rules, choices)).claim


def is_an_outsiders(step: Step) -> bool:
    """Its order participates neither before it nor after."""
    return not step.before.participates(step.order) and not step.after.participates(step.order)


def moves_the_price(step: Step) -> bool:
    before, after = step.before.price, step.after.price
    return before is not None and after is not None and before != after


@under("frc")
@possible
def cancel_and_reenter_undoes_improve_only(steps: list[Step]) -> bool:
    """Where cancelling is allowed, a participating bid, which may not be lowered, can be cancelled
    and entered again at a lower price."""
    return any(
        (gone.kind, back.kind) == ("cancel", "new")
        and (gone.accepted and back.accepted and gone.before.participates(gone.order))
        and (gone.side, back.side, back.quantity) == ("buy", "buy", gone.quantity)
        and back.price < gone.price
        for gone, back in pairwise(steps)
    )


@under("dap")
@possible
def the_theoretical_quantity_can_fall(steps: list[Step]) -> bool:
    """Where cancelling is allowed, the theoretical quantity can fall."""
    return any(s.kind == "cancel" and s.after.quantity < s.before.quantity for s in steps)


@under("frc")
@possible
def the_price_can_move_in_the_last_instant(steps: list[Step]) -> bool:
    """The price can move in the last millisecond of the random extension, and nobody can answer."""
    return any(
        s.before.phase == "extension_2" and s.time == s.before.ends - 1 and moves_the_price(s)
        for s in steps
    )


@under("frc", tie_break="reference")
@possible
def with_no_reference_an_outsider_can_move_the_price(steps: list[Step]) -> bool:
    """With no reference, an order that does not participate can move the price by being entered,
    even under `tie_break=reference`."""
    if steps[0].reference is not None or steps[0].rules.tie_break != "reference":
        return False
    return any(s.kind == "new" and moves_the_price(s) and is_an_outsiders(s) for s in steps)


@under("frc")
@possible
def raising_a_quantity_can_cost_the_fill(steps: list[Step]) -> bool:
    """Raising an order's quantity, an allowed improvement, sends it to the back of its queue: an
    order that would have filled in full can get nothing."""
    return any(
        (s.kind == "amend" and s.accepted)
        and (s.price == s.order.price and s.quantity > s.order.quantity)
        and (s.before.fill(s.order), s.after.fill(s.order)) == (s.order.quantity, 0)
        for s in steps
    )


@under("oc1")
@possible
def a_locked_order_may_get_no_fill(steps: list[Step]) -> bool:
    """Where cancelling is locked, an order can be held in the book although it gets no fill."""
    *_, held, close = steps
    if held.kind != "cancel" or held.order is None or not held.before.in_call:
        return False
    return not held.accepted and close.traded_by(held.order) == 0


@under("oc1")
@possible
def with_least_imbalance_an_outsiders_cancel_can_move_the_price(steps: list[Step]) -> bool:
    """Under the tie-break that B3's system uses, an order that does not participate can move the
    price and then be withdrawn, which moves the price again. That is so even with a reference."""
    if steps[0].reference is None or steps[0].rules.tie_break != "least_imbalance":
        return False
    return any(
        (entered.kind, withdrawn.kind) == ("new", "cancel")
        and entered.order == withdrawn.order
        and (moves_the_price(entered) and moves_the_price(withdrawn))
        and is_an_outsiders(entered)
        for entered, withdrawn in pairwise(steps)
    )


@under("oc1", participation="fill")
@possible
def with_participation_by_fill_an_outsiders_cancel_can_change_the_imbalance(
    steps: list[Step],
) -> bool:
    """With `participation=fill`, an order that would get no fill can be cancelled even where
    cancelling is locked. That changes the imbalance, and so can extend the call."""
    if (steps[0].rules.participation, steps[0].rules.cancel_participating) != ("fill", "never"):
        return False
    return any(
        (s.kind, then.after.phase) == ("cancel", "extension_1")
        and (s.before.last_change or 0) < then.time - s.rules.window_seconds * 1000
        and (s.before.fill(s.order) == 0 and s.after.imbalance != s.before.imbalance)
        for s, then in pairwise(steps)
    )


@under("oc1")
@possible
def a_small_bid_with_no_fill_can_move_the_settlement_price(steps: list[Step]) -> bool:
    """In OC1F27 on 2026-01-12, with 1,000 bid at 13.900, 1,000 offered at 13.700 and a reference of
    13.700, a bid of 5 at 13.895 moves the fixing, and so the settlement price, by about 20 basis
    points. It gets no fill."""
    low, high = 2740, 2780  # 13.700 and 13.900, in ticks of 0.005
    _, _, *requests, close = steps
    asked = [("buy", high, 1000), ("sell", low, 1000), ("buy", high - 1, 5)]
    if (close.rules.product, close.rules.tick_for(12)) != ("OC1", Decimal("0.005")):
        return False
    if close.reference != low or len(requests) != len(asked):
        return False
    for s, terms in zip(requests, asked, strict=True):
        if s.kind != "new" or (s.side, s.price, s.quantity) != terms:
            return False
    small = requests[-1]
    moved = small.before.price == low and close.traded_at(small.after.price) == 1000
    return moved and small.after.price >= low + 39 and close.traded_by(small.order) == 0
