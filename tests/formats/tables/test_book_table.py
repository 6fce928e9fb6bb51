"""A book has only the orders that rest, with what is left of them, in time priority."""

from decimal import Decimal

import pytest
from table_helpers import book, warned

from b3call import InputError
from b3call_formats.tables.book import fix_table
from b3call_formats.tables.table import Options


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (
            "side;price;qty\nC;5;1.500",
            "line 2: quantity: '1.500' could be 1500 or 1.5; .*--decimal",
        ),
        ("side;price;qty\nC;13.650;1.000", "line 2: quantity: '1.000' could be 1000 or 1; "),
        ("side;price;qty\nC;5,64;1\nV;5.65;1", "line 3: price: .*'5,64', line 2.*--decimal"),
        ("side;price;qty\nC;5,64;1,5", "line 2: quantity: expected a whole number"),
        ("side,price,qty,note\nC,5,64,100,", "line 2: price: .*'5,64' is one number"),
        ("side;price;qty\nC;5;100;7", "line 2: expected 3 cells"),
        ('side,price,qty,note\nC,5,1,"a\nV,5,1,b', 'line 2: expected a closing "'),
        ('side,price,qty,note\n\nC,5,1,"a\nb"\nX,5,1', "line 5: side: expected buy"),
        ("side,price,qty\nC,NaN,1", "line 2: price: expected a number"),
        ("side,price,qty\nC,1e999999999,1", "line 2: price: expected a decimal number"),
        ("side,price,qty\nC,5,1e999999999", "line 2: quantity: expected a decimal number"),
        ("side,price,qty\n\nC,5,1\n\nV,5,0", "line 5: quantity: expected a number above zero"),
        ("id,side,price,qty\na,C,5,1\na,V,5,1", "line 3: id: 'a' is used twice"),
        ("id;side;price;qty\n1,23457E+11;C;5;1", "line 2: id: a spreadsheet rounded it"),
        ("Livro\nlado,preço,taxa,qtd", "line 2: price: expected one column, got 'preço' and"),
        ("Livro\nlado,taxa,Qtd (mil)", "line 2: quantity: expected a column"),
        ("action,side,price,qty\ncancel,C,5,1", "line 2: 'action': expected a new order"),
        (
            "symbol,side,price,qty\nDAPF27,C,5,1\nDAPF28,V,5,1",
            "line 3: symbol: expected only 'DAPF27'",
        ),
        pytest.param("side,price,qty\n" + "9" * 200_000, "line 2: expected a row of", id="long"),
        pytest.param("side,price,qty\n" + '"\n",' * 50_000, "line 2: expected a row of", id="tall"),
        ("", "the file is empty"),
    ],
)
def test_a_bad_book_is_refused_at_its_line(file, text, error):
    with pytest.raises(InputError, match=error):
        book(file(text))


def ids(path, *options):
    return " ".join(order.id for order in fix_table(path, None, None, Options(*options)).orders)


EXPORT = """conta 1,12/01/2026,12/01/2026
Corretora;ClOrdID;Ativo;Lado;Status;Criação;Última Atualização;Preço;Preço Stop;Qtd;\
Qtd Executada;Qtd restante;Validade;Tipo de Ordem
X;N.5;FRCF27;V;Executada;12/01/2026 16:10:50;12/01/2026 16:10:51;-;-;10;10;-;Hoje;Mercado
;;;;Trade;12/01/2026 16:10:51;;;;;10
X;N.4;FRCH26;C;Cancelada;12/01/2026 16:10:40;12/01/2026 16:10:45;4,90;-;500;-;-;Hoje;Limite
X;N.3;FRCH26;C;Aberta;12/01/2026 16:10:30;12/01/2026 16:10:30;4,85;-;100;-;100;Hoje;Limite
X;N.2;FRCH26;C;Aberta;12/01/2026 16:10:20;12/01/2026 16:10:20;4,85;-;100;-;100;Hoje;Limite
X;N.1;FRCH26;V;Parcialmente Executada;09/01/2026 17:00:00;-;4,85;-;1.100;1.000;100;GTC;Limite
"""


def test_a_platforms_list_of_orders_is_read_as_the_book_that_it_leaves(file):
    warnings = []
    fixing = fix_table(file(EXPORT), None, None, Options(None, warnings.append)).fixing
    assert (fixing.price, fixing.fills) == (Decimal("4.85"), {"N.2": 100, "N.1": 100})
    assert [warning.partition(", ")[2] for warning in warnings] == [
        "line 3: 1 row left out as filled",
        "line 4: 1 row with a status but no order, left out",
        "line 5: 1 row left out as cancelled",
        "line 8: 1 row partly filled, and read with the quantity that remains",
    ]


@pytest.mark.parametrize(
    "status", ["Cancelada", "CANCELED", "Rejeitada", "rejected", "Expirada", "Filled", "Executada"]
)
def test_an_order_that_has_ended_is_left_out_and_counted(file, status):
    text = f"lado;taxa;qtd;Situação\nC;5;1;{status}\nC;5;1;Em aberto\nC;5;1;{status}"
    read, warnings = warned(ids, file(text))
    assert read == "b2"
    assert "line 2: 2 rows, starting with this one, left out as" in warnings


@pytest.mark.parametrize(
    ("names", "cells", "left"),
    [
        ("Qtd;Saldo", "100;40", [40]),
        ("Qtd;Qtd. Executada", "100;60", [40]),
        ("OrderQty;CumQty;LeavesQty", "100;60;40", [40]),
        ("Qtd restante;Qtd executada", "40;60", [40]),
        ("Qtd;Qtd executada;Qtd restante", "100;-;-", [100]),
        ("Qtd;Filled", "100;0", [100]),
        ("Qtd;Filled", "100;100", []),
        ("Qtd;Remaining", "100;0", []),
    ],
)
def test_only_what_remains_of_an_order_trades(file, names, cells, left):
    assert [size for _, size in book(file(f"lado;taxa;{names}\nC;5;{cells}"))] == left


@pytest.mark.parametrize(
    ("name", "cell", "error"),
    [
        ("Status", "Suspensa", "status: expected open .* got 'Suspensa'"),
        ("Status", "Parcial", "needs a remaining or a filled quantity"),
        ("Saldo", "101", "100 is not the sum"),
        ("Executada;Saldo", "10;10", "100 is not the sum"),
        ("Tipo", "Stop Limite", "'Tipo': expected a limit order"),
        ("Tipo de ordem", "A mercado", "expected a limit order"),
        ("Validade", "IOC", "'Validade': expected a limit order"),
        ("Preço Stop", "4,90", "expected no stop orders"),
        ("Evento", "Rejected", "'Evento': expected a new order"),
        ("Action", "Cancelled", "expected a new order"),
    ],
)
def test_what_is_not_a_resting_limit_order_is_refused(file, name, cell, error):
    with pytest.raises(InputError, match=f"line 2: .*{error}"):
        book(file(f"lado;taxa;qtd;{name}\nC;5;100;{cell}"))


@pytest.mark.parametrize(
    ("name", "cell", "warning"),
    [
        ("Status", "", "1 row with no status, taken as open"),
        ("Status", "Pendente", "with a pending status, taken as open"),
        ("Tipo", "Iceberg", "'Tipo': 'Iceberg' is not understood"),
        ("Validade", "09/01/2026", "'Validade': '09/01/2026' is not understood"),
        ("Criação;Atualização", "16:10:00;16:10:05", "updated after entry"),
        ("Criação;Hora", "16:10:00;16:10:05", "updated after entry"),
        ("Qtd restante", "-", "line 2: 1 row with no remaining quantity, taken as open"),
        ("Status;Saldo;Executada", "Aberta;;0", "1 row with no remaining quantity"),
        ("Cancelada?", "Sim", "ignoring 'Cancelada?'"),
    ],
)
def test_an_order_in_doubt_is_kept_and_named(file, name, cell, warning):
    read, warnings = warned(ids, file(f"lado;taxa;qtd;{name}\nC;5;100;{cell}"))
    assert read == "b1"
    assert warning in warnings


METATRADER = [
    "Open Time;Order;Symbol;Type;Volume;Price;S / L;T / P;Time;State;Comment",
    "Horário da Abertura;Ordem;Ativo;Tipo;Volume;Preço;S / L;T / P;Horário;Estado;Comentário",
]


@pytest.mark.parametrize("names", METATRADER)
def test_metatraders_list_is_read_with_priority_by_the_opening_time(file, names):
    rows = """
2026.01.12 16:10:07;13;FRCH26;buy limit;100 / 0;4.85;;;2026.01.12 16:10:07;placed;
2026.01.12 16:10:05;11;FRCH26;buy limit;100 / 0;4.85;;;2026.01.12 16:10:09;placed;
2026.01.12 16:10:06;12;FRCH26;sell limit;1 000.00 / 850.00;4.85;;;2026.01.12 16:10:06;partial;
2026.01.12 16:10:01;10;FRCH26;sell limit;100 / 0;4.80;;;2026.01.12 16:10:02;canceled;
2026.01.12 16:10:00;9;FRCH26;buy;5 / 5;market;;;2026.01.12 16:10:00;filled;"""
    fixing = fix_table(file(names + rows), None, None, Options()).fixing
    assert (fixing.price, fixing.fills) == (Decimal("4.85"), {"11": 100, "12": 150, "13": 50})


@pytest.mark.parametrize("kind", ["buy stop", "sell stop limit"])
def test_metatraders_stop_orders_are_refused(file, kind):
    with pytest.raises(InputError, match="line 2: side: expected a limit order"):
        book(file(f"{METATRADER[0]}\n2026.01.12 16:10:07;1;FRCH26;{kind};1 / 0;4.85;;;;placed;"))


def test_a_dash_is_no_id_and_no_symbol(file):
    assert ids(file("id;ativo;lado;taxa;qtd\n-;FRCH26;C;5;1\n-;-;V;5;1")) == "b1 s2"


def test_an_orders_history_does_not_pass_for_a_book(file):
    with pytest.raises(InputError, match="line 3: id: 'a' is open on one row and has ended"):
        book(file("id;lado;taxa;qtd;status\na;C;5;1;Nova\na;C;5;1;Cancelada"))


def test_a_share_beside_the_dates_on_which_its_orders_end_is_one_book(file):
    text = "Ativo;Vencimento;lado;taxa;qtd\nPETR4;12/01/2026;C;5;1\nPETR4;13/01/2026;V;5;1"
    assert ids(file(text)) == "b1 s2"


def test_two_maturities_in_two_columns_do_not_pass_for_a_book(file):
    with pytest.raises(InputError, match="line 3: symbol: expected only 'DAPK26'"):
        book(file("Ativo;Vencimento;lado;taxa;qtd\nDAP;K26;C;5;1\nDAP;Q26;V;5;1"))


@pytest.mark.parametrize(
    ("names", "early", "late"),
    [
        ("Hora", "9:59", "16:10"),
        ("Hora", "16h09", "16h10"),
        ("Hora", "16.10.30", "16.11.05"),
        ("time", "11:00:00 AM", "4:10:00 PM"),
        ("time", "16:10:00.0001", "16:10:00.0002"),
        ("timestamp", "2026-01-12T19:10:00Z", "2026-01-12T19:10:01Z"),
        ("timestamp", "999", "1000"),
        ("TransactTime", "20260109-17:00:00.000", "20260112-09:00:00.000"),
        ("Data/Hora", "31/12/2025 17:00", "02/01/2026 09:00"),
        ("Data/Hora", "01/13/2026 09:00", "01/13/2026 17:00"),
        ("Data;Hora", "09/01/2026;17:00:00", "12/01/2026;09:00:00"),
        ("Data de criação;Hora", "09/01/2026;17:00:00", "12/01/2026;09:00:00"),
        ("Criação;Data;Hora", "-;09/01/2026;17:00:00", "-;12/01/2026;09:00:00"),
        ("Data", "09/01/2026", "12/01/2026"),
    ],
)
def test_time_gives_priority_whichever_row_comes_first(file, names, early, late):
    rows = [f"early;C;5;1;{early}\n", f"late;C;5;1;{late}\n"]
    for each in (rows, rows[::-1]):
        assert warned(ids, file(f"id;lado;taxa;qtd;{names}\n" + "".join(each))) == (
            "early late",
            "",
        )


@pytest.mark.parametrize(
    ("times", "order", "warning"),
    [
        ("10:00 10:00 10:01", "b1 b2 b3", None),
        ("10:01 10:00 10:00", "b3 b2 b1", "line 4: 1 row with the side, price and time of another"),
        ("10:01 - 10:00", "b1 b2 b3", "line 3: time: '-' cannot be compared with '10:01'"),
        ("10:01 ontem", "b1 b2", "line 3: time: 'ontem' is not a time; the order of the rows"),
        ("13:01Z 10:00-03:00", "b1 b2", "cannot be compared"),
    ],
)
def test_times_that_do_not_settle_priority_leave_it_to_the_rows(file, times, order, warning):
    text = "lado;taxa;qtd;hora\n" + "".join(f"C;5;1;{time}\n" for time in times.split())
    read, warnings = warned(ids, file(text))
    assert read == order
    assert warning in warnings if warning else not warnings


def test_an_error_names_the_row_and_not_its_place_in_the_queue(file):
    with pytest.raises(InputError, match="line 2: quantity: expected a number above zero"):
        book(file("lado;taxa;qtd;hora\nC;5;0;10:01\nC;5;1;10:00"))
