"""The primitives are trusted, so here they are held against Python's own dict, list and `&`."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.kernel.theorem import prove, then, theorem
from b3call_proofs.refinement.lemmas.containers.bits import Binary
from b3call_proofs.symbolic.primitives.containers import DictById, Id, new_dict_by_price
from b3call_proofs.symbolic.primitives.sorted_list import AnySortedList
from b3call_proofs.symbolic.primitives.syntax import bitwise_and, empty_list, repeated, yield_from


def in_a_proof(use):
    def body():
        then("it holds", use())

    return prove(theorem()(body))


def outcome(step, container):
    try:
        return step(container)
    except KeyError:
        return "KeyError"


class Plain(dict):
    pass


class Filling(dict):
    def __missing__(self, key):
        self[key] = -key
        return self[key]


DICT_STEPS = {
    "read": lambda key: lambda held: held[key],
    "get": lambda key: lambda held: held.get(key),
    "pop": lambda key: lambda held: held.pop(key),
    "set": lambda key: lambda held: held.__setitem__(key, key + 10),
    "delete": lambda key: lambda held: held.__delitem__(key),
    "ask": lambda key: lambda held: (key in held, bool(held)),
}


@pytest.mark.parametrize("kind", [Plain, Filling])
@given(st.lists(st.tuples(st.sampled_from(list(DICT_STEPS)), st.integers(-2, 2)), max_size=15))
def test_a_dict_answers_as_pythons_does(kind, steps):
    def agree():
        real, ours = kind(), new_dict_by_price(kind)
        for name, key in steps:
            step = DICT_STEPS[name](key)
            assert outcome(step, ours) == outcome(step, real)
            assert ours.apply_builtin(len) == len(real)
        return True

    assert in_a_proof(agree).status == "proved"


def items_of(ours):
    return [ours.item(index) for index in range(ours.length())]


@given(st.integers(0, 4), st.lists(st.integers(0, 9), max_size=8))
def test_a_list_holds_what_pythons_does(times, values):
    def agree():
        real, ours = [0] * times, repeated(0, times)
        for value in values:
            for each in (real, ours):
                each.append(value)
                each[value % len(real)] += 1
        backwards = ours.apply_builtin(reversed).apply_builtin(list)
        return (items_of(ours), items_of(backwards)) == (real, real[::-1])

    assert in_a_proof(agree).status == "proved"


@given(st.integers(0, 2**70))
def test_the_lowest_bit_is_as_its_lemma_assumes(value):
    made = Binary()
    for bit in f"{value:b}":
        made = made.and_then(int(bit))
    assert made == (value, value & -value)


def out_of_turn():
    orders = DictById()
    orders[Id(2)] = orders[Id(1)] = None


def with_a_gap():
    orders = DictById()
    orders[Id(2)] = None
    orders.values().length()


def after_a_change():
    prices = AnySortedList()
    prices.around = 1
    prices.add(1)
    prices[0]


@pytest.mark.parametrize(
    ("use", "said"),
    [
        (lambda: repeated(0, 3)[-1], "count from the front"),
        (lambda: empty_list().apply_builtin(sorted), "`sorted`"),
        (lambda: empty_list().apply_builtin(reversed).apply_builtin(len), "`len`"),
        (lambda: DictById()["last"], "only ids"),
        (out_of_turn, "out of its turn"),
        (with_a_gap, "only to build its tree"),
        (after_a_change, "before it changes"),
        (lambda: AnySortedList().remove(1), "the ladder's own"),
        (lambda: repeated(0, 10**14), "may not fit in memory"),
        (lambda: repeated(0, -(2**64)), "may be negative"),
        (lambda: bitwise_and(6, 3), "`x & -x`"),
        (lambda: yield_from([1]), "yield from"),
    ],
)
def test_what_they_do_not_model_is_refused(use, said):
    proof = in_a_proof(use)
    assert isinstance(proof.refusal, Unmodelled) and said in proof.reason
