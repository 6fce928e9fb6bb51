"""A workbook is read as it is shown, in any of the four formats."""

import datetime
import io
import re
import zipfile
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from table_helpers import book, listing, requests, warned, workbook

from b3call import InputError, Instrument
from b3call_formats import wire
from b3call_formats.tables.orders import ORDERS
from b3call_formats.tables.workbooks import survey


@pytest.mark.parametrize(("code", "value"), [("0.00%", 0.0564), ("0.000%", 0.0564), ('0"%"', 5.64)])
def test_a_workbook_rate_is_read_as_it_is_shown(file, code, value):
    rows = [[], [None, "side", "price", "quantity"], [None, "buy", value, 10]]
    assert book(file(workbook({"C3": code}, Livro=rows))) == [(Decimal("5.64"), 10)]


@pytest.mark.parametrize("value", ["#N/A", "=1+1", datetime.date(2026, 10, 5), True])
def test_a_workbook_cell_with_no_number_is_not_taken_for_an_empty_one(file, value):
    with pytest.raises(InputError, match="sheet 'Dia', row 3: reference: expected a number"):
        listing(file(workbook(Dia=[[], ["symbol", "reference"], ["DAPF27", value]])))


def with_parts(content, changes):
    """The same zip archive, with these replacements in its parts."""
    with zipfile.ZipFile(io.BytesIO(content)) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        for name, part in parts.items():
            for pattern, replacement in changes.items():
                part = re.sub(pattern.encode(), replacement.encode(), part)
            new.writestr(name, part)
    return stream.getvalue()


NEVER_CALCULATED, CALCULATED = '<calcPr fullCalcOnLoad="1"/>', '<calcPr calcId="191029"/>'


@pytest.mark.parametrize(
    ("settings", "first", "second", "read"),
    [
        (NEVER_CALCULATED, "<v>8</v>", "<f>B2</f><v>0</v>", None),
        ("", "<v>8</v>", "<f>B2</f><v>0.0</v>", None),
        (NEVER_CALCULATED, '<f t="array" ref="B2:B3">C2:C3</f><v>8</v>', "<v>0</v>", None),
        (NEVER_CALCULATED, "<v>8</v>", "<f>B2</f><v>8</v>", "8"),
        (NEVER_CALCULATED, "<f>8</f><v>8</v>", "<v>0</v>", "0"),
        (CALCULATED, "<v>8</v>", "<f>B2-8</f><v>0</v>", "0"),
    ],
)
def test_a_formulas_zero_counts_only_if_it_was_calculated(file, settings, first, second, read):
    content = workbook(Dia=[["symbol", "reference"], ["DAPF27", 111], ["DAPF28", 222]])
    changes = {"<calcPr[^>]*>": settings, "<v>111</v>": first, "<v>222</v>": second}
    path = file(with_parts(content, changes))
    if read:
        assert listing(path)[1].reference == read
    else:
        with pytest.raises(InputError, match=r"row 3: reference: .*a formula with no saved value"):
            listing(path)


def test_an_ods_formula_with_no_saved_value_is_refused(file):
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    formula = '<table:table-cell table:formula="of:=1+7"/>'
    rows = text.format("symbol") + text.format("reference"), text.format("DAPF27") + formula
    inside = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    sheets = {
        "(?s)<table:table .*</table:table>": f'<table:table table:name="D">{inside}</table:table>'
    }
    content = (Path(__file__).parent / "workbooks" / "day.ods").read_bytes()
    with pytest.raises(InputError, match=r"row 2: reference: .*a formula with no saved value"):
        listing(file(with_parts(content, sheets)))


@pytest.mark.parametrize("day", [None, datetime.date(2026, 1, 12)])
def test_a_time_cell_is_cut_to_milliseconds_like_any_other_time(file, day):
    time = datetime.time(16, 10, 59, 999_600)
    row = [datetime.datetime.combine(day, time) if day else time, "cancel", "DAPF27", "a"]
    assert requests(file(workbook(Ordens=[ORDERS.required, row])))[0].time == "16:10:59.999"


def test_one_workbook_may_hold_orders_and_a_listing_but_not_two_of_a_kind(file):
    orders = [ORDERS.required, [datetime.timedelta(hours=16), "cancel", "DAPF27", 7]]
    path = file(workbook(Ordens=orders, Lista=[["Vencimento"], ["DAPF28"]]))
    assert requests(path) == [wire.Cancel("16:00:00.000", "DAPF27", "7")]
    assert listing(path) == [Instrument("DAPF28")]
    with pytest.raises(InputError, match="sheets 'Ontem' and 'Hoje'"):
        requests(file(workbook(Ontem=orders, Hoje=orders)))


def test_a_workbook_past_the_limits_is_refused_before_it_is_laid_out(file, monkeypatch):
    far = openpyxl.Workbook()
    far.active["A1"] = far.active["XFD1048576"] = 1
    far.save(path := file(b""))
    with pytest.raises(InputError, match="at most 5,000,000 cells"):
        book(path)
    monkeypatch.setattr(survey, "UNPACKED_LIMIT", 2**20)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 2**21)
    with pytest.raises(InputError, match="unpacks to at most 1 MiB"):
        book(path)


# One workbook in three formats. LibreOffice saved the xls and the ods. The xlsb was put together
# record by record, and LibreOffice shows the same orders in it.
SAVED = [Path(__file__).with_name("workbooks") / f"day.{end}" for end in ("xls", "xlsb", "ods")]
BOOK = workbook({"B2": "0.00%"}, Livro=[["side", "price", "quantity"], ["buy", 0.0564, 10]])


def repacked(content, rename=str, edit=lambda text: text):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(made := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            part = zipfile.ZipInfo()
            part.filename = rename(name)  # set afterwards, or Windows would turn the slashes
            new.writestr(part, edit(old.read(name).decode()))
    return made.getvalue()


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.suffix)
def test_percentages_times_errors_and_hidden_or_merged_cells_in_the_other_formats(file, path):
    read, warnings = warned(requests, file(path.read_bytes()))
    assert read == [
        wire.New("16:10:30.000", "DAPK26", "7", "sell", "8.4", 1500),
        wire.New("16:10:45.000", "DAPK26", "b", "sell", "8.45", 200),
        wire.New("16:10:59.999", "DAPQ26", "c", "buy", "8.525", 100),
    ]
    assert "sheet 'Ordens', row 4: 1 row hidden" in warnings
    with pytest.raises(InputError, match=r"sheet 'Lista', row 3: reference: .*'#N/A'"):
        listing(path)


@given(st.sampled_from(SAVED), st.randoms())
def test_a_damaged_workbook_gives_a_result_or_a_clean_error(file, path, random):
    content = bytearray(path.read_bytes())
    for _ in range(3):
        content[random.randrange(len(content))] = random.randrange(256)
    damaged = file(bytes(content))
    try:
        requests(damaged)
    except InputError as error:
        assert str(error).startswith(str(damaged))


@pytest.mark.parametrize(
    ("old", "new", "inside"),
    [
        ("/", "\\", False),
        ("xl/workbook", "XL/Workbook", False),
        ("xl/", "book/", True),
        ("xl/worksheets/sheet1", "data/first", True),
    ],
)
def test_the_parts_of_a_workbook_may_be_anywhere(file, old, new, inside):
    def moved(text):
        return text.replace(old, new)

    assert book(file(repacked(BOOK, moved, moved if inside else str))) == [(Decimal("5.64"), 10)]


@pytest.mark.parametrize(
    ("stored", "read"),
    [
        ("16:10:29.9999999999984025", "16:10:30.000"),
        ("2026-01-12T16:10:59.99999979045242400", "16:11:00.000"),
        ("16:10:05.12299999999771", "16:10:05.123"),
        ("16:10:29.9996", "16:10:29.999"),
    ],
)
def test_a_strict_workbooks_times_lose_their_binary_noise(file, stored, read):
    content = workbook(Ordens=[ORDERS.required, [12345, "cancel", "DAPF27", "a"]])
    strict = repacked(content, edit=lambda xml: xml.replace('"n"><v>12345', f'"d"><v>{stored}'))
    assert requests(file(strict))[0].time == read


def test_an_id_longer_than_excel_keeps_is_refused(file):
    def with_id(id):
        return file(workbook(Ordens=[ORDERS.required, ["16:10:00", "cancel", "DAPF27", id]]))

    for kept in (999_999_999_999_990, 1_234_567_890_123_456):
        assert requests(with_id(kept))[0].id == str(kept)
    for cut in (8.20260112000001e17, 1_234_567_890_123_450):
        with pytest.raises(InputError, match="row 2: id: a spreadsheet rounded it"):
            requests(with_id(cut))


def test_filtered_rows_are_read_and_counted_and_a_merged_status_holds_for_each_row(file):
    made = openpyxl.Workbook()
    for row in ("lado taxa qtd status", "C 5 1 Cancelada", "C 5 2", "C 5 3 Aberta"):
        made.active.append(row.split())
    made.active.merge_cells("D2:D3")
    made.active.row_dimensions[4].hidden = True
    made.save(path := file(b""))
    read, warnings = warned(book, path)
    assert read == [(5, 3)]
    assert "row 4: 1 row hidden or filtered out" in warnings


def test_an_ods_cell_repeated_without_end_is_refused(file):
    def endless(xml):
        return xml.replace('table:visibility="collapse"', 'table:number-rows-repeated="999999999"')

    with pytest.raises(InputError, match="at most 5,000,000 cells"):
        requests(file(repacked(SAVED[2].read_bytes(), edit=endless)))
