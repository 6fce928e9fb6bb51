"""A reporter that keeps what it is told as it was then, in ticks and milliseconds."""

from collections.abc import Callable
from copy import deepcopy

from b3call_proofs.kernel.loops import Log, Many
from b3call_proofs.kernel.terms import Term


class Events(Log):
    """Each entry is a method's name and then its arguments, or the entries of a whole loop."""

    offers = (
        "accepted", "rejected", "theoretical", "news", "phase", "trades", "result", "purged", "end",
    )  # fmt: skip

    def __getattr__(self, kind: str) -> Callable[..., None]:
        if kind not in self.offers:
            raise AttributeError(kind)

        return lambda *args: self.entries.append(deepcopy((kind, *args)))

    def flat(self) -> list[Term]:
        """For a loop, the entries of its unknown item."""
        return [x for each in self.entries for x in (each.items if type(each) is Many else [each])]

    def of(self, kind: str) -> list[Term]:
        return [entry[1:] for entry in self.flat() if entry[0] == kind]
