import json
from pathlib import Path

import pytest

from b3call_oracle.cases import answer

LEAST = "tie_break=least_imbalance"


def new(id, price, time="16:10:01"):
    side = "buy" if id[0] == "b" else "sell"
    terms = {"side": side, "price": price, "quantity": 200}
    return {"type": "new", "time": time, "symbol": "FRCF27", "id": id, **terms}


HEADER = {
    "type": "session",
    "version": 1,
    "rules": "frc-legacy",
    "date": "2026-01-12",
    "start": "16:10:00",
    "instruments": [{"symbol": "FRCF27", "reference": "20.00"}],
}
CANCEL = {"type": "cancel", "time": "16:10:02", "symbol": "FRCF27", "id": "b1"}
K = [HEADER, new("b1", "20.00"), new("s1", "20.00"), new("b2", "21.00"), CANCEL]


def saved(*lines):
    Path("k.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    return "k.jsonl"


def squeezed(printed):
    return [" ".join(line.split()) for line in printed.out.splitlines()]


@pytest.mark.parametrize(
    ("flag", "a", "b"),
    [
        ("--choose", "least_imbalance", "reference"),
        ("--choose-b", "least_imbalance", "reference"),
        ("--choose-a", "reference", "least_imbalance"),
    ],
)
def test_a_choice_goes_to_one_side(b3call, flag, a, b):
    lines = squeezed(b3call("compare", "dap", "dap", flag, "tie_break=reference"))
    assert {f"A: {a} (reading R1)", f"B: {b} (reading R1)"} <= set(lines)
    assert sum(line.startswith("* K27 result") for line in lines) == 1


def test_json_has_a_scenario_to_run_for_each_side(b3call):
    found = json.loads(b3call("compare", "frc", "dap", "--choose", LEAST, "--json").out)
    assert found["b"] == {"rules": "dap", "choices": {"tie_break": "least_imbalance"}}
    (lot,) = (each for each in found["differences"] if each["key"] == "lot")
    assert (lot["a"], lot["b"]) == (10, 1)
    reasons = [[e["reason"] for e in answer(lot["example"][s]) if "reason" in e] for s in "ab"]
    assert reasons == [["bad_lot"], []]


def test_no_example_is_said_to_prove_nothing(b3call):
    Path("mine.toml").write_text('extends = "frc"\ncancel_participating = 500')
    assert "That proves nothing" in b3call("compare", "frc", "mine.toml").out
    assert "the same value for every rule" in b3call("compare", "frc", "frc").out


def test_a_scenario_shows_only_where_it_differs(b3call):
    printed = b3call("compare", "frc-legacy", "frc-legacy", saved(*K), "--choose", LEAST)
    rows = [line for line in squeezed(printed) if line[:1].isdigit()]
    assert rows == [
        "4 F27 theoretical 200 at 20.00, imbalance 200 200 at 20.01, imbalance 0",
        "5 16:10:02 F27 b1: cancel rejected: cancel_locked accepted",
        "5 F27 theoretical - 200 at 20.00, imbalance 0",
        "1 F27 result 200 at 20.00, bid 20.00 200 at 20.00",
    ]


def test_other_symbols_citations_and_decimal_places_are_no_difference(b3call):
    Path("mine.toml").write_text('extends = "frc-legacy"\nproduct = "XY"\ntick = "0.010"')
    assert "act alike" in b3call("compare", "frc-legacy", "mine.toml", saved(*K)).out


def test_purges_before_and_after_the_call_are_told_apart(b3call):
    Path("mine.toml").write_text(
        'extends = "frc"\npurge_before_call = false\npurge_after_call = true'
    )
    file = saved(HEADER, new("b1", "20.00", "16:00:00"))
    rows = json.loads(b3call("compare", "frc", "mine.toml", file, "--json").out)["rows"]
    purges = [row for row in rows if (row["a"] or row["b"])["type"] == "purged"]
    assert [(bool(row["a"]), bool(row["b"])) for row in purges] == [(True, False), (False, True)]


def test_each_session_and_book_of_a_file_is_compared(b3call):
    orders = [{key: line[key] for key in ("id", "side", "price", "quantity")} for line in K[1:4]]
    book = {"type": "book", "tick": "0.01", "reference": "20.00", "orders": orders}
    file = saved(*K[:4], {"type": "end"}, book, *K[:4])
    rows = json.loads(b3call("compare", "frc", "frc", file, "--choose", LEAST, "--json").out)[
        "rows"
    ]
    prices = {(row["a"]["price"], row["b"]["price"]) for row in rows}
    assert ([row["line"] for row in rows], prices) == ([4, 1, 1, 6, 10, 7, 7], {("20.00", "20.01")})


def test_a_scenarios_own_choices_give_way_with_a_warning(b3call):
    file = saved(HEADER | {"choices": {"tie_break": "least_imbalance"}}, *K[1:])
    printed = b3call("compare", "frc", "frc", file, "--choose", LEAST)
    assert "line 1: its choices give way" in printed.err and "20.01" in printed.out


def test_a_long_list_is_cut_but_keeps_every_result(b3call):
    file = Path(__file__).parents[2] / "examples" / "frc-2026-01-12.synthetic.jsonl"
    rows = json.loads(b3call("compare", "frc", "oc1", file, "--json").out)["rows"]
    results = sum((row["a"] or row["b"])["type"] == "result" for row in rows)
    text = b3call("compare", "frc", "oc1", file).out
    assert f"differ in {len(rows)} outcomes" in text and "The first 20" in text
    assert text.partition("Every result that differs")[2].count(" result ") == results > 0


def test_a_scenarios_settlement_prices_are_compared_when_asked(b3call):
    header = HEADER | {"instruments": [{"symbol": "FRCF27", "previous": "19.00"}]}
    arguments = "compare", "frc", "dap", saved(header, *K[1:3])
    assert "settles" not in b3call(*arguments).out
    row = "1 F27 settles at 20.00 by P1 left to B3: no_procedures"
    assert row in squeezed(b3call(*arguments, "--settle"))


def test_an_id_stays_text(b3call):
    file = saved(HEADER, new("b{time}\x1b", "20.005"))
    assert "b{time}\\x1b: buy 200 at 20.005" in b3call("compare", "frc", "dap", file).out


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        (["--choose", "tie=x"], "--choose: expected one of tie_break, participation"),
        (["--choose-a", "tie_break=x"], "--choose-a: tie_break: expected reference or least"),
        (["--choose-a", "random_min_seconds=31"], "--choose-a: random_min_seconds: expected"),
        (["k.jsonl", "--choose", "random_min_seconds=15"], "k.jsonl, line 1: under frc (B), "),
        (["orders.csv"], "--save-scenario"),
        (["empty.jsonl"], "empty.jsonl: expected a session or a book"),
    ],
)
def test_bad_input_is_named(b3call, arguments, fault):
    saved(HEADER | {"instruments": [{"symbol": "FRCF27", "random_ms": 5}]})
    Path("orders.csv").write_text("time,action\n")
    Path("empty.jsonl").touch()
    assert fault in b3call("compare", "frc", "frc", *arguments, code=2).err
