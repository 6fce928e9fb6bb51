"""An example as text: a table of its steps, and the values that the claim read."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import fields
from typing import Any

from b3call.claims.block_words import Maturity, SessionStep
from b3call.claims.words import REQUESTS, Order, Standing, Step
from b3call.inputs.units import Grid, format_time
from b3call.rulesets.choices import choices_of
from b3call_proofs.search.examples import Example

_HEADINGS = ("", "time", "step", "phase after", "theoretical", "book after, oldest first")


def explain(example: Example) -> list[str]:
    replay, (subject, *_) = example.replay, example.arguments
    maturity = next(each for each in replay.listing if each.symbol == example.symbol)
    grid, steps = maturity.grid, replay.calls[example.symbol].steps
    rules = "".join(f", {key}={value}" for key, value in choices_of(replay.rules).items())
    reference = "none" if maturity.reference is None else f"{grid.price(maturity.reference):f}"
    lines = [f"{example.symbol} under {replay.rules.name}{rules}, with reference {reference}:"]
    if isinstance(subject, Maturity | SessionStep):
        blocks = (" ".join(each.symbols) for each in replay.session.blocks)
        lines.append(f"The blocks are {'; '.join(blocks)}.")
    if isinstance(subject, Step):
        steps = steps[: [each is subject for each in steps].index(True) + 1]
    if not isinstance(subject, Maturity):
        lines += _table([_HEADINGS, *(_row(n, step, grid) for n, step in enumerate(steps, 1))])
    if example.claim.kind == "always":
        place = f"At step {len(steps)} the" if isinstance(subject, Step) else "The"
        lines.append(f"{place} claim read these, in ticks of {grid.tick:f} and milliseconds:")
        lines += [f"  {each}" for each in values_read(example)]
    return lines


def _row(number: int, step: Step, grid: Grid) -> tuple[str, ...]:
    def terms(quantity: int | None, price: int | None) -> str:
        at = "" if price is None else f"at {grid.price(price):f}"
        return f"{'' if quantity is None else quantity} {at}".strip()

    after, what = step.after, str(step.kind)
    if step.kind in REQUESTS:
        asked = "" if step.kind == "cancel" else terms(step.quantity, step.price)
        verb = step.side if step.kind == "new" else "to" if asked else ""
        what = " ".join(filter(None, (what, _shown(step.order or "an unknown id"), verb, asked)))
        what += "" if step.accepted else ": rejected"
    elif step.traded:
        what += f": {terms(step.traded, step.before.price)} trades"
    figures = f"{terms(after.quantity, after.price)}, imbalance {after.imbalance}"
    book = ", ".join(f"{_shown(each)} {terms(each.quantity, each.price)}" for each in after._orders)
    theoretical = "-" if after.price is None else figures
    return str(number), format_time(step.time), what, after.phase, theoretical, book or "-"


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()


def _shown(value: Any) -> str:
    if isinstance(value, Order):
        return str(value._identity[0])  # type: ignore[index]
    return value if isinstance(value, str) else repr(value)


def values_read(example: Example) -> list[str]:
    """Each once, in the order that the claim read them."""
    claim, (subject, *further) = example.claim, example.arguments
    names = claim.function.__code__.co_varnames
    if not isinstance(subject, Step):
        return [
            f"{name}.{word.name} = {_shown(getattr(each, word.name))}"
            for name, each in zip(names, example.arguments, strict=False)
            for word in fields(each)
            if word.name not in ("rules", "_listing")
        ]
    read = [f"{name} = {_shown(x)}" for (name, _), x in zip(claim.for_any, further, strict=True)]
    with suppress(Exception):  # a claim that raises has read something too
        claim(_ReadRecorder(subject, names[0], read), *further)
    return list(dict.fromkeys(read))


class _ReadRecorder:
    """Passes for a step or a standing, and records what is read of it."""

    def __init__(self, real: object, path: str, read: list[str]) -> None:
        self._real, self._path, self._read = real, path, read

    def __getattr__(self, word: str) -> Any:
        value, path = getattr(self._real, word), f"{self._path}.{word}"
        if isinstance(value, Standing) or word == "rules":
            return _ReadRecorder(value, path, self._read)
        if not callable(value):
            return self._record(path, value)
        return lambda *given: self._record(
            f"{path}({', '.join(map(_shown, given))})", value(*given)
        )

    def _record(self, path: str, value: object) -> object:
        self._read.append(f"{path} = {_shown(value)}")
        return value
