"""Runs a claim on a scenario, through the public `Session`. Only this decides what is found."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any, NamedTuple

from b3call.claims.block_words import Maturity, SessionStep
from b3call.claims.claim import Claim
from b3call.claims.replay import Replay
from b3call.claims.words import Order, Step
from b3call_proofs.search.unknown_session import Scenario


class Example(NamedTuple):
    """An `always` claim is False here, a `possible` one is True, or either goes wrong."""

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


def replayed(scenario: Scenario) -> Replay | None:
    """None if the engine fails on it, which makes no claim false."""
    try:
        return Replay(scenario[0], scenario[1:])
    except Exception:
        return None


def example_in(
    claim: Claim, scenario: Scenario, replay: Replay | None = None, prices: Iterable[int] = ()
) -> Example | None:
    """`prices` are tried for a `Price`, beside those near the prices in the book."""
    replay = replay or replayed(scenario)
    if replay is None or (claim.texts and replay.rules.name not in claim.texts):
        return None
    for symbol, arguments in instances(claim, replay, list(prices)):
        try:
            result: object = claim(*arguments)
        except Exception as error:
            result = error
        if is_sought(claim, result):
            return Example(scenario, replay, symbol, arguments, result)
    return None


def instances(
    claim: Claim, replay: Replay, prices: list[int]
) -> Iterator[tuple[str, tuple[Any, ...]]]:
    """All that the claim is about in a finished session, each with the maturity's symbol."""
    if claim.about is Maturity:
        listing = dict(zip(replay.calls, replay.maturities(), strict=True))
        for symbol, other in product(listing, listing.values()):
            yield symbol, (listing[symbol], other)
        return
    for symbol, call in reversed(replay.calls.items()):
        if claim.about is SessionStep:
            yield from ((symbol, (step,)) for step in replay.session_steps(symbol))
        elif claim.kind == "possible":
            yield symbol, (_to_the_close(call.steps),)
        else:
            for step in call.steps:
                values = (_any(kind, step, prices) for _, kind in claim.for_any)
                yield from ((symbol, (step, *each)) for each in product(*values))


def _to_the_close(steps: list[Step]) -> list[Step]:
    return [step for step in steps if step.before.phase != "closed"]


def _any(kind: type, step: Step, prices: list[int]) -> Iterable[object]:
    """Demand and supply are flat between the prices of orders, so those show all their values."""
    if kind is Order:
        return step.before._orders
    known = {each.price for each in (*step.before._orders, *step.after._orders)}
    known |= {step.before.price, step.after.price, step.reference} - {None}
    return [*prices, *sorted({price + by for price in known or [0] for by in (-1, 0, 1)})]
