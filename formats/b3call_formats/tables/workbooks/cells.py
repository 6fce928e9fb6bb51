"""Reads the visible sheets of a workbook, with each cell as it is shown."""

import datetime
import math
from decimal import Decimal
from functools import partial
from typing import BinaryIO

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from b3call import InputError
from b3call.inputs.units import format_time
from b3call_formats.tables.sheets import PADDING, Cell, Rows, Sheet
from b3call_formats.tables.workbooks import ods, survey, xls, xlsb, xlsx
from b3call_formats.tables.workbooks.archive import Archive
from b3call_formats.tables.workbooks.survey import NOISE, PERCENT, UNCALCULATED, Note, SheetNotes


def sheets(stream: BinaryIO) -> list[Sheet]:
    try:
        notes = _survey(stream).sheets
        if not notes:
            raise ValueError("no sheets")
        stream.seek(0)
        workbook = CalamineWorkbook.from_filelike(stream)
        return [
            _sheet(workbook.get_sheet_by_name(each.name), notes[each.name])
            for each in workbook.sheets_metadata
            if each.visible == SheetVisibleEnum.Visible and each.typ == SheetTypeEnum.WorkSheet
        ]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # zip, zlib, XML and calamine each fail in their own ways, even panics
        raise InputError(
            "expected an xlsx, xlsb, xls or ods workbook; this is damaged or of another kind"
        ) from None


def _survey(stream: BinaryIO) -> survey.Survey:
    stream.seek(0)
    if stream.read(2) != b"PK":
        return xls.survey(stream)
    archive = Archive(stream)
    if ods.CONTENT in archive:
        return ods.survey(archive)
    return xlsb.survey(archive) if archive.workbook().endswith(".bin") else xlsx.survey(archive)


def _sheet(sheet: CalamineSheet, notes: SheetNotes) -> Sheet:
    for (first, column), (last, _) in sheet.merged_cell_ranges or ():  # of xlsx and xls only
        notes.merged.append((first + 1, last + 1, column + 1))
    return Sheet(partial(_rows, sheet, notes), sheet.name, hidden=notes.hidden)


def _rows(sheet: CalamineSheet, notes: SheetNotes, header: int) -> Rows:
    # calamine leaves out empty columns at the left, but not rows at the top
    if sheet.start is None:
        return
    left = sheet.start[1] + 1
    merged = sorted((each for each in notes.merged if each[0] > header > 0), reverse=True)
    spanning: list[tuple[int, int, Cell]] = []  # the last row, place and value of a merged cell
    for line, values in enumerate(sheet.iter_rows(), 1):
        if line <= header:
            continue
        noted = notes.cells.get(line, {})
        cells = [_cell(value, noted.get(n)) for n, value in enumerate(values, left)]
        spanning = [span for span in spanning if span[0] >= line]
        if any(cells):  # a merged cell belongs to each row that it spans
            for _, place, value in spanning:
                cells[place] = value
        while merged and merged[-1][0] <= line:
            _, last, column = merged.pop()
            if 0 <= column - left < len(cells):
                spanning.append((last, column - left, cells[column - left]))
        yield line, cells


def _cell(value: object, note: Note | None) -> Cell:
    if note == UNCALCULATED:
        return UNCALCULATED
    if isinstance(value, str):
        error = note if isinstance(note, str) and note != PERCENT else ""
        return value.strip(PADDING) or error
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _number(value * 100 if note == PERCENT else value)
    if isinstance(value, datetime.timedelta) and value.days == 0:
        value = (datetime.datetime.min + value).time()
    if isinstance(value, datetime.time | datetime.datetime):
        day, space, _ = str(value).rpartition(" ")
        return day + space + format_time(note if isinstance(note, int) else _millisecond(value))
    return str(value)


def _millisecond(time: datetime.time | datetime.datetime) -> int:
    """Strict xlsx and ods write a time as text, noise and all: 16:10:29.9999999999984."""
    seconds = (time.hour * 60 + time.minute) * 60 + time.second
    return seconds * 1000 + int(time.microsecond / 1000 + NOISE)


def _number(value: float) -> Cell:
    """Excel keeps 15 digits. What lies beyond is binary noise, as in 5.640000000000001.

    A longer whole number that Excel may have cut short comes out as it does in a CSV: 8.2E+17.
    """
    if not math.isfinite(value) or value != int(value):
        return Decimal(f"{round(value, 12):.15g}")
    exact = abs(value) < 10**15 or (abs(value) < 2**53 and value % 10 != 0)
    return str(int(value)) if exact else Decimal(f"{value:.14e}")
