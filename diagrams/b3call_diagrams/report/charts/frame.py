"""What the charts share: a price axis, labels that never collide, and a key."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from b3call_diagrams.report.charts.shapes import (
    FONT_SIZE,
    Chart,
    Dot,
    Line,
    Shape,
    Text,
    text_width,
)

Size = tuple[int, int]
Swatch = Callable[[float, float], Shape]  # a key's sample, centred on a point

_NARROWEST_PLOT = 220
_PADDING = 14  # between the outermost prices and the frame


class Frame:
    """A plot with rates up its left side. The `fixed` rate is always labelled, in bold."""

    def __init__(self, size: Size, prices: Iterable[Decimal], fixed: Decimal | None) -> None:
        rising = sorted(set(prices))
        labels = price_labels(rising)
        self.left = 12 + 1.1 * max(map(text_width, ["rate", *labels.values()]))  # bold is wider
        self.width, self.height = max(size[0], self.left + _NARROWEST_PLOT), size[1]
        self.top, self.right, self.bottom = 42, self.width - 8, self.height - 38
        self.shapes: list[Shape] = []
        self.notes: list[str] = []
        shares, self._to_scale = _spread(rising)
        span = self.bottom - self.top - 2 * _PADDING
        self.y = {p: self.bottom - _PADDING - span * s for p, s in zip(rising, shares, strict=True)}
        self._labels, self._fixed = labels, fixed

    def x(self, share: float) -> float:
        return self.left + share * (self.right - self.left)

    def add(self, *shapes: Shape) -> None:
        self.shapes += shapes

    def price_axis(self, title: str = "rate") -> None:
        rising = list(self.y)
        self.add(Text((max(self.left - 7, text_width(title)), self.top - 6), title, anchor="end"))
        if not self._to_scale:
            self.notes.append("Rates lie far apart, so they are evenly spaced and not to scale.")
        taken: list[float] = []
        for price in (self._fixed, rising[0], rising[-1], *rising):
            if price is None or any(abs(self.y[price] - y) < 1.6 * FONT_SIZE for y in taken):
                continue
            y, fixed = self.y[price], price == self._fixed
            taken.append(y)
            at = (self.left - 7, y + 0.35 * FONT_SIZE)
            self.add(
                Line([(self.left - 4, y), (self.left, y)], "grey"),
                Text(at, self._labels[price], "ink" if fixed else "grey", "end", fixed),
            )

    def bottom_axis(self, title: str, marks: Iterable[tuple[float, str]]) -> None:
        """A mark whose label would touch an earlier one is left unlabelled."""
        corner: list[tuple[float, float]]
        corner = [(self.left, self.top), (self.left, self.bottom), (self.right, self.bottom)]
        self.add(Line(corner, "grey"), Text((self.x(0.5), self.height - 4), title, anchor="middle"))
        taken: list[tuple[float, float]] = []
        for x, label in marks:
            self.add(Line([(x, self.bottom), (x, self.bottom + 4)], "grey"))
            half = text_width(label) / 2
            centre = min(max(x, half), self.width - half)
            if all(abs(centre - other) > half + reach + 6 for other, reach in taken):
                taken.append((centre, half))
                self.add(Text((centre, self.bottom + 18), label, anchor="middle"))

    def key(self, entries: Iterable[tuple[Swatch, str]]) -> None:
        x = 2.0
        for swatch, label in entries:
            self.add(swatch(x + 8, 10), Text((x + 20, 14), label, "ink"))
            x += 32 + text_width(label)

    def say(self, text: str) -> None:
        """Stands in for a plot with nothing to show."""
        self.add(Text((self.x(0.5), (self.top + self.bottom) / 2), text, anchor="middle"))

    def chart(self) -> Chart:
        return Chart(self.width, self.height, self.shapes, self.notes)


def fixing_dot(x: float, y: float) -> Dot:
    return Dot((x, y), "green", 4.5)


def price_labels(prices: Sequence[Decimal]) -> dict[Decimal, str]:
    """Exact, and all with as many decimals as the longest."""
    places = max((len(f"{price:f}".partition(".")[2]) for price in prices), default=0)
    return {price: f"{price:z.{places}f}" for price in prices}


def _spread(rising: list[Decimal]) -> tuple[list[float], bool]:
    """Each price's place from 0 to 1, and whether that is to scale."""
    if len(rising) < 2:
        return [0.5] * len(rising), True
    exact = list(map(Fraction, rising))  # a float cannot tell two 36-digit prices apart
    span = exact[-1] - exact[0]
    closest = min(b - a for a, b in pairwise(exact))
    if span > closest * max(60, 4 * len(exact)):  # neighbours would merge into one line
        return [rank / (len(exact) - 1) for rank in range(len(exact))], False
    return [float((price - exact[0]) / span) for price in exact], True
