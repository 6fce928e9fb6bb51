"""B3's five texts, clause by clause. `b3call prove` proves each of the engine.

The texts differ mostly in their values, which the first claim states and the others read from
`step.rules`. A claim that needs one of our readings names it, from R1 to R18.
"""

from b3call.claims.block_words import Maturity, SessionStep
from b3call.claims.claim import always, cites
from b3call.claims.words import Order, Price, Step

SECOND = 1000

# fmt: off
TEXTS = (                    "frc-legacy", "frc-2023",   "frc",        "dap",         "oc1")
VALUES = {  # None where the text gives none
    "call_seconds":         (60,           60,           60,           90,            120),
    "extension_seconds":    (60,           60,           30,           60,            60),
    "window_seconds":       (30,           30,           30,           30,            30),
    "cancel_participating": ("never",      "always",     "always",     "always",      "never"),
    "cancel_before_call":   (None,         None,         None,         180,           180),
    "purge_before_call":    (True,         True,         True,         False,         False),
    "purge_after_call":     (None,         True,         None,         None,          None),
    "lot":                  (100,          10,           None,         None,          None),
    "lot_before_call":      (None,         10,           None,         None,          None),
    "announce_start":       ("each_block", "each_block", "each_block", "first_block", "never"),
    "announce_extensions":  (None,         None,         None,         None,          True),
}
# fmt: on


@cites(*VALUES, texts=TEXTS)
@always
def each_rule_set_has_its_texts_values(step: Step) -> bool | None:
    """Each of the five rule sets has the lengths, locks, purges, lots and news of its text."""
    column = TEXTS.index(step.rules.name)
    return all(row[column] in (None, getattr(step.rules, key)) for key, row in VALUES.items())


# The fixing


@cites("fixing")
@always
def no_price_trades_more(step: Step, other: Price) -> bool | None:
    """The theoretical price trades the theoretical quantity, and no price trades more."""
    now = step.after
    if now.price is None:
        return now.quantity == 0 and now.tradable(other) == 0
    return now.tradable(now.price) == now.quantity >= max(1, now.tradable(other))


@cites("fixing")
@always
def trades_happen_only_at_the_close(step: Step) -> bool | None:
    """Nothing trades but at a call's close. There the trades add up to the theoretical quantity,
    and all are at the theoretical price."""
    if not closes(step) or step.before.price is None:
        return step.traded == 0
    return step.traded == step.traded_at(step.before.price) == step.before.quantity


@cites("fixing")
@always
def no_order_trades_beyond_its_limit_or_quantity(step: Step, order: Order) -> bool | None:
    """At the close an order trades no more than its quantity, and only at a price that its
    limit reaches."""
    if not closes(step) or step.traded_by(order) == 0:
        return None
    return step.traded_by(order) <= order.quantity and order.reaches(step.before.price)


def closes(step: Step) -> bool:
    return step.kind == "deadline" and step.after.phase == "closed"


# Requests


@cites("lot", "lot_before_call")
@always
def only_whole_lots_are_accepted(step: Step) -> bool | None:
    """An order or an amendment is accepted only for a positive multiple of the lot."""
    if step.kind not in ("new", "amend") or not step.accepted:
        return None
    return in_lots(step)


def in_lots(step: Step) -> bool:
    lot = step.rules.lot_before_call if step.before.phase == "pre_call" else step.rules.lot
    return step.quantity > 0 and step.quantity % lot == 0


@cites("listing", "lot")
@always
def the_call_takes_any_order_in_whole_lots(step: Step) -> bool | None:
    """During the call, a new order in whole lots is accepted at any tick, if its id is free."""
    if step.kind != "new" or not step.before.in_call or step.duplicate or not in_lots(step):
        return None
    return step.accepted


@cites("free_changes", "cancel_participating", "participation")
@always
def an_outsider_may_be_changed_freely(step: Step) -> bool | None:
    """During the call, an order that does not participate may be cancelled, or amended to any tick
    and any positive number of lots."""
    if not names_an_order_in_the_call(step) or step.before.participates(step.order):
        return None
    if step.kind == "amend" and not in_lots(step):
        return None
    return step.accepted


def names_an_order_in_the_call(step: Step) -> bool:
    return step.kind in ("amend", "cancel") and step.before.in_call and step.order is not None


@cites("cancel_participating", "participation")
@always
def a_participating_order_is_cancelled_exactly_where_allowed(step: Step) -> bool | None:
    """A cancel of a participating order is accepted exactly when the rule set allows it: always,
    never, or for some seconds after the call opens (R9)."""
    if step.kind != "cancel" or not step.before.participates(step.order):
        return None
    return step.accepted == may_cancel_a_participating_order(step)


def may_cancel_a_participating_order(step: Step) -> bool:
    allowed = step.rules.cancel_participating
    if allowed == "always" or allowed == "never":
        return allowed == "always"
    return step.time < step.before.opened + allowed * SECOND


@cites("improve_only", "participation")
@always
def a_participating_order_may_only_be_improved(step: Step) -> bool | None:
    """An amendment in whole lots to a participating order is accepted if it only improves the price
    or the quantity, and rejected if it only worsens them."""
    if step.kind != "amend" or not step.before.participates(step.order) or not in_lots(step):
        return None
    if improves(step) == worsens(step):
        return None  # the texts do not say; R6 does
    return step.accepted == improves(step)


def improves(step: Step) -> bool:
    return step.quantity > step.order.quantity or not step.order.reaches(step.price)


def worsens(step: Step) -> bool:
    retreats = step.price != step.order.price and step.order.reaches(step.price)
    return step.quantity < step.order.quantity or retreats


@cites("cancel_before_call")
@always
def a_cancel_before_the_start_keeps_to_its_window(step: Step) -> bool | None:
    """Before the start, a cancel of a resting order is accepted exactly within the rule set's
    window, which is its last seconds (R10)."""
    if step.kind != "cancel" or step.order is None or step.time >= step.start:
        return None
    return step.accepted == in_cancel_window(step)


def in_cancel_window(step: Step) -> bool:
    window = step.rules.cancel_before_call
    if window == "always" or window == "never":
        return window == "always"
    return step.time >= step.start - window * SECOND


# Purges


@cites("purge_before_call")
@always
def the_start_purges_every_order_or_none(step: Step, order: Order) -> bool | None:
    """At the start, every order is cancelled if the rule set purges, and else stays as it is."""
    if step.kind != "start":
        return None
    kept = 0 if step.rules.purge_before_call else order.quantity
    return is_left(step, order, kept)


@cites("purge_after_call")
@always
def the_close_purges_every_order_or_none(step: Step, order: Order) -> bool | None:
    """At the close, every order is cancelled if the rule set purges then. Otherwise what it did not
    trade stays (R12)."""
    if not closes(step):
        return None
    kept = 0 if step.rules.purge_after_call else order.quantity - step.traded_by(order)
    return is_left(step, order, kept)


def is_left(step: Step, order: Order, quantity: int) -> bool:
    """After the step the order rests with this quantity, at its own price. With 0, it is gone."""
    left = step.after.resting(order)
    if left is None:
        return quantity == 0
    return (left.side, left.price, left.quantity) == (order.side, order.price, quantity)


# The clock


@cites("call_seconds")
@always
def the_call_lasts_its_length(step: Step) -> bool | None:
    """A call opens for its whole length. Each phase lasts until it is due to end, and no longer."""
    before, after = step.before, step.after
    if step.kind == "open":
        due = step.time + step.rules.call_seconds * SECOND
        return (after.phase, after.opened, after.ends) == ("call", step.time, due)
    if step.kind == "deadline":
        return before.in_call and step.time == before.ends
    in_time = not before.in_call or step.time < before.ends
    return in_time and (after.phase, after.ends) == (before.phase, before.ends)


@cites("extension", "window_seconds")
@always
def a_call_extends_exactly_when_a_condition_changed(step: Step) -> bool | None:
    """The call and its first extension are each extended exactly when the price, the quantity, the
    imbalance or some order's fill changed in their last seconds (R7)."""
    if step.kind != "deadline" or step.before.phase == "extension_2":
        return None
    changed, window = step.before.last_change, step.rules.window_seconds * SECOND
    if changed is None or changed < step.time - window:
        return step.after.phase == "closed"
    return step.after.phase == ("extension_1" if step.before.phase == "call" else "extension_2")


@cites("extension_seconds")
@always
def the_first_extension_lasts_its_length(step: Step) -> bool | None:
    """The first extension lasts its length, from when the call was due to end (R7)."""
    if step.kind != "deadline" or step.after.phase != "extension_1":
        return None
    return step.after.ends == step.time + step.rules.extension_seconds * SECOND


@cites("two_extensions", "random_end")
@always
def the_second_extension_ends_at_random_and_is_the_last(step: Step) -> bool | None:
    """The second extension lasts the length that was drawn for it, and then the call closes."""
    if step.kind != "deadline":
        return None
    if step.before.phase == "extension_2":
        return step.time == step.before.ends and step.after.phase == "closed"
    if step.after.phase == "extension_2":
        return step.after.ends == step.time + step.random_ms
    return None


@cites("announce_extensions")
@always
def an_extension_is_announced_exactly_where_the_rules_say(step: Step) -> bool | None:
    """The news tells of each extension if the rule set announces them, and else of none."""
    extends = step.kind == "deadline" and step.after.in_call
    return step.announced == (extends and step.rules.announce_extensions)


@cites("outcome")
@always
def b3_arbitrates_exactly_with_no_trade_and_no_order(step: Step) -> bool | None:
    """A call's price is left for B3 to arbitrate exactly when it closes with an empty book. Else it
    ends in a fixing if anything trades, and otherwise with orders only (R12)."""
    if not closes(step):
        return None
    if step.before.total("buy") + step.before.total("sell") == 0:
        return step.outcome == "arbitrated"
    return step.outcome == ("fixing" if step.traded > 0 else "orders_only")


# Blocks in turn


@cites("listing")
@always
def every_listed_maturity_is_called(step: SessionStep) -> bool | None:
    """Every listed maturity waits until its block opens, opens with the whole block, and has closed
    when the session ends. The first block opens at the start."""
    if step.kind == "end":
        return step.after == "closed"
    if step.kind == "open" and step.own_block == step.block:
        on_time = step.block > 1 or step.time == step.start
        return on_time and (step.before, step.after) == ("pre_call", "call")
    return (step.before == "pre_call") == (step.after == "pre_call")


@cites("sequencing")
@always
def no_block_opens_before_the_previous_has_closed(step: SessionStep) -> bool | None:
    """When a block opens, every maturity of an earlier block has closed, and every one of a later
    block still waits."""
    if step.kind != "open" or step.own_block == step.block:
        return None
    if step.own_block < step.block:
        return step.before == "closed" and step.closed <= step.time
    return step.after == "pre_call"


@cites("announce_start")
@always
def a_start_is_announced_exactly_where_the_rules_say(step: SessionStep) -> bool | None:
    """The news names the maturities of each block as it opens, or only those of the first (R15), or
    none, as the rule set says."""
    opens = step.kind == "open" and step.own_block == step.block
    which = step.rules.announce_start
    told = which == "each_block" or (which == "first_block" and step.block == 1)
    return step.announced == (opens and told)


# Which maturities make a block


@cites("blocks", "first_year", texts=("frc-legacy", "frc-2023"))
@always
def older_frc_blocks_are_as_the_texts_say(one: Maturity, other: Maturity) -> bool | None:
    """Under `frc-legacy` and `frc-2023`, the blocks are pairs through year 5, then years 6 to 9,
    then year 10 onward."""

    def group(it: Maturity) -> tuple[int, int]:
        if it.year <= 5:
            return 1, it.position // 2
        return (6, 0) if it.year <= 9 else (10, 0)

    return (one.block < other.block) == (group(one) < group(other))


@cites("blocks", "first_year", texts=("frc",))
@always
def frc_blocks_are_as_the_text_says(one: Maturity, other: Maturity) -> bool | None:
    """Under `frc`, the blocks are pairs through year 3, then years 4, 5, 6, 7 to 9, 10 to 12, and
    13 onward."""

    def group(it: Maturity) -> tuple[int, int]:
        if it.year <= 3:
            return 1, it.position // 2
        return next(year for year in (13, 10, 7, 6, 5, 4) if year <= it.year), 0

    return (one.block < other.block) == (group(one) < group(other))


@cites("blocks", "first_year", texts=("oc1",))
@always
def oc1_blocks_are_as_the_text_says(one: Maturity, other: Maturity) -> bool | None:
    """Under `oc1`, the blocks are a year each through year 5, then four years each from year 6."""

    def group(it: Maturity) -> int:
        return it.year if it.year <= 5 else 6 + (it.year - 6) // 4

    return (one.block < other.block) == (group(one) < group(other))


@cites("blocks", texts=("dap",))
@always
def dap_blocks_follow_the_table(one: Maturity, other: Maturity) -> bool | None:
    """Under `dap`, the blocks are the first six months; the first January with the first NTN-B
    match; the second January with the next two; further matches in pairs; and year 11 onward."""
    first, second = row_of_daps_table(one), row_of_daps_table(other)
    if first is None or second is None:
        return None
    return (one.block < other.block) == (first < second)


def row_of_daps_table(it: Maturity) -> tuple[int, int] | None:
    if not it.between:
        return (1, 0) if it.short else (3, 0)
    if it.matched:
        return 2, it.nth_match // 2
    if it.january and it.nth_january <= 2:
        return 2, it.nth_january - 1
    return None


@cites("blocks", texts=("dap",))
@always
def any_other_dap_maturity_joins_the_nearest_match(it: Maturity, other: Maturity) -> bool | None:
    """A DAP maturity that the table does not place joins the NTN-B match nearest in year. If none
    is listed, it takes the row of the first January (R14)."""
    if row_of_daps_table(it) is not None:
        return None
    if it.nearest_match is not None:
        return it.block == it.nearest_match.block
    if (row := row_of_daps_table(other)) is None:
        return None
    return (it.block < other.block, it.block > other.block) == (row > (2, 0), row < (2, 0))
