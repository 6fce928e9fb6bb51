"""The auction level: orders, amendments and an uncross, with no clock."""

import io
import json
import re
import sys
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from random import Random

import jsonschema
import pytest

from b3call import RULE_SETS, load_rules
from b3call_formats import wire
from b3call_oracle import server, vectors
from b3call_oracle.cases import as_session, messages, under
from b3call_oracle.conformance import answer, check
from b3call_oracle.conformance.judge import judge
from b3call_oracle.conformance.terms import Terms
from faults import FAULTS
from helpers import likeliest_first

EXAMPLE = Path(__file__).parents[2] / "examples" / "auction.py"
OPENING = {"type": "auction", "version": 2, "rules": "oc1", "tick": "0.01", "reference": "4.84"}
SENT = [
    OPENING,
    {"type": "new", "id": "b1", "side": "buy", "price": "4.86", "quantity": 10},
    {"type": "new", "id": "s1", "side": "sell", "price": "4.83", "quantity": 5},
    {"type": "amend", "id": "s1", "quantity": 10},
    {"type": "cancel", "id": "b1"},
    {"type": "end"},
]
ANSWERED = [
    {"type": "accepted", "id": "b1", "request": "new"},
    {"type": "accepted", "id": "s1", "request": "new"},
    {"type": "theoretical", "price": "4.86", "quantity": 5, "imbalance": 5},
    {"type": "accepted", "id": "s1", "request": "amend"},
    {"type": "theoretical", "price": "4.84", "quantity": 10, "imbalance": 0},
    {"type": "rejected", "id": "b1", "request": "cancel", "reason": "cancel_locked"},
    {"type": "trade", "buy": "b1", "sell": "s1", "price": "4.84", "quantity": 10},
    {"type": "result", "outcome": "fixing", "price": "4.84", "quantity": 10}
    | {"best_bid": None, "best_ask": None},
    {"type": "end"},
]
CLOCK_WORDS = re.compile(
    r"\d\d:\d\d|Z99|\b(symbol|phase|maturity|block|session|tolerance)\b|\"time"
)

# The faults that need a clock, several maturities or a `book` line. All others are of the book.
NOT_OF_THE_BOOK = {
    "price off the grid", "a cap on depth", "imbalance the wrong way",
    "16 buy levels of a book", "16 sell levels of a book",
    "1000 buy levels of a book", "1000 sell levels of a book",
    "no cancel window", "open while waiting", "cancels until the window",
    "crossing before the start", "extensions stack", "extensions never end", "only one extension",
    "extension runs from the change", "the window's first instant is out",
    "a fill is no condition", "the imbalance is no condition", "every call is a minute",
    "every extension is a minute", "the random end is told", "the draw is ignored",
    "an extension keeps the call's window", "times lose their milliseconds",
    "blocks do not wait", "a pause between blocks", "blocks of three", "years counted from zero",
    "the later match wins a tie", "the last block is left out",
    "no purge before", "no purge after", "always a purge after", "at most 8 purges",
    "no news of a start", "no news of an extension", "news of every extension",
    "the first maturity's reference for all", "the first maturity's tick for all",
    "the first maturity's random_ms for all", "ids are shared by all maturities",
    "at most 32 results",
}  # fmt: skip


@pytest.fixture(scope="module")
def auctions():
    return vectors.load("auction")


def written(name, lines):
    Path(name).write_bytes(wire.encode_lines(lines))
    return name


def served(*lines):
    sink = io.BytesIO()
    server.serve(io.BytesIO(wire.encode_lines(lines)), sink)
    return [json.loads(line) for line in sink.getvalue().splitlines()]


def without_a_clock(engine):
    """An engine for sessions, made to take auctions."""

    def ask(lines):
        events = engine(json.loads(json.dumps(as_session(lines))))
        kept = (each for each in events if each["type"] not in ("news", "phase", "purged"))
        return [{key: e[key] for key in e if key not in ("time", "symbol")} for e in kept]

    return ask


def test_no_line_has_a_time_or_a_symbol():
    assert answer(SENT) == ANSWERED
    events = served(*SENT, *SENT[:-1])  # the end of the input uncrosses too
    assert [e for e in events if e["type"] != "rejected"] == 2 * (ANSWERED[:5] + ANSWERED[6:])
    assert events[5] == ANSWERED[5] | {"rule": "cancel_participating", "clause": "oc1 VI"}


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ([OPENING, SENT[1] | {"time": "09:00:00"}], "line 2: time: unknown key"),
        ([OPENING, {"type": "clock", "time": "09:00:00"}], "line 2: type: unknown value 'clock'"),
        ([OPENING, OPENING], 'line 2: type: expected "end" to close the open auction first'),
        ([OPENING | {"tick": "0"}], "line 1: tick: expected a number above zero"),
        ([OPENING | {"reference": "x"}], "line 1: reference: expected"),
        ([OPENING | {"choices": {"first_year": "trade_date"}}], "line 1: choices: expected one of"),
    ],
)
def test_serve_names_a_bad_line_and_takes_the_next_auction(lines, said):
    error, *rest = served(*lines, SENT[1], *SENT)
    assert error["message"].startswith(said) and rest == served(*SENT)


def test_a_window_as_long_as_the_call_changes_nothing():
    rules = {"extends": "oc1", "call_seconds": 30}
    lines = [OPENING | {"rules": rules}, *SENT[1:]]
    assert answer(lines) == ANSWERED and not judge(messages(lines), ANSWERED, Terms()).departures


def test_run_and_audit_take_auctions_among_other_cases(b3call):
    session = vectors.load("session")[0].input
    scenario = written("in.jsonl", [*SENT, *session, *SENT])
    Path("log.jsonl").write_text(
        b3call("run", scenario, "--json", "--save-scenario", "s.jsonl").out
    )
    assert b3call("run", "s.jsonl", "--json").out == Path("log.jsonl").read_text()
    assert "Conforms: 3 passed." in b3call("audit", scenario, "log.jsonl").out


def test_the_account_of_an_auction(b3call):
    out = b3call("run", written("in.jsonl", SENT)).out
    assert re.search(r"cancel b1 +cancel_locked +B3 oc1 VI\n", out)
    assert re.search(r"b1 +s1 +4.84 +10\n", out) and "4.83 to 4.86" in out
    assert not CLOCK_WORDS.search(out)
    for flags in (["--settle"], ["--until", "09:00"], ["--csv", "out"], ["--report", "out.html"]):
        assert f"{flags[0]} needs a session" in b3call("run", "in.jsonl", *flags, code=2).err
    assert [path.name for path in Path().iterdir()] == ["in.jsonl"]


def test_audit_blames_the_clause_in_an_auctions_words(b3call):
    lax = answer([OPENING | {"rules": "dap"}, *SENT[1:]])
    out = b3call("audit", written("in.jsonl", SENT), written("log.jsonl", lax), code=1).out
    assert "auction 1 breaks B3's text (oc1 VI)" in out and not CLOCK_WORDS.search(out)
    assert "has only" in b3call("audit", "in.jsonl", "log.jsonl", "--events", "news", code=2).err


def test_compare_takes_an_auction(b3call):
    out = b3call("compare", "oc1", "dap", written("in.jsonl", SENT)).out
    assert re.search(r"b1: cancel +rejected: cancel_locked +accepted", out)


def test_a_saved_auction_is_sent_in_version_2_to_an_engine_with_the_other_tie_break(b3call):
    saved = written("in.jsonl", [OPENING | {"version": 1, "choices": None}, *SENT[1:-1]])
    engine = sys.executable, "-m", "b3call_cli", "serve", "--choose", "tie_break=reference"
    out = b3call("check", "--case", saved, "--", *engine).out
    assert "Judged by tie_break=reference" in out and "Conforms: 1 passed." in out


def test_the_example_engine_conforms(b3call):
    arguments = "--level", "auction", "--rules", "oc1", "--random", 20, "--json"
    report = json.loads(b3call("check", *arguments, "--", sys.executable, EXAMPLE).out)
    assert report["counts"]["passed"] > 300 and report["tie_break"] == "least_imbalance"


def test_auctions_are_sent_only_when_asked_for_and_always_in_version_2():
    def by_reference(lines):
        sent.add((lines[0]["type"], lines[0].get("version"), "choices" in lines[0]))
        return answer(under(lines, {"tie_break": "reference"}))

    sent = set()
    report = check(by_reference, level="auction", rules="frc", random=10)
    assert report.conforms and report.tie_break == "reference" and sent == {("auction", 2, False)}
    assert "auction" not in {case.level for case in vectors.load()}


@pytest.mark.parametrize("name", sorted(FAULTS.keys() - NOT_OF_THE_BOOK))
def test_the_vectors_catch_each_fault_of_the_book(name, auctions):
    implementation, verdict = FAULTS[name]
    blamed = {verdict, *(load_rules(rules).clauses.get(verdict) for rules in RULE_SETS)} - {None}

    def is_caught(case):
        answered = case.output
        with suppress(Exception):  # a crash would be too easy a catch
            answered = without_a_clock(implementation)(case.input)
        found = answered != case.output and judge(messages(case.input), answered, Terms())
        return found and any(blamed & {each.kind, each.source} for each in found.departures)

    assert any(map(is_caught, likeliest_first(auctions)))


def test_the_vectors_catch_an_amendment_whose_decimals_were_counted():
    def counting(lines):
        places = Decimal(lines[0]["tick"]).as_tuple().exponent
        for line in lines:
            if line["type"] == "amend" and "price" in line:
                price, tick = Decimal(line["price"]), Decimal(lines[0]["tick"])
                if price.as_tuple().exponent >= places:
                    line["price"] = str(price // tick * tick)
        return answer(lines)

    ((failure, *_),) = check(counting, level="auction", rules="dap", random=0).groups()
    assert failure.departure.source == "R17" and "off_tick" in failure.departure.why
    assert not check(counting, level="auction", rules="dap", random=0, allow=["R1"]).conforms


def test_no_verdict_on_a_damaged_answer_speaks_of_a_clock(auctions):
    rng, values = Random(1), [None, 0, 5, "5.01", "b1", "cancel", "not_open", "would_cross"]
    small = [case for case in auctions if 4 < len(case.input) < 12]
    for case in rng.choices(small, k=600):
        answered = [dict(line) for line in case.output]
        at = rng.randrange(len(answered))
        damage = rng.choice(("drop", "repeat", "move", "change"))
        if damage == "change":
            answered[at][rng.choice([*answered[at]])] = rng.choice(values)
        else:
            line = answered[at] if damage == "repeat" else answered.pop(at)
            if damage != "drop":
                answered.insert(rng.randint(0, len(answered)), line)
        found = judge(messages(case.input), answered, Terms()).departures
        assert found or damage != "drop"
        assert not CLOCK_WORDS.search(wire.encode_lines([e.as_json() for e in found]).decode())


def test_the_vectors_fit_their_schemas(b3call):
    b3call("vectors", "--level", "auction", "--rules", "frc-legacy", "--out", "v")
    sent, answered = (
        jsonschema.Draft202012Validator(
            json.loads(Path(f"v/schemas/auction.{name}.schema.json").read_text())
        )
        for name in ("in", "out")
    )
    for entry in json.loads(Path("v/index.json").read_text())["vectors"][::15]:
        for key, schema in (("input", sent), ("output", answered)):
            lines = Path("v", entry[key]).read_text().splitlines()[:20]
            assert entry["clauses"] and all(schema.is_valid(json.loads(line)) for line in lines)
    assert not sent.is_valid(SENT[1] | {"time": "09:00:00"})
    assert not answered.is_valid({"type": "trade"}) and not answered.is_valid({"type": "phase"})
