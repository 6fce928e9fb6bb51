"""What we decided where B3's texts are silent. These claims are ours, and not B3's."""

from b3call.claims.claim import always, cites
from b3call.claims.clauses import closes, improves, in_cancel_window, in_lots, is_left, worsens
from b3call.claims.words import REQUESTS, Order, Price, Standing, Step


@cites("tie_break", "reference")
@always
def the_price_is_the_clearing_tick_nearest_the_reference(step: Step, other: Price) -> bool | None:
    """Of the prices that trade the most and fill every better order (with `least_imbalance`, those
    of them with the least imbalance), the theoretical price is the nearest to the reference, or the
    middle one if there is no reference. Its imbalance is demand minus supply."""
    now = step.after
    if now.price is None:
        return now.imbalance == 0
    if not clears(now, now.price) or now.imbalance != imbalance_at(now, now.price):
        return False
    if other == now.price or not is_as_good(now, other):
        return True
    if imbalance_counts(now) and abs(imbalance_at(now, other)) < abs(now.imbalance):
        return False
    if step.reference is not None:
        return abs(now.price - step.reference) < abs(other - step.reference)
    mirror = 2 * now.price - other  # a half goes up, so one more may lie below than above
    return is_as_good(now, mirror) or (other < now.price and is_as_good(now, mirror - 1))


def clears(now: Standing, price: int) -> bool:
    better = max(now.demand(price + 1), now.supply(price - 1))
    return now.tradable(price) == now.quantity and better <= now.quantity


def imbalance_at(now: Standing, price: int) -> int:
    return now.demand(price) - now.supply(price)


def imbalance_counts(now: Standing) -> bool:
    return now.rules.tie_break == "least_imbalance"


def is_as_good(now: Standing, price: int) -> bool:
    """As the theoretical price, before the reference decides."""
    if not clears(now, price):
        return False
    return not imbalance_counts(now) or abs(imbalance_at(now, price)) <= abs(now.imbalance)


@cites("allocation")
@always
def trades_add_up_and_keep_within_both_limits(step: Step, order: Order) -> bool | None:
    """At the close the trades add up to the theoretical quantity. Each order trades what those
    ahead of it leave, and within its limit."""
    if not closes(step):
        return None
    its_own = step.traded_by(order)
    in_turn = step.traded == step.before.quantity and its_own == step.before.fill(order)
    return in_turn and (its_own == 0 or order.reaches(step.before.price))


@cites("identifiers")
@always
def a_request_does_what_it_asks_or_nothing(step: Step, order: Order) -> bool | None:
    """An accepted amendment gives its order the price and quantity asked for, and an accepted
    cancel removes it. No request changes any other resting order, and a rejected one changes none.
    Nor does an opening or an extension."""
    if step.kind == "start" or closes(step):
        return None
    if not step.accepted or order != step.order:
        return is_left(step, order, order.quantity)
    if step.kind == "cancel":
        return step.after.resting(order) is None
    it = step.after.resting(order)
    return it is not None and (it.price, it.quantity) == (step.price, step.quantity)


@cites("priority")
@always
def a_new_order_joins_the_back(step: Step) -> bool | None:
    """An accepted new order rests as it was asked for, behind every order at its price."""
    if step.kind != "new" or not step.accepted:
        return None
    it = step.after.resting(step.order)
    if it is None or (it.side, it.price, it.quantity) != (step.side, step.price, step.quantity):
        return False
    return is_at_the_back(step.after, it)


def is_at_the_back(now: Standing, order: Order) -> bool:
    with_it = now.demand(order.price) if order.side == "buy" else now.supply(order.price)
    return now.ahead(order) == with_it - order.quantity


@cites("priority")
@always
def only_a_smaller_quantity_keeps_its_place(step: Step) -> bool | None:
    """An amended order keeps its place if its price stays and its quantity does not grow. Otherwise
    it goes behind every order at its new price."""
    if step.kind != "amend" or not step.accepted:
        return None
    if step.price == step.order.price and step.quantity <= step.order.quantity:
        return step.after.ahead(step.order) == step.before.ahead(step.order)
    it = step.after.resting(step.order)
    return it is not None and is_at_the_back(step.after, it)


@cites("improve_only")
@always
def a_mixed_amendment_is_rejected_and_an_empty_one_accepted(step: Step) -> bool | None:
    """An amendment in whole lots to a participating order is rejected if it improves one term and
    worsens the other, and accepted if it changes nothing."""
    if step.kind != "amend" or not step.before.participates(step.order) or not in_lots(step):
        return None
    if improves(step) != worsens(step):
        return None
    return step.accepted == (not worsens(step))


@cites("before_start")
@always
def before_the_start_no_order_may_cross(step: Step) -> bool | None:
    """Before the start, a new order in whole lots, with a free id, is accepted exactly when it
    reaches no order of the other side. So is an amendment in whole lots to a resting order, but
    only within the window for cancelling."""
    if step.kind not in ("new", "amend") or step.time >= step.start:
        return None
    if step.order is None or step.duplicate or not in_lots(step):
        return None
    reached = step.before.supply if step.side == "buy" else step.before.demand
    in_time = step.kind == "new" or in_cancel_window(step)
    return step.accepted == (in_time and reached(step.price) == 0)


@cites("waiting")
@always
def after_the_start_only_the_call_takes_requests(step: Step) -> bool | None:
    """From the start on, a maturity that waits for its block, or has closed, takes no request."""
    if step.kind not in REQUESTS or step.time < step.start or step.before.in_call:
        return None
    return not step.accepted


@cites("identifiers")
@always
def an_id_names_one_resting_order(step: Step) -> bool | None:
    """A new order whose id is in use is rejected, and so is a change to an id that is not."""
    if step.kind not in REQUESTS or not (step.duplicate or step.order is None):
        return None
    return not step.accepted
