"""One maturity's theoretical price, from the opening of its call to the close."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby, pairwise
from typing import NamedTuple

from b3call.inputs.units import format_time
from b3call.spec.rules import SECOND
from b3call_diagrams.report.charts import shapes
from b3call_diagrams.report.charts.shapes import Chart, Dot, Frame, Line, Size, Text
from b3call_diagrams.report.charts.timeline import Span

CHANGES_DRAWN = 300
SLICES = 100

_PHASE_LABELS = {"call": "call", "extension_1": "ext. 1", "extension_2": "ext. 2"}


class Change(NamedTuple):
    """The theoretical price, quantity or imbalance changed, leaving this price."""

    time: int
    price: Decimal | None


def history(spans: Sequence[Span], changes: Sequence[Change], size: Size) -> Chart:
    opened, closed = spans[0].start, spans[-1].end
    crowded = len(changes) > CHANGES_DRAWN
    drawn = list(_outline(changes, opened, closed)) if crowded else changes
    fixed = changes[-1].price if changes else None
    frame = Frame(size, (change.price for change in drawn if change.price is not None), fixed)
    if crowded:
        frame.notes.append(
            f"Summarised: {len(changes):,} changes, drawn as the lowest, highest and last rate "
            f"in each of {SLICES} slices of time."
        )

    def x(time: int) -> float:
        return frame.x((time - opened) / (closed - opened))

    times = (opened, closed, *(span.start for span in spans[1:]))
    marks = [(x(time), format_time(time)[:8]) for time in times]
    if not frame.y:
        frame.bottom_axis("time", marks)
        frame.say("No price at any time")
        return frame.chart()

    for span in spans:
        left, right, label = x(span.start), x(span.end), _PHASE_LABELS[span.phase]
        if span.window is not None:
            frame.add(shapes.box(x(span.window), frame.top, right, frame.bottom, "orange_tint"))
        if right - left > shapes.text_width(label):
            frame.add(Text(((left + right) / 2, frame.top - 6), label, anchor="middle"))
    for span in spans:
        frame.add(Line([(x(span.end), frame.top), (x(span.end), frame.bottom)], "grey", 1, (2, 3)))
    frame.price_axis()
    frame.bottom_axis("time", marks)

    for stretch in _stretches(drawn, closed):
        frame.add(Line([(x(time), frame.y[price]) for time, price in stretch], "ink", 1.5))
    if not crowded:
        frame.add(*(_change(x(time), frame.y[p]) for time, p in drawn if p is not None))
        frame.key["change"] = _change
    window = f"last {(spans[0].end - (spans[0].window or 0)) // SECOND} s"
    frame.key[window] = shapes.patch("orange_tint")
    if causes := [span.caused for span in spans if span.caused is not None]:
        frame.add(*(shapes.diamond(x(time), frame.bottom, "orange") for time in causes))
        frame.key["cause"] = lambda x, y: shapes.diamond(x, y, "orange")
    if fixed is not None:
        frame.add(shapes.fixing_dot(frame.right, frame.y[fixed]))
        frame.key["fixing"] = shapes.fixing_dot
    return frame.chart()


def _change(x: float, y: float) -> Dot:
    return Dot((x, y), "ink", 2.5)


def _stretches(changes: Sequence[Change], closed: int) -> Iterator[list[tuple[int, Decimal]]]:
    """The corners of each unbroken line: it breaks while there is no price."""
    corners: list[tuple[int, Decimal]] = []
    for change, following in pairwise([*changes, Change(closed, None)]):
        if change.price is not None:
            corners += [(change.time, change.price), (following.time, change.price)]
            if following.price is None:
                yield corners
                corners = []


def _outline(changes: Sequence[Change], opened: int, closed: int) -> Iterator[Change]:
    """Keeps each slice's extremes, since plain sampling would lose a spike."""
    for _, group in groupby(changes, lambda c: (c.time - opened) * SLICES // (closed - opened)):
        within = list(group)
        priced = [(change.price, n) for n, change in enumerate(within) if change.price is not None]
        extremes = (min(priced)[1], max(priced)[1]) if priced else ()
        yield from (within[n] for n in sorted({*extremes, len(within) - 1}))
