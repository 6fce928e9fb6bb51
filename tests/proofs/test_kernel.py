"""The kernel must refute what is false, and refuse what it cannot model."""

import contextlib
import operator
from fractions import Fraction

import pytest
from hypothesis import given as for_all
from hypothesis import strategies as st

from b3call_proofs.kernel.induction import reachable
from b3call_proofs.kernel.terms import Either, Opaque, all_of, iff, is_none, number
from b3call_proofs.kernel.theorem import assume, given, outcome, prove, then, theorem
from b3call_proofs.search.unknown_session import Key
from b3call_proofs.symbolic.unknowns.values import Int


def attempt(body, **options):
    return prove(theorem(**options)(body))


def test_every_branch_is_explored():
    def true(a: Int, b: Int, c: Int):
        then("sorted", all_of(*(min(a, b, c) <= x for x in sorted([a, b, c]))))

    def false_once(a: Int):
        then("never seven", (0 if a > 3 and a < 9 and a % 7 == 0 else 1) == 1)

    assert attempt(true).status == "proved"
    refuted = attempt(false_once)
    assert (refuted.status, refuted.reason) == ("refuted", "never seven")
    assert refuted.counterexample == ["a: 7"]


@for_all(st.integers(-9, 9), st.integers(1, 9))
def test_arithmetic_is_pythons(a, b):
    names = ("add", "sub", "mul", "floordiv", "mod", "lt", "le", "gt", "ge", "eq", "ne")

    def same(x: Int, y: Int):
        given(x == a, y == b)
        for op in (getattr(operator, name) for name in names):
            for left, right in ((x, y), (a, y), (x, b)):
                then("as in Python", op(left, right) == op(a, b))
        then("unary", all_of(-x == -a, abs(x) == abs(a), bool(x) == bool(a)))

    assert attempt(same).status == "proved"


@pytest.mark.parametrize(
    "use",
    [
        hash, int, float, str, range, "{}".format,
        lambda x: [1, 2][x], lambda x: {x: 1}, lambda x: x / 2, lambda x: x**2,
        lambda x: x + 0.5, lambda x: x == Fraction(1, 2), lambda x: x + True, lambda x: x & 1,
        lambda x: 7 // x, lambda x: x % -2, lambda x: then("not a claim", x),
    ],
)  # fmt: skip
def test_what_cannot_be_modelled_is_refused_even_if_the_code_catches_errors(use):
    def body(x: Int):
        with contextlib.suppress(Exception):
            use(x)
        then("anything", True)

    assert attempt(body).status == "unknown"


def test_a_key_makes_a_dict_compare():
    def body(a: Int, b: Int):
        then("one entry", (a == b) == (len({Key(a.smt): 1, Key(b.smt): 2}) == 1))

    assert attempt(body).status == "proved"


def test_an_exception_on_a_possible_path_refutes():
    def body(a: Int):
        then("fine", [1][1 if a == -5 else 0] == 1)

    proof = attempt(body)
    assert (proof.status, proof.counterexample) == ("refuted", ["a: -5"])


def test_premises_must_be_satisfiable():
    def contradictory(a: Int):
        given(a > 0, a < 0)
        then("anything", a == 1)

    def never_arises(a: Int):
        then("fine", a == a)
        then("idle", a == 1, when=a != a)

    def never_reached(a: Int):
        then("fine", a == a)
        if a != a:
            then("idle", a == 1)

    def no_claim(a: Int):
        given(a > 0)

    for body in (contradictory, never_arises, never_reached, no_claim):
        assert attempt(body).status == "unknown"


def test_unknown_is_not_proved(monkeypatch):
    def cubes(a: Int, b: Int, c: Int):
        then("never 33", a * a * a + b * b * b + c * c * c != 33)

    monkeypatch.setattr("b3call_proofs.kernel.paths.SOLVER_EFFORT", 50_000)
    assert attempt(cubes).status == "unknown"


def test_code_that_changes_between_runs_or_never_stops_is_refused(monkeypatch):
    runs = iter(range(99))

    def fickle(a: Int):
        then("fine", bool(a > next(runs)) in (True, False))

    def endless(a: Int):
        while a > 0:
            a -= 1
        then("fine", True)

    monkeypatch.setattr("b3call_proofs.kernel.paths.LONGEST_PATH", 20)
    assert [attempt(body).status for body in (fickle, endless)] == ["unknown"] * 2


@theorem()
def doubling_grows(a: Int):
    given(a > 0)
    double = outcome(lambda: a + a, lambda: number("double"))
    then("it grows", double > a)
    return double


def test_a_lemma_gives_its_statement_and_no_more():
    def fair(a: Int):
        given(a > 3)
        then("follows", doubling_grows(a) > 3)

    def skips_the_premise(a: Int):
        then("follows", doubling_grows(a) > a)

    def looks_inside(a: Int):
        given(a > 0)
        then("true, but not stated", doubling_grows(a) == 2 * a)

    assert (attempt(fair).status, attempt(fair).lemmas) == ("proved", {"doubling_grows"})
    assert attempt(skips_the_premise).reason == "the premises of its lemmas hold"
    assert attempt(looks_inside).status == "refuted"


def test_a_lemma_is_earlier_unbounded_and_assumes_nothing():
    @theorem()
    def circular(a: Int):
        circular(a)
        then("anything", a == 1)

    @theorem(bound="tiny")
    def bounded(a: Int):
        then("fine", a == a)

    @theorem()
    def smuggles(a: Int):
        assume(a == 1)
        then("one", a == 1)

    assert prove(circular).reason == "circular is not an earlier theorem"
    assert attempt(lambda: bounded(1)).reason == "bounded is bounded, and cannot be a lemma"
    assert attempt(lambda: smuggles(2)).reason == "a lemma's statement may not assume"


@pytest.mark.parametrize(
    ("start", "step", "reason"),
    [
        (0, 2, ""),
        (1, 2, "the invariant holds at the start"),
        (0, 3, "every step keeps the invariant"),
    ],
)
def test_induction_checks_base_and_step(start, step, reason):
    def body():
        n = reachable(lambda: start, lambda n: n + step, lambda: number("n"), lambda n: n % 2 == 0)
        then("never seven", n != 7)

    assert attempt(body).reason == reason


def test_either_is_each_of_its_values_where_its_condition_holds():
    def body(a: Int):
        value = Either((a < 0, None), (a < 5, "small"), otherwise=a)
        then("it is None", iff(is_none(value), a < 0))
        then("it is the word", iff(value == "small", all_of(a >= 0, a < 5)))
        then("it is the number", a < 5 or 10 - value == 10 - a)

    def used_as_a_number(a: Int):
        then("fine", Either((a < 0, None), otherwise=a) + 1 > 0)

    assert attempt(body).status == "proved"
    assert attempt(used_as_a_number).status == "refuted"


@pytest.mark.parametrize("use", [bool, len, str, hash, list, lambda x: x == 1, lambda x: x.field])
def test_an_opaque_value_cannot_be_looked_into(use):
    assert attempt(lambda: then("anything", use(Opaque("it")) is not None)).status == "unknown"


def test_a_refusal_that_a_library_swallows_still_counts():
    def body(x: Int):
        with contextlib.suppress(BaseException):
            hash(x)
        then("anything", True)

    assert attempt(body).status == "unknown"
