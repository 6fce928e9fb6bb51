"""A `SortedList` of any length. It answers only about its ends and about one value."""

from b3call_proofs.kernel.objects import StandIn
from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.kernel.terms import Term
from b3call_proofs.symbolic.primitives.containers import modelled_only_if
from b3call_proofs.symbolic.unknowns.values import require_types


class AnySortedList(StandIn):
    """It starts empty. A proof then says what it holds."""

    interface = ("add", "irange", "remove")

    def __init__(self, *items: Term, **options: Term) -> None:
        if items or options:
            raise Unmodelled("a sorted list must start empty, and have no key")
        self.ends: tuple[Term, ...] = ()  # the lowest and the highest
        self.around: Term = None  # the one value
        self.first_from_it: Term = None  # the least item that is no less, if there is one
        self.changes: list[tuple[str, Term]] = []

    def add(self, value: Term) -> None:
        self._change("add", value)

    def remove(self, value: Term) -> None:
        self._change("remove", value)

    def _change(self, kind: str, value: Term) -> None:
        """Whether it can be made is for the proof to check, from the list of changes."""
        if self.around is None:
            raise Unmodelled("only the ladder's own sorted list may change")
        self.changes.append((kind, value))

    def __getitem__(self, index: Term) -> Term:
        if type(index) is not int or index not in (0, -1) or self.changes:
            raise Unmodelled("only the ends of a sorted list may be read, and before it changes")
        return self.ends[index]

    def irange(self, minimum: Term) -> "_Range":
        require_types((minimum,), int)
        modelled_only_if(minimum == self.around, "a sorted list is searched for another price")
        return _Range(self)


class _Range(StandIn):
    def __init__(self, source: AnySortedList) -> None:
        self.source, self.is_begun = source, False

    def __next__(self) -> Term:
        if self.is_begun or self.source.changes:
            raise Unmodelled("only the first of a range may be taken, and before its list changes")
        self.is_begun = True
        if self.source.first_from_it is None:
            raise StopIteration
        return self.source.first_from_it
