"""The kernel's rules for classes and loops, on small examples that know nothing of auctions."""

from typing import Annotated

import pytest

from b3call_proofs.kernel.for_each import Log, collect, each
from b3call_proofs.kernel.induction import Loop, invariants, repeat
from b3call_proofs.kernel.objects import build, require_same, same
from b3call_proofs.kernel.refinement import Definition, Representation, new, operation, refinement
from b3call_proofs.kernel.terms import number
from b3call_proofs.kernel.theorem import given, prove, then, theorem
from b3call_proofs.symbolic.unknowns.lists import any_list, extreme
from b3call_proofs.symbolic.unknowns.values import Int


class Counter:
    def __init__(self):
        self.total = 0

    def add(self, amount):
        self.total += amount
        return self.total


class DefinedCounter(Definition):
    @operation()
    def __init__(self):
        self.total = 0

    @classmethod
    def any(cls, operation):
        return build(cls, total=number("the total"))

    def invariant(self):
        return self.total >= 0

    @operation()
    def add(self, amount: Int):
        given(amount >= 0)
        self.total += amount
        return self.total


def refined(real):
    class Same(Representation):
        def of(self, defined, like=None):
            return build(real, total=defined.total)

    return refinement(real, DefinedCounter)(lambda: Same())


class StartsAtOne(Counter):
    def __init__(self):
        self.total = 1


class Capped(Counter):
    def add(self, amount):
        return super().add(min(amount, 10**9))


class Remembers(Counter):
    def add(self, amount):
        self.last = amount
        return super().add(amount)


@pytest.mark.parametrize(
    ("real", "status", "said"),
    [
        (Counter, "proved", ""),
        (StartsAtOne, "refuted", "StartsAtOne.total"),
        (Capped, "refuted", "result"),
        (Remembers, "unknown", "the field Remembers.last"),
    ],
)
def test_a_class_is_held_to_its_definition_from_its_constructor_on(real, status, said):
    proof = prove(refined(real))
    assert proof.status == status and said in proof.reason


@pytest.mark.parametrize(
    ("use", "status"),
    [
        (lambda counter, n: counter.add(abs(n)), "proved"),
        (lambda counter, n: counter.add(n), "refuted"),  # the premise must be shown
        (lambda counter, n: counter.total, "unknown"),
        (lambda counter, n: setattr(counter, "total", n), "unknown"),
    ],
)
def test_a_definition_gives_only_what_was_proved_of_it(use, status):
    lemma = refined(Counter)

    def body(n: Int):
        use(new(DefinedCounter), n)
        then("anything", True)

    proof = prove(theorem()(body))
    assert (proof.status, proof.lemmas) == (status, {lemma.name})


def test_one_object_does_not_pass_for_two():
    shared = Counter()
    assert same([shared, shared], [Counter(), Counter()]) is False
    assert same([Counter(), Counter()], [shared, shared]) is False
    assert same([Counter(), Counter()], [Counter(), Counter()]) is True


class Countdown:
    def step(self, stride):
        more = bool(self.left > 0)
        self.left -= stride * more
        return more


class Falling(Loop):
    def expected(self, like):
        return build(Countdown, left=like.left)

    def any_iteration(self):
        return build(Countdown, left=number("left"))

    def invariant(self, owner):
        return owner.left >= 0

    def measure(self, owner):
        return [owner.left]


@pytest.mark.parametrize(
    ("stride", "reason"), [(1, ""), (0, "a loop ends"), (2, "a loop keeps its invariant")]
)
def test_a_loop_keeps_its_invariant_and_ends(stride, reason):
    def body(n: Int):
        given(n >= 0)
        invariants()[Countdown] = lambda _: Falling()
        countdown = build(Countdown, left=n)
        repeat(countdown, "step", stride)
        then("it reaches zero", countdown.left == 0)

    assert prove(theorem()(body)).reason == reason


def any_counter(name):
    return build(Counter, total=number(name))


Counters = Annotated[object, lambda name: any_list(name, any_counter, levels=1)]


def give(item, outside):
    item.part = outside


@pytest.mark.parametrize(
    ("turn", "said"),
    [
        (lambda item, outside: item.add(outside.total), ""),
        (lambda item, outside: outside.add(item.total), "carries Counter.total"),
        (give, "the same changeable object"),
    ],
)
def test_one_item_stands_for_all_only_if_no_turn_depends_on_another(turn, said):
    def body(counters: Counters):
        outside = Counter()
        for item in each(counters, [outside]):
            turn(item, outside)
        then("anything", True)

    proof = prove(theorem()(body))
    assert said in proof.reason and (proof.status == "proved") == (not said)


def test_a_comprehension_may_not_even_change_its_item():
    def body(counters: Counters):
        collect(lambda items: [item.add(1) for item in items], counters)
        then("anything", True)

    assert prove(theorem()(body)).status == "unknown"


def test_two_loops_do_not_log_what_one_does():
    def body(counters: Counters):
        apart, together = Log(), Log()
        for is_positive in (True, False):
            for item in each(counters, [apart]):
                apart.entries += [item.total] * (bool(item.total > 0) == is_positive)
        for item in each(counters, [together]):
            together.entries.append(item.total)
        require_same("the order is the same", apart, together)

    assert prove(theorem()(body)).status == "refuted"


@pytest.mark.parametrize(("shift", "status"), [(0, "proved"), (1, "refuted")])
def test_the_code_gets_a_definitions_summary_only_of_the_same_list(shift, status):
    def body(counters: Counters):
        ours = extreme("min", collect(lambda xs: [x.total for x in xs], counters), "the least")
        theirs = extreme("min", collect(lambda xs: [x.total + shift for x in xs], counters))
        then("they are equal", ours.value == theirs.value)

    assert prove(theorem()(body)).status == status
