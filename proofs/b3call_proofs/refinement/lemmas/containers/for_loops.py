"""What the invariants of the containers' `for` loops have in common."""

from b3call_proofs.kernel.carrying import CursorLoop, Variables
from b3call_proofs.kernel.terms import Term, all_of


class ForLoop(CursorLoop):
    """Its cursor is the number of items taken so far."""

    count: Term  # of all the items

    def invariant(self, state: Variables) -> Term:
        return all_of(state.cursor >= 0, state.cursor <= self.count)

    def measure(self, state: Variables) -> list[Term]:
        return [self.count - state.cursor]
