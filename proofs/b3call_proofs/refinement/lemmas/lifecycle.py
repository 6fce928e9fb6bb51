"""One maturity's phases, after any number of requests."""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from typing import get_args

from transitions import MachineError

from b3call import load_rules
from b3call.spec.lifecycle import MACHINE
from b3call_proofs.kernel.objects import require_same, same
from b3call_proofs.kernel.paths import choose
from b3call_proofs.kernel.terms import (
    Either,
    Term,
    all_of,
    any_of,
    is_none,
    ite,
    not_,
    number,
    truth,
)
from b3call_proofs.kernel.theorem import given, then, theorem
from b3call_proofs.refinement.definitions.admission import OrderRequest, any_request
from b3call_proofs.refinement.definitions.by_id import THE_ID
from b3call_proofs.refinement.definitions.call import EARLIER_CHANGE, is_drawn
from b3call_proofs.refinement.lemmas.call import each_call_is_as_defined
from b3call_proofs.refinement.lemmas.requests import AnyCall, any_call, ask, submit
from b3call_proofs.symbolic.unknowns.domains import TriggerWord
from b3call_proofs.symbolic.unknowns.values import Int


def changes_a_condition(call: Term, asked: OrderRequest) -> Term:
    """Submit a request, and say whether it changed a figure or any fill."""
    defined = call.defined
    orders, figures = defined.orders, defined.figures
    return submit(call, asked) and not_(is_none(defined.what_changed(orders, figures)))


@theorem("extension", "window_seconds")
def an_extension_names_the_first_change_in_its_window(call: AnyCall) -> None:
    """The first change in a window becomes the cause, no later one replaces it, and the extension
    reports it."""
    defined, (asked, _) = call.defined, ask(call)
    given(defined.may_extend, defined.in_window(asked.now))
    is_first = not_(defined.changed_in_window())
    given(changes_a_condition(call, asked))
    call.trigger("expire", call.ends)
    ((*_, cause),) = defined.report.of("phase")
    cause = cause.resolve()
    then("the first is named", same(cause[:3], (asked.now, THE_ID, asked.kind)), when=is_first)
    stays = cause is EARLIER_CHANGE or same(cause, EARLIER_CHANGE)
    then("an earlier one stays", stays, when=not_(is_first))


@theorem("two_extensions")
def closed_is_final(call: AnyCall, now: Int) -> None:
    """The machine refuses every trigger once a call has closed."""
    given(call.defined.closed)
    real, refused = each_call_is_as_defined.real_object(call.defined), True
    with suppress(MachineError):
        real.trigger(choose("trigger", *MACHINE.events), now)
        refused = False
    then("it is refused", all_of(refused, real.phase == "closed"))


def _any_call_and_input() -> tuple[Term, Callable[[Term], object]]:
    """A call, and a function that gives it, or one like it, any request or trigger it can get."""
    name, now = choose("next", "a request", *get_args(TriggerWord)), number("now")

    def fire(call: Term) -> None:
        is_due = all_of(call.is_running, now == call.ends)
        given(is_due if name == "expire" else call.defined.waiting)
        call.trigger(name, now)

    def request(call: Term) -> None:
        given(call.defined.is_current_at(asked.now))
        submit(call, asked)

    if name != "a request":
        return any_call("trigger"), fire
    asked = any_request()
    return any_call(), request


@theorem("random_end")
def the_clock_never_tells_the_draw() -> None:
    """Two calls that differ only in their draws report the same and stay alike, through any request
    or trigger that comes before either's random end."""
    call, act_on = _any_call_and_input()
    other = deepcopy(call)
    ours, theirs = call.defined, other.defined
    theirs.random_ms, is_random = number("the other draw"), ours.phase == "extension_2"
    theirs.ends += ite(is_random, theirs.random_ms - ours.random_ms, 0)
    given(is_drawn(ours.rules, theirs.random_ms), theirs.invariant())
    # Once the end is random no cause matters any more, and so they may differ.
    another = Either((truth("the other has a cause"), EARLIER_CHANGE), otherwise=None)
    theirs.cause = Either((is_random, another), otherwise=ours.cause)
    act_on(call)
    act_on(other)
    require_same("they report the same", theirs.report, ours.report)
    then("they show the same end", same(other.announced_end(), call.announced_end()))
    clocks = same((theirs.ends, theirs.cause), (ours.ends, ours.cause))
    then("so far their clocks agree", clocks, when=any_of(ours.waiting, ours.may_extend))
    unlike = ("random_ms", "ends", "cause")
    alike = [{k: v for k, v in vars(each).items() if k not in unlike} for each in (theirs, ours)]
    require_same("they stay alike", *alike)


@theorem("frc:extension", "frc:extension_seconds")
def under_frc_any_change_in_the_first_extension_brings_the_second(call: AnyCall) -> None:
    """Under `frc` the window is the whole first extension: any change in it brings the second."""
    defined, frc, (asked, _) = call.defined, load_rules("frc"), ask(call)
    for key in ("extension_seconds", "window_seconds"):
        given(getattr(defined.rules, key) == getattr(frc, key))
    given(
        call.phase == "extension_1", asked.now >= defined.opened + 1000 * defined.rules.call_seconds
    )
    given(changes_a_condition(call, asked))
    call.trigger("expire", call.ends)
    then("the second follows", call.phase == "extension_2")
