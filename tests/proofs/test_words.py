"""On real sessions, the prover's meaning of each word is the plain one, and each theorem holds."""

from dataclasses import fields, replace

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from b3call import RULE_SETS, load_rules
from b3call.claims import Claim, Order, Standing, Step
from b3call.claims.replay import Replay
from b3call.inputs.units import format_time
from b3call.rulesets.choices import with_choices
from b3call_proofs import catalogue
from b3call_proofs.proving import prove_under
from b3call_proofs.search.examples import instances
from b3call_proofs.search.scenarios import START, header
from b3call_proofs.symbolic.orders import Listed, PlacedOrder
from b3call_proofs.symbolic.unknowns.rules import Scope
from b3call_proofs.words.theorem import ClaimTheorem
from b3call_proofs.words.unknown import UnknownOrder, UnknownStanding, UnknownStep

THEOREMS = list(filter(None, map(catalogue.claim_of, catalogue.everything())))
PRICES = range(-1, 6)
one_of = st.sampled_from
ids = one_of("abcde")


def plain_fields(record):
    return {x.name: getattr(record, x.name) for x in fields(record) if x.name[0] != "_"}


def terms(order):
    return order and (order.side, order.price, order.quantity)


def words_of_standing(now, orders):
    """All that a claim can read, but `fill` and `participates` where `now` is only a book."""
    sums = [(now.demand(p), now.supply(p)) for p in PRICES], now.total("buy"), now.total("sell")
    return sums, [(terms(now.resting(each)), now.ahead(each)) for each in orders]


def as_sums(standing, traded=0):
    """The prover's standing, with a known list in place of the unknown sums."""
    placed = {o._identity: PlacedOrder(*terms(o), n) for n, o in enumerate(standing._orders)}
    book = Listed(placed.values())
    return UnknownStanding(
        book, lambda o: placed.get(o._identity), traded, **plain_fields(standing)
    )


def assert_the_sums_mean_the_same(step):
    orders = [each for each in (*step.before._orders, step.order) if each]
    unknown = [UnknownOrder(**plain_fields(each), _identity=each._identity) for each in orders]
    before = as_sums(step.before)
    assert words_of_standing(before, unknown) == words_of_standing(step.before, orders)
    if step.outcome:
        close = UnknownStep(before=before, traded=step.traded, trade_price=step.before.price or 0)
        assert [*map(close.traded_by, unknown)] == [*map(step.traded_by, orders)]
        assert [*map(close.traded_at, PRICES)] == [*map(step.traded_at, PRICES)]
        if not step.rules.purge_after_call:
            left = as_sums(step.before, step.traded)
            assert words_of_standing(left, unknown) == words_of_standing(step.after, orders)


class Words(RuleBasedStateMachine):
    def __init__(self, samples):
        super().__init__()
        self.samples, self.replay = samples, None

    @initialize(
        name=one_of(RULE_SETS),
        choices=one_of([{}, {"tie_break": "reference", "participation": "fill"}]),
        months=st.sets(one_of(["G26", "K26", "K27", "N27", "F28", "Q28", "F29", "K33", "F40"])),
        reference=one_of([None, "2"]),
        early=one_of([0, 0, 1, 180_001]),
    )
    def open(self, name, choices, months, reference, early):
        rules = with_choices(load_rules(name), choices)
        symbols = [rules.product + month for month in sorted({"J26", *months})]
        listed = [{"symbol": each, "tick": "1", "reference": reference} for each in symbols]
        self.replay = Replay(header(rules, listed, START))
        self.symbol, self.now = rules.product + "J26", START - early

    @rule(by=one_of([1, 15_000, 30_000, 60_000]))
    def wait(self, by):
        self.now += by

    @rule(id=ids, side=one_of(["buy", "sell"]))
    def come_late(self, id, side):
        self.cross(side, 1)
        self.now = max(self.now, (self.replay.calls[self.symbol].now.ends or 0) - 1)
        self.enter(id.upper(), side, "2", 1)
        self.now += 1

    @rule(id=ids, side=one_of(["buy", "sell"]), price=one_of("1223"), lots=one_of([1, 2, 3, 0]))
    def enter(self, id, side, price, lots):
        self.send("new", id, side=side, price=price, quantity=100 * lots)

    @rule(side=one_of(["buy", "sell"]), lots=one_of([1, 2, 3]))
    def cross(self, side, lots):
        for id in "abc":
            self.enter(id, "buy" if (id == "c") == (side == "buy") else "sell", "2", lots)

    @rule(id=ids, price=one_of([None, *"123"]), quantity=one_of([None, 100, 200, 300]))
    def amend(self, id, price, quantity):
        self.send("amend", id, price=price, quantity=quantity)

    @rule(id=ids)
    def cancel(self, id):
        self.send("cancel", id)

    def send(self, kind, id, **asked):
        line = {"type": kind, "time": format_time(self.now), "symbol": self.symbol, "id": id}
        self.replay.send(line | asked)

    def teardown(self):
        if self.replay is None:
            return
        self.replay.finish()
        for step in self.replay.calls[self.symbol].steps:
            assert_the_sums_mean_the_same(step)
            if len(step.before._orders) > 1:
                kind = step.kind, step.accepted, step.duplicate, step.after.phase, step.outcome
                self.samples.setdefault(kind, step)
        for claim in THEOREMS:
            for _, arguments in instances(claim, self.replay):
                assert claim(*arguments) is not False, claim.name


def is_never(real: Step, order: Order):
    """The claim that no step has all the words of this one."""

    def same(one, other, but=("rules", "before", "after", "order")):
        return all(
            getattr(one, x) == value for x, value in plain_fields(other).items() if x not in but
        )

    def same_standing(now: Standing, known: Standing, it, named):
        return (
            same(now, known)
            and all(
                (now.demand(p), now.supply(p)) == (known.demand(p), known.supply(p))
                for p in (1, 2, 3)
            )
            and all(now.total(side) == known.total(side) for side in ("buy", "sell"))
            and all(
                terms(now.resting(ours)) == terms(known.resting(theirs))
                and now.ahead(ours) == known.ahead(theirs)
                and now.fill(ours) == known.fill(theirs)
                and now.participates(ours) == known.participates(theirs)
                for ours, theirs in ((it, order), (named, real.order))
            )
        )

    def claim(step, it):
        return not (
            same(step, real)
            and terms(step.order) == terms(real.order)
            and (step.traded, step.traded_by(it)) == (real.traded, real.traded_by(order))
            and same_standing(step.before, real.before, it, step.order)
            and same_standing(step.after, real.after, it, step.order)
        )

    return Claim(claim, "always", Step, (("it", Order),))


def test_the_words_mean_the_same_and_the_prover_leaves_out_no_real_step():
    samples = {}
    run_state_machine_as_test(
        lambda: Words(samples), settings=settings(max_examples=60, stateful_step_count=20)
    )
    assert {kind for kind, *_ in samples} == {"new", "amend", "cancel", "start", "open", "deadline"}
    assert {"extension_2", "closed"} <= {phase for *_, phase, _ in samples}
    for kind, step in samples.items():
        theorem = ClaimTheorem(is_never(step, step.before._orders[1]))
        assert prove_under(theorem, Scope(step.rules)).status == "refuted", kind
    # The same question does tell a step that cannot be.
    step = next(each for each in samples.values() if each.traded)
    theorem = ClaimTheorem(is_never(replace(step, time=step.time + 1), step.before._orders[1]))
    assert prove_under(theorem, Scope(step.rules)).status == "proved"
