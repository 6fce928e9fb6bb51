"""What a container is given. Each token refuses all but its one use, and so stands for any."""

from typing import NoReturn

from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.kernel.terms import Term


class Token:
    """Any value. It can only be kept and passed on."""

    __slots__ = ()
    offers = ()
    use = "a value that it should only keep"

    def refuse(self, *_: object) -> NoReturn:
        raise Unmodelled(f"a container looks into {self.use}")

    _never: Term = refuse
    __eq__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = __bool__ = __index__ = _never
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __neg__ = __and__ = _never
    __len__ = __iter__ = __getitem__ = _never


class Id(Token):
    """Any text that differs from the other ids."""

    __slots__ = ()
    use = "an id, which it may only match with another"

    def __eq__(self, other: object) -> Term:
        return other is self if type(other) is Id else self.refuse()

    def __hash__(self) -> Term:
        return id(self)


class Price(Token):
    """Any price that has this rank among the others."""

    __slots__ = ("rank",)
    use = "a price, which it may only compare with another"

    def __init__(self, rank: int) -> None:
        self.rank = rank

    def _above(self, other: object) -> int:
        return self.rank - other.rank if type(other) is Price else self.refuse()

    def __eq__(self, other: object) -> Term:
        return self._above(other) == 0

    def __lt__(self, other: object) -> Term:
        return self._above(other) < 0

    def __le__(self, other: object) -> Term:
        return self._above(other) <= 0

    def __gt__(self, other: object) -> Term:
        return self._above(other) > 0

    def __ge__(self, other: object) -> Term:
        return self._above(other) >= 0

    def __hash__(self) -> Term:
        return self.rank


class Amount(Token):
    """A sum of unknown quantities: by the number of each, how many times it counts."""

    __slots__ = ("counts",)
    use = "a quantity, which it may only add and subtract"

    def __init__(self, counts: dict[int, int]) -> None:
        self.counts = counts

    def __add__(self, other: object) -> Term:
        if type(other) is not Amount:
            return self if type(other) is int and other == 0 else self.refuse()
        counts = dict(self.counts)
        for unknown, times in other.counts.items():
            counts[unknown] = counts.get(unknown, 0) + times
            if not counts[unknown]:
                del counts[unknown]
        return Amount(counts) if counts else 0

    __radd__ = __add__

    def __neg__(self) -> Term:
        return Amount({unknown: -times for unknown, times in self.counts.items()})

    def __sub__(self, other: Term) -> Term:
        return self + -other

    def __rsub__(self, other: Term) -> Term:
        return -self + other


def new_quantity() -> Term:
    """One for each step. Those of a saved state are numbered from 1."""
    return Amount({0: 1})


def value_of(amount: Term) -> Term:
    """With the unknowns so far apart that two sums are equal only if they are the same sum."""
    if type(amount) is not Amount:
        return 0 if type(amount) is int and amount == 0 else None
    if max(map(abs, amount.counts.values())) >> 32:
        return None
    return sum(times << 64 * (unknown + 1) for unknown, times in amount.counts.items())
