"""Surveys an xlsb workbook, whose parts are binary records, as Microsoft's [MS-XLSB] has them."""

from collections.abc import Iterator
from struct import unpack_from
from typing import IO

from b3call_formats.tables.workbooks.archive import Archive
from b3call_formats.tables.workbooks.survey import Survey
from b3call_formats.tables.workbooks.xls import error_note, packed_number

# The types of record.
_ROW = 0
_STRING = 19
_FORMAT = 44
_STYLE = 47
_SHEET = 156
_MERGED = 176
_CELL_STYLES = 617
_CELLS = range(2, 12)
_PACKED = 2
_SHARED = 7
_NUMBERS = (5, 9)
_ERRORS = (3, 11)

_HIDDEN = 0x1000


def survey(archive: Archive) -> Survey:
    found, formats, codes = Survey(), [], {}
    strings = _records(archive, archive.linked("sharedStrings", ".bin"))
    lengths = [len(data) // 2 for kind, data in strings if kind == _STRING]
    for kind, data in _records(archive, archive.linked("styles", ".bin")):
        if kind == _FORMAT:
            codes[unpack_from("<H", data)[0]] = _text(data, 2)[0]
        elif kind == _STYLE:
            formats.append(unpack_from("<2xH", data)[0])
        elif kind == _CELL_STYLES:  # those so far were the named styles, to which no cell refers
            formats.clear()
    found.add_styles(formats, codes)
    parts = archive.parts_by_link()
    for kind, data in _records(archive, archive.workbook()):
        if kind == _SHEET:
            link, end = _text(data, 8)
            if link in parts:
                found.start_sheet(_text(data, end)[0])
                _survey_sheet(_records(archive, parts[link]), found, lengths)
    return found


def _survey_sheet(records: Iterator[tuple[int, bytes]], found: Survey, lengths: list[int]) -> None:
    row = 0
    for kind, data in records:
        if kind == _ROW:
            row, flags = unpack_from("<I6xH", data)
            if flags & _HIDDEN:
                found.sheet.hidden.add(row + 1)
        elif kind == _MERGED:
            first, last, column = unpack_from("<III", data)
            found.sheet.merged.append((first + 1, last + 1, column + 1))
        elif kind in _CELLS:
            column, style = unpack_from("<IH", data)
            note, characters = None, 0
            if kind == _PACKED:
                note = found.number_note(packed_number(data[8:12]), style)
            elif kind in _NUMBERS:
                note = found.number_note(unpack_from("<d", data, 8)[0], style)
            elif kind in _ERRORS:
                note = error_note(data[8])
            elif kind == _SHARED:
                characters = lengths[unpack_from("<I", data, 8)[0]]
            found.add(row + 1, column + 1, note, characters)


def _records(archive: Archive, part: str) -> Iterator[tuple[int, bytes]]:
    if part in archive:
        with archive.open(part) as stream:
            while (kind := _count(stream)) is not None:
                yield kind, stream.read(_count(stream) or 0)


def _count(stream: IO[bytes]) -> int | None:
    """Seven bits a byte, lowest first. None at the end of the part."""
    count = 0
    for shift in (0, 7, 14, 21):
        if not (byte := stream.read(1)):
            return None
        count |= (byte[0] & 0x7F) << shift
        if byte[0] < 0x80:
            break
    return count


def _text(data: bytes, start: int) -> tuple[str, int]:
    """With where it ends."""
    end = start + 4 + 2 * max(0, unpack_from("<i", data, start)[0])
    return data[start + 4 : end].decode("utf-16-le", "replace"), end
