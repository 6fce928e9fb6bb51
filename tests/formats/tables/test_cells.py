"""Numbers, times, ids and columns are read as meant, or named in a refusal or a warning."""

from decimal import Decimal

import pytest
from table_helpers import DATE, HEAD, book, closes, listing, requests, warned

from b3call import InputError
from b3call_formats.tables.times import read_date, read_start, read_time


@pytest.mark.parametrize(
    ("rows", "flag", "expected"),
    [
        ("13.650;100", None, [("13.65", 100)]),
        ("13,650;1.500", None, [("13.65", 1500)]),
        ("13.650;1,500", None, [("13.65", 1500)]),
        ("13;1.500|13.650;2|5,64;1", None, [("13", 1500), ("13.65", 2), ("5.64", 1)]),
        ("5;1.000|5;1.000.000", None, [("5", 1000), ("5", 1_000_000)]),
        ("5,64%;1\xa0500,00", None, [("5.64", 1500)]),
        ("\u22120,5;1E3", None, [("-0.5", 1000)]),
        ("9.300000000000001;10.0|5.639999999999999;1", None, [("9.3", 10), ("5.64", 1)]),
        ("13.650;1.000", "comma", [("13.65", 1000)]),
        ("13.650;1.000", "point", [("13.65", 1)]),
    ],
)
def test_the_number_style_is_settled_by_the_whole_file(file, rows, flag, expected):
    path = file("lado;taxa;qtd\n" + "".join(f"C;{row}\n" for row in rows.split("|")))
    assert book(path, flag) == [(Decimal(price), quantity) for price, quantity in expected]


def test_a_quote_after_another_separator_opens_nothing(file):
    text = 'note,side,price,qty\na,C,5,1\nb;",C,5,1\n' + f"{'c' * 50_000},C,5,1\n" * 3
    assert len(book(file(text))) == 5


def test_dates_and_times():
    assert {read_date(text) for text in ("12/01/2026", "12.1.26", "2026/01/12")} == {DATE}
    assert read_time("4:10:05,999999999 PM", DATE) == "16:10:05.999"
    assert read_time("12:00:00 am", DATE) == "00:00:00.000"


def test_an_id_is_the_same_in_mixed_encodings_and_either_form_of_accent(file):
    spellings = ("ação".encode(), "ação".encode("cp1252"), "ac\u0327a\u0303o".encode())
    rows = b"".join(b"16:10:00,cancel,DAPF27,%s\n" % id for id in spellings)
    assert {message.id for message in requests(file(HEAD.encode() + rows))} == {"ação"}


def test_what_may_be_a_mistake_is_a_warning(file):
    warnings = []
    listing(file("symbol,refrence\nDAPF27,9.3"), None, warnings.append)
    book(file("side,price,qty\nC,13650,1\nV,13655,1"), None, warnings.append)
    misspelt, large = warnings
    assert "line 1: no column for reference, tick, ntnb; ignoring 'refrence'" in misspelt
    assert "line 2: price: '13650' is large for a rate" in large


@pytest.mark.parametrize("text", ["16:10", "16h10", "16H10", "16h10min", "16h10m00s", "16:10:00"])
def test_a_start_may_be_typed_as_in_brazil(text):
    assert read_start(text, DATE) == "16:10:00.000"


def test_typed_dates_and_times_need_no_leading_zeros_but_must_be_whole():
    assert read_date("2026-1-12") == read_date("12/1/2026") == read_date("20260112") == DATE
    assert read_start("9h", DATE) == "09:00:00.000"
    for text in ("16", "16:", "16h1", "25h10", "16h60"):
        with pytest.raises(InputError, match="start: expected"):
            read_start(text, DATE)
    with pytest.raises(InputError, match="date: expected"):
        read_date("2026112")


@pytest.mark.parametrize(
    ("read", "text", "number"),
    [
        (book, "side,price,quantity,id\nbuy,4,86,100", "4,86"),
        (book, "side,price,quantity,id\nbuy,4.86,100,b\nsell,-4,84,200", "-4,84"),
        (book, "side,quantity,price,id\nbuy,100,4,86", "4,86"),
        (book, "side,price,quantity,id\nbuy,4.86,1,500", "1,500"),
        (listing, "symbol,reference,note\nDAPK26,8,520", "8,520"),
        (closes, "symbol,previous,price\nDAPK26,8,5", "8,5"),
        (requests, HEAD + "16:10:01,amend,DAPK26,a,,8,500", "8,500"),
    ],
)
def test_a_number_split_at_its_comma_is_named(file, read, text, number):
    assert f"'{number}' is read as two cells" in warned(read, file(text))[1]


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (book, "side,price,quantity\nbuy,21,200"),
        (book, "side,price,quantity,id\nbuy,21,200,b1"),
        (book, "side,price,quantity,id\nbuy,4.86,100,101"),
        (book, "side;price;quantity;id\nbuy;4;86;100"),
        (requests, HEAD + "16:10:01,new,DAPK26,a,buy,8,500"),
    ],
)
def test_whole_numbers_side_by_side_are_not_taken_for_one(file, read, text):
    assert warned(read, file(text))[1] == ""


def test_every_unread_column_with_a_value_is_named_unless_it_cannot_matter(file):
    text = "id;Conta;lado;;taxa;qtd;Qtd Mínima;Obs;hora;Timestamp\na;1;C;x;5;9;5;-;10:00;11:00"
    _, warnings = warned(book, file(text))
    assert warnings.endswith("line 1: ignoring column 4, 'Qtd Mínima', 'Timestamp'")


def test_a_rate_of_zero_is_named(file):
    assert (
        "price: '0,00' is read as a rate of zero"
        in warned(book, file("lado;taxa;qtd\nV;0,00;1"))[1]
    )


def test_a_web_page_is_refused_as_one(file):
    with pytest.raises(InputError, match="got HTML or XML"):
        book(file("<html><table><tr><td>Lado</td></tr></table></html>"))
