"""A book's demand and supply, with the prices that clear and the fixing."""

from collections.abc import Sequence
from decimal import Decimal

from b3call import Fixing, Order
from b3call_diagrams.depth import depth, near_crossing
from b3call_diagrams.report.charts import shapes
from b3call_diagrams.report.charts.shapes import Chart, Frame, Line, Point, Size

PRICES_DRAWN = 60
DEEPEST = 20  # times the traded quantity; any deeper, and the crossing would hug the axis

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def curves(orders: Sequence[Order], fixing: Fixing, size: Size) -> Chart:
    every = depth(orders, [fixing.price, fixing.low, fixing.high])
    rows = near_crossing(every, PRICES_DRAWN)
    frame = Frame(size, (row.price for row in rows), fixing.price)
    if not rows:
        frame.bottom_axis("contracts", ())
        frame.say("The book is empty")
        return frame.chart()
    if len(rows) < len(every):
        shown = f"the {len(rows)} of {len(every):,} rates nearest the crossing"
        frame.notes.append(f"Summarised: {shown}.")
    deepest = max(rows[0].demand, rows[-1].supply)
    cut = 0 < fixing.quantity * DEEPEST < deepest
    marks = _round_numbers(4 * fixing.quantity if cut else deepest)
    end = 1.04 * marks[-1]  # a curve may run along the last mark
    if cut:
        frame.notes.append(f"A curve runs off the chart, to {deepest:,} contracts.")

    if fixing.low is not None and fixing.high is not None:
        top, bottom = frame.y[fixing.high], frame.y[fixing.low]
        frame.add(shapes.box(frame.left, top - 3, frame.right, bottom + 3, "green_tint"))
    frame.price_axis()
    label = "{:,}".format if end < 10**6 else _power_of_ten
    frame.bottom_axis("contracts", ((frame.x(n / end), label(n) if n else "0") for n in marks))
    if bids := [(r.price, r.demand - r.bids, r.demand) for r in reversed(rows) if r.demand]:
        frame.add(_demand(_stairs(frame, bids, every[0].demand, frame.bottom, end)))
        frame.key["demand"] = lambda x, y: _demand([(x - 8, y), (x + 8, y)])
    if asks := [(r.price, r.supply - r.asks, r.supply) for r in rows if r.supply]:
        frame.add(_supply(_stairs(frame, asks, every[-1].supply, frame.top, end)))
        frame.key["supply"] = lambda x, y: _supply([(x - 8, y), (x + 8, y)])
    if fixing.price is not None:
        frame.add(shapes.fixing_dot(frame.x(fixing.quantity / end), frame.y[fixing.price]))
        frame.key["clearing rates"] = shapes.patch("green_tint")
        frame.key["fixing"] = shapes.fixing_dot
    return frame.chart()


def _demand(points: list[Point]) -> Line:
    return Line(points, "blue", 2)


def _supply(points: list[Point]) -> Line:
    """Dashed, so that demand shows where the two coincide, and for print in grey."""
    return Line(points, "vermilion", 2, (6.5, 3))


def _stairs(
    frame: Frame, levels: list[tuple[Decimal, int, int]], whole: int, edge: float, end: float
) -> list[Point]:
    """`levels` go from the best price, each with the total before it and the total with it."""
    points: list[Point] = []
    for price, before, after in levels:
        points += [(frame.x(min(total / end, 1)), frame.y[price]) for total in (before, after)]
        if after > end:
            return points
    # A line on to the edge says that no order lies beyond.
    return [*points, (points[-1][0], edge)] if levels[-1][2] == whole else points


def _round_numbers(most: int) -> range:
    """Up to five equal steps from zero that reach `most`."""
    steps = (digit * 10**power for power in range(len(str(most)) + 1) for digit in (1, 2, 5))
    step = next(step for step in steps if 5 * step >= most)
    return range(0, most + step, step)


def _power_of_ten(number: int) -> str:
    power = len(str(number)) - 1
    return f"{number / 10**power:g}\N{MULTIPLICATION SIGN}10{str(power).translate(_RAISED)}"
