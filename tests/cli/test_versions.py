"""The two versions of the wire format, on the tie in B3's opening auction of CCMU24, 2024-07-22."""

import json
from pathlib import Path

import pytest

from b3call import InputError, fix
from b3call_oracle.conformance import answer

# From B3's market data. It gave 59.85 for the first three orders, and 59.86 with the fourth.
ORDERS = [("buy", "61.33", 1), ("sell", "59.85", 1), ("sell", "59.90", 3), ("buy", "59.85", 1)]
OURS, B3S = "59.85", "59.86"
NAMED = [
    {"id": f"o{number}", "side": side, "price": price, "quantity": quantity}
    for number, (side, price, quantity) in enumerate(ORDERS)
]
BOOK = {"type": "book", "tick": "0.01", "reference": "59.08", "orders": NAMED}
LEAST, NEAREST = {"tie_break": "least_imbalance"}, {"tie_break": "reference"}


def session(version, orders=NAMED, **keys):
    listed = [{"symbol": "DAPF27", "reference": "59.08", "tick": "0.01"}]
    header = {"type": "session", "version": version, "rules": "dap", "date": "2026-01-12"}
    request = {"type": "new", "time": "09:00:01", "symbol": "DAPF27"}
    header |= {"start": "09:00:00", "instruments": listed, **keys}
    return [header, *(request | order for order in orders), {"type": "end"}]


def saved(lines, name="s.jsonl"):
    Path(name).write_text("".join(json.dumps(line) + "\n" for line in lines))
    return name


def prices(events):
    events = map(json.loads, events.splitlines()) if isinstance(events, str) else events
    return [event["price"] for event in events if event["type"] in ("result", "fixing")]


def test_the_default_gives_b3s_figures():
    figures = [fix(ORDERS[:count], reference="59.08") for count in (3, 4)]
    assert [(str(f.price), f.quantity, f.imbalance) for f in figures] == [(OURS, 1, 0), (B3S, 1, 0)]
    assert str(fix(ORDERS, reference="59.08", choices=NEAREST).price) == OURS


@pytest.mark.parametrize(("choices", "taken"), [(None, True), (NEAREST, False)])
def test_the_bid_that_moved_the_price_can_be_lowered_as_b3_allowed(choices, taken):
    lines = session(2, choices=choices)
    lowered = {"type": "amend", "time": "09:01:02", "symbol": "DAPF27", "id": "o3", "price": "59.8"}
    events = answer([*lines[:-1], lowered])
    assert all(event["type"] != "rejected" for event in events) == taken
    assert any(event.get("phase") == "extension_1" for event in events) == taken


@pytest.mark.parametrize(
    ("lines", "price", "warns"),
    [
        ([BOOK], OURS, True),
        ([BOOK | {"version": 1}], OURS, True),
        ([BOOK | {"version": 2}], B3S, False),
        ([BOOK | {"choices": LEAST}], B3S, False),
        ([BOOK | {"version": 2, "choices": NEAREST}], OURS, False),
        (session(1), OURS, True),
        (session(1, NAMED[:3]), OURS, False),
        (session(2), B3S, False),
        (session(1, choices=NEAREST), OURS, False),
        (session(1, choices={"participation": "fill"}), OURS, True),
        (session(1, rules={"extends": "dap"}), OURS, True),
        (session(2, rules={"extends": "dap"}), B3S, False),
        (session(1, rules={"extends": "dap", **LEAST}), B3S, False),
        (session(2, rules={"extends": "dap", **NEAREST}), OURS, False),
    ],
)
def test_a_line_has_its_versions_tie_break_unless_it_names_one(b3call, lines, price, warns):
    ran = b3call("run", saved(lines * 2), "--json", "--save-scenario", "again.jsonl")
    assert prices(ran.out) == [price] * 2 and ran.err.count("version 1") == warns
    again = b3call("run", "again.jsonl", "--json")
    assert (again.out, again.err) == (ran.out, "")
    assert Path("again.jsonl").read_text().count('"version":2') == 2
    Path("log.jsonl").write_text(ran.out)
    assert "Conforms" in b3call("audit", "s.jsonl", "log.jsonl").out


@pytest.mark.parametrize(
    ("named", "expected"),
    [("", [OURS, B3S]), ("reference", [OURS, OURS]), ("least_imbalance", [B3S, B3S])],
)
def test_a_rule_file_or_a_flag_that_names_none_leaves_it_to_the_version(b3call, named, expected):
    Path("r.toml").write_text('extends = "dap"\n' + f'tie_break = "{named}"' * bool(named))
    file, flags = saved(session(1) + session(2)), ["--choose", f"tie_break={named}"] * bool(named)
    for given in (["--rules", "r.toml"], ["--rules", "dap", *flags]):
        ran = b3call("run", file, *given, "--json")
        assert prices(ran.out) == expected and bool(ran.err) == (not named)


@pytest.mark.parametrize(
    ("version", "chosen", "differ", "warns"),
    [
        (1, "least_imbalance", True, False),
        (1, "reference", False, True),
        (2, "least_imbalance", False, False),
        (2, "reference", True, False),
    ],
)
def test_compare_goes_by_the_version_too(b3call, version, chosen, differ, warns):
    for lines in (session(version), [BOOK | {"version": version}]):
        flags = "--choose", f"tie_break={chosen}", "--json"
        printed = b3call("compare", "dap", "dap", saved(lines), *flags)
        assert (bool(json.loads(printed.out)["rows"]), bool(printed.err)) == (differ, warns)


@pytest.mark.parametrize(("sent", "logged", "hint"), [(1, 2, LEAST), (2, 1, NEAREST)])
def test_audit_names_the_other_tie_break_if_it_would_pass(b3call, sent, logged, hint):
    files = saved(session(sent)), saved(answer(session(logged)), "log.jsonl")
    assert json.loads(b3call("audit", *files, "--json", code=1).out)["would_pass_with"] == hint


@pytest.mark.parametrize("version", [0, 3, "2", True, 2.5])
def test_another_version_is_refused(version):
    for lines in (session(version), [BOOK | {"version": version}]):
        with pytest.raises(InputError, match="version: expected"):
            answer(lines)
