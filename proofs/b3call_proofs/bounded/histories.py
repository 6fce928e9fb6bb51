"""Every history, however long, of a container that never holds more than a few items.

A state is all that `pickle` finds in the real objects, so no field can be left out. Its tokens are
numbered as they are met, which makes states that differ only in their tokens one state.
"""

import pickle
from collections import deque
from collections.abc import Callable
from io import BytesIO
from typing import Protocol

from sortedcontainers import SortedList

from b3call_proofs.bounded.tokens import Amount, Id, Price, Token
from b3call_proofs.kernel.paths import Unmodelled, current
from b3call_proofs.kernel.terms import Term

MOST_STATES = 5000

Step = tuple[str, Callable[[], None]]  # in words, and the step with its claims


class Run(Protocol):
    """A real container, beside a plain record of what it should hold."""

    def steps(self, ids: list[Id]) -> list[Step]:
        """All that can be done next. `ids` has each id that is still kept anywhere."""

    def endings(self) -> list[Step]:
        """What can be done last. No step follows these."""


def every_history(start: Run) -> None:
    shown = current().shown  # the counterexample, should a claim fail
    heading = len(shown)
    waiting = deque([(_save(start), list[str]())])
    seen = {waiting[0][0]}

    def tell(history: list[str]) -> None:
        shown[heading:] = [(f"step {n}: {words}", []) for n, words in enumerate(history, 1)]

    while waiting:
        state, history = waiting.popleft()
        run, steps = _load(state)
        for index in range(len(run.endings())):
            words, take = _load(state)[0].endings()[index]
            tell([*history, words])
            take()
        for index in range(len(steps)):
            run, steps = _load(state)
            words, take = steps[index]
            tell([*history, words])
            take()
            if (after := _save(run)) not in seen:
                seen.add(after)
                waiting.append((after, [*history, words]))
        if len(seen) > MOST_STATES:
            raise Unmodelled(f"a container of a few items has over {MOST_STATES:,} states")


class _Saver(pickle.Pickler):
    def __init__(self, file: BytesIO) -> None:
        super().__init__(file)
        self.ids: dict[Id, int] = {}
        self.unknowns: dict[int, int] = {}

    def persistent_id(self, value: Term) -> Term:
        kind = type(value)
        if kind is SortedList and any(type(each) is not Price for each in value):
            raise Unmodelled("a container's sorted list may hold only prices, which cannot change")
        if isinstance(value, dict) and not all(isinstance(key, Token | str) for key in value):
            raise Unmodelled("a container's keys may be only prices and ids")
        if hasattr(kind, "__next__"):
            raise Unmodelled("a container keeps an iterator, whose state the proof cannot see")
        if kind is Amount:
            number = self.unknowns.setdefault
            counts = value.counts.items()
            return sorted((number(each, len(self.unknowns) + 1), times) for each, times in counts)
        if kind is Id:
            return self.ids.setdefault(value, len(self.ids))
        return (value.rank,) if kind is Price else None


class _Loader(pickle.Unpickler):
    def __init__(self, file: BytesIO) -> None:
        super().__init__(file)
        self.ids: dict[int, Id] = {}

    def persistent_load(self, saved: Term) -> Term:
        if type(saved) is list:
            return Amount(dict(saved))
        return self.ids.setdefault(saved, Id()) if type(saved) is int else Price(*saved)


def _save(run: Run) -> bytes:
    file = BytesIO()
    try:
        _Saver(file).dump(run)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise Unmodelled(f"the proof cannot see all of a container's state: {error}") from None
    return file.getvalue()


def _load(state: bytes) -> tuple[Run, list[Step]]:
    loader = _Loader(BytesIO(state))
    run: Run = loader.load()
    return run, run.steps(list(loader.ids.values()))
