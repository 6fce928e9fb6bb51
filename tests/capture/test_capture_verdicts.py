"""What `capture` makes of calls that keep the rules, and of calls that break one."""

import json
import shlex
from pathlib import Path

import pytest
from feeds import CROSS, amend, buy, cancel, exchange, insert, judged, messages_at, sell, sources
from hypothesis import given, settings

import captures
from b3call import Result, Theoretical
from b3call_formats.player import play
from b3call_formats.scenario import replay
from b3call_oracle import strategies
from b3call_oracle.cases import message
from captures import AUCTION, NEWEST, OLDEST, Exchange, Message, Order

EXAMPLES = captures.EXAMPLE.parent
schemas = pytest.mark.parametrize("version", [OLDEST, NEWEST])
# At 5.10 a bid would be left over, and at 5.11 none.
TIE = [buy(1, "b1", "6.00"), sell(2, "s1", "5.10"), sell(3, "s2", "5.15"), buy(4, "b2", "5.10")]
TWICE_EXTENDED = [*CROSS, buy(100, "b2", quantity=50), amend(170, "s", quantity=120)]


def check_conforms(b3call, scenario, version):
    found = judged(b3call, Exchange(scenario, version), "--rules", scenario[0].rules)
    results = {each.symbol: each for each in play(scenario) if isinstance(each, Result)}
    assert {each["symbol"] for each in found["auctions"]} == set(results)
    for each in found["auctions"]:
        assert each["agreed"] == each["compared"]
        assert each["uncross"]["agrees"]
        assert each["uncross"]["quantity"] == results[each["symbol"]].quantity
    assert found["evidence"]["first_year"]["fit"]["trade_date"] == 1
    return found


@schemas
@pytest.mark.parametrize("name", ["frc", "dap", "oc1"])
def test_a_whole_evening_of_ours_conforms(b3call, name, version):
    path = EXAMPLES / f"{name}-2026-01-12.synthetic.jsonl"
    scenario = [sent for sent, _ in replay(path)]
    found = check_conforms(b3call, scenario, version)
    priced = [each for each in play(scenario) if isinstance(each, Theoretical) and each.quantity]
    assert sum(each["compared"] for each in found["auctions"]) >= len(priced) > 20


@schemas
@settings(max_examples=40)
@given(lines=strategies.sessions(choices={"tie_break": "least_imbalance"}))
def test_no_session_of_ours_is_blamed(b3call, version, lines):
    """Their requests come at the very edges of the windows."""
    check_conforms(b3call, [*map(message, lines)], version)


def test_the_example_is_what_its_tool_writes(b3call):
    assert captures.EXAMPLE.read_bytes() == captures.example()
    assert "Conforms: " in b3call("capture", captures.EXAMPLE).out


@schemas
def test_extensions_come_with_their_causes_and_the_random_length(b3call, version):
    found = judged(b3call, exchange("oc1", TWICE_EXTENDED, version=version))
    first, second = found["auctions"][0]["extensions"]
    assert (first["ends"], first["random_ms"]) == ("12:03:00.000", None)
    assert (first["cause"]["time"], first["cause"]["condition"]) == ("12:01:40.000", "imbalance")
    assert second["cause"] == {
        "time": "12:02:50.000", "id": "2", "request": "amend", "condition": "quantity"
    }  # fmt: skip
    assert (second["ends"], second["random_ms"], found["random_ms"]) == (None, 20_000, [20_000])


BREACHES = {
    "a locked cancel": (
        "oc1",
        [*CROSS, cancel(3, "b")],
        {"cancel_participating": "always"},
        "oc1 VI",
    ),
    "an odd lot": ("frc-2023", [*CROSS, buy(3, "x", quantity=7)], {"lot": 1}, "frc-2023 i"),
    "a short call": ("dap", CROSS, {"call_seconds": 89}, "dap IX"),
    "a long extension": ("dap", [buy(1, "b"), sell(80, "s")], {"extension_seconds": 61}, "dap X"),
    "a narrow window": ("oc1", [buy(1, "b"), sell(100, "s")], {"window_seconds": 10}, "oc1 IX"),
    "a wide window": ("oc1", [buy(1, "b"), sell(80, "s")], {"window_seconds": 50}, "oc1 IX"),
    "no purge before": (
        "frc",
        [buy(-9, "c", "4.00"), *CROSS],
        {"purge_before_call": False},
        "frc III",
    ),
    "a purge before": (
        "dap",
        [buy(-9, "c", "4.00"), *CROSS],
        {"purge_before_call": True},
        "dap III",
    ),
    "no purge after": ("frc-2023", [buy(1, "b")], {"purge_after_call": False}, "frc-2023 c"),
    "one block for two": (
        "oc1",
        CROSS,
        {"months": "N26 F27", "blocks": {"scheme": "years", "yearly_through": 0, "then_every": 9}},
        "oc1 V",
    ),
}


@schemas
@pytest.mark.parametrize("breach", BREACHES)
def test_a_breach_is_laid_to_its_clause(b3call, breach, version):
    rules, requests, changed, clause = BREACHES[breach]
    made = exchange(rules, requests, version=version, **changed)
    found = judged(b3call, made, "--rules", rules, code=1)
    assert clause in sources(found) and found["conforms"] is False
    lawful = exchange(rules, requests, version=version, months=changed.get("months", "N26"))
    assert judged(b3call, lawful, "--rules", rules)["conforms"]


@pytest.mark.parametrize("breach", BREACHES)
def test_another_auction_is_not_held_to_the_closing_calls_clauses(b3call, breach):
    rules, requests, changed, clause = BREACHES[breach]
    made = exchange(rules, requests, state=AUCTION, **changed)
    assert "--closing-from" in judged(b3call, made, "--rules", rules)["not_judged"][0]
    assert judged(b3call, made, "--rules", rules, "--closing-from", "12:30")["blocks"] == []
    assert clause in sources(
        judged(b3call, made, "--rules", rules, "--closing-from", "12:00", code=1)
    )


def worsened(version, state):
    """A participating bid is halved."""
    made = exchange("oc1", CROSS, version=version, state=state)
    halved = made.order("OC1N26", Order(1, "buy", "5.00", 50, 1), is_new=False)
    insert(made, 5, halved, *made.figures("OC1N26", "5.00", 50, -50))
    left = made.order("OC1N26", Order(2, "sell", "5.00", 50, 2), is_new=False)
    close = messages_at(made, 120)
    close[0], close[2] = made.trade("OC1N26", "5.00", 50), left
    return made


@schemas
def test_only_a_closing_call_locks_a_participating_order(b3call, version):
    assert sources(judged(b3call, worsened(version, 101), code=1)) == {"oc1 VII"}
    [auction] = judged(b3call, worsened(version, AUCTION))["auctions"]
    assert (auction["agreed"], auction["uncross"]["quantity"]) == (2, 50)


def test_a_third_extension_is_a_breach(b3call):
    made = exchange("oc1", TWICE_EXTENDED)
    insert(made, 165, made.status("OC1N26", 101, "12:03:10"))
    assert "oc1 XI" in sources(judged(b3call, made, code=1))


def test_a_block_may_not_open_before_the_last_has_closed(b3call):
    made = exchange("oc1", [buy(1, "b"), sell(100, "s")], months="N26 F27")
    far = made.securities["OC1F27"]
    made.events = [
        each for each in made.events if each.messages and each.messages[0].block[0] != far
    ]
    insert(made, 120, made.status("OC1F27", 101, "12:04:00"))
    insert(made, 240, made.status("OC1F27", 2))
    assert sources(judged(b3call, made, code=1)) == {"oc1 X"}


@pytest.mark.parametrize("state", [AUCTION, 101])
def test_wrong_figures_trades_and_fills_are_found_in_any_auction(b3call, state):
    requests = [buy(1, "b1"), buy(2, "b2"), sell(3, "s")]
    spoilers = {
        "quantity": lambda made: messages_at(made, 3).extend(made.figures("OC1N26", "5.00", 50, 0)),
        "price": lambda made: messages_at(made, 120).__setitem__(
            0, made.trade("OC1N26", "5.01", 100)
        ),
        "fill": lambda made: messages_at(made, 120).__setitem__(
            1, made.delete("OC1N26", Order(2, "buy", "5.00", 100, 2))
        ),
    }
    for what, spoil in spoilers.items():
        made = exchange("oc1", requests, state=state)
        spoil(made)
        found = judged(b3call, made, code=1)
        [auction] = found["auctions"]
        assert (auction["agreed"] == 0, auction["uncross"]["agrees"]) == (what == "quantity",) * 2
        assert ("oc1 I" in sources(found)) == (state == 101 and what != "fill")


def test_a_clock_that_is_a_little_late_is_tolerated(b3call):
    made = exchange("oc1", TWICE_EXTENDED, months="N26 F27")
    made.events = [each._replace(time=each.time + 28) for each in made.events]
    assert judged(b3call, made)["conforms"]
    assert not judged(b3call, made, "--tolerance", 0, code=1)["conforms"]


def test_the_tie_break_is_counted_under_both_values(b3call):
    made = exchange("oc1", TIE)
    tally = {"observations": 3, "fit_all": 2, "fit_none": 0}
    tally["fit"] = {"reference": 2, "least_imbalance": 3}
    assert judged(b3call, made)["evidence"]["tie_break"] == tally
    found = judged(b3call, made, "--choose", "tie_break=reference", code=1)
    assert (found["evidence"]["tie_break"], sources(found)) == (tally, {"R1"})
    assert (found["auctions"][0]["compared"], found["auctions"][0]["agreed"]) == (3, 2)
    assert judged(b3call, made, "--choose", "tie_break=reference", "--allow", "R1")["conforms"]
    out = b3call("capture", "feed.pcap", "--choose", "tie_break=reference", "--allow", "R1").out
    assert "counted as no departure: R1.\nConforms" in out


def test_participation_is_counted_where_a_lock_was_in_question(b3call):
    requests = [
        *CROSS,
        buy(3, "behind"),
        buy(4, "low", "4.00"),
        cancel(5, "behind"),
        cancel(6, "low"),
    ]
    made = exchange("oc1", requests, choices={"participation": "fill"})
    found = judged(b3call, made, code=1)
    tally = found["evidence"]["participation"]
    assert (tally["fit"], tally["fit_all"], sources(found)) == ({"limit": 1, "fill": 2}, 1, {"R4"})
    assert judged(b3call, made, "--choose", "participation=fill")["conforms"]


def test_the_first_year_is_counted_from_the_blocks(b3call):
    made = exchange("oc1", CROSS, months="F27 F31 F32", choices={"first_year": "nearest_maturity"})
    found = judged(b3call, made, code=1)
    assert found["evidence"]["first_year"]["fit"] == {"trade_date": 0, "nearest_maturity": 1}
    assert sources(found) == {"R13"}
    assert judged(b3call, made, "--choose", "first_year=nearest_maturity")["conforms"]


WIDE = [buy(1, "b", "5.20"), sell(2, "s", "4.80")]


def test_the_reference_is_named_and_a_listing_overrides_it(b3call):
    made = exchange("oc1", WIDE)
    reference = judged(b3call, made)["auctions"][0]["reference"]
    assert reference == {"price": "5.00", "source": "the closing price"}
    Path("listing.csv").write_text("symbol,reference\nOC1N26,5.10\n")
    [auction] = judged(b3call, made, "--listing", "listing.csv", code=1)["auctions"]
    assert (auction["reference"]["source"], auction["agreed"]) == ("the listing", 0)
    Path("listing.csv").write_text("symbol,reference\nOC1N26,abc\n")
    assert (
        "listing.csv, line 2"
        in b3call("capture", "feed.pcap", "--listing", "listing.csv", code=2).err
    )


def test_a_trade_of_the_day_comes_before_the_settlement_price(b3call):
    made = exchange("oc1", WIDE)
    settled = Message(28, (1).to_bytes(12, "little") + (50_000).to_bytes(24, "little"))
    insert(made, -20, settled)
    assert judged(b3call, made)["auctions"][0]["reference"]["source"] == "the settlement price"
    insert(made, -30, made.trade("OC1N26", "4.90", 5))
    reference = judged(b3call, made, code=1)["auctions"][0]["reference"]
    assert reference == {"price": "4.90", "source": "the last trade"}


def test_with_no_reference_any_tied_price_agrees(b3call):
    made = exchange("oc1", [buy(1, "b", "5.50"), sell(2, "s", "4.80")])
    made.header.instruments[0] = captures.wire.Listed("OC1N26", tick="0.01")
    [auction] = judged(b3call, made)["auctions"]
    assert (auction["reference"], auction["agreed"], auction["uncross"]["agrees"]) == (
        None,
        1,
        True,
    )


def test_with_no_reference_the_least_imbalance_still_counts(b3call):
    made = exchange("oc1", TIE, choices={"tie_break": "reference"})
    made.header.instruments[0] = captures.wire.Listed("OC1N26", tick="0.01")
    assert judged(b3call, made, code=1)["auctions"][0]["agreed"] == 2


def test_a_breach_of_one_frc_text_points_to_the_others(b3call):
    judged(b3call, exchange("frc-2023", [buy(1, "b"), sell(50, "s")]), code=1)
    assert "--rules frc-legacy or frc-2023" in b3call("capture", "feed.pcap", code=1).out


def test_a_symbol_that_only_looks_like_an_expired_future(b3call):
    frames = [each.replace(b"OC1N26", b"ABCF12") for each in exchange().frames()]
    assert judged(b3call, frames)["auctions"][0]["uncross"]["agrees"]


def test_an_auction_that_runs_on_into_the_closing_call_is_not_held_to_it(b3call):
    made = exchange()
    insert(made, -40, made.status("OC1N26", AUCTION, "12:00:20"))
    assert "its start" in judged(b3call, made)["auctions"][0]["not_judged"][0]


def test_symbol_narrows_it(b3call):
    made = exchange("oc1", CROSS, months="N26 F27")
    assert [each["symbol"] for each in judged(b3call, made, "--symbol", "oc1f27")["auctions"]] == [
        "OC1F27"
    ]
    assert "'OC1F28'" in b3call("capture", "feed.pcap", "--symbol", "OC1F28", code=2).err


@pytest.mark.parametrize("state", [AUCTION, 101])
def test_what_is_saved_can_be_run_and_audited(b3call, state):
    made = exchange("oc1", [buy(-9, "c", "4.00"), *TWICE_EXTENDED], state=state)
    [auction] = judged(b3call, made, "--save", "out")["auctions"]
    scenario, log = auction["audit"][:2]
    assert sorted(map(str, Path("out").iterdir())) == [log, scenario]
    assert json.loads(Path(scenario).read_text().splitlines()[0])["version"] == 2
    assert "Conforms" in b3call("audit", scenario, log).out
    result = json.loads(b3call("run", scenario, "--json").out.splitlines()[-2])
    assert (result["price"], result["quantity"]) == ("5.00", auction["uncross"]["quantity"])


def test_the_audit_that_is_shown_gives_the_same_verdict(b3call):
    made = exchange("oc1", [*CROSS, cancel(3, "b")], cancel_participating="always")
    made.events = made.events[:-3]
    judged(b3call, made, code=1)
    shown = b3call("capture", "feed.pcap", "--save", "my folder", code=1).out
    command = shlex.split(shown.partition("b3call audit")[2].splitlines()[0])
    assert "oc1 VI" in b3call("audit", *command, code=1).out


def test_any_symbol_is_judged_and_stays_text(b3call):
    made = exchange("oc1", CROSS, state=AUCTION)
    frames = [each.replace(b"OC1N26", b"../\x1b[2") for each in made.frames()]
    [auction] = judged(b3call, frames, "--save", "out")["auctions"]
    assert auction["agreed"] == 1 and Path(auction["audit"][0]).parent == Path("out")
    assert "\x1b" not in b3call("capture", "feed.pcap").out
