"""`run --until`, and `Session.book` behind it."""

import json
import re
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import DAY, HEAD, SCENARIO

from b3call import RULE_SETS, InputError, Rejected, Session, Trade, load_rules

ORDERS = HEAD + (
    "16:10:01,new,OC1G26,early,buy,14.9,100\n"
    "16:10:02,new,OC1G26,late,buy,14.9,100\n"
    "16:10:03,new,OC1G26,far,sell,15,100\n"
    "16:10:04,new,OC1G26,near,sell,14.9,60\n"
    "16:10:05,cancel,OC1G26,far,,,\n"
)


def until(b3call, time, *flags, code=0):
    Path("o.csv").write_text(ORDERS)
    return b3call("run", "o.csv", "--rules", "oc1", *DAY[2:], "--until", time, *flags, code=code)


def test_the_book_has_the_requests_up_to_that_instant_and_no_later_one(b3call):
    out = until(b3call, "16:10:04").out
    assert re.search(r"OC1G26 +1 +call +16:12:00.000 +14.900 +60 +140", out)
    assert re.findall(r"^(\w+) +(?:buy|sell) .* (\d+) +(yes|no)$", out, re.MULTILINE) == [
        ("early", "60", "yes"),
        ("late", "0", "yes"),
        ("near", "60", "yes"),
        ("far", "0", "no"),
    ]
    assert "near" not in until(b3call, "16:10:03.999").out
    assert "far" not in until(b3call, "16h11").out
    assert "No open book has an order." in until(b3call, "17:00").out


def test_json_has_the_events_so_far_and_then_each_open_book(b3call):
    whole = b3call("run", SCENARIO, "--json").out.splitlines()
    printed = b3call("run", SCENARIO, "--json", "--until", "16:13:00").out.splitlines()
    so_far = [line for line in whole if json.loads(line)["time"] <= "16:13:00.000"]
    assert printed[: len(so_far)] == so_far
    assert {json.loads(line)["type"] for line in printed[len(so_far) :]} == {"state"}
    state = json.loads(until(b3call, "16:10:04", "--json").out.splitlines()[-1])
    assert (state["symbol"], state["time"], state["price"]) == ("OC1G26", "16:10:04.000", "14.900")
    terms = {"id": "early", "side": "buy", "price": "14.900", "quantity": 100}
    assert state["orders"][0] == terms | {"fill": 60, "locked": True, "cancellable": False}


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (("noon",), "--until: expected HH:MM:SS"),
        (("16:11", "--csv", "out"), "cannot go with"),
        (("16:11", "--settle"), "cannot go with"),
    ],
)
def test_until_says_what_is_wrong(b3call, arguments, error):
    assert error in until(b3call, *arguments, code=2).err
    assert not Path("out").exists()


def test_run_warns_of_a_trade_date_with_no_session(b3call):
    Path("s.jsonl").write_text(SCENARIO.read_text().replace("2026-01-12", "2026-01-10"))
    assert "B3 has no session on Saturday, 2026-01-10" in b3call("run", "s.jsonl").err


@settings(max_examples=60)
@given(
    st.sampled_from(RULE_SETS),
    st.sampled_from(["limit", "fill"]),
    st.sampled_from(["11:50:00", "11:59:00", "12:00:01", "12:00:59"]),
    st.lists(st.tuples(st.sampled_from(["buy", "sell"]), st.integers(4, 6), st.integers(1, 3))),
)
def test_fills_and_locks_are_what_the_session_then_does(name, participation, time, orders):
    rules = load_rules(name)
    symbol, choices = rules.product + "N26", {"participation": participation}

    def session():
        made = Session(
            rules, date="2026-01-12", start="12:00:00", instruments=[symbol], choices=choices
        )
        for id, (side, price, lots) in enumerate(orders[:6]):
            made.new(time, symbol, str(id), side, str(price), lots * 200)
        return made

    traded = Counter()
    for event in (closed := session()).finish():
        if isinstance(event, Trade):
            traded.update({event.buy: event.quantity, event.sell: event.quantity})
    book = session().book(symbol)
    assert {order.id for order in book} == {order.id for order in session().state(symbol).orders}
    for order in book:
        smaller = session().amend(time, symbol, order.id, quantity=order.quantity - 100)
        assert order.locked == isinstance(smaller[0], Rejected)
        cancelled = session().cancel(time, symbol, order.id)
        assert order.cancellable != isinstance(cancelled[0], Rejected)
        assert order.fill == traded[order.id]
    assert all(order.fill == 0 and not order.cancellable for order in closed.book(symbol))
    with pytest.raises(InputError, match="is not listed"):
        closed.book("X")
