"""What every chart is made of: plain shapes in a frame. Units are pixels, from the top left."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple

# Names in the palette, so that a dark page can give them other values.
Colour = Literal[
    "blue", "orange", "vermilion", "green", "ink", "grey", "orange_tint", "green_tint", "grey_tint"
]
Anchor = Literal["start", "middle", "end"]
Point = tuple[float, float]
Size = tuple[int, int]

FONT_SIZE = 11
_WIDTHS = dict.fromkeys(" .,:fil", 0.34) | dict.fromkeys("-rt", 0.42) | {"m": 0.98, "w": 0.82}
_NARROWEST_PLOT = 220
_PADDING = 14  # between the outermost prices and the frame


class Line(NamedTuple):
    points: list[Point]
    colour: Colour
    width: float = 1
    dashes: tuple[float, ...] = ()


class Area(NamedTuple):
    points: list[Point]
    colour: Colour


class Dot(NamedTuple):
    at: Point
    colour: Colour
    radius: float


class Text(NamedTuple):
    """`at` is on the baseline."""

    at: Point
    text: str
    colour: Colour = "grey"
    anchor: Anchor = "start"
    bold: bool = False


Shape = Line | Area | Dot | Text
Swatch = Callable[[float, float], Shape]  # a key's sample, centred on a point


class Chart(NamedTuple):
    """Shapes are painted in order. Each note says something that the chart leaves out."""

    width: float
    height: float
    shapes: list[Shape]
    notes: list[str]


def stacked(upper: Chart, lower: Chart, overlap: float) -> Chart:
    drop = upper.height - overlap
    lowered = [
        shape._replace(at=(shape.at[0], shape.at[1] + drop))
        if isinstance(shape, Dot | Text)
        else shape._replace(points=[(x, y + drop) for x, y in shape.points])
        for shape in lower.shapes
    ]
    width, notes = max(upper.width, lower.width), upper.notes + lower.notes
    return Chart(width, drop + lower.height, upper.shapes + lowered, notes)


def box(left: float, top: float, right: float, bottom: float, colour: Colour) -> Area:
    return Area([(left, top), (right, top), (right, bottom), (left, bottom)], colour)


def patch(colour: Colour) -> Swatch:
    return lambda x, y: box(x - 8, y - 5, x + 8, y + 5, colour)


def diamond(x: float, y: float, colour: Colour) -> Area:
    return Area([(x - 5, y), (x, y - 6), (x + 5, y), (x, y + 6)], colour)


def fixing_dot(x: float, y: float) -> Dot:
    return Dot((x, y), "green", 4.5)


def text_width(text: str) -> float:
    """The reader's font is unknown, so this allows for DejaVu Sans, the widest common one."""
    return FONT_SIZE * sum(_WIDTHS.get(letter, 0.64) for letter in text)


class Frame:
    """A plot with rates up its left side. The `fixed` rate is always labelled, in bold."""

    def __init__(self, size: Size, prices: Iterable[Decimal], fixed: Decimal | None) -> None:
        rising = sorted(set(prices))
        places = max((len(f"{price:f}".partition(".")[2]) for price in rising), default=0)
        labels = {price: f"{price:z.{places}f}" for price in rising}
        self.left = 12 + 1.1 * max(map(text_width, ["rate", *labels.values()]))  # bold is wider
        self.width, self.height = max(size[0], self.left + _NARROWEST_PLOT), size[1]
        self.top, self.right, self.bottom = 42, self.width - 8, self.height - 38
        self.shapes: list[Shape] = []
        self.notes: list[str] = []
        self.key: dict[str, Swatch] = {}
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
        corner: list[Point]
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

    def say(self, text: str) -> None:
        """Stands in for a plot with nothing to show."""
        self.add(Text((self.x(0.5), (self.top + self.bottom) / 2), text, anchor="middle"))

    def chart(self) -> Chart:
        """Finishes it with its key."""
        x = 2.0
        for label, swatch in self.key.items():
            self.add(swatch(x + 8, 10), Text((x + 20, 14), label, "ink"))
            x += 32 + text_width(label)
        return Chart(self.width, self.height, self.shapes, self.notes)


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
