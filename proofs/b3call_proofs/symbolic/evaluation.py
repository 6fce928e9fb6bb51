"""Runs a claim on unknown values, down every branch, and gives each result with its condition.

No solver is asked, so some of the conditions cannot hold. The claim meets a `SymbolicInt` for each
`int`: each comparison is a branch, and so gives a real `bool`, and an absent value is `None`.
"""

import numbers
import operator
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, NoReturn

from b3call_proofs.kernel.paths import Unmodelled, once
from b3call_proofs.kernel.terms import Either, Number, Term, Truth, all_of, any_of, ite, named, not_

MOST_CASES, MOST_BRANCHES = 5000, 500


class Case(NamedTuple):
    condition: Term
    result: Any  # what was returned, or the exception that was raised


class _Run:
    """One run of a function. It repeats the answers that it is given, and then answers True."""

    def __init__(self, repeat: list[tuple[str, bool]]) -> None:
        self.repeat = repeat
        self.answers: dict[str, bool] = {}

    def answer(self, question: str) -> bool:
        done = len(self.answers)
        if done == MOST_BRANCHES:
            raise Unmodelled("the claim has a loop with no bound")
        asked, answer = self.repeat[done] if done < len(self.repeat) else (question, True)
        if asked != question:
            raise Unmodelled("the claim does not do the same thing twice")
        self.answers[question] = answer
        return answer

    def condition(self) -> Term:
        return all_of(*(Truth(x) if yes else not_(Truth(x)) for x, yes in self.answers.items()))


_runs: list[_Run] = []


def decide(formula: Term) -> bool:
    if type(formula) is bool:
        return formula
    question = named(formula).smt
    for run in _runs:
        if question in run.answers:
            return run.answers[question]
    return _runs[-1].answer(question)


def cases(function: Callable[[], object]) -> list[Case]:
    """Exactly one of their conditions holds."""
    found: list[Case] = []
    repeat: list[tuple[str, bool]] = []
    while len(found) < MOST_CASES:
        _runs.append(run := _Run(repeat))
        try:
            result = function()
        except Exception as error:
            result = error
        finally:
            _runs.pop()
        if len(run.answers) < len(repeat):
            raise Unmodelled("the claim does not do the same thing twice")
        found.append(Case(run.condition(), result))
        repeat = list(run.answers.items())
        while repeat and not repeat[-1][1]:
            repeat.pop()
        if not repeat:
            return found
        repeat[-1] = repeat[-1][0], False
    raise Unmodelled(f"the claim has more than {MOST_CASES} cases")


def where(found: list[Case], test: Callable[[Any], bool]) -> Term:
    """The condition under which the result passes the test."""
    if all(test(each.result) for each in found):
        return True
    return any_of(*(each.condition for each in found if test(each.result)))


def merged(found: list[Case]) -> list[Case]:
    """A case for each result. All whole numbers count as one, and so do exceptions of a type."""
    groups: dict[object, list[Case]] = {}
    for case in found:
        kind = int if type(case.result) is SymbolicInt else type(case.result)
        is_one = kind is int or isinstance(case.result, Exception)
        groups.setdefault(kind if is_one else id(case.result), []).append(case)
    one_each = []
    for key, group in groups.items():
        result = group[0].result
        if key is int:
            for condition, other in group[1:]:
                result = value_of(ite(condition, term_of(other), term_of(result)))
        one_each.append(Case(named(any_of(*(case.condition for case in group))), result))
    return one_each


def results_of(key: Hashable, function: Callable[[], object]) -> list[Case]:
    """Of a function with no effects. They hold in every case of the claim, and so are kept."""

    def alone() -> list[Case]:
        outer, _runs[:] = _runs[:], []
        try:
            return merged(cases(function))
        finally:
            _runs[:] = outer

    return once(key, alone)


def one_of(found: list[Case]) -> Any:
    """It takes a branch for each, and returns or raises that result."""
    result = next((each.result for each in found[:-1] if decide(each.condition)), found[-1].result)
    if isinstance(result, Exception):
        raise result.with_traceback(None)
    return result


def value_of(term: Term) -> Any:
    """A term as the claim meets it."""
    if type(term) is Either:
        chosen = (value for holds, value in term.cases[:-1] if decide(holds))
        return value_of(next(chosen, term.cases[-1][1]))
    if type(term) is Truth:
        return decide(term)
    return SymbolicInt(named(term)) if isinstance(term, Number) else term


def term_of(value: object) -> Term:
    """The reverse, for a whole number."""
    if type(value) is SymbolicInt:
        return value.term
    if isinstance(value, int):
        return int(value)
    if isinstance(value, numbers.Number):
        raise Unmodelled(f"the claim uses a {type(value).__name__}; only whole numbers are proved")
    raise TypeError(f"expected a whole number, got {type(value).__name__}")


def _quotient(left: Term, right: Term) -> Term:
    if decide(right > 0):
        return _divided(operator.floordiv, left, right)
    if decide(right == 0):
        raise ZeroDivisionError
    return _divided(operator.floordiv, -left, -right)


def _remainder(left: Term, right: Term) -> Term:
    if decide(right > 0):
        return _divided(operator.mod, left, right)
    return left - right * _quotient(left, right)


def _divided(operation: Callable[[Term, Term], Term], left: Term, right: Term) -> Term:
    """The divisor is positive in this case, but the solver does not know which case it is."""
    key = operation, *(getattr(each, "smt", each) for each in (left, right))
    return once(key, lambda: operation(left, ite(right > 0, right, 1)))


def _binary(operation: Callable[[Term, Term], Term], flipped: bool = False) -> Any:
    def apply(self: "SymbolicInt", other: object) -> Any:
        if not isinstance(other, numbers.Number):
            return NotImplemented
        operands = self.term, term_of(other)
        return value_of(operation(*(reversed(operands) if flipped else operands)))

    return apply


class SymbolicInt:
    """Any whole number. What it cannot follow exactly, it refuses."""

    def __init__(self, term: Term) -> None:
        self.term = term

    __add__, __radd__ = _binary(operator.add), _binary(operator.add, flipped=True)
    __sub__, __rsub__ = _binary(operator.sub), _binary(operator.sub, flipped=True)
    __mul__, __rmul__ = _binary(operator.mul), _binary(operator.mul, flipped=True)
    __floordiv__, __rfloordiv__ = _binary(_quotient), _binary(_quotient, flipped=True)
    __mod__, __rmod__ = _binary(_remainder), _binary(_remainder, flipped=True)
    __lt__, __le__ = _binary(operator.lt), _binary(operator.le)
    __gt__, __ge__ = _binary(operator.gt), _binary(operator.ge)
    __eq__ = _binary(operator.eq)

    def __neg__(self) -> Any:
        return value_of(-self.term)

    def __pos__(self) -> "SymbolicInt":
        return self

    def __abs__(self) -> Any:
        return value_of(abs(self.term))

    def __bool__(self) -> bool:
        return not decide(self.term == 0)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """So that `isinstance` answers as it would of the real value."""
        return int

    def refuse(self, *_: object) -> NoReturn:
        raise Unmodelled(
            "the prover can only compare a number, or use it with + - * // % and abs; it cannot "
            "divide it with /, make text of it, or use it in a set or a range"
        )

    __hash__ = __index__ = __int__ = __float__ = __round__ = __repr__ = __format__ = refuse
    __truediv__ = __rtruediv__ = __pow__ = __rpow__ = __divmod__ = refuse
