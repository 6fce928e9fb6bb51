"""Stand-ins for `int` and `bool`. What they cannot model exactly they refuse, and never guess.

The connectives also take plain values, so that tests can evaluate a theorem's own predicates.
"""

import operator as op
from collections.abc import Callable
from typing import Any, NoReturn, Self

from b3call_proofs.kernel import paths
from b3call_proofs.kernel.paths import Unmodelled

Term = Any  # a stand-in or a plain value, passed to code that was typed for the plain one


class Immutable:
    """Something that the code under proof cannot change, so that a copy of it is itself."""

    __slots__ = ()

    def __deepcopy__(self, _: object) -> Self:
        return self


class _Symbolic(Immutable):
    """A value that is known only as an SMT-LIB term."""

    interface: tuple[str, ...] = ()  # the attributes that the code under proof may use
    __slots__ = ("smt",)

    def __init__(self, smt: str) -> None:
        self.smt = smt

    def _refuse(self, *_: object) -> NoReturn:
        raise Unmodelled(f"the code needs the actual value of {self.smt}")

    __hash__ = __index__ = __int__ = __float__ = __str__ = __format__ = _refuse
    __truediv__ = __rtruediv__ = __pow__ = __rpow__ = __and__ = __or__ = __xor__ = _refuse


class Truth(_Symbolic):
    __slots__ = ("sides",)

    def __init__(self, smt: str, sides: tuple[Term, Term] | None = None) -> None:
        self.smt, self.sides = smt, sides  # a comparison remembers what it compared

    def __bool__(self) -> bool:
        return paths.current().decide(self.smt, self.sides)

    def __eq__(self, other: Term) -> Term:
        return NotImplemented if isinstance(other, Either) else iff(self, other)

    __hash__ = _Symbolic._refuse


def _arithmetic(operator: str, flipped: bool = False) -> Callable[[Term, Term], Term]:
    def apply(left: Term, right: Term) -> Term:
        if flipped:
            left, right = right, left
        # Python and SMT-LIB round alike only when the divisor is positive.
        if operator in ("div", "mod") and is_possible(right <= 0):
            raise Unmodelled(f"the divisor {smt(right)} may not be positive")
        result = Number(f"({operator} {_integer(left)} {_integer(right)})")
        if operator not in ("div", "mod") or type(right) is int:
            return result
        # As a function's value too, so that equal operands give equal results with no arithmetic.
        value = paths.once(operator, lambda: function(operator, 2))(left, right)
        paths.current().assume(smt(value == result))
        return value

    return apply


def _comparison(operator: str) -> Callable[[Term, Term], Term]:
    def apply(left: Term, right: Term) -> Term:
        if right is None or isinstance(right, str | Either):
            return NotImplemented
        return Truth(f"({operator} {left.smt} {_integer(right)})", (left, right))

    return apply


class Number(_Symbolic):
    __slots__ = ()

    __add__, __radd__ = _arithmetic("+"), _arithmetic("+", flipped=True)
    __sub__, __rsub__ = _arithmetic("-"), _arithmetic("-", flipped=True)
    __mul__, __rmul__ = _arithmetic("*"), _arithmetic("*", flipped=True)
    __floordiv__, __rfloordiv__ = _arithmetic("div"), _arithmetic("div", flipped=True)
    __mod__, __rmod__ = _arithmetic("mod"), _arithmetic("mod", flipped=True)
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    __eq__, __ne__ = _comparison("="), _comparison("distinct")
    __hash__ = _Symbolic._refuse
    interface, denominator = ("numerator", "denominator"), 1

    @property
    def numerator(self) -> "Number":
        return self

    def __neg__(self) -> "Number":
        return Number(f"(- {self.smt})")

    def __abs__(self) -> "Number":
        return Number(f"(abs {self.smt})")

    def __bool__(self) -> bool:
        return bool(self != 0)


def _resolving(operator: Any) -> Callable[..., Term]:
    return lambda either, *others: operator(either.resolve(), *others)


class Either(Immutable):
    """The value of the first case whose condition holds, or else `otherwise`.

    Comparing it for equality gives a formula. Any other use is a branch on which value it has.
    """

    __slots__ = ("cases",)

    def __init__(self, *cases: tuple[Term, Term], otherwise: Term) -> None:
        self.cases: list[tuple[Term, Term]] = []  # exactly one condition holds
        none_yet: Term = True
        for condition, value in (*cases, (True, otherwise)):
            condition = named(condition)
            for inner, each in cases_of(value):
                if (holds := all_of(none_yet, condition, inner)) is not False:
                    self.cases.append((holds, each))
            none_yet = all_of(none_yet, not_(condition))

    def resolve(self) -> Term:
        return next((value for holds, value in self.cases[:-1] if holds), self.cases[-1][1])

    def __eq__(self, other: Term) -> Term:
        return any_of(*(all_of(holds, value == other) for holds, value in self.cases))

    def __ne__(self, other: Term) -> Term:
        return not_(self == other)

    __lt__, __le__, __gt__, __ge__ = map(_resolving, (op.lt, op.le, op.gt, op.ge))
    __add__, __sub__, __mul__ = map(_resolving, (op.add, op.sub, op.mul))
    __floordiv__, __mod__, __neg__, __abs__ = map(_resolving, (op.floordiv, op.mod, op.neg, abs))
    __radd__, __rmul__ = __add__, __mul__  # only numbers are ever added or multiplied
    __rsub__ = _resolving(lambda value, other: other - value)
    __bool__, __hash__, __getattr__ = _resolving(bool), _resolving(hash), _resolving(getattr)


def cases_of(value: Term) -> list[tuple[Term, Term]]:
    return value.cases if isinstance(value, Either) else [(True, value)]


class Opaque(Immutable):
    """A value that the code may pass along, but not look into. It stands for any but None."""

    interface: tuple[str, ...] = ()

    def __init__(self, name: str) -> None:
        self._name = name

    def __repr__(self) -> str:
        return self._name

    def __eq__(self, other: object) -> Term:
        return other is self or self.refuse()

    def refuse(self, *_: object) -> NoReturn:
        raise Unmodelled(f"the code looks into {self._name}, which the proof knows nothing of")

    __getattr__ = __getitem__ = __bool__ = __len__ = __iter__ = __hash__ = __str__ = refuse


def is_none(value: Term) -> Term:
    """`value is None`, which Python would answer of the stand-in and not of its value."""
    return any_of(*(holds for holds, each in cases_of(value) if each is None))


def _integer(value: Term) -> str:
    if isinstance(value, Either):
        value = value.resolve()
    if isinstance(value, Number):
        return value.smt
    if type(value) is not int:
        raise Unmodelled(f"a {type(value).__name__} is not an integer")
    return str(value) if value >= 0 else f"(- {-value})"


def smt(formula: Term) -> str:
    if isinstance(formula, Truth):
        return formula.smt
    if type(formula) is not bool:
        raise Unmodelled(f"a {type(formula).__name__} is not a truth value")
    return "true" if formula else "false"


def is_possible(formula: Term) -> bool:
    """Some case of the current path makes it true."""
    return paths.current().possible(smt(formula))


def number(name: str) -> Term:
    """Any integer."""
    return Number(paths.current().constant(name, "Int"))


def truth(name: str) -> Term:
    """Either truth value."""
    return Truth(paths.current().constant(name, "Bool"))


def named(term: Term) -> Term:
    """The same term, under a short name if it is long. That keeps later formulas small."""

    def name() -> Term:
        symbol = paths.current().declare("value", "", "Bool" if type(term) is Truth else "Int")
        paths.current().assume(f"(= {symbol} {term.smt})")
        return type(term)(symbol)

    is_long = type(term) in (Number, Truth) and len(term.smt) > 120
    return paths.once(term.smt, name) if is_long else term


def function(name: str, arity: int) -> Callable[..., Term]:
    """Any function of integers."""
    symbol = paths.current().declare(name, " ".join(["Int"] * arity), "Int")
    return lambda *args: Number(f"({symbol} {' '.join(map(_integer, args))})" if args else symbol)


def show(words: str, *values: Term) -> None:
    """Add a line to any counterexample, with a {} for each value."""
    paths.current().shown.append((words, [_integer(value) for value in values]))


def all_of(*formulas: Term) -> Term:
    return _connect("and", True, formulas)


def any_of(*formulas: Term) -> Term:
    return _connect("or", False, formulas)


def _connect(operator: str, neutral: bool, formulas: tuple[Term, ...]) -> Term:
    parts = []
    for formula in formulas:
        if formula is (not neutral):
            return not neutral
        if formula is not neutral:
            parts.append(formula.smt if type(formula) is Truth else smt(formula))
    if not parts:
        return neutral
    return Truth(parts[0] if len(parts) == 1 else f"({operator} {' '.join(parts)})")


def not_(formula: Term) -> Term:
    return not formula if type(formula) is bool else Truth(f"(not {smt(formula)})")


def implies(premise: Term, conclusion: Term) -> Term:
    return any_of(not_(premise), conclusion)


def iff(left: Term, right: Term) -> Term:
    return all_of(implies(left, right), implies(right, left))


def ite(condition: Term, yes: Term, no: Term) -> Term:
    """`yes if condition else no` for integers, with no branch."""
    if type(condition) is bool:
        return yes if condition else no
    return Number(f"(ite {smt(condition)} {_integer(yes)} {_integer(no)})")
