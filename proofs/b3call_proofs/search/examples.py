"""Runs a claim on a scenario, through the public `Session`. Only this decides what is found."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

from b3call.claims.block_words import Maturity, SessionStep
from b3call.claims.claim import Claim
from b3call.claims.replay import Replay
from b3call.claims.words import Order, Step
from b3call_proofs.search.scenarios import Scenario

Played = tuple[Scenario, Replay]


class Example(NamedTuple):
    """An `always` claim is False here, a `possible` one is True, or either goes wrong."""

    claim: Claim
    scenario: Scenario
    replay: Replay
    symbol: str
    arguments: tuple[Any, ...]
    result: object  # what the claim returned or raised

    @property
    def is_a_fault(self) -> bool:
        return type(self.result) is not bool


def is_sought(claim: Claim, result: object) -> bool:
    """Anything but the result that says nothing."""
    return result is not None and result is not (claim.kind == "always")


def played(scenarios: Iterable[Scenario]) -> Iterator[Played]:
    """But for those on which the engine fails, which makes no claim false."""
    for scenario in scenarios:
        with suppress(Exception):
            yield scenario, Replay(scenario[0], scenario[1:])


def examples(claim: Claim, runs: Iterable[Played], prices: Sequence[int] = ()) -> Iterator[Example]:
    """The first in each run. `prices` are tried for a `Price`, beside those near the book's."""
    for scenario, replay in runs:
        for symbol, arguments in instances(claim, replay, prices):
            try:
                result: object = claim(*arguments)
            except Exception as error:
                result = error
            if is_sought(claim, result):
                yield Example(claim, scenario, replay, symbol, arguments, result)
                break


def instances(
    claim: Claim, replay: Replay, prices: Sequence[int] = ()
) -> Iterator[tuple[str, tuple[Any, ...]]]:
    """All that the claim is about in a finished session, each with the maturity's symbol."""
    if claim.texts and replay.rules.name not in claim.texts:
        return
    if claim.about is Maturity:
        listing = dict(zip(replay.calls, replay.maturities(), strict=True))
        for symbol, other in product(listing, listing.values()):
            yield symbol, (listing[symbol], other)
        return
    for symbol, call in reversed(replay.calls.items()):
        if claim.about is SessionStep:
            yield from ((symbol, (step,)) for step in replay.session_steps(symbol))
        elif claim.kind == "possible":
            yield symbol, ([step for step in call.steps if step.before.phase != "closed"],)
        else:
            for step in call.steps:
                values = (_any(kind, step, prices) for _, kind in claim.for_any)
                yield from ((symbol, (step, *each)) for each in product(*values))


def _any(kind: type, step: Step, prices: Sequence[int]) -> Iterable[object]:
    """Demand and supply are flat between the prices of orders, so those show all their values."""
    if kind is Order:
        return step.before._orders
    known = {each.price for each in (*step.before._orders, *step.after._orders)}
    known |= {step.before.price, step.after.price, step.reference} - {None}
    return [*prices, *sorted({price + by for price in known or [0] for by in (-1, 0, 1)})]
