"""Three questions for `b3call prove examples/claims.py --rules oc1`."""

from b3call.claims import Order, always, possible


@always
def a_bid_never_lowers_the_price(step):
    if step.kind == "new" and step.side == "buy" and step.before.price is not None:
        return step.after.price >= step.before.price


@always
def a_new_order_takes_no_fill_from_the_other_side(step, order: Order):
    if step.kind == "new" and order.side != step.side:
        return step.after.fill(order) >= step.before.fill(order)


@possible
def the_price_moves_in_the_random_extension(steps):
    late = [s for s in steps if s.before.phase == "extension_2"]
    return any(s.accepted and s.after.price != s.before.price for s in late)
