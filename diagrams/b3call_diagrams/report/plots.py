"""One book's curves, or a day's settlement rates, as a file: svg, png or pdf."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from b3call import Fixing, InputError, Order, Settlement
from b3call.api.remarks import PROCEDURES
from b3call.inputs.errors import quote
from b3call_diagrams import palette
from b3call_diagrams.report.charts import shapes
from b3call_diagrams.report.charts.curves import curves
from b3call_diagrams.report.charts.settlement import settlement_changes, settlement_curves
from b3call_diagrams.report.charts.shapes import Area, Chart, Dot, Line, Shape, Text

# Each format's date stamp is turned off, so that the same chart gives the same bytes.
_METADATA: dict[str, Any] = {"svg": {"Date": None}, "png": {}, "pdf": {"CreationDate": None}}

_MARGIN, _LEADING = 14, 17
_POINTS_PER_INCH = 72  # a chart's pixel is a point here
_ALIGNMENT = {"start": "left", "middle": "center", "end": "right"}


def book_plot(orders: list[Order], fixing: Fixing, format: str) -> bytes:
    """Demand and supply, the prices that clear, and the fixing."""
    heading = ["No price: no bid reaches an offer"]
    if fixing.price is not None:
        clearing = f"Every rate from {fixing.low:f} to {fixing.high:f} clears"
        if fixing.low == fixing.high:
            clearing = "Only this rate clears"
        heading = [
            f"Fixing: {fixing.quantity:,} at {fixing.price:f}",
            f"{clearing} (our reading R1). Imbalance, buy minus sell: {fixing.imbalance:,}.",
        ]
    return _picture(heading, curves(orders, fixing, (520, 330)), format)


def settlement_plot(rates: Sequence[Settlement], product: str, date: str, format: str) -> bytes:
    """The previous and the new curve, above the change between them."""
    chart = settlement_curves(rates, (680, 330))
    if changes := settlement_changes(rates, (680, 200)):
        chart = shapes.stacked(chart, changes, overlap=16)
    used = {each.procedure for each in rates}
    notes = [f"{name}: {meaning}." for name, meaning in PROCEDURES.items() if name in used]
    title = f"{product} settlement rates of {date}"
    heading = [title, "By b3call, from B3's pricing manual of 2015."]
    return _picture(heading, chart._replace(notes=notes), format)


def _picture(heading: Sequence[str], chart: Chart, format: str) -> bytes:
    """A chart between its heading and its notes."""
    if format not in _METADATA:
        raise InputError(f"format: expected svg, png or pdf, got {quote(format)}")
    title, *details = heading
    top = -_LEADING * (1 + len(details))
    words = [
        Text((2, top + 8), title, "ink", bold=True),
        *(Text((2, top + 8 + _LEADING * n), line) for n, line in enumerate(details, 1)),
        *(Text((2, chart.height + _LEADING * n), note) for n, note in enumerate(chart.notes, 1)),
    ]
    right = max(chart.width, *(1.1 * shapes.text_width(line.text) for line in words))
    bottom = chart.height + _LEADING * len(chart.notes)
    inches = [(side + 2 * _MARGIN) / _POINTS_PER_INCH for side in (right, bottom - top)]
    with matplotlib.rc_context():
        matplotlib.rcdefaults()  # a user's own style must not move the text
        matplotlib.rcParams.update(
            {"svg.hashsalt": "b3call", "lines.scale_dashes": False, "pdf.fonttype": 42}
        )
        figure = Figure((inches[0], inches[1]), facecolor=palette.PAPER)
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set(xlim=(-_MARGIN, right + _MARGIN), ylim=(bottom + _MARGIN, top - _MARGIN))
        axes.set_axis_off()
        for layer, shape in enumerate((*chart.shapes, *words)):
            _paint(axes, shape, layer)
        file = BytesIO()
        figure.savefig(file, format=format, dpi=200, metadata=_METADATA[format])
    return file.getvalue()


def _paint(axes: Axes, shape: Shape, layer: int) -> None:
    style = {"color": getattr(palette, shape.colour.upper()), "zorder": layer}
    match shape:
        case Line(points, _, width, dashes):
            xs, ys = zip(*points, strict=True)
            axes.plot(xs, ys, lw=width, ls=(0, dashes), solid_capstyle="butt", **style)
        case Area(points):
            axes.add_patch(Polygon(points, linewidth=0, **style))
        case Dot(at, _, radius):
            axes.add_patch(Circle(at, radius, linewidth=0, **style))
        case Text((x, y), text, _, anchor, bold):
            style["weight"] = "bold" if bold else "normal"
            axes.text(x, y, text, size=shapes.FONT_SIZE, ha=_ALIGNMENT[anchor], **style)
