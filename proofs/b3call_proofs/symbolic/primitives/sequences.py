"""A list of any length, by its indices."""

from collections.abc import Callable

from b3call_proofs.kernel.carrying import Indexed
from b3call_proofs.kernel.terms import Term, all_of
from b3call_proofs.kernel.theorem import require
from b3call_proofs.symbolic.primitives.entries import (
    ABSENT,
    Entries,
    Primitive,
    entries,
    modelled_only_if,
)
from b3call_proofs.symbolic.unknowns.values import require_types


def listed(length: Term, item: Callable[[Term], Term]) -> Entries:
    return entries(length, lambda i: item(i) if all_of(i >= 0, i < length) else ABSENT)


class Items(Primitive, Indexed):
    """They can be looped over, or put in a list."""

    def now(self) -> Entries:
        raise NotImplementedError

    def length(self) -> Term:
        return self.now().size

    def item(self, index: Term) -> Term:
        return self.now().at(index)

    def apply_builtin(self, builtin: Term, **keywords: Term) -> Term:
        if builtin is list and not keywords:
            return ListByIndex(self.now())
        return super().apply_builtin(builtin)


class SequenceByIndex(Items):
    """A list or a tuple, which the code may only read."""

    def __init__(self, held: Entries) -> None:
        self.held = held

    def now(self) -> Entries:
        return self.held

    def __bool__(self) -> bool:
        return bool(self.length() > 0)

    def __getitem__(self, index: Term) -> Term:
        return self.item(self._checked(index))

    def _checked(self, index: Term) -> Term:
        require_types((index,), int)
        modelled_only_if(index >= 0, "an index may be negative; count from the front")
        require("an index is within its list", index < self.length())
        return index

    def apply_builtin(self, builtin: Term, **keywords: Term) -> Term:
        if builtin in (len, reversed) and not keywords:
            return self.length() if builtin is len else _Backwards(self)
        return super().apply_builtin(builtin, **keywords)


class ListByIndex(SequenceByIndex):
    interface = ("append",)

    def __setitem__(self, index: Term, value: Term) -> None:
        self.held = self.held.updated(self._checked(index), value, self.length())

    def append(self, value: Term) -> None:
        self.held = self.held.updated(self.length(), value, self.length() + 1)


class _Backwards(Items):
    def __init__(self, source: SequenceByIndex) -> None:
        self.source, self.last = source, source.length() - 1

    def now(self) -> Entries:
        held, last = self.source.held, self.last
        return listed(last + 1, lambda index: held.at(last - index))
