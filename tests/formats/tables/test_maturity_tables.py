"""Listings and tables of closes, as B3 and desks lay them out."""

import pytest
from table_helpers import DAP, DATE, closes, listing, warned

from b3call import Close, InputError, Instrument
from b3call.rulesets.loading import from_table
from b3call_formats.listings import read_any_listing
from b3call_formats.settling import read_closes
from b3call_formats.tables.table import Options


def test_a_listing_names_the_line_of_a_bad_maturity(file):
    for row, error in (
        ("dapf27", "listed twice"),
        ("DAPF25", "expired"),
        ("DAPF28,0", "above zero"),
    ):
        with pytest.raises(InputError, match=f"line 3: .*{error}"):
            listing(file(f"symbol,tick\nDAPF27\n{row}"))


def test_the_previous_settlement_is_also_the_reference_unless_that_has_a_column(file):
    [alone] = listing(file("Ticker;Ajuste anterior\nDAPF27;9,3"))
    [beside] = listing(file("Ticker;Ajuste anterior;Referência\nDAPF27;9,3;9,4"))
    assert (alone.reference, alone.previous) == ("9.3", "9.3")
    assert (beside.reference, beside.previous) == ("9.4", "9.3")


def test_a_table_of_closes(file):
    path = file("Ativo;Anterior;Taxa;Qtd;Compra;Venda\nDAPF27;9,3;9,35;1.500\nDAPF28;;;;8,1;8,2")
    assert read_closes(path, DAP, DATE, Options()) == {
        Close("DAPF27", "9.3", "9.35", 1500): 2,
        Close("DAPF28", bid="8.1", ask="8.2"): 3,
    }


def rates(path, *options):
    return [(each.symbol, each.reference, each.previous) for each in listing(path, *options)]


B3_TAGS = "Status do Arquivo: Final\nRptDt;TckrSymb;AdjstdQt;AdjstdQtTax\n{};DAPK26;97320,15;8,52"
SITE = """Mercadoria\tVencimento\tPreço de ajuste anterior\tPreço de ajuste Atual
DAP - Cupom de DI x IPCA\tK26\t97.320,15\t97.330,10
\tQ26\t94.100,00\t94.110,00
DI1 - DI de 1 dia\tK26\t95.000,00\t95.010,00
\tF27\t88.000,00\t88.010,00
"""


@pytest.mark.parametrize(
    "text",
    [
        "Ticker;Ajuste anterior\nDAPK26;8,520",
        "Ativo;Vencimento;Ajuste anterior\nDAP;K26;8,520",
        "Ativo;Vencimento;Ajuste anterior\nDAPK26;15/05/2026;8,520",
        "Código;Vencimento;Ajuste anterior\nDAPK26;15/05/2026;8,520",
        "Produto;Venc.;Taxa de ajuste anterior\nDAP;k26;8,520",
        "date,symbol,previous_settlement,settlement\n2026-01-12,DAPK26,8.52,8.6",
        "date,symbol,previous_settlement,settlement\n2026-01-09,DAPK26,8.4,8.52",
        B3_TAGS.format("2026-01-09"),
    ],
)
def test_the_previous_rate_is_found_in_any_layout(file, text):
    read, warnings = warned(rates, file(text))
    assert read == [("DAPK26", "8.52", "8.52")]
    assert not warnings or warnings.endswith("ignoring 'AdjstdQt'")


@pytest.mark.parametrize(
    ("day", "warning"),
    [("2026-01-12", "the trade date's own settlement"), ("2026-01-08", "is not the trade date")],
)
def test_another_days_settlement_is_not_the_previous_one(file, day, warning):
    read, warnings = warned(rates, file(B3_TAGS.format(day)))
    assert read == [("DAPK26", "8.52", None)]
    assert warning in warnings


def test_the_day_befores_file_loses_the_maturity_that_expired_on_it(file):
    path = file(B3_TAGS.format("2026-01-15") + "\n2026-01-15;DAPF26;100000;9,1")
    warnings = []
    found = read_any_listing(path, DAP, "2026-01-16", Options(None, warnings.append), rates=False)
    assert found == [Instrument("DAPK26")]
    assert "line 4: 1 row left out as expired" in warnings[-1]


@pytest.mark.parametrize(
    ("names", "cells", "reference", "previous"),
    [
        ("AdjstdQtTax;Reference price", "8.600;-", "8.6", None),
        ("Ref;Ajuste anterior;Ajuste", ";8,5;8,6", "8.5", "8.5"),
        ("Ref;Ajuste anterior;Ajuste", "N/D;-;8,6", "8.6", None),
        ("Anterior;Ajuste anterior", "-;8,5", "8.5", "8.5"),
        ("Taxa de ajuste anterior;Ajuste anterior", "-;8,5", "8.5", "8.5"),
        ("PrvsAdjstdQt;PrvsAdjstdQtTax", "97320,15;8,5", "8.5", "8.5"),
        ("Data;Ref;Ajuste", "09/01/2026;-;8,6", "8.6", "8.6"),
        ("Data;Ajuste anterior;Ajuste", "09/01/2026;8,5;-", None, None),
        ("Ref;Ajuste anterior", "-;97.320,15", None, None),
        ("PrvsAdjstdQtTax;AdjstdQtTax", "0;", None, None),
    ],
)
def test_precedence_goes_by_cell(file, names, cells, reference, previous):
    assert rates(file(f"Ticker;{names}\nDAPK27;{cells}")) == [("DAPK27", reference, previous)]


@pytest.mark.parametrize(
    "names",
    [
        "Ticker symbol;Adjusted quote;Adjusted quote tax;Previous adjusted quote tax;"
        "Reference price",
        "Instrumento financeiro;Ajuste;Ajuste de referência;Ajuste do dia anterior;"
        "Preço de referência",
    ],
)
def test_the_bulletin_gives_its_rate_and_never_a_unit_price(file, names):
    rows = "BGIV26C032400;-;-;-;64.34\nDAPK27;89500.12;8.600;89480.55;-"
    read, warnings = warned(rates, file(f"A title\n\n{names}\n{rows}"))
    assert read == [("DAPK27", "8.6", "8.6")]
    assert "taken as of the session before 2026-01-12" in warnings


def test_a_dash_does_not_hide_the_other_half_of_a_symbol(file):
    path = file("Ticker;Mercadoria;Vencimento\n-;DAP;K26\n-;-;Q26")
    assert listing(path) == [Instrument("DAPK26"), Instrument("DAPQ26")]


def test_a_column_of_previous_rates_alone_gives_no_reference(file):
    assert rates(file("symbol,previous\nDAPK26,8.52")) == [("DAPK26", None, "8.52")]


@pytest.mark.parametrize("dash", ["-", "--", "\u2013", "\u2014", "N/D"])
def test_a_dash_is_no_value(file, dash):
    text = f"Ticker;Ajuste anterior;Tick;NTN-B\nDAPK26;{dash};{dash};{dash}"
    assert listing(file(text)) == [Instrument("DAPK26")]


@pytest.mark.parametrize("read", [listing, closes])
def test_other_products_are_left_out_and_named(file, read):
    rows = "DI1F27;88.000,00\nDAPK26;8,52\nFRCH26;4,84\nDAPP39;30,00\nDAPK2;8,00"
    found, warnings = warned(read, file("Ticker;Ajuste anterior\n" + rows))
    assert [each.symbol for each in found] == ["DAPK26"]
    for named in ("2 rows, starting with this one, left out as not DAP but DI1, FRC", "'DAPK2'"):
        assert named in warnings
    with pytest.raises(InputError, match=r"at least one maturity of DAP .* got only FRC"):
        read(file("Ticker;Ajuste anterior\nFRCH26;4,84"))
    with pytest.raises(InputError, match="line 3: symbol 'DAPK2': expected"):
        read(file("Ticker;Ajuste anterior\nDAPK26;8,52\nDAPK2;8,00"))


def test_unit_prices_are_refused_but_are_no_obstacle_to_blocks(file):
    for read in (listing, closes):
        with pytest.raises(InputError, match=r"line 2: .* is a unit price .* a rate is needed"):
            read(file(SITE))
    found = read_any_listing(file(SITE), DAP, DATE, Options(), rates=False)
    assert found == [Instrument("DAPK26"), Instrument("DAPQ26")]


def test_a_unit_price_beside_a_reference_costs_only_the_previous_rate(file):
    read, warnings = warned(rates, file("Ticker;Ref;Ajuste anterior\nDAPK26;8.52;97.320,15"))
    assert read == [("DAPK26", "8.52", None)]
    assert "previous: '97.320,15' is a unit price" in warnings


def test_a_tick_that_no_rate_has_is_refused(file):
    with pytest.raises(InputError, match=r"line 2: tick: .*'520'.*decimal comma"):
        listing(file("symbol,reference,tick\nDAPK26,8,520"))


def test_a_product_of_ones_own_may_have_large_prices_and_ticks(file):
    rules = from_table({"extends": "dap", "product": "IND"})
    found = read_any_listing(file("symbol;reference;tick\nINDG26;165000;5"), rules, DATE, Options())
    assert found == [Instrument("INDG26", "165000", "5.000")]


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("DAPK26;0,0852", "previous: 0.0852 may be a fraction"),
        ("DAPK26;0,085;8,5", "previous: 0.085 is far from the price, 8.5, and may be a fraction"),
        ("DAPK26;8,5;;0", "bid: '0' is read as a rate of zero"),
        ("K26;8,5", "with no product, taken as DAP"),
    ],
)
def test_a_close_in_doubt_is_named(file, row, warning):
    assert warning in warned(closes, file(f"symbol;previous;price;bid\n{row}"))[1]
