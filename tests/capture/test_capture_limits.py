"""What `capture` cannot judge, it says so of, and blames nothing for."""

import struct

import pytest
from feeds import CROSS, buy, exchange, insert, judged, messages_at, ms, sell, session, sources
from msgspec.structs import replace

from captures import (
    AUCTION,
    DEFINITIONS,
    FIRST_PACKET,
    INCREMENTAL,
    NEWEST,
    OLDEST,
    OPEN,
    SNAPSHOTS,
    Event,
    Exchange,
    Message,
    Order,
    frame,
)

SYMBOL = "OC1N26"
BUSY = [*CROSS, buy(3, "b2"), buy(4, "b3"), sell(5, "s2")]


def frames(made, incremental=None, snapshots=None, definitions=None):
    streams = (
        (DEFINITIONS, made.definitions() if definitions is None else definitions),
        (SNAPSHOTS, made.snapshots() if snapshots is None else snapshots),
        (INCREMENTAL, made.incremental() if incremental is None else incremental),
    )
    return [frame(packet, stream) for stream, packets in streams for packet in packets]


def check_unjudged(found, why, compared):
    [auction] = found["auctions"]
    assert why in " ".join(auction["not_judged"])
    assert (auction["compared"], auction["agreed"], auction["uncross"]) == (
        compared,
        compared,
        None,
    )
    assert found["conforms"] is (True if compared else None)


def test_no_lost_packet_brings_blame(b3call):
    made = exchange("oc1", [*BUSY, sell(100, "late")], months="N26 F27")
    packets = made.incremental()
    for lost in range(1, len(packets) - 1):
        found = judged(b3call, frames(made, packets[:lost] + packets[lost + 1 :]))
        assert "gap" in found["not_judged"][0]


@pytest.mark.parametrize("rules", ["oc1", "frc-2023"])
def test_no_early_end_brings_blame(b3call, rules):
    made = exchange(rules, [*BUSY, sell(50, "late", "5.10")], months="N26 F27 F28")
    packets = made.incremental()
    for kept in range(1, len(packets)):
        assert (
            judged(b3call, frames(made, packets[:kept]), "--rules", rules)["conforms"] is not False
        )
    found = judged(b3call, frames(made, packets[:4]), "--rules", rules)
    assert found["auctions"][0]["not_judged"][0].endswith("the capture has ended")
    assert "no whole call" in found["blocks"][0]["not_judged"][0]


def test_a_gap_is_judged_up_to(b3call):
    packets = (made := exchange("oc1", BUSY)).incremental()
    check_unjudged(judged(b3call, frames(made, packets[:4] + packets[5:])), "gap", 2)


def test_a_book_with_no_snapshot(b3call):
    made = exchange("oc1", BUSY)
    check_unjudged(judged(b3call, frames(made, snapshots=[])), "no snapshot", 0)
    assert b3call("capture", "feed.pcap").out.endswith("Nothing could be judged.\n")


def test_a_snapshot_from_before_a_gap_is_of_no_use(b3call):
    made = exchange("oc1", [buy(-5, "unseen"), *BUSY])
    check_unjudged(judged(b3call, frames(made, made.incremental()[1:])), "no snapshot", 0)


def test_a_stream_from_its_first_packet_needs_no_snapshot(b3call):
    made = exchange("oc1", BUSY)
    events = [each for each in made.events if each.messages]
    packets = [made.packet(number, event) for number, event in enumerate(events, 1)]
    assert judged(b3call, frames(made, packets, snapshots=[]))["auctions"][0]["agreed"] == 4


def test_an_instrument_with_no_definition(b3call):
    check_unjudged(judged(b3call, frames(exchange(), definitions=[])), "no definition", 0)


@pytest.mark.parametrize(
    "reset", [Message(9, struct.pack("<Q12x", 1)), Message(11, bytes(12))], ids=["book", "channel"]
)
def test_a_reset(b3call, reset):
    insert(made := exchange("oc1", BUSY), 3.5, reset)
    check_unjudged(judged(b3call, made), "was reset", 2)


def test_a_new_sequence(b3call):
    packets = (made := exchange("oc1", BUSY)).incremental()
    again = [
        each[:2] + struct.pack("<HI", 2, n) + each[8:] for n, each in enumerate(packets[4:], 1)
    ]
    check_unjudged(judged(b3call, frames(made, packets[:4] + again)), "sequence was reset", 2)


@pytest.mark.parametrize(("price", "why"), [(None, "no price"), ("5.001", "off the tick")])
def test_an_order_that_no_book_of_ours_can_hold(b3call, price, why):
    made = exchange("oc1", BUSY)
    insert(made, 3.5, made.order(SYMBOL, Order(99, "buy", price, 100, 99)))
    check_unjudged(judged(b3call, made), why, 2)


def test_an_implied_order_in_a_snapshot(b3call):
    made = exchange("dap", CROSS)
    header, orders = made.snapshot("DAPN26", FIRST_PACKET - 1, [Order(99, "buy", "4", 5, 0)], [])
    implied = orders._replace(group=orders.group[:-1] + b"\x10")
    snapshot = made.packet(1, Event(ms(0), [header, implied]), ends_event=False)
    check_unjudged(judged(b3call, frames(made, snapshots=[snapshot])), "implied", 0)


def test_a_change_to_an_order_that_is_not_there(b3call):
    made = exchange("oc1", BUSY)
    insert(made, 3.5, made.delete(SYMBOL, Order(99, "buy", "5.00", 100, 99)))
    check_unjudged(judged(b3call, made), "does not have", 2)


@pytest.mark.parametrize(("quantity", "imbalance"), [(100, 500), (200, -100)])
def test_hidden_quantity(b3call, quantity, imbalance):
    made = exchange("oc1", BUSY)
    messages_at(made, 3).extend(made.figures(SYMBOL, "5.00", quantity, imbalance))
    check_unjudged(judged(b3call, made), "hidden quantity", 1)


def test_figures_that_change_with_no_order(b3call):
    made = exchange("oc1", BUSY)
    insert(made, 3.5, *made.figures(SYMBOL, "5.00", 100, 500))
    check_unjudged(judged(b3call, made), "hidden quantity", 2)


def test_a_price_outside_any_auction(b3call):
    made = exchange("oc1", BUSY)
    del made.events[0]
    assert "its start" in judged(b3call, made)["auctions"][0]["not_judged"][0]


def test_no_late_start_brings_blame(b3call):
    """The first that is seen of each maturity may be its extension."""
    late = [replace(each, symbol="OC1V26") for each in (buy(110, "b"), sell(111, "s"))]
    made = Exchange([*session("oc1", [buy(1, "b"), sell(100, "s")], "N26 V26 F27"), *late])
    packets = made.incremental()
    for missed in range(1, len(packets)):
        assert judged(b3call, frames(made, packets[missed:]))["conforms"] is None


@pytest.mark.parametrize("flags", [[], ["--symbol", "FRCF27"]])
def test_an_order_that_comes_after_the_first_block_opens_is_no_missed_purge(b3call, flags):
    made = exchange("frc", CROSS, months="N26 V26 F27")
    insert(made, 30, made.order("FRCF27", Order(99, "buy", "4.00", 100, 99)))
    assert "the purge before it" in judged(b3call, made, *flags)["auctions"][-1]["not_judged"][0]


@pytest.mark.parametrize("kept", [0, 3], ids=["a late start", "a gap"])
def test_nor_is_one_that_only_a_later_snapshot_shows(b3call, kept):
    made, order = exchange("frc", CROSS, months="N26 V26 F27"), Order(99, "buy", "4.00", 100, 99)
    insert(made, 30, made.order("FRCF27", order))
    packets, lost = made.incremental(), 4  # the order's
    book = made.snapshot("FRCF27", FIRST_PACKET + lost, [order], [made.status("FRCF27", 2)])
    snapshots = [*made.snapshots(), made.packet(4, Event(ms(31), book))]
    found = judged(b3call, frames(made, packets[:kept] + packets[lost + 1 :], snapshots))
    assert found["auctions"][-1]["not_judged"][0].endswith("a snapshot that may be later")


def test_an_order_of_a_snapshot_from_well_before_the_start_must_be_purged(b3call):
    made = exchange("frc", CROSS)
    insert(made, -181, made.status("FRCN26", OPEN))
    book = made.snapshot("FRCN26", FIRST_PACKET - 1, [Order(99, "buy", "4.00", 100, 0)], [])
    snapshot = made.packet(1, Event(ms(-181), book), ends_event=False)
    assert sources(judged(b3call, frames(made, snapshots=[snapshot]), code=1)) == {"frc III"}


def test_a_purge_that_is_not_judged_brings_no_blame(b3call):
    made = exchange("frc", CROSS, months="N26 V26 F27")
    insert(made, 30, made.order("FRCF27", Order(99, "buy", "4.00", 100, 99)))
    insert(made, 60, made.mass_delete("FRCF27", "buy", 1))
    assert "the purge before it" in judged(b3call, made)["auctions"][-1]["not_judged"][0]


def test_a_schema_that_is_not_known(b3call):
    found = judged(b3call, exchange(version=NEWEST + 1))
    assert (found["conforms"], found["auctions"]) == (None, [])
    assert "version 17" in found["not_judged"][0]


def test_a_mass_delete_in_the_middle_of_a_call_is_no_close(b3call):
    made = exchange("oc1", [buy(1, "b")])
    insert(made, 30, made.mass_delete(SYMBOL, "buy", 1))
    check_unjudged(judged(b3call, made), "mass delete", 0)


@pytest.mark.parametrize("version", [OLDEST, NEWEST])
def test_a_snapshot_in_the_call_gives_its_book_in_b3s_order(b3call, version):
    """It is sent after the packets that follow it, and lists the later bid first."""
    made = exchange("oc1", [*CROSS, buy(3, "b2"), buy(4, "b3")], version=version)
    orders = [Order(n, side, "5.00", 100, n) for n, side in ((3, "buy"), (1, "buy"), (2, "sell"))]
    statistics = [*made.figures(SYMBOL, "5.00", 100, 100), made.status(SYMBOL, 101, "12:02:00")]
    snapshot = made.packet(
        1, Event(ms(6), made.snapshot(SYMBOL, FIRST_PACKET + 3, orders, statistics))
    )
    sent = frames(made, made.incremental()[2:], snapshots=[])
    sent.insert(4, frame(snapshot, SNAPSHOTS))
    auction = judged(b3call, sent)["auctions"][-1]
    assert (auction["compared"], auction["agreed"], auction["uncross"]["agrees"]) == (2, 2, True)
    assert "misses its start" in auction["not_judged"][0]


@pytest.mark.parametrize("trades_first", [True, False])
def test_an_instrument_follows_its_group(b3call, trades_first):
    made = exchange("oc1", CROSS, state=AUCTION)

    def phase(state, ends):
        return Message(10, struct.pack("<3s7xB5xQ8x", b"G1", state, made.nanoseconds(ends)))

    made.events[0] = Event(ms(0), [phase(AUCTION, "12:02:00")])
    del made.events[-2]
    made.events.insert(len(made.events) - 2 + trades_first, Event(ms(120), [phase(OPEN, None)]))
    [auction] = judged(b3call, made)["auctions"]
    assert auction["uncross"] == {"price": "5.00", "quantity": 100, "agrees": True}


def test_several_cancels_in_one_event_have_one_set_of_figures(b3call):
    made = exchange("dap", CROSS)
    extra = [Order(n, "buy", "5.00", 10, n) for n in (8, 9)]
    for n, order in enumerate(extra, 1):
        insert(
            made, 3 + n, made.order("DAPN26", order), *made.figures("DAPN26", "5.00", 100, 10 * n)
        )
    deletes = [made.delete("DAPN26", order) for order in extra]
    insert(made, 9, *deletes, *made.figures("DAPN26", "5.00", 100, 0))
    [auction] = judged(b3call, made)["auctions"]
    assert (auction["requests"], auction["compared"], auction["agreed"]) == (6, 4, 4)
