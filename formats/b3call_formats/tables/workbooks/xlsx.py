"""Surveys an xlsx workbook, whose sheets are XML."""

import re
from collections.abc import Iterator
from functools import cache, reduce
from xml.etree.ElementTree import Element

from b3call_formats.tables.workbooks.archive import Archive, attributes, local
from b3call_formats.tables.workbooks.survey import UNCALCULATED, Note, Survey

_TRUE = ("1", "true")
_RANGE = re.compile(r"([A-Z]{1,3})\d+:([A-Z]{1,3})(\d+)")


def survey(archive: Archive) -> Survey:
    found, styles = Survey(), archive.linked("styles", ".xml")
    strings = archive.each(archive.linked("sharedStrings", ".xml"), "si")
    lengths = [sum(map(len, string.itertext())) for string in strings]
    codes = {
        int(each.get("numFmtId", 0)): each.get("formatCode", "")
        for group in archive.each(styles, "numFmts")
        for each in group
    }
    of_cells = (style for group in archive.each(styles, "cellXfs") for style in group)
    found.add_styles((int(style.get("numFmtId", 0)) for style in of_cells), codes)
    settings = map(attributes, archive.each(archive.workbook(), "calcPr"))
    calculated = any(each.get("fullCalcOnLoad") not in _TRUE for each in settings)
    parts = archive.parts_by_link()
    for sheet in map(attributes, archive.each(archive.workbook(), "sheet")):
        if sheet.get("id") in parts:
            found.start_sheet(sheet["name"])
            _survey_sheet(archive.each(parts[sheet["id"]], "row"), found, lengths, calculated)
    return found


def _survey_sheet(
    rows: Iterator[Element], found: Survey, lengths: list[int], calculated: bool
) -> None:
    """A library that cannot calculate saves 0 or "" for a formula, and leaves the rest to Excel."""
    line, array_ends = 0, dict[int, int]()  # by column, the last line that an array formula fills
    for row in rows:
        line, column = int(row.get("r", line + 1)), 0  # with no position, it follows the one before
        if row.get("hidden") in _TRUE:
            found.sheet.hidden.add(line)
        for cell in row:
            position = cell.get("r", "")
            letters = position.rstrip("0123456789")
            column = _column(letters[:8]) or column + 1
            if not (inside := {local(child.tag): child.text or "" for child in cell}):
                continue
            if not calculated and "f" in inside:
                array_ends |= _array_ends(cell)
            of_formula = "f" in inside or line <= array_ends.get(column, 0)
            unsaved = not calculated and of_formula and inside.get("v", "") in ("", "0", "0.0")
            note = UNCALCULATED if unsaved else _note(cell, inside, found)
            shared = cell.get("t") == "s" and inside.get("v")
            characters = lengths[int(shared)] if shared else 0
            found.add(int(position[len(letters) :] or line), column, note, characters)


def _array_ends(cell: Element) -> dict[int, int]:
    for child in cell:
        if child.get("t") == "array" and (span := _RANGE.fullmatch(child.get("ref", ""))):
            return dict.fromkeys(range(_column(span[1]), _column(span[2]) + 1), int(span[3]))
    return {}


def _note(cell: Element, inside: dict[str, str], found: Survey) -> Note | None:
    kind, value = cell.get("t", "n"), inside.get("v")
    if kind == "e":
        return value or "#ERROR"
    if "f" in inside and not value and kind != "str":
        return UNCALCULATED
    style = int(cell.get("s", 0))
    if kind == "n" and value and (style or style in found.percent_styles):
        return found.number_note(float(value), style)
    return None


@cache
def _column(letters: str) -> int:
    return reduce(lambda number, letter: number * 26 + int(letter, 36) - 9, letters, 0)
