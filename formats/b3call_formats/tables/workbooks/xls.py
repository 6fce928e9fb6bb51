"""Surveys an xls workbook: binary records, as Microsoft's [MS-XLS] has them."""

from collections.abc import Iterator
from struct import iter_unpack, pack, unpack, unpack_from
from typing import BinaryIO

from b3call import InputError
from b3call_formats.tables.workbooks.compound import LOCKED, workbook_stream
from b3call_formats.tables.workbooks.survey import UNPACKED_LIMIT, Note, Survey, check_size

# The types of record.
_BEGIN = 0x809
_END = 0xA
_PASSWORD = 0x2F
_SHEET = 0x85
_FORMAT = 0x41E
_STYLE = 0xE0
_ROW = 0x208
_NUMBER = 0x203
_PACKED = 0x27E
_PACKED_RUN = 0xBD
_FORMULA = 0x6
_TRUTH_OR_ERROR = 0x205
_TEXTS = (0xFD, 0x204)

_EXCEL_97 = 0x600
_HIDDEN = 0x20
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def survey(source: BinaryIO) -> Survey:
    source.seek(0)
    check_size(len(file := source.read(UNPACKED_LIMIT + 1)))
    stream, found = workbook_stream(file), Survey()
    sheets, formats, codes = {}, [], {}
    for kind, data in _records(stream, 0):
        if kind == _BEGIN and unpack_from("<H", data)[0] != _EXCEL_97:
            raise InputError("expected a workbook of Excel 97 or later; save it as xlsx")
        if kind == _PASSWORD:
            raise InputError(LOCKED)
        if kind == _SHEET:
            sheets[_text(data[7:], data[6])] = unpack_from("<I", data)[0]
        elif kind == _FORMAT:
            number, length = unpack_from("<HH", data)
            codes[number] = _text(data[4:], length)
        elif kind == _STYLE:
            formats.append(unpack_from("<2xH", data)[0])
    found.add_styles(formats, codes)
    for name, start in sheets.items():
        found.start_sheet(name)
        for kind, data in _records(stream, start):
            if kind == _ROW and data[12] & _HIDDEN:
                found.sheet.hidden.add(unpack_from("<H", data)[0] + 1)
            _survey_cells(kind, data, found)
    return found


def error_note(code: int) -> Note:
    return _ERRORS.get(code, "#N/A")


def packed_number(data: bytes) -> float:
    """Excel's number in four bytes: an integer or the top of a float, perhaps in hundredths."""
    [bits] = unpack("<i", data)
    is_integer, in_hundredths = bits & 2, bits & 1
    [as_float] = unpack("<d", pack("<4xi", bits & ~3))
    number: float = bits >> 2 if is_integer else as_float
    return number / 100 if in_hundredths else number


def _survey_cells(kind: int, data: bytes, found: Survey) -> None:
    if kind in (_PACKED, _PACKED_RUN):
        row, first = unpack_from("<HH", data)
        run = data[4:10] if kind == _PACKED else data[4:-2]
        for column, (style, packed) in enumerate(iter_unpack("<H4s", run), first):
            found.add(row + 1, column + 1, found.number_note(packed_number(packed), style))
    elif kind in (_NUMBER, _FORMULA, _TRUTH_OR_ERROR, *_TEXTS):
        row, column, style = unpack_from("<HHH", data)
        value = data[6:14]
        note: Note | None = None
        if kind == _TRUTH_OR_ERROR:
            note = error_note(value[0]) if value[1] else None
        elif kind == _FORMULA and value.endswith(b"\xff\xff"):  # its result is not a number
            note = error_note(value[2]) if value[0] == 2 else None
        elif kind not in _TEXTS:
            note = found.number_note(unpack("<d", value)[0], style)
        found.add(row + 1, column + 1, note)


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    """Those of the workbook's own settings, or of one sheet."""
    depth = 0  # a chart inside a sheet has its own beginning and end
    while start < len(stream):
        kind, size = unpack_from("<HH", stream, start)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[start + 4 : start + 4 + size]
        start += 4 + size


def _text(data: bytes, length: int) -> str:
    """Its first byte says whether a character takes two bytes or one."""
    if data[0] & 1:
        return data[1 : 1 + 2 * length].decode("utf-16-le", "replace")
    return data[1 : 1 + length].decode("latin-1")
