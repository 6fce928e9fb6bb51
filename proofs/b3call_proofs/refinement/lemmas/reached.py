"""What holds of every state that a call reaches, by induction on its steps.

With these, a claim needs no hint from its author.
"""

from itertools import product

from msgspec.structs import replace

from b3call_proofs.kernel.objects import same
from b3call_proofs.kernel.terms import Term, all_of, any_of, iff, implies, ite, not_, number
from b3call_proofs.kernel.theorem import assume, given, rests_on, then, theorem
from b3call_proofs.refinement.definitions.by_id import any_resting
from b3call_proofs.refinement.definitions.call import DefinedCall, any_maturity, other_orders
from b3call_proofs.refinement.lemmas.fixing import instantiate_all
from b3call_proofs.refinement.lemmas.rule_sets import a_carried_order_is_whole_lots
from b3call_proofs.refinement.lemmas.session import a_call_gets_only_the_steps_of_a_claim
from b3call_proofs.refinement.lemmas.steps import (
    AnyStep,
    Snapshot,
    Transition,
    any_step,
    then_with_hints,
)
from b3call_proofs.symbolic.orders import PlacedOrder, greatest, least, queued, whole, willing
from b3call_proofs.symbolic.unknowns.lists import size
from b3call_proofs.symbolic.unknowns.reporter import Events
from b3call_proofs.symbolic.unknowns.values import SIDES, Int


def _is_in_time(call: Term, state: Snapshot, now: Term) -> Term:
    rules, phase = call.rules, state.phase
    first_end = state.opened + 1000 * rules.call_seconds
    second_end = first_end + 1000 * rules.extension_seconds

    def is_extended_at(end: Term) -> Term:
        in_window = state.last_change >= end - 1000 * rules.window_seconds
        return all_of(now >= end, state.changed, in_window)

    return all_of(
        implies(phase != "pre_call", all_of(call.start <= state.opened, state.opened <= now)),
        implies(state.changed, all_of(state.opened <= state.last_change, state.last_change <= now)),
        implies(phase == "extension_1", is_extended_at(first_end)),
        implies(phase == "extension_2", is_extended_at(second_end)),
        implies(state.closed, now >= first_end),
        implies(all_of(not_(state.changed), not state.closed), state.theoretical.quantity == 0),
    )


def _is_purged(call: Term, state: Snapshot) -> Term:
    is_empty = all_of(*(state.book.total(side, whole) == 0 for side in SIDES))
    waits = all_of(state.started, state.phase == "pre_call")
    return all_of(
        implies(all_of(waits, call.rules.purge_before_call), is_empty),
        implies(all_of(state.closed, call.rules.purge_after_call), is_empty),
        not state.closed or state.traded == state.book.fixing(call.tie).quantity,
    )


def _stays_crossed(call: Term, state: Snapshot) -> Term:
    is_locked = all_of(call.rules.cancel_participating == "never", not state.closed)
    return implies(all_of(is_locked, state.changed), state.theoretical.quantity > 0)


def _is_reached(call: Term, state: Snapshot, now: Term) -> Term:
    """Of a call, how it stood, and any time since."""
    in_time = _is_in_time(call, state, now)
    return all_of(in_time, _is_purged(call, state), _stays_crossed(call, state))


@theorem("extension", "purge_before_call", "purge_after_call")
def every_state_agrees_with_its_past(step: AnyStep) -> None:
    """A call's times are in order, an extension has a change behind it, and a purged book stays
    empty. Where participating orders can never be cancelled, a book that crossed stays crossed."""
    rests_on(a_call_gets_only_the_steps_of_a_claim)
    call, later = step.call, number("any later time")
    if step.kind == "start":  # once is enough
        maturity = replace(any_maturity("a new maturity"), random_ms=call.random_ms)
        new = DefinedCall(call.rules, maturity, call.block, call.start, Events())
        then("it holds of a new call", _is_reached(new, Snapshot.of(new, False), later))
    given(_is_reached(call, step.before, step.time), later >= step.time)
    is_kept = _is_reached(call, step.after, later)
    then_with_hints("each step keeps it", is_kept, True, instantiate_all)


def assume_its_past(step: Transition) -> None:
    rests_on(every_state_agrees_with_its_past)
    assume(*(_is_reached(step.call, state, step.time) for state in (step.before, step.after)))


@theorem("extension")
def the_last_change_is_that_of_a_condition(step: AnyStep) -> None:
    """A step is noted as the last change exactly when it is a request that changes the price, the
    quantity, the imbalance or some order's fill."""
    before, after = step.before, step.after
    changes = bool(step.asked) and not before.closed and _changes_a_condition(before, after)
    noted = all_of(
        iff(after.changed, any_of(before.changed, changes)),
        implies(after.changed, after.last_change == ite(changes, step.time, before.last_change)),
    )
    given(implies(before.changed, before.last_change <= step.time))
    rests_on(every_state_agrees_with_its_past)
    then_with_hints("it is noted", noted, True, instantiate_all)


def _changes_a_condition(before: Snapshot, after: Snapshot) -> Term:
    """The engine acts alike whichever the other orders are, so take two whose fills change."""
    old, new = before.theoretical, after.theoretical

    def fill_changes(was: PlacedOrder, now: PlacedOrder) -> Term:
        return before.book.fill(was, old.quantity) != after.book.fill(now, new.quantity)

    def rests(order: PlacedOrder) -> Term:
        return all_of(*(book.holds(order) for book in (before.book.rest, before.book, after.book)))

    return any_of(
        not_(same(old, new)),
        fill_changes(before.book.order, after.book.order),
        *(all_of(rests(other), fill_changes(other, other)) for other in other_orders()),
    )


def _is_left(step: Transition) -> tuple[Term, Term]:
    """That the close counts an order as left, and that the book had any quantity."""
    ((*_, left),) = step.call.report.of("result")
    counted = size(left, "the number of orders left") > 0
    return counted, sum(step.before.book.total(side, whole) for side in SIDES) > 0


@theorem("outcome")
def a_close_with_no_trade_counts_the_whole_book() -> None:
    """When nothing trades, the close counts an order as left exactly if the book is not empty."""
    step = any_step("deadline", lists_an_order=True)
    given(step.after.closed, step.before.theoretical.quantity == 0)
    counted, has_quantity = _is_left(step)
    ((*_, left),), (order, _) = step.call.report.of("result"), any_resting()
    instantiate_all()
    # The unknown order stands for each, and so for one that makes either side of the claim true.
    then("what it counts is there", has_quantity, when=all_of(counted, bool(left.items)))
    then("what is there is counted", counted, when=step.before.book.holds(order))


def assume_what_is_counted(step: Transition) -> None:
    rests_on(a_close_with_no_trade_counts_the_whole_book)
    assume(implies(step.before.theoretical.quantity == 0, iff(*_is_left(step))))


def _lot(call: Term, state: Snapshot) -> Term:
    return call.rules.lot_before_call if state.phase == "pre_call" else call.rules.lot


@theorem("lot", "lot_before_call")
def every_sum_is_whole_lots(step: AnyStep) -> None:
    """Demand, supply and the quantity ahead in a queue are always whole lots, given a rule set that
    purges the book or whose lot before the call is whole lots in it."""
    rules, before, after = step.call.rules, step.before, step.after
    lot, new_lot = _lot(step.call, before), _lot(step.call, after)
    ratio, old_lots = number("the ratio of the lots"), number("the order's lots")
    given(any_of(rules.purge_before_call, rules.lot_before_call == ratio * rules.lot))
    given(before.book.order.quantity == lot * old_lots)  # it is the difference of two such sums
    new_lots, price, time = after.book.order.quantity // lot, number("a price"), number("a time")
    sums: list[Term] = [(whole,), (willing, price), (queued, price, time)]
    hints = instantiate_all, lambda: assume_its_past(step)
    for side, terms in product(SIDES, sums):
        lots = number("the sum's lots")
        given(before.book.total(side, *terms) == lot * lots)
        others = lots - old_lots
        counts = 0, ratio * lots, lots, others, lots + new_lots, others + new_lots
        is_whole = any_of(*(after.book.total(side, *terms) == new_lot * each for each in counts))
        then_with_hints("each step keeps it so", is_whole, True, *hints)


@theorem("lot")
def what_is_made_of_whole_lots_is_whole_lots(lot: Int, one: Int, other: Int) -> None:
    """So is the sum, the difference, the least or the greatest of two whole numbers of lots.

    Every quantity that a claim can read is made in those ways from the sums of the lemma above.
    """
    given(lot > 0)
    a, b = lot * one, lot * other
    counts = one, other, one + other, one - other
    for made in (a + b, a - b, least(a, b), greatest(a, b)):
        then("it is whole lots", any_of(*(made == lot * count for count in counts)))


def assume_whole_lots(step: Transition, rules: Term, read: list[tuple[Snapshot, Term]]) -> None:
    """Only of the quantities that were read, since each remainder slows the solver."""
    rests_on(every_sum_is_whole_lots)
    rests_on(what_is_made_of_whole_lots_is_whole_lots)
    rests_on(a_carried_order_is_whole_lots)  # which is that lemma's premise
    is_carried = not_(step.call.rules.purge_before_call)
    for state, quantity in read:
        is_early = state.phase == "pre_call"
        assume(implies(is_early, quantity % rules.lot_before_call == 0))
        assume(implies(any_of(not_(is_early), is_carried), quantity % rules.lot == 0))
