"""A slip of the pen is blamed on no rule, and a reading excuses only what it can bear on."""

import json

import pytest
from test_audit import write

from b3call_oracle.cases import EVENT_TYPES, answer, message
from b3call_oracle.conformance import check
from b3call_oracle.conformance.judge import judge
from b3call_oracle.conformance.terms import Terms

HEADER = {"type": "session", "version": 1, "rules": "frc", "date": "2026-01-12"}
HEADER |= {"start": "16:10:00", "instruments": [{"symbol": "FRCH26", "reference": "4.84"}]}


def request(kind, second, id, **terms):
    return {"type": kind, "time": f"16:10:{second:02}", "symbol": "FRCH26", "id": id, **terms}


def new(second, id, price="4.84", quantity=100):
    side = "buy" if id[0] == "b" else "sell"
    return request("new", second, id, side=side, price=price, quantity=quantity)


def session(*requests):
    return [HEADER, *requests, {"type": "end"}]


BOOK = new(5, "b1"), new(6, "b2"), new(7, "s1")
WORSEN = request("amend", 20, "b1", price="4.80")
LOCKED = session(*BOOK, WORSEN)


def faults(sent, log, **terms):
    return judge([*map(message, sent)], log, Terms(**terms)).departures


def changed(sent, kind, **keys):
    return [line | keys if line["type"] == kind else line for line in answer(sent)]


@pytest.mark.parametrize(
    ("kind", "key", "word"),
    [
        *(("trade", "type", word) for word in ("Trade", "TRADE", "trades", "trdae", "trade ")),
        ("accepted", "type", "accept"),
        ("end", "type", "End"),
        ("news", "topic", "Start"),
        ("phase", "phase", "open"),
        ("result", "outcome", "FIXING"),
        ("accepted", "request", "NEW"),
        ("rejected", "reason", "992107"),
        ("rejected", "reason", "AMEND_LOCKED"),
    ],
)
def test_a_wrong_word_is_one_format_fault(kind, key, word):
    (found,) = faults(LOCKED, changed(LOCKED, kind, **{key: word}), allow=["R6"])
    assert (found.kind, found.source) == ("format", None)
    assert found.why.startswith(f"{key}: {word!r} is not known")


def test_an_unknown_reason_hides_no_later_breach():
    log = changed(LOCKED, "rejected", reason="992107")
    log = [line | {"quantity": 50} if line["type"] == "trade" else line for line in log]
    assert [each.kind for each in faults(LOCKED, log)] == ["format", "clause"]


@pytest.mark.parametrize("keys", [{"type": "execution"}, {"symbol": "frch26"}])
def test_a_trade_that_we_cannot_place_breaks_no_clause(keys):
    kinds = {each.kind for each in faults(LOCKED, changed(LOCKED, "trade", **keys))}
    assert kinds - {"format"} == {"unclear"}


def test_a_heartbeat_excuses_no_missing_trade():
    log = [{"type": "heartbeat"}, *(line for line in answer(LOCKED) if line["type"] != "trade")]
    assert [each.kind for each in faults(LOCKED, log)] == ["clause"]


@pytest.mark.parametrize("kind", ["heartbeat", "trace", "pause", "send", "new", "", "trades"])
def test_lines_of_another_type_pass_and_are_mentioned(b3call, kind):
    said = f"Lines of other types were not compared: {kind!r}."
    log = write("log", [{"type": kind}, *answer(LOCKED)])
    assert said in b3call("audit", write("sent.jsonl", LOCKED), log).out


def test_check_mentions_them_too():
    report = check(lambda lines: [{"type": "hello"}, *answer(lines)], level="fixing", random=0)
    assert report.conforms and "not compared: 'hello'" in str(report)


def test_a_near_miss_of_a_type_that_is_not_compared_is_no_fault():
    events = [kind for kind in EVENT_TYPES if kind != "trade"]
    assert not faults(LOCKED, changed(LOCKED, "trade", type="Trade"), events=events)


def taking_the_worsening(*requests):
    """The log of an engine that lets the first bid go to a worse price."""
    log = answer(session(*requests, WORSEN))
    at = next(number for number, line in enumerate(log) if line["type"] == "rejected")
    figures = log[at] | {"type": "theoretical", "price": "4.84", "quantity": 100, "imbalance": 0}
    log[at : at + 1] = log[at] | {"type": "accepted"}, figures
    rest = {"trade": {"buy": "b2"}, "result": {"best_bid": "4.80"}}
    return session(*requests, WORSEN), [line | rest.get(line["type"], {}) for line in log]


@pytest.mark.parametrize(
    ("earlier", "excused"),
    [
        ([], False),
        ([request("amend", 9, "s1", quantity=100)], False),
        ([new(8, "b3", "4.70"), request("amend", 9, "b3", price="4.71")], False),
        ([request("amend", 9, "b1", quantity=100)], True),
    ],
)
def test_r5_excuses_a_lock_only_after_an_amendment_in_that_queue(earlier, excused):
    sent, log = taking_the_worsening(*BOOK, *earlier)
    assert (not faults(sent, log, allow=["R4", "R5"])) == excused
    assert not faults(sent, log, allow=["R3", "R4"])


def test_r5_excuses_no_fill_in_a_queue_without_an_amendment():
    sent = session(*BOOK, new(8, "b3", "4.70"), request("amend", 9, "b3", price="4.71"))
    (found,) = faults(sent, changed(sent, "trade", buy="b2"), allow=["R5"])
    assert found.source == "R3"


def test_r5_excuses_no_missed_extension_without_an_earlier_amendment():
    sent = session(*BOOK, request("amend", 50, "b2", price="4.85"))
    log = [line for line in answer(sent) if line.get("phase") != "extension_1"]
    log = json.loads(json.dumps(log).replace("16:11:30", "16:11:00"))
    assert faults(sent, log, allow=["R5"]) and not faults(sent, log, allow=["R3"])


def needlessly_extended(sent):
    *before, closed, trade, result, end = answer(sent)
    extension = closed | {"phase": "extension_1", "ends": "16:11:30"}
    after = [line | {"time": "16:11:30"} for line in (closed, trade, result, end)]
    return [*before, extension, *after]


def test_the_close_that_is_expected_for_a_needless_extension_has_no_end():
    (found,) = faults(LOCKED, needlessly_extended(LOCKED))
    assert found.expected == answer(LOCKED)[-4]


def under(rules, sent):
    """The log of an engine that has these rules in place of those that it was sent."""
    return answer([sent[0] | {"rules": rules}, *sent[1:]])


def test_r4_excuses_no_refusal_of_a_cancel_that_frc_always_allows():
    sent = session(*BOOK, request("cancel", 20, "b1"))
    log = under({"extends": "frc", "cancel_participating": "never"}, sent)
    assert faults(sent, log, allow=["R4"])[0].kind == "clause"


def test_r14_excuses_no_dap_block_that_breaks_the_six_months():
    symbols = ["DAPG26", "DAPH26", "DAPJ26", "DAPK26", "DAPM26", "DAPQ26", "DAPF27"]
    listed = [{"symbol": symbol} for symbol in symbols]
    sent = [HEADER | {"rules": "dap", "instruments": listed}, {"type": "end"}]
    blocks = {"scheme": "dap", "short_months": 2, "distant_from": 11}
    log = under({"extends": "dap", "blocks": blocks}, sent)
    assert faults(sent, log, allow=["R13", "R14"])[0].kind == "clause"


def test_r1_covers_an_imbalance_with_no_price_as_it_did_when_released():
    book = [{"type": "book", "tick": "1", "orders": []}]
    sent = session(new(5, "b1"))
    log = answer(sent)
    log.insert(3, log[2] | {"type": "theoretical", "price": None, "quantity": 0, "imbalance": 100})
    for case in ((book, changed(book, "fixing", imbalance=100)), (sent, log)):
        assert [each.source for each in faults(*case)] == ["R1"]
        assert not faults(*case, allow=["R1"])
        assert not faults(*case, ignore=["imbalance"])


@pytest.mark.parametrize(("bid", "verdicts"), [("4.84", ["clause"]), ("4.86", [])])
def test_r1_excuses_an_extension_after_an_empty_amendment_only_in_a_tie(bid, verdicts):
    """A tie-break may go by the latest request, so with a tie the unseen price may have moved."""
    sent = session(new(5, "b1", bid), new(7, "s1"), request("amend", 50, "b1", quantity=100))
    events = [kind for kind in EVENT_TYPES if kind != "theoretical"]
    found = faults(sent, needlessly_extended(sent), allow=["R1"], events=events)
    assert [each.kind for each in found] == verdicts


CANCEL, AMEND = request("cancel", 9, "b2"), request("amend", 9, "b2", quantity=200)


@pytest.mark.parametrize(
    ("requests", "reading"),
    [
        ([CANCEL, CANCEL], "R18"),
        ([CANCEL, AMEND], "R18"),
        ([AMEND | {"id": "never sent"}], "R18"),
        ([AMEND | {"time": "16:11:10"}], "R11"),
        ([CANCEL | {"time": "16:11:10", "id": "b1"}], "R11"),
    ],
)
def test_accepting_a_request_that_is_late_or_names_no_order_needs_one_reading(requests, reading):
    sent = session(*BOOK, *requests)
    log = changed(sent, "rejected", type="accepted")
    assert {each.source for each in faults(sent, log)} == {reading}
    assert not faults(sent, log, allow=[reading])


@pytest.mark.parametrize("events", [EVENT_TYPES, [x for x in EVENT_TYPES if x != "purged"]])
def test_an_unseen_purge_after_the_close_casts_no_doubt_on_the_pairs(events):
    sent = session(new(5, "b1", quantity=300), new(6, "s1"), new(7, "s2"))
    other = {"s1": "s2", "s2": "s1"}
    log = [
        line | {"sell": other[line["sell"]]} if "sell" in line else line for line in answer(sent)
    ]
    assert [each.source for each in faults(sent, log, events=events)] == ["R3"]


@pytest.mark.parametrize(
    ("amendments", "source"), [([], "R3"), ([request("amend", 9, "b1", quantity=100)], "R5")]
)
def test_other_fills_are_given_beside_ours_with_each_reading_that_could_cause_them(
    amendments, source
):
    sent = session(*BOOK, *amendments)
    (found,) = faults(sent, changed(sent, "trade", buy="b2"))
    assert found.source == source and "b1 gets 0, not 100; b2 gets 100, not 0" in found.why
    assert "R3" in found.source + found.why


def test_a_random_end_with_no_draw_given_is_held_to_its_bounds_and_not_to_one_time():
    late = [new(0, "s2") | {"time": "16:10:50"}, new(0, "s3") | {"time": "16:11:20"}]
    drawn = HEADER | {"instruments": [{"symbol": "FRCH26", "random_ms": 20_000}]}
    _, *requests = session(*BOOK, *late)
    bounded = drawn | {"instruments": [{"symbol": "FRCH26"}], "choices": {"random_max_seconds": 10}}
    (found,) = faults([bounded, *requests], answer([drawn, *requests]))
    assert found.why.endswith("at 16:11:50.000, not between 16:11:30.001 and 16:11:40.000")
