"""The two kinds of claim, and what one of our own cites."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from b3call.claims.block_words import Maturity, SessionStep
from b3call.claims.words import Order, Price, Step
from b3call.inputs.errors import InputError


@dataclass(frozen=True)
class Claim:
    """A function made into a claim. It can still be called, on the steps of a real session."""

    function: Callable[..., bool | None]
    kind: Literal["always", "possible"]
    about: type = Step
    for_any: tuple[tuple[str, type], ...] = ()  # its further parameters
    topics: tuple[str, ...] = ()  # each leads to a clause or a reading
    texts: tuple[str, ...] = ()  # the rule sets that it speaks of, if not of any

    def __call__(self, *arguments: Any) -> bool | None:
        return self.function(*arguments)

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def sentence(self) -> str:
        """The first paragraph of its docstring."""
        return " ".join(inspect.cleandoc(self.function.__doc__ or "").split("\n\n")[0].split())


def always(function: Callable[..., bool | None]) -> Claim:
    """It is never False of a step. None means that it does not apply there.

    A further parameter stands for any `Price`, or for any `Order` that rests before the step.
    """
    (_, first), *further = _parameters(function)
    about = first if first in (SessionStep, Maturity) else Step
    allowed = {Step: (Price, Order), Maturity: (Maturity,), SessionStep: ()}[about]
    for name, kind in further:
        if kind not in allowed:
            raise _bad(function, f"annotate {name} with Price or Order, from b3call.claims")
    return Claim(function, "always", about, tuple(further))


def possible(function: Callable[..., bool | None]) -> Claim:
    """It is True of some list of a maturity's steps, from an empty book to its close."""
    if len(_parameters(function)) > 1:
        raise _bad(function, "a possible claim takes only the list of steps")
    return Claim(function, "possible")


def cites(*topics: str, texts: tuple[str, ...] = ()) -> Callable[[Claim], Claim]:
    """A rule set turns each topic into its own text's clause, or into a reading."""
    return lambda claim: replace(claim, topics=topics, texts=texts)


def _parameters(function: Callable[..., object]) -> list[tuple[str, Any]]:
    if not inspect.isfunction(function):
        raise InputError(f"a claim is made from a function, not a {type(function).__name__}")
    parameters = inspect.signature(function, eval_str=True).parameters.values()
    if not parameters or any(each.kind > each.POSITIONAL_OR_KEYWORD for each in parameters):
        raise _bad(function, "a claim takes a step or the steps, and only plain parameters")
    return [(each.name, each.annotation) for each in parameters]


def _bad(function: Callable[..., object], why: str) -> InputError:
    return InputError(f"{function.__name__}: {why}")
