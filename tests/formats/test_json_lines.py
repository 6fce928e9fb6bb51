"""Untidy JSON Lines are read, and bad ones are refused clearly and cost `serve` one session."""

import io
import json
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spoiling import spoilt

from b3call import InputError, load_rules
from b3call_formats import lines, wire
from b3call_formats.scenario import replay
from b3call_oracle.server import serve

seeded = settings(max_examples=200, derandomize=True, deadline=None)
LISTED = {"date": "2026-01-12", "start": "16:10:00"}
HEADER = {
    "type": "session",
    "version": 1,
    "rules": "dap",
    **LISTED,
    "instruments": [{"symbol": "DAPF27"}],
}
ORDER = {"id": "b1", "side": "buy", "price": "5.64", "quantity": 10}
NEW = {"type": "new", "time": "16:10:01", "symbol": "DAPF27", **ORDER}
BOOK = {"type": "book", "tick": "0.01", "orders": [ORDER]}


def line(message, **changes):
    return json.dumps(message | changes).encode() + b"\n"


def served(data):
    serve(io.BytesIO(data), sink := io.BytesIO())
    return [json.loads(answer) for answer in sink.getvalue().splitlines()]


GOOD = line(HEADER) + line(NEW) + line(NEW, id="s1", side="sell") + line({"type": "end"})


def test_a_bom_crlf_blank_lines_and_prices_as_numbers_change_nothing():
    untidy = b"\xef\xbb\xbf" + GOOD.replace(b"\n", b"\r\n \r\n").replace(b'"5.64"', b"5.64")
    assert served(untidy) == served(GOOD)
    exact = wire.decode(line(NEW).replace(b'"5.64"', b"5.640000000000000001"))
    assert exact.price == Decimal("5.640000000000000001")


BAD_LINES = {
    "quantty: unknown key; did you mean 'quantity'": line(NEW).replace(b"quantity", b"quantty"),
    "Type: unknown key; did you mean 'type'": b'{"Type":"end"}',
    "type: unknown value 'cancle'; did you mean 'cancel'": line(NEW, type="cancle"),
    "time: missing": b'{"type":"clock"}',
    "side: expected 'buy' or 'sell', got 'C'": line(NEW, side="C"),
    "quantity: expected a whole number, got 1.5": line(NEW, quantity=1.5),
    "price: expected a number, got NaN": line(NEW, price=float("nan")),
    "price: expected a decimal number": line(NEW).replace(b'"5.64"', b"1e999999999"),
    "expected numbers of at most 18": line(NEW).replace(b'"5.64"', b"1e" + b"9" * 30),
    "expected each key once, got 'price'": line(NEW).replace(b"{", b'{"price":"1",'),
    "expected one JSON object a line; column 14": b'{"type":"end"',
    "expected UTF-8": line(NEW).replace(b"b1", b"\xe7"),
    "expected a message, got brackets nested": b'{"type":"new","price":' + b"[" * 100_000,
    "expected a line of at most 16 MiB": b" " * (lines.LINE_LIMIT + 9) + b"{}",
    "expected a line of at most .* values": b"[" + b"1.0," * 2_000_000,
    r"instruments\[0\].tik: .*'tick'": line(HEADER, instruments=[{"symbol": "DAPF27", "tik": 1}]),
    "rules.lott: .*'lot'": line(HEADER, rules={"extends": "dap", "lott": 1}),
    "rules.lot: .*18 digits": line(HEADER, rules={"extends": "dap", "lot": 10**4000}),
    "rules: no rule set is named 'mine.toml'": line(HEADER, rules="mine.toml"),
}


@pytest.mark.parametrize("error", BAD_LINES)
def test_a_bad_line_is_named_and_costs_serve_only_its_session(tmp_path, error):
    bad = BAD_LINES[error].rstrip(b"\n") + b"\n"
    data = (b"\n" if b"session" in bad else line(HEADER)) + bad
    (path := tmp_path / "day.jsonl").write_bytes(data)
    with pytest.raises(InputError, match=f"day.jsonl, line 2: {error}"):
        list(replay(path))
    refusal, *rest = served(data + line(NEW) + GOOD)
    assert (refusal["type"], rest) == ("error", served(GOOD))


INLINE = HEADER | {"rules": wire.plain(load_rules("dap"))}
messages = st.sampled_from([HEADER, INLINE, NEW, BOOK]).flatmap(spoilt)


@seeded
@given(st.booleans(), st.binary() | messages.map(lambda value: json.dumps(value).encode()))
def test_serve_survives_any_line_and_answers_the_next_session(in_session, bad):
    expected = served(GOOD)
    answers = served(line(HEADER) * in_session + bad + b'\n{"type":"end"}\n' + GOOD)
    assert answers[-len(expected) :] == expected


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("mark", ["\ufeff", ""])
def test_utf_16_is_read_like_utf_8(encoding, mark):
    # One byte of U+010A is that of a line end, and the other character takes four bytes.
    text = GOOD.decode().replace("b1", "\u010a\U0001f600").replace("\n", "\r\n\r\n") * 200
    wide = list(lines.numbered(io.BytesIO((mark + text).encode(encoding))))
    assert wide == list(lines.numbered(io.BytesIO(text.encode())))
    assert len(wide) == 800


def test_broken_utf_16_is_refused_at_its_line():
    for broken in (b"{", b"\x00\xd8\n\x00"):
        *_, error = served(line(BOOK).decode().encode("utf-16") + broken)
        assert error["message"].startswith("line 2: expected UTF-")


def test_a_line_of_utf_16_is_given_before_the_next_is_asked_for():
    class Waiting(io.BytesIO):
        def read1(self, size):
            data = super().read1(size)
            assert data, "a pipe would block here"
            return data

    assert next(lines.numbered(Waiting(line(BOOK).decode().encode("utf-16")))) == (1, line(BOOK))


def test_the_choices_of_serve_give_way_to_those_of_a_line():
    def price(message, tie_break="least_imbalance"):
        data = line(message)
        if message["type"] == "session":
            data += b"".join(line(NEW | order) for order in orders)
        serve(io.BytesIO(data), sink := io.BytesIO(), {"tie_break": tie_break, **others})
        answers = map(json.loads, sink.getvalue().splitlines())
        return next(each["price"] for each in answers if each["type"] in ("fixing", "result"))

    others = {"participation": "fill"}  # which a book line may not have
    orders = [
        {"id": "a", "side": "buy", "price": "21", "quantity": 200},
        {"id": "b", "side": "buy", "price": "20", "quantity": 200},
        {"id": "c", "side": "sell", "price": "20", "quantity": 200},
    ]
    terms = {"tick": "0.01", "reference": "20"}
    book = BOOK | terms | {"orders": orders}
    session = HEADER | {"instruments": [{"symbol": "DAPF27", **terms}]}
    own = {"tie_break": "reference"}
    assert price(book) == price(session) == "20.01"
    assert price(book | {"choices": own}) == price(session | {"choices": own}) == "20.00"
    assert price(session | {"rules": {"extends": "dap", **own}}) == "20.00"
