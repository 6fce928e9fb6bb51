"""A table of requests is played as it happened, or its doubts are named."""

import pytest
from table_helpers import DAP, DATE, HEAD, requests, warned

from b3call import InputError, Instrument
from b3call.rulesets.choices import with_choices
from b3call_formats import wire
from b3call_formats.tables.orders import ORDERS, replay_orders
from b3call_formats.tables.table import Options, open_table


@pytest.mark.parametrize(
    ("rows", "error"),
    [
        ("01/12/2026 16:10:00,new,DAPF27,a,C,5,1", "line 2: time: expected the trade date"),
        ("12/01/2026 16:10,new,DAPF27,a,C,5,1", "line 2: time: expected HH:MM:SS"),
        ("16:10:00Z,new,DAPF27,a,C,5,1", "line 2: time: .*no zone"),
        ("16:10:01,new,DAPF27,a,C,5,1\n16:10:00,cancel,DAPF27,a", "line 3: time: .*goes back"),
        ("16:10:00,cancel,DAPF27,a\n16:10:00,cancel,FRCF27,a", "line 3: symbol 'FRCF27': expected"),
        ("16:10:00,new,DAPF27,,C,5,1", "line 2: id: expected"),
        ("16:10:00,fill,DAPF27,a,C,5,1", "line 2: action: expected new"),
    ],
)
def test_bad_orders_are_refused_at_their_line(file, rows, error):
    with pytest.raises(InputError, match=error):
        requests(file(HEAD + rows))


def test_a_date_column_must_hold_the_trade_date(file):
    rows = "12/01/2026,16:10:00,cancel,DAPF27,a\n13/01/2026,16:10:00,cancel,DAPF27,a"
    with pytest.raises(InputError, match="line 3: date: expected the trade date"):
        requests(file("Data," + HEAD + rows))


STATUS = HEAD.replace("\n", ",status\n")
NEW = "16:10:05,new,DAPK26,a,buy,8.5,100"


def test_a_rejected_request_is_left_out_and_counted(file):
    rows = (
        f"{NEW},Rejeitada\n{NEW.replace(',a,', ',b,')},Aceita\n16:10:06,cancel,DAPK26,b,,,,Rejected"
    )
    read, warnings = warned(requests, file(STATUS + rows))
    assert read == [wire.New("16:10:05.000", "DAPK26", "b", "buy", "8.5", 100)]
    assert "line 2: 2 rows, starting with this one, left out as rejected" in warnings


def test_a_cancelled_order_needs_the_row_that_cancels_it(file):
    with pytest.raises(InputError, match="line 2: status: order 'a' is cancelled, but no row says"):
        requests(file(f"{STATUS}{NEW},Cancelada"))
    whole = f"{STATUS}{NEW},Cancelada\n16:10:06,cancel,DAPK26,a,buy,8.5,100,Cancelada"
    read, warnings = warned(requests, file(whole))
    assert (len(read), warnings) == (2, "")


@pytest.mark.parametrize(
    ("name", "cell"), [("status", "?"), ("Tipo", "Mercado"), ("TIF", "FOK"), ("StopPx", "8.4")]
)
def test_an_order_of_another_kind_is_refused(file, name, cell):
    with pytest.raises(InputError, match=f"line 2: .*{name}"):
        requests(file(f"{HEAD.strip()},{name}\n{NEW},{cell}"))


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (f"{NEW},Expirada", "taken to expire after the call"),
        (f"{NEW.replace('16:10', '15:00')},Executada", "taken to be filled only in it"),
        (
            f"{NEW},ok\n16:10:06,cancel,DAPK26,a,,,40,ok",
            "line 3: 1 row cancelling part of an order",
        ),
        (f"{NEW},ok\n16:10:06,amend,DAPK26,a,sell,8.6,,ok", "line 3: 1 row amending an order of"),
    ],
)
def test_what_a_request_cannot_carry_is_named(file, rows, warning):
    assert warning in warned(requests, file(STATUS + rows))[1]


def test_a_dash_in_an_amendment_keeps_the_term(file):
    [amend] = requests(file(HEAD + "16:10:06,amend,DAPK26,a,-,-,200"))
    assert (amend.price, amend.quantity) == (None, 200)


@pytest.mark.parametrize(
    ("reference", "doubt"),
    [
        ("0.0852", "is far from every order, and may be a fraction and not a percent"),
        ("97.32", "is far from every order"),
        ("-8.5", "is far from every order"),
        ("9.5", ""),
    ],
)
def test_a_reference_far_from_every_order_is_named(file, reference, doubt):
    listed = [Instrument("DAPK26", reference), Instrument("DAPQ26", "0.09")]
    _, warnings = warned(requests, file(HEAD + NEW), listed=listed)
    assert warnings.partition(f"for DAPK26, {reference}, ")[2] == doubt


@pytest.mark.parametrize("settle", [False, True])
def test_the_header_has_the_choices_and_only_if_asked_the_previous_rates(file, settle):
    rules = with_choices(DAP, {"participation": "fill"})
    listed = [Instrument("DAPK26", "8.5", previous="8.4")]
    with open_table(file(HEAD), ORDERS, Options()) as table:
        header, _ = next(replay_orders(table, rules, DATE, "16:10:00", listed, None, settle=settle))
    assert (header.rules, header.choices) == ("dap", {"participation": "fill"})
    assert ("previous" in wire.plain(header)["instruments"][0]) == settle
