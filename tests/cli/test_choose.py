"""`--choose` on run, blocks and rules, and the prices that B3's text leaves open."""

import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from b3call.api.open_prices import OpenPrices, open_in_book
from b3call_formats import wire
from b3call_formats.player import Player

DAY = ("--rules", "frc", "--date", "2026-01-12", "--start", "16:10")
LEAST = ("--choose", "tie_break=least_imbalance")
NEAREST = ("--choose", "tie_break=reference")
ORDERS = """time,action,symbol,id,side,price,quantity
16:10:01,new,FRCH26,a,buy,20.50,200
16:10:02,amend,FRCH26,a,,21,
16:10:03,new,FRCH26,b,buy,20,200
16:10:04,new,FRCH26,c,sell,20,200
16:10:05,new,FRCJ26,a,buy,5,10
16:10:06,new,FRCJ26,b,sell,5,10
"""


@pytest.fixture
def run(b3call):
    Path("o.csv").write_text(ORDERS)
    Path("l.csv").write_text("symbol,reference\nFRCH26,20\nFRCJ26,5\n")
    return lambda *flags, code=0: b3call(
        "run", "o.csv", *DAY, "--listing", "l.csv", *flags, code=code
    )


def test_the_text_marks_an_open_price_and_says_what_chose_it(run):
    out = run().out
    assert re.search(r"FRCH26 +1 +fixing +20.01 .* 20.00 to 21.00 +20.00 to 21.00\n", out)
    assert re.search(r"FRCJ26 +1 +fixing +5.00 +10 +- +-\n", out)
    assert "tie_break=least_imbalance (reading R1)" in out and "Choices" not in out
    out = run(*NEAREST, "--choose", "participation=fill").out
    assert re.search(r"FRCH26 +1 +fixing +20.00 .* 20.00 to 21.00 +20.00 to 21.00\n", out)
    assert "tie_break=reference (reading R1), participation=fill (reading R4)" in out


def test_the_report_marks_it_too_and_draws_the_chosen_price(run):
    run(*LEAST, "--report", "r.html")
    page = " ".join(re.sub("<.*?>", "", Path("r.html").read_text("utf-8")).split())
    assert "Choices in force: tie_break=least_imbalance reading R1" in page
    assert "200 at 20.01, imbalance 0" in page
    assert page.count("leaves this price open") == 1
    assert "open: every rate from 20.00 to 21.00 trades as much" in page


def test_a_saved_scenario_keeps_its_choices_and_the_flag_overrides_them(run, b3call):
    chosen = run(*NEAREST, "--save-scenario", "s.jsonl", "--json").out
    assert b3call("run", "s.jsonl", "--json").out == chosen != run("--json").out
    back = b3call("run", "s.jsonl", *LEAST, "--json").out
    assert back == run("--json").out


@pytest.mark.parametrize("name", ["r.pdf", "r.PNG", "r.csv"])
def test_a_report_is_not_written_under_another_formats_name(run, name):
    assert ".html" in run("--report", name, code=2).err
    assert not Path(name).exists()


def test_blocks_follow_the_first_year_and_the_random_bound(b3call):
    given = ("blocks", "--rules", "oc1", "--date", "2026-12-15", "OC1F27", "OC1F31", "OC1F32")
    assert "OC1F31 OC1F32" in b3call(*given).out
    flags = ("--choose", "first_year=nearest_maturity", "--choose", "random_max_seconds=5")
    out = b3call(*given, *flags).out
    assert "first_year=nearest_maturity (reading R13)" in out
    assert re.search(r"00:06:10 +OC1F31\n", out)


def test_rules_shows_the_choices_and_the_settlement_limits(b3call):
    out = b3call("rules", "oc1", *LEAST).out
    assert re.search(r"tie_break +least_imbalance +R1 +reference or least_imbalance", out)
    assert re.search(r"year 2 +spread 8 bp, quantity 100 +B3 manual limits, reading R23", out)
    found = json.loads(b3call("rules", "frc", "dap", *LEAST, "--json").out)
    assert [each["tie_break"] for each in found["choices"]] == ["least_imbalance"] * 2
    assert [each and each["decimals"] for each in found["settlement"]] == [2, None]


@pytest.mark.parametrize(
    "command", [("rules",), ("blocks", *DAY, "FRCH26"), ("run", "o.csv", *DAY)]
)
def test_a_wrong_choice_lists_the_right_ones(b3call, command):
    assert "limit or fill" in b3call(*command, "--choose", "participation=x", code=2).err


orders = st.tuples(st.sampled_from(["buy", "sell"]), st.integers(-3, 3), st.integers(1, 4))


@given(st.lists(orders, max_size=8))
def test_a_price_is_open_exactly_when_another_trades_as_much(book):
    def trades_at(price):
        demand = sum(size for side, limit, size in book if side == "buy" and limit >= price)
        supply = sum(size for side, limit, size in book if side == "sell" and limit <= price)
        return min(demand, supply)

    most = max(map(trades_at, range(-3, 4)))
    best = [price for price in range(-3, 4) if trades_at(price) == most]
    wanted = (best[0], best[-1]) if most and len(best) > 1 else None

    named = [(str(n), side, str(limit), size) for n, (side, limit, size) in enumerate(book)]
    line, player = wire.Book("1", [wire.BookOrder(*order) for order in named]), Player()
    (fixing,) = player.feed(line)
    assert open_in_book(line.orders, fixing) == wanted

    header = wire.Header(1, "dap", "2026-01-12", "16:10:00", [wire.Listed("DAPF27", tick="1")])
    follower = OpenPrices()
    for message in (header, *(wire.New("16:10:01", "DAPF27", *o) for o in named), wire.Finish()):
        for event in player.feed(message):
            follower.note(event, getattr(message, "price", None))
    assert follower.found.get("DAPF27") == wanted
    assert follower.clearing.get("DAPF27") == (wanted and (fixing.low, fixing.high))
