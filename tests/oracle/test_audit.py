"""`audit`, on recorded logs."""

import json
from pathlib import Path

import pytest

from b3call_oracle.conformance import answer

LOGS = Path(__file__).with_name("logs")
EXAMPLE = Path(__file__).parents[2] / "examples" / "oc1-2026-01-12.synthetic.jsonl"
EVERY_READING = ",".join(f"R{number}" for number in range(1, 19))


def write(name, lines):
    Path(name).write_text("".join(json.dumps(line) + "\n" for line in lines))
    return name


def read(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


def recorded(name):
    return LOGS / f"{name}.scenario.jsonl", LOGS / f"{name}.log.jsonl"


@pytest.mark.parametrize(
    ("name", "faults"),
    [
        ("trade-price-not-result", [("clause", "two prices")]),
        ("reading-hides-breach", [("clause", "is 10, not 7000")]),
        ("two-faults", [("clause", "is 10, not 5"), ("clause", "at 9.99")]),
        ("late-trade", [("time", "wrong time")]),
        ("late-by-3-ms", [("time", "--tolerance 3")]),
        ("unknown-counterparty", [("book", "'CCP', an order that does not exist")]),
        ("filled-order-left", [("book", "a filled order is still in the book")]),
        ("stale-price", [("book", "the theoretical price was not updated")]),
        ("no-end", [("format", "the end line is missing")]),
        ("no-fills", [("format", "--ignore fills")]),
        ("call-refuses-would_cross", [("clause", "s1 is rejected for would_cross")]),
        ("free-cancel-refused-in-call", [("clause", "cancel b1 is rejected")]),
        ("amend-refused-as-not-open", [("clause", "amend b is rejected for not_open")]),
        ("empty-book-has-price", [("book", "contradicts itself")]),
        ("traded-but-arbitrated", [("book", "contradicts itself")]),
        ("lost-order", [("book", "a is missing from the purge")]),
        ("resting-order-called-unknown", [("book", "contradicts itself")]),
        ("random-end-not-kept", [("time", "it was to close at 16:11:33")]),
        ("refused-requeue", [("book", "a lost its place")]),
    ],
)
def test_each_fault_is_named_once_whatever_is_allowed(b3call, name, faults):
    printed = b3call("audit", *recorded(name), "--allow", EVERY_READING, "--json", code=1)
    (case,) = json.loads(printed.out)["cases"]
    assert case["departure"] == case["departures"][0]
    for found, (kind, why) in zip(case["departures"], faults, strict=True):
        assert found["kind"] == kind and why in found["why"]


@pytest.mark.parametrize(
    ("name", "flags", "said"),
    [
        ("legit-tiebreak-extends", "--allow R1,R2", "unjudged after them: 0"),
        ("legit-tiebreak-extends", "--allow R1,R2 --events phase,trade,result", "cannot decide"),
        ("late-by-3-ms", "--tolerance 3", "a tolerance of 3 ms"),
        ("maturities-swapped", "", "1 passed"),
        ("one-sided-trades", "", "1 passed"),
        ("no-fills", "--ignore fills", "Ignored: fills."),
        ("net-change-tolerance", "--allow R7 --tolerance 15", "R7 (1)"),
        ("trade-before-the-start", "--allow R10", "R10 (1)"),
        ("each-time-within-tolerance", "--tolerance 15", "1 passed"),
        ("in-b3s-order", "", "1 passed"),
        ("feed-trades-first", "", "1 passed"),
        ("feed-repeat", "", "1 passed"),
        ("extension-repeated-later", "", "1 passed"),
        ("purge-after-unseen-fills", "--allow R3,R12 --ignore fills", "1 tolerated"),
        ("feed-lag", "--tolerance 5", "1 passed"),
        ("feed-conflated", "--allow merged-updates", "merged-updates (1)"),
        ("feed-noblock", "--ignore block,ends", "Ignored: block, ends."),
        ("price-does-not-clear", "--allow R1", "R1 (1)"),
    ],
)
def test_a_lawful_log_conforms(b3call, name, flags, said):
    assert said in b3call("audit", *recorded(name), *flags.split()).out


@pytest.mark.parametrize(
    ("name", "flags", "kind", "why"),
    [
        ("empty-log", "--events rejected", "format", "the end line is missing"),
        ("log-truncated", "--events phase,result", "format", "the end line is missing"),
        ("no-purge", "--events accepted,rejected,theoretical,trade", "unclear", "not compared"),
        (
            "fill-participation-hidden-answers",
            "--events theoretical,phase,trade,result",
            "unclear",
            "not compared",
        ),
        ("twice-tolerance", "--tolerance 15", "time", "--tolerance 30"),
        ("feed-conflated", "", "book", "not updated"),
        ("price-does-not-clear", "--allow tie-break", "reading", "a better order unfilled"),
    ],
)
def test_a_log_has_one_fault_on_these_terms(b3call, name, flags, kind, why):
    printed = b3call("audit", *recorded(name), *flags.split(), "--json", code=1)
    (found,) = json.loads(printed.out)["cases"][0]["departures"]
    assert found["kind"] == kind and why in found["why"]


def test_a_log_that_is_cut_anywhere_lacks_only_its_end(b3call):
    sent, log = recorded("in-b3s-order")
    for length in range(len(read(log))):
        for flags in ([], ["--events", "phase,result"], ["--events", "trade"]):
            cut = write("log", read(log)[:length])
            (case,) = json.loads(b3call("audit", sent, cut, *flags, "--json", code=1).out)["cases"]
            assert [each["why"] for each in case["departures"]] == ["the end line is missing"]


def test_no_allocation_excuses_a_best_bid_below_an_order_too_large_to_fill(b3call):
    header = read(recorded("purge-after-unseen-fills")[0])[0]
    orders = ("b", "buy", "4.84", 10), ("s", "sell", "4.84", 10), ("large", "buy", "4.85", 20)
    keys, about = ("id", "side", "price", "quantity"), {"symbol": "FRCH26", "time": "16:10:01"}
    sent = [header, *({"type": "new", **about, **dict(zip(keys, x, strict=True))} for x in orders)]
    *_, result, end = answer([*sent, {"type": "end"}])
    log = write("log", [result | {"price": "4.84", "best_bid": "4.84"}, end])
    flags = "--allow", "R1,R3", "--events", "result"
    assert "best_bid is 4.84" in b3call("audit", write("sent.jsonl", sent), log, *flags, code=1).out


def test_a_tolerance_is_no_wider_than_it_says(b3call):
    b3call("audit", *recorded("late-by-3-ms"), "--tolerance", 2, code=1)


def test_what_the_compared_events_cannot_decide_is_laid_to_no_clause(b3call):
    flags = "--events", "phase,trade,result"
    out = b3call("audit", *recorded("legit-tiebreak-extends"), *flags, code=1).out
    assert "cannot decide" in out and "breaks B3's text" not in out


def test_settlement_lines_are_not_judged(b3call):
    Path("log").write_text(b3call("run", EXAMPLE, "--settle", "--json").out)
    assert read("log")[-2]["type"] == "settlement"
    assert "Conforms" in b3call("audit", EXAMPLE, "log").out


@pytest.mark.parametrize(
    "choices",
    [{"tie_break": "reference"}, {"random_min_seconds": 15, "random_max_seconds": 28}],
)
def test_the_flags_under_which_a_log_passes_are_printed(b3call, choices):
    header, *rest = read(EXAMPLE)
    log = write("log", answer([header | {"choices": choices}, *rest]))
    out = b3call("audit", EXAMPLE, log, code=1).out
    flags = out.partition("It passes with: ")[2].partition("\n")[0].split()
    assert flags[1::2] == [f"{key}={value}" for key, value in choices.items()]
    b3call("audit", EXAMPLE, log, *flags)


def test_audit_takes_any_random_end_within_bounds_unless_the_draw_is_fixed(b3call):
    header, *rest = read(EXAMPLE)
    # The first block's requests, so that a shorter draw changes no answer.
    rest = [line for line in rest if line.get("time", "") < "16:13:00"]
    log = write("log", answer([header | {"seed": 99}, *rest]))
    assert "R8" in b3call("audit", write("seeded.jsonl", [header, *rest]), log, code=1).out
    del header["seed"]
    scenario = write("free.jsonl", [header, *rest])
    assert "Conforms" in b3call("audit", scenario, log).out
    assert (
        "Conforms"
        in b3call(
            "audit",
            scenario,
            write("r", [e for e in read(log) if e["type"] == "result"]),
            "--events",
            "result",
        ).out
    )
    longer = {"extends": "oc1", "random_max_seconds": 99}
    listed = [each | {"random_ms": 60_001} for each in header["instruments"]]
    late = write("late", answer([header | {"rules": longer, "instruments": listed}, *rest]))
    assert "R8" in b3call("audit", scenario, late, code=1).out


def test_audit_of_a_table_says_how_to_make_a_scenario(b3call):
    assert "--save-scenario" in b3call("audit", EXAMPLE.with_name("book.csv"), EXAMPLE, code=2).err


def test_audit_of_a_log_that_is_short_long_or_broken(b3call):
    events = answer(read(EXAMPLE))
    for wrong in ([], events[:40], events * 2):
        out = b3call("audit", EXAMPLE, write("log", wrong), code=1).out
        assert "Does not conform" in out and "B3's text" not in out
    broken = write("log", [events[0], {"type": "trade"}])
    assert "log, line 2: a trade line has no time" in b3call("audit", EXAMPLE, broken, code=2).err
