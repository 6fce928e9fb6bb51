"""A reporter that keeps what it is told as it was then, in ticks and milliseconds."""

from collections.abc import Callable
from copy import deepcopy

from b3call_proofs.kernel.for_each import Log, UnboundedList
from b3call_proofs.kernel.terms import Term


class Events(Log):
    """Each entry is a method's name and then its arguments, or the entries of a whole loop."""

    interface = (
        "accepted", "rejected", "theoretical", "news", "phase", "trades", "result", "purged", "end",
    )  # fmt: skip

    def __getattr__(self, kind: str) -> Callable[..., None]:
        if kind not in self.interface:
            raise AttributeError(kind)

        return lambda *args: self.entries.append(deepcopy((kind, *args)))

    def of(self, kind: str) -> list[Term]:
        """The arguments of each such entry. For a loop, those of its unknown item."""
        entries: list[Term] = []
        for each in self.entries:
            entries += each.items if type(each) is UnboundedList else [each]
        return [entry[1:] for entry in entries if entry[0] == kind]
