"""The real `carried` and `carried_back`, on a list of any length, with any step."""

from functools import partial

from b3call.spec.containers import carried, carried_back
from b3call_proofs.kernel.induction import ForLoop, Start, Variables, invariants
from b3call_proofs.kernel.objects import StandIn, require_same
from b3call_proofs.kernel.paths import Unmodelled
from b3call_proofs.kernel.terms import Term, all_of, function, number
from b3call_proofs.kernel.theorem import assume, require
from b3call_proofs.symbolic.primitives.containers import ListByIndex, SequenceByIndex, listed


class _Value(StandIn):
    """Any value but None. The code can only keep it and pass it on."""

    def __init__(self, kind: str, step_number: Term) -> None:
        self.kind, self.step_number = kind, step_number


class _Step(StandIn):
    """Any step. It may be taken once for each item, in turn, with what that item got."""

    def __init__(self, length: Term) -> None:
        self.length = length
        self.taken: Term = 0
        self.is_an_item, self.is_a_value = function("an item", 1), function("a value", 1)

    def item(self, step_number: Term) -> Term:
        return _Value("item", step_number) if self.is_an_item(step_number) > 0 else None

    def got(self, step_number: Term) -> Term:
        return (
            _Value("got", step_number)
            if all_of(step_number > 0, self.is_a_value(step_number) > 0)
            else None
        )

    def __call__(self, *arguments: Term) -> Term:
        require("the step is taken only for an item", self.taken < self.length)
        expected = self.got(self.taken), self.item(self.taken)
        require_same("the step gets an item, and what it gave before", arguments, expected)
        self.taken += 1
        return self.got(self.taken)


class _Scanning(ForLoop):
    """The list that starts empty has what each item so far got."""

    def __init__(self, step: _Step, start: Start) -> None:
        self.step, self.count = step, step.length
        lists = [each for each in start.objects if isinstance(each, ListByIndex)]
        results = [each for each in lists if type(each.length()) is int]
        if not results:
            raise Unmodelled("the proof has an invariant only for a loop that fills a new list")
        self.modifies = {"steps_taken": (step, "taken"), "results": (results[0], "held")}

    def at(self, done: Term) -> Variables:
        got = self.step.got
        return Variables(done, got(done), steps_taken=done, results=listed(done, got))


def _carry(backwards: bool) -> None:
    length = number("the number of items")
    assume(length >= 0)
    step = _Step(length)

    def step_number_of(index: Term) -> Term:
        return length - 1 - index if backwards else index

    items: Term = SequenceByIndex(listed(length, lambda index: step.item(step_number_of(index))))
    invariants()[Variables] = partial(_Scanning, step)
    found = (carried_back if backwards else carried)(items, step)
    expected = ListByIndex(listed(length, lambda index: step.got(step_number_of(index))))
    require_same("each item gets what the one before passed on", found, expected)


STEPS = {"carry forward": partial(_carry, False), "carry back": partial(_carry, True)}
