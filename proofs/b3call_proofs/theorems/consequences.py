"""What follows from the clauses and the readings together."""

from b3call.claims.claim import always, cites
from b3call.claims.clauses import SECOND, closes, may_cancel_a_participating_order
from b3call.claims.words import REQUESTS, Order, Step


@cites("allocation")
@always
def fills_follow_price_then_time(step: Step, one: Order, other: Order) -> bool | None:
    """An order gets a fill only if every order of its side with a better price, or the same price
    and an earlier time, is filled in full."""
    now = step.before
    if one.side != other.side or now.fill(other) == 0:
        return None
    is_earlier = one.price == other.price and now.ahead(one) < now.ahead(other)
    if other.reaches(one.price) and not is_earlier:
        return None
    return now.fill(one) == one.quantity


@cites("fixing", "tie_break")
@always
def what_is_left_does_not_cross(step: Step, one: Order, other: Order) -> bool | None:
    """Every bid that would not be filled in full is below every offer that would not."""
    now = step.before
    if (one.side, other.side) != ("buy", "sell"):
        return None
    if now.fill(one) == one.quantity or now.fill(other) == other.quantity:
        return None
    return one.price < other.price


@cites("improve_only", "cancel_participating", "participation")
@always
def a_participating_order_is_never_made_worse(step: Step, order: Order) -> bool | None:
    """No request lowers a participating order's quantity or worsens its price, and none removes it
    while cancelling is locked."""
    if step.kind not in REQUESTS or not step.before.participates(order):
        return None
    it = step.after.resting(order)
    if it is None:
        return may_cancel_a_participating_order(step)
    return it.quantity >= order.quantity and it.reaches(order.price)


@cites("two_extensions", "random_end", "call_seconds", "extension_seconds")
@always
def every_call_closes_within_its_bound(step: Step) -> bool | None:
    """A call lasts no less than its own length, and no more than that and both extensions."""
    if step.kind != "deadline":
        return None
    length, rules = step.time - step.before.opened, step.rules
    longest = (rules.call_seconds + rules.extension_seconds) * SECOND + step.random_ms
    in_bounds = rules.call_seconds * SECOND <= length <= longest
    return in_bounds and (closes(step) or step.time < step.after.ends)
