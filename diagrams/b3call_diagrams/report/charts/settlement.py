"""The previous and the new curve of settlement rates, and the change between them."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import count, groupby
from math import ceil, floor

from b3call import Settlement
from b3call_diagrams.report.charts import shapes
from b3call_diagrams.report.charts.shapes import Chart, Dot, Frame, Line, Point, Size

Values = Sequence[Decimal | Fraction | None]  # one for each maturity

_MARKS = 8  # at most so many steps up the axis


def _cross(x: float, y: float) -> Line:
    arms = [(x - 3, y - 3), (x + 3, y + 3), (x, y), (x - 3, y + 3), (x + 3, y - 3)]
    return Line(arms, "ink", 1.2)


# Procedures differ in shape, not only in colour.
MARKERS: dict[str | None, shapes.Swatch] = {
    "P1": lambda x, y: Dot((x, y), "green", 4),
    "P2": lambda x, y: shapes.box(x - 4, y - 4, x + 4, y + 4, "blue"),
    "P3": lambda x, y: shapes.diamond(x, y, "orange"),
    "P4": lambda x, y: shapes.Area([(x - 5, y + 4), (x, y - 5), (x + 5, y + 4)], "vermilion"),
    None: _cross,
}


def settlement_curves(settlements: Sequence[Settlement], size: Size) -> Chart:
    """A maturity that is left to B3 is marked on the bottom axis."""
    previous = [each.previous for each in settlements]
    prices = [each.price for each in settlements]
    plot = _Plot(settlements, [*previous, *prices], size, "rate")
    for stretch in plot.stretches(previous):
        plot.add(_previous(stretch), *(Dot(point, "grey", 1.5) for point in stretch))
    plot.draw(prices)
    plot.key["previous"] = lambda x, y: _previous([(x - 8, y), (x + 8, y)])
    for procedure, marker in MARKERS.items():
        if any(each.procedure == procedure for each in settlements):
            plot.key[procedure or "left to B3"] = marker
    return plot.chart()


def settlement_changes(settlements: Sequence[Settlement], size: Size) -> Chart | None:
    """A day's change is mostly too small to see on the curve. None if no maturity has one."""
    changes = [
        None if e.price is None or e.previous is None else Fraction(e.price) - Fraction(e.previous)
        for e in settlements
    ]
    if all(change is None for change in changes):
        return None
    plot = _Plot(settlements, [*changes, Fraction(0)], size, "change")
    zero = plot.height_of(Fraction(0))
    plot.add(_previous([(plot.left, zero), (plot.right, zero)]))
    plot.draw(changes)
    return plot.chart()


def _previous(points: list[Point]) -> Line:
    return Line(points, "grey", 1, (4, 3))


class _Plot(Frame):
    """Maturities evenly spaced along the bottom, and round numbers to scale up the side."""

    def __init__(self, rates: Sequence[Settlement], values: Values, size: Size, title: str) -> None:
        self._marks = _round_numbers([Fraction(value) for value in values if value is not None])
        super().__init__(size, self._marks, None)
        self._procedures = [each.procedure for each in rates]
        self._xs = [self.x((n + 0.5) / len(rates)) for n in range(len(rates))]
        labels = (each.symbol[-3:] for each in rates)
        self.bottom_axis("maturity, evenly spaced", zip(self._xs, labels, strict=True))
        if self._marks:
            self.price_axis(title)
        else:
            self.say("No rate to draw")

    def height_of(self, value: Decimal | Fraction) -> float:
        low, high = self._marks[0], self._marks[-1]
        share = (Fraction(value) - Fraction(low)) / (Fraction(high) - Fraction(low) or 1)
        return self.y[low] + (self.y[high] - self.y[low]) * float(share)

    def stretches(self, values: Values) -> Iterator[list[Point]]:
        """A line breaks where a maturity has no value."""
        pairs = zip(self._xs, values, strict=True)
        points = (None if value is None else (x, self.height_of(value)) for x, value in pairs)
        for known, stretch in groupby(points, bool):
            if known:
                yield [point for point in stretch if point]

    def draw(self, values: Values) -> None:
        """As a line, with the marker of each maturity's procedure."""
        self.add(*(Line(stretch, "ink", 1.2) for stretch in self.stretches(values)))
        for x, procedure, value in zip(self._xs, self._procedures, values, strict=True):
            if value is not None:
                self.add(MARKERS[procedure](x, self.height_of(value)))
            elif procedure is None:
                self.add(_cross(x, self.bottom - 6))


def _round_numbers(values: list[Fraction]) -> list[Decimal]:
    """Evenly spaced, from no more than the least value to no less than the greatest."""
    if not values:
        return []
    low, high = min(values), max(values)
    finest = -2 if all((100 * value).denominator == 1 for value in values) else -3
    steps = ((digit, power) for power in count(finest) for digit in (1, 2, 5))
    for digit, power in steps:
        step = digit * Fraction(10) ** power
        first, last = floor(low / step), ceil(high / step)
        if last - first <= _MARKS:
            break
    return [Decimal(f"{n * digit}E{power}") for n in range(first, last + 1)]
