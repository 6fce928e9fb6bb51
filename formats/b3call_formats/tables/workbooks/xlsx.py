"""Surveys an xlsx workbook, whose sheets are XML."""

import re
from functools import cache, reduce
from xml.etree.ElementTree import Element

from b3call_formats.tables.workbooks.archive import Archive, attributes, local
from b3call_formats.tables.workbooks.survey import (
    UNCALCULATED,
    Note,
    Survey,
    number_note,
    percent_styles,
)

_TRUE = ("1", "true")
_RANGE = re.compile(r"([A-Z]{1,3})\d+:([A-Z]{1,3})(\d+)")


def survey(archive: Archive) -> Survey:
    workbook, found = archive.workbook(), Survey()
    links = archive.links(workbook)
    strings = archive.each(archive.linked(workbook, "sharedStrings", "sharedStrings.xml"), "si")
    lengths = [sum(map(len, string.itertext())) for string in strings]
    percent = _percent_styles(archive, archive.linked(workbook, "styles", "styles.xml"))
    settings = map(attributes, archive.each(workbook, "calcPr"))
    calculated = any(each.get("fullCalcOnLoad") not in _TRUE for each in settings)
    for sheet in map(attributes, archive.each(workbook, "sheet")):
        if sheet.get("id") in links and (part := links[sheet["id"]][1]) in archive:
            found.start_sheet(sheet["name"])
            line, placeholders = 0, None if calculated else _Placeholders()
            for row in archive.each(part, "row"):
                line = int(row.get("r", line + 1))  # with no position, it follows the one before
                _survey_row(row, line, found, percent, lengths, placeholders)
    return found


class _Placeholders:
    """A library that cannot calculate saves 0 or "" for a formula, and leaves the rest to Excel."""

    def __init__(self) -> None:
        self._last_lines: dict[int, int] = {}  # by column, of a formula that fills a range

    def has(self, cell: Element, inside: dict[str, str], line: int, column: int) -> bool:
        for child in cell:
            if child.get("t") == "array" and (span := _RANGE.fullmatch(child.get("ref", ""))):
                columns = range(_column(span[1]), _column(span[2]) + 1)
                self._last_lines.update(dict.fromkeys(columns, int(span[3])))
        of_formula = "f" in inside or line <= self._last_lines.get(column, 0)
        return of_formula and inside.get("v", "") in ("", "0", "0.0")


def _survey_row(
    row: Element,
    line: int,
    found: Survey,
    percent: set[int],
    lengths: list[int],
    placeholders: _Placeholders | None,
) -> None:
    if row.get("hidden") in _TRUE:
        found.sheet.hidden.add(line)
    column = 0
    for cell in row:
        position = cell.get("r", "")
        letters = position.rstrip("0123456789")
        column = _column(letters[:8]) or column + 1
        if inside := {local(child.tag): child.text or "" for child in cell}:
            shared = cell.get("t") == "s" and inside.get("v")
            placeholder = placeholders and placeholders.has(cell, inside, line, column)
            found.add(
                int(position[len(letters) :] or line),
                column,
                UNCALCULATED if placeholder else _note(cell, inside, percent),
                lengths[int(shared)] if shared else 0,
            )


def _note(cell: Element, inside: dict[str, str], percent: set[int]) -> Note | None:
    kind, value = cell.get("t", "n"), inside.get("v")
    if kind == "e":
        return value or "#ERROR"
    if "f" in inside and not value and kind != "str":
        return UNCALCULATED
    style = int(cell.get("s", 0))
    if kind == "n" and value and (style or style in percent):
        return number_note(float(value), style in percent)
    return None


@cache
def _column(letters: str) -> int:
    return reduce(lambda number, letter: number * 26 + int(letter, 36) - 9, letters, 0)


def _percent_styles(archive: Archive, part: str) -> set[int]:
    codes = {
        int(each.get("numFmtId", 0)): each.get("formatCode", "")
        for group in archive.each(part, "numFmts")
        for each in group
    }
    styles = (style for group in archive.each(part, "cellXfs") for style in group)
    return percent_styles((int(style.get("numFmtId", 0)) for style in styles), codes)
