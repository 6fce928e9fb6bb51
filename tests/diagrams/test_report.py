"""The run report and the plot of one book."""

import json
import re
from decimal import Decimal
from html.parser import HTMLParser
from itertools import combinations
from pathlib import Path
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from b3call import InputError, Order, Result, fix
from b3call.inputs.units import format_time
from b3call.spec.admission import Reason
from b3call_diagrams.report.charts.curves import curves
from b3call_diagrams.report.charts.history import Change, history
from b3call_diagrams.report.charts.shapes import FONT_SIZE, Area, Dot, Line, Text, text_width
from b3call_diagrams.report.charts.timeline import Span, Timeline
from b3call_diagrams.report.page import REASONS, render
from b3call_diagrams.report.plots import book_plot
from b3call_diagrams.report.record import CHART_SIZE, RunRecord
from b3call_formats import wire
from b3call_formats.player import Player
from b3call_formats.scenario import replay

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.synthetic.jsonl"))
NOON = 12 * 3600 * 1000
END = {"type": "end"}
BOOK = [
    Order("buy", "4.87", 200),
    Order("buy", "4.86", 100),
    Order("buy", "4.81", 300),
    Order("sell", "4.82", 150),
    Order("sell", "4.83", 150),
]


def header(rules="frc", symbol="FRCN26", **terms):
    day = {"date": "2026-01-12", "start": "12:00:00", "instruments": [{"symbol": symbol, **terms}]}
    return {"type": "session", "version": 1, "rules": rules, **day}


def request(kind, seconds, id, symbol="FRCN26", **terms):
    time = format_time(NOON + round(seconds * 1000))
    return {"type": kind, "time": time, "symbol": symbol, "id": id, **terms}


def new(seconds, id, side, price, quantity=100, **terms):
    return request("new", seconds, id, side=side, price=price, quantity=quantity, **terms)


def steps(*lines):
    player = Player()
    for line in lines:
        message = wire.decode(json.dumps(line).encode())
        yield message, player.feed(message)


class Page(HTMLParser):
    """A report's words, with a space between cells, and its elements."""

    def __init__(self, steps):
        super().__init__()
        self.html, self.text, self.elements = render(steps, ["day.jsonl"]), "", []
        self.feed(self.html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        self.text += " " * (tag in ("td", "th", "dd"))

    def handle_data(self, data):
        self.text += data

    def values(self, attribute):
        return [each[attribute] for _, each in self.elements if attribute in each]


def shapes(chart, kind, colour):
    return [shape for shape in chart.shapes if type(shape) is kind and shape.colour == colour]


def read_back(chart, points):
    """Points as a reader would take them: the labels level with each, on the two axes."""
    words = [shape for shape in chart.shapes if type(shape) is Text]
    rates = {round(w.at[1] - 0.35 * FONT_SIZE, 3): w.text for w in words if w.anchor == "end"}
    (zero, _), (x, label), *_ = ((w.at[0], w.text) for w in words if w.text.isdigit())
    return [
        (round((a - zero) / (x - zero) * int(label)), rates.get(round(b, 3))) for a, b in points
    ]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_an_example_shows_the_engines_results_on_one_offline_page(path):
    page, (session,) = Page(replay(path)), RunRecord(replay(path)).sessions
    results = [e for _, events in replay(path) for e in events if isinstance(e, Result)]
    assert len(results) > 10
    for result in results:
        fixing = session.calls[result.symbol].book.fixing
        assert (fixing.price, fixing.quantity) == (result.price, result.quantity)
        assert sum(fixing.fills.values()) == 2 * result.quantity
        if result.quantity:
            assert f"{result.symbol} fixing {result.price} {result.quantity:,} " in page.text
    ids = page.values("id")
    assert len(ids) == len(set(ids))
    assert set(page.values("href")) <= {f"#{id}" for id in ids}
    assert not re.search(r"<script|<link|src=|url\(|@import|https?:", page.html)


def test_the_report_names_its_inputs_its_seed_and_the_version(b3call):
    Path("in").mkdir()
    Path("in/a&b.csv").write_text("time,action,symbol,id,side,price,quantity\n")
    Path("in/list.csv").write_text("symbol\nFRCN26\n")
    day = ("--rules", "frc", "--date", "2026-01-12", "--start", "16:10", "--seed", 41)
    b3call("run", "in/a&b.csv", *day, "--listing", "in/list.csv", "--report", "r.html")
    text = re.sub("<[^>]*>", "", Path("r.html").read_text("utf-8"))
    assert f"A replay of a&amp;b.csv, list.csv on {b3call('--version').out.strip()}." in text
    assert "drawn with seed 41." in text
    given = Page(steps(header(random_ms=5000), END)).text
    assert "seed 0, but the input gives those of 1 of the 1 maturities." in given


def test_the_clearing_prices_are_a_column_of_the_results():
    orders = new(1, "b", "buy", "5.10", 200), new(2, "s", "sell", "5.00")
    text = Page(steps(header(), *orders, END)).text
    assert "Left open Clears" in text and "5.00 to 5.10 only 5.10 " in text


def test_the_final_book_follows_purges_amendments_and_cancels():
    page = Page(
        steps(
            header(reference="5.2"),
            new(-5, "purged", "buy", "9.00"),
            new(1, "b", "buy", "5.03"),
            new(2, "later", "buy", 5.1),
            new(3, "gone", "sell", "4.00"),
            request("cancel", 4, "gone"),
            request("amend", 5, "b", price="5.1"),
            request("amend", 6, "b", quantity=150),
            new(7, "s", "sell", "5.00", 250),
            END,
        )
    )
    assert "250 at 5.10, imbalance 0" in page.text
    assert "5 orders entered. 1 purged before the call. B3 frc III" in page.text
    assert "from 5.00 to 5.10 clears. The price is the one nearest the reference, 5.20" in page.text
    assert "later buy 5.10 100 100 b buy 5.10 150 150 s sell 5.00 250 250" in page.text


def test_fills_are_the_trades_even_when_an_amendment_lost_its_place():
    orders = new(1, "a", "buy", "5"), new(2, "b", "buy", "5"), new(3, "s", "sell", "5")
    page = Page(steps(header(), *orders, request("amend", 4, "a", quantity=200), END))
    assert "Filled b buy 5.00 100 100 s sell 5.00 100 100" in page.text


def test_extensions_have_their_causes_and_the_rule_sets_window():
    rules = {"extends": "frc", "window_seconds": 10}
    lines = [header(rules, random_ms=6000), new(1, "b", "buy", "5"), new(55, "s", "sell", "5")]
    lines += [new(81, "more", "sell", "5"), END]
    assert RunRecord(steps(*lines)).sessions[0].calls["FRCN26"].spans == [
        Span("call", NOON, NOON + 60_000, NOON + 50_000, NOON + 55_000),
        Span("extension_1", NOON + 60_000, NOON + 90_000, NOON + 80_000, NOON + 81_000),
        Span("extension_2", NOON + 90_000, NOON + 96_000, None, None),
    ]
    page = Page(steps(*lines))
    assert "12:01:00.000 FRCN26 1 new s at 12:00:55.000 changed the price" in page.text
    assert "Extension 2: new more at 12:01:21.000 changed the imbalance" in page.text
    assert "last 10 s" in page.text
    bars = [(each["x"], each["width"]) for _, each in page.elements if each.get("y") == "6"]
    assert bars == [("0.0%", "62.5%"), ("62.5%", "31.25%"), ("93.75%", "6.25%")]


def test_clauses_stand_apart_from_readings():
    orders = new(1, "b", "buy", "5"), new(2, "s", "sell", "5")
    page = Page(steps(header(), *orders, request("amend", 3, "b", quantity=10), END))
    assert "amend b. A participating order may only be improved. B3 frc VII reading R6" in page.text
    assert ("a", {"class": "tag clauses", "href": "#clauses-frc-VII"}) in page.elements
    assert ("a", {"class": "tag readings", "href": "#readings-R6"}) in page.elements
    clauses, readings = page.text.split("B3's clauses")[1].split("Our readings")
    assert "frc VII A participating order" in clauses and "R6" not in clauses
    assert "R6 Improve only" in readings and "frc VII" not in readings


def test_a_users_value_is_not_passed_off_as_b3s():
    rules = {"extends": "frc", "lot": 7, "clauses": {"fixing": "mine 1"}}
    page = Page(steps(header(rules), new(1, "b", "buy", "5"), END))
    assert "new b. The quantity is not in whole lots. your rule set" in page.text
    assert "your rule set: mine 1" in page.text


def test_every_reason_has_its_words():
    assert set(REASONS) == set(get_args(Reason))


def test_names_stay_text():
    long = '"><img>' + "x" * 900 + "{{7*7}}"
    orders = new(1, "<script>", "buy", "5"), new(2, long, "sell", "5")
    stray = new(3, "a\u202e\0", "buy", "5", symbol="<hr>")
    page = Page(steps(header({"extends": "frc", "name": "<i>&lt;"}), *orders, stray, END))
    assert not {"script", "img", "i", "hr"} & {tag for tag, _ in page.elements}
    assert "under <i>&lt;" in page.text and "<script> buy" in page.text
    assert '"><img>xxxx…xxxxx{{7*7}} sell' in page.text and long in page.values("title")
    assert r"new a\u202e\x00 for <hr>. The maturity is not listed" in page.text


def test_a_large_session_is_summarised_and_says_so():
    bids = [new(n / 100, f"b{n}", "buy", f"{n}.00") for n in range(400)]
    refused = [new(5, f"r{n}", "buy", "5.001") for n in range(15)]
    page = Page(steps(header(), new(0, "s", "sell", "-1", 10_000), *bids, *refused, END))
    assert re.findall(r"Summarised: (.*?)[.,]", page.text) == [
        "the 60 of 402 rates nearest the crossing",  # the fixing lies between two orders
        "400 changes",
        "the first 20 of 101 orders to trade",
        "the first 10 of 15 rejections",
    ]
    assert "15 The price is not on a tick" in page.text


def test_a_file_of_many_sessions_and_books_is_summarised_and_says_so():
    orders = [{"id": side, "side": side, "price": -3, "quantity": 7} for side in ("buy", "sell")]
    book = {"type": "book", "tick": "0.005", "orders": orders}
    page = Page(steps(*[book, book, header(), END] * 11))
    assert "the first 10 of 11 sessions" in page.text and "the first 20 of 22 books" in page.text
    assert page.text.count("FRCN26 arbitrated") == 10
    assert page.text.count("7 at -3.000, imbalance 0") == 20


@pytest.mark.parametrize("lines", [[], [{"type": "book", "tick": "1", "orders": []}]])
def test_a_report_needs_a_session(lines):
    with pytest.raises(InputError, match="needs a session"):
        render(steps(*lines), [])


def test_the_curves_read_back_as_the_book():
    chart = curves(BOOK, fix(BOOK), (520, 330))
    (demand, _), (supply, _) = shapes(chart, Line, "blue"), shapes(chart, Line, "vermilion")
    assert list(dict.fromkeys(read_back(chart, demand.points))) == [
        *[(0, "4.87"), (200, "4.87"), (200, "4.86"), (300, "4.86"), (300, "4.85"), (300, "4.83")],
        *[(300, "4.82"), (300, "4.81"), (600, "4.81"), (600, None)],
    ]
    assert read_back(chart, supply.points[:4]) == [
        *[(0, "4.82"), (150, "4.82"), (150, "4.83"), (300, "4.83")]
    ]
    assert read_back(chart, [shapes(chart, Dot, "green")[0].at]) == [(300, "4.85")]
    (x, top), _, (_, bottom), _ = shapes(chart, Area, "green_tint")[0].points
    assert read_back(chart, [(x, top + 3), (x, bottom - 3)]) == [(0, "4.86"), (0, "4.83")]


def test_a_curve_is_drawn_even_if_its_orders_are_far_from_the_crossing():
    orders = [Order("sell", "0", 100), *(Order("buy", str(n), 1) for n in range(1, 201))]
    chart = curves(orders, fix(orders), CHART_SIZE)
    supply = shapes(chart, Line, "vermilion")[0]
    assert {quantity for quantity, _ in read_back(chart, supply.points)} == {100}


def test_a_distorted_axis_says_so():
    orders = [*BOOK, Order("buy", "-1000", 10**15)]
    assert curves(orders, fix(orders), CHART_SIZE).notes == [
        "A curve runs off the chart, to 1,000,000,000,000,600 contracts.",
        "Rates lie far apart, so they are evenly spaced and not to scale.",
    ]


def test_a_summarised_history_keeps_a_spike_and_a_gap():
    prices = [5] * 501 + [9] + [5] * 98 + [None] * 100 + [5] * 300
    changes = [Change(60 * n, price and Decimal(price)) for n, price in enumerate(prices)]
    chart = history([Span("call", 0, 60_000, 30_000, None)], changes, CHART_SIZE)
    before, after = shapes(chart, Line, "ink")
    assert [len({y for _, y in line.points}) for line in (before, after)] == [2, 1]
    assert len(before.points) + len(after.points) < len(changes) / 2


def test_the_timeline_marks_round_minutes_or_else_its_ends():
    assert Timeline(NOON, NOON + 600_000).marks() == [(0, "12:00"), (50, "12:05"), (100, "12:10")]
    assert Timeline(NOON + 1000, NOON + 9000).marks() == [(0, "12:00:01"), (100, "12:00:09")]


ticks = st.integers(-40, 40) | st.integers(1 - 10**36, 10**36 - 1)
any_order = st.builds(
    Order,
    st.sampled_from(["buy", "sell"]),
    ticks.map(lambda n: Decimal(f"{n}E-18")),
    st.integers(1, 500) | st.integers(1, 10**18 - 1),
    st.none(),
)


@settings(max_examples=150)
@given(st.lists(any_order, max_size=12))
def test_no_label_is_clipped_or_touches_another(orders):
    chart = curves(orders, fix(orders, tick="1E-18"), CHART_SIZE)
    boxes = []
    for shape in chart.shapes:
        if type(shape) is Text:
            (x, y), width = shape.at, text_width(shape.text)
            left = x - width * {"start": 0, "middle": 0.5, "end": 1}[shape.anchor]
            boxes.append((left, y - FONT_SIZE, left + width, y))
            points = [boxes[-1][:2], boxes[-1][2:]]
        else:
            points = [shape.at] if type(shape) is Dot else shape.points
        assert all(0 <= x < chart.width + 0.01 and 0 <= y <= chart.height for x, y in points)
    for a, b in combinations(boxes, 2):
        assert a[2] < b[0] or b[2] < a[0] or a[3] < b[1] or b[3] < a[1]


@pytest.mark.parametrize(
    ("format", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")]
)
def test_a_plot_is_the_same_bytes_each_time(format, start):
    plot = book_plot(BOOK, fix(BOOK), format)
    assert plot.startswith(start)
    assert plot == book_plot(BOOK, fix(BOOK), format)


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        (BOOK, "Fixing: 300 at 4.85"),
        (BOOK, "Every rate from 4.83 to 4.86 clears (our reading R1)"),
        (BOOK[:2], "No price: no bid reaches an offer"),
        ([], "The book is empty"),
    ],
)
def test_a_plot_states_its_fixing(orders, words):
    assert words in book_plot(orders, fix(orders), "svg").decode()


def test_a_plot_refuses_another_format():
    with pytest.raises(InputError, match=r"expected svg, png or pdf, got .gif"):
        book_plot(BOOK, fix(BOOK), "gif")
