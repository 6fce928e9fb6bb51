"""What the rules do not guarantee.

Each story sends a few requests with unknown terms, and returns what would break a tempting claim.
Z3 fills in the terms. The story is then told again, from the scenario, on the public `Session`.
"""

from collections.abc import Callable
from contextlib import closing
from decimal import Decimal
from typing import Any, NamedTuple

from msgspec import UNSET, Struct, UnsetType
from msgspec.structs import astuple, replace

from b3call import Event, Instrument, Rejected, RuleSet, Session, Trade, load_rules
from b3call.inputs.units import parse_time
from b3call.rulesets.choices import Choices, choices_of, with_choices
from b3call.spec.orders import Request
from b3call_proofs.kernel.paths import Explorer, Unmodelled
from b3call_proofs.kernel.terms import Term, all_of
from b3call_proofs.search.unknown_session import START, Scenario, Sent, UnknownSession
from b3call_proofs.symbolic.unknowns.rules import ANY, Scope


class Step(NamedTuple):
    """A request, and how things stood after it."""

    time: Term
    price: Term
    quantity: Term
    accepted: bool
    phase: str
    theoretical_price: Term
    theoretical_quantity: Term
    imbalance: Term


class Ending(NamedTuple):
    time: Term
    fills: Callable[[str], Term]


class Unknowns:
    """Tells a story with unknown terms."""

    def __init__(self, rules: RuleSet, reference: bool) -> None:
        self.unknown = UnknownSession(rules, reference=... if reference else None)

    def send(self, request: Request, id: str, last_instant: bool = False) -> Step:
        """Send it as the call opens, or in the last millisecond of the phase now due to end."""
        unknown, call = self.unknown, self.unknown.call
        time = START + len(unknown.sent)
        if last_instant:
            if unknown.sent[-1].time == call.ends - 1:
                unknown.engine.advance(call.ends)
            time = call.ends - 1
        price, lots = (None, None) if request == "cancel" else (unknown.price(), unknown.lots())
        side: Term = {"b": "buy", "s": "sell"}[id[0]] if request == "new" else None
        reason = unknown.send(Sent(request, time, unknown.symbol, id, side, price, lots))
        return Step(time, price, lots, reason is None, call.phase, *astuple(call.theoretical))

    def finish(self) -> Ending:
        self.unknown.engine.finish()
        pairs = [pair for *_, pairs in self.unknown.tape.of("trades") for pair in pairs]
        return Ending(self.unknown.engine.due, lambda id: sum(p[2] for p in pairs if id in p[:2]))


class Replay:
    """Tells it again from a scenario, through the public API."""

    def __init__(self, scenario: Scenario) -> None:
        header, *self.lines = scenario
        instruments = [Instrument(**each) for each in header["instruments"]]
        self.session = Session(
            header["rules"], date=header["date"], start=header["start"], instruments=instruments
        )
        self.events: list[Event] = []

    def send(self, request: Request, id: str, last_instant: bool = False) -> Step:
        line = dict(self.lines.pop(0))
        events = getattr(self.session, line.pop("type"))(**line)
        self.events += events
        state = self.session.state(line["symbol"])
        terms = Decimal(line.get("price", 0)), line.get("quantity")
        accepted = not any(isinstance(event, Rejected) for event in events)
        figures = state.price, state.quantity, state.imbalance
        return Step(parse_time(line["time"]), *terms, accepted, state.phase, *figures)

    def finish(self) -> Ending:
        self.events += self.session.finish()
        trades = [event for event in self.events if isinstance(event, Trade)]
        ended = parse_time(self.events[-1].time)
        return Ending(ended, lambda id: sum(t.quantity for t in trades if id in (t.buy, t.sell)))


Teller = Unknowns | Replay


def cancel_and_reenter_undoes_improve_only(call: Teller) -> Term:
    """Where cancelling is allowed, a participating bid that may not be lowered can be cancelled and
    entered again at the lower price."""
    bid, _, refused = call.send("new", "b1"), call.send("new", "s1"), call.send("amend", "b1")
    if refused.accepted or not call.send("cancel", "b1").accepted:
        return False
    again = call.send("new", "b1")
    same_terms = all_of(again.price == refused.price, again.quantity == refused.quantity)
    return all_of(
        again.accepted, again.price < bid.price, again.quantity == bid.quantity, same_terms
    )


def the_theoretical_quantity_can_fall(call: Teller) -> Term:
    """Where cancelling is allowed, the theoretical quantity can fall."""
    _, before, after = call.send("new", "b1"), call.send("new", "s1"), call.send("cancel", "s1")
    return after.theoretical_quantity < before.theoretical_quantity


def the_price_can_move_in_the_last_instant(call: Teller) -> Term:
    """The price can move in the last millisecond of the random extension, and nobody can answer."""
    call.send("new", "b1")
    if call.send("new", "s1", last_instant=True).theoretical_price is None:
        return False
    before = call.send("amend", "s1", last_instant=True)
    last = call.send("amend", "b1", last_instant=True)
    if last.phase != "extension_2":
        return False
    moved = last.theoretical_price != before.theoretical_price
    return all_of(moved, call.finish().time == last.time + 1)


def with_no_reference_an_outsider_can_move_the_price(call: Teller) -> Term:
    """With no reference, a bid that takes part neither before nor after can move the price."""
    _, before, after = call.send("new", "b1"), call.send("new", "s1"), call.send("new", "b2")
    old, new = before.theoretical_price, after.theoretical_price
    return old is not None and all_of(after.price < old, after.price < new, new != old)


def raising_a_quantity_can_cost_the_fill(call: Teller) -> Term:
    """Raising an order's quantity, an allowed improvement, sends it to the back of its queue: an
    order that would have filled in full can get nothing."""
    first, second, offer = (call.send("new", id) for id in ("b1", "b2", "s1"))
    raised = call.send("amend", "b1")
    would_fill = all_of(first.price == second.price, offer.theoretical_quantity >= first.quantity)
    improved = all_of(
        raised.accepted, raised.price == first.price, raised.quantity > first.quantity
    )
    return all_of(would_fill, improved, call.finish().fills("b1") == 0)


def a_locked_order_may_get_no_fill(call: Teller) -> Term:
    """Where cancelling is locked, an order can be held in the book although it gets no fill."""
    for id in ("b1", "b2", "s1"):
        call.send("new", id)
    return (
        not call.send("cancel", "b2", last_instant=True).accepted and call.finish().fills("b2") == 0
    )


def with_least_imbalance_an_outsiders_cancel_can_move_the_price(call: Teller) -> Term:
    """With `tie_break=least_imbalance`, cancelling a bid that does not reach the theoretical price
    can move that price, even when there is a reference."""
    _, _, outsider = (call.send("new", id) for id in ("b1", "s1", "b2"))
    after = call.send("cancel", "b2")
    old, new = outsider.theoretical_price, after.theoretical_price
    return old is not None and all_of(after.accepted, outsider.price < old, new != old)


def with_participation_by_fill_an_outsiders_cancel_can_change_the_imbalance(call: Teller) -> Term:
    """With `participation=fill`, an order that would get no fill can be cancelled even where
    cancelling is locked. That changes the imbalance, and so can extend the call."""
    first, second, offer = (call.send("new", id) for id in ("b1", "b2", "s1"))
    after = call.send("cancel", "b2", last_instant=True)
    has_no_fill = all_of(first.price == second.price, offer.theoretical_quantity <= first.quantity)
    return all_of(has_no_fill, after.accepted, after.imbalance != offer.imbalance)


class Story(NamedTuple):
    tell: Callable[[Teller], Term]
    rules: str  # that it is told under, unless the user gives others
    has_reference: bool = True
    choices: Choices = {}


STORIES = {
    story.tell.__name__: story
    for story in (
        Story(cancel_and_reenter_undoes_improve_only, "frc"),
        Story(the_theoretical_quantity_can_fall, "dap"),
        Story(the_price_can_move_in_the_last_instant, "frc"),
        Story(with_no_reference_an_outsider_can_move_the_price, "frc", has_reference=False),
        Story(raising_a_quantity_can_cost_the_fill, "frc"),
        Story(a_locked_order_may_get_no_fill, "oc1"),
        Story(
            with_least_imbalance_an_outsiders_cancel_can_move_the_price,
            "oc1",
            choices={"tie_break": "least_imbalance"},
        ),
        Story(
            with_participation_by_fill_an_outsiders_cancel_can_change_the_imbalance,
            "oc1",
            choices={"participation": "fill"},
        ),
    )
}


class Finding(Struct):
    name: str
    statement: str
    rules: str
    choices: dict[str, Any]  # those in force that are not the defaults
    replayed: bool  # the engine, given the scenario, does what the statement says
    scenario: list[dict[str, Any]]  # empty if Z3 found none
    error: str | UnsetType = UNSET  # what stopped the search, which only a broken engine does


def find(name: str, scope: Scope = ANY) -> Finding:
    story, usual, reference, choices = STORIES[name]
    rules = with_choices(scope.rules or load_rules(usual), {**choices, **scope.choices})

    def attempt() -> Scenario | None:
        teller = Unknowns(rules, reference)
        return teller.unknown.scenario(story(teller))

    statement = " ".join((story.__doc__ or "").split())
    finding = Finding(name, statement, rules.name, choices_of(rules), replayed=False, scenario=[])
    try:
        with closing(Explorer().explore(attempt)) as attempts:
            scenario = next(filter(None, attempts), [])
        replayed = bool(scenario) and story(Replay(scenario)) is True
    except (Exception, Unmodelled) as error:  # the proofs' verdicts must still be told
        return replace(finding, error=repr(error))
    return replace(finding, replayed=replayed, scenario=scenario)
